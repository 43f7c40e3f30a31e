//! `ambit init`: writes a first policy.

use ambit_domain::{Result, text};
use ambit_render::Tone;

use crate::console::{Console, Exit};

const NAMES_SHOWN: usize = 8;
const CHECKS_SHOWN: usize = 12;

pub(super) fn run(packs: &[String], console: &Console) -> Result<Exit> {
    let started = ambit_app::authoring::init(&console.workspace()?, packs)?;
    console.show("init", &started, |style| {
        let rows = [
            ("wrote", text::list(&started.written, NAMES_SHOWN)),
            ("kept", text::list(&started.kept, NAMES_SHOWN)),
            ("packs", text::list(&started.packs, NAMES_SHOWN)),
            ("checks", text::list(&started.checks, CHECKS_SHOWN)),
        ];
        let rows = rows.iter().filter(|(_, value)| !value.is_empty());
        let rows =
            rows.map(|(label, value)| format!("{label:<7} {}\n", style.paint(Tone::Plain, value)));
        let steps = (1..)
            .zip(&started.next_steps)
            .map(|(number, step)| style.block(Tone::Plain, 2, &format!("{number}. {step}")));
        rows.chain([format!("\n{}\n", style.paint(Tone::Strong, "Next"))]).chain(steps).collect()
    });
    Ok(Exit::SUCCESS)
}
