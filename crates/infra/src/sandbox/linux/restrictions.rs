//! What a process gives up for good: capabilities, and whatever Landlock and seccomp deny it.
//!
//! Invariant: [`Restrictions::prepare`] does all that allocates. `apply` runs after `fork`.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::{Path, PathBuf};

use landlock::{
    ABI, AccessFs, AccessNet, BitFlags, CompatLevel, Compatible, PathBeneath, PathFd, Ruleset,
    RulesetAttr, RulesetCreatedAttr, RulesetError, Scope,
};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use rustix::thread::{CapabilitySet, capabilities, set_capabilities, set_no_new_privs};
use seccompiler::BpfProgram;

use super::supervisor::Handover;
use super::{broker, checked, filter};
use crate::sandbox::{Access, Backend, Confinement};

/// Root stays root over files, as its suites expect, and can neither mount nor reach the kernel.
const KEPT: CapabilitySet = CapabilitySet::CHOWN
    .union(CapabilitySet::DAC_OVERRIDE)
    .union(CapabilitySet::FOWNER)
    .union(CapabilitySet::FSETID)
    .union(CapabilitySet::KILL)
    .union(CapabilitySet::SETGID)
    .union(CapabilitySet::SETUID)
    .union(CapabilitySet::SETFCAP)
    .union(CapabilitySet::NET_BIND_SERVICE);
const HARMLESS_DEVICES: [&str; 6] =
    ["/dev/null", "/dev/zero", "/dev/full", "/dev/tty", "/dev/ptmx", "/dev/pts"];

pub(super) struct Restrictions {
    ruleset: Option<OwnedFd>,
    filter: Option<BpfProgram>,
    brokered_calls: Option<BpfProgram>,
    memory_bytes: Option<u64>,
}

impl Restrictions {
    pub(super) fn prepare(wanted: &Confinement) -> io::Result<Self> {
        if wanted.backend == Backend::Namespaces {
            // Where the kernel can, it also keeps the process from signalling others.
            let scoped = Ruleset::default().scope(Scope::Signal).and_then(Ruleset::create);
            let ruleset = scoped.ok().and_then(Into::into);
            return Ok(Self {
                ruleset,
                filter: None,
                brokered_calls: None,
                memory_bytes: wanted.memory_bytes,
            });
        }
        let is_brokered = wanted.is_brokered();
        if is_brokered && !broker::is_permitted() {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let ruleset = landlock_rules(wanted).map_err(io::Error::other)?;
        let ruleset = Some(ruleset.ok_or(io::ErrorKind::Unsupported)?);
        let (mut filter, mut brokered_calls) = (None, None);
        if !wanted.network {
            filter = Some(filter::sockets(is_brokered).map_err(io::Error::other)?);
        }
        if is_brokered {
            brokered_calls = Some(broker::filter().map_err(io::Error::other)?);
        }
        Ok(Self { ruleset, filter, brokered_calls, memory_bytes: wanted.memory_bytes })
    }

    pub(super) fn apply(&self, handover: Option<&Handover>) -> io::Result<()> {
        if let Some(bytes) = self.memory_bytes {
            // Runtimes reserve far more addresses than they use, so the limit is on data.
            let maximum =
                Some(getrlimit(Resource::Data).maximum.map_or(bytes, |most| most.min(bytes)));
            setrlimit(Resource::Data, Rlimit { current: maximum, maximum })?;
        }
        // With this set, not even root regains a capability by executing a program.
        set_no_new_privs(true)?;
        let mut held = capabilities(None)?;
        held.effective &= KEPT;
        held.permitted &= KEPT;
        held.inheritable &= KEPT;
        set_capabilities(None, held)?;
        if let Some(ruleset) = &self.ruleset {
            // SAFETY: plain values, and the descriptor is open.
            checked(unsafe {
                libc::syscall(libc::SYS_landlock_restrict_self, ruleset.as_raw_fd(), 0)
            })?;
        }
        if let Some(filter) = &self.filter {
            seccompiler::apply_filter(filter).map_err(|_| io::Error::last_os_error())?;
        }
        match &self.brokered_calls {
            Some(calls) => broker::submit_to(calls, handover.ok_or(io::ErrorKind::Unsupported)?),
            None => Ok(()),
        }
    }
}

fn landlock_rules(wanted: &Confinement) -> Result<Option<OwnedFd>, RulesetError> {
    let rules = &wanted.rules;
    // Before the third version, Landlock could not stop a file from being truncated.
    let write = AccessFs::from_write(ABI::V3);
    let mut handled = Ruleset::default()
        .set_compatibility(CompatLevel::HardRequirement)
        .handle_access(write | AccessFs::ReadFile)?;
    if wanted.is_brokered() {
        handled = handled.handle_access(AccessNet::ConnectTcp)?;
    }
    let mut ruleset = handled
        .set_compatibility(CompatLevel::BestEffort)
        .scope(Scope::Signal | Scope::AbstractUnixSocket)?
        .create()?;
    let holds_protected = |folder: &Path| {
        rules.iter().any(|(path, access)| *access != Access::Write && path.starts_with(folder))
    };
    let writable = rules.keys().filter(|path| !holds_protected(path));
    let make = write & !(AccessFs::MakeBlock | AccessFs::MakeChar);
    let overwrite = AccessFs::WriteFile | AccessFs::Truncate;
    let grants = writable
        .map(|path| (path.clone(), if path.is_dir() { make } else { overwrite }))
        .chain(HARMLESS_DEVICES.map(|device| (device.into(), overwrite)))
        .chain(readable(rules).into_iter().map(|path| (path, BitFlags::from(AccessFs::ReadFile))));
    for (path, access) in grants {
        if let Ok(handle) = PathFd::new(path) {
            ruleset = ruleset.add_rule(PathBeneath::new(handle, access))?;
        }
    }
    Ok(ruleset.into())
}

/// Landlock can only allow, so this lists everything that lies beside the way to a hidden path.
fn readable(rules: &BTreeMap<PathBuf, Access>) -> Vec<PathBuf> {
    let hidden: Vec<_> = rules.iter().filter(|(_, access)| **access == Access::Hidden).collect();
    let (mut found, mut pending) = (Vec::new(), vec![PathBuf::from("/")]);
    while let Some(path) = pending.pop() {
        if !hidden.iter().any(|(hidden, _)| hidden.starts_with(&path)) {
            found.push(path);
        } else if rules.get(&path) != Some(&Access::Hidden) {
            let entries = fs::read_dir(&path).into_iter().flatten().flatten();
            // A rule on a link would open its target.
            let real =
                entries.filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_symlink()));
            pending.extend(real.map(|entry| entry.path()));
        }
    }
    found
}
