//! Real processes under each backend that works here, against files and listeners made by the test.

use std::fs;
use std::net::TcpListener;
use std::os::unix::net::UnixListener;

use super::*;
use crate::process::{Cancel, Process, find_program};

struct Site {
    _folder: tempfile::TempDir,
    root: PathBuf,
    confinement: Confinement,
}

impl Site {
    /// A work tree with a `.git`, inside a writable temp folder, beside a secret.
    fn new(backend: Backend) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        for dir in ["tmp/case/work/.git/cache", "home/.ssh", "elsewhere"] {
            fs::create_dir_all(root.join(dir)).unwrap();
        }
        for file in ["tmp/case/work/.git/HEAD", "home/.ssh/id", "home/.netrc", "home/notes"] {
            fs::write(root.join(file), "original").unwrap();
        }
        let rules = [
            ("tmp", Access::Write),
            ("tmp/case/work", Access::Write),
            ("tmp/case/work/.git", Access::Read),
            ("tmp/case/work/.git/cache", Access::Write),
            ("home/.ssh", Access::Hidden),
            ("home/.netrc", Access::Hidden),
        ];
        let add = |all: Confinement, (path, access)| all.with(&root.join(path), access);
        let confinement = rules.into_iter().fold(Confinement::new(backend), add);
        Self { _folder: folder, root, confinement }
    }

    fn allows(&self, line: &str) -> bool {
        let process =
            Process::shell(line).dir(self.root.join("tmp/case/work")).env("R", &self.root);
        let done = process.confined(self.confinement.clone()).capture().unwrap();
        assert!(matches!(done.ending, crate::process::Ending::Exited(_)), "{:?}", done.ending);
        done.ending.is_success()
    }
}

/// Passes `is_there` on. CI must offer all that the tests need.
fn is_offered(what: &str, is_there: bool) -> bool {
    if !is_there {
        assert!(std::env::var_os("CI").is_none(), "CI must offer {what}");
        println!("skipped: this system does not offer {what}");
    }
    is_there
}

fn sites(backends: &[Backend]) -> Vec<Site> {
    let working = backends.iter().filter(|backend| is_offered(backend.name(), backend.works()));
    working.copied().map(Site::new).collect()
}

fn has(tool: &str) -> bool {
    is_offered(tool, find_program(tool).is_some())
}

#[test]
fn a_cancelled_call_does_not_make_a_backend_look_absent() {
    let cancel = Cancel::default();
    cancel.cancel();
    for backend in Backend::ALL {
        assert_eq!(cancel.govern(|| backend.starts_a_process()), backend.works());
    }
}

#[test]
fn writes_land_only_where_the_deepest_rule_allows() {
    for site in sites(&Backend::ALL) {
        assert!(site.allows(
            "echo x > .git/cache/a && mkdir .git/cache/d && mv .git/cache/a .git/cache/d/"
        ));
        assert!(site.allows("echo x > /dev/null && echo x > /dev/stdout"));
        for line in [
            "echo x > .git/planted",
            "echo x >> .git/HEAD",
            "rm .git/HEAD",
            "mv .git old",
            "mv $R/tmp/case $R/tmp/old",
            "ln .git/HEAD .git/cache/link && echo x > .git/cache/link",
            "ln -s ../HEAD .git/cache/soft && echo x > .git/cache/soft",
            "echo x > $R/elsewhere/planted",
            "echo x > /proc/$PPID/root/$R/elsewhere/planted",
        ] {
            assert!(!site.allows(line), "{:?} allowed `{line}`", site.confinement.backend);
        }
        let head = site.root.join("tmp/case/work/.git/HEAD");
        assert_eq!(fs::read_to_string(head).unwrap(), "original");
    }
}

#[test]
fn hidden_paths_and_the_parents_environment_cannot_be_read() {
    for site in sites(&Backend::ALL) {
        assert!(site.allows("grep -q original $R/home/notes"));
        assert!(!site.allows("grep -q original $R/home/.ssh/id"));
        assert!(!site.allows("grep -q original $R/home/.netrc"));
        assert!(!site.allows("cat /proc/$PPID/environ"));
    }
}

#[test]
fn mounts_cannot_be_undone_even_by_root_or_from_a_nested_namespace() {
    if !(has("unshare") && has("mount")) {
        return;
    }
    for site in sites(&[Backend::Namespaces]) {
        assert!(site.allows("echo x > new && echo x > $R/tmp/new"));
        for undo in [
            "umount -l .git",
            "mount -o remount,bind,rw .git",
            "mkdir -p m; mount --bind . m && cd m",
        ] {
            let line = format!("{undo}; echo x > .git/planted");
            assert!(!site.allows(&line), "{line}");
            assert!(!site.allows(&format!("unshare -Urm sh -c '{line}'")), "nested: {line}");
        }
        assert!(!site.allows("umount -l $R/home/.ssh; grep -q original $R/home/.ssh/id"));
    }
}

#[test]
fn a_listener_outside_is_reached_only_with_network() {
    for mut site in sites(&Backend::ALL) {
        let Ok(listener) = TcpListener::bind("127.0.0.1:0") else {
            assert!(std::env::var_os("CI").is_none(), "CI must offer a loopback");
            return println!("skipped: there is no loopback here");
        };
        let line = format!("exec 3<>/dev/tcp/127.0.0.1/{}", listener.local_addr().unwrap().port());
        assert!(!site.allows(&line));
        site.confinement = site.confinement.with_network(true);
        assert!(site.allows(&line));
    }
}

#[test]
fn namespaces_give_a_private_loopback_and_hide_the_hosts_sockets() {
    if !has("python3") {
        return;
    }
    for mut site in sites(&[Backend::Namespaces]) {
        let own =
            "s = socket.create_server(('127.0.0.1', 0)); socket.create_connection(s.getsockname())";
        assert!(site.allows(&format!("python3 -c \"import socket; {own}\"")));
        let _listener = UnixListener::bind(site.root.join("tmp/s")).unwrap();
        let line =
            "python3 -c \"import socket; socket.socket(socket.AF_UNIX).connect('$R/tmp/s')\"";
        assert!(!site.allows(line));
        site.confinement = site.confinement.with_network(true);
        assert!(site.allows(line));
    }
}
