//! Fail before, pass after: a bug fix needs a test that fails on the base's code.

use ambit_domain::{Code, Notes, Observation, Result, TaskKind, text};
use ambit_review::runs::{Reach, Run, Transplant, mended_test};

use super::Experiments;
use super::trees::Variant;
use crate::checks::Task;

enum Proof {
    /// The test that shows it.
    By(String),
    /// The new tests call a function whose signature changed, so they cannot run on the old code.
    BySignature(Vec<String>),
    /// The new tests need what the change adds, and pass on the old behaviour.
    OnlyAdditions,
    None,
}

impl Experiments<'_> {
    pub(super) fn prove_fix(&mut self, suites: &[(&Task, &Run)], notes: &mut Notes) -> Result<()> {
        let job = self.job;
        if job.mandate.task_kind != Some(TaskKind::BugFix)
            || job.policy.may_claim_fix_without_tests()
        {
            return Ok(());
        }
        let unproven = |why: &str| {
            Observation::new(Code::FixUnproven, why)
                .rule("approval profile: reporting.may_claim_fix_without_tests")
        };
        let mut found = if suites.iter().all(|(_, run)| run.results.ran() == Some(0)) {
            unproven("No test ran, so nothing shows that the bug was there and is gone.")
                .help("Get a `test` check to run, with a test that reproduces the bug.")
        } else {
            unproven("No test fails on the base's code and passes now.")
        };
        for (task, head) in suites.iter().filter(|_| job.base_commit.is_some()) {
            match self.proof(task, head)? {
                Proof::By(test) => {
                    notes.assume(format!("{test} fails on the base's code and passes now, and is taken to reproduce the bug."));
                    return Ok(());
                }
                Proof::BySignature(functions) => {
                    notes.risk(format!(
                        "The fix is shown only in that its tests do not build on the base's code, where these have other signatures: {}.",
                        text::list(functions, 5)
                    ));
                    return Ok(());
                }
                Proof::OnlyAdditions => {
                    found = unproven(
                        "The new tests need what the change adds, and none of them catches the old behaviour.",
                    );
                }
                Proof::None => {}
            }
        }
        notes.observe(found);
        Ok(())
    }

    fn proof(&mut self, task: &Task, head: &Run) -> Result<Proof> {
        let reach = Reach::of(self.job.change, &task.check.cwd, &head.results);
        if reach == Reach::Nothing {
            return Ok(Proof::None);
        }
        let base = self.run(task, Variant::Base)?;
        if !base.is_clean() {
            let as_they_stood =
                if reach == Reach::Tests { Variant::OldTests } else { Variant::Control };
            if let Some(test) = mended_test(&base, &self.run(task, as_they_stood)?, true) {
                return Ok(Proof::By(test));
            }
        }
        if reach != Reach::Tests {
            return Ok(Proof::None);
        }
        let on_old_code = self.run(task, Variant::OldCode)?;
        if on_old_code.is_clean() && !on_old_code.falls_short_of(head) {
            return Ok(Proof::None);
        }
        let control = self.run(task, Variant::Control)?;
        if let Some(test) = mended_test(&on_old_code, &control, false) {
            return Ok(Proof::By(test));
        }
        if !on_old_code.falls_short_of(&control) || control.has_unbuilt_tests() {
            return Ok(Proof::None);
        }
        let mut resigned = Transplant(self.job.change).resigned();
        resigned.retain(|name| {
            on_old_code.results.tail.iter().any(|line| line.contains(&format!("{name}(")))
        });
        Ok(match mended_test(&self.run(task, Variant::OldBodies)?, &control, false) {
            Some(test) => Proof::By(test),
            None if resigned.is_empty() => Proof::OnlyAdditions,
            None => Proof::BySignature(resigned),
        })
    }
}
