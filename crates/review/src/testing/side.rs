//! The test code of one side of a change, and the search for the tests that bear on a file.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use ambit_domain::{RepoPath, Result, Tree, limits};
use ambit_ecosystems::Ecosystem;
use ambit_syntax::testing::{Feature, Role, Suite, Test, role};
use ambit_syntax::{Language, Source};

pub(super) struct Side<'a> {
    pub(super) suite: Suite<'a>,
    tree: &'a dyn Tree,
    /// Each changed file may search the test files, so they are listed and read only once.
    test_files: OnceCell<Vec<&'a RepoPath>>,
    texts: HashMap<RepoPath, Option<String>>,
}

impl<'a> Side<'a> {
    pub(super) fn new(tree: &'a dyn Tree, parsed: Vec<(RepoPath, &'a Source)>) -> Self {
        let suite = Suite::new(tree, parsed);
        Self { suite, tree, test_files: OnceCell::new(), texts: HashMap::new() }
    }

    /// The test files in the language of `near` that `wanted` accepts, nearest first, within the limits.
    pub(super) fn files_near(
        &mut self,
        near: &RepoPath,
        wanted: impl Fn(&RepoPath, &str) -> bool,
    ) -> Result<Vec<RepoPath>> {
        let test_files: &Vec<&RepoPath> = self.test_files.get_or_init(|| {
            let paths = self.tree.entries().iter().map(|entry| &entry.path);
            paths.filter(|path| role(path) == Role::Test).collect()
        });
        // The languages of one ecosystem test each other.
        let (ecosystem, name) = (|path| Language::of(path).map(Ecosystem::of), near.stem());
        let mut candidates = test_files.clone();
        candidates.retain(|path| ecosystem(path) == ecosystem(near));
        if Feature::InlineTests.applies_to(near) && role(near) != Role::Test {
            candidates.insert(0, near);
        }
        candidates.sort_by_cached_key(|path| {
            let shared_folders = path.names().zip(near.names()).take_while(|(a, b)| a == b).count();
            Reverse((path.as_str().contains(name), shared_folders))
        });
        let mut found = Vec::new();
        for path in candidates.into_iter().take(limits::SEARCHED_TEST_FILES) {
            let text = match self.texts.entry(path.clone()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => place.insert(self.tree.text(path.as_str())?),
            };
            if text.as_ref().is_some_and(|text| wanted(path, text)) {
                found.push(path.clone());
            }
            if found.len() == limits::DEPENDENT_TEST_FILES {
                break;
            }
        }
        Ok(found)
    }

    /// The tests in the files near `near` whose text `wanted` accepts.
    pub(super) fn tests_near(
        &mut self,
        near: &RepoPath,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<Test>> {
        let mut tests = Vec::new();
        for path in self.files_near(near, |_, text| wanted(text))? {
            tests.extend(self.suite.tests_in(&path)?);
        }
        Ok(tests)
    }
}
