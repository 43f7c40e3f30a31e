//! Limits that the kernel enforces on a process. All platform code lies behind `attach`.
//!
//! A [`Confinement`] starts from "read everything, write nothing" and lists the exceptions. Of the
//! rules above a path, the deepest decides.
//!
//! Invariant: a process starts under the whole of its confinement, or does not start.

mod credentials;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
mod other;
mod servers;
#[cfg(test)]
#[cfg(target_os = "linux")]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ambit_domain::{Sandbox, Service};

pub use crate::compat::*;
pub use credentials::is_credential;
#[cfg(target_os = "linux")]
pub(crate) use linux::{Supervisor, attach, explain_refusal};
#[cfg(not(target_os = "linux"))]
pub(crate) use other::{Supervisor, attach, explain_refusal};
pub use servers::listening;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Backend {
    /// User, mount and network namespaces.
    Namespaces,
    /// Landlock, with seccomp for the network. It cannot protect a path inside a writable
    /// folder, so such a folder is not writable at all.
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

    fn starts_a_process(self) -> bool {
        Confinement::bare(self, false).noting(&Unreached::default()).starts_a_process()
    }

    /// Whether a process with no network can use loopback, for its own servers and for services.
    pub fn has_loopback(self) -> bool {
        static BROKER: OnceLock<bool> = OnceLock::new();
        self == Self::Namespaces
            || *BROKER.get_or_init(|| Confinement::bare(self, true).starts_a_process())
    }
}

/// From lenient to strict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Write,
    Read,
    Hidden,
}

/// Gathers the ports on loopback and the Unix sockets that a confined process tried in vain.
#[derive(Debug, Clone, Default)]
pub struct Unreached(Arc<Mutex<BTreeSet<Service>>>);

impl Unreached {
    /// Complete once the process has ended.
    pub fn services(&self) -> Vec<Service> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    fn extend(&self, services: impl Iterator<Item = Service>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(services);
    }
}

#[derive(Debug, Clone)]
#[must_use]
pub struct Confinement {
    backend: Backend,
    /// Real paths, so that a folder sorts before all that is in it.
    rules: BTreeMap<PathBuf, Access>,
    network: bool,
    has_loopback: bool,
    /// Those that are declared, and there.
    services: Vec<Service>,
    unreached: Option<Unreached>,
    /// For each process.
    memory_bytes: Option<u64>,
}

impl Confinement {
    pub fn new(backend: Backend) -> Self {
        Self::bare(backend, backend.has_loopback())
    }

    fn bare(backend: Backend, has_loopback: bool) -> Self {
        let (rules, services) = (BTreeMap::new(), Vec::new());
        Self {
            backend,
            rules,
            network: false,
            has_loopback,
            services,
            unreached: None,
            memory_bytes: None,
        }
    }

    /// Nothing can cancel it: a cancelled trial would be remembered as "no sandbox".
    fn starts_a_process(self) -> bool {
        let mut trial = Command::new("/bin/sh");
        trial.args(["-c", ":"]).current_dir("/").process_group(0);
        trial.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let status = attach(&mut trial, Some(&self)).and_then(|_supervisor| trial.status());
        status.is_ok_and(|status| status.success())
    }

    /// Sets the access to `path`, if it exists, in place of any earlier rule for that very path.
    pub fn with(mut self, path: &Path, access: Access) -> Self {
        if let Ok(real) = path.canonicalize() {
            self.rules.insert(real, access);
        }
        self
    }

    #[doc(hidden)]
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self { memory_bytes: Some(bytes), ..self }
    }

    /// The same, with nothing left that it may write.
    #[doc(hidden)]
    pub fn read_only(mut self) -> Self {
        self.rules.retain(|_, access| *access != Access::Write);
        self
    }

    pub fn with_network(self, network: bool) -> Self {
        Self { network, ..self }
    }

    /// Opens those of `services` that are there now. The process may take an idle one's port itself.
    pub fn with_services(self, services: &[Service]) -> Self {
        let mut services = listening(services);
        services.retain(|service| match service {
            Service::Port(_) => self.has_loopback,
            Service::Socket(path) => {
                Path::new(path).canonicalize().is_ok_and(|real| !self.hides(&real))
            }
        });
        Self { services, ..self }
    }

    pub fn noting(self, unreached: &Unreached) -> Self {
        Self { unreached: Some(unreached.clone()), ..self }
    }

    /// What holds for a process that started under this confinement.
    pub fn enforced(&self) -> Sandbox {
        Sandbox {
            backend: self.backend.name().to_owned(),
            writes_confined: true,
            credentials_hidden: true,
            network_isolated: !self.network,
            services: if self.network { Vec::new() } else { self.services.clone() },
        }
    }

    fn hides(&self, path: &Path) -> bool {
        path.ancestors().find_map(|above| self.rules.get(above)) == Some(&Access::Hidden)
    }

    fn open_ports(&self) -> Vec<u16> {
        let port = |service: &Service| match service {
            Service::Port(port) => Some(*port),
            Service::Socket(_) => None,
        };
        self.services.iter().filter_map(port).collect()
    }

    fn open_sockets(&self) -> Vec<PathBuf> {
        let socket = |service: &Service| match service {
            Service::Port(_) => None,
            Service::Socket(path) => Path::new(path).canonicalize().ok(),
        };
        self.services.iter().filter_map(socket).collect()
    }

    /// Whether Ambit makes the process's TCP connections for it.
    fn is_brokered(&self) -> bool {
        self.backend == Backend::Landlock && self.has_loopback && !self.network
    }

    fn needs_supervisor(&self) -> bool {
        let is_asked = self.unreached.is_some() || !self.services.is_empty();
        self.is_brokered() || self.backend == Backend::Namespaces && !self.network && is_asked
    }
}
