//! Turns observations into findings: policy sets the severity, and the content sets the id.

use std::cmp::Reverse;
use std::collections::HashSet;

use ambit_domain::{
    Approval, Change, Code, CodeProperty, Digest, FileChange, Finding, Observation, Severity,
    TaskKind,
};
use ambit_policy::Policy;

use crate::Redactor;

pub struct Grader<'a> {
    policy: &'a Policy,
    task_kind: Option<TaskKind>,
    change: &'a Change,
    /// Stands for all the content, for a finding that is about no single changed file.
    whole_change: Digest,
}

impl<'a> Grader<'a> {
    pub fn new(policy: &'a Policy, task_kind: Option<TaskKind>, change: &'a Change) -> Self {
        let whole_change = Digest::of_parts(change.files.iter().map(content_of));
        Self { policy, task_kind, change, whole_change }
    }

    /// Also lets approvals lapse when something outside the diff moves, such as a hidden file.
    #[must_use]
    pub fn bound_to(self, other: Digest) -> Self {
        Self { whole_change: Digest::of_parts([self.whole_change.0, other.0]), ..self }
    }

    /// The findings, strictest first.
    pub fn grade(&self, observations: &[Observation]) -> Vec<Finding> {
        if observations.is_empty() {
            return Vec::new();
        }
        let mut redactor = Redactor::for_change(self.change);
        let graded = observations.iter().filter_map(|one| self.finding(one, &mut redactor));
        let mut findings: Vec<Finding> = graded.collect();
        findings.sort_by_key(|found| {
            (Reverse(found.severity), found.code, found.path.clone(), found.line)
        });
        // Of those that read the same, the strictest stays.
        let mut seen = HashSet::new();
        findings.retain(|found| {
            seen.insert((found.code, found.path.clone(), found.line, found.message.clone()))
        });
        findings
    }

    fn finding(&self, observation: &Observation, redactor: &mut Redactor) -> Option<Finding> {
        let Observation { code, path, line, message, help, rule, detail, .. } = observation;
        let (graded, citation) = self.policy.severity(*code, self.task_kind);
        let severity = match observation.decided {
            Some(decided) => graded.max(decided),
            None if observation.mitigated => graded.min(Severity::Warn),
            None if observation.acceptable => graded.min(Severity::Ask),
            None => graded,
        };
        if severity == Severity::Allow {
            return None;
        }
        let file = match path {
            Some(path) if !code.has(CodeProperty::DependsOnEveryFile) => self.change.file(path),
            _ => None,
        };
        let content = file.map_or_else(|| self.whole_change.to_string(), content_of);
        let place = format!("{}:{}", path.clone().unwrap_or_default(), line.unwrap_or_default());
        let rule = rule.clone().unwrap_or(citation);
        let id = Digest::of_parts([code.name(), &place, message, &content]);
        let mut clean = |text: &str| redactor.redact(text).into_owned();
        Some(Finding {
            id: id.short(),
            code: *code,
            severity,
            path: path.clone(),
            line: *line,
            message: clean(message),
            rule,
            help: clean(help.as_deref().unwrap_or(code.way_out())),
            approved: false,
            approval: None,
            detail: detail.as_deref().map(clean),
        })
    }
}

fn content_of(file: &FileChange) -> String {
    let sides = [&file.old, &file.new]
        .map(|side| side.as_ref().map(|side| format!("{} {} {}", side.mode, side.id, side.path)));
    format!("{sides:?}")
}

/// Marks the `ask` findings that the operator accepted, one by one or by code.
pub fn apply_approvals(findings: &mut [Finding], approvals: &[Approval], codes: &[Code]) {
    for finding in findings.iter_mut().filter(|one| one.severity == Severity::Ask && !one.approved)
    {
        let code = finding.code;
        finding.approval = match approvals.iter().rfind(|approval| approval.finding == finding.id) {
            Some(approval) => Some(approval.reason.clone()),
            None if codes.contains(&code) => Some(format!("--approve-finding {code}")),
            None => None,
        };
        finding.approved = finding.approval.is_some();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_findings_that_read_the_same_only_the_strictest_stays() {
        let (policy, change) = (Policy::default(), Change::default());
        let seen = || Observation::new(Code::TestRemoved, "`a` is gone.");
        let findings =
            Grader::new(&policy, None, &change).grade(&[seen().mitigated(), seen(), seen()]);
        let severities: Vec<_> = findings.iter().map(|finding| finding.severity).collect();
        assert_eq!(severities, [Severity::Ask]);
    }
}
