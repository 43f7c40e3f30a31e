//! Which Rust files a call of Cargo builds.

use ambit_domain::text::{among, mentions};
use ambit_domain::{RepoPath, Result, Tree};

use crate::document::{self, at, strings};
use crate::family::Family;
use crate::gates::calls::Call;

pub(crate) const FAMILY: Family = Family {
    installers: "cargo",
    never_secret_extensions: "rs",
    project_files: "Cargo.toml",
    is_left_out: is_undeclared_module,
    builds_member,
    usual_extensions: "rs",
    import_examples: |_, target| {
        let module = target.trim_end_matches(".rs").trim_start_matches("src/");
        let module = module.replace('/', "::").replace('-', "_");
        vec![format!("use {module};"), format!("use crate::{module};")]
    },
    ..Family::compiled("Rust", "rs", "cargo rustc maturin wasm-pack")
};

/// Cargo builds a file only if it is a crate's root, or some other file names it.
fn is_undeclared_module(tree: &dyn Tree, path: &RepoPath, project: &RepoPath) -> Result<bool> {
    let folder = path.parent().unwrap_or_default();
    let is_root = among("lib.rs main.rs build.rs", path.file_name()) || folder.file_name() == "bin";
    if is_root || !tree.has(path.as_str()) {
        return Ok(false);
    }
    // A macro may declare it, which the model does not see.
    let name = if path.file_name() == "mod.rs" { folder.file_name() } else { path.stem() };
    for entry in tree.below(project.as_str()).iter().filter(|entry| entry.path != *path) {
        if matches!(entry.path.extension(), Some("rs" | "toml"))
            && let Some(text) = tree.text(entry.path.as_str())?
            && (mentions(&text, name) || mentions(&text, "automod"))
        {
            return Ok(false);
        }
    }
    Ok(true)
}

fn builds_member(tree: &dyn Tree, call: &Call, project: &RepoPath) -> Result<bool> {
    let manifest_in =
        |folder: &RepoPath| document::load(tree, &folder.join("Cargo.toml").unwrap_or_default());
    let (top, own) = (manifest_in(&call.folder)?, manifest_in(project)?);
    let excluded = strings(at(&top, "workspace/exclude"));
    let is_excluded = excluded
        .iter()
        .filter_map(|name| call.folder.join(name))
        .any(|folder| project.is_within(&folder));
    if top.get("workspace").is_none() || !project.is_within(&call.folder) || is_excluded {
        return Ok(false);
    }
    let name = at(&own, "package/name").as_str().unwrap_or_default();
    let has = |flags| call.words.iter().any(|word| among(flags, word));
    let follows =
        |flags| call.words.array_windows().any(|[flag, value]| among(flags, flag) && value == name);
    Ok(if has("--workspace --all") {
        !follows("--exclude")
    } else if has("-p --package") {
        follows("-p --package") || is_needed_by_another(tree, project, name)?
    } else {
        top.get("package").is_none()
    })
}

/// A selected package builds the ones that it depends on.
fn is_needed_by_another(tree: &dyn Tree, project: &RepoPath, name: &str) -> Result<bool> {
    for path in tree.entries().iter().map(|entry| &entry.path) {
        if path.file_name() == "Cargo.toml"
            && path.parent().as_ref() != Some(project)
            && at(&document::load(tree, path)?, "dependencies").get(name).is_some()
        {
            return Ok(true);
        }
    }
    Ok(false)
}
