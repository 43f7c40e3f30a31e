//! The files of tests that reach a change, and what each of them draws on.

use std::collections::{BTreeMap, BTreeSet};

use ambit_context::Model;
use ambit_domain::{Change, RepoPath, Tree, limits};
use ambit_syntax::Language;
use ambit_syntax::testing::{Role, role};

use super::suite::{Code, Suite};
use crate::needs::source::{is_settings, mentions};

/// A test with one of these may run the product, and import none of it.
const SPAWNING: [&str; 7] =
    ["subprocess", "Command", "child_process", "execa", "CARGO_BIN_EXE", "http", "importlib"];

pub(super) struct Reach {
    /// Each file of tests that reaches the change, with the files that it draws on.
    tests: BTreeMap<RepoPath, BTreeSet<RepoPath>>,
    code: BTreeMap<RepoPath, Code>,
}

impl Reach {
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
        let mut tests: BTreeMap<_, _> = model
            .impact(&changed)
            .tests
            .into_iter()
            .take(limits::COMPARED_TESTS)
            .map(|test| (test.clone(), drawn_on(&test, &imports, tree)))
            .collect();
        // No import leads to a migration, a template or a file that is gone.
        let is_unseen = |path: &RepoPath| {
            (Language::of(path).is_none() || !tree.has(path.as_str())) && !is_inert(path)
        };
        let reaches_all = changed.iter().any(is_unseen);
        let changes_product =
            changed.iter().any(|path| role(path) == Role::Product && !is_inert(path));
        let others =
            tree.entries().iter().map(|entry| &entry.path).filter(|path| role(path) == Role::Test);
        for test in others.filter(|_| reaches_all || changes_product) {
            if tests.contains_key(test) || tests.len() >= 2 * limits::COMPARED_TESTS {
                continue;
            }
            let files = drawn_on(test, &imports, tree);
            let spawns = |path| {
                text_of(path).is_some_and(|text| SPAWNING.iter().any(|word| mentions(&text, word)))
            };
            let is_black_box =
                || !files.iter().any(is_product) && files.iter().chain([test]).any(spawns);
            if reaches_all || Language::of(test).is_none() || is_black_box() {
                tests.insert(test.clone(), files);
            }
        }
        let paths: BTreeSet<_> = tests.keys().chain(tests.values().flatten()).collect();
        let read = |path: &RepoPath| Some((path.clone(), Code::read(text_of(path)?)));
        let code = paths.into_iter().filter_map(read).collect();
        Self { tests, code }
    }

    pub(super) fn suites(&self) -> impl Iterator<Item = (&RepoPath, Suite<'_>)> {
        self.tests.iter().filter_map(|(path, files)| {
            let those = |of_product: bool| {
                let paths = files.iter().filter(|file| is_product(file) == of_product);
                paths.filter_map(|file| self.code.get(file)).collect()
            };
            Some((
                path,
                Suite { tests: self.code.get(path)?, support: those(false), product: those(true) },
            ))
        })
    }
}

/// The helpers and settings that `test` loads, at any remove, and the product code that they import.
fn drawn_on(
    test: &RepoPath,
    imports: &BTreeMap<RepoPath, Vec<RepoPath>>,
    tree: &dyn Tree,
) -> BTreeSet<RepoPath> {
    let mut pending = loaded_unasked(test, tree);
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

fn loaded_unasked(test: &RepoPath, tree: &dyn Tree) -> Vec<RepoPath> {
    let folder = test.parent().unwrap_or_default();
    match Language::of(test) {
        Some(Language::Python) => {
            let named =
                |above: RepoPath| ["conftest.py", "__init__.py"].map(|name| above.join(name));
            let files = test.ancestors().flat_map(named).flatten();
            files.filter(|file| tree.has(file.as_str()) && !is_product(file)).collect()
        }
        Some(Language::Go) => {
            let files = tree.below(folder.as_str()).iter().map(|entry| &entry.path);
            let beside = files.filter(|file| file.parent().as_ref() == Some(&folder));
            beside.filter(|file| role(file) == Role::Test).cloned().collect()
        }
        _ => Vec::new(),
    }
}

fn is_product(path: &RepoPath) -> bool {
    role(path) == Role::Product && !is_settings(path)
}

/// Prose, pictures and the settings of other tools alter no test.
fn is_inert(path: &RepoPath) -> bool {
    let is_for_people =
        matches!(path.extension(), Some("md" | "mdx" | "rst" | "adoc" | "png" | "jpg" | "svg"));
    let name = path.file_name();
    is_for_people
        || path.names().any(|name| name.starts_with('.') || matches!(name, "doc" | "docs"))
        || ["LICENSE", "README", "CHANGE", "AUTHORS", "NOTICE"]
            .iter()
            .any(|start| name.starts_with(start))
}
