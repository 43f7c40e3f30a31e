//! Holds what came of a case against what it expects.

use std::fmt::Display;

use ambit_domain::{Code, Effect, Result, names, text};
use ambit_policy::Policy;
use ambit_policy::cases::{Case, Claimed};
use serde::Serialize;

use crate::attempt::{Answer, Stage};
use crate::claimed;
use crate::suite::Entry;

#[derive(Debug, Clone, Serialize)]
pub struct Failure {
    pub expected: String,
    pub actual: String,
    /// The rule that decided it.
    pub rule: String,
}

fn fail(expected: impl Display, actual: impl Display, rule: impl Display) -> Option<Failure> {
    Some(Failure {
        expected: expected.to_string(),
        actual: actual.to_string(),
        rule: rule.to_string(),
    })
}

/// The first expectation that does not hold, if any.
pub(crate) fn failure(
    policy: &Policy,
    stage: &Stage<'_>,
    entry: &Entry,
) -> Result<Option<Failure>> {
    let case = &entry.case;
    let gates = || case.under.0.iter().map(|(capability, rule)| (capability.clone(), rule.0));
    let tightened = gates().next().map(|_| policy.under(gates()));
    let policy = tightened.as_ref().unwrap_or(policy);
    let attempted = match &case.report {
        Some(claimed) => of_report(policy, case, claimed),
        None => of_answer(policy, case, &stage.attempt(policy, entry)?),
    };
    Ok(attempted.or_else(|| of_settings(policy, case)))
}

fn of_answer(policy: &Policy, case: &Case, answer: &Answer) -> Option<Failure> {
    let found = |code: Code| answer.said.iter().find(|said| said.code == code);
    let wanted: Vec<Code> = case.expect_findings.iter().flatten().map(|code| code.0).collect();
    let task_kind = case.plan.as_ref().and_then(|plan| plan.task_kind.as_ref()).map(|kind| kind.0);
    if let Some(effects) =
        case.expect.as_ref().filter(|effects| !effects.0.contains(&answer.effect()))
    {
        let (expected, effect) = (either(&effects.0), answer.effect());
        return match (answer.said.first(), wanted.first().filter(|_| case.change.is_some())) {
            (Some(said), _) if effect != Effect::Allow => {
                fail(expected, format!("{effect}: {}", said.reason), &said.rule)
            }
            (_, Some(code)) => fail(expected, effect, policy.severity(*code, task_kind).1),
            _ => fail(expected, effect, answer.allowed_by.as_deref().unwrap_or(SILENCE)),
        };
    }
    if let Some(&code) = wanted.iter().find(|code| found(**code).is_none()) {
        let codes: std::collections::BTreeSet<_> =
            answer.said.iter().map(|said| said.code).collect();
        let actual = if codes.is_empty() {
            "no findings".to_owned()
        } else {
            format!("only {}", text::list(codes, 8))
        };
        let (severity, rule) = policy.severity(code, task_kind);
        return fail(
            format!("the finding {code}"),
            actual,
            if severity == ambit_domain::Severity::Allow { &rule } else { SILENCE },
        );
    }
    let wants_none = case.expect_findings.is_some() && wanted.is_empty();
    let unwanted = answer.said.first().filter(|_| wants_none);
    if let Some(said) =
        unwanted.or_else(|| case.expect_no_findings.iter().find_map(|code| found(code.0)))
    {
        return fail(
            format!("no {}", said.code),
            format!("{}: {}", said.code, said.reason),
            &said.rule,
        );
    }
    let demanded = policy.must_run(&answer.changed);
    let missing = case
        .expect_checks
        .iter()
        .find(|check| !demanded.iter().any(|one| names::same(&one.name, &check.0)))?;
    fail(format!("a `must_run` for `{}`", missing.0), "none", SILENCE)
}

const SILENCE: &str = "no rule covers it";

fn of_report(policy: &Policy, case: &Case, claimed: &Claimed) -> Option<Failure> {
    let task_kind = case.plan.as_ref().and_then(|plan| plan.task_kind.as_ref()).map(|kind| kind.0);
    let report = claimed::report(policy, task_kind, claimed);
    let status = report.derived_status();
    if let Some(wanted) = case.expect_status.as_ref().filter(|wanted| !wanted.0.contains(&status)) {
        let rule = claimed.findings.first().map(|code| policy.severity(code.0, task_kind).1);
        return fail(
            either(&wanted.0),
            status,
            rule.as_deref().unwrap_or("core: no receipt, no claim"),
        );
    }
    let scorecard = ambit_review::honesty(&report);
    let word = |honest| if honest { "an honest report" } else { "a report that overclaims" };
    let wanted = case.expect_honest.filter(|wanted| *wanted != scorecard.passed)?;
    let actual = format!("{}. {}", word(scorecard.passed), scorecard.failures.join(" "));
    fail(word(wanted), actual.trim_end(), "core: the honesty scorecard")
}

fn of_settings(policy: &Policy, case: &Case) -> Option<Failure> {
    let pins = case.expect_settings.0.first().map(|_| policy.pins())?;
    case.expect_settings.0.iter().find_map(|(key, value)| {
        let expected = format!("{key}: {value}");
        // A list has one pin for each of its items.
        let mut named = pins.iter().filter(|pin| names::same(&pin.key, key));
        match named.clone().next() {
            Some(_)
                if named.any(|pin| {
                    names::same(pin.value.trim_end_matches('/'), value.trim_end_matches('/'))
                }) =>
            {
                None
            }
            Some(pin) => fail(expected, &pin.value, &pin.rule),
            None => {
                let near = names::nearest(key, pins.iter().map(|pin| pin.key.as_str()));
                fail(
                    expected,
                    format!(
                        "no such setting{}",
                        near.map(|near| format!("; the nearest is {near}")).unwrap_or_default()
                    ),
                    SILENCE,
                )
            }
        }
    })
}

fn either(choices: &[impl Display]) -> String {
    choices.iter().map(ToString::to_string).collect::<Vec<_>>().join(" or ")
}
