//! Finds the files that a change takes away while others still import them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use ambit_domain::{Change, RepoPath};
use ambit_syntax::Language;

use crate::Model;
use crate::resolve::{Edge, FileId, Tie};

/// For each file that was deleted or renamed away, the files that still ask for it.
pub fn still_imported(
    change: &Change,
    base: &Model<'_>,
    head: &Model<'_>,
) -> BTreeMap<RepoPath, BTreeSet<RepoPath>> {
    let renamed: BTreeMap<_, _> =
        change.files.iter().filter_map(|file| Some((file.old_path()?, &file.path))).collect();
    let mut found: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for gone in change.paths().filter(|path| head.id(path).is_none()) {
        let Some(id) = base.id(gone) else { continue };
        let lost = lost_go_names(base, id, head);
        for edge in base.importers_of(id) {
            let before = base.path(edge.from);
            let now = renamed.get(before).copied().unwrap_or(before);
            let Some(importer) = head.id(now) else { continue };
            let uses = head.links(importer).map_or(&[][..], |links| &links.uses);
            let uses_lost =
                edge.tie != Tie::Implicit && uses.iter().any(|name| lost.contains(name));
            if uses_lost || is_dangling(edge, base, importer, head) {
                found.entry(gone.clone()).or_default().insert(now.clone());
            }
        }
    }
    found
}

/// Whether the import behind a base edge is still written, and no longer finds what it names.
fn is_dangling(edge: Edge, base: &Model<'_>, importer: FileId, head: &Model<'_>) -> bool {
    let written = edge.cause.and_then(|cause| base.spelled(edge.from, cause));
    let Some((_, written)) = written.filter(|_| edge.tie != Tie::Inferred) else { return false };
    // `from package import gone` falls back on the package, which is no successor unless it is new.
    let is_enough = |now: &Edge| match now.tie {
        Tie::Container => base.id(head.path(now.to)).is_none(),
        tie => matches!(tie, Tie::Import | Tie::Declares | Tie::Loaded),
    };
    let is_same = |cause| head.spelled(importer, cause).is_some_and(|(_, text)| text == written);
    let mut found = head.imports_of(importer).filter(is_enough);
    let moved_in = head.links(importer).is_some_and(|links| {
        links.defines.iter().any(|name| written.rsplit("::").next() == Some(name))
    });
    head.causes(importer).any(is_same)
        && !moved_in
        && !found.any(|edge| edge.cause.is_some_and(is_same))
}

/// What a Go file defined that its package no longer does, as its users spell it. The package's
/// other files keep the import itself alive.
fn lost_go_names(base: &Model<'_>, gone: FileId, head: &Model<'_>) -> HashSet<String> {
    let path = base.path(gone);
    let Some(links) = base.links(gone).filter(|_| Language::of(path) == Some(Language::Go)) else {
        return HashSet::new();
    };
    let folder = path.parent().unwrap_or_default();
    let siblings = head
        .files()
        .below(folder.as_str())
        .filter(|(_, entry)| entry.path.parent().as_ref() == Some(&folder));
    let kept: HashSet<_> =
        siblings.filter_map(|(id, _)| head.links(id)).flat_map(|links| &links.defines).collect();
    let lost = links.defines.iter().filter(|name| !kept.contains(name) && !name.starts_with('.'));
    lost.flat_map(|name| [name.clone(), format!(".{name}")]).collect()
}
