//! What an ecosystem says about its test runners and their output, and the questions that this answers.

use ambit_domain::{CheckCommand, RepoPath, Results, Runner};
use ambit_shell::wrappers;
use ambit_syntax::Language;

use super::OutputParser;
use super::diagnostics::{Complaint, PreviousLines};
use crate::Ecosystem;
use crate::command::spaced_words;

type NewParser = fn() -> Box<dyn OutputParser>;

pub struct Runners {
    pub formats: &'static [(Runner, NewParser)],
    /// The same programs may print any of these formats.
    pub mixes_formats: bool,
    /// Unless asked, they say that tests ran, but not how many.
    pub may_omit_counts: bool,
    /// Their tests go by titles, which may be computed.
    pub has_titles: bool,
    /// Those whose count of skips may be higher than a whole list of them, as with tests that are expected to fail.
    pub list_all_skips_or_none: &'static [Runner],
    /// Recognises a call of one of its runners.
    pub invocation: fn(&ProgramCall<'_>) -> Option<Invocation>,
    /// Whether an exit code other than 0 only means that there was no test to run.
    pub found_no_test: fn(i32, &Results) -> bool,
    /// Whether an error's message is about a name that does not exist. A compiler needs none of this.
    pub says_name_is_missing: fn(&str) -> bool,
    /// Whether a line, as its speaker and what follows the colon, says that a tool is not installed.
    pub says_tool_is_missing: fn(&str, &str) -> bool,
    /// What its tools print when a package is not installed.
    pub missing_module_signs: &'static [&'static str],
    /// Whether a trimmed line of a failure's report comes from the runtime, and would crowd out the message.
    pub is_noise: fn(&str) -> bool,
    /// Reads a complaint in a layout that only its linters and formatters use.
    pub complaint: fn(&str, &PreviousLines) -> Option<Complaint>,
    /// Given a manifest's name and text, that text with the test settings of another version, if they differ.
    pub with_test_settings_of: fn(&str, &str, Option<&str>) -> Option<String>,
    /// The file and the item, if a test's name is that of an example in documentation.
    pub documented_item: fn(&str) -> Option<(&str, &str)>,
    /// Whether the test with this id is only built.
    pub passes_without_running: fn(&str) -> bool,
    pub file_in_ids: FileInIds,
}

/// How the id of a test shows the file that it is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileInIds {
    Name,
    /// As the name of a module or a class.
    Stem,
    Absent,
}

impl Runners {
    pub(crate) const NONE: Self = Self {
        formats: &[],
        mixes_formats: false,
        may_omit_counts: false,
        has_titles: false,
        list_all_skips_or_none: &[],
        invocation: |_| None,
        found_no_test: |_, _| false,
        says_name_is_missing: |_| false,
        says_tool_is_missing: |_, _| false,
        missing_module_signs: &[],
        is_noise: |_| false,
        complaint: |_, _| None,
        with_test_settings_of: |_, _, _| None,
        documented_item: |_| None,
        passes_without_running: |_| false,
        file_in_ids: FileInIds::Name,
    };

    pub fn all() -> impl Iterator<Item = &'static Self> {
        Ecosystem::ALL.iter().map(|ecosystem| &ecosystem.support().runners)
    }

    /// Whether one of `formats` is its own.
    pub(crate) fn print_any(&self, formats: &[Runner]) -> bool {
        self.formats.iter().any(|(own, _)| formats.contains(own))
    }
}

/// A command that is one plain run of a test runner.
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

pub fn may_omit_counts(results: &Results) -> bool {
    Runners::all().any(|runners| runners.may_omit_counts && runners.print_any(&results.runners))
}

/// Whether tests in `language` could be among those of `results`.
pub fn could_run(results: &Results, language: Language) -> bool {
    results.runners.is_empty()
        || results.runners.contains(&Runner::JUnit)
        || Ecosystem::of(language).support().runners.print_any(&results.runners)
}

/// As [`could_run`], for a file in any language. All those that Ambit does not parse may print TAP.
pub fn could_run_file(results: &Results, path: &RepoPath) -> bool {
    let is_universal = |runner: &Runner| matches!(runner, Runner::Tap | Runner::JUnit);
    match Language::of(path) {
        Some(language) => could_run(results, language),
        None => results.runners.is_empty() || results.runners.iter().any(is_universal),
    }
}

pub fn has_titles(results: &Results) -> bool {
    results.runners.contains(&Runner::JUnit)
        || Runners::all().any(|runners| runners.has_titles && runners.print_any(&results.runners))
}

pub fn lists_all_skips(results: &Results) -> bool {
    let mut formats = Runners::all().flat_map(|runners| runners.list_all_skips_or_none);
    !results.skips.is_empty() && formats.any(|runner| results.runners == [*runner])
}

pub fn file_in_ids(path: &RepoPath) -> FileInIds {
    Language::of(path)
        .map_or(FileInIds::Stem, |own| Ecosystem::of(own).support().runners.file_in_ids)
}

pub fn with_test_settings_of(file_name: &str, text: &str, donor: Option<&str>) -> Option<String> {
    Runners::all().find_map(|runners| (runners.with_test_settings_of)(file_name, text, donor))
}

pub fn documented_item(name: &str) -> Option<(&str, &str)> {
    Runners::all().find_map(|runners| (runners.documented_item)(name))
}

pub fn passes_without_running(id: &str) -> bool {
    Runners::all().any(|runners| (runners.passes_without_running)(id))
}

pub fn failed_for_lack_of_tests(exit_code: i32, results: &Results) -> bool {
    Runners::all().any(|runners| (runners.found_no_test)(exit_code, results))
}

pub fn says_name_is_missing(message: &str) -> bool {
    Runners::all().any(|runners| (runners.says_name_is_missing)(message))
}

/// Whether the output says that a package is not installed.
pub fn lacks_a_module(results: &Results) -> bool {
    let signs = || Runners::all().flat_map(|runners| runners.missing_module_signs);
    let mut said = results.failures().map(|test| &test.excerpt).chain(&results.tail);
    said.any(|text| signs().any(|sign| text.contains(sign)))
}
