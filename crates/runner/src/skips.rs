//! What a passing run left out: tests that stood down, and whether the sandbox made them.
//!
//! The run's results say which servers it tried, and Ambit's own environment which variables it
//! lacked. Both are judged anew each time, so a reused receipt gives the same findings.

mod guards;
mod placing;
mod reach;
mod statements;
mod suite;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use ambit_context::ChangeModel;
use ambit_domain::{
    CheckKind, CheckSpec, Code, Notes, Observation, Outcome, RepoPath, Runner, Service, text,
};
use ambit_review::runs::Run;
use ambit_syntax::Language;

use crate::Job;
use crate::needs::source::mentions;
use crate::needs::{Needs, Withheld, hidden_services, idle_services};
use guards::Kind;
use placing::Skips;
use reach::Reach;
use suite::Suite;

/// Observes `check.incomplete`, and notes other skipped tests that reach the change as a risk.
/// `runs` are those of all checks on the judged tree.
pub(crate) fn observe_skips(
    job: &Job<'_>,
    model: &ChangeModel<'_>,
    runs: &[(&CheckSpec, &Run)],
) -> Notes {
    let mut notes = Notes::default();
    let reach = LazyCell::new(|| Reach::of(job.change, model.head(), job.head));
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
        let inquiry = Inquiry { run, skips: Skips::of(&run.results, job.head), withheld, hidden };
        let (mut needs, mut waiting, mut sources) = (Needs::default(), Vec::new(), Vec::new());
        let mut otherwise_skipped = BTreeSet::new();
        for (path, suite) in reach.suites().filter(|(path, _)| could_run(check, run, path)) {
            let lacked = inquiry.lacked_by(path, &suite);
            let is_served = |(other, its_run): &(&CheckSpec, &Run)| {
                other.name != check.name
                    && provides(other, &lacked)
                    && could_run(other, its_run, path)
                    && may_have_passed(its_run, &suite)
            };
            if lacked.is_empty() {
                otherwise_skipped.extend(inquiry.skipped_in(path, &suite));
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
            needs.complete(check, run, &inquiry.withheld, &sources);
            notes.observe(incomplete(check, &waiting, &needs).help(needs.way_out(check, job)));
        }
        if !otherwise_skipped.is_empty() {
            let idle = idle_services(check).map(|idle| format!(" {idle}")).unwrap_or_default();
            let (name, tests) = (&check.name, text::list(otherwise_skipped, 5));
            notes.risk(format!("`{name}` skipped tests that reach the change: {tests}.{idle}"));
        }
    }
    notes
}

/// One run, with what it skipped and what the sandbox kept from it.
struct Inquiry<'a> {
    run: &'a Run,
    skips: Skips<'a>,
    withheld: Withheld,
    hidden: Vec<Service>,
}

impl Inquiry<'_> {
    /// What the tests at `path` stood down for, of all that the sandbox kept.
    fn lacked_by(&self, path: &RepoPath, suite: &Suite<'_>) -> Needs {
        let named = self.skips.within(path, &suite.tests.text);
        let has_acted = |kind| match kind {
            Kind::Skip => !named.is_empty() || self.skips.are_some_unplaced,
            Kind::EmptyPass => may_have_passed(self.run, suite),
            Kind::Undeclared => true,
            Kind::Unloaded => {
                !self.run.results.names_every_pass() || !may_have_passed(self.run, suite)
            }
        };
        let waits = |depends: &dyn Fn(Kind) -> bool| {
            Kind::ALL.into_iter().any(|kind| depends(kind) && has_acted(kind))
        };
        let is_given = |name: &str| {
            named.iter().any(|one| mentions(one.reason, name))
                || self.skips.loose_reasons().any(|reason| mentions(reason, name))
                    && suite.has_guard(Kind::Skip)
        };
        let variables = self
            .withheld
            .names()
            .filter(|name| is_given(name) || waits(&|kind| suite.waits_for_variable(kind, name)));
        let services = self.hidden.iter().filter(|service| {
            let place = service.to_string();
            // A plug-in skipped them, and what it asked cannot be seen.
            let is_unexplained = !named.is_empty() && !suite.has_guard(Kind::Skip);
            is_unexplained
                || is_given(&place)
                || waits(&|kind| suite.waits_for_server(kind, &place))
        });
        Needs {
            variables: variables.map(str::to_owned).collect(),
            services: services.cloned().collect(),
        }
    }

    /// The skipped tests at `path`, as far as the runner's output tells.
    fn skipped_in(&self, path: &RepoPath, suite: &Suite<'_>) -> Vec<String> {
        let named = self.skips.within(path, &suite.tests.text);
        let has_others = self.skips.are_some_unplaced && self.run.results.counts.is_some();
        if named.is_empty() && has_others && suite.has_guard(Kind::Skip) {
            return vec![format!("perhaps some in {path}")];
        }
        named.iter().map(|one| format!("`{}`", one.place)).collect()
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

/// Whether any of the file's tests passed, or the runner does not say which did.
fn may_have_passed(run: &Run, suite: &Suite<'_>) -> bool {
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
