//! Which checks can run at the same time.

use ambit_domain::{CheckKind, CheckSpec};
use ambit_ecosystems::gates::tools::only_reads;
use ambit_policy::CheckTask;

/// Groups that run one after another. `tasks` are in the order of their kinds.
///
/// Linters wait for any build, and then run beside the first tests. With `are_kept_apart`, so do
/// suites that share no folder and no service.
pub(super) fn waves(tasks: &[CheckTask], are_kept_apart: bool) -> Vec<Vec<&CheckTask>> {
    let (readers, others): (Vec<_>, Vec<_>) = tasks.iter().partition(|task| is_reader(&task.check));
    let mut waves: Vec<Vec<&CheckTask>> = Vec::new();
    for task in others {
        let fits = |wave: &&mut Vec<&CheckTask>| {
            are_kept_apart && wave.iter().all(|other| are_independent(&task.check, &other.check))
        };
        match waves.last_mut().filter(fits) {
            Some(wave) => wave.push(task),
            None => waves.push(vec![task]),
        }
    }
    let has_tests =
        |wave: &&mut Vec<&CheckTask>| wave.iter().any(|task| task.check.kind >= CheckKind::Test);
    match waves.iter_mut().find(has_tests) {
        Some(wave) => wave.extend(readers),
        None => waves.push(readers),
    }
    waves
}

/// A linter or a formatter that writes nothing which another check could read.
pub(super) fn is_reader(check: &CheckSpec) -> bool {
    matches!(check.kind, CheckKind::Format | CheckKind::Lint)
        && check.services.is_empty()
        && only_reads(&check.run)
}

fn are_independent(one: &CheckSpec, other: &CheckSpec) -> bool {
    let is_enclosed = |check: &CheckSpec| {
        check.kind == CheckKind::Test
            && !check.network
            && check.junit.as_ref().is_none_or(|place| !place.contains(".."))
    };
    is_enclosed(one)
        && is_enclosed(other)
        && !one.cwd.is_within(&other.cwd)
        && !other.cwd.is_within(&one.cwd)
        && !one.services.iter().any(|service| other.services.contains(service))
}

#[cfg(test)]
mod tests {
    use ambit_domain::{CheckCommand, Service};

    use super::*;

    fn task(name: &str, kind: CheckKind, run: &str, folder: &str, port: Option<u16>) -> CheckTask {
        let mut check = CheckSpec::new(name, kind, CheckCommand::Shell(run.into()), "here");
        check.cwd = check.cwd.join(folder).unwrap();
        check.services.extend(port.map(Service::Port));
        CheckTask::whole(check, Vec::new())
    }

    #[test]
    fn only_checks_that_share_nothing_overlap() {
        let tasks = [
            task("format", CheckKind::Format, "ruff format --check", ".", None),
            task("build", CheckKind::Build, "make", ".", None),
            task("emit", CheckKind::Lint, "tsc", ".", None),
            task("a", CheckKind::Test, "pytest", "a", Some(5432)),
            task("b", CheckKind::Test, "pytest", "b", None),
            task("c", CheckKind::Test, "pytest", "c", Some(5432)),
            task("all", CheckKind::Test, "pytest", ".", None),
        ];
        let shown = |are_kept_apart| {
            let names = |wave: Vec<&CheckTask>| {
                wave.iter().map(|task| task.check.name.as_str()).collect::<Vec<_>>().join("+")
            };
            waves(&tasks, are_kept_apart).into_iter().map(names).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(shown(true), "build emit a+b+format c all");
        assert_eq!(shown(false), "build emit a+format b c all");
    }
}
