//! What an ecosystem says about its test runners and their output, and the questions that this answers.

use ambit_domain::{Results, Runner};
use ambit_syntax::Language;

use super::diagnostics::{Complaint, PreviousLines};
use super::{Invocation, OutputParser, ProgramCall};
use crate::Ecosystem;

pub struct Runners {
    pub formats: &'static [OutputFormat],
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
}

impl Runners {
    pub(crate) const NONE: Self = Self {
        formats: &[],
        invocation: |_| None,
        found_no_test: |_, _| false,
        says_name_is_missing: |_| false,
        says_tool_is_missing: |_, _| false,
        missing_module_signs: &[],
        is_noise: |_| false,
        complaint: |_, _| None,
    };

    pub fn all() -> impl Iterator<Item = &'static Self> {
        Ecosystem::ALL.iter().map(|ecosystem| ecosystem.support().runners())
    }
}

pub struct OutputFormat {
    pub runner: Runner,
    pub parser: fn() -> Box<dyn OutputParser>,
    /// The same programs may print this format instead.
    pub alternative: Option<Runner>,
    /// Unless asked, it says that tests ran, but not how many.
    pub may_omit_counts: bool,
}

impl OutputFormat {
    pub(crate) const fn new(runner: Runner, parser: fn() -> Box<dyn OutputParser>) -> Self {
        Self { runner, parser, alternative: None, may_omit_counts: false }
    }
}

pub(super) fn formats() -> impl Iterator<Item = &'static OutputFormat> {
    Runners::all().flat_map(|runners| runners.formats)
}

pub fn may_omit_counts(results: &Results) -> bool {
    formats().any(|format| format.may_omit_counts && results.runners.contains(&format.runner))
}

/// Whether tests in `language` could be among those of `results`.
pub fn could_run(results: &Results, language: Language) -> bool {
    let formats = Ecosystem::of(language).support().runners().formats;
    results.runners.is_empty()
        || results.runners.contains(&Runner::JUnit)
        || formats.iter().any(|format| results.runners.contains(&format.runner))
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
