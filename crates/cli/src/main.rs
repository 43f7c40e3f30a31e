//! The `ambit` binary: flags in, exit code out.

#![allow(
    clippy::disallowed_methods,
    reason = "the command line owns the terminal and the environment"
)]

mod commands;
mod console;
mod ferrify;

use std::path::PathBuf;
use std::process::ExitCode;

use ambit_app::Workspace;
use ambit_domain::Error;
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use crate::commands::Command;
use crate::console::{Console, Exit};

/// Bounds a change under the repository's own policy, judges the real diff, and reports only what the evidence shows.
#[derive(Debug, Parser)]
#[command(name = "ambit", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    /// Work in this folder instead of the current one
    #[arg(long, global = true, value_name = "DIR", help_heading = "Global options")]
    root: Option<PathBuf>,

    /// Print one JSON document on standard output, errors too
    #[arg(long, global = true, help_heading = "Global options")]
    json: bool,

    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    ferrify: ferrify::Args,
}

const EXAMPLES: &str = "\
Examples:
  ambit plan --goal \"round half-cents up\" --task-kind bug-fix --in-scope src --in-scope tests
  ambit verify
  ambit verify --base origin/main --format github

Exit codes: 0 verified, 1 failed, 2 bad usage or policy, 3 needs approval, 4 evidence missing.";

fn main() -> ExitCode {
    let exit = commands::guard::plain_hook().unwrap_or_else(|| match Cli::try_parse() {
        Ok(cli) => run(cli),
        Err(error) => refuse(&error),
    });
    ExitCode::from(exit.0)
}

fn run(cli: Cli) -> Exit {
    let console =
        Console::new(cli.root, cli.json || cli.command.as_ref().is_some_and(Command::wants_json));
    let outcome = match (cli.command, cli.ferrify == ferrify::Args::default()) {
        (Some(command), true) => command.run(&console),
        (Some(_), false) => Err(Error::usage("a plan's flags stand before the command")
            .with_help("Put them after it: `ambit plan --goal ...`.")),
        (None, false) => cli.ferrify.run(&console),
        (None, true) if cli.json => {
            Err(Error::usage("no command was given").with_help("`ambit --help` lists them."))
        }
        (None, true) => {
            console::to_stderr(&Cli::command().render_help().to_string());
            Ok(Exit::ERROR)
        }
    };
    console.finish(outcome.map_err(|error| match Workspace::discover(&console.dir) {
        Ok(Some(workspace)) => workspace.explain_if_read_only(error),
        _ => error,
    }))
}

/// Reports bad flags, as JSON if that was asked for. Help and the version arrive here too.
fn refuse(error: &clap::Error) -> Exit {
    let informs = matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion);
    let text = error.render().to_string();
    if informs || !std::env::args_os().any(|arg| arg == "--json") {
        // Clap quotes what was typed, line ends and all. Otherwise it keeps its own colours.
        if informs || ambit_render::without_commands(&text) == text {
            _ = error.print();
        } else {
            console::to_stderr(&text);
        }
        return if informs { Exit::SUCCESS } else { Exit::ERROR };
    }
    let mut paragraphs = text
        .trim_start_matches("error: ")
        .split("\n\n")
        .map(|part| part.split_whitespace().collect::<Vec<_>>().join(" "));
    let error = Error::usage(paragraphs.next().unwrap_or_default())
        .with_help(paragraphs.collect::<Vec<_>>().join(" "));
    Console::new(None, true).finish(Err(error))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The words of each use of `ambit` in some examples. Quotes group words, as in a shell.
    fn invocations(examples: &str) -> Vec<Vec<String>> {
        let (mut words, mut quote) = (vec![String::new()], None);
        let joined: String = examples.split("\\\n").map(str::trim_start).collect();
        for c in joined.chars() {
            match (c, quote) {
                ('"' | '\'', None) => quote = Some(c),
                (_, Some(open)) if c == open => quote = None,
                (' ', None) => words.push(String::new()),
                ('\n', None) => words.extend([";".to_owned(), String::new()]),
                _ => words.last_mut().unwrap().push(c),
            }
        }
        // Three spaces set a remark off from its example.
        let line = words.join("\0").replace("\0\0\0", "\0;\0");
        let words: Vec<_> = line.split('\0').filter(|word| !word.is_empty()).collect();
        let commands = words.split(|word| [";", "|", "&&", ">", "<"].contains(word));
        let own = commands.filter(|command| command.first() == Some(&"ambit"));
        own.map(|command| command.iter().map(ToString::to_string).collect()).collect()
    }

    fn check_examples(name: &[String], command: &clap::Command) {
        let examples = invocations(&command.get_after_help().unwrap_or_default().to_string());
        assert!(examples.iter().any(|words| words.starts_with(name)), "{name:?} has no example");
        for words in examples {
            assert!(Cli::try_parse_from(&words).is_ok(), "{words:?} does not parse");
        }
        for nested in command.get_subcommands() {
            check_examples(&[name, &[nested.get_name().to_owned()]].concat(), nested);
        }
    }

    #[test]
    fn every_command_has_an_example_that_parses() {
        check_examples(&["ambit".to_owned()], &Cli::command());
    }
}
