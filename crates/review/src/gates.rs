//! Gates that a change loosens: in commands, in settings, or by shadowing a tool.
//!
//! Both sides are read into what they mean, a set of gates and the terms on which each passes, and
//! only then compared. So tightening, reformatting, moving and swapping a tool for its like are silent.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{CheckSpec, Code, Content, Notes, Observation, RepoPath, Result, Version};

use crate::unread::Unread;
use crate::wording::fold_surplus;
use crate::{Case, document};

mod calls_of;
mod commands;
mod compare;
mod drivers;
mod flags;
mod follow;
mod gate;
mod own_commands;
mod pipelines;
mod reach;
mod settings;
mod shadows;
mod tasks;
mod terms;
#[cfg(test)]
mod tests;
mod tools;

pub(crate) use calls_of::{Call, calls_of};
pub use own_commands::own_commands;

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
    fn less_moved_to(&mut self, other: &Self) {
        for known in self.by_file.values_mut() {
            known.retain(|found| {
                found.term.as_ref().is_none_or(|term| !other.tightened.contains(term))
            });
        }
    }
}

/// Whether this reader knows the file's format.
pub(crate) fn reads(path: &RepoPath) -> bool {
    declares_commands(path) || settings::configures_a_tool(path)
}

fn declares_commands(path: &RepoPath) -> bool {
    pipelines::is_pipeline(path)
        || pipelines::is_callable(path)
        || !tasks::Runner::reading(path).is_empty()
}

/// `checks` are the ones that the base's policy declares.
pub(crate) fn read(
    case: &Case,
    checks: &[CheckSpec],
    unread: &mut Unread,
    notes: &mut Notes,
) -> Result<()> {
    for file in case.change.files.iter().filter(|file| declares_commands(&file.path)) {
        let is_malformed = |side: &Version| match &side.content {
            Content::Text(text) => document::parse(&side.path, text).is_none(),
            _ => true,
        };
        if file.old.iter().chain(&file.new).any(is_malformed) {
            unread.add(&file.path);
        }
    }
    let (mut in_commands, mut in_settings) = (Weakenings::default(), Weakenings::default());
    commands::read(case, checks, &mut in_commands, notes)?;
    shadows::read(case, checks, &mut in_commands);
    settings::read(case, checks, &mut in_settings, unread)?;
    in_commands.less_moved_to(&in_settings);
    in_settings.less_moved_to(&in_commands);
    for mut found in in_commands.by_file.into_values().chain(in_settings.by_file.into_values()) {
        fold_surplus(&mut found, |found| &mut found.message);
        for Weakening { path, line, message, .. } in found {
            notes.observe(Observation::new(Code::CheckWeakened, message).at(&path).line(line));
        }
    }
    Ok(())
}
