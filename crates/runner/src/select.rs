//! Which of the checks a change requires.

use ambit_domain::{CheckSpec, Code, Notes, Observation, RepoPath, Result, names};
use ambit_ecosystems::command::words;
use ambit_ecosystems::detect::Detection;
use ambit_policy::{CheckReason, CheckTask, Required};

/// All that can make a check required.
pub struct Wanted<'a> {
    pub changed: &'a [RepoPath],
    pub all: bool,
    pub demands: &'a [Required],
    pub claimed: &'a [&'a str],
    pub flagged: &'a [String],
}

/// The one place that decides which of `defined` are required.
pub fn required(defined: &[CheckSpec], wanted: &Wanted<'_>) -> Result<(Vec<CheckTask>, Notes)> {
    let mut notes = Notes::default();
    let Wanted { changed, all, demands, claimed, flagged } = wanted;
    let known: Vec<_> = defined.iter().map(|check| check.name.as_str()).collect();
    let is_known = |name: &&String| known.iter().any(|known| names::same(name, known));
    if let Some(name) = flagged.iter().find(|name| !is_known(name)) {
        return Err(names::unknown("check", name, &known));
    }
    for demand in demands.iter().filter(|demand| named(&demand.name, defined).is_empty()) {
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
    let mut required = Vec::new();
    for check in defined {
        let candidates = [
            (CheckReason::Applies, *all || is_met(check)),
            (CheckReason::Policy, demanded.contains(&check)),
            (CheckReason::Claim, claimed.iter().any(|name| names::same(name, &check.name))),
            (CheckReason::Flag, flagged.iter().any(|name| names::same(name, &check.name))),
        ];
        let reasons: Vec<_> =
            candidates.into_iter().filter(|(_, holds)| *holds).map(|(reason, _)| reason).collect();
        if !reasons.is_empty() {
            required.push(CheckTask::whole(check.clone(), reasons));
        }
    }
    Ok((required, notes))
}

/// The checks that a name in policy stands for: its own, else those of which it is an alias, else
/// each project's of that name.
pub fn named<'a>(name: &str, defined: &'a [CheckSpec]) -> Vec<&'a CheckSpec> {
    let those = |fits: &dyn Fn(&CheckSpec) -> bool| {
        Some(defined.iter().filter(|check| fits(check)).collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
    };
    let by_alias = || {
        let mut aliases = Detection::all().flat_map(|detection| detection.aliases);
        let alias = aliases.find(|alias| names::same(alias.name, name))?;
        let running = |command: [&str; 2]| {
            those(&|check| words(&check.run).windows(command.len()).any(|run| run == command))
        };
        alias.command.and_then(running).or_else(|| those(&|check| check.kind == alias.kind))
    };
    let in_any_project = |check: &CheckSpec| {
        check.detected && check.name.rsplit(':').next().is_some_and(|own| names::same(own, name))
    };
    those(&|check| names::same(&check.name, name))
        .or_else(by_alias)
        .or_else(|| those(&in_any_project))
        .unwrap_or_default()
}
