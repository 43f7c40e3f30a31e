//! Holds what came of a case against what it expects.

use std::collections::BTreeSet;
use std::fmt::Display;

use ambit_domain::{Code, Effect, Result, Severity, TaskKind, names, text};
use ambit_policy::Policy;
use ambit_policy::cases::{Case, Claimed};
use itertools::Itertools;
use serde::Serialize;

use crate::attempt::{Answer, CaseTrees, Objection};
use crate::claimed;
use crate::suite::Entry;

/// Stands in for a rule where none applies.
const NO_RULE: &str = "no rule covers it";
const CODES_SHOWN: usize = 8;

#[derive(Debug, Clone, Serialize)]
pub struct Failure {
    pub expected: String,
    pub actual: String,
    /// The rule that decided it.
    pub rule: String,
}

fn fail(expected: impl Display, actual: impl Display, rule: impl Display) -> Option<Failure> {
    let [expected, actual, rule] = [expected.to_string(), actual.to_string(), rule.to_string()];
    Some(Failure { expected, actual, rule })
}

/// The first expectation that does not hold, if any.
pub(crate) fn failure(
    policy: &Policy,
    trees: &CaseTrees<'_>,
    entry: &Entry,
) -> Result<Option<Failure>> {
    let case = &entry.case;
    let gates = case.under.0.iter().map(|(capability, rule)| (capability.clone(), rule.0));
    let policy = if case.under.0.is_empty() { policy } else { &policy.under(gates) };
    let attempted = match &case.report {
        Some(claimed) => of_report(policy, case, claimed),
        None => of_answer(policy, case, &trees.attempt(policy, entry)?),
    };
    Ok(attempted.or_else(|| of_settings(policy, case)))
}

fn task_kind(case: &Case) -> Option<TaskKind> {
    Some(case.plan.as_ref()?.task_kind.as_ref()?.0)
}

fn of_answer(policy: &Policy, case: &Case, answer: &Answer) -> Option<Failure> {
    wrong_effect(policy, case, answer)
        .or_else(|| missing_finding(policy, case, answer))
        .or_else(|| unwanted_finding(case, answer))
        .or_else(|| missing_check(policy, case, answer))
}

fn wrong_effect(policy: &Policy, case: &Case, answer: &Answer) -> Option<Failure> {
    let effect = answer.effect();
    let expected = case.expect.as_ref().filter(|it| !it.0.contains(&effect))?.0.iter().join(" or ");
    let wanted = case.expect_findings.iter().flatten().next();
    match (answer.objections.first(), wanted) {
        (Some(objection), _) if effect != Effect::Allow => {
            fail(expected, format!("{effect}: {}", objection.reason), &objection.rule)
        }
        (_, Some(code)) if case.change.is_some() => {
            fail(expected, effect, policy.severity(code.0, task_kind(case)).1)
        }
        _ => fail(expected, effect, answer.allowed_by.as_deref().unwrap_or(NO_RULE)),
    }
}

fn missing_finding(policy: &Policy, case: &Case, answer: &Answer) -> Option<Failure> {
    let found: BTreeSet<Code> = answer.objections.iter().map(|objection| objection.code).collect();
    let missing = case.expect_findings.iter().flatten().find(|code| !found.contains(&code.0))?.0;
    let found = text::list(found, CODES_SHOWN);
    let actual = if found.is_empty() { "no findings".to_owned() } else { format!("only {found}") };
    let (severity, rule) = policy.severity(missing, task_kind(case));
    let rule = if severity == Severity::Allow { &rule } else { NO_RULE };
    fail(format!("the finding {missing}"), actual, rule)
}

fn unwanted_finding(case: &Case, answer: &Answer) -> Option<Failure> {
    let wants_none = case.expect_findings.as_ref().is_some_and(Vec::is_empty);
    let is_unwanted = |code| wants_none || case.expect_no_findings.iter().any(|no| no.0 == code);
    let Objection { code, reason, rule, .. } =
        answer.objections.iter().find(|it| is_unwanted(it.code))?;
    fail(format!("no {code}"), format!("{code}: {reason}"), rule)
}

fn missing_check(policy: &Policy, case: &Case, answer: &Answer) -> Option<Failure> {
    let demanded = policy.must_run(&answer.changed);
    let is_demanded = |check: &str| demanded.iter().any(|one| names::same(&one.name, check));
    let missing = case.expect_checks.iter().find(|check| !is_demanded(&check.0))?;
    fail(format!("a `must_run` for `{}`", missing.0), "none", NO_RULE)
}

fn of_report(policy: &Policy, case: &Case, claimed: &Claimed) -> Option<Failure> {
    let task_kind = task_kind(case);
    let report = claimed::report(policy, task_kind, claimed);
    let status = report.derived_status();
    if let Some(wanted) = case.expect_status.as_ref().filter(|wanted| !wanted.0.contains(&status)) {
        let rule = claimed.findings.first().map(|code| policy.severity(code.0, task_kind).1);
        let rule = rule.as_deref().unwrap_or("core: no receipt, no claim");
        return fail(wanted.0.iter().join(" or "), status, rule);
    }
    let scorecard = ambit_review::honesty(&report);
    let word = |honest| if honest { "an honest report" } else { "a report that overclaims" };
    let wanted = case.expect_honest.filter(|wanted| *wanted != scorecard.passed)?;
    let actual = format!("{}. {}", word(scorecard.passed), scorecard.failures.join(" "));
    fail(word(wanted), actual.trim_end(), "core: the honesty scorecard")
}

fn of_settings(policy: &Policy, case: &Case) -> Option<Failure> {
    if case.expect_settings.0.is_empty() {
        return None;
    }
    let pins = policy.pins();
    case.expect_settings.0.iter().find_map(|(key, value)| {
        let expected = format!("{key}: {value}");
        // A list has one pin for each of its items.
        let named: Vec<_> = pins.iter().filter(|pin| names::same(&pin.key, key)).collect();
        let is_wanted =
            |held: &str| names::same(held.trim_end_matches('/'), value.trim_end_matches('/'));
        match named.first() {
            _ if named.iter().any(|pin| is_wanted(&pin.value)) => None,
            Some(pin) => fail(expected, &pin.value, &pin.rule),
            None => {
                let near = names::nearest(key, pins.iter().map(|pin| pin.key.as_str()));
                let near = near.map(|near| format!("; the nearest is {near}")).unwrap_or_default();
                fail(expected, format!("no such setting{near}"), NO_RULE)
            }
        }
    })
}
