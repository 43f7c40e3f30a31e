//! What a passing run left out: tests that stood down, and whether the sandbox made them.
//!
//! The run's results say which servers it tried, and Ambit's own environment which variables it
//! lacked. Both are judged anew each time, so a reused receipt gives the same findings.

mod guards;
mod placing;
mod reach;
mod statements;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use ambit_domain::{
    CheckKind, CheckSpec, Code, Notes, Observation, Outcome, RepoPath, Runner, text,
};
use ambit_review::runs::Run;
use ambit_syntax::Language;

use super::Job;
use super::needs::{Needs, Withheld, hidden_services, idle_services, mentions};
use crate::model::Survey;
use guards::{Kind, Suite};
use placing::Skips;
use reach::Reach;

/// Observes `check.incomplete`, and notes other skipped tests that reach the change as a risk.
/// `runs` are those of all checks on the judged tree.
pub(crate) fn observe_skips(
    job: &Job<'_>,
    survey: &Survey<'_>,
    runs: &[(&CheckSpec, &Run)],
    notes: &mut Notes,
) {
    let reach = LazyCell::new(|| Reach::of(job.change, survey.head(), job.head));
    for &(check, run) in runs {
        let is_suite = check.kind == CheckKind::Test || !run.results.runners.is_empty();
        // The finding for a failure already names all that the check lacks.
        if !is_suite || !(run.is_clean() || run.found_no_test()) || job.change.is_empty() {
            continue;
        }
        let (withheld, hidden) = (Withheld::from(check, job.policy), hidden_services(check, run));
        let skipped = run.results.counts.map_or(0, |counts| counts.skipped);
        if skipped == 0 && hidden.is_empty() && withheld.names().next().is_none() {
            continue;
        }
        let skips = Skips::of(&run.results, job.head);
        let (mut needs, mut waiting, mut sources) = (Needs::default(), Vec::new(), Vec::new());
        let mut otherwise_skipped = BTreeSet::new();
        for (path, suite) in reach.suites().filter(|(path, _)| could_run(check, run, path)) {
            let named = skips.within(path, &suite.tests.text);
            let mut kinds = Vec::new();
            kinds.extend((!named.is_empty() || skips.are_some_unplaced).then_some(Kind::Skip));
            kinds.extend(may_have_passed(run, &suite).then_some(Kind::Silent));
            let has_skip_guard = kinds.contains(&Kind::Skip) && suite.has_guard(Kind::Skip);
            let loose = skips.loose_reasons().filter(|_| has_skip_guard);
            let reasons: Vec<_> = named.iter().map(|one| one.reason).chain(loose).collect();
            let is_given = |name: &str| reasons.iter().any(|reason| mentions(reason, name));
            // A plug-in skipped them, and what it asked cannot be seen.
            let is_unexplained = !named.is_empty() && !has_skip_guard;

            let variables = withheld.names().filter(|name| {
                is_given(name) || kinds.iter().any(|kind| suite.waits_for_variable(*kind, name))
            });
            let services = hidden.iter().filter(|service| {
                let place = service.to_string();
                is_unexplained
                    || is_given(&place)
                    || kinds.iter().any(|kind| suite.waits_for_server(*kind, &place))
            });
            let lacked = Needs {
                variables: variables.map(str::to_owned).collect(),
                services: services.cloned().collect(),
            };
            let is_served = |(other, its_run): &(&CheckSpec, &Run)| {
                other.name != check.name
                    && provides(other, &lacked)
                    && could_run(other, its_run, path)
                    && has_passed(its_run, &suite)
            };
            if lacked.is_empty() {
                otherwise_skipped.extend(named.iter().map(|one| format!("`{}`", one.place)));
                if named.is_empty() && has_skip_guard && skipped > 0 {
                    otherwise_skipped.insert(format!("perhaps some in {path}"));
                }
            } else if !runs.iter().any(is_served) {
                needs.variables.extend(lacked.variables);
                needs.services.extend(lacked.services);
                waiting.push(path);
                sources.extend(
                    suite.support.iter().chain([&suite.tests]).map(|code| code.text.as_str()),
                );
            }
        }
        if !needs.is_empty() {
            needs.complete(check, run, &withheld, &sources);
            notes.observe(
                incomplete(check, &waiting, &needs).help(needs.way_out(check, job.policy)),
            );
        }
        if !otherwise_skipped.is_empty() {
            let idle = idle_services(check).map(|idle| format!(" {idle}")).unwrap_or_default();
            let tests = text::list(otherwise_skipped, 5);
            notes.risk(format!(
                "`{}` skipped tests that reach the change: {tests}.{idle}",
                check.name
            ));
        }
    }
}

fn incomplete(check: &CheckSpec, files: &[&RepoPath], needs: &Needs) -> Observation {
    let message = format!(
        "`{}` skipped tests in {} that reach the change. The sandbox is the cause: {}.",
        check.name,
        text::list(files, 5),
        needs.cause()
    );
    let found = Observation::new(Code::CheckIncomplete, message).rule(&check.source);
    files.first().into_iter().fold(found, |found, file| found.at(file))
}

/// Whether the file's tests could be among those of `run`.
fn could_run(check: &CheckSpec, run: &Run, path: &RepoPath) -> bool {
    let language = Language::of(path);
    let speaks = |runner: &Runner| match runner {
        Runner::Libtest | Runner::Nextest => language == Some(Language::Rust),
        Runner::Pytest | Runner::Unittest => language == Some(Language::Python),
        Runner::Spec => language.is_some_and(Language::is_ecmascript),
        Runner::Tap => language.is_none_or(Language::is_ecmascript),
        Runner::Go => language == Some(Language::Go),
        Runner::JUnit => true,
    };
    let runners = &run.results.runners;
    path.is_within(&check.cwd) && (runners.is_empty() || runners.iter().any(speaks))
}

/// A test that returns early is named among the passes, where the runner names them.
fn may_have_passed(run: &Run, suite: &Suite<'_>) -> bool {
    // These runners also pass a file whose tests were never declared, or that left at its start.
    let loads_files = run
        .results
        .runners
        .iter()
        .any(|runner| matches!(runner, Runner::Tap | Runner::Spec | Runner::Go));
    loads_files || has_passed(run, suite)
}

fn has_passed(run: &Run, suite: &Suite<'_>) -> bool {
    let mut passes = run.results.with(Outcome::Passed);
    !run.results.names_every_pass() || passes.any(|test| mentions(&suite.tests.text, &test.name))
}

/// Whether another check is given all that one lacked.
fn provides(check: &CheckSpec, needs: &Needs) -> bool {
    let is_declared =
        |name: &String| super::environment::declared(check).any(|(own, _)| own == name);
    check.kind == CheckKind::Test
        && needs.variables.iter().all(is_declared)
        && (check.network || needs.services.iter().all(|service| check.services.contains(service)))
}
