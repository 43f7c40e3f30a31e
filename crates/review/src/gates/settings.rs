//! Gates in settings: each tool's effective configuration in a folder, at the base and now.
//!
//! Settings are compared by tool, not by file, so they can move between files and formats.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, FileChange, RepoPath, Result};

use super::tasks::Runner;
use super::terms::Loosening;
use super::{Weakening, Weakenings, pipelines, reach};
use crate::Case;
use crate::paths::is_foreign;
use crate::unread::Unread;
use crate::wording::line_of;

mod files;
mod keys;
mod table;

pub(super) use files::is_settings_name;
use files::{Settings, load};
use table::{FAMILIES, Family};

/// One tool's settings in one folder, on both sides.
struct Compared {
    family: &'static Family,
    folder: RepoPath,
    old: Settings,
    new: Settings,
}

pub(super) fn configures_a_tool(path: &RepoPath) -> bool {
    FAMILIES.iter().any(|family| family.folder_of(path).is_some())
}

pub(super) fn read(
    case: &Case,
    checks: &[CheckSpec],
    found: &mut Weakenings,
    unread: &mut Unread,
) -> Result<()> {
    let paths: Vec<_> = case.change.paths().filter(|path| !is_foreign(path)).collect();
    let mut all = Vec::new();
    for family in FAMILIES {
        let mut folders: BTreeSet<_> =
            paths.iter().filter_map(|path| family.folder_of(path)).collect();
        folders.retain(|folder| case.base.has(folder.as_str()) && case.head.has(folder.as_str()));
        for folder in folders {
            let (old, new) =
                (load(family, &folder, case.base, case)?, load(family, &folder, case.head, case)?);
            all.push(Compared { family, folder, old, new });
        }
    }
    let adopted: Vec<_> = all.iter().filter(|one| one.is_first()).map(|one| one.family).collect();
    for compared in &all {
        let Compared { family, old, new, .. } = compared;
        match (&old.unread, &new.unread) {
            (None, Some(path)) if !old.files.is_empty() => {
                let message = "Ambit can no longer read the settings here, so it cannot tell that they are as strict.";
                found.add(Weakening::of_file(path, None, message.to_owned()));
                unread.add_reported(path);
            }
            (_, Some(path)) | (Some(path), _) => unread.add(path),
            _ if old.terms == new.terms => {}
            _ if new.files.is_empty() && adopted.iter().any(|other| other.can_replace(family)) => {}
            _ if compared.is_first() && !was_used(family, case, checks)? => {}
            _ => compared.judge(case, found),
        }
    }
    Ok(())
}

impl Compared {
    /// Whether the change brings the tool's first settings.
    fn is_first(&self) -> bool {
        self.old.files.is_empty() && !self.new.files.is_empty()
    }

    fn judge(&self, case: &Case, found: &mut Weakenings) {
        let Self { family, folder, old, new } = self;
        let subjects = reach::subjects(case.head, family.ecosystem, family.purpose);
        let subjects: Vec<RepoPath> =
            subjects.iter().filter_map(|path| path.below(folder)?.parse().ok()).collect();
        let files: Vec<_> = subjects.iter().collect();
        let tightenings = new.terms.loosened_by(&old.terms, &files);
        found.tightened.extend(tightenings.into_iter().map(|term| term.key));
        let Some(file) = new.files.iter().chain(&old.files).find_map(|path| case.change.file(path))
        else {
            return;
        };
        let gains_preset = !new.presets.is_subset(&old.presets);
        let before = if gains_preset {
            old.terms.as_far_as_stated_by(&new.terms)
        } else {
            old.terms.clone()
        };
        for loosening in before.loosened_by(&new.terms, &files) {
            found.add(weakening(family, file, loosening));
        }
    }
}

fn weakening(family: &Family, file: &FileChange, loosening: Loosening) -> Weakening {
    Weakening {
        path: file.path.clone(),
        line: line_of(file, &loosening.mention),
        message: format!("The {} configuration {}.", family.name, loosening.what),
        subject: loosening.what,
        term: Some(loosening.key),
    }
}

/// Whether the base already ran the tool. The first settings of a new tool loosen nothing.
fn was_used(family: &Family, case: &Case, checks: &[CheckSpec]) -> Result<bool> {
    let names_it = |text: &str| {
        text.split(|c: char| !c.is_ascii_alphanumeric()).any(|word| word == family.name)
    };
    if family.always_used || checks.iter().any(|check| names_it(&check.run.to_string())) {
        return Ok(true);
    }
    for path in case.base.entries().iter().map(|entry| &entry.path) {
        let may_name_it = crate::is_manifest(path)
            || pipelines::is_pipeline(path)
            || !Runner::reading(path).is_empty();
        let is_its_own = path.file_name().contains(family.name) && family.folder_of(path).is_some();
        if is_its_own
            || (may_name_it && case.base.text(path.as_str())?.is_some_and(|text| names_it(&text)))
        {
            return Ok(true);
        }
    }
    Ok(false)
}
