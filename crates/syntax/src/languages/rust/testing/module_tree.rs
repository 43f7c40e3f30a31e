//! The `mod` declarations by which a build reaches a file.

use std::collections::BTreeSet;

use ambit_domain::{FileChange, RepoPath, Tree};

use super::attributes::{exclusions, is_test_only};
use crate::Source;
use crate::facts::{SymbolKind, symbols};
use crate::testing::{Guard, Kind, Suite, Term, files_in, folders, is_test_path, is_within};

/// Modules within modules are followed this far.
pub(super) const MODULE_DEPTH: usize = 16;
/// How many folders above a file are searched for something else that names it.
const NEARBY_FOLDERS: usize = 4;

/// How the build reaches a file.
#[derive(Default)]
pub(super) struct Route {
    pub test_only: bool,
    pub is_missing: bool,
    pub skips: Vec<Guard>,
}

fn is_crate_root(path: &RepoPath) -> bool {
    let folder = folders(path).next().unwrap_or_default();
    matches!(path.file_name(), "lib.rs" | "main.rs" | "build.rs")
        || folder == "bin"
        || matches!(folder, "tests" | "benches" | "examples") && !is_within(path, &["src"])
}

/// The files that usually declare the modules in `folder`.
fn usual_parents(folder: &RepoPath) -> Vec<RepoPath> {
    let names = ["mod.rs", "lib.rs", "main.rs", &format!("../{}.rs", folder.file_name())];
    names.iter().filter_map(|name| folder.join(name)).collect()
}

/// Follows the `mod` declarations that lead to `path`, up to a crate's root.
pub(super) fn route_to(suite: &mut Suite, path: &RepoPath) -> Route {
    let (mut route, mut file) = (Route::default(), path.clone());
    for _ in 0..MODULE_DEPTH {
        if is_crate_root(&file) {
            break;
        }
        let Some((parent, item)) = declaration_of(suite, &file) else {
            route.is_missing = !is_named_elsewhere(suite, &file);
            break;
        };
        route.test_only |= is_test_only(&item);
        // A product module that is left out takes its code along with its tests.
        let (marks, holds_tests) = (item.marks(), is_test_only(&item) || is_test_path(&file));
        let skips = exclusions(&marks).filter(|skip| holds_tests || skip.is_certain());
        route.skips.extend(skips.map(|skip| skip.at(1)));
        file = parent;
    }
    route
}

/// The file with the `mod` item for `file`, and that item.
fn declaration_of(suite: &mut Suite, file: &RepoPath) -> Option<(RepoPath, Term)> {
    let module = if file.file_name() == "mod.rs" { file.parent()? } else { file.clone() };
    let (name, folder) = (module.file_name().trim_end_matches(".rs"), module.parent()?);
    let beside = files_in(suite.tree, &folder).into_iter();
    let roots =
        beside.filter(|root| root.extension() == Some("rs") && is_crate_root(root)).cloned();
    let declares_it = |item: Term| {
        item.is(Kind::Namespace) && item.text() == name && item.inner().is(Kind::Empty)
    };
    for parent in usual_parents(&folder).into_iter().chain(roots).filter(|parent| parent != file) {
        if suite.text(&parent).is_some_and(|text| text.contains(&format!("mod {name};"))) {
            let code = suite.code(&parent)?;
            if let Some(item) =
                code.walk_outside_functions().find(|item| declares_it(item.unmarked()))
            {
                return Some((parent, item.clone()));
            }
        }
    }
    None
}

/// Whether a manifest, a `#[path]` or a macro nearby may bring in a file that no `mod` declares.
fn is_named_elsewhere(suite: &mut Suite, file: &RepoPath) -> bool {
    let in_folder =
        |folder: RepoPath| folder.join("Cargo.toml").into_iter().chain(usual_parents(&folder));
    let quoted = format!("{}\"", file.file_name());
    let nearby = file.ancestors().take(NEARBY_FOLDERS).flat_map(in_folder);
    let mut texts = nearby.filter_map(|other| suite.text(&other));
    texts.any(|text| text.contains(&quoted) || text.contains("automod::"))
}

/// The files of the modules whose `mod` declarations were touched.
pub(super) fn redeclared_files(
    file: &FileChange,
    old: &Source,
    new: Option<&Source>,
    base: &dyn Tree,
) -> Vec<RepoPath> {
    let mut touched = file.removed_lines().chain(file.added_lines());
    if !touched.any(|(_, line)| line.contains("mod ") || line.contains("cfg")) {
        return Vec::new();
    }
    let declarations = |source: &Source| -> BTreeSet<(String, String)> {
        let modules = symbols(source).into_iter().filter(|one| one.kind == SymbolKind::Module);
        let written = modules.map(|one| (one.name, one.full.text(source.text()).to_owned()));
        written.filter(|(_, text)| text.ends_with(';')).collect()
    };
    let path = file.old_path().unwrap_or(&file.path);
    let own_folder = RepoPath::from_git(path.as_str().trim_end_matches(".rs").as_bytes());
    let owners = [path.parent().unwrap_or_default(), own_folder];
    let mut files = Vec::new();
    for (name, _) in declarations(old).difference(&new.map(declarations).unwrap_or_default()) {
        for module in owners.iter().filter_map(|owner| owner.join(name)) {
            let entries =
                base.entry(&format!("{module}.rs")).into_iter().chain(base.below(module.as_str()));
            files.extend(entries.map(|entry| entry.path.clone()));
        }
    }
    files.retain(|file| file.extension() == Some("rs"));
    files
}
