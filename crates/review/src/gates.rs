//! Gates that a change loosens: in commands, in settings, or by shadowing a tool.
//!
//! Both sides are read into what they mean, a set of gates and the terms on which each passes, and
//! only then compared. So tightening, reformatting, moving and swapping a tool for its like are silent.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{CheckSpec, Code, Notes, Observation, RepoPath, Result, Version};
use ambit_ecosystems::document;
use ambit_ecosystems::gates::Toolset;
use ambit_ecosystems::gates::pipelines::declares_commands;

use crate::case::Case;
use crate::unread::Unread;
use crate::wording::fold_surplus;

mod commands;
mod compare;
mod drivers;
mod loosening;
mod settings;
#[cfg(test)]
mod tests;

struct Weakening {
    path: RepoPath,
    line: Option<u32>,
    message: String,
    /// The same for one loosening that is reached in several ways.
    subject: String,
    /// The term that was lost or gained, if it is about one.
    term: Option<String>,
}

impl Weakening {
    /// One that is about no term, so that its message is its subject.
    fn of_file(path: &RepoPath, line: Option<u32>, message: String) -> Self {
        Self { path: path.clone(), line, subject: message.clone(), message, term: None }
    }
}

#[derive(Default)]
struct Weakenings {
    by_file: BTreeMap<RepoPath, Vec<Weakening>>,
    /// Terms by which something became stricter.
    tightened: BTreeSet<String>,
}

impl Weakenings {
    fn add(&mut self, weakening: Weakening) {
        let known = self.by_file.entry(weakening.path.clone()).or_default();
        if !known.iter().any(|other| other.subject == weakening.subject) {
            known.push(weakening);
        }
    }

    /// Drops what only moved to a place that `other` has read, as from a flag to a setting.
    fn drop_moved_to(&mut self, other: &Self) {
        let stays =
            |one: &Weakening| one.term.as_ref().is_none_or(|it| !other.tightened.contains(it));
        self.by_file.values_mut().for_each(|known| known.retain(stays));
    }
}

/// `checks` are the ones that the base's policy declares.
pub(crate) fn read(case: &Case, checks: &[CheckSpec]) -> Result<(Notes, Unread)> {
    let (mut in_commands, mut notes) = commands::read(case, checks)?;
    let (mut in_settings, mut unread) = settings::read(case, checks)?;
    let is_malformed =
        |side: &Version| side.text().and_then(|text| document::parse(&side.path, text)).is_none();
    for file in &case.change.files {
        if declares_commands(&file.path) && file.old.iter().chain(&file.new).any(is_malformed) {
            unread.malformed.insert(file.path.clone());
        }
        if file.new.is_some()
            && let Some(why) =
                Toolset::all().find_map(|set| (set.shadowing)(&file.path, case.base, checks))
        {
            in_commands.add(Weakening::of_file(&file.path, None, why));
        }
    }
    in_commands.drop_moved_to(&in_settings);
    in_settings.drop_moved_to(&in_commands);
    for found in in_commands.by_file.into_values().chain(in_settings.by_file.into_values()) {
        notes.observations.extend(fold_surplus(found.into_iter().map(|one| {
            Observation::new(Code::CheckWeakened, one.message).at(&one.path).line(one.line)
        })));
    }
    Ok((notes, unread))
}
