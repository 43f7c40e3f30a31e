//! What the change does to tests.

use std::collections::BTreeSet;

use ambit_domain::{Change, FileChange, RepoPath, Version};
use ambit_syntax::execution::Value;
use ambit_syntax::facts::{references, symbols};
use ambit_syntax::testing::{self, Role, TestSpan};
use ambit_syntax::{Language, Source};

use super::DeclaredTest;

#[derive(Default)]
pub(crate) struct ChangedTests {
    pub files: Vec<TestFile>,
}

pub(crate) struct TestFile {
    pub path: RepoPath,
    pub added: Vec<DeclaredTest>,
    /// As they are now. Their own text changed.
    pub edited: Vec<DeclaredTest>,
    /// Those of both sides that the change leaves as they are.
    pub kept: Vec<DeclaredTest>,
    /// As the base has them.
    pub lost: Vec<DeclaredTest>,
    /// Whether code outside any test was added or edited, other than an import of something new.
    pub touches_support: bool,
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
    pub(crate) fn read(change: &Change) -> Self {
        Self { files: change.files.iter().filter_map(TestFile::read).collect() }
    }

    /// Those that are new or edited.
    pub(crate) fn brought(&self) -> impl Iterator<Item = &DeclaredTest> {
        self.files.iter().flat_map(|file| file.added.iter().chain(&file.edited))
    }
}

/// The test code of one version of a file.
struct TestCode {
    source: Source,
    tests: Vec<TestSpan>,
    test_lines: Vec<std::ops::RangeInclusive<u32>>,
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
        // A test's decorators and attributes are a part of it.
        let declarations = symbols(&source);
        for test in &mut tests {
            let mut own = declarations
                .iter()
                .filter(|one| one.span.bytes.end == test.span.end && one.name == test.name);
            test.span.start =
                own.next().map_or(test.span.start, |one| one.full.bytes.start.min(test.span.start));
        }
        let extents =
            tests.iter().map(|test| source.text().get(test.span.clone()).unwrap_or_default());
        let mut test_lines = Vec::new();
        for (test, code) in tests.iter().zip(extents) {
            let first = line_at(&source, test.span.start);
            test_lines.push(
                first..=first + ambit_domain::text::line_number(code.matches('\n').count()) - 1,
            );
        }
        let lines = spans
            .iter()
            .map(|span| line_at(&source, span.start)..=line_at(&source, span.end))
            .collect();
        Some(Self { source, tests, test_lines, lines })
    }

    fn holds(&self, line: u32) -> bool {
        self.lines.iter().any(|lines| lines.contains(&line))
    }

    fn words_of(&self, test: &TestSpan) -> Vec<&str> {
        self.source.text().get(test.span.clone()).unwrap_or_default().split_whitespace().collect()
    }

    fn is_in_test(&self, line: u32) -> bool {
        self.test_lines.iter().any(|lines| lines.contains(&line))
    }

    /// Whether one of `lines` lies outside the tests, and does more than import or open a group of them.
    fn has_support_among(&self, lines: &[(u32, &str)]) -> bool {
        let mut outside = lines
            .iter()
            .filter(|(line, text)| !self.is_in_test(*line) && !is_frame(text))
            .peekable();
        if outside.peek().is_none() {
            return false;
        }
        let imports = references(&self.source).into_iter().filter(|name| name.in_import);
        let imports: BTreeSet<_> = imports.map(|name| name.line).collect();
        outside.any(|(line, text)| !imports.contains(line) || text.contains('*'))
    }

    /// Whether an import now binds, once more than in `old`, a name that `old` uses.
    fn rebinds_name_of(&self, old: &Self) -> bool {
        let [before, now] = [old, self].map(|code| references(&code.source));
        let imported = |all: &[ambit_syntax::facts::Reference<'_>], name: &str| {
            all.iter().filter(|one| one.in_import && one.name == name).count()
        };
        let names: BTreeSet<_> =
            now.iter().filter(|one| one.in_import).map(|one| one.name).collect();
        names.into_iter().any(|name| {
            imported(&now, name) > imported(&before, name)
                && before.iter().any(|one| !one.in_import && one.name == name)
        })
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

/// Whether the line only opens or closes a group of tests, or is a bare path in a list of imports.
pub(crate) fn is_frame(line: &str) -> bool {
    const OPENINGS: [&str; 6] =
        ["class ", "describe(", "#[cfg(test)]", "mod tests {", "use super::*;", "import ("];
    let line = line.trim();
    let is_path =
        line.len() > 1 && line.starts_with('"') && line.ends_with('"') && !line.contains(' ');
    is_path
        || !line.contains(char::is_alphanumeric)
        || OPENINGS.iter().any(|start| line.starts_with(start))
}

fn line_at(source: &Source, offset: usize) -> u32 {
    let before = source.text().as_bytes().get(..offset).unwrap_or_default();
    ambit_domain::text::line_number(before.iter().filter(|byte| **byte == b'\n').count())
}

impl TestFile {
    /// Whether it does more than add tests and assertions.
    pub(crate) fn may_check_less(&self) -> bool {
        let is_assertion = |line: &str| ["assert", "expect"].iter().any(|word| line.contains(word));
        let only_adds = self.removed_text.is_empty()
            && (!self.added.is_empty() || self.added_text.lines().all(is_assertion));
        self.has_edited_support || !self.lost.is_empty() || !self.edited.is_empty() && !only_adds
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
            list.push(DeclaredTest::new(&file.path, &new.source, test.clone()));
        }
        let mut left: Vec<_> = new.iter().flat_map(|new| &new.tests).collect();
        let mut lost = Vec::new();
        for (old, test) in old.iter().flat_map(|old| old.tests.iter().map(move |test| (old, test)))
        {
            match left.iter().position(|other| is_same(other, test)) {
                Some(place) => _ = left.remove(place),
                None => lost.push(DeclaredTest::new(&file.path, &old.source, test.clone())),
            }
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
            touches_support: new.as_ref().is_some_and(|new| new.has_support_among(&added_lines))
                || old
                    .as_ref()
                    .is_some_and(|old| old.has_support_among(&removed_lines) || edits_support(old))
                || old
                    .as_ref()
                    .zip(new.as_ref())
                    .is_some_and(|(old, new)| new.rebinds_name_of(old)),
            has_edited_support: old.as_ref().is_some_and(edits_support)
                || testing::role(&file.path) == Role::Helper,
            removed_text: removed_lines.iter().map(|(_, text)| format!("{text}\n")).collect(),
            grows: !added.is_empty()
                || !edited.is_empty() && added_lines.len() > removed_lines.len(),
            edited_text: new
                .iter()
                .flat_map(|new| edited.iter().flat_map(|test| new.words_of(&test.test)))
                .collect::<Vec<_>>()
                .join(" "),
            added_text,
            literals,
            added,
            edited,
            kept,
            lost,
        })
    }
}
