//! How far a change could bear on one check's tests.

use ambit_domain::{Change, FileChange, RepoPath, Results};
use ambit_syntax::Language;

use super::could_run;
use super::variant_trees::touches_tests;
use crate::is_manifest;

/// From least to most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TestImpact {
    /// Prose, or another language's code.
    Nothing,
    Code,
    /// Manifests, or examples in documentation, which runners also take for tests.
    Discovery,
    /// Tests, or their helpers, fixtures, snapshots or runner configuration.
    Tests,
}

impl TestImpact {
    /// For the check that runs in `folder` and gave `results`.
    pub fn of(change: &Change, folder: &RepoPath, results: &Results) -> Self {
        let of_file = |file: &FileChange| {
            let language = Language::of(&file.path);
            let is_near = file.paths().any(|path| path.is_within(folder));
            let mut lines = file.added_lines().chain(file.removed_lines());
            if language.is_some_and(|language| !could_run(results, language)) {
                Self::Nothing
            } else if (is_near || language.is_none()) && touches_tests(file) {
                Self::Tests
            } else if is_near
                && (is_manifest(&file.path)
                    || lines.any(|(_, line)| marks_example(line, language, results)))
            {
                Self::Discovery
            } else if matches!(file.path.extension(), Some("md" | "rst" | "adoc")) {
                Self::Nothing
            } else {
                Self::Code
            }
        };
        change.files.iter().map(of_file).max().unwrap_or(Self::Nothing)
    }
}

fn marks_example(line: &str, language: Option<Language>, results: &Results) -> bool {
    let mut possible = Language::ALL.iter().filter(|one| language.is_none_or(|own| own == **one));
    possible.any(|one| {
        one.conventions().example_markers.iter().any(|marker| line.contains(marker))
            && could_run(results, *one)
    })
}
