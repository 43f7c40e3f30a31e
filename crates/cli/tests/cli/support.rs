//! Throwaway repositories, and the binary run on them in a clean environment.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use serde_json::Value;
use tempfile::TempDir;

pub(crate) type Files<'a> = &'a [(&'a str, &'a str)];

/// A project whose one check is a shell script, so that tests of everything else run in milliseconds.
pub(crate) const SHOP: Files = &[
    (".agent/approvals/default.yaml", "slug: default\nforbidden_paths: [locked/]\n"),
    (".agent/checks.yaml", "checks:\n  price:\n    kind: custom\n    run: sh check.sh\n"),
    ("check.sh", "grep -q '^rate=10$' shop/price.txt || { echo 'the rate is wrong'; exit 1; }\n"),
    ("docs/guide.md", "# Guide\n"),
    ("locked/a", "1\n"),
    ("shop/price.txt", "rate=10\n"),
];

pub(crate) struct TestRepo {
    /// Holds the repository, and anything a test needs beside it.
    scratch: Arc<TempDir>,
    pub root: PathBuf,
}

impl TestRepo {
    /// A repository on branch `main` with no commit yet. Later layers overwrite earlier ones.
    pub(crate) fn uncommitted(layers: &[Files]) -> Self {
        let scratch = Arc::new(tempfile::Builder::new().prefix("ambit-test-").tempdir().unwrap());
        let repo = Self { root: scratch.path().canonicalize().unwrap().join("repo"), scratch };
        fs::create_dir(&repo.root).unwrap();
        repo.git(&["init", "-qb", "main", "--template="]);
        for (path, content) in layers.iter().copied().flatten() {
            repo.write(path, content);
        }
        repo
    }

    pub(crate) fn committed(layers: &[Files]) -> Self {
        let repo = Self::uncommitted(layers);
        repo.commit();
        repo
    }

    /// [`SHOP`] and `extra`, under a refactor plan for `shop/`, with one honest edit.
    pub(crate) fn planned(extra: Files) -> Self {
        let repo = Self::committed(&[SHOP, extra]);
        repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
        repo.append("shop/price.txt", "currency=EUR\n");
        repo
    }

    /// A path beside the repository, outside it.
    pub(crate) fn beside(&self, name: &str) -> PathBuf {
        self.root.with_file_name(name)
    }

    /// The same scratch space seen from another folder: a subfolder, a clone or a linked work tree.
    pub(crate) fn at(&self, root: impl AsRef<Path>) -> Self {
        Self { scratch: Arc::clone(&self.scratch), root: self.root.join(root) }
    }

    pub(crate) fn write(&self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let file = self.root.join(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, content).unwrap();
    }

    pub(crate) fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    pub(crate) fn append(&self, path: &str, text: &str) {
        self.write(path, self.read(path) + text);
    }

    #[track_caller]
    pub(crate) fn edit(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} has no {old:?}");
        self.write(path, text.replace(old, new));
    }

    pub(crate) fn remove(&self, path: &str) {
        fs::remove_file(self.root.join(path)).unwrap();
    }

    pub(crate) fn commit(&self) {
        self.git(&["add", "-A"]);
        self.git(&["commit", "-qm", "step", "--allow-empty"]);
    }

    #[track_caller]
    pub(crate) fn git(&self, args: &[&str]) -> String {
        Run::of(self.command("git").args(args), "").exits(0).stdout.trim().to_owned()
    }

    /// A program in this folder, cut off from the settings of git, Ambit, Cargo's build and any CI system.
    pub(crate) fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        let foreign = ["GIT_", "GITHUB_", "AMBIT_", "CARGO_TARGET_DIR", "CARGO_BUILD_", "CLICOLOR"];
        for (name, _) in std::env::vars().filter(|(name, _)| {
            name == "CI" || foreign.iter().any(|prefix| name.starts_with(prefix))
        }) {
            command.env_remove(name);
        }
        command.current_dir(&self.root).env("XDG_CONFIG_HOME", self.scratch.path().join("config"));
        command.envs([
            ("GIT_CONFIG_GLOBAL", "/dev/null"),
            ("GIT_CONFIG_NOSYSTEM", "1"),
            ("NO_COLOR", "1"),
            ("GOPROXY", "off"),
        ]);
        for role in ["AUTHOR", "COMMITTER"] {
            command
                .env(format!("GIT_{role}_NAME"), "Test")
                .env(format!("GIT_{role}_EMAIL"), "test@example.com");
        }
        command
    }

    /// The binary, for a test that sets its own variables or standard input: finish with [`Run::of`].
    pub(crate) fn binary(&self) -> Command {
        self.command(env!("CARGO_BIN_EXE_ambit"))
    }

    pub(crate) fn ambit(&self, args: &[&str]) -> Run {
        Run::of(self.binary().args(args), "")
    }

    pub(crate) fn plan(&self, kind: &str, flags: &[&str]) -> Run {
        self.ambit(
            &[&["plan", "--json", "--goal", "adjust the shop", "--task-kind", kind], flags]
                .concat(),
        )
    }

    pub(crate) fn verify(&self, flags: &[&str]) -> Run {
        self.ambit(&[&["verify", "--json"], flags].concat())
    }
}

/// Whether `program` is installed. In CI a missing tool fails the test; elsewhere the test skips itself.
pub(crate) fn has_tool(program: &str) -> bool {
    let found = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(program).is_file());
    assert!(found || std::env::var_os("CI").is_none(), "CI must install {program}");
    if !found {
        eprintln!("skipped: {program} is not installed");
    }
    found
}

/// A finished run. Its assertions chain, and show all the output when they fail.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command, stdin: &str) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut pipe = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || pipe.write_all(stdin.as_bytes()));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| {
            panic!("not one JSON document ({cause}): {}", self.transcript())
        })
    }

    #[track_caller]
    fn holds(self, truth: bool, wanted: std::fmt::Arguments<'_>) -> Self {
        assert!(truth, "expected {wanted}\n{}", self.transcript());
        self
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        let truth = self.code == code;
        self.holds(truth, format_args!("exit {code}"))
    }

    /// The report's status, and the exit code that goes with it.
    #[track_caller]
    pub(crate) fn status(self, status: &str) -> Self {
        let truth = self.json()["status"] == status;
        self.holds(truth, format_args!("status {status}"))
            .exits(status.parse::<ambit_domain::Status>().unwrap().exit_code().into())
    }

    /// Each finding as `code` or `code path`, in the report's order.
    #[track_caller]
    pub(crate) fn findings(&self) -> Vec<String> {
        let describe = |finding: &Value| {
            [&finding["code"], &finding["path"]]
                .iter()
                .filter_map(|field| field.as_str())
                .collect::<Vec<_>>()
                .join(" ")
        };
        self.json()["findings"]
            .as_array()
            .unwrap_or_else(|| panic!("no findings: {}", self.transcript()))
            .iter()
            .map(describe)
            .collect()
    }

    /// Exactly these findings, each as `code path`, or as `code` if it has no path.
    #[track_caller]
    pub(crate) fn finds_only(self, wanted: &[&str]) -> Self {
        let truth = self.findings() == wanted;
        self.holds(truth, format_args!("exactly the findings {wanted:?}"))
    }

    /// A finding written as `code path`, or as `code` for any path.
    #[track_caller]
    pub(crate) fn finds(self, wanted: &str) -> Self {
        let truth = self
            .findings()
            .iter()
            .any(|found| found == wanted || found.split(' ').next() == Some(wanted));
        self.holds(truth, format_args!("the finding {wanted}"))
    }

    /// The id of the first finding with this code.
    #[track_caller]
    pub(crate) fn id_of(&self, code: &str) -> String {
        let json = self.json();
        let finding =
            json["findings"].as_array().unwrap().iter().find(|finding| finding["code"] == code);
        finding.unwrap_or_else(|| panic!("no {code}: {}", self.transcript()))["id"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    #[track_caller]
    pub(crate) fn changed(self, paths: &[&str]) -> Self {
        let json = self.json();
        let truth = json["change"]["files"]
            .as_array()
            .is_some_and(|files| files.iter().map(|file| &file["path"]).eq(paths.iter().copied()));
        self.holds(truth, format_args!("the changed files {paths:?}"))
    }

    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        let truth = self.stdout.contains(words) || self.stderr.contains(words);
        self.holds(truth, format_args!("the words {words:?}"))
    }

    #[track_caller]
    pub(crate) fn hides(self, words: &str) -> Self {
        let truth = !self.stdout.contains(words) && !self.stderr.contains(words);
        self.holds(truth, format_args!("no {words:?}"))
    }

    pub(crate) fn transcript(&self) -> String {
        format!("exit: {}\n--- stdout\n{}--- stderr\n{}", self.code, self.stdout, self.stderr)
    }
}

/// Snapshots all that a user sees of a run, less what differs between runs.
macro_rules! assert_transcript {
    ($name:literal, $run:expr) => {
        insta::with_settings!({ filters => vec![
            (r"/[^\s\x22]*ambit-test-[^/]+", "[scratch]"),
            (r"logs/[^\s\x22]+", "logs/[log]"),
            (r"\d{4}-\d\d-\d\dT[\d:.]+Z", "[time]"),
            (r"\b([0-9a-f]{64}|[0-9a-f]{40}|[0-9a-f]{12}|[0-9a-f]{7})\b", "[id]"),
            (r"\b\d+(\.\d+)? ?m?s\b", "[duration]"),
        ], omit_expression => true }, { insta::assert_snapshot!($name, $run.transcript()) })
    };
}
pub(crate) use assert_transcript;
