//! Which of the checks a change requires.

use ambit_domain::{CheckKind, CheckSpec, Code, Notes, Observation, RepoPath, names};
use ambit_policy::Required;

use super::toolchain::words;

/// Those of `defined` whose `when` the change meets, and those that policy names.
pub(crate) fn required(
    demands: &[Required],
    defined: &[CheckSpec],
    changed: &[RepoPath],
    all: bool,
    notes: &mut Notes,
) -> Vec<CheckSpec> {
    for demand in demands.iter().filter(|demand| named(&demand.name, defined).is_empty()) {
        let known: Vec<_> = defined.iter().map(|check| check.name.as_str()).collect();
        let hint = names::unknown("check", &demand.name, &known).help.clone().unwrap_or_default();
        let message =
            format!("Policy requires the check `{}`, and there is no such check.", demand.name);
        let help = format!("{hint} Checks are defined in .agent/checks.yaml.");
        notes.observe(Observation::new(Code::CheckMissing, message).rule(&demand.rule).help(help));
    }
    let demanded: Vec<_> = demands.iter().flat_map(|demand| named(&demand.name, defined)).collect();
    let is_met = |check: &CheckSpec| {
        check.when.is_empty()
            || changed.iter().any(|path| check.when.iter().any(|pattern| pattern.restricts(path)))
    };
    defined
        .iter()
        .filter(|check| all || is_met(check) || demanded.contains(check))
        .cloned()
        .collect()
}

/// The checks that a name in policy stands for: its own, else those that Ferrify means by it, else
/// each project's of that name.
pub(crate) fn named<'a>(name: &str, defined: &'a [CheckSpec]) -> Vec<&'a CheckSpec> {
    let those = |fits: &dyn Fn(&CheckSpec) -> bool| {
        Some(defined.iter().filter(|check| fits(check)).collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
    };
    let ferrify = [
        ("CargoFmtCheck", "fmt", CheckKind::Format),
        ("CargoCheck", "check", CheckKind::Build),
        ("CargoClippy", "clippy", CheckKind::Lint),
        ("TargetedTests", "test", CheckKind::Test),
    ];
    let meant = ferrify.into_iter().find(|(known, ..)| names::same(known, name));
    let by_ferrify = || {
        let (_, subcommand, kind) = meant?;
        let runs_it = |check: &CheckSpec| {
            words(&check.run).windows(2).any(|pair| pair == ["cargo", subcommand])
        };
        those(&runs_it)
            .filter(|_| kind != CheckKind::Test)
            .or_else(|| those(&|check| check.kind == kind))
    };
    let in_any_project = |check: &CheckSpec| {
        check.detected && check.name.rsplit(':').next().is_some_and(|own| names::same(own, name))
    };
    those(&|check| names::same(&check.name, name))
        .or_else(by_ferrify)
        .or_else(|| those(&in_any_project))
        .unwrap_or_default()
}
