//! Holds the change to the implementer's budget.

use ambit_domain::{Code, FileChange, Mode, Notes, Observation, Result, text};
use ambit_policy::{BudgetKey, Policy};

use crate::generated::Generated;
use crate::{Case, is_lockfile, is_manifest};

const LARGEST_FILES_SHOWN: usize = 3;

pub(crate) fn read(case: &Case, policy: &Policy) -> Result<Notes> {
    let mut notes = Notes::default();
    let budget = policy.mode(Mode::Implementer).patch_budget;
    if !budget.allow_manifest_changes {
        for file in case.change.files.iter().filter(|file| file.paths().any(is_manifest)) {
            let message = "The budget allows no change to a package manifest.";
            let rule = policy.budget_rule(BudgetKey::AllowManifestChanges);
            let found = Observation::new(Code::ManifestChanged, message).rule(rule);
            notes.observe(found.at(&file.path).line(file.first_line()));
        }
    }
    let mut generated = Generated::at(case.base);
    let mut counted = Vec::new();
    for file in &case.change.files {
        if !file.paths().all(is_lockfile) && !generated.covers(file)? {
            counted.push(file);
        }
    }
    let size = |file: &&FileChange| file.added + file.removed;
    counted.sort_by_key(|file| std::cmp::Reverse(size(file)));
    let (files, lines) = (counted.len() as u64, counted.iter().map(size).sum::<u64>());
    if files > budget.max_files {
        let files = text::count(counted.len(), "file");
        let message = format!("The change touches {files}; the budget is {}.", budget.max_files);
        let rule = policy.budget_rule(BudgetKey::MaxFiles);
        notes.observe(Observation::new(Code::BudgetFiles, message).rule(rule));
    }
    if lines > budget.max_changed_lines {
        let sizes = counted.iter().map(|file| format!("{} ({})", file.path, size(file)));
        let detail = format!("Largest first: {}", text::list(sizes, LARGEST_FILES_SHOWN));
        let most = budget.max_changed_lines;
        let message = format!("The change adds or removes {lines} lines; the budget is {most}.");
        let rule = policy.budget_rule(BudgetKey::MaxChangedLines);
        notes.observe(Observation::new(Code::BudgetLines, message).detail(detail).rule(rule));
    }
    Ok(notes)
}
