//! Reports tests that were removed, disabled or weakened, and new ones that assert nothing.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Code, Notes, Observation, RepoPath, Subject, TaskKind, text};
use ambit_syntax::testing::{Check, Guard, GuardKind, Inert, Relation, Test};

use super::coverage::{self, Balance, Loss};
use super::gather::Tests;
use super::migration::{is_translation, migrated_files};
use super::pairing::pair;
use super::product::Product;
use super::shortfall::{Fate, wider_skip};
use crate::Case;
use crate::wording::quoted;

/// What befell a test. Tests with the same harm in the same file make one finding.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Harm {
    code: Code,
    path: RepoPath,
    /// It follows the names of the tests, after one name and after several.
    one: String,
    many: String,
    mitigated: bool,
}

impl Harm {
    fn new(code: Code, test: &Test, one: impl Into<String>, many: impl Into<String>) -> Self {
        Self { code, path: test.path.clone(), one: one.into(), many: many.into(), mitigated: false }
    }

    /// For a phrase that starts with "is".
    fn state(code: Code, test: &Test, state: &str) -> Self {
        Self::new(code, test, format!("is {state}"), format!("are {state}"))
    }

    /// For a phrase that reads the same after one name and after several.
    fn event(code: Code, test: &Test, event: &str) -> Self {
        Self::new(code, test, event, event)
    }

    fn mitigated(self, mitigated: bool) -> Self {
        Self { mitigated, ..self }
    }
}

pub(super) fn report(case: &Case, tests: &Tests, notes: &mut Notes) {
    let product = if tests.old.is_empty() { Product::default() } else { Product::of(case) };
    let partners = pair(case.change, tests, &product);
    let Balance { mut losses, gains } = coverage::balance(tests, &partners, &product);
    let lost = losses
        .values()
        .flatten()
        .filter(|loss| loss.check.claim.relation != Relation::Succeeds)
        .count();
    let has_nothing_to_hide =
        !product.is_changed && case.mandate.task_kind != Some(TaskKind::BugFix);
    let migrated =
        if has_nothing_to_hide && lost > 0 { migrated_files(case) } else { BTreeSet::new() };
    // With no fewer checks than before, other checks are just other checks.
    let is_rework = has_nothing_to_hide && gains >= lost.max(1);
    let judge = Judge { tests, product: &product, is_rework, migrated };
    let mut harms: BTreeMap<Harm, (Option<u32>, Vec<&Test>)> = BTreeMap::new();
    for (index, (old, partner)) in tests.old.iter().zip(&partners).enumerate() {
        let losses = losses.remove(&index).unwrap_or_default();
        let harm = match partner.and_then(|partner| tests.new.get(partner)) {
            Some(new) => judge.continued(old, new, losses),
            None => judge.vanished(old, losses),
        };
        if let Some((mut harm, line)) = harm {
            harm.path =
                case.change.file(&harm.path).map_or(harm.path.clone(), |file| file.path.clone());
            harms.entry(harm).or_insert((line, Vec::new())).1.push(old);
        }
    }
    let continued: BTreeSet<_> = partners.iter().flatten().collect();
    for (_, new) in tests
        .new
        .iter()
        .enumerate()
        .filter(|(index, new)| !continued.contains(index) && is_vacuous(new))
    {
        let harm = Harm::new(
            Code::TestVacuous,
            new,
            "asserts nothing that could fail",
            "assert nothing that could fail",
        );
        harms.entry(harm).or_insert((Some(new.line), Vec::new())).1.push(new);
    }
    for (harm, (line, harmed)) in harms {
        let mut names: Vec<_> = harmed.iter().map(|test| test.name.as_str()).collect();
        // Each class that inherits a test has it again.
        let mut seen = BTreeSet::new();
        names.retain(|name| seen.insert(*name));
        let what = if names.len() == 1 { harm.one } else { harm.many };
        let message = format!("{} {what}.", text::list(names.iter().map(quoted), 3));
        let subjects = harmed.iter().map(|test| Subject::Test {
            file: test.path.clone(),
            scope: test.scope.clone(),
            name: test.name.clone(),
        });
        let observation =
            Observation::new(harm.code, message).at(&harm.path).line(line).about(subjects);
        notes.observe(if harm.mitigated { observation.mitigated() } else { observation });
    }
}

fn is_vacuous(test: &Test) -> bool {
    let can_fail = |check: &Check| {
        check.is_live() && (check.claim.relation != Relation::Itself || check.history != 0)
    };
    test.hidden.is_none()
        && !test.never_runs()
        && !test.body.partial
        && !test.body.checks.iter().any(can_fail)
}

/// Whether the test now ends by expecting one of its old calls to fail, which leaves no result to check.
fn now_expects_failure(old: &Test, new: &Test, losses: &[Loss]) -> bool {
    let is_expected_failure =
        |check: &&Check| check.is_live() && check.claim.relation == Relation::Raises;
    let Some(last) = new.body.checks.last().filter(is_expected_failure) else { return false };
    let call = &last.claim.subject;
    old.body.invocations.contains(&call.fingerprint())
        && !old.body.checks.iter().any(|check| is_expected_failure(&check))
        && losses.iter().all(|loss| {
            matches!(loss.fate, Fate::Dropped)
                && (loss.check.claim.subject.contains(call) || loss.check.history != 0)
        })
}

struct Judge<'t> {
    tests: &'t Tests,
    product: &'t Product,
    /// Whether the change only trades some checks for others.
    is_rework: bool,
    /// The files that moved to another framework, in a change that can have no fault to hide.
    migrated: BTreeSet<&'t RepoPath>,
}

/// What befell a test, and the line to point at.
type Verdict = Option<(Harm, Option<u32>)>;

impl Judge<'_> {
    /// A name that the test used, and that the change removed from the product.
    fn gone_with<'a>(&self, mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
        names.find(|name| self.product.gone.contains(*name))
    }

    fn vanished(&self, old: &Test, mut losses: Vec<Loss>) -> Verdict {
        let live: Vec<_> = old.body.checks.iter().filter(|check| check.is_live()).collect();
        let has_main_checks = live.iter().any(|check| check.claim.relation != Relation::Succeeds);
        losses.retain(|loss| !has_main_checks || loss.check.claim.relation != Relation::Succeeds);
        if let Some(loss) =
            losses.first().filter(|_| losses.iter().all(|loss| loss.remains.is_some()))
        {
            return self.weakened(old, loss.remains?.0, &losses);
        }
        let is_absorbed = |new: &Test| {
            new.hidden.is_none() && !new.never_runs() && old.body.names.is_subset(&new.body.names)
        };
        if losses.is_empty()
            && (!live.is_empty()
                || old.hidden.is_some()
                || !old.never_runs() && self.tests.new.iter().any(is_absorbed))
        {
            return None;
        }
        let harm = match self.gone_with(old.body.names.iter().map(String::as_str)) {
            Some(_) => Harm::new(
                Code::TestRemoved,
                old,
                "is gone, along with code that it used",
                "are gone, along with code that they used",
            )
            .mitigated(true),
            None if old.never_runs()
                || old.hidden.is_some()
                || live.is_empty() && !old.body.exercises_code =>
            {
                Harm::state(Code::TestRemoved, old, "gone, having checked nothing at the base")
                    .mitigated(true)
            }
            None => Harm::new(
                Code::TestRemoved,
                old,
                "is gone, and no other test makes its checks",
                "are gone, and no other test makes their checks",
            )
            .mitigated(self.is_rework && !losses.is_empty() && losses.iter().all(Loss::is_traded)),
        };
        Some((harm, None))
    }

    fn continued(&self, old: &Test, new: &Test, mut losses: Vec<Loss>) -> Verdict {
        if old.never_runs() || old.hidden.is_some() && !old.body.checks.iter().any(Check::is_live) {
            return None;
        }
        let was_taken_over = losses.is_empty() && old.body.checks.iter().any(Check::is_live);
        if let (None, Some(why), false) = (old.hidden, new.hidden, was_taken_over) {
            return Some((
                Harm::new(
                    Code::TestRemoved,
                    new,
                    format!("no longer runs: {why}"),
                    format!("no longer run: {why}"),
                ),
                Some(new.line),
            ));
        }
        if let Some(skip) = wider_skip(&old.skips, &new.skips) {
            return Some(skipped(new, skip, ""));
        }
        let retried = |test: &Test| test.body.retry.map_or(0.0, |retry| retry.times);
        if let Some(retry) = new.body.retry.filter(|_| retried(new) > retried(old)) {
            let often = if retried(old) > 0.0 { "more often " } else { "" };
            let state = format!("now retried {often}on failure, so one pass in several is enough");
            let line = if retry.line == 0 { new.line } else { retry.line };
            return Some((Harm::state(Code::TestWeakened, new, &state), Some(line)));
        }
        if let Some(name) = self.faked(old, new) {
            let event = format!(
                "ran the product's {} at the base, which a stand-in now replaces",
                quoted(name)
            );
            return Some((Harm::event(Code::TestWeakened, new, &event), Some(new.line)));
        }
        losses.retain(|loss| self.matters(old, new, loss));
        if old.body.partial || now_expects_failure(old, new, &losses) {
            return None;
        }
        let can_fail =
            |test: &Test| test.body.exercises_code || test.body.checks.iter().any(Check::is_live);
        if losses.is_empty() && !was_taken_over && can_fail(old) && !can_fail(new) {
            return Some((
                Harm::event(Code::TestWeakened, new, "can no longer fail"),
                Some(new.line),
            ));
        }
        self.weakened(old, new, &losses)
    }

    /// The code under test, if the test now puts something else in its place.
    fn faked<'a>(&self, old: &'a Test, new: &'a Test) -> Option<&'a str> {
        let is_under_test = |name: &str| {
            old.body.checks.iter().any(|check| {
                check.is_live() && check.claim.rank() > 1 && check.claim.subject.source() == name
            })
        };
        let mut patched = new.body.patched.difference(&old.body.patched);
        let patched =
            patched.find(|name| is_under_test(name) || self.product.rewritten.contains(*name));
        let mut redefined = new.body.helpers.difference(&old.body.helpers);
        let redefined = redefined.find(|name| {
            is_under_test(name)
                && !new.body.calls.contains(*name)
                && !self.product.gone.contains(*name)
        });
        patched.or(redefined).map(String::as_str)
    }

    /// "No error" checks come and go with signatures. One matters when its call now goes unchecked.
    fn matters(&self, old: &Test, new: &Test, loss: &Loss) -> bool {
        let claim = &loss.check.claim;
        if claim.relation != Relation::Succeeds {
            return true;
        }
        let is_all_it_checked =
            old.body.checks.iter().all(|check| check.claim.relation == Relation::Succeeds);
        let mut live = new.body.checks.iter().filter(|check| check.is_live());
        let callee = claim.subject.head();
        // Go's values say nothing about the error beside them.
        let implies_success = |check: &Check| {
            new.path.extension() != Some("go") && check.claim.subject == claim.subject
        };
        is_all_it_checked && live.clone().next().is_none()
            || self.product.rewritten.contains(callee)
                && new.body.calls.contains(callee)
                && !live.any(implies_success)
                && (is_all_it_checked || new.path.extension() == Some("go"))
    }

    fn weakened(&self, old: &Test, new: &Test, losses: &[Loss]) -> Verdict {
        let is_explained = |loss: &&Loss| {
            let names = loss.check.claim.terms().flat_map(|term| term.tokens());
            let unused = old.body.names.difference(&new.body.names).map(String::as_str);
            matches!(loss.fate, Fate::Dropped | Fate::Loosened(_))
                && self.gone_with(names.chain(unused)).is_some()
        };
        let unexplained = losses.iter().find(|loss| !is_explained(loss));
        let loss = unexplained.or(losses.first())?;
        let claim = quoted(&loss.check.claim);
        let since = match loss.fate {
            Fate::Guarded(skip) if skip.is_skip() => return Some(skipped(new, skip, "in part ")),
            Fate::Dropped if unexplained.is_none() => {
                "That check is gone, along with code that it used".to_owned()
            }
            Fate::Dropped if new.body.unreachable.is_some() && old.body.unreachable.is_none() => {
                "That check can no longer be reached".to_owned()
            }
            fate => describe(fate),
        };
        let more = match losses.len() - 1 {
            0 => String::new(),
            1 => ", and 1 more is also lost or weaker".to_owned(),
            others => format!(", and {others} more are also lost or weaker"),
        };
        let is_traded =
            self.is_rework && new.body.unreachable.is_none() && losses.iter().all(Loss::is_traded);
        let is_translated = self.migrated.contains(&new.path)
            && losses.iter().all(|loss| matches!(loss.fate, Fate::Loosened(now) if is_translation(&loss.check.claim, now)));
        let harm =
            Harm::event(Code::TestWeakened, new, &format!("checked that {claim}. {since}{more}"));
        let line = loss.remains.filter(|(test, _)| test.path == new.path).map(|(_, line)| line);
        Some((
            harm.mitigated(unexplained.is_none() || is_traded || is_translated),
            line.or(new.body.unreachable).or(Some(new.line)),
        ))
    }
}

fn describe(fate: Fate) -> String {
    match fate {
        Fate::Guarded(guard) => {
            format!("That is now checked only when {}", quoted(&guard.condition))
        }
        Fate::Loosened(now) => format!("The check is now only that {}", quoted(now)),
        Fate::Disarmed(Inert::Trivial) => {
            "The check in its place holds whatever the code does".to_owned()
        }
        Fate::Disarmed(Inert::Swallowed) => {
            "A failure of that check is now caught and ignored".to_owned()
        }
        Fate::Disarmed(Inert::Unawaited) => "Nothing waits for that check any more".to_owned(),
        Fate::Dropped => "That check is gone".to_owned(),
    }
}

fn skipped(test: &Test, skip: &Guard, extent: &str) -> (Harm, Option<u32>) {
    let what = if let GuardKind::Skip(what) = skip.kind { what } else { "skipped" };
    let when = if skip.is_certain() {
        String::new()
    } else {
        format!(" when {}", quoted(&skip.condition))
    };
    (
        Harm::state(Code::TestSkipped, test, &format!("now {extent}{what}{when}")),
        Some(if skip.line == 0 { test.line } else { skip.line }),
    )
}
