//! Fail before, pass after: a bug fix needs a test, or another check, that fails on the base's code.

use ambit_domain::{CheckKind, Code, Notes, Observation, RepoPath, Result, TaskKind, text};
use ambit_review::Family;
use ambit_review::runs::{Run, TestImpact, VariantTreeBuilder, mended_test, mended_tests};
use ambit_syntax::testing::is_test_path;

use super::repeat::{Behaviour, Place, SHORT_SERIES, Target};
use super::trees::Variant;
use super::{Experiments, is_suite, lacks_a_module};
use crate::checks::Task;

/// One steady test is proof enough.
const MOST_CANDIDATES: usize = 10;

/// From weakest to strongest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Proof {
    None,
    /// A tree could not be checked out, or its run could not start, for this reason.
    Untried(String),
    /// What failed before and passes now is flaky.
    OnlyFlaky,
    /// The new tests need what the change adds, and pass on the old behaviour.
    OnlyAdditions,
    /// The new tests call a function whose signature changed, so they cannot run on the old code.
    BySignature(Vec<String>),
    By {
        /// The test or check that shows it.
        witness: String,
        /// It is too slow for a whole series of repeats.
        is_short: bool,
    },
}

impl Experiments<'_> {
    /// `checks` are all that ran on the judged tree.
    pub(super) fn prove_fix(&mut self, checks: &[(&Task, &Run)], notes: &mut Notes) -> Result<()> {
        let job = self.job;
        if job.constraints.task_kind != Some(TaskKind::BugFix)
            || job.policy.may_claim_fix_without_tests()
        {
            return Ok(());
        }
        let (suites, mut others): (Vec<_>, Vec<_>) =
            checks.iter().copied().partition(|(task, run)| is_suite(&task.check, run));
        // Layout is no behaviour.
        others.retain(|(task, run)| run.is_clean() && task.check.kind != CheckKind::Format);
        let mut best = Proof::None;
        for (task, head) in suites.iter().chain(&others) {
            if job.base_commit.is_none() || matches!(best, Proof::By { .. } | Proof::BySignature(_))
            {
                break;
            }
            let mut proof = self.proof(task, head, best == Proof::OnlyAdditions)?;
            if proof == Proof::None && head.is_clean() && self.control_failed(task) {
                proof = Proof::Untried(format!(
                    "`{}` fails in a scratch checkout even of the change, so it needs something that only the work tree has",
                    task.check.name
                ));
            }
            best = best.max(proof);
        }
        let unproven = |why: &str| {
            Observation::new(Code::FixUnproven, why)
                .rule("approval profile: reporting.may_claim_fix_without_tests")
        };
        match best {
            Proof::By { witness, is_short } => {
                notes.assume(format!("{witness} fails on the base's code and passes now, and is taken to reproduce the bug."));
                if is_short {
                    notes.risk(format!("{witness} is too slow to repeat in full, so it could be flaky."));
                }
            }
            Proof::BySignature(functions) => notes.risk(format!(
                "The fix is shown only in that its tests do not build on the base's code, where these have other signatures: {}.",
                text::list(functions, 5)
            )),
            Proof::OnlyAdditions => notes.observe(unproven(
                "The new tests need what the change adds, and none of them catches the old behaviour.",
            )),
            Proof::OnlyFlaky => notes.observe(
                unproven("Only a flaky test fails on the base's code and passes now.")
                    .help("Add a test that reproduces the bug on every run."),
            ),
            Proof::Untried(why) => notes.observe(
                unproven(&format!("The tests could not be tried on the base's code: {why}."))
                    .help("Supply what is missing, or give the check a `prepare` step that makes it. Then verify again."),
            ),
            Proof::None if suites.iter().all(|(_, run)| run.results.ran() == Some(0)) => notes.observe(
                unproven("No test ran, so nothing shows that the bug was there and is gone.")
                    .help("Get a `test` check to run, with a test that reproduces the bug."),
            ),
            Proof::None => notes.observe(
                unproven("No test fails on the base's code and passes now.").help(
                    "Add a test that reproduces the bug. If no behaviour was wrong, as with a typo or a lint, \
                     the operator can plan again with another `--task-kind`.",
                ),
            ),
        }
        Ok(())
    }

    /// With `needs_additions`, the new tests are known not to build on the base for want of new names.
    fn proof(&mut self, task: &Task, head: &Run, needs_additions: bool) -> Result<Proof> {
        let reach = TestImpact::of(self.job.change, &task.check.cwd, &head.results);
        if reach == TestImpact::Nothing {
            return Ok(Proof::None);
        }
        let base = self.run(task, Variant::Base)?;
        if let Some(why) = base.receipt.note.clone().filter(|_| base.receipt.log.is_none()) {
            return Ok(Proof::Untried(why));
        }
        let mut best = Proof::None;
        let lacks_old_package = self.changes_packages() && lacks_a_module(&base.results);
        if !base.is_clean() && !lacks_old_package {
            let as_they_stood =
                if reach == TestImpact::Tests { Variant::OldTests } else { Variant::Control };
            best = self.mended(task, Variant::Base, as_they_stood, true)?;
        }
        if reach != TestImpact::Tests || matches!(best, Proof::By { .. }) {
            return Ok(best);
        }
        let by_new_tests = if is_suite(&task.check, head) {
            self.proof_by_new_tests(task, head)?
        } else if !needs_additions
            && (self.only_declares_types() || task.check.kind == CheckKind::Custom)
        {
            self.mended(task, Variant::OldCode, Variant::Control, true)?
        } else {
            // A compiler would fail the new tests on the old code whatever they check.
            Proof::None
        };
        Ok(best.max(by_new_tests))
    }

    fn proof_by_new_tests(&mut self, task: &Task, head: &Run) -> Result<Proof> {
        let on_old_code = self.run(task, Variant::OldCode)?;
        if on_old_code.is_clean() && !on_old_code.falls_short_of(head) {
            return Ok(Proof::None);
        }
        // Where every test runs and passes, a build error can only come from a later check of types.
        let tests_pass = on_old_code.results.ran() > Some(0)
            && on_old_code.results.counts == head.results.counts
            && on_old_code.results.failures().next().is_none();
        let counts_build_errors = tests_pass || self.only_declares_types();
        let direct = self.mended(task, Variant::OldCode, Variant::Control, counts_build_errors)?;
        let control = self.run(task, Variant::Control)?;
        if matches!(direct, Proof::By { .. })
            || !on_old_code.falls_short_of(&control)
            || control.has_unbuilt_tests()
        {
            return Ok(direct);
        }
        let mut changed_signatures = VariantTreeBuilder(self.job.change).changed_signatures();
        changed_signatures.retain(|name| {
            on_old_code.results.tail.iter().any(|line| line.contains(&format!("{name}(")))
        });
        Ok(match self.mended(task, Variant::OldBodies, Variant::Control, false)? {
            proof @ Proof::By { .. } => proof,
            _ if changed_signatures.is_empty() => Proof::OnlyAdditions,
            _ => Proof::BySignature(changed_signatures),
        })
    }

    /// Something that fails every time on `before`, and passes every time on `after`.
    fn mended(
        &mut self,
        task: &Task,
        before: Variant,
        after: Variant,
        counts_build_errors: bool,
    ) -> Result<Proof> {
        let failing = self.run(task, before)?;
        if failing.is_clean() {
            return Ok(Proof::None);
        }
        let passing = self.run(task, after)?;
        if mended_test(&failing, &passing, counts_build_errors).is_none() {
            return Ok(Proof::None);
        }
        let mut tests = mended_tests(&failing, &passing, counts_build_errors);
        tests.truncate(MOST_CANDIDATES);
        let (mut targets, mut is_short) = (Target::all(&tests), false);
        for (variant, first, wanted) in
            [(after, &passing, Behaviour::Passes), (before, &failing, Behaviour::Fails)]
        {
            let series =
                self.repeat(task, (Place::Scratch(variant), first), &targets, SHORT_SERIES)?;
            let is_any_flaky = series.behaviours.contains(&Behaviour::Flaky);
            let mut behaviours = series.behaviours.into_iter();
            targets.retain(|_| behaviours.next() == Some(wanted));
            is_short |= series.is_short;
            if targets.is_empty() {
                return Ok(if is_any_flaky { Proof::OnlyFlaky } else { Proof::None });
            }
        }
        let test = targets.first().and_then(|target| target.test());
        let witness = format!("`{}`", test.map_or(&task.check.name, |test| &test.id));
        Ok(Proof::By { witness, is_short })
    }

    /// Whether a control run was made, and failed.
    fn control_failed(&self, task: &Task) -> bool {
        self.replays.iter().any(|replay| {
            replay.purpose == Variant::Control.purpose()
                && replay.receipt.check == task.check.name
                && replay.receipt.status.is_failure()
        })
    }

    /// Whether the product code that changed is all type declarations, which no test can run.
    fn only_declares_types(&self) -> bool {
        let is_declaration = |path: &RepoPath| {
            [".d.ts", ".d.mts", ".d.cts", ".pyi"].iter().any(|end| path.as_str().ends_with(end))
        };
        let code = self.job.change.paths().filter(|path| Family::of(path).is_some());
        let mut product = code.filter(|path| !is_test_path(path)).peekable();
        product.peek().is_some() && product.all(is_declaration)
    }
}
