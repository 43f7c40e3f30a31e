//! A task, changed for an experiment: to name its tests, or to run only a few of them.

use ambit_domain::{Result, Runner, TestResult, Tree};
use ambit_ecosystems::selection::{self, PlannedRun};
use ambit_policy::CheckTask;

pub(crate) fn with_names(task: &CheckTask, tree: &dyn Tree) -> Result<CheckTask> {
    let check =
        selection::with_names(&PlannedRun { check: &task.check, tree, inherited: &inherited })?;
    Ok(CheckTask { check, ..task.clone() })
}

pub(crate) fn only(
    task: &CheckTask,
    tree: &dyn Tree,
    runners: &[Runner],
    tests: &[&TestResult],
) -> Result<Option<CheckTask>> {
    let run = PlannedRun { check: &task.check, tree, inherited: &inherited };
    Ok(selection::only(&run, runners, tests)?.map(|check| CheckTask { check, ..task.clone() }))
}

fn inherited(name: &str) -> String {
    std::env::var(name).unwrap_or_default()
}
