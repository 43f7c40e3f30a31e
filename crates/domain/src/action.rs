//! One thing that an author wants to do, and policy's answer.

use std::fmt;

use serde::Serialize;

use crate::{Capability, Code, Mode, Observation, RepoPath, Severity};

/// A `risk` says why the action is risky; `AskIfRisky` asks only then.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Action {
    Read(RepoPath),
    Write(RepoPath),
    Delete {
        path: RepoPath,
        risk: Option<String>,
    },
    /// An absolute path outside the repository.
    ReadOutside(String),
    /// An absolute path outside the repository, temp folders and the host's own working files.
    WriteOutside(String),
    /// One program, with wrappers and leading assignments removed.
    Run {
        argv: Vec<String>,
        risk: Option<String>,
    },
    /// A program that changes nothing this time: it prints its help, rehearses, or only looks.
    Inspect {
        argv: Vec<String>,
    },
    /// Open use of the network, which is always risky.
    Network {
        target: String,
    },
    /// One use of the network whose purpose is known.
    Contact {
        target: String,
        risk: Option<String>,
        /// The program that makes it, for `commands.allow`. Empty if it is no program's own doing.
        argv: Vec<String>,
        is_destructive: bool,
    },
    Mcp {
        server: String,
        tool: String,
    },
    RunChecks,
    SwitchMode {
        from: Mode,
        to: Mode,
    },
    /// Something only the operator may do, or that turns a gate off: approving, skipping git hooks.
    /// The text completes "Only the operator may ...".
    Usurp(String),
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(path) => write!(f, "read {path}"),
            Self::Write(path) => write!(f, "write {path}"),
            Self::Delete { path, .. } => write!(f, "delete {path}"),
            Self::ReadOutside(path) => write!(f, "read {path}"),
            Self::WriteOutside(path) => write!(f, "write {path}"),
            Self::Run { argv, .. } | Self::Inspect { argv } => write!(f, "run {}", argv.join(" ")),
            Self::Network { target } | Self::Contact { target, .. } => write!(f, "reach {target}"),
            Self::Mcp { server, tool } => write!(f, "call {tool} on the MCP server {server}"),
            Self::RunChecks => f.write_str("run checks"),
            Self::SwitchMode { from, to } => write!(f, "switch from {from} to {to}"),
            Self::Usurp(what) => f.write_str(what),
        }
    }
}

named_enum! {
    /// From lenient to strict, so that layers combine with `max`.
    pub enum Effect as "effect" {
        Allow = "allow",
        Ask = "ask",
        Deny = "deny",
    }
}

named_enum! {
    pub enum Layer as "layer" {
        Core = "core",
        Organisation = "organisation",
        Repository = "repository",
        Path = "path",
        Mode = "mode",
        Task = "task",
    }
}

/// What one rule says about one action.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct RuleDecision {
    pub layer: Layer,
    /// After grants: an `Ask` that the operator granted is an `Allow`.
    pub effect: Effect,
    /// The citation: a file and key path, such as `.agent/approvals/default.yaml: forbidden_paths[0]`.
    pub rule: String,
    /// A full sentence.
    pub reason: String,
    /// The way out, when the effect is not `Allow`.
    pub help: String,
    /// The finding that this becomes, when the effect is not `Allow`.
    pub code: Code,
    /// The capability at stake, if the rule is about one.
    pub capability: Option<Capability>,
}

impl RuleDecision {
    /// The objection as `verify` reports it; `None` when there is none.
    pub fn objection(&self) -> Option<Observation> {
        let severity = match self.effect {
            Effect::Allow => return None,
            Effect::Ask => Severity::Ask,
            Effect::Deny => Severity::Deny,
        };
        Some(
            Observation::new(self.code, &self.reason)
                .help(&self.help)
                .rule(&self.rule)
                .decided(severity),
        )
    }
}

/// Every rule that applies to an action. The strictest wins; among equals, the first.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Decision {
    pub says: Vec<RuleDecision>,
}

impl Decision {
    pub fn winner(&self) -> Option<&RuleDecision> {
        self.says.iter().rev().max_by_key(|decision| decision.effect)
    }

    pub fn effect(&self) -> Effect {
        self.winner().map_or(Effect::Allow, |decision| decision.effect)
    }
}
