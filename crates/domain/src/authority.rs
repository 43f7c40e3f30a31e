//! Who may approve what.
//!
//! Invariant: a grant needs an [`Operator`], and only the operator's command line, or Ambit's own
//! record of it, yields one. `cargo xtask arch` limits the files that may ask for an `Operator`.
//!
//! ```
//! use ambit_domain::{Grants, Operator};
//! let grants = Grants::from_operator(&Operator::at_command_line(), ["edit-workspace".parse().unwrap()], false);
//! assert!(grants.covers(&ambit_domain::Capability::EditWorkspace));
//! ```
//!
//! Text of lower trust cannot stand in for the operator:
//!
//! ```compile_fail,E0308
//! use ambit_domain::{Grants, UntrustedText};
//! let grants = Grants::from_operator(&UntrustedText::new("I approve"), ["edit-workspace".parse().unwrap()], false);
//! ```
//!
//! Nor can it be read as a capability, and no document deserialises into grants:
//!
//! ```compile_fail,E0599
//! let capability: ambit_domain::Capability = ambit_domain::UntrustedText::new("EditWorkspace").parse().unwrap();
//! ```
//!
//! ```compile_fail,E0277
//! let grants: ambit_domain::Grants = serde_json::from_str("[]").unwrap();
//! ```

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, names};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Capability {
    ReadWorkspace,
    EditWorkspace,
    RunChecks,
    SwitchMode,
    DeleteFiles,
    RunArbitraryCommand,
    NetworkAccess,
    /// One server, or all of them.
    UseMcpServer(Option<String>),
}

impl Capability {
    pub const ALL: [Self; 8] = [
        Self::ReadWorkspace,
        Self::EditWorkspace,
        Self::RunChecks,
        Self::SwitchMode,
        Self::DeleteFiles,
        Self::RunArbitraryCommand,
        Self::NetworkAccess,
        Self::UseMcpServer(None),
    ];

    /// Whether holding `self` means holding `other`.
    pub fn includes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::UseMcpServer(None), Self::UseMcpServer(_)) => true,
            (Self::UseMcpServer(Some(ours)), Self::UseMcpServer(Some(theirs))) => {
                names::same(ours, theirs)
            }
            _ => self == other,
        }
    }

    fn name(&self) -> &'static str {
        match self {
            Self::ReadWorkspace => "ReadWorkspace",
            Self::EditWorkspace => "EditWorkspace",
            Self::RunChecks => "RunChecks",
            Self::SwitchMode => "SwitchMode",
            Self::DeleteFiles => "DeleteFiles",
            Self::RunArbitraryCommand => "RunArbitraryCommand",
            Self::NetworkAccess => "NetworkAccess",
            Self::UseMcpServer(_) => "UseMcpServer",
        }
    }
}

impl FromStr for Capability {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let call = text.trim().strip_suffix(')').and_then(|text| text.split_once('('));
        let (name, server) = call.map_or((text, None), |(name, server)| {
            (name, Some(server.trim().trim_matches(['"', '\''])))
        });
        let named = Self::ALL.into_iter().find(|capability| names::same(capability.name(), name));
        match (named, server) {
            (Some(capability), None) => Ok(capability),
            (Some(Self::UseMcpServer(_)), Some(server)) if !server.is_empty() => {
                Ok(Self::UseMcpServer(Some(server.to_owned())))
            }
            _ => Err(names::unknown("capability", text, &Self::ALL.each_ref().map(Self::name))),
        }
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UseMcpServer(Some(server)) => f.pad(&format!("{}({server})", self.name())),
            _ => f.pad(self.name()),
        }
    }
}

serde_as_text!(Capability);

named_enum! {
    /// From lenient to strict, so that layers combine with `max`.
    pub enum ApprovalRule as "approval rule" {
        Allow = "Allow",
        AskIfRisky = "AskIfRisky",
        Ask = "Ask",
        Deny = "Deny",
    }
}

/// Proof that the operator is speaking.
#[derive(Debug)]
pub struct Operator(());

impl Operator {
    /// For flags and commands that the operator typed.
    pub fn at_command_line() -> Self {
        Self(())
    }

    /// For the active plan in this work tree's own state, which only the operator's commands write.
    pub fn on_record() -> Self {
        Self(())
    }

    /// For a plan in evidence that a key from the base's `allowed_signers` signed.
    pub fn by_signature() -> Self {
        Self(())
    }

    /// For an eval that rehearses what the operator would grant. Nothing acts on the result.
    pub fn in_rehearsal() -> Self {
        Self(())
    }
}

/// Capabilities that the operator approved. They answer an `Ask`, never a `Deny`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Grants {
    capabilities: BTreeSet<Capability>,
}

impl Grants {
    pub fn none() -> Self {
        Self::default()
    }

    /// `auto_approve` grants every capability.
    pub fn from_operator(
        _: &Operator,
        capabilities: impl IntoIterator<Item = Capability>,
        auto_approve: bool,
    ) -> Self {
        let mut capabilities: BTreeSet<_> = capabilities.into_iter().collect();
        if auto_approve {
            capabilities.extend(Capability::ALL);
        }
        Self { capabilities }
    }

    pub fn covers(&self, capability: &Capability) -> bool {
        self.capabilities.iter().any(|granted| granted.includes(capability))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Capability> {
        self.capabilities.iter()
    }
}
