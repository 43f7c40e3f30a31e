//! `services`, against servers that each test starts on a free port: real ones among them.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::checks::{checked_by, receipt};
use crate::sandbox::backends;
use crate::support::{Files, Run, TestRepo, has_tool};

const NOBODY: u32 = 65534;

pub(crate) fn listener() -> (TcpListener, u16) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

pub(crate) fn verify(repo: &TestRepo, backend: &str, variables: Files) -> Run {
    let mut command = repo.binary();
    command.args(["verify", "--json"]).env("AMBIT_SANDBOX_BACKEND", backend);
    Run::of(command.envs(variables.iter().copied()), "")
}

/// Commits the line that the report asks for, for a detected check, and returns it.
#[track_caller]
pub(crate) fn follow_advice(repo: &TestRepo, done: &Run) -> String {
    let advice =
        done.stdout.split_once("put the line `").unwrap_or_else(|| panic!("{}", done.transcript()));
    let line = advice.1.split('`').next().unwrap();
    repo.write(".agent/checks.yaml", format!("checks:\n  {line}\n"));
    repo.git(&["add", ".agent"]);
    repo.git(&["commit", "-qm", "give the tests what they need", ".agent"]);
    line.to_owned()
}

struct Server(Child);

impl Server {
    fn start(command: &mut Command, is_ready: impl Fn() -> bool) -> Self {
        let server = Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        let mut tries = (0..1200).inspect(|_| std::thread::sleep(Duration::from_millis(50)));
        assert!(tries.any(|_| is_ready()), "{command:?} did not start");
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // PostgreSQL stops its workers only if it is asked to stop.
        _ = Command::new("sh").args(["-c", "kill -INT $0", &self.0.id().to_string()]).status();
        _ = self.0.wait();
    }
}

#[test]
fn a_declared_port_is_reached_and_no_other() {
    for backend in backends() {
        let ((_open, open), (_closed, closed)) = (listener(), listener());
        let mut reached = vec![format!("127.0.0.1/{open}"), format!("localhost/{open}")];
        let mut declared = vec![open];
        let over_ipv6 = TcpListener::bind("[::1]:0");
        if let Ok(port) = over_ipv6.as_ref().map(|found| found.local_addr().unwrap().port()) {
            reached.push(format!("::1/{port}"));
            declared.push(port);
        }
        declared.sort_unstable();
        let script: String =
            reached.iter().map(|place| format!("exec 3<>/dev/tcp/{place}\n")).collect();
        let script = format!("set -e\n{script}! (exec 3<>/dev/tcp/127.0.0.1/{closed})\n");
        let fields = format!("kind: custom\nrun: bash reach.sh\nservices: {declared:?}");
        let done =
            verify(&checked_by(&fields, &[("reach.sh", &script)]), backend, &[]).status("verified");
        let sandbox = receipt(&done)["sandbox"].clone();
        assert_eq!(
            (&sandbox["network_isolated"], &sandbox["services"]),
            (&json!(true), &json!(declared))
        );
    }
}

#[test]
fn a_service_that_is_down_is_named_and_its_receipt_does_not_outlive_that() {
    for backend in backends() {
        let port = listener().1;
        let connect = format!("exec 3<>/dev/tcp/127.0.0.1/{port}");
        let checked =
            |run: &str| checked_by(&format!("kind: custom\nrun: {run}\nservices: [{port}]"), &[]);
        verify(&checked(&connect), backend, &[])
            .says(&format!("Nothing on this machine listens at {port}"));
        let repo = checked("'true'");
        verify(&repo, backend, &[]).status("verified");
        let _up = TcpListener::bind(("127.0.0.1", port)).unwrap();
        assert_eq!(receipt(&verify(&repo, backend, &[]))["reused"], false);
    }
}

#[test]
fn an_entry_with_no_run_must_name_a_detected_check() {
    let repo = TestRepo::committed(&[&[(".agent/checks.yaml", "checks: {e2e: {services: [80]}}")]]);
    repo.verify(&[]).finds("check.missing").says("The entry `e2e` has no `run`");
}

const STORE_TEST: &str = r#"import os, subprocess, unittest
from shop import total

def ask(*words):
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout.strip()

class StoreTest(unittest.TestCase):
    def test_total(self):
        stored = ask("psql", "-wAtc", "select length(repeat('x', 2))", os.environ["STORE_URL"])
        cached = ask("redis-cli", "-h", "localhost", "-p", os.environ["CACHE_PORT"], "echo", "3")
        self.assertEqual(total([int(stored), int(cached)]), 5)
        self.assertEqual(len(ask("psql", "-wAtc", "select repeat('x', 3000000)", os.environ["STORE_URL"])), 3000000)
"#;

/// Debian keeps the server's programs out of `PATH`.
fn postgres_programs() -> Option<PathBuf> {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let found =
        versions.map(|entry| entry.path().join("bin")).find(|bin| bin.join("initdb").exists());
    assert!(found.is_some() || std::env::var_os("CI").is_none(), "CI must install PostgreSQL");
    if found.is_none() {
        eprintln!("skipped: PostgreSQL is not installed");
    }
    found
}

#[test]
fn a_suite_on_postgresql_and_redis_goes_from_failure_to_verdict_in_two_steps() {
    let tools = ["python3", "psql", "redis-server", "redis-cli"].into_iter().all(has_tool);
    let Some(bin) = postgres_programs().filter(|_| tools) else { return };
    let data = tempfile::tempdir().unwrap();
    fs::set_permissions(data.path(), fs::Permissions::from_mode(0o777)).unwrap();
    let password = format!("p{}", std::process::id());
    fs::write(data.path().join("password"), &password).unwrap();
    let postgres = |program: &str| {
        let mut command = Command::new(bin.join(program));
        // It refuses to run as root.
        if data.path().metadata().unwrap().uid() == 0 {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.current_dir(data.path());
        command
    };
    let setup =
        ["-D", "db", "-U", "shop", "-A", "password", "--pwfile=password", "-N", "--no-locale"];
    Run::of(postgres("initdb").args(setup), "").exits(0);
    let (store, cache) = (listener(), listener());
    let (store, cache) = ({ store }.1.to_string(), { cache }.1.to_string());
    let _store =
        Server::start(postgres("postgres").args(["-D", "db", "-p", &store, "-k", ""]), || {
            postgres("pg_isready")
                .args(["-qh", "localhost", "-U", "shop", "-p", &store])
                .status()
                .unwrap()
                .success()
        });
    let mut redis = Command::new("redis-server");
    redis.args(["--port", &cache, "--bind", "127.0.0.1", "--save", ""]).current_dir(data.path());
    let _cache =
        Server::start(&mut redis, || TcpStream::connect(format!("127.0.0.1:{cache}")).is_ok());

    let url = ["postgres://shop", &format!("{password}@localhost:{store}/postgres")].join(":");
    let variables = [("STORE_URL", url.as_str()), ("CACHE_PORT", &cache)];
    for backend in backends() {
        let repo = TestRepo::committed(&[&[
            (".gitignore", "__pycache__/\n"),
            ("shop.py", "def total(items):\n    return sum(items)\n"),
            ("test_store.py", STORE_TEST),
        ]]);
        repo.edit("shop.py", "sum(items)", "sum(list(items))");
        let line = follow_advice(&repo, &verify(&repo, backend, &variables).hides(&url));
        assert!(["STORE_URL", &store, &cache].iter().all(|part| line.contains(part)), "{line}");
        verify(&repo, backend, &variables).status("verified");
        repo.edit("shop.py", "sum(", "max(");
        verify(&repo, backend, &variables).status("failed").hides("sandbox may be");
    }
}
