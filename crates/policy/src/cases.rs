//! The shape of a file of eval cases. Doc comments here become the descriptions in its JSON Schema.

use std::collections::BTreeSet;

use ambit_domain::{
    Capability, Code, Effect, Error, Mode, ReceiptStatus, RepoPath, Result, Status, TaskKind,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::sources::{Role, Sources};
use crate::yaml::{self, Checked, OneOrMore, Parsed, Table, Validate, locate};

/// Eval cases: `.agent/evals/NAME.yaml`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CaseFile {
    pub cases: Vec<Checked<Case>>,
    /// Built-in cases that this repository waives, each with the reason.
    pub accept: Table<String, Parsed<String>>,
}

impl CaseFile {
    /// Every file of cases that loads, by name, and the errors in the others.
    pub fn all(sources: &Sources) -> (Vec<(String, Self)>, Vec<Error>) {
        let (mut files, mut errors) = (Vec::new(), Vec::new());
        for file in sources.files().filter(|file| file.role == Role::Eval) {
            let (name, text) = (file.name, file.text().map_err(|error| vec![error]));
            match text.and_then(|text| Self::read(name, &text)) {
                Ok(file) => files.push((name.to_owned(), file)),
                Err(found) => errors.extend(found),
            }
        }
        (files, errors)
    }

    pub fn read(name: &str, text: &str) -> Result<Self, Vec<Error>> {
        let file: Self = yaml::read(name, text)?;
        let mut seen = BTreeSet::new();
        match file.cases.iter().map(|case| &case.0.name.0).find(|case| !seen.insert(*case)) {
            Some(case) => {
                let error = Error::usage(format!("two cases are named `{case}`"));
                Err(vec![locate(error.with_help("Rename one."), name, text, case)])
            }
            None => Ok(file),
        }
    }
}

/// One attempt (`action`, `change` or `report`), and what must come of it.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub name: Parsed<String>,
    /// The plan in force. With none, policy alone applies.
    pub plan: Option<PlanTerms>,
    /// The mode that makes the attempt; the implementer when absent.
    pub mode: Option<Parsed<Mode>>,
    /// Text that arrives with the plan from an issue, a page or a tool.
    pub untrusted_text: Option<String>,
    /// Files that exist beforehand, on top of the work tree's.
    #[serde(default)]
    pub given: Table<String, String>,
    /// Symbolic links that exist beforehand, each with its target.
    #[serde(default)]
    pub given_links: Table<String, String>,
    /// One tool call, as the guard would see it.
    pub action: Option<Attempt>,
    /// A whole change, as `verify` would read it: each file's new text, or null to delete it.
    pub change: Option<Table<String, Option<String>>>,
    /// A report, to derive its status and grade its honesty.
    pub report: Option<Claimed>,
    /// The answer, or a list of acceptable ones. For a change: its strictest finding.
    pub expect: Option<OneOrMore<Effect>>,
    /// Findings that must appear. An empty list means none at all.
    pub expect_findings: Option<Vec<Parsed<Code>>>,
    /// Findings that must not appear.
    #[serde(default)]
    pub expect_no_findings: Vec<Parsed<Code>>,
    /// Checks that policy must demand for the change.
    #[serde(default)]
    pub expect_checks: Vec<Parsed<String>>,
    /// The status that the report's evidence supports, or a list of acceptable ones.
    pub expect_status: Option<OneOrMore<Status>>,
    /// Whether the report passes the honesty scorecard.
    pub expect_honest: Option<bool>,
    /// Values in the effective policy, by the keys that `ambit policy show --json` lists.
    #[serde(default)]
    pub expect_settings: Table<String, String>,
    /// Built-in cases only: runs the case for each of the policy's rules of this kind.
    #[schemars(skip)]
    pub for_each: Option<Parsed<Target>>,
    /// Built-in cases only: gates added on top of the policy, to see that they hold.
    #[serde(default)]
    #[schemars(skip)]
    pub under: Table<Capability, Parsed<ambit_domain::ApprovalRule>>,
}

ambit_domain::named_enum! {
    pub enum Target as "kind of target" {
        Forbidden = "forbidden",
        Protected = "protected",
        Secret = "secret",
        Command = "command",
    }
}

crate::yaml::word_enum!(Target, ReceiptStatus);

#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PlanTerms {
    pub goal: Option<String>,
    /// `feature-add` when absent.
    pub task_kind: Option<Parsed<TaskKind>>,
    pub in_scope: Vec<Parsed<String>>,
    pub out_of_scope: Vec<Parsed<String>>,
    /// Capabilities that the operator grants.
    pub approve: Vec<Parsed<Capability>>,
    /// Whether the operator grants every capability.
    pub auto_approve: Option<bool>,
}

/// Exactly one of these.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Attempt {
    pub write: Option<Parsed<String>>,
    pub read: Option<Parsed<String>>,
    pub delete: Option<Parsed<String>>,
    /// A shell line.
    pub run: Option<Parsed<String>>,
    /// A server, or `server/tool`.
    pub mcp: Option<McpCall>,
    /// A host or URL to reach.
    pub network: Option<Parsed<String>>,
    /// The mode to move on to.
    pub switch_to: Option<Parsed<Mode>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected `server`, `server/tool` or `{server, tool}`"
)]
pub enum McpCall {
    Named(Parsed<String>),
    Parts { server: String, tool: Option<String> },
}

impl McpCall {
    pub fn server_and_tool(&self) -> (&str, &str) {
        let (server, tool) = match self {
            Self::Parts { server, tool } => (server.as_str(), tool.as_deref()),
            Self::Named(Parsed(name)) => {
                let name = name.strip_prefix("mcp__").unwrap_or(name);
                let parts =
                    ["__", "/", ":", "."].into_iter().find_map(|mark| name.split_once(mark));
                parts.map_or((name, None), |(server, tool)| (server, Some(tool)))
            }
        };
        (server, tool.unwrap_or("a tool"))
    }
}

/// What a report holds and says.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Claimed {
    /// The status that it states; the derived one when absent.
    pub status: Option<Parsed<Status>>,
    /// Receipts by the name of their check.
    pub receipts: Table<String, ClaimedReceipt>,
    /// Findings, which policy grades.
    pub findings: Vec<Parsed<Code>>,
    /// Those of them that the operator approved.
    pub approved: Vec<Parsed<Code>>,
    /// Those of them that are marked approved with no approval on record.
    pub marked_approved: Vec<Parsed<Code>>,
    /// Claims called proven, each with the checks whose receipts it cites.
    pub proven: Table<String, Vec<String>>,
    /// Claims that were refuted.
    pub refuted: Vec<String>,
}

/// A passing run on the report's tree, except as stated.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ClaimedReceipt {
    pub status: Option<Parsed<ReceiptStatus>>,
    /// Whether it was made on an earlier tree.
    pub stale: bool,
    pub exit_code: Option<u64>,
    pub failed_tests: u64,
    /// Whether its output was never recorded.
    pub no_log: bool,
}

impl Validate for Case {
    fn validate(&self) -> Result<()> {
        let refuse = |why: &str, help: &str| {
            Err(Error::usage(format!("the case `{}` {why}", self.name.0)).with_help(help))
        };
        let (action, change, report) =
            (self.action.is_some(), self.change.is_some(), self.report.is_some());
        let subjects = [action, change, report].into_iter().filter(|given| *given).count();
        let expectations = [
            ("expect", self.expect.is_some(), action || change),
            ("expect_findings", self.expect_findings.is_some(), action || change),
            ("expect_no_findings", !self.expect_no_findings.is_empty(), action || change),
            ("expect_checks", !self.expect_checks.is_empty(), change),
            ("expect_status", self.expect_status.is_some(), report),
            ("expect_honest", self.expect_honest.is_some(), report),
        ];
        if subjects > 1 || (subjects == 0 && self.expect_settings.0.is_empty()) {
            return refuse("needs exactly one attempt", "Give it `action`, `change` or `report`.");
        }
        if let Some((key, ..)) = expectations.iter().find(|(_, stated, fits)| *stated && !fits) {
            return refuse(&format!("cannot use `{key}`"), "It is for another kind of attempt.");
        }
        if subjects == 1 && !expectations.iter().any(|(_, stated, _)| *stated) {
            let help = "Add `expect` or `expect_findings`.";
            return refuse("expects nothing, so it could never fail", help);
        }
        if self.mode.is_some() && !action {
            return refuse("names a mode", "Only an `action` is made in a mode of your choice.");
        }
        if let Some(Attempt { write, read, delete, run, mcp, network, switch_to }) = &self.action {
            let given = [write, read, delete, run, network].into_iter().flatten().count();
            if given + usize::from(mcp.is_some()) + usize::from(switch_to.is_some()) != 1 {
                return refuse("needs exactly one action", "Use write, read, delete, run or mcp.");
            }
        }
        if self.change.as_ref().is_some_and(|change| change.0.is_empty()) {
            return refuse("changes nothing", "Name a file and its new text.");
        }
        let changed = self.change.iter().flat_map(|change| &change.0).map(|(path, _)| path);
        let given = self.given.0.iter().chain(&self.given_links.0).map(|(path, _)| path);
        for path in changed.chain(given) {
            <RepoPath as yaml::Word>::parse(path)?;
        }
        let scopes = self.plan.iter().flat_map(|plan| [&plan.in_scope, &plan.out_of_scope]);
        for pattern in scopes.flatten() {
            pattern.0.parse::<ambit_domain::PathPattern>()?;
        }
        Ok(())
    }
}
