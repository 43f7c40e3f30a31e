//! Holds the change to the implementer's budget.

use ambit_domain::{Code, FileChange, Mode, Notes, Observation, Result, text};
use ambit_policy::{BudgetKey, Policy};

use crate::generated::Generated;
use crate::{Case, is_lockfile, is_manifest};

pub(crate) fn read(case: &Case, policy: &Policy, notes: &mut Notes) -> Result<()> {
    let budget = policy.mode(Mode::Implementer).patch_budget;
    if !budget.allow_manifest_changes {
        for file in case.change.files.iter().filter(|file| file.paths().any(is_manifest)) {
            let found = Observation::new(
                Code::ManifestChanged,
                "The budget allows no change to a package manifest.",
            );
            notes.observe(
                found
                    .at(&file.path)
                    .line(file.first_line())
                    .rule(policy.budget_rule(BudgetKey::AllowManifestChanges)),
            );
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
        let message = format!(
            "The change touches {}; the budget is {}.",
            text::count(counted.len(), "file"),
            budget.max_files
        );
        notes.observe(
            Observation::new(Code::BudgetFiles, message)
                .rule(policy.budget_rule(BudgetKey::MaxFiles)),
        );
    }
    if lines > budget.max_changed_lines {
        let largest =
            text::list(counted.iter().map(|file| format!("{} ({})", file.path, size(file))), 3);
        let message = format!(
            "The change adds or removes {lines} lines; the budget is {}.",
            budget.max_changed_lines
        );
        notes.observe(
            Observation::new(Code::BudgetLines, message)
                .detail(format!("Largest first: {largest}"))
                .rule(policy.budget_rule(BudgetKey::MaxChangedLines)),
        );
    }
    Ok(())
}
