//! Narrows detected checks to the packages that a change affects, and to their dependents.
//!
//! Invariant: a declared check, and one that policy or the operator names, always runs whole.

use ambit_domain::{CheckKind, Notes, Tree, text};
use ambit_ecosystems::Affected;
use ambit_ecosystems::selection::for_packages;
use ambit_policy::CheckTask;

const CHECKS_SHOWN: usize = 8;

/// `tasks`, less those of projects that the change cannot reach.
pub fn narrowed(
    mut tasks: Vec<CheckTask>,
    affected: &Affected,
    trees: [&dyn Tree; 2],
) -> (Vec<CheckTask>, Notes) {
    let mut notes = Notes::default();
    let is_unaffected = |task: &CheckTask| {
        let folders = affected.packages.iter().map(|package| &package.folder);
        task.may_be_narrowed()
            && !folders.chain(&affected.files).any(|path| path.is_within(&task.check.cwd))
    };
    // If the affected projects have no tests of their own, another's may be all that tries them.
    if tasks.iter().any(|task| task.check.kind == CheckKind::Test && !is_unaffected(task)) {
        let unaffected: Vec<_> =
            tasks.extract_if(.., |task| is_unaffected(task)).map(|task| task.check.name).collect();
        if !unaffected.is_empty() {
            notes.assume(format!(
                    "No import or manifest ties the change to the projects of these checks, so they were left out: {}. --all runs them.",
                    text::list(unaffected, CHECKS_SHOWN)
                ));
        }
    }
    for task in tasks.iter_mut().filter(|task| task.may_be_narrowed()) {
        if let Some((run, selected)) = for_packages(&task.check, affected, trees) {
            (task.check.run, task.selected) = (run, Some(selected));
        }
    }
    (tasks, notes)
}
