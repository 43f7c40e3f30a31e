//! The files of tests that reach a change, and what each of them draws on.

use std::collections::{BTreeMap, BTreeSet};

use ambit_context::Model;
use ambit_domain::{Change, RepoPath, Tree, limits};
use ambit_syntax::Language;
use ambit_syntax::testing::{Role, TestConventions, fits, role};

use super::test_file::{SourceText, TestFile};
use crate::needs::source::{is_settings, mentions};

/// In any language, a test with one of these may run the product, and import none of it.
const SPAWNING: &[&str] = &["Command", "http"];

pub(super) struct ReachingTests {
    /// Each file of tests that reaches the change, with the files that it draws on.
    tests: BTreeMap<RepoPath, BTreeSet<RepoPath>>,
    code: BTreeMap<RepoPath, SourceText>,
}

impl ReachingTests {
    pub(super) fn of(change: &Change, model: &Model<'_>, tree: &dyn Tree) -> Self {
        let changed: Vec<_> = change.paths().cloned().collect();
        let mut imports: BTreeMap<RepoPath, Vec<RepoPath>> = BTreeMap::new();
        for edge in model.graph(&|path| !is_product(path)).edges {
            imports.entry(edge.from).or_default().push(edge.to);
        }
        let text_of = |path: &RepoPath| {
            let text = tree.text(path.as_str()).ok()??;
            (text.len() <= limits::SOURCE_FILE_BYTES).then_some(text)
        };
        let impacted = model.impact(&changed).tests.into_iter().take(limits::COMPARED_TESTS);
        let mut tests: BTreeMap<_, _> =
            impacted.map(|test| (test.clone(), loaded_by(&test, &imports, tree))).collect();
        // No import leads to a migration, a template or a file that is gone.
        let is_unseen = |path: &RepoPath| {
            (Language::of(path).is_none() || !tree.has(path.as_str())) && !alters_no_test(path)
        };
        let reaches_all = changed.iter().any(is_unseen);
        let changes_product =
            changed.iter().any(|path| role(path) == Role::Product && !alters_no_test(path));
        let candidates = if reaches_all || changes_product { tree.entries() } else { &[] };
        for test in
            candidates.iter().map(|entry| &entry.path).filter(|path| role(path) == Role::Test)
        {
            if tests.contains_key(test) || tests.len() >= 2 * limits::COMPARED_TESTS {
                continue;
            }
            let files = loaded_by(test, &imports, tree);
            let words =
                || TestConventions::all().flat_map(|known| known.program_launchers).chain(SPAWNING);
            let spawns =
                |path| text_of(path).is_some_and(|text| words().any(|word| mentions(&text, word)));
            let is_black_box =
                || !files.iter().any(is_product) && files.iter().chain([test]).any(spawns);
            if reaches_all || Language::of(test).is_none() || is_black_box() {
                tests.insert(test.clone(), files);
            }
        }
        let paths: BTreeSet<_> = tests.keys().chain(tests.values().flatten()).collect();
        let read = |path: &RepoPath| Some((path.clone(), SourceText::new(text_of(path)?)));
        let code = paths.into_iter().filter_map(read).collect();
        Self { tests, code }
    }

    pub(super) fn files(&self) -> impl Iterator<Item = (&RepoPath, TestFile<'_>)> {
        self.tests.iter().filter_map(|(path, files)| {
            let those = |of_product: bool| {
                let paths = files.iter().filter(|file| is_product(file) == of_product);
                paths.filter_map(|file| self.code.get(file)).collect()
            };
            let tests = self.code.get(path)?;
            Some((path, TestFile { tests, support: those(false), product: those(true) }))
        })
    }
}

/// The helpers and settings that `test` loads, at any remove, and the product code that they import.
fn loaded_by(
    test: &RepoPath,
    imports: &BTreeMap<RepoPath, Vec<RepoPath>>,
    tree: &dyn Tree,
) -> BTreeSet<RepoPath> {
    let mut pending =
        Language::of(test).map_or_else(Vec::new, |own| (own.testing().loaded_with)(test, tree));
    pending.retain(|file| !is_product(file));
    pending.push(test.clone());
    let mut found = BTreeSet::new();
    while let Some(path) = pending.pop() {
        if found.insert(path.clone()) {
            pending.extend(imports.get(&path).into_iter().flatten().cloned());
        }
    }
    found.remove(test);
    found
}

fn is_product(path: &RepoPath) -> bool {
    role(path) == Role::Product && !is_settings(path)
}

/// Prose, pictures and the settings of other tools alter no test.
fn alters_no_test(path: &RepoPath) -> bool {
    let is_for_people =
        matches!(path.extension(), Some("md" | "mdx" | "rst" | "adoc" | "png" | "jpg" | "svg"));
    is_for_people
        || path.names().any(|name| name.starts_with('.') || matches!(name, "doc" | "docs"))
        || fits(["LICENSE*", "README*", "CHANGE*", "AUTHORS*", "NOTICE*"], path.file_name())
}
