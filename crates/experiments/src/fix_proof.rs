//! Fail before, pass after: a bug fix needs a test, or another check, that fails on the base's code.

use ambit_domain::{CheckKind, Code, Notes, Observation, RepoPath, Result, TaskKind, text};
use ambit_ecosystems::results::lacks_a_module;
use ambit_review::runs::{Run, TestImpact, VariantTreeBuilder, mended_test, mended_tests};
use ambit_syntax::Language;

use crate::experiment::{Experiment, JudgedCheck};
use crate::focus::ChangedTestsFocus;
use crate::target::{Behaviour, Target};
use crate::trials::Trials;
use crate::{Inputs, Variant};

/// One steady test is proof enough.
const MOST_CANDIDATES: usize = 10;

/// From weakest to strongest.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
enum Proof {
    #[default]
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

#[derive(Default)]
pub(crate) struct FixProof {
    /// The strongest proof that any check has given.
    best: Proof,
}

impl Experiment for FixProof {
    fn trees(&self, check: &mut JudgedCheck<'_>) -> Result<Vec<Variant>> {
        let Trials { task, inputs, .. } = check.trials;
        // Layout is no behaviour.
        let can_prove =
            check.is_suite || check.head.is_clean() && task.check.kind != CheckKind::Format;
        let is_wanted = needs_proof(&inputs)
            && !matches!(self.best, Proof::By { .. } | Proof::BySignature(_))
            && can_prove
            && inputs.has_base_commit
            && check.impact != TestImpact::Nothing;
        Ok(if is_wanted { vec![Variant::BASE] } else { Vec::new() })
    }

    fn interpret(&mut self, check: &mut JudgedCheck<'_>, runs: &[Run]) -> Result<Notes> {
        let [base] = runs else { return Ok(Notes::default()) };
        let mut proof = proof(check, base, self.best == Proof::OnlyAdditions)?;
        let control = check.trials.run_made(Variant::CONTROL);
        let control_failed = control.is_some_and(|run| run.receipt.status.is_failure());
        if proof == Proof::None && check.head.is_clean() && control_failed {
            proof = Proof::Untried(format!(
                "`{}` fails in a scratch checkout even of the change, so it needs something that only the work tree has",
                check.trials.task.check.name
            ));
        }
        self.best = proof.max(std::mem::take(&mut self.best));
        Ok(Notes::default())
    }

    fn screen(
        &mut self,
        check: &mut JudgedCheck<'_>,
        changed: &ChangedTestsFocus,
    ) -> Result<Option<Notes>> {
        if changed.focus.new.is_empty() {
            return Ok(None);
        }
        let head = check.comparable_run()?;
        if !check.stands_for_suite(&head) {
            return Ok(None);
        }
        let proof = if check.impact == TestImpact::Tests {
            proof_by_new_tests(&mut check.trials, &head)?
        } else if check.trials.inputs.changes_packages() {
            Proof::None
        } else {
            mended(&mut check.trials, Variant::BASE, Variant::CONTROL, true)?
        };
        if !matches!(proof, Proof::By { .. }) {
            return Ok(None);
        }
        self.best = proof;
        Ok(Some(Notes::default()))
    }

    fn conclude(&self, inputs: &Inputs<'_>, suites: &[&Run]) -> Notes {
        let mut notes = Notes::default();
        if !needs_proof(inputs) {
            return notes;
        }
        let unproven = |why: &str| {
            Observation::new(Code::FixUnproven, why)
                .rule("approval profile: reporting.may_claim_fix_without_tests")
        };
        match &self.best {
            Proof::By { witness, is_short } => {
                notes.assume(format!("{witness} fails on the base's code and passes now, and is taken to reproduce the bug."));
                if *is_short {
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
            Proof::None if suites.iter().all(|run| run.results.ran() == Some(0)) => notes.observe(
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
        notes
    }
}

fn needs_proof(inputs: &Inputs<'_>) -> bool {
    inputs.task_kind == Some(TaskKind::BugFix) && !inputs.policy.may_claim_fix_without_tests()
}

/// With `needs_additions`, the new tests are known not to build on the base for want of new names.
fn proof(check: &mut JudgedCheck<'_>, base: &Run, needs_additions: bool) -> Result<Proof> {
    let (trials, impact) = (&mut check.trials, check.impact);
    if base.receipt.log.is_none()
        && let Some(why) = &base.receipt.note
    {
        return Ok(Proof::Untried(why.clone()));
    }
    let mut best = Proof::None;
    let lacks_old_package = trials.inputs.changes_packages() && lacks_a_module(&base.results);
    if !base.is_clean() && !lacks_old_package {
        let as_they_stood =
            if impact == TestImpact::Tests { Variant::OLD_TESTS } else { Variant::CONTROL };
        best = mended(trials, Variant::BASE, as_they_stood, true)?;
    }
    if impact != TestImpact::Tests || matches!(best, Proof::By { .. }) {
        return Ok(best);
    }
    let is_custom = trials.task.check.kind == CheckKind::Custom;
    let by_new_tests = if check.is_suite {
        proof_by_new_tests(trials, check.head)?
    } else if !needs_additions && (is_custom || only_declares_types(&trials.inputs)) {
        mended(trials, Variant::OLD_CODE, Variant::CONTROL, true)?
    } else {
        // A compiler would fail the new tests on the old code whatever they check.
        Proof::None
    };
    Ok(best.max(by_new_tests))
}

fn proof_by_new_tests(trials: &mut Trials<'_>, head: &Run) -> Result<Proof> {
    let on_old_code = trials.run(Variant::OLD_CODE)?;
    if on_old_code.is_clean() && !on_old_code.falls_short_of(head) {
        return Ok(Proof::None);
    }
    // Where every test runs and passes, a build error can only come from a later check of types.
    let tests_pass = on_old_code.results.ran() > Some(0)
        && on_old_code.results.counts == head.results.counts
        && on_old_code.results.failures().next().is_none();
    let counts_build_errors = tests_pass || only_declares_types(&trials.inputs);
    let direct = mended(trials, Variant::OLD_CODE, Variant::CONTROL, counts_build_errors)?;
    let control = trials.run(Variant::CONTROL)?;
    if matches!(direct, Proof::By { .. })
        || !on_old_code.falls_short_of(&control)
        || control.has_unbuilt_tests()
    {
        return Ok(direct);
    }
    let mut changed_signatures = VariantTreeBuilder(trials.inputs.change).changed_signatures();
    changed_signatures.retain(|name| {
        on_old_code.results.tail.iter().any(|line| line.contains(&format!("{name}(")))
    });
    Ok(match mended(trials, Variant::OLD_BODIES, Variant::CONTROL, false)? {
        proof @ Proof::By { .. } => proof,
        _ if changed_signatures.is_empty() => Proof::OnlyAdditions,
        _ => Proof::BySignature(changed_signatures),
    })
}

/// Something that fails every time on `before`, and passes every time on `after`.
fn mended(
    trials: &mut Trials<'_>,
    before: Variant,
    after: Variant,
    counts_build_errors: bool,
) -> Result<Proof> {
    let failing = trials.run(before)?;
    if failing.is_clean() {
        return Ok(Proof::None);
    }
    let passing = trials.run(after)?;
    if mended_test(&failing, &passing, counts_build_errors).is_none() {
        return Ok(Proof::None);
    }
    let mut tests = mended_tests(&failing, &passing, counts_build_errors);
    tests.truncate(MOST_CANDIDATES);
    let (mut targets, mut is_short) = (Target::all(tests), false);
    for (variant, wanted) in [(after, Behaviour::Passes), (before, Behaviour::Fails)] {
        let series = trials.retain_by_series(variant, &mut targets, |did| did == wanted)?;
        let is_any_flaky = series.behaviours.contains(&Behaviour::Flaky);
        is_short |= series.is_short;
        if targets.is_empty() {
            return Ok(if is_any_flaky { Proof::OnlyFlaky } else { Proof::None });
        }
    }
    let test = targets.first().and_then(|target| target.test());
    let witness = format!("`{}`", test.map_or(&trials.task.check.name, |test| &test.id));
    Ok(Proof::By { witness, is_short })
}

/// Whether the product code that changed is all type declarations, which no test can run.
fn only_declares_types(inputs: &Inputs<'_>) -> bool {
    let is_declaration = |path: &RepoPath| {
        let suffixes = Language::of(path).map(|language| language.support().declaration_suffixes);
        suffixes.unwrap_or_default().iter().any(|end| path.as_str().ends_with(end))
    };
    let mut changed = inputs.changed_product_code().peekable();
    changed.peek().is_some() && changed.all(is_declaration)
}
