//! A test as its source has it, and how to ask a runner for it.

use ambit_domain::{Outcome, RepoPath, TestResult};
use ambit_ecosystems::selection::TestSet;
use ambit_syntax::Source;
use ambit_syntax::testing::{Feature, TestSpan};

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct DeclaredTest {
    pub path: RepoPath,
    pub test: TestSpan,
    /// Whether a filter on its name runs all of it. A computed title or a subtest would be missed.
    is_nameable: bool,
}

impl DeclaredTest {
    pub(crate) fn new(path: &RepoPath, source: &Source, test: TestSpan) -> Self {
        let code = source.text().get(test.span.clone()).unwrap_or_default();
        let is_literal = |title: &String| {
            let is_quoted =
                |quote: &char| source.text().contains(&format!("{quote}{title}{quote}"));
            !title.contains(['$', '%', '\\']) && ['"', '\'', '`'].iter().any(is_quoted)
        };
        let is_nameable = !source.language().has(Feature::TitledTests)
            || !code.contains(".test(") && test.scope.iter().chain([&test.name]).all(is_literal);
        Self { path: path.clone(), test, is_nameable }
    }

    pub(crate) fn name(&self) -> &String {
        &self.test.name
    }
}

pub(crate) fn set_of<'t>(tests: impl IntoIterator<Item = &'t DeclaredTest>) -> TestSet {
    let mut set = TestSet::default();
    for DeclaredTest { path, test, is_nameable } in tests {
        let scope = test.scope.iter().filter(|_| Feature::TitledTests.applies_to(path));
        let id = scope.chain([&test.name]).map(String::as_str).collect::<Vec<_>>().join(" > ");
        let (name, outcome) = (test.name.clone(), Outcome::Passed);
        set.tests.push(TestResult { id, name, outcome, excerpt: String::new() });
        set.files.insert(path.clone());
        set.takes_whole_files |= !is_nameable;
    }
    set
}
