//! Environments and build output that git does not ignore. They are part of the change, as a commit
//! would take them in, but the way out of their findings is an ignore rule.

use std::collections::BTreeMap;

use ambit_domain::{Code, Observation, RepoPath, Tree, text};
use ambit_infra::git::cache_folder;

use super::intake::Intake;

/// Fewer files in such a folder are more likely put there than made by a tool.
const FEWEST_FILES: usize = 10;

pub(super) fn advise_ignoring(intake: &Intake, observations: &mut [Observation]) {
    let (repo, base) = (&intake.workspace.repo, &intake.snapshot.base);
    let mut by_parent: BTreeMap<RepoPath, usize> = BTreeMap::new();
    for file in intake.change.files.iter().filter(|file| file.old.is_none()) {
        *by_parent.entry(file.path.parent().unwrap_or_default()).or_default() += 1;
    }
    let mut by_cache: BTreeMap<RepoPath, usize> = BTreeMap::new();
    for (parent, files) in by_parent {
        if let Some(cache) = cache_folder(repo, &parent).filter(|cache| !base.has(cache.as_str())) {
            *by_cache.entry(cache).or_default() += files;
        }
    }
    by_cache.retain(|_, files| *files >= FEWEST_FILES);
    if by_cache.is_empty() {
        return;
    }
    let folders = by_cache.iter().map(|(cache, files)| format!("{cache}/ ({files} files)"));
    let advice = format!(
        "If a tool made {}, ignore that in .gitignore or .git/info/exclude.",
        text::list(folders, 3)
    );
    for found in observations {
        let is_inside =
            |path: &RepoPath| path.ancestors().any(|above| by_cache.contains_key(&above));
        if matches!(found.code, Code::BudgetFiles | Code::BudgetLines) {
            found.help = Some(format!("{advice} Otherwise, split the change."));
        } else if found.path.as_ref().is_some_and(is_inside) {
            found.help = Some(advice.clone());
        }
    }
}
