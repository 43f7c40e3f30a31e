//! What a passing run left out: tests that were skipped, and whether the sandbox made them.
//!
//! The run's results say which servers it tried, and Ambit's own environment which variables it
//! lacked. Both are judged anew each time, so a reused receipt gives the same findings.

mod placing;
mod reaching_tests;
mod test_file;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use ambit_context::ChangeModel;
use ambit_domain::{
    CheckKind, CheckSpec, Code, Notes, Observation, Outcome, RepoPath, Service, text,
};
use ambit_ecosystems::results::could_run_file;
use ambit_review::runs::Run;
use ambit_syntax::testing::skip_points::SkipKind;

use crate::Job;
use crate::needs::source::mentions;
use crate::needs::{Needs, Withheld, hidden_services, idle_services};

use placing::Skips;
use reaching_tests::ReachingTests;
use test_file::TestFile;

/// How many tests or files a message names.
const NAMES_LISTED: usize = 5;

/// Observes `check.incomplete`, and notes other skipped tests that reach the change as a risk.
/// `runs` are those of all checks on the judged tree.
pub(crate) fn observe_skips(
    job: &Job<'_>,
    model: &ChangeModel<'_>,
    runs: &[(&CheckSpec, &Run)],
) -> Notes {
    let mut notes = Notes::default();
    let reach = LazyCell::new(|| ReachingTests::of(job.change, model.head(), job.head));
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
        let its_skips =
            SkipsOfRun { run, skips: Skips::of(&run.results, job.head), withheld, hidden };
        let (mut needs, mut waiting, mut sources) = (Needs::default(), Vec::new(), Vec::new());
        let mut otherwise_skipped = BTreeSet::new();
        for (path, file) in reach.files().filter(|(path, _)| is_in_check(check, run, path)) {
            let lacked = its_skips.lacked_by(path, &file);
            let is_served = |(other, its_run): &(&CheckSpec, &Run)| {
                other.name != check.name
                    && provides(other, &lacked)
                    && is_in_check(other, its_run, path)
                    && may_have_passed(its_run, &file)
            };
            if lacked.is_empty() {
                otherwise_skipped.extend(its_skips.skipped_in(path, &file));
            } else if !runs.iter().any(is_served) {
                needs.variables.extend(lacked.variables);
                needs.services.extend(lacked.services);
                waiting.push(path);
                sources.extend(
                    file.support.iter().chain([&file.tests]).map(|code| code.text.as_str()),
                );
            }
        }
        if !needs.is_empty() {
            needs.complete(check, run, &its_skips.withheld, &sources);
            notes.observe(incomplete(check, &waiting, &needs).help(needs.way_out(check, job)));
        }
        if !otherwise_skipped.is_empty() {
            let idle = idle_services(check).map(|idle| format!(" {idle}")).unwrap_or_default();
            let (name, tests) = (&check.name, text::list(otherwise_skipped, NAMES_LISTED));
            notes.risk(format!("`{name}` skipped tests that reach the change: {tests}.{idle}"));
        }
    }
    notes
}

/// One run, with what it skipped and what the sandbox kept from it.
struct SkipsOfRun<'a> {
    run: &'a Run,
    skips: Skips<'a>,
    withheld: Withheld,
    hidden: Vec<Service>,
}

impl SkipsOfRun<'_> {
    /// What the tests at `path` were skipped for, of all that the sandbox kept.
    fn lacked_by(&self, path: &RepoPath, file: &TestFile<'_>) -> Needs {
        let named = self.skips.within(path, &file.tests.text);
        let has_acted = |kind| match kind {
            SkipKind::Skip => !named.is_empty() || self.skips.are_some_unplaced,
            SkipKind::EmptyPass => may_have_passed(self.run, file),
            SkipKind::Undeclared => true,
            SkipKind::Unloaded => {
                !self.run.results.names_every_pass() || !may_have_passed(self.run, file)
            }
        };
        let waits = |depends: &dyn Fn(SkipKind) -> bool| {
            SkipKind::ALL.into_iter().any(|kind| depends(kind) && has_acted(kind))
        };
        let is_given = |name: &str| {
            named.iter().any(|one| mentions(one.reason, name))
                || self.skips.loose_reasons().any(|reason| mentions(reason, name))
                    && file.has_skip_point(SkipKind::Skip)
        };
        let is_awaited = |name: &&str| waits(&|kind| file.waits_for_variable(kind, name));
        let variables = self.withheld.names().filter(|name| is_given(name) || is_awaited(name));
        let services = self.hidden.iter().filter(|service| {
            let place = service.to_string();
            // A plug-in skipped them, and what it asked cannot be seen.
            let is_unexplained = !named.is_empty() && !file.has_skip_point(SkipKind::Skip);
            is_unexplained || is_given(&place) || waits(&|kind| file.waits_for_server(kind, &place))
        });
        Needs {
            variables: variables.map(str::to_owned).collect(),
            services: services.cloned().collect(),
        }
    }

    /// The skipped tests at `path`, as far as the runner's output tells.
    fn skipped_in(&self, path: &RepoPath, file: &TestFile<'_>) -> Vec<String> {
        let named = self.skips.within(path, &file.tests.text);
        let has_others = self.skips.are_some_unplaced && self.run.results.counts.is_some();
        if named.is_empty() && has_others && file.has_skip_point(SkipKind::Skip) {
            return vec![format!("perhaps some in {path}")];
        }
        named.iter().map(|one| format!("`{}`", one.place)).collect()
    }
}

fn incomplete(check: &CheckSpec, files: &[&RepoPath], needs: &Needs) -> Observation {
    let message = format!(
        "`{}` skipped tests in {} that reach the change. The sandbox is the cause: {}.",
        check.name,
        text::list(files, NAMES_LISTED),
        needs.cause()
    );
    let found = Observation::new(Code::CheckIncomplete, message).rule(&check.source);
    files.first().into_iter().fold(found, |found, file| found.at(file))
}

/// Whether the file's tests could be among those of `run`.
fn is_in_check(check: &CheckSpec, run: &Run, path: &RepoPath) -> bool {
    path.is_within(&check.cwd) && could_run_file(&run.results, path)
}

/// Whether any of the file's tests passed, or the runner does not say which did.
fn may_have_passed(run: &Run, file: &TestFile<'_>) -> bool {
    let mut passes = run.results.with(Outcome::Passed);
    !run.results.names_every_pass() || passes.any(|test| mentions(&file.tests.text, &test.name))
}

/// Whether another check is given all that one lacked.
fn provides(check: &CheckSpec, needs: &Needs) -> bool {
    let is_declared =
        |name: &String| super::environment::declared(check).any(|(own, _)| own == name);
    check.kind == CheckKind::Test
        && needs.variables.iter().all(is_declared)
        && (check.network || needs.services.iter().all(|service| check.services.contains(service)))
}
