//! Commands that describe Ambit itself: `explain`, `completions` and `man`.

use ambit_domain::{Code, Error, Result};
use clap::CommandFactory;
use serde_json::json;

use crate::Cli;
use crate::console::{Console, Exit};

/// Say what a finding means, and the way out
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ambit explain test.weakened")]
pub(crate) struct ExplainArgs {
    /// A finding's code; leave it out to list them all
    #[arg(value_name = "CODE")]
    code: Option<String>,
}

/// Print a completion script for a shell
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  ambit completions bash > ~/.local/share/bash-completion/completions/ambit"
)]
pub(crate) struct CompletionsArgs {
    shell: clap_complete::Shell,
}

pub(super) fn explain(args: &ExplainArgs, console: &Console) -> Result<Exit> {
    match &args.code {
        Some(code) => {
            let explanation = ambit_app::explain::explain(code.parse()?);
            console.show("explain", &explanation, |_| {
                let ambit_app::explain::Explanation { code, severity, meaning, help } = explanation;
                format!("{code} ({severity} by default)\n\n{meaning}\n\nWay out: {help}")
            });
        }
        None => {
            let all: Vec<_> = Code::ALL.iter().copied().map(ambit_app::explain::explain).collect();
            let line = |code: &ambit_app::explain::Explanation| {
                format!("{:<5} {:<25} {}\n", code.severity, code.code, code.meaning)
            };
            console.show("codes", &json!({ "codes": all }), |_| all.iter().map(line).collect());
        }
    }
    Ok(Exit::SUCCESS)
}

pub(super) fn completions(args: &CompletionsArgs, console: &Console) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "ambit", &mut script);
    print(&script, console)
}

/// One page, with a section for each command.
pub(super) fn man(console: &Console) -> Result<Exit> {
    let mut page = Vec::new();
    let mut render = || {
        clap_mangen::Man::new(Cli::command()).render(&mut page)?;
        let mut commands: Vec<_> = Cli::command()
            .get_subcommands()
            .map(|command| ("ambit".to_owned(), command.clone()))
            .collect();
        commands.reverse();
        while let Some((parent, command)) =
            commands.pop().filter(|(_, command)| !command.is_hide_set())
        {
            let name = format!("{parent} {}", command.get_name());
            let nested: Vec<_> =
                command.get_subcommands().map(|nested| (name.clone(), nested.clone())).collect();
            commands.extend(nested.into_iter().rev());
            let (man, mut section) = (clap_mangen::Man::new(command), Vec::new());
            man.render_description_section(&mut section)?;
            man.render_options_section(&mut section)?;
            let section = String::from_utf8_lossy(&section)
                .replace(".SH DESCRIPTION", &format!(".SH \"{}\"", name.to_uppercase()));
            page.extend(section.replace(".SH OPTIONS\n", "").bytes());
        }
        std::io::Result::Ok(())
    };
    render().map_err(|cause| Error::io("write", "the manual page".as_ref(), cause))?;
    Ok(print(&page, console))
}

fn print(bytes: &[u8], console: &Console) -> Exit {
    let text = String::from_utf8_lossy(bytes);
    console.show("text", &json!({ "text": text }), |_| text.to_string());
    Exit::SUCCESS
}
