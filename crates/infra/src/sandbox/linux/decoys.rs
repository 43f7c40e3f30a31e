//! Hides a Unix socket in a way that shows whether a process looked for it.
//!
//! A link to `/dev/null` is mounted over the socket. Following a link sets its time of access.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use ambit_domain::Service;
use rustix::fs::{AtFlags, CWD, Mode, OFlags, Timespec, Timestamps, fstat, open, utimensat};
use rustix::mount::{MoveMountFlags, OpenTreeFlags, move_mount, open_tree};
use tempfile::TempDir;

/// Parts of the paths of sockets that the C library, git or a desktop try unasked, and do without.
const AMBIENT: [&str; 10] = [
    "/.git/",
    "/.X11-unix/",
    "/bus",
    "/dbus",
    "/dev/log",
    "/nscd/",
    "/sss/",
    "/systemd/",
    "/wayland-",
    "watchman",
];

/// The links. Once they are mounted their folder can go, and it does when this is dropped.
#[derive(Default)]
pub(super) struct Decoys {
    links: BTreeMap<PathBuf, CString>,
    _folder: Option<TempDir>,
}

/// Each hidden socket, with a handle on its link.
#[derive(Default)]
pub(super) struct Traces(Vec<(PathBuf, OwnedFd)>);

impl Decoys {
    pub(super) fn make(sockets: &[PathBuf]) -> io::Result<(Self, Traces)> {
        let is_ambient =
            |socket: &&PathBuf| AMBIENT.iter().any(|part| socket.to_string_lossy().contains(part));
        let sockets: Vec<_> = sockets.iter().filter(|socket| !is_ambient(socket)).collect();
        if sockets.is_empty() {
            return Ok(Default::default());
        }
        // A disk is often mounted to keep no times of access.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())?;
        let (mut links, mut traces) = (BTreeMap::new(), Vec::new());
        let never = Timespec { tv_sec: 0, tv_nsec: 0 };
        let times = Timestamps { last_access: never, last_modification: never };
        for (index, socket) in sockets.into_iter().enumerate() {
            let link = folder.path().join(index.to_string());
            symlink("/dev/null", &link)?;
            utimensat(CWD, &link, &times, AtFlags::SYMLINK_NOFOLLOW)?;
            let flags = OFlags::PATH | OFlags::NOFOLLOW | OFlags::CLOEXEC;
            traces.push((socket.clone(), open(&link, flags, Mode::empty())?));
            links.insert(socket.clone(), CString::new(link.as_os_str().as_bytes())?);
        }
        Ok((Self { links, _folder: Some(folder) }, Traces(traces)))
    }

    pub(super) fn link_for(&self, socket: &Path) -> Option<CString> {
        self.links.get(socket).cloned()
    }
}

/// Runs after `fork`. The older call to mount would follow the link.
pub(super) fn mount(link: &CStr, socket: &CStr) -> rustix::io::Result<()> {
    let flags = OpenTreeFlags::OPEN_TREE_CLONE
        | OpenTreeFlags::OPEN_TREE_CLOEXEC
        | OpenTreeFlags::AT_SYMLINK_NOFOLLOW;
    let copy = open_tree(CWD, link, flags)?;
    move_mount(copy, c"", CWD, socket, MoveMountFlags::MOVE_MOUNT_F_EMPTY_PATH)
}

impl Traces {
    pub(super) fn tried(&self) -> impl Iterator<Item = Service> {
        let tried = self.0.iter().filter(|(_, link)| fstat(link).is_ok_and(|it| it.st_atime != 0));
        tried.map(|(socket, _)| Service::Socket(socket.display().to_string()))
    }
}
