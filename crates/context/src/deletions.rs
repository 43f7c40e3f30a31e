//! Finds the files that a change takes away while others still import them.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use ambit_domain::{Change, RepoPath};

use crate::Model;
use crate::resolve::{Edge, EdgeKind, FileId, folder_of, resolver_for};

/// For each file that was deleted or renamed away, the files that still ask for it.
pub fn still_imported(
    change: &Change,
    base: &Model<'_>,
    head: &Model<'_>,
) -> BTreeMap<RepoPath, BTreeSet<RepoPath>> {
    let renamed: BTreeMap<_, _> =
        change.files.iter().filter_map(|file| Some((file.old_path()?, &file.path))).collect();
    // Each is worked out once, however many files went from that importer or that folder.
    let (mut dangling, mut kept_by_folder) = (HashMap::new(), HashMap::new());
    let mut resupplied = HashMap::new();
    let mut found: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for gone in change.paths().filter(|path| head.id(path).is_none()) {
        let Some(id) = base.id(gone) else { continue };
        let mut lost = HashSet::new();
        if resolver_for(gone).imports_folders {
            let kept = kept_by_folder.entry(folder_of(gone));
            lost = lost_names(base, id, kept.or_insert_with_key(|folder| defined_in(folder, head)));
        }
        for edge in base.importers_of(id).filter(|edge| edge.kind != EdgeKind::Implicit) {
            let before = base.path(edge.from);
            let now = renamed.get(before).copied().unwrap_or(before);
            let Some(importer) = head.id(now) else { continue };
            let uses = head.links(importer).map_or(&[][..], |links| &links.uses);
            let uses_lost = uses.iter().filter(|name| lost.contains(*name)).any(|name| {
                let moved = resupplied.entry(importer);
                !moved
                    .or_insert_with(|| defined_by_changed_imports(change, head, importer))
                    .contains(name)
            });
            let dangling =
                dangling.entry(importer).or_insert_with(|| dangling_imports(base, head, importer));
            let cause = if edge.kind == EdgeKind::Inferred { None } else { edge.cause };
            let written = cause.and_then(|cause| base.import_as_written(edge.from, cause));
            if uses_lost || written.is_some_and(|(_, text)| dangling.contains(&text)) {
                found.entry(gone.clone()).or_default().insert(now.clone());
            }
        }
    }
    found
}

/// The names that a file gets from files which the change wrote, as when a Go package moves.
fn defined_by_changed_imports<'m>(
    change: &Change,
    head: &'m Model<'_>,
    importer: FileId,
) -> HashSet<&'m String> {
    let imported = head.imports_of(importer).map(|edge| edge.to);
    let changed = imported.filter(|file| change.file(head.path(*file)).is_some());
    changed.filter_map(|file| head.links(file)).flat_map(|links| &links.defines).collect()
}

/// The imports of a file of `head`, as written, that find no file to stand in for a deleted one.
fn dangling_imports(base: &Model<'_>, head: &Model<'_>, importer: FileId) -> HashSet<String> {
    // `from package import gone` falls back on the package, which is no successor unless it is new.
    let is_enough = |edge: &Edge| match edge.kind {
        EdgeKind::Container => base.id(head.path(edge.to)).is_none(),
        kind => matches!(kind, EdgeKind::Import | EdgeKind::Declares | EdgeKind::Loaded),
    };
    let text = |cause| Some(head.import_as_written(importer, cause)?.1);
    let mut dangling: HashSet<_> = head.import_ids(importer).filter_map(text).collect();
    for found in head.imports_of(importer).filter(is_enough).filter_map(|edge| text(edge.cause?)) {
        dangling.remove(&found);
    }
    // What was imported may have moved into the importer itself.
    let own = head.links(importer).into_iter().flat_map(|links| &links.defines);
    let own: HashSet<_> = own.map(String::as_str).collect();
    dangling.retain(|text| !text.rsplit("::").next().is_some_and(|name| own.contains(name)));
    dangling
}

fn defined_in<'m>(folder: &RepoPath, model: &'m Model<'_>) -> HashSet<&'m String> {
    let below = model.files().below(folder.as_str());
    let inside = below.filter(|(_, entry)| entry.path.parent().as_ref() == Some(folder));
    inside.filter_map(|(id, _)| model.links(id)).flat_map(|links| &links.defines).collect()
}

/// What a file defined that its folder no longer does, as its users spell it. The folder's
/// other files keep the import itself alive.
fn lost_names(base: &Model<'_>, gone: FileId, kept: &HashSet<&String>) -> HashSet<String> {
    let defined = base.links(gone).into_iter().flat_map(|links| &links.defines);
    let lost = defined.filter(|name| !kept.contains(name) && !name.starts_with('.'));
    lost.flat_map(|name| [name.clone(), format!(".{name}")]).collect()
}
