//! `ambit init`: writes a first policy.

use ambit_domain::{Result, text};
use ambit_render::Tone;

use crate::console::{Console, Exit};

const NAMES_SHOWN: usize = 8;
const CHECKS_SHOWN: usize = 12;

/// Write a short, commented .agent/ from what the repository holds. Nothing is overwritten
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ambit init --pack strict")]
pub(crate) struct Args {
    /// Extend this pack, besides those for the detected languages: strict, rust, python, node or go
    #[arg(long = "pack", value_name = "NAME", value_delimiter = ',')]
    packs: Vec<String>,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Exit> {
    let started = ambit_app::authoring::init(&console.workspace()?, &args.packs)?;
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
