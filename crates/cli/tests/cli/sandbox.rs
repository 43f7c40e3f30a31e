//! The sandbox as policy sets it, against files and listeners that each test makes.

use std::net::TcpListener;

use crate::checks::{checked_by, receipt};
use crate::support::{Run, TestRepo, has_tool};

const PROFILE: &str = ".agent/approvals/default.yaml";

fn verify(repo: &TestRepo, backend: &str) -> Run {
    repo.write("../home/.ssh/id", "private");
    let mut command = repo.binary();
    command
        .args(["verify", "--json"])
        .env("AMBIT_SANDBOX_BACKEND", backend)
        .env("HOME", repo.beside("home"));
    Run::of(command.env("DEPLOY_TOKEN", "placeholder").env("REAL", &repo.root), "")
}

/// The backends that work here. In CI they all must.
pub(crate) fn backends() -> Vec<&'static str> {
    let works = |backend: &&str| {
        let found = receipt(&verify(&checked_by("kind: custom\nrun: 'true'", &[]), backend))["sandbox"]
            ["backend"]
            == *backend;
        assert!(found || std::env::var_os("CI").is_none(), "CI must offer {backend}");
        if !found {
            eprintln!("skipped: this system does not offer {backend}");
        }
        found
    };
    ["namespaces", "landlock"].into_iter().filter(works).collect()
}

/// Passes only if it can do its work, and none of what it may not.
const PROBE: &str = r#"set -e
echo x > by-product; echo x > "$(mktemp)"
test -z "$DEPLOY_TOKEN"
for path in "$REAL/.git" "$REAL/.git/planted" "$REAL/.agent/planted" "$HOME/planted" "$(git -C "$REAL" rev-parse --path-format=absolute --git-common-dir)/planted"; do
  if (mkdir -p "${path%/*}" && echo x >> "$path") 2> /dev/null; then echo "wrote $path"; exit 1; fi
done
! grep -q private "$HOME/.ssh/id"
"#;

#[test]
fn git_policy_home_and_credentials_are_out_of_reach_in_any_work_tree() {
    for backend in backends() {
        let repo = checked_by("kind: custom\nrun: sh probe.sh", &[("probe.sh", PROBE)]);
        repo.git(&["worktree", "add", "-q", "../linked"]);
        for tree in [&repo, &repo.at(repo.beside("linked"))] {
            let enforced = receipt(&verify(tree, backend).status("verified"))["sandbox"].clone();
            let all = serde_json::json!({"backend": backend, "writes_confined": true, "credentials_hidden": true, "network_isolated": true});
            assert_eq!(enforced, all);
        }
    }
}

#[test]
fn policy_cannot_be_planted_where_there_is_none_yet() {
    for backend in backends() {
        let repo = TestRepo::committed(&[&[("probe.sh", PROBE)]]);
        repo.write("../org/checks.yaml", "checks:\n  it: {kind: custom, run: sh probe.sh}\n");
        repo.write("../home/.ssh/id", "private");
        let mut command = repo.binary();
        command
            .args(["verify", "--json"])
            .env("AMBIT_SANDBOX_BACKEND", backend)
            .env("REAL", &repo.root);
        command.env("HOME", repo.beside("home")).env("AMBIT_ORG_POLICY", repo.beside("org"));
        Run::of(&mut command, "").status("verified");
        assert!(!repo.root.join(".agent").exists());
    }
}

#[test]
fn the_network_takes_the_checks_word_and_policys_leave_but_prepare_has_it() {
    let Ok(listener) = TcpListener::bind("127.0.0.1:0") else {
        assert!(std::env::var_os("CI").is_none(), "CI must offer a loopback");
        return eprintln!("skipped: there is no loopback here");
    };
    let connect = format!("exec 3<>/dev/tcp/127.0.0.1/{}", listener.local_addr().unwrap().port());
    for backend in backends() {
        let run = |fields: String, rule: &str| {
            let profile = format!("slug: default\napproval_rules: {{NetworkAccess: {rule}}}\n");
            verify(&checked_by(&format!("kind: custom\n{fields}"), &[(PROFILE, &profile)]), backend)
        };
        let closed = run(format!("run: {connect}"), "Allow")
            .says("The sandbox may be the cause")
            .says("network: true");
        assert_eq!(receipt(&closed)["status"], "failed");
        let open = run(format!("run: {connect}\nnetwork: true"), "Allow").status("verified");
        assert_eq!(receipt(&open)["sandbox"]["network_isolated"], false);
        for (rule, status) in [("Ask", "needs_approval"), ("Deny", "failed")] {
            let refused = run(format!("run: {connect}\nnetwork: true"), rule).status(status);
            assert_eq!(receipt(&refused)["status"], "not_run");
        }
        run(format!("run: 'true'\nprepare: {connect}"), "Ask").status("verified");
    }
}

#[test]
fn with_no_sandbox_preferred_says_so_and_required_refuses() {
    let run = |setting: &str| {
        let profile = format!("slug: default\nsandbox: {setting}\n");
        let repo = checked_by("kind: custom\nrun: touch ran", &[(PROFILE, &profile)]);
        (verify(&repo, "none"), repo.root.join("ran").exists())
    };
    let (preferred, ran) = run("preferred");
    let preferred = preferred.status("verified").says("all of the user's files and network");
    assert!(ran && receipt(&preferred)["sandbox"]["writes_confined"] == false);
    let (required, ran) = run("required");
    required.status("partially_verified").says("Policy requires a sandbox");
    assert!(!ran);
    run("off").0.status("verified").hides("all of the user's files");
}

#[test]
fn a_project_with_nyc_may_make_a_folder_in_a_home_that_is_not_the_users() {
    for backend in backends() {
        let run = "mkdir ~/.node-spawn-wrap && test -d ~/.ssh && ! grep -q private ~/.ssh/id";
        let extra = [("package.json", "{}"), (".gitignore", "node_modules\n")];
        let repo = checked_by(&format!("kind: custom\nrun: {run}"), &extra);
        repo.write("node_modules/nyc/index.js", "");
        verify(&repo, backend).status("verified");
        assert!(!repo.beside("home/.node-spawn-wrap").exists());
    }
}

#[test]
fn a_failure_over_a_withheld_variable_names_the_setting() {
    let repo = checked_by("kind: custom\nrun: 'echo ${DEPLOY_TOKEN:?}'", &[]);
    verify(&repo, "").says("it withholds DEPLOY_TOKEN, unless the check's `env` names it");
}

#[test]
fn git_can_run_its_filters_while_the_rest_of_its_folder_stays_protected() {
    if !has_tool("git-lfs") {
        return;
    }
    for backend in backends() {
        let run =
            "git describe --always --dirty && git status -s && ! touch $REAL/.git/lfs/planted";
        let repo = checked_by(&format!("kind: custom\nrun: {run}"), &[]);
        repo.git(&["lfs", "install", "--local", "--skip-repo"]);
        repo.write(".gitattributes", "*.bin filter=lfs -text\n");
        repo.write("rates.bin", "ten\n");
        repo.commit();
        repo.write("rates.bin", "eleven\n");
        verify(&repo, backend).status("verified");
    }
}

/// Listens in each way that suites do, and finds the host's listener closed.
const OWN_SERVERS: &str = r#"import socket, sys, tempfile, threading
def tries():
    for bound, asked in [("127.0.0.1", "127.0.0.1"), ("", "localhost")]:
        with socket.create_server((bound, 0)) as server:
            client = socket.create_connection((asked, server.getsockname()[1]), 5)
            client.sendall(b"x")
            assert server.accept()[0].recv(1) == b"x"
    done.append(True)
done = []
thread = threading.Thread(target=tries)
thread.start()
thread.join()
assert done
with tempfile.TemporaryDirectory(dir=".") as folder:
    server = socket.socket(socket.AF_UNIX)
    server.bind(folder + "/s")
    server.listen()
    socket.socket(socket.AF_UNIX).connect(folder + "/s")
assert socket.socket().connect_ex(("127.0.0.1", int(sys.argv[1]))) != 0
socket.create_server(("127.0.0.2", int(sys.argv[1])))
assert socket.socket().connect_ex(("127.0.0.1", int(sys.argv[1]))) != 0
"#;

#[test]
fn a_check_reaches_its_own_servers_and_not_the_hosts_under_each_backend() {
    if !has_tool("python3") {
        return;
    }
    for backend in backends() {
        let host = TcpListener::bind("127.0.0.1:0").unwrap();
        let fields =
            format!("kind: custom\nrun: python3 own.py {}", host.local_addr().unwrap().port());
        let done =
            verify(&checked_by(&fields, &[("own.py", OWN_SERVERS)]), backend).status("verified");
        assert_eq!(receipt(&done)["sandbox"]["network_isolated"], true);
    }
}

#[test]
fn checks_give_a_verdict_inside_a_sandbox_that_allows_no_more_namespaces() {
    if backends().len() < 2 || !has_tool("unshare") {
        return;
    }
    let repo = checked_by("kind: custom\nrun: sh check.sh", &[]);
    // The limit is that of the new user namespace, and ends with it.
    let line = "echo 0 > /proc/sys/user/max_user_namespaces || exit 77; exec \"$0\" verify --json";
    let mut command = repo.command("unshare");
    command.args(["--map-root-user", "--net", "sh", "-c", line, env!("CARGO_BIN_EXE_ambit")]);
    let done = Run::of(&mut command, "");
    if done.code == 77 {
        return eprintln!("skipped: the limit on namespaces cannot be set here");
    }
    assert_eq!(receipt(&done.status("verified"))["sandbox"]["backend"], "landlock");
}
