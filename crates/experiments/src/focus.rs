//! The few tests of a suite that can answer an experiment, so that the rest need not run again.
//!
//! A focus can only show that all is well. Whatever looks wrong in it is tried again on the whole
//! suite, and where the source leaves any doubt there is no focus.

mod affected_names;
mod changed_tests;
mod undecided_tests;

use ambit_domain::{RepoPath, Result, Results, Runner};
use ambit_ecosystems::results::could_run_file;
use ambit_ecosystems::selection::TestSet;
use ambit_syntax::{Language, Source};

pub(crate) use changed_tests::ChangedTestsFocus;
pub(crate) use undecided_tests::undecided_tests;

use crate::Inputs;
use crate::code::{ChangedCode, DeclaredTest};

#[derive(Clone, Default)]
pub(crate) struct Focus {
    /// What to run on a tree with the base's tests.
    pub old: TestSet,
    /// What to run on a tree with the change's.
    pub new: TestSet,
    /// The formats that the suite printed.
    pub printed: Vec<Runner>,
}

impl Focus {
    pub(crate) fn tests_for(&self, has_old_tests: bool) -> &TestSet {
        if has_old_tests { &self.old } else { &self.new }
    }
}

/// A suite and a change, to be read together.
#[derive(Clone, Copy)]
pub(crate) struct SuiteSource<'a> {
    pub inputs: Inputs<'a>,
    pub code: &'a ChangedCode<'a>,
    pub folder: &'a RepoPath,
    /// Of its run on the judged tree.
    pub results: &'a Results,
}

impl SuiteSource<'_> {
    /// Whether the suite could run tests in this file.
    pub(crate) fn holds(&self, path: &RepoPath) -> bool {
        path.is_within(self.folder) && could_run_file(self.results, path)
    }

    fn parse(&self, path: &RepoPath) -> Result<Option<Source>> {
        let text = self.inputs.head.text(path.as_str())?;
        Ok(Language::of(path)
            .zip(text)
            .and_then(|(language, text)| Source::parse(language, text).ok()))
    }

    pub(crate) fn own<'t>(&self, tests: impl IntoIterator<Item = &'t DeclaredTest>) -> TestSet {
        crate::code::set_of(tests.into_iter().filter(|test| self.holds(&test.path)))
    }
}

/// Whether a line of code could reach the runner, the process or the build.
fn reaches_far(path: &RepoPath, line: &str) -> bool {
    let signs = Language::of(path).map(|language| language.conventions().far_reaching_code);
    line.to_lowercase().contains("exit")
        || signs.is_none_or(|signs| signs.iter().any(|sign| line.contains(sign)))
}

/// Whether the line is a comment that a compiler or a runner obeys.
fn is_directive(line: &str) -> bool {
    let Some(comment) =
        ["//", "/*", "* @"].iter().find_map(|mark| line.trim_start().strip_prefix(mark))
    else {
        return false;
    };
    let word = comment.split_whitespace().next().unwrap_or_default();
    let is_pragma = !comment.starts_with(' ')
        && word.trim_end_matches(':').contains(':')
        && !word.contains('/');
    is_pragma || word == "+build" || line.contains("-environment")
}
