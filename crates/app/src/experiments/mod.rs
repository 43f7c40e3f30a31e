//! Runs on other trees than the judged one, each made only when it could tell something.
//!
//! | Question | Tree |
//! | --- | --- |
//! | Was it already failing? Did a test stop running? | the base |
//! | Did an expectation change? | the base's tests on the new code |
//! | Is the fix proven? | the base, or the new tests on the base's code |
//!
//! A test can fail only because a scratch checkout is not the work tree. So where a failure would
//! accuse the change or prove its fix, the same test must also pass in a scratch checkout.

mod fix;
mod suite;
mod trees;

use ambit_domain::{
    CheckKind, CheckSpec, Code, Notes, Observation, ReceiptStatus, Replay, RepoPath, Result,
    Results,
};
use ambit_policy::detect::is_presumed;
use ambit_review::runs::{self, Run};

use crate::checks::{Job, Lab, Runs, Task, named};
use trees::{Trees, Variant, with_names};

pub(crate) struct Experiments<'a> {
    job: &'a Job<'a>,
    lab: Lab<'a>,
    trees: Trees,
    replays: Vec<Replay>,
}

impl<'a> Experiments<'a> {
    pub(crate) fn new(job: &'a Job<'a>, lab: Lab<'a>) -> Self {
        Self { job, lab, trees: Trees::default(), replays: Vec::new() }
    }

    /// Explains each failure among `judged`, and probes each test suite if none failed anew.
    pub(crate) fn conduct(mut self, judged: &[(&Task, Run)], notes: &mut Notes) -> Result<Runs> {
        let (mut receipts, mut suites, mut newly_failed) = (Vec::new(), Vec::new(), Vec::new());
        for (task, run) in judged {
            let is_only_empty = task.check.kind == CheckKind::Test && run.found_no_test();
            if run.receipt.status.is_failure() && !is_only_empty {
                let Some(failure) = self.explain(task, run, &newly_failed, notes)? else {
                    continue;
                };
                newly_failed.extend((failure.code == Code::CheckFailed).then_some(run));
                notes.observe(failure);
            }
            if run.receipt.status != ReceiptStatus::Unavailable && is_suite(&task.check, run) {
                suites.push((*task, run));
            }
            receipts.push(run.receipt.clone());
        }
        // A change that fails has more pressing things to mend than what these would find.
        if newly_failed.is_empty() && !self.job.change.is_empty() {
            for (task, run) in suites.iter().filter(|_| self.job.base_commit.is_some()) {
                let others = judged.iter().filter(|(other, _)| other.check.name != task.check.name);
                let elsewhere: Vec<_> = others.map(|(_, run)| &run.results).collect();
                self.probe(task, run, &elsewhere, notes)?;
            }
            self.prove_fix(&suites, notes)?;
        }
        Ok(Runs { receipts, replays: self.replays })
    }

    /// Was it already failing? `None` for a check that turns out not to be the project's at all.
    fn explain(
        &mut self,
        task: &Task,
        run: &Run,
        earlier: &[&Run],
        notes: &mut Notes,
    ) -> Result<Option<Observation>> {
        let (job, check) = (self.job, &task.check);
        // A build error fails every check that builds. One look at the base is enough.
        let is_echo = earlier.iter().any(|earlier| has_same_errors(&earlier.results, &run.results));
        let base = match job.base_commit {
            Some(_) if !run.is_conclusive() || is_echo => None,
            Some(_) if job.base.id() == job.head.id() => Some(run.clone()),
            Some(_) => Some(self.run(task, Variant::Base)?),
            None => None,
        };
        let mut failure = runs::failure(check, run, base.as_ref());
        if failure.code == Code::CheckPreexisting && lacks_a_module(&run.results) {
            failure = failure.help(
                "If the project's dependencies are not installed, install them, or give the check a \
                 `prepare` step. Otherwise mend the failure at the base.",
            );
        }
        if !base.is_some_and(|base| self.is_not_kept(check, &base, failure.code)) {
            return Ok(Some(failure));
        }
        notes.assume(format!(
            "The base does not pass `{}` and nothing requires it, so the project is taken not to use it.",
            check.run
        ));
        let purpose = "a check that the project does not keep".to_owned();
        self.replays.push(Replay { purpose, receipt: run.receipt.clone() });
        Ok(None)
    }

    /// Whether `check` was only presumed, and the base shows that the project does not hold itself to it.
    fn is_not_kept(&self, check: &CheckSpec, base: &Run, verdict: Code) -> bool {
        let changed: Vec<RepoPath> = self.job.change.paths().cloned().collect();
        let is_demanded = |name: &str| !named(name, std::slice::from_ref(check)).is_empty();
        // Unformatted code beside unformatted code is no news. A new lint error is.
        let is_no_news = check.kind == CheckKind::Format || verdict == Code::CheckPreexisting;
        is_presumed(check)
            && base.receipt.status == ReceiptStatus::Failed
            && !base.results.diagnostics.is_empty()
            && is_no_news
            && !self.job.policy.must_run(&changed).iter().any(|demand| is_demanded(&demand.name))
    }

    /// The check on `variant`, asked to name its tests, and listed among the report's replays.
    fn run(&mut self, task: &Task, variant: Variant) -> Result<Run> {
        let tree = self.trees.get(self.job, variant)?;
        let task = with_names(task, &tree)?;
        let earlier =
            if variant == Variant::Base { self.lab.earlier_pass(&task, &tree)? } else { None };
        let run = earlier.map_or_else(|| self.lab.replay(&task, &tree, variant.purpose()), Ok)?;
        if self.replays.iter().all(|replay| replay.receipt.log != run.receipt.log) {
            self.replays.push(Replay {
                purpose: variant.purpose().to_owned(),
                receipt: run.receipt.clone(),
            });
        }
        Ok(run)
    }
}

fn is_suite(check: &CheckSpec, run: &Run) -> bool {
    check.kind == CheckKind::Test || check.kind == CheckKind::Custom && run.results.counts.is_some()
}

fn lacks_a_module(results: &Results) -> bool {
    let said = results.failures().map(|test| &test.excerpt).chain(&results.tail);
    let signs = [
        "No module named",
        "Cannot find module",
        "Cannot find package",
        "no required module provides",
        "module lookup disabled",
    ];
    said.into_iter().any(|text| signs.iter().any(|sign| text.contains(sign)))
}

fn has_same_errors(a: &Results, b: &Results) -> bool {
    let mut errors = b.diagnostics.iter().filter(|diagnostic| diagnostic.is_error);
    b.ran().unwrap_or(0) == 0
        && errors.any(|error| error.message.starts_with("error") && a.diagnostics.contains(error))
}
