//! A private view of the machine: every mount read-only, the rules mounted over it, and a network
//! that holds only a loopback.
//!
//! Invariant: [`Namespaces::prepare`] does all that allocates. The rest runs after `fork`.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{CStr, CString};
use std::fs;
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags, open};
use rustix::mount::{self, MountFlags, MountPropagationFlags};
use rustix::net::{AddressFamily, SocketType, socket};

use super::decoys::{self, Decoys, Traces};
use super::supervisor::Handover;
use super::{checked, refusals, relay};
use crate::sandbox::servers::is_socket;
use crate::sandbox::{Access, Confinement};

/// Root owns these, so it needs no capability to steer the kernel through them.
const KERNEL_CONTROLS: [&str; 6] =
    ["/proc/acpi", "/proc/bus", "/proc/fs", "/proc/irq", "/proc/sys", "/proc/sysrq-trigger"];
/// Sockets that are often mounted in from another network namespace, and so go unlisted in this one.
const FOREIGN_SOCKETS: [&str; 3] =
    ["/run/docker.sock", "/run/podman/podman.sock", "/run/containerd/containerd.sock"];

enum Mount {
    Writable,
    ReadOnly,
    EmptyFolder,
    EmptyFile,
    /// With the path of the link.
    Decoy(CString),
}

pub(super) struct Namespaces {
    /// Outermost first.
    mounts: Vec<(CString, Mount)>,
    dir: CString,
    network: bool,
    /// The host's ports that are relayed.
    ports: Vec<u16>,
    _decoys: Decoys,
    users: IdMap,
    groups: IdMap,
}

/// Every id keeps its number. Only root may map them all; anyone may map their own.
struct IdMap {
    all: String,
    own: String,
}

impl IdMap {
    fn read(file: &str, id: u32) -> Self {
        let ranges = fs::read_to_string(file).unwrap_or_default();
        let identity = |range: &str| {
            let mut fields = range.split_whitespace();
            let (first, count) = (fields.next()?, fields.nth(1)?);
            Some(format!("{first} {first} {count}\n"))
        };
        Self { all: ranges.lines().filter_map(identity).collect(), own: format!("{id} {id} 1\n") }
    }
}

impl Namespaces {
    pub(super) fn prepare(wanted: &Confinement, dir: &Path) -> io::Result<(Self, Traces)> {
        let c_path = |path: &Path| CString::new(path.as_os_str().as_bytes());
        let mut mounts = Vec::new();
        let sockets = hidden_sockets(wanted);
        let watched = if wanted.unreached.is_some() { sockets.as_slice() } else { &[] };
        // With no decoy, a socket is hidden all the same.
        let (decoys, traces) = Decoys::make(watched).unwrap_or_default();
        for (path, access) in complete_rules(wanted, sockets) {
            let mount = match access {
                Access::Write => Mount::Writable,
                Access::Read => Mount::ReadOnly,
                Access::Hidden if path.is_dir() => Mount::EmptyFolder,
                Access::Hidden => decoys.link_for(&path).map_or(Mount::EmptyFile, Mount::Decoy),
            };
            mounts.push((c_path(&path)?, mount));
        }
        let namespaces = Self {
            mounts,
            dir: c_path(dir)?,
            network: wanted.network,
            ports: wanted.open_ports(),
            _decoys: decoys,
            users: IdMap::read("/proc/self/uid_map", rustix::process::geteuid().as_raw()),
            groups: IdMap::read("/proc/self/gid_map", rustix::process::getegid().as_raw()),
        };
        Ok((namespaces, traces))
    }

    pub(super) fn handshake(&self) -> io::Result<Handshake<'_>> {
        Ok(Handshake { plan: self, unshared: io::pipe()?, mapped: io::pipe()? })
    }

    fn arrange_mounts(&self) -> io::Result<()> {
        mount::mount_change(c"/", MountPropagationFlags::PRIVATE | MountPropagationFlags::REC)?;
        set_read_only(c"/", true, libc::AT_RECURSIVE)?;
        for (path, kind) in &self.mounts {
            let mounted = match kind {
                Mount::Writable | Mount::ReadOnly => mount::mount_bind_recursive(path, path),
                Mount::EmptyFile => mount::mount_bind(c"/dev/null", path),
                Mount::Decoy(link) => {
                    decoys::mount(link, path).or_else(|_| mount::mount_bind(c"/dev/null", path))
                }
                Mount::EmptyFolder => {
                    mount::mount(c"tmpfs", path, c"tmpfs", MountFlags::RDONLY, c"mode=755")
                }
            };
            match (mounted, kind) {
                // It has gone since it was listed, or lies in a folder that is already hidden.
                (Err(rustix::io::Errno::NOENT), _) => {}
                (Err(cause), _) => return Err(cause.into()),
                (Ok(()), Mount::ReadOnly) => set_read_only(path, true, libc::AT_RECURSIVE)?,
                // What was read-only to begin with stays so, which is no fault of the sandbox.
                (Ok(()), Mount::Writable) => {
                    _ = set_read_only(path, false, libc::AT_RECURSIVE)
                        .or_else(|_| set_read_only(path, false, 0));
                }
                // A read-only mount keeps no times of access.
                (Ok(()), Mount::Decoy(_)) => {
                    _ = set_read_only(path, false, libc::AT_SYMLINK_NOFOLLOW);
                }
                (Ok(()), Mount::EmptyFile | Mount::EmptyFolder) => {}
            }
        }
        // The present folder still refers to the mount that was there before.
        Ok(rustix::process::chdir(&self.dir)?)
    }
}

/// The caller's rules, and those without which they could be got around.
fn complete_rules(wanted: &Confinement, sockets: Vec<PathBuf>) -> BTreeMap<PathBuf, Access> {
    let mut rules = wanted.rules.clone();
    // A process writes its own files there, as a sandbox nested in this one must.
    rules.insert("/proc".into(), Access::Write);
    rules.extend(KERNEL_CONTROLS.map(|path| (path.into(), Access::Read)));
    // A mount on the root would not be seen, and the root is read-only already.
    rules.remove(Path::new("/"));
    // A folder above a protected path could be renamed and replaced, unless it is a mount point too.
    let protected = rules.iter().filter(|(_, access)| **access != Access::Write);
    let decides = |path: &Path| path.ancestors().find_map(|above| rules.get(above)).copied();
    let pins: Vec<_> = protected
        .flat_map(|(path, _)| path.ancestors())
        .filter(|above| decides(above) == Some(Access::Write))
        .map(|above| (above.to_owned(), Access::Write))
        .collect();
    rules.extend(pins);
    // A read-only mount stops neither a write to a device nor a connection to a socket.
    rules.extend(raw_devices().into_iter().chain(sockets).map(|path| (path, Access::Hidden)));
    rules
}

fn raw_devices() -> Vec<PathBuf> {
    let devices = fs::read_dir("/dev").into_iter().flatten().flatten();
    let raw = devices.filter(|device| {
        device.file_type().is_ok_and(|kind| kind.is_block_device())
            || ["mem", "kmem", "kmsg", "port"].iter().any(|name| device.file_name() == *name)
    });
    raw.map(|device| device.path()).collect()
}

/// The host's Unix sockets, less the declared services and those that a rule hides anyway.
fn hidden_sockets(wanted: &Confinement) -> Vec<PathBuf> {
    if wanted.network {
        return Vec::new();
    }
    let open = wanted.open_sockets();
    let table = fs::read("/proc/net/unix").unwrap_or_default();
    let table = String::from_utf8_lossy(&table);
    let listed = table.lines().filter_map(|row| row.get(row.find(" /")? + 1..));
    let paths: BTreeSet<&str> = listed.chain(FOREIGN_SOCKETS).collect();
    let real = paths.into_iter().filter_map(|path| fs::canonicalize(path).ok());
    let real: BTreeSet<_> = real.collect();
    let is_to_hide = |path: &PathBuf| !open.contains(path) && !wanted.hides(path);
    real.into_iter().filter(|path| is_socket(path) && is_to_hide(path)).collect()
}

/// The program makes the namespaces, and the reaper, which stays outside, maps ids into them.
pub(super) struct Handshake<'a> {
    plan: &'a Namespaces,
    unshared: (PipeReader, PipeWriter),
    mapped: (PipeReader, PipeWriter),
}

impl Handshake<'_> {
    /// The program's half.
    pub(super) fn enter(self, handover: Option<&Handover>) -> io::Result<()> {
        let Self { plan, unshared: (_, mut unshared), mapped: (mut mapped, reapers_end) } = self;
        drop(reapers_end);
        let network = if plan.network { 0 } else { libc::CLONE_NEWNET };
        let flags = libc::CLONE_NEWUSER | libc::CLONE_NEWNS | libc::CLONE_NEWIPC | network;
        // SAFETY: a plain value, in a process with one thread.
        checked(unsafe { libc::unshare(flags) })?;
        unshared.write_all(&[1])?;
        mapped.read_exact(&mut [0])?;
        plan.arrange_mounts()?;
        if plan.network {
            return Ok(());
        }
        raise_loopback()?;
        let Some(handover) = handover else { return Ok(()) };
        refusals::watch(handover);
        plan.ports.iter().try_for_each(|port| relay::stand_in(*port, handover))
    }

    /// The reaper's half. On failure it stays silent, and the program gives up.
    pub(super) fn map_ids_of(self, program: libc::pid_t) {
        let Self { plan, unshared: (mut unshared, programs_end), mapped: (_, mut mapped) } = self;
        drop(programs_end);
        let write = |name: &str, text: &str| -> io::Result<()> {
            let mut path = [0; 64];
            write!(path.as_mut_slice(), "/proc/{program}/{name}")?;
            let path =
                CStr::from_bytes_until_nul(&path).map_err(|_| io::ErrorKind::InvalidInput)?;
            rustix::io::write(open(path, OFlags::WRONLY, Mode::empty())?, text.as_bytes())?;
            Ok(())
        };
        let own_group =
            |_| write("setgroups", "deny").and_then(|()| write("gid_map", &plan.groups.own));
        _ = unshared
            .read_exact(&mut [0])
            .and_then(|()| {
                write("uid_map", &plan.users.all).or_else(|_| write("uid_map", &plan.users.own))
            })
            .and_then(|()| write("gid_map", &plan.groups.all).or_else(own_group))
            .and_then(|()| mapped.write_all(&[1]));
    }
}

fn set_read_only(path: &CStr, read_only: bool, flags: libc::c_int) -> io::Result<()> {
    const READ_ONLY: u64 = 1;
    // The kernel's `mount_attr`: flags to set, flags to clear, propagation, user namespace.
    let change: [u64; 4] = if read_only { [READ_ONLY, 0, 0, 0] } else { [0, READ_ONLY, 0, 0] };
    let (call, size) = (libc::SYS_mount_setattr, size_of_val(&change));
    // SAFETY: both pointers live across the call, and `size` is that of `change`.
    checked(unsafe {
        libc::syscall(call, libc::AT_FDCWD, path.as_ptr(), flags, change.as_ptr(), size)
    })
}

fn raise_loopback() -> io::Result<()> {
    let handle = socket(AddressFamily::INET, SocketType::DGRAM, None)?;
    // SAFETY: all zeroes is a valid `ifreq`, and it lives across the call.
    unsafe {
        let mut request: libc::ifreq = std::mem::zeroed();
        request.ifr_name.iter_mut().zip(b"lo").for_each(|(slot, byte)| *slot = *byte as _);
        request.ifr_ifru.ifru_flags = libc::IFF_UP as _;
        checked(libc::ioctl(handle.as_raw_fd(), libc::SIOCSIFFLAGS as _, &request))
    }
}
