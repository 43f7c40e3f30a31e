//! What a check is: a command whose success is evidence.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Digest, PathPattern, RepoPath, text};

named_enum! {
    /// In the order in which they run: quick ones first.
    pub enum CheckKind as "check kind" {
        Format = "format",
        Build = "build",
        Lint = "lint",
        Test = "test",
        Custom = "custom",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum CheckCommand {
    /// Run by a shell, with `pipefail`.
    Shell(String),
    Argv(Vec<String>),
}

impl CheckCommand {
    pub fn argv<S: Into<String>>(words: impl IntoIterator<Item = S>) -> Self {
        Self::Argv(words.into_iter().map(Into::into).collect())
    }
}

impl fmt::Display for CheckCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shell(line) => f.write_str(line),
            Self::Argv(words) => f.write_str(&text::shell_line(words)),
        }
    }
}

/// A server on the host, which a check reaches only if it declares it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Service {
    /// A TCP port on loopback.
    Port(u16),
    /// The absolute path of a Unix socket.
    Socket(String),
}

impl fmt::Display for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Port(port) => port.fmt(f),
            Self::Socket(path) => f.write_str(path),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CheckSpec {
    pub name: String,
    pub kind: CheckKind,
    pub run: CheckCommand,
    /// The check is required when the change touches one of these; always, when there are none.
    pub when: Vec<PathPattern>,
    pub timeout_secs: u64,
    /// Runs first, with network.
    pub prepare: Option<CheckCommand>,
    pub network: bool,
    /// Variables that the check needs: `NAME` passes Ambit's own value on, and `NAME=value` sets one.
    pub env: Vec<String>,
    /// The servers on the host that the check may reach with no network.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub services: Vec<Service>,
    /// The JUnit XML that the check writes, relative to `cwd`: a file, a folder or a pattern.
    pub junit: Option<String>,
    pub cwd: RepoPath,
    /// The citation of its definition, or the manifest that it was detected from.
    pub source: String,
    pub detected: bool,
}

impl CheckSpec {
    pub const DEFAULT_TIMEOUT_SECS: u64 = 600;

    pub fn new(
        name: impl Into<String>,
        kind: CheckKind,
        run: CheckCommand,
        source: impl Into<String>,
    ) -> Self {
        Self {
            name: name.into(),
            kind,
            run,
            when: Vec::new(),
            timeout_secs: Self::DEFAULT_TIMEOUT_SECS,
            prepare: None,
            network: false,
            env: Vec::new(),
            services: Vec::new(),
            junit: None,
            cwd: RepoPath::root(),
            source: source.into(),
            detected: false,
        }
    }

    /// Identifies what the check does, so that a receipt for one definition cannot serve another.
    pub fn definition(&self) -> Digest {
        let prepare = self.prepare.as_ref().map(ToString::to_string).unwrap_or_default();
        let (run, network) = (self.run.to_string(), self.network.to_string());
        let fixed = [
            self.name.as_str(),
            self.kind.name(),
            &run,
            &prepare,
            &network,
            self.junit.as_deref().unwrap_or_default(),
            self.cwd.as_str(),
        ];
        // No variable's name holds a NUL, so a service cannot pass for an entry of `env`.
        let services: Vec<_> = self.services.iter().map(|service| format!("\0{service}")).collect();
        let listed = self.env.iter().chain(&services).map(String::as_str);
        Digest::of_parts(fixed.into_iter().chain(listed))
    }
}
