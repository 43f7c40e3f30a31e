//! Recognises a command that is one plain run of a test runner.

use ambit_domain::{CheckCommand, Runner};
use ambit_shell::wrappers;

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
        let mut words: Vec<&str> = match command {
            CheckCommand::Argv(words) => words.iter().map(String::as_str).collect(),
            CheckCommand::Shell(line)
                if line.trim().contains([';', '&', '|', '<', '>', '`', '(', '#', '\n']) =>
            {
                return None;
            }
            // Joining these again gives the same line, quotes and all.
            CheckCommand::Shell(line) => line.trim().split(' ').collect(),
        };
        let start = wrappers::program_position(&words);
        let (program, args) = words.get(start..)?.split_first()?;
        let program = program.rsplit('/').next()?;
        let has = |flags: &[&str]| args.iter().any(|arg| flags.contains(arg));
        let after = |word: &str| args.iter().position(|arg| *arg == word).map(|at| start + at + 2);

        let subcommand = args.iter().find(|arg| !arg.starts_with(['+', '-'])).copied();
        let (runner, flag) = match (program, subcommand) {
            ("cargo", Some("test")) => (Runner::Libtest, None),
            ("cargo", Some("nextest")) => (Runner::Nextest, None),
            ("pytest" | "py.test", _) => (Runner::Pytest, None),
            ("unittest", _) => (Runner::Unittest, (!has(&["-v", "--verbose"])).then_some("-v")),
            ("go", Some("test")) => (Runner::Go, (!has(&["-v", "-json"])).then_some("-v")),
            ("jest", _) => (Runner::Spec, (!has(&["--verbose"])).then_some("--verbose")),
            ("vitest", _) => (Runner::Spec, Some("--reporter=verbose")),
            ("mocha" | "ava", _) => (Runner::Spec, None),
            ("node", _) if has(&["--test"]) => (Runner::Tap, None),
            _ => return None,
        };
        match (runner, flag) {
            (Runner::Libtest, _) => words.retain(|word| !matches!(*word, "-q" | "--quiet")),
            (Runner::Go, Some(flag)) => words.insert(after("test")?, flag),
            (_, Some(flag)) => words.push(flag),
            (_, None) => {}
        }
        let naming = match command {
            CheckCommand::Argv(_) => CheckCommand::argv(words),
            CheckCommand::Shell(line) if line.trim() == words.join(" ") => command.clone(),
            CheckCommand::Shell(_) => CheckCommand::Shell(words.join(" ")),
        };
        Some(Self { runner, naming, naming_flag: flag.filter(|_| runner == Runner::Spec) })
    }
}
