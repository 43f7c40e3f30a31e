//! Public API that a change removes, or alters so that callers no longer fit.
//!
//! What counts is the name by which outsiders reach a symbol, not the file that holds it: a move
//! that leaves a re-export behind is silent, and so is anything that was never reachable.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use ambit_domain::{Code, Notes, Observation, RepoPath, Result, Version};
use ambit_syntax::facts::{SymbolKind, Visibility};
use ambit_syntax::{Language, Source};

use crate::Case;
use crate::wording::fold_surplus;

mod compare;
mod file;
mod languages;
mod members;
mod signature;
mod surface;
#[cfg(test)]
mod tests;
mod tokens;

use file::File;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Break {
    pub path: RepoPath,
    pub line: Option<u32>,
    pub message: String,
}

pub(crate) fn read(case: &Case, notes: &mut Notes) -> Result<()> {
    let mut by_file = BTreeMap::<_, Vec<_>>::new();
    for found in breaks(case, notes)? {
        by_file.entry(found.path.clone()).or_default().push(found);
    }
    for mut found in by_file.into_values() {
        fold_surplus(&mut found, |found| &mut found.message);
        for Break { path, line, message } in found {
            notes.observe(Observation::new(Code::ApiBroken, message).at(&path).line(line));
        }
    }
    Ok(())
}

pub(crate) fn breaks(case: &Case, notes: &mut Notes) -> Result<BTreeSet<Break>> {
    let mut comparison = compare::Comparison::new(case);
    let mut suspects = Vec::new();
    for source in
        case.sources.iter().filter(|source| source.file.paths().any(languages::may_hold_api))
    {
        let side = |version: &Option<Version>, parsed: &Option<Source>| {
            Some(File::new(version.as_ref()?.path.clone(), parsed.clone()?))
        };
        let (old, new) = (side(&source.file.old, &source.old), side(&source.file.new, &source.new));
        // A file that is too large to parse has been noted; its symbols are not gone.
        let is_unread = source.file.new.is_some() && new.is_none();
        if let Some(old) = old.as_ref().filter(|old| !is_unread && may_break(old, new.as_ref())) {
            suspects.push(old.path.clone());
        }
        comparison.add_changed(old, new);
    }
    // Most changes leave every declaration as it was, and so read no other file.
    if suspects.is_empty() {
        return Ok(BTreeSet::new());
    }
    comparison.run(&suspects, notes)
}

fn may_break(old: &File, new: Option<&File>) -> bool {
    let Some(new) = new.filter(|new| new.path == old.path) else { return true };
    let outline = |file: &File| -> BTreeSet<_> {
        let public = file.symbols.iter().filter(|symbol| symbol.visibility == Visibility::Public);
        public
            .map(|symbol| {
                (
                    symbol.qualified.clone(),
                    symbol.signature.clone(),
                    members::derives(file, symbol),
                    members::is_required(file, symbol),
                )
            })
            .collect()
    };
    let (before, now) = (outline(old), outline(new));
    let has_interface = old.symbols.iter().any(|symbol| symbol.kind == SymbolKind::Interface);
    !before.is_subset(&now)
        || (has_interface && now.difference(&before).any(|(.., required)| *required))
        || loses_binding(old, new)
}

fn loses_binding(old: &File, new: &File) -> bool {
    // Reading a Rust file's imports takes another parse.
    if old.source.language() == Language::Rust && !old.source.text().contains("pub use") {
        return false;
    }
    let kept: HashSet<_> = new.bindings().iter().collect();
    old.bindings().iter().any(|binding| binding.public && !kept.contains(binding))
}
