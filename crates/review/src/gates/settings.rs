//! Gates in settings: each tool's effective configuration in a folder, at the base and now.
//!
//! Settings are compared by tool, not by file, so they can move between files and formats.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, RepoPath, Result};
use ambit_ecosystems::dependencies::{is_foreign, is_manifest};
use ambit_ecosystems::gates::pipelines::is_pipeline;
use ambit_ecosystems::gates::settings::{Settings, ToolSettings, Trees};
use ambit_ecosystems::gates::tasks::is_task_file;
use ambit_ecosystems::gates::{Toolset, reach};

use super::loosening::{Loosening, loosenings};
use super::{Weakening, Weakenings};
use crate::case::Case;
use crate::unread::Unread;
use crate::wording::line_of;

/// One tool's settings in one folder, on both sides.
struct Compared {
    toolset: &'static Toolset,
    tool: &'static ToolSettings,
    folder: RepoPath,
    old: Settings,
    new: Settings,
}

pub(super) fn read(case: &Case, checks: &[CheckSpec]) -> Result<(Weakenings, Unread)> {
    let (mut found, mut unread) = (Weakenings::default(), Unread::default());
    let all = changed_settings(case)?;
    for compared @ Compared { tool, old, new, .. } in &all {
        match (&old.unread, &new.unread) {
            (None, Some(path)) if !old.files.is_empty() => {
                let message = "Ambit can no longer read the settings here, so it cannot tell that they are as strict.";
                found.add(Weakening::of_file(path, None, message.to_owned()));
                unread.reported.insert(path.clone());
            }
            (_, Some(path)) | (Some(path), _) => _ = unread.malformed.insert(path.clone()),
            _ if old.terms == new.terms => {}
            _ if new.files.is_empty() && all.iter().any(|other| other.replaces(compared)) => {}
            _ if compared.is_first() && !was_used(tool, case, checks)? => {}
            _ => compared.judge(case, &mut found),
        }
    }
    Ok((found, unread))
}

fn changed_settings(case: &Case) -> Result<Vec<Compared>> {
    let paths: Vec<_> = case.change.paths().filter(|path| !is_foreign(path)).collect();
    let (base, head, mut all) = (case.base, case.head, Vec::new());
    for toolset in Toolset::all() {
        for tool in toolset.settings {
            let mut folders: BTreeSet<_> =
                paths.iter().filter_map(|path| tool.folder_of(path)).collect();
            folders.retain(|folder| base.has(folder.as_str()) && head.has(folder.as_str()));
            for folder in folders {
                let load = |read| tool.load(toolset, &folder, Trees { base, head, read });
                all.push(Compared { old: load(base)?, new: load(head)?, toolset, tool, folder });
            }
        }
    }
    Ok(all)
}

impl Compared {
    /// Whether the change brings the tool's first settings.
    fn is_first(&self) -> bool {
        self.old.files.is_empty() && !self.new.files.is_empty()
    }

    /// Whether the change adopts this tool, and it can do the work of `other`.
    fn replaces(&self, other: &Self) -> bool {
        let serves =
            self.tool.purpose == other.tool.purpose || self.tool.also.contains(&other.tool.purpose);
        self.is_first() && serves && self.toolset.ecosystem == other.toolset.ecosystem
    }

    fn judge(&self, case: &Case, found: &mut Weakenings) {
        let Self { toolset, tool, folder, old, new } = self;
        let subjects = reach::subjects(case.head, toolset.ecosystem, tool.purpose);
        let subjects: Vec<RepoPath> =
            subjects.iter().filter_map(|path| path.below(folder)?.parse().ok()).collect();
        let files: Vec<_> = subjects.iter().collect();
        let tightenings = loosenings(&new.terms, &old.terms, &files);
        found.tightened.extend(tightenings.into_iter().map(|term| term.key));
        let file = new.files.iter().chain(&old.files).find_map(|path| case.change.file(path));
        let Some(file) = file else { return };
        let mut before = old.terms.clone();
        if !new.presets.is_subset(&old.presets) {
            before = before.as_far_as_stated_by(&new.terms);
        }
        for Loosening { what, key, mention } in loosenings(&before, &new.terms, &files) {
            let (path, line) = (file.path.clone(), line_of(file, &mention));
            let message = format!("The {} configuration {what}.", tool.name);
            found.add(Weakening { path, line, message, subject: what, term: Some(key) });
        }
    }
}

/// Whether the base already ran the tool. The first settings of a new tool loosen nothing.
fn was_used(tool: &ToolSettings, case: &Case, checks: &[CheckSpec]) -> Result<bool> {
    let names_it =
        |text: &str| text.split(|c: char| !c.is_ascii_alphanumeric()).any(|word| word == tool.name);
    if tool.always_used || checks.iter().any(|check| names_it(&check.run.to_string())) {
        return Ok(true);
    }
    for path in case.base.entries().iter().map(|entry| &entry.path) {
        let may_name_it = is_manifest(path) || is_pipeline(path) || is_task_file(path);
        let is_its_own = path.file_name().contains(tool.name) && tool.folder_of(path).is_some();
        if is_its_own
            || (may_name_it && case.base.text(path.as_str())?.is_some_and(|text| names_it(&text)))
        {
            return Ok(true);
        }
    }
    Ok(false)
}
