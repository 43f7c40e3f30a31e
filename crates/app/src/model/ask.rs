//! `ambit impact` and `ambit graph`: questions about the work tree as it is now.

use ambit_context::Model;
use ambit_domain::{
    Blob, Error, Impact, ImportGraph, MemoryTree, Overlay, PathPattern, RepoPath, Result, Tree,
    names,
};

use super::paths_of;
use crate::Workspace;

/// What depends on the files, folders and patterns in `typed`. A file that was deleted since the
/// last commit is answered for as if it were still there.
pub fn impact(workspace: &Workspace, typed: &[String]) -> Result<Impact> {
    let cache = workspace.cache();
    let work = cache.preload_during(|| workspace.repo.work_tree())?;
    let (mut changed, mut deleted) = (Vec::new(), MemoryTree::default());
    for text in typed {
        let pattern = workspace.pattern(text, &work)?;
        let mut found = covered(&pattern, &work);
        if found.is_empty() {
            let committed = workspace.repo.tree_or_empty(workspace.repo.head()?)?;
            found = covered(&pattern, &committed);
            for entry in found.iter().filter_map(|path| committed.entry(path.as_str())) {
                if let Blob::Bytes(bytes) = committed.blob(entry)? {
                    deleted.insert(entry.path.clone(), entry.mode, &bytes);
                }
            }
        }
        if found.is_empty() {
            return Err(no_such_file(workspace, &pattern, &work));
        }
        changed.extend(found);
    }
    let is_intact = deleted.entries().is_empty();
    let tree: &dyn Tree = if is_intact { &work } else { &Overlay::new(&work, deleted, &[]) };
    Ok(Model::of(tree, &cache).impact(&changed))
}

/// The imports of the files that `typed` covers; of all files, if it is empty.
pub fn graph(workspace: &Workspace, typed: &[String]) -> Result<ImportGraph> {
    let cache = workspace.cache();
    let work = cache.preload_during(|| workspace.repo.work_tree())?;
    let patterns =
        typed.iter().map(|text| workspace.pattern(text, &work)).collect::<Result<Vec<_>>>()?;
    if let Some(idle) = patterns.iter().find(|pattern| covered(pattern, &work).is_empty()) {
        return Err(no_such_file(workspace, idle, &work));
    }
    let wanted = |path: &_| patterns.is_empty() || patterns.iter().any(|one| one.covers(path));
    Ok(Model::of(&work, &cache).graph(&wanted))
}

fn covered(pattern: &PathPattern, tree: &dyn Tree) -> Vec<RepoPath> {
    paths_of(tree).filter(|path| pattern.covers(path)).cloned().collect()
}

pub(super) fn no_such_file(workspace: &Workspace, pattern: &PathPattern, tree: &dyn Tree) -> Error {
    let path = pattern.fixed_prefix();
    let siblings = paths_of(tree).filter(|other| other.parent() == path.parent());
    let siblings = siblings.map(RepoPath::file_name);
    let misspelt =
        names::nearest(path.file_name(), siblings).and_then(|name| path.parent()?.join(name));
    let misplaced = paths_of(tree).find(|other| other.file_name() == path.file_name()).cloned();
    let help = match (pattern.as_literal(), misplaced.or(misspelt)) {
        (Some(path), _) if workspace.repo.path_of(path).exists() => {
            "It is empty or ignored, and the model leaves out what git ignores.".to_owned()
        }
        (Some(_), Some(near)) => format!("Did you mean `{near}`?"),
        _ => "Paths are relative to the current folder.".to_owned(),
    };
    Error::usage(format!("`{pattern}` matches no file")).with_help(help)
}
