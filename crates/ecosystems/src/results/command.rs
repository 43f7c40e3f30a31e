//! Recognises a command that is one plain run of a test runner.

use ambit_domain::{CheckCommand, Runner};
use ambit_shell::wrappers;

use super::Runners;
use crate::command::spaced_words;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Invocation {
    pub runner: Runner,
    /// The same run, asked to name every test.
    pub naming: CheckCommand,
    /// The flag that asks for names, if it may simply be put last.
    pub naming_flag: Option<&'static str>,
}

impl Invocation {
    pub fn of(command: &CheckCommand) -> Option<Self> {
        if let CheckCommand::Shell(line) = command
            && line.trim().contains([';', '&', '|', '<', '>', '`', '(', '#', '\n'])
        {
            return None;
        }
        let words = spaced_words(command);
        let (program, arguments) =
            words.get(wrappers::program_position(&words)..)?.split_first()?;
        let call = ProgramCall { command, program: program.rsplit('/').next()?, arguments };
        Runners::all().find_map(|runners| (runners.invocation)(&call))
    }

    pub(crate) fn new(runner: Runner, naming: CheckCommand) -> Self {
        Self { runner, naming, naming_flag: None }
    }
}

/// A command that runs one program.
pub struct ProgramCall<'a> {
    pub command: &'a CheckCommand,
    /// Without its folder, and whatever launches it.
    pub program: &'a str,
    pub arguments: &'a [&'a str],
}

impl ProgramCall<'_> {
    pub(crate) fn has(&self, flag: &str) -> bool {
        self.arguments.contains(&flag)
    }

    pub(crate) fn subcommand(&self) -> Option<&str> {
        self.arguments.iter().copied().find(|word| !word.starts_with(['+', '-']))
    }
}
