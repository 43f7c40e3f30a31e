//! Public API that a change removes, or alters so that callers no longer fit.
//!
//! What counts is the name by which outsiders reach a symbol, not the file that holds it: a move
//! that leaves a re-export behind is silent, and so is anything that was never reachable.

use std::collections::{BTreeSet, HashSet};

use ambit_domain::{Code, Notes, Observation, RepoPath, Result, Version};
use ambit_ecosystems::dependencies::is_foreign;
use ambit_ecosystems::document;
use ambit_syntax::api::{File, Revisions};
use ambit_syntax::facts::{Symbol, SymbolKind, Visibility};
use ambit_syntax::{Source, testing};

use crate::Case;
use crate::wording::fold_surplus;
use crate::words::among;

mod compare;
#[cfg(test)]
mod tests;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Break {
    pub path: RepoPath,
    pub line: Option<u32>,
    pub message: String,
}

pub(crate) fn read(case: &Case) -> Result<Notes> {
    let mut notes = Notes::default();
    let Some(breaks) = breaks(case)? else {
        notes.risk("The re-exports were too tangled to compare the public API.");
        return Ok(notes);
    };
    for in_file in Vec::from_iter(breaks).chunk_by(|a, b| a.path == b.path) {
        notes.observations.extend(fold_surplus(in_file.iter().map(|found| {
            Observation::new(Code::ApiBroken, &found.message).at(&found.path).line(found.line)
        })));
    }
    Ok(notes)
}

/// `None` when the re-exports are too tangled to follow.
pub(crate) fn breaks(case: &Case) -> Result<Option<BTreeSet<Break>>> {
    let (base, head, change) = (case.base, case.head, case.change);
    let trees = Revisions { base, head, change, load_manifest: document::load, may_hold_api };
    let mut comparison = compare::Comparison::new(case);
    // Most changes leave every declaration as it was, and so read no other file.
    let mut suspects = Vec::new();
    for source in case.sources.iter().filter(|source| source.file.paths().any(may_hold_api)) {
        let side = |version: &Option<Version>, parsed: &Option<Source>| {
            Some(File::new(version.as_ref()?.path.clone(), parsed.clone()?))
        };
        let (old, new) = (side(&source.file.old, &source.old), side(&source.file.new, &source.new));
        // A file that is too large to parse has been noted; its symbols are not gone.
        let is_unread = source.file.new.is_some() && new.is_none();
        suspects.extend(old.clone().filter(|old| !is_unread && may_break(old, new.as_deref())));
        old.into_iter().for_each(|old| comparison.base.add_changed(old));
        new.into_iter().for_each(|new| comparison.head.add_changed(new));
    }
    for file in suspects {
        for (old, new) in (file.rules.roots)(&trees, &file.path)? {
            comparison.modules(&old, new.as_ref(), &file.path, 0)?;
        }
    }
    let gave_up = comparison.base.gave_up() || comparison.head.gave_up();
    Ok(if gave_up { None } else { Some(comparison.breaks) })
}

fn may_hold_api(path: &RepoPath) -> bool {
    const ASIDE: &str =
        "docs example examples bench benches benchmark benchmarks scripts migrations dist";
    let is_aside =
        path.names().rev().skip(1).any(|folder| among(ASIDE, folder) || folder.starts_with('.'));
    !is_aside
        && !testing::is_test_path(path)
        && !is_foreign(path)
        && !path.file_name().contains(".config.")
}

fn may_break(old: &File, new: Option<&File>) -> bool {
    let Some(new) = new.filter(|new| new.path == old.path) else { return true };
    let outline = |file: &File| -> BTreeSet<_> {
        let summary = |symbol: &Symbol| {
            let traits = (file.rules.derived_traits)(file.lead(symbol));
            (symbol.qualified.clone(), symbol.signature.clone(), traits, file.is_required(symbol))
        };
        let public = file.symbols.iter().filter(|one| one.visibility == Visibility::Public);
        public.map(summary).collect()
    };
    let (before, now) = (outline(old), outline(new));
    let has_interface = old.symbols.iter().any(|symbol| symbol.kind == SymbolKind::Interface);
    !before.is_subset(&now)
        || (has_interface && now.difference(&before).any(|(.., required)| *required))
        || (old.source.text().contains(old.rules.reexport_mark) && loses_binding(old, new))
}

fn loses_binding(old: &File, new: &File) -> bool {
    let kept: HashSet<_> = new.bindings().iter().collect();
    old.bindings().iter().any(|binding| binding.public && !kept.contains(binding))
}
