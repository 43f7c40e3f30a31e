//! The change as statements, functions and tests.

mod declared_test;
mod likely_tests;
mod side;
mod tests_changed;

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use ambit_domain::{FileChange, RepoPath};
use ambit_review::is_product_code;
use ambit_syntax::execution::{Function, StatementKind, Value};

pub(crate) use declared_test::{DeclaredTest, set_of};
pub(crate) use likely_tests::{test_sources, tests_naming};
pub(crate) use side::{Side, Step, Token};
pub(crate) use tests_changed::{ChangedTests, TestFile, is_frame};

use crate::Inputs;

/// A larger change is left unmeasured past this.
const MOST_FILES: usize = 300;

pub(crate) struct ChangedCode<'a> {
    /// The files of product code that the change leaves in the tree.
    pub files: Vec<CodeFile<'a>>,
    /// Those that it edits, and that Ambit cannot read as statements.
    pub unread: Vec<&'a RepoPath>,
    /// The old side of each file of product code that it deletes.
    pub deleted: Vec<Side>,
    pub tests: ChangedTests,
    /// The literals on added lines that no old version of a changed file has.
    pub new_literals: Vec<Value>,
    /// See [`ChangedCode::likely_tests`].
    likely_tests: OnceCell<Vec<DeclaredTest>>,
}

pub(crate) struct CodeFile<'a> {
    pub change: &'a FileChange,
    pub old: Option<Side>,
    pub new: Side,
    /// Among the new steps, those that are neither moved nor logging.
    pub changed: Vec<usize>,
    /// Among the old steps, those that are in no new file.
    pub removed: Vec<usize>,
}

impl<'a> ChangedCode<'a> {
    pub(crate) fn read(inputs: &Inputs<'a>) -> Self {
        let tests = ChangedTests::read(inputs.change);
        let mut code = Self {
            files: Vec::new(),
            unread: Vec::new(),
            deleted: Vec::new(),
            tests,
            new_literals: Vec::new(),
            likely_tests: OnceCell::new(),
        };
        for change in inputs.change.files.iter().filter(|file| is_product_code(inputs.head, file)) {
            if code.files.len() >= MOST_FILES {
                code.unread.push(&change.path);
                continue;
            }
            let old = change.old.as_ref().and_then(Side::of);
            match change.new.as_ref().map(Side::of) {
                None => code.deleted.extend(old),
                Some(None) => code.unread.push(&change.path),
                Some(Some(new)) => code.files.push(CodeFile {
                    change,
                    old,
                    new,
                    changed: Vec::new(),
                    removed: Vec::new(),
                }),
            }
        }
        code.match_steps();
        code.new_literals = code.find_new_literals();
        code
    }

    /// A step near an edit has changed, unless one with the same tokens was near an edit before.
    fn match_steps(&mut self) {
        let mut gone: HashMap<String, usize> = HashMap::new();
        for file in &mut self.files {
            let hunks = &file.change.hunks;
            file.changed = steps_within(&file.new, hunks.iter().map(|hunk| &hunk.after));
            let before = hunks.iter().map(|hunk| &hunk.before);
            file.removed =
                file.old.as_ref().map(|old| steps_within(old, before)).unwrap_or_default();
        }
        let deleted = self.deleted.iter().flat_map(|side| &side.steps);
        for step in self.files.iter().flat_map(CodeFile::removed_steps).chain(deleted) {
            *gone.entry(step.tokens.join(" ")).or_default() += 1;
        }
        let mut take = |step: Option<&Step>| {
            let left = step.and_then(|step| gone.get_mut(&step.tokens.join(" ")));
            left.filter(|left| **left > 0).map(|left| *left -= 1).is_some()
        };
        for file in &mut self.files {
            file.changed.retain(|index| !take(file.new.steps.get(*index)));
        }
        for CodeFile { old, removed, .. } in &mut self.files {
            removed.retain(|index| take(old.as_ref().and_then(|old| old.steps.get(*index))));
        }
    }

    /// The old side of a new function: its namesake in the same file, or else one that left another.
    pub(crate) fn counterpart<'s>(
        &'s self,
        file: &'s CodeFile<'_>,
        function: &Function,
    ) -> Option<(&'s Side, &'s Function)> {
        let in_side = |side: &'s Side| Some((side, side.namesake(function, &file.new)?));
        let left = self.files.iter().filter(|other| {
            other.old.is_some() && other.new.namesake(function, &file.new).is_none()
        });
        let mut elsewhere = left.filter_map(|other| other.old.as_ref()).chain(&self.deleted);
        file.old.as_ref().and_then(in_side).or_else(|| elsewhere.find_map(in_side))
    }

    /// The functions that the change adds, less those that it only renames or moves.
    pub(crate) fn new_functions(&self) -> Vec<(&CodeFile<'a>, &Function)> {
        let all = self
            .files
            .iter()
            .flat_map(|file| file.new.functions.iter().map(move |one| (file, one)));
        let is_new = |(file, function): &(&CodeFile, &Function)| {
            file.changed_in(&function.span).next().is_some()
                && self.counterpart(file, function).is_none()
        };
        all.filter(is_new).collect()
    }

    fn find_new_literals(&self) -> Vec<Value> {
        let olds = self.files.iter().filter_map(|file| file.old.as_ref()).chain(&self.deleted);
        let key = |value: &Value| format!("{value:?}");
        let mut known: HashSet<_> =
            olds.flat_map(|old| &old.literals).map(|one| key(&one.value)).collect();
        let added = self.files.iter().flat_map(|file| {
            file.new
                .literals
                .iter()
                .filter(|one| file.change.adds_line(file.new.line_at(one.span.start)))
        });
        added.map(|one| one.value.clone()).filter(|value| known.insert(key(value))).collect()
    }
}

impl CodeFile<'_> {
    pub(crate) fn path(&self) -> &RepoPath {
        &self.change.path
    }

    pub(crate) fn changed_steps(&self) -> impl Iterator<Item = &Step> {
        self.changed.iter().filter_map(|index| self.new.steps.get(*index))
    }

    pub(crate) fn changed_in(&self, span: &Range<usize>) -> impl Iterator<Item = &Step> {
        self.changed_steps().filter(move |step| span.contains(&step.statement.span.start))
    }

    pub(crate) fn removed_steps(&self) -> impl Iterator<Item = &Step> {
        self.removed.iter().filter_map(|index| self.old.as_ref()?.steps.get(*index))
    }
}

/// The steps that are not logging, and that have one of `lines` among theirs, or a gap between two.
fn steps_within<'r>(side: &Side, lines: impl Iterator<Item = &'r Range<u32>>) -> Vec<usize> {
    // Hunks count from 0, and are in order.
    let lines: Vec<_> = lines.collect();
    let is_near = |step: &Step| {
        let next = lines.partition_point(|range| range.end < step.line);
        step.statement.kind != StatementKind::Logging
            && lines.get(next).is_some_and(|range| range.start < step.last_line)
    };
    side.steps
        .iter()
        .enumerate()
        .filter(|(_, step)| is_near(step))
        .map(|(index, _)| index)
        .collect()
}
