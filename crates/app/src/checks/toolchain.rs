//! The tools behind a check: where they are, and which versions, so that an upgrade voids a receipt.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use ambit_domain::{CheckCommand, CheckSpec, Digest, RepoPath, Result, Tree, text};
use ambit_infra::git::Repo;
use ambit_infra::process::{Process, find_program, is_executable};

use super::Job;
use super::confine::Warden;

const PROBE_TIMEOUT: Duration = Duration::from_secs(20);
const VENV_NAMES: [&str; 3] = [".venv", "venv", "env"];
/// Programs that are safe to ask for their version. Any other is known by its file alone.
const VERSION_OF: [(&str, &[&str]); 6] = [
    ("cargo rustc", &["cargo", "--version"]),
    ("go", &["go", "version"]),
    ("node npm npx pnpm yarn jest vitest mocha", &["node", "--version"]),
    ("ruff", &["ruff", "--version"]),
    ("make", &["make", "--version"]),
    ("bun", &["bun", "--version"]),
];
/// Prints the version, then where packages are installed. It imports nothing that the tree could replace.
const ASK_PYTHON: &str =
    "import sys; print('Python', sys.version.split()[0], *sys.path, sep='\\n')";
/// What package managers rewrite on each install.
const INSTALL_RECORDS: [&str; 4] =
    [".package-lock.json", ".modules.yaml", ".yarn-integrity", ".yarn-state.yml"];

#[derive(Debug, Clone)]
pub(super) struct Toolchain {
    pub version: Option<String>,
    /// Changes with the versions, the programs' files and the installed packages.
    pub identity: Digest,
    /// The project's virtual environment, for a detected check. A declared one says what it runs.
    pub venv: Option<PathBuf>,
    /// Where the Pythons that the check might run keep their packages.
    pub site_packages: Vec<PathBuf>,
}

/// Asks each tool once.
#[derive(Default)]
pub(super) struct Toolchains {
    answers: HashMap<(RepoPath, Vec<String>), Option<String>>,
}

impl Toolchains {
    /// After something may have been installed.
    pub(super) fn forget(&mut self) {
        self.answers.clear();
    }

    pub(super) fn of(
        &mut self,
        job: &Job<'_>,
        warden: &Warden,
        check: &CheckSpec,
    ) -> Result<Toolchain> {
        let mut ask = |argv: &[&str]| self.ask(job.repo, warden, &check.cwd, argv);
        let words = words(&check.run);
        let programs: BTreeSet<_> =
            words.iter().filter_map(|word| word.rsplit('/').next()).collect();
        let is_python = |name: &&str| {
            name.starts_with("python") || matches!(*name, "pytest" | "mypy" | "tox" | "uv")
        };
        let beside = |name| check.cwd.join(name).is_some_and(|path| job.head.has(path.as_str()));
        let mut own_venv = venv_of(job.repo, &check.cwd);
        // A virtual environment that is part of the tree would be the change's own interpreter.
        own_venv.take_if(|venv| {
            job.repo
                .relative(&venv.join("pyvenv.cfg"))
                .is_some_and(|path| job.head.has(path.as_str()))
        });
        let uses_python = programs.iter().any(is_python);
        for (lockfile, query) in [
            ("poetry.lock", &["poetry", "env", "info", "--path"][..]),
            ("Pipfile", &["pipenv", "--venv"]),
        ] {
            if own_venv.is_none() && uses_python && beside(lockfile) {
                own_venv = ask(query)?
                    .map(|path| PathBuf::from(path.trim()))
                    .filter(|path| path.join("pyvenv.cfg").is_file());
            }
        }
        let venv = own_venv.clone().filter(|_| check.detected);
        let locate = |name: &str| {
            let in_venv = venv
                .as_ref()
                .map(|venv| venv.join("bin").join(name))
                .filter(|file| is_executable(file));
            in_venv.or_else(|| find_program(name)).filter(|_| !name.contains('/'))
        };

        let mut versions = Vec::new();
        for (_, query) in VERSION_OF
            .iter()
            .filter(|(names, _)| names.split(' ').any(|name| programs.contains(name)))
        {
            let Some((name, args)) = query.split_first() else { continue };
            let file = locate(name).unwrap_or_default().display().to_string();
            let answer = ask(&[&[file.as_str()], args].concat())?;
            let line = answer.as_deref().and_then(|answer| answer.lines().next());
            versions.extend(line.map(|line| {
                if line.starts_with('v') { format!("{name} {line}") } else { line.to_owned() }
            }));
        }
        let mut site_packages: Vec<_> = own_venv
            .iter()
            .flat_map(|venv| children(&venv.join("lib")))
            .map(|lib| lib.join("site-packages"))
            .collect();
        let may_use_python = uses_python
            || versions.is_empty()
                && job.head.entries().iter().any(|entry| entry.path.extension() == Some("py"));
        let python = programs
            .iter()
            .find(|name| name.starts_with("python"))
            .and_then(|name| locate(name))
            .or_else(|| locate("python3"));
        if let Some(python) = python.filter(|_| may_use_python) {
            let answer =
                ask(&[&python.display().to_string(), "-B", "-c", ASK_PYTHON])?.unwrap_or_default();
            versions.extend(
                (uses_python && !answer.is_empty())
                    .then(|| answer.lines().take(2).collect::<Vec<_>>().join(" ")),
            );
            site_packages.extend(
                answer.lines().filter(|line| line.ends_with("-packages")).map(PathBuf::from),
            );
        }

        let installed = site_packages
            .iter()
            .flat_map(|folder| children(folder))
            .filter(|path| path.extension().is_some_and(|end| end == "dist-info" || end == "pth"));
        let folders = std::iter::once(check.cwd.clone()).chain(check.cwd.ancestors());
        let records = folders.flat_map(|folder| {
            INSTALL_RECORDS.map(|name| job.repo.path_of(&folder).join("node_modules").join(name))
        });
        let outside = words
            .iter()
            .filter(|word| word.starts_with('/') && is_executable(Path::new(word)))
            .map(PathBuf::from);
        let files = words.iter().filter_map(|word| locate(word)).chain(outside).chain(records);
        let stamps = files.filter_map(|file| {
            let found = file.metadata().ok()?;
            Some(format!(
                "{} {} {}.{}",
                file.display(),
                found.size(),
                found.ctime(),
                found.ctime_nsec()
            ))
        });
        let identity = Digest::of_parts(
            versions
                .iter()
                .cloned()
                .chain(stamps)
                .chain(installed.map(|path| path.display().to_string())),
        );
        let version = (!versions.is_empty()).then(|| text::clip(&versions.join("; "), 200));
        Ok(Toolchain { version, identity, venv, site_packages })
    }

    /// In the sandbox, as the tree can choose the toolchain.
    fn ask(
        &mut self,
        repo: &Repo,
        warden: &Warden,
        folder: &RepoPath,
        argv: &[&str],
    ) -> Result<Option<String>> {
        let key = (folder.clone(), argv.iter().map(|word| (*word).to_owned()).collect());
        if let Some(known) = self.answers.get(&key) {
            return Ok(known.clone());
        }
        let done = warden
            .read_only(Process::new(argv).dir(repo.path_of(folder)).timeout(PROBE_TIMEOUT))
            .capture()?;
        let answer =
            done.ending.is_success().then(|| String::from_utf8_lossy(&done.stdout).into_owned());
        self.answers.insert(key, answer.clone());
        Ok(answer)
    }
}

/// A command's words, roughly: enough to see which programs it mentions.
pub(super) fn words(command: &CheckCommand) -> Vec<&str> {
    match command {
        CheckCommand::Argv(words) => words.iter().map(String::as_str).collect(),
        CheckCommand::Shell(line) => line
            .split(|c: char| c.is_whitespace() || ";&|()'\"".contains(c))
            .filter(|word| !word.is_empty())
            .collect(),
    }
}

/// Whether the project in `folder` could run the program `name`.
pub(super) fn has_tool(repo: &Repo, folder: &RepoPath, name: &str) -> bool {
    venv_of(repo, folder).is_some_and(|venv| is_executable(&venv.join("bin").join(name)))
        || find_program(name).is_some()
}

fn venv_of(repo: &Repo, folder: &RepoPath) -> Option<PathBuf> {
    let folders = std::iter::once(folder.clone()).chain(folder.ancestors());
    folders
        .flat_map(|folder| VENV_NAMES.map(|name| repo.path_of(&folder).join(name)))
        .find(|venv| venv.join("pyvenv.cfg").is_file())
}

/// What a folder holds, sorted; nothing if it cannot be read.
pub(super) fn children(folder: &Path) -> Vec<PathBuf> {
    let mut found: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    found.sort();
    found
}
