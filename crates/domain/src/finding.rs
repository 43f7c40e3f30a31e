//! What was noticed about a change, before and after policy grades it.

use serde::{Deserialize, Serialize};

use crate::{Code, RepoPath, Severity, Timestamp};

/// What an observation is about. Stages compare these, and never each other's messages.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Subject {
    /// A test as the base declares it. `scope` holds the modules, classes or suites around it.
    Test {
        file: RepoPath,
        scope: Vec<String>,
        name: String,
    },
    /// A check, by its name.
    Check(String),
    File(RepoPath),
}

/// A fact about the change. `ambit-review` grades it into a [`Finding`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Observation {
    pub code: Code,
    pub path: Option<RepoPath>,
    /// Counted from 1, in the new file.
    pub line: Option<u32>,
    /// Full sentences. It is part of the finding's id, so it holds no times or temporary paths.
    pub message: String,
    /// The way out; the code's own when absent.
    pub help: Option<String>,
    /// The rule behind it; the rule that set its severity when absent.
    pub rule: Option<String>,
    /// A severity that a policy decision has already fixed. `findings:` can raise it, never lower it.
    pub decided: Option<Severity>,
    /// Circumstances make it no more than a warning.
    pub mitigated: bool,
    /// Circumstances make it something that the operator may approve, so it is never denied.
    pub acceptable: bool,
    /// Supporting text, such as the tail of a failing test's output. Not part of the id.
    pub detail: Option<String>,
    /// All that it is about, though the message may name only a few.
    pub subjects: Vec<Subject>,
}

impl Observation {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self {
            code,
            path: None,
            line: None,
            message: message.into(),
            help: None,
            rule: None,
            decided: None,
            mitigated: false,
            acceptable: false,
            detail: None,
            subjects: Vec::new(),
        }
    }

    #[must_use]
    pub fn about(mut self, subjects: impl IntoIterator<Item = Subject>) -> Self {
        self.subjects.extend(subjects);
        self
    }

    #[must_use]
    pub fn at(self, path: &RepoPath) -> Self {
        Self { path: Some(path.clone()), ..self }
    }

    #[must_use]
    pub fn line(self, line: impl Into<Option<u32>>) -> Self {
        Self { line: line.into(), ..self }
    }

    #[must_use]
    pub fn help(self, help: impl Into<String>) -> Self {
        let help = help.into();
        Self { help: if help.is_empty() { None } else { Some(help) }, ..self }
    }

    #[must_use]
    pub fn rule(self, rule: impl Into<String>) -> Self {
        Self { rule: Some(rule.into()), ..self }
    }

    #[must_use]
    pub fn decided(self, severity: Severity) -> Self {
        Self { decided: Some(severity), ..self }
    }

    #[must_use]
    pub fn mitigated(self) -> Self {
        Self { mitigated: true, ..self }
    }

    #[must_use]
    pub fn acceptable(self) -> Self {
        Self { acceptable: true, ..self }
    }

    #[must_use]
    pub fn detail(self, detail: impl Into<String>) -> Self {
        Self { detail: Some(detail.into()), ..self }
    }
}

/// All that the stages of a verification have to say.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Notes {
    pub observations: Vec<Observation>,
    /// What Ambit took as given in this run. Never boilerplate.
    pub assumptions: Vec<String>,
    /// What it could not parse, resolve or enforce in this run. Never boilerplate.
    pub residual_risks: Vec<String>,
}

impl Notes {
    /// Adds what a later step has to say.
    #[doc(hidden)]
    pub fn append(&mut self, later: Self) {
        self.observations.extend(later.observations);
        later.assumptions.into_iter().for_each(|assumption| self.assume(assumption));
        later.residual_risks.into_iter().for_each(|risk| self.risk(risk));
    }

    pub fn observe(&mut self, observation: Observation) {
        self.observations.push(observation);
    }

    pub fn assume(&mut self, assumption: impl Into<String>) {
        push_new(&mut self.assumptions, assumption.into());
    }

    pub fn risk(&mut self, risk: impl Into<String>) {
        push_new(&mut self.residual_risks, risk.into());
    }

    pub fn has(&self, code: Code) -> bool {
        self.observations.iter().any(|observation| observation.code == code)
    }
}

impl FromIterator<Observation> for Notes {
    fn from_iter<I: IntoIterator<Item = Observation>>(observations: I) -> Self {
        Self { observations: observations.into_iter().collect(), ..Self::default() }
    }
}

fn push_new(list: &mut Vec<String>, text: String) {
    if !list.contains(&text) {
        list.push(text);
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    /// Derived from the finding and the content that it is about, so an approval lapses with an edit.
    pub id: String,
    pub code: Code,
    pub severity: Severity,
    pub path: Option<RepoPath>,
    pub line: Option<u32>,
    pub message: String,
    pub rule: String,
    pub help: String,
    pub approved: bool,
    /// Who or what approved it, and why.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub approval: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

impl Finding {
    /// Whether it stands in the way of `verified`.
    pub fn is_open(&self) -> bool {
        match self.severity {
            Severity::Deny | Severity::Gap => true,
            Severity::Ask => !self.approved,
            Severity::Warn | Severity::Allow => false,
        }
    }
}

/// The operator's acceptance of one `ask` finding.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Approval {
    pub finding: String,
    pub code: Code,
    pub path: Option<RepoPath>,
    pub reason: String,
    pub at: Timestamp,
}
