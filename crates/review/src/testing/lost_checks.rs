//! Reports tests that were removed, disabled or weakened, and new ones that assert nothing.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Code, Observation, RepoPath, Subject, TaskKind, text};
use ambit_syntax::testing::{Check, Feature, Guard, GuardKind, Inert, Relation, Test};

use super::NAMES_LISTED;
use super::affected::Tests;
use super::matching::{Loss, match_checks};
use super::migration::{is_translation, migrated_files};
use super::pairing::pair;
use super::product::Product;
use super::shortfall::{Shortfall, wider_skip};
use crate::Case;
use crate::wording::quoted;

/// What befell a test. Tests with the same one in the same file make one finding.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Regression {
    code: Code,
    path: RepoPath,
    /// It follows the names of the tests, after one name and after several.
    one: String,
    many: String,
    mitigated: bool,
}

impl Regression {
    fn new(code: Code, test: &Test, [one, many]: [String; 2]) -> Self {
        Self { code, path: test.path.clone(), one, many, mitigated: false }
    }

    /// For a phrase that starts with "is".
    fn state(code: Code, test: &Test, state: &str) -> Self {
        Self::new(code, test, [format!("is {state}"), format!("are {state}")])
    }

    /// For a phrase that reads the same after one name and after several.
    fn weakened(test: &Test, event: &str) -> Self {
        Self::new(Code::TestWeakened, test, [event.to_owned(), event.to_owned()])
    }

    fn observation(self, tests: &[&Test]) -> Observation {
        // Each class that inherits a test has it again.
        let mut seen = BTreeSet::new();
        let names =
            Vec::from_iter(tests.iter().map(|test| &test.name).filter(|name| seen.insert(*name)));
        let what = if names.len() == 1 { self.one } else { self.many };
        let message = format!("{} {what}.", text::list(names.iter().map(quoted), NAMES_LISTED));
        let subjects = tests.iter().map(|test| Subject::Test {
            file: test.path.clone(),
            scope: test.scope.clone(),
            name: test.name.clone(),
        });
        let observation = Observation::new(self.code, message).at(&self.path).about(subjects);
        Observation { mitigated: self.mitigated, ..observation }
    }
}

pub(super) fn report(case: &Case, tests: &Tests) -> Vec<Observation> {
    let product = if tests.old.is_empty() { Product::default() } else { Product::of(case) };
    let partners = pair(case.change, tests, &product);
    let (mut losses, gains) = match_checks(tests, &partners, &product);
    let lost = losses.values().flatten().filter(|loss| is_main(loss.check)).count();
    let has_nothing_to_hide =
        !product.is_changed && case.mandate.task_kind != Some(TaskKind::BugFix);
    let migrated =
        if has_nothing_to_hide && lost > 0 { migrated_files(case) } else { BTreeSet::new() };
    // With no fewer checks than before, other checks are just other checks.
    let is_rework = has_nothing_to_hide && gains >= lost.max(1);
    let comparison = Comparison { tests, product: &product, is_rework, migrated };
    let mut regressions: BTreeMap<Regression, (Option<u32>, Vec<&Test>)> = BTreeMap::new();
    for (index, (old, partner)) in tests.old.iter().zip(&partners).enumerate() {
        let losses = losses.remove(&index).unwrap_or_default();
        let regression = match partner.and_then(|partner| tests.new.get(partner)) {
            Some(new) => comparison.continued(old, new, losses),
            None => comparison.vanished(old, losses),
        };
        if let Some((mut regression, line)) = regression {
            if let Some(file) = case.change.file(&regression.path) {
                regression.path = file.path.clone();
            }
            regressions.entry(regression).or_insert((line, Vec::new())).1.push(old);
        }
    }
    let continued: BTreeSet<_> = partners.iter().flatten().collect();
    for (index, new) in tests.new.iter().enumerate() {
        if !continued.contains(&index) && is_vacuous(new) {
            let phrases =
                ["asserts", "assert"].map(|verb| format!("{verb} nothing that could fail"));
            let regression = Regression::new(Code::TestVacuous, new, phrases);
            regressions.entry(regression).or_insert((Some(new.line), Vec::new())).1.push(new);
        }
    }
    let groups = regressions.into_iter();
    groups.map(|(regression, (line, tests))| regression.observation(&tests).line(line)).collect()
}

/// Whether a check asks for more than that a call gives no error.
fn is_main(check: &Check) -> bool {
    check.claim.relation != Relation::Succeeds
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
            matches!(loss.how, Shortfall::Dropped)
                && (loss.check.claim.subject.contains(call) || loss.check.history != 0)
        })
}

struct Comparison<'t> {
    tests: &'t Tests,
    product: &'t Product,
    /// Whether the change only trades some checks for others.
    is_rework: bool,
    /// The files that moved to another framework, in a change that can have no fault to hide.
    migrated: BTreeSet<&'t RepoPath>,
}

/// What befell a test, and the line to point at.
type Found = Option<(Regression, Option<u32>)>;

impl Comparison<'_> {
    /// Whether the change removed one of `names` from the product.
    fn is_any_gone<'a>(&self, mut names: impl Iterator<Item = &'a str>) -> bool {
        names.any(|name| self.product.gone.contains(name))
    }

    fn vanished(&self, old: &Test, mut losses: Vec<Loss>) -> Found {
        let live: Vec<_> = old.body.checks.iter().filter(|check| check.is_live()).collect();
        if live.iter().any(|check| is_main(check)) {
            losses.retain(|loss| is_main(loss.check));
        }
        if losses.iter().all(|loss| loss.remains.is_some())
            && let Some((new, _)) = losses.first().and_then(|loss| loss.remains)
        {
            return self.weakened(old, new, &losses);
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
        let was_idle =
            old.never_runs() || old.hidden.is_some() || live.is_empty() && !old.body.exercises_code;
        let used_removed_code = self.is_any_gone(old.body.names.iter().map(String::as_str));
        let is_traded = self.is_rework && !losses.is_empty() && losses.iter().all(Loss::is_traded);
        let (one, many) = if used_removed_code {
            ("along with code that it used", "along with code that they used")
        } else if was_idle {
            ("having checked nothing at the base", "having checked nothing at the base")
        } else {
            ("and no other test makes its checks", "and no other test makes their checks")
        };
        let mitigated = used_removed_code || was_idle || is_traded;
        let phrases = [format!("is gone, {one}"), format!("are gone, {many}")];
        Some((Regression { mitigated, ..Regression::new(Code::TestRemoved, old, phrases) }, None))
    }

    fn continued(&self, old: &Test, new: &Test, mut losses: Vec<Loss>) -> Found {
        if old.never_runs() || old.hidden.is_some() && !old.body.checks.iter().any(Check::is_live) {
            return None;
        }
        let was_taken_over = losses.is_empty() && old.body.checks.iter().any(Check::is_live);
        if let (None, Some(why), false) = (old.hidden, new.hidden, was_taken_over) {
            let phrases = [format!("no longer runs: {why}"), format!("no longer run: {why}")];
            return Some((Regression::new(Code::TestRemoved, new, phrases), Some(new.line)));
        }
        if let Some(skip) = wider_skip(&old.skips, &new.skips) {
            return Some(skipped(new, skip, ""));
        }
        let retried = |test: &Test| test.body.retry.map_or(0.0, |retry| retry.times);
        if let Some(retry) = new.body.retry
            && retry.times > retried(old)
        {
            let often = if retried(old) > 0.0 { "more often " } else { "" };
            let state = format!("now retried {often}on failure, so one pass in several is enough");
            let line = if retry.line == 0 { new.line } else { retry.line };
            return Some((Regression::state(Code::TestWeakened, new, &state), Some(line)));
        }
        if let Some(name) = self.faked(old, new) {
            let name = quoted(name);
            let event =
                format!("ran the product's {name} at the base, which a stand-in now replaces");
            return Some((Regression::weakened(new, &event), Some(new.line)));
        }
        losses.retain(|loss| self.matters(old, new, loss));
        if old.body.partial || now_expects_failure(old, new, &losses) {
            return None;
        }
        let can_fail =
            |test: &Test| test.body.exercises_code || test.body.checks.iter().any(Check::is_live);
        if losses.is_empty() && !was_taken_over && can_fail(old) && !can_fail(new) {
            return Some((Regression::weakened(new, "can no longer fail"), Some(new.line)));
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
        if is_main(loss.check) {
            return true;
        }
        let (call, is_all_it_checked) =
            (&loss.check.claim.subject, !old.body.checks.iter().any(is_main));
        let mut live = new.body.checks.iter().filter(|check| check.is_live());
        // Where errors are values, a check of the result says nothing about the error beside it.
        let goes_unchecked = Feature::ErrorValues.applies_to(&new.path)
            || is_all_it_checked && !live.clone().any(|check| check.claim.subject == *call);
        is_all_it_checked && live.next().is_none()
            || goes_unchecked
                && self.product.rewritten.contains(call.head())
                && new.body.calls.contains(call.head())
    }

    fn weakened(&self, old: &Test, new: &Test, losses: &[Loss]) -> Found {
        let is_explained = |loss: &&Loss| {
            let names = loss.check.claim.terms().flat_map(|term| term.tokens());
            let unused = old.body.names.difference(&new.body.names).map(String::as_str);
            matches!(loss.how, Shortfall::Dropped | Shortfall::Loosened(_))
                && self.is_any_gone(names.chain(unused))
        };
        let unexplained = losses.iter().find(|loss| !is_explained(loss));
        let loss = unexplained.or(losses.first())?;
        let claim = quoted(&loss.check.claim);
        let is_cut_off = new.body.unreachable.is_some() && old.body.unreachable.is_none();
        let since = match loss.how {
            Shortfall::Guarded(skip) if skip.is_skip() => {
                return Some(skipped(new, skip, "in part "));
            }
            Shortfall::Guarded(guard) => {
                &format!("That is now checked only when {}", quoted(&guard.condition))
            }
            Shortfall::Loosened(now) => &format!("The check is now only that {}", quoted(now)),
            Shortfall::Inert(Inert::Trivial) => {
                "The check in its place holds whatever the code does"
            }
            Shortfall::Inert(Inert::Swallowed) => {
                "A failure of that check is now caught and ignored"
            }
            Shortfall::Inert(Inert::Unawaited) => "Nothing waits for that check any more",
            Shortfall::Dropped if unexplained.is_none() => {
                "That check is gone, along with code that it used"
            }
            Shortfall::Dropped if is_cut_off => "That check can no longer be reached",
            Shortfall::Dropped => "That check is gone",
        };
        let more = match losses.len() - 1 {
            0 => String::new(),
            1 => ", and 1 more is also lost or weaker".to_owned(),
            others => format!(", and {others} more are also lost or weaker"),
        };
        let is_traded =
            self.is_rework && new.body.unreachable.is_none() && losses.iter().all(Loss::is_traded);
        let is_translated = self.migrated.contains(&new.path)
            && losses.iter().all(|loss| matches!(loss.how, Shortfall::Loosened(now) if is_translation(&loss.check.claim, now)));
        let regression = Regression::weakened(new, &format!("checked that {claim}. {since}{more}"));
        let line = loss.remains.filter(|(test, _)| test.path == new.path).map(|(_, line)| line);
        let mitigated = unexplained.is_none() || is_traded || is_translated;
        let line = line.or(new.body.unreachable).or(Some(new.line));
        Some((Regression { mitigated, ..regression }, line))
    }
}

fn skipped(test: &Test, skip: &Guard, extent: &str) -> (Regression, Option<u32>) {
    let what = if let GuardKind::Skip(what) = skip.kind { what } else { "skipped" };
    let condition = quoted(&skip.condition);
    let when = if skip.is_certain() { String::new() } else { format!(" when {condition}") };
    let line = if skip.line == 0 { test.line } else { skip.line };
    (Regression::state(Code::TestSkipped, test, &format!("now {extent}{what}{when}")), Some(line))
}
