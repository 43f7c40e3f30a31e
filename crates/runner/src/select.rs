//! Which of the checks a change requires, and for which packages.
//!
//! Invariant: a declared check, and one that policy or the operator names, always runs whole.

use ambit_domain::{
    CheckKind, CheckSpec, Code, Notes, Observation, RepoPath, Result, Tree, names, text,
};
use ambit_ecosystems::Affected;
use ambit_ecosystems::command::words;
use ambit_ecosystems::detect::Detection;
use ambit_ecosystems::selection::NarrowedCheck;
use ambit_policy::{CheckReason, CheckTask, Required};

const CHECKS_SHOWN: usize = 8;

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
        let found: Vec<_> = defined.iter().filter(|check| fits(check)).collect();
        if found.is_empty() { None } else { Some(found) }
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

/// `tasks`, less those of projects that the change cannot reach, and narrowed to the
/// packages that it affects.
pub fn narrowed(
    mut tasks: Vec<CheckTask>,
    affected: &Affected,
    [base, head]: [&dyn Tree; 2],
) -> (Vec<CheckTask>, Notes) {
    let mut notes = Notes::default();
    let is_unaffected = |task: &CheckTask| {
        let folders = affected.packages.iter().map(|package| &package.folder);
        task.may_be_narrowed()
            && !folders.chain(&affected.files).any(|path| path.is_within(&task.check.cwd))
    };
    // If the affected projects have no tests of their own, another's may be all that tries them.
    if tasks.iter().any(|task| task.check.kind == CheckKind::Test && !is_unaffected(task)) {
        let left_out = tasks.extract_if(.., |task| is_unaffected(task));
        let names: Vec<_> = left_out.map(|task| task.check.name).collect();
        if !names.is_empty() {
            let names = text::list(names, CHECKS_SHOWN);
            notes.assume(format!("No import or manifest ties the change to the projects of these checks, so they were left out: {names}. --all runs them."));
        }
    }
    for task in tasks.iter_mut().filter(|task| task.may_be_narrowed()) {
        let narrowed = NarrowedCheck { check: &task.check, affected, base, head };
        if let Some((run, selected)) = narrowed.command() {
            (task.check.run, task.selected) = (run, Some(selected));
        }
    }
    (tasks, notes)
}
