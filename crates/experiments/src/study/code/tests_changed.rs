//! What the change does to tests.

use ambit_domain::{Change, FileChange, Outcome, RepoPath, TestResult, Version};
use ambit_review::runs::Run;
use ambit_syntax::execution::Value;
use ambit_syntax::testing::{self, Role, TestSpan};
use ambit_syntax::{Language, Source};

#[derive(Default)]
pub(in crate::study) struct ChangedTests {
    pub files: Vec<TestFile>,
}

pub(in crate::study) struct TestFile {
    pub path: RepoPath,
    pub added: Vec<TestSpan>,
    /// As they are now. Their own text changed.
    pub edited: Vec<TestSpan>,
    /// Those of both sides that the change leaves as they are.
    pub kept: Vec<TestSpan>,
    pub has_lost_test: bool,
    /// Whether code outside any test was edited, which any of them may use.
    pub has_edited_support: bool,
    /// The test code that is new, and that which is gone.
    pub added_text: String,
    pub removed_text: String,
    /// The whole of the edited tests.
    pub edited_text: String,
    /// The literals on the lines that are gone, and then on the new ones.
    pub literals: Vec<Value>,
    pub grows: bool,
}

impl ChangedTests {
    pub(super) fn read(change: &Change) -> Self {
        Self { files: change.files.iter().filter_map(TestFile::read).collect() }
    }

    /// Those that are new or edited.
    pub(in crate::study) fn brought(&self) -> impl Iterator<Item = &TestSpan> {
        self.files.iter().flat_map(|file| file.added.iter().chain(&file.edited))
    }
}

/// The test code of one version of a file.
struct TestCode {
    source: Source,
    tests: Vec<TestSpan>,
    /// The lines that hold it, counted from 1. In a file of tests, that is all of them.
    lines: Vec<std::ops::RangeInclusive<u32>>,
}

impl TestCode {
    fn of(version: Option<&Version>) -> Option<Self> {
        let (version, role) = version.map(|version| (version, testing::role(&version.path)))?;
        let source = Source::parse(Language::of(&version.path)?, version.text()?).ok()?;
        let spans = match role {
            Role::Test | Role::Helper => Vec::from_iter(Some(0..source.text().len())),
            Role::Product => testing::inline_test_spans(&source),
            _ => return None,
        };
        let mut tests = testing::tests(&source);
        tests.retain(|test| spans.iter().any(|span| span.contains(&test.span.start)));
        let lines = spans
            .iter()
            .map(|span| line_at(&source, span.start)..=line_at(&source, span.end))
            .collect();
        Some(Self { source, tests, lines })
    }

    fn holds(&self, line: u32) -> bool {
        self.lines.iter().any(|lines| lines.contains(&line))
    }

    fn words_of(&self, test: &TestSpan) -> Vec<&str> {
        self.source.text().get(test.span.clone()).unwrap_or_default().split_whitespace().collect()
    }

    fn is_in_test(&self, line: u32) -> bool {
        let before = self.tests.iter().rfind(|test| test.line <= line);
        before.is_some_and(|test| line <= line_at(&self.source, test.span.end))
    }

    fn literals_on(&self, lines: &[(u32, &str)]) -> Vec<Value> {
        let starts: Vec<_> = self.source.text().match_indices('\n').map(|(at, _)| at).collect();
        let is_on_one = |start: usize| {
            let line = starts.partition_point(|end| *end < start) + 1;
            lines.binary_search_by_key(&line, |(number, _)| *number as usize).is_ok()
        };
        let literals = self.source.runnable().literals.into_iter();
        literals.filter(|one| is_on_one(one.span.start)).map(|one| one.value).collect()
    }
}

fn line_at(source: &Source, offset: usize) -> u32 {
    let before = source.text().as_bytes().get(..offset).unwrap_or_default();
    ambit_domain::text::line_number(before.iter().filter(|byte| **byte == b'\n').count())
}

impl TestFile {
    /// Whether it does more than add tests and assertions.
    pub(in crate::study) fn may_check_less(&self) -> bool {
        let is_assertion = |line: &str| ["assert", "expect"].iter().any(|word| line.contains(word));
        let only_adds = self.removed_text.is_empty()
            && (!self.added.is_empty() || self.added_text.lines().all(is_assertion));
        self.has_edited_support || self.has_lost_test || !self.edited.is_empty() && !only_adds
    }

    fn read(file: &FileChange) -> Option<Self> {
        let (old, new) = (TestCode::of(file.old.as_ref()), TestCode::of(file.new.as_ref()));
        let is_test_code = |code: &Option<TestCode>, &(line, text): &(u32, &str)| {
            let is_comment =
                ["//", "# ", "/*", "* "].iter().any(|mark| text.trim_start().starts_with(mark));
            code.as_ref().is_some_and(|code| code.holds(line))
                && !text.trim().is_empty()
                && !is_comment
        };
        let added_lines: Vec<_> =
            file.added_lines().filter(|line| is_test_code(&new, line)).collect();
        let removed_lines: Vec<_> =
            file.removed_lines().filter(|line| is_test_code(&old, line)).collect();
        if added_lines.is_empty() && removed_lines.is_empty() {
            return None;
        }
        let is_same =
            |one: &TestSpan, other: &TestSpan| one.name == other.name && one.scope == other.scope;
        let (mut added, mut edited, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        for (new, test) in new.iter().flat_map(|new| new.tests.iter().map(move |test| (new, test)))
        {
            let olds = old.iter().flat_map(|old| old.tests.iter().map(move |one| (old, one)));
            let olds: Vec<_> = olds.filter(|(_, one)| is_same(one, test)).collect();
            let is_kept = olds.iter().any(|(old, one)| old.words_of(one) == new.words_of(test));
            let list = if olds.is_empty() {
                &mut added
            } else if is_kept {
                &mut kept
            } else {
                &mut edited
            };
            list.push(test.clone());
        }
        // An import that only gains a name removes no word.
        let added_text: String = added_lines.iter().map(|(_, text)| format!("{text}\n")).collect();
        let loses_word = |text: &str| {
            let mut words = text.split(|c: char| !c.is_alphanumeric());
            words.any(|word| {
                added_text.matches(word).count() < text.matches(word).count() && !word.is_empty()
            })
        };
        let edits_support = |old: &TestCode| {
            removed_lines.iter().any(|(line, text)| !old.is_in_test(*line) && loses_word(text))
        };
        let mut literals =
            old.as_ref().map(|old| old.literals_on(&removed_lines)).unwrap_or_default();
        literals.extend(new.iter().flat_map(|new| new.literals_on(&added_lines)));
        Some(Self {
            path: file.path.clone(),
            has_lost_test: old
                .as_ref()
                .is_some_and(|old| old.tests.len() > edited.len() + kept.len()),
            has_edited_support: old.as_ref().is_some_and(edits_support)
                || testing::role(&file.path) == Role::Helper,
            removed_text: removed_lines.iter().map(|(_, text)| format!("{text}\n")).collect(),
            grows: !added.is_empty()
                || !edited.is_empty() && added_lines.len() > removed_lines.len(),
            edited_text: new
                .iter()
                .flat_map(|new| edited.iter().flat_map(|test| new.words_of(test)))
                .collect::<Vec<_>>()
                .join(" "),
            added_text,
            literals,
            added,
            edited,
            kept,
        })
    }
}

/// The test as its runner named it in `run`, or else as the source does.
pub(in crate::study) fn as_result(test: &TestSpan, run: &Run) -> TestResult {
    let mut named = run.results.tests.iter().filter(|result| result.name == test.name);
    named.next().filter(|_| named.next().is_none()).cloned().unwrap_or_else(|| {
        let has_titles = ambit_ecosystems::results::has_titles(&run.results);
        let titles = test.scope.iter().filter(|_| has_titles).chain([&test.name]);
        let id = titles.map(String::as_str).collect::<Vec<_>>().join(" > ");
        TestResult { id, name: test.name.clone(), outcome: Outcome::Passed, excerpt: String::new() }
    })
}
