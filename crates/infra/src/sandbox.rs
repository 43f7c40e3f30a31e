//! Limits that the kernel enforces on a process. All platform code lies behind `attach`.
//!
//! A [`Confinement`] starts from "read everything, write nothing" and lists the exceptions. Of the
//! rules above a path, the deepest decides.
//!
//! Invariant: a process starts under the whole of its confinement, or does not start.

mod host;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
mod other;
#[cfg(test)]
#[cfg(target_os = "linux")]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use ambit_domain::Sandbox;

use crate::process::{Cancel, Process};
pub use host::{cargo_home, is_credential, make_caches};
#[cfg(target_os = "linux")]
pub(crate) use linux::{attach, explain_refusal};
#[cfg(not(target_os = "linux"))]
pub(crate) use other::{attach, explain_refusal};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Backend {
    /// User, mount and network namespaces.
    Namespaces,
    /// Landlock, with seccomp for the network. It can give no loopback of its own, and cannot
    /// protect a path inside a writable folder, so such a folder is not writable at all.
    Landlock,
}

impl Backend {
    pub const ALL: [Self; 2] = [Self::Namespaces, Self::Landlock];

    pub fn name(self) -> &'static str {
        match self {
            Self::Namespaces => "namespaces",
            Self::Landlock => "landlock",
        }
    }

    /// Whether a process can really be started under it here. Tried once.
    pub fn works(self) -> bool {
        static NAMESPACES: OnceLock<bool> = OnceLock::new();
        static LANDLOCK: OnceLock<bool> = OnceLock::new();
        let tried = match self {
            Self::Namespaces => &NAMESPACES,
            Self::Landlock => &LANDLOCK,
        };
        *tried.get_or_init(|| self.starts_a_process())
    }

    /// Out of reach of the caller's [`Cancel`]: a cancelled trial would be remembered as "no sandbox".
    fn starts_a_process(self) -> bool {
        let trial = Cancel::default().govern(|| Process::new(["/bin/sh", "-c", ":"]));
        let done = trial.dir("/").confined(Confinement::new(self)).capture();
        done.is_ok_and(|done| done.ending.is_success())
    }
}

/// From lenient to strict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Write,
    Read,
    Hidden,
}

#[derive(Debug, Clone)]
#[must_use]
pub struct Confinement {
    backend: Backend,
    /// Real paths, so that a folder sorts before all that is in it.
    rules: BTreeMap<PathBuf, Access>,
    network: bool,
}

impl Confinement {
    pub fn new(backend: Backend) -> Self {
        Self { backend, rules: BTreeMap::new(), network: false }
    }

    /// Temp folders and tool caches are writable, and the usual homes of credentials are hidden.
    pub fn for_tools(backend: Backend) -> Self {
        host::rules()
            .into_iter()
            .fold(Self::new(backend), |all, (path, access)| all.with(&path, access))
    }

    /// Sets the access to `path`, if it exists, in place of any earlier rule for that very path.
    pub fn with(mut self, path: &Path, access: Access) -> Self {
        if let Ok(real) = path.canonicalize() {
            self.rules.insert(real, access);
        }
        self
    }

    pub fn with_network(self, network: bool) -> Self {
        Self { network, ..self }
    }

    /// What holds for a process that started under this confinement.
    pub fn enforced(&self) -> Sandbox {
        Sandbox {
            backend: self.backend.name().to_owned(),
            writes_confined: true,
            credentials_hidden: true,
            network_isolated: !self.network,
            services: Vec::new(),
        }
    }
}
