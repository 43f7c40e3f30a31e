//! Policy as a flat list: one statement for each value that a file or a default sets.

use std::fmt;
use std::sync::Arc;

use ambit_domain::{
    ApprovalRule, Capability, Code, Effect, Layer, Mode, PathPattern, SandboxPolicy, Severity, text,
};

use crate::CommandPattern;

ambit_domain::named_enum! {
    /// From lenient to strict.
    pub enum DependencyPolicy as "dependency policy" {
        Flexible = "Flexible",
        AllowApproved = "AllowApproved",
        Frozen = "Frozen",
    }
}

crate::yaml::word_enum!(DependencyPolicy);

impl DependencyPolicy {
    pub(crate) fn severity(self) -> Severity {
        match self {
            Self::Flexible => Severity::Warn,
            Self::AllowApproved => Severity::Ask,
            Self::Frozen => Severity::Deny,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    Organisation,
    Repository,
    /// A default, in force until the repository sets the same thing.
    BuiltIn,
}

/// Where a statement was written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Origin {
    pub owner: Owner,
    pub file: Arc<str>,
    /// The pack that `file` extends, if the statement comes from one.
    pub pack: Option<&'static str>,
    /// The mode that the statement is confined to.
    pub mode: Option<Mode>,
}

impl Origin {
    pub(crate) fn states(&self, terms: impl IntoIterator<Item = Term>) -> Vec<Statement> {
        let state = |term| Statement { origin: self.clone(), index: None, term };
        terms.into_iter().map(state).collect()
    }

    pub(crate) fn layer(&self) -> Layer {
        match (self.owner, self.mode) {
            (Owner::Organisation, _) => Layer::Organisation,
            (_, Some(_)) => Layer::Mode,
            (_, None) => Layer::Repository,
        }
    }

    /// Whether the repository's authors wrote it themselves.
    pub(crate) fn is_own(&self) -> bool {
        self.owner == Owner::Repository && self.pack.is_none()
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Term {
    Gate(Capability, ApprovalRule),
    Forbidden(PathPattern),
    Secret(PathPattern),
    Command(Effect, CommandPattern),
    Dependencies(DependencyPolicy),
    Finding(Code, Severity),
    MayClaimFixWithoutTests(bool),
    Sandbox(SandboxPolicy),
    Purpose(String),
    Capabilities(Vec<Capability>),
    MustRun(String),
    MaxFiles(u64),
    MaxChangedLines(u64),
    AllowManifestChanges(bool),
    /// In seconds.
    ExperimentTime(u64),
}

impl Term {
    /// The key path that sets it.
    pub(crate) fn key(&self) -> String {
        match self {
            Self::Gate(capability, _) => return format!("approval_rules.{capability}"),
            Self::Command(effect, _) => return format!("commands.{effect}"),
            Self::Finding(code, _) => return format!("findings.{code}"),
            Self::Forbidden(_) => "forbidden_paths",
            Self::Secret(_) => "secret_paths",
            Self::Dependencies(_) => "dependency_policy",
            Self::MayClaimFixWithoutTests(_) => "reporting.may_claim_fix_without_tests",
            Self::Sandbox(_) => "sandbox",
            Self::ExperimentTime(_) => "experiment_time",
            Self::Purpose(_) => "purpose",
            Self::Capabilities(_) => "allowed_capabilities",
            Self::MustRun(_) => "validation_minimums.must_run",
            Self::MaxFiles(_) => "patch_budget.max_files",
            Self::MaxChangedLines(_) => "patch_budget.max_changed_lines",
            Self::AllowManifestChanges(_) => "patch_budget.allow_manifest_changes",
        }
        .to_owned()
    }

    /// Whether both set the same single value. `other` is a default, so it is no item of a list.
    pub(crate) fn same_setting(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Gate(ours, _), Self::Gate(theirs, _)) => ours == theirs,
            (Self::Finding(ours, _), Self::Finding(theirs, _)) => ours == theirs,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

/// The value alone.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gate(_, rule) => rule.fmt(f),
            Self::Forbidden(pattern) | Self::Secret(pattern) => pattern.fmt(f),
            Self::Command(_, pattern) => pattern.fmt(f),
            Self::Dependencies(policy) => policy.fmt(f),
            Self::Finding(_, severity) => severity.fmt(f),
            Self::MayClaimFixWithoutTests(value) | Self::AllowManifestChanges(value) => {
                value.fmt(f)
            }
            Self::Sandbox(policy) => policy.fmt(f),
            Self::ExperimentTime(seconds) => write!(f, "{seconds}s"),
            Self::Purpose(text) | Self::MustRun(text) => text.fmt(f),
            Self::Capabilities(all) => write!(f, "[{}]", text::list(all, usize::MAX)),
            Self::MaxFiles(most) | Self::MaxChangedLines(most) => most.fmt(f),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Statement {
    pub origin: Origin,
    /// Its place in a list.
    pub index: Option<usize>,
    pub term: Term,
}

impl Statement {
    /// The file and key path, such as `.agent/approvals/default.yaml: forbidden_paths[0]`.
    pub(crate) fn citation(&self) -> String {
        let index = self.index.map(|index| format!("[{index}]")).unwrap_or_default();
        let pack = self.origin.pack.map(|pack| format!(" extends {pack}")).unwrap_or_default();
        format!("{}{pack}: {}{index}", self.origin.file, self.term.key())
    }

    /// The paths that a pack forbids hold build output and installed packages. Editing those could
    /// rig a check, but deleting them is housekeeping.
    pub(crate) fn spares_deletion(&self) -> bool {
        self.origin.pack.is_some() && matches!(self.term, Term::Forbidden(_))
    }

    pub(crate) fn applies_in(&self, mode: Mode) -> bool {
        self.origin.mode.is_none_or(|own| own == mode)
    }
}
