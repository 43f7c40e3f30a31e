//! Commands that describe Ambit itself: `explain`, `completions` and `man`.

use ambit_domain::{Code, CodeEntry, Error, Result};
use ambit_render::{Style, Tone};
use clap::CommandFactory;
use serde_json::json;

use crate::Cli;
use crate::console::{Console, Exit};

pub(super) fn explain(code: Option<&str>, console: &Console) -> Result<Exit> {
    if let Some(code) = code {
        let entry = code.parse::<Code>()?.entry();
        console.show("explain", &entry, |style| in_full(entry, style));
    } else {
        let all: Vec<_> = Code::ALL.iter().map(|code| code.entry()).collect();
        let line = |entry: &CodeEntry| {
            format!("{:<5} {:<25} {}\n", entry.severity, entry.code, entry.meaning)
        };
        console.show("codes", &json!({ "codes": all }), |_| all.iter().map(line).collect());
    }
    Ok(Exit::SUCCESS)
}

fn in_full(entry: CodeEntry, style: Style) -> String {
    let CodeEntry { code, severity, meaning, way_out, .. } = entry;
    let bad = style.block(Tone::Plain, 2, entry.bad_example);
    let good = style.block(Tone::Plain, 2, entry.good_example);
    format!(
        "{code} ({severity} by default)\n\n{meaning}\n\nWay out: {way_out}\n\nBad:\n{bad}\nGood:\n{good}"
    )
}

pub(super) fn completions(shell: clap_complete::Shell, console: &Console) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "ambit", &mut script);
    print(&script, console)
}

/// One page, with a section for each command.
pub(super) fn man(console: &Console) -> Result<Exit> {
    let mut page = Vec::new();
    clap_mangen::Man::new(Cli::command())
        .render(&mut page)
        .and_then(|()| add_sections("ambit", &Cli::command(), &mut page))
        .map_err(|cause| Error::io("write", "the manual page".as_ref(), cause))?;
    Ok(print(&page, console))
}

/// A section for each command below `parent`, which is invoked as `line`.
fn add_sections(line: &str, parent: &clap::Command, page: &mut Vec<u8>) -> std::io::Result<()> {
    for command in parent.get_subcommands() {
        let line = format!("{line} {}", command.get_name());
        let (man, mut section) = (clap_mangen::Man::new(command.clone()), Vec::new());
        man.render_description_section(&mut section)?;
        man.render_options_section(&mut section)?;
        man.render_extra_section(&mut section)?;
        let section = String::from_utf8_lossy(&section)
            .replace(".SH DESCRIPTION", &format!(".SH \"{}\"", line.to_uppercase()))
            .replace(".SH OPTIONS\n", "")
            .replace(".SH EXTRA\n", ".PP\n");
        page.extend(section.bytes());
        add_sections(&line, command, page)?;
    }
    Ok(())
}

fn print(bytes: &[u8], console: &Console) -> Exit {
    let text = String::from_utf8_lossy(bytes);
    console.show_verbatim("text", &json!({ "text": text }), |_| text.to_string());
    Exit::SUCCESS
}
