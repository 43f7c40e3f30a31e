//! The tools behind a check: where they are, and which versions, so that an upgrade voids a receipt.

use std::collections::{BTreeSet, HashMap};

use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::time::Duration;

use ambit_domain::{CheckSpec, Digest, RepoPath, Result, Tree, text};
pub(crate) use ambit_ecosystems::command::words;
use ambit_infra::git::Repo;
use ambit_infra::process::{Process, find_program, is_executable};

use crate::Job;
use crate::confine::Confiner;
use ambit_infra::files::children;

const PROBE_TIMEOUT: Duration = Duration::from_secs(20);
const VENV_NAMES: [&str; 3] = [".venv", "venv", "env"];
const VENV_MANAGERS: [(&str, &[&str]); 2] =
    [("poetry.lock", &["poetry", "env", "info", "--path"]), ("Pipfile", &["pipenv", "--venv"])];
const PYTHON_TOOLS: [&str; 5] = ["pytest", "mypy", "ruff", "tox", "uv"];
/// Words of a command, the program behind them, and how to ask it for its version. Asking any other
/// program could set it running, so it is known by its file alone.
const VERSION_OF: [(&str, &str, &str); 6] = [
    ("cargo rustc", "cargo", "--version"),
    ("go", "go", "version"),
    ("node npm npx pnpm yarn jest vitest mocha", "node", "--version"),
    ("ruff", "ruff", "--version"),
    ("make", "make", "--version"),
    ("bun", "bun", "--version"),
];
/// Prints the version, then where packages are installed. It imports nothing that the tree could replace.
const ASK_PYTHON: &str =
    "import sys; print('Python ' + sys.version.split()[0], *sys.path, sep='\\n')";
/// What package managers rewrite on each install.
const INSTALL_RECORDS: [&str; 4] =
    [".package-lock.json", ".modules.yaml", ".yarn-integrity", ".yarn-state.yml"];

#[derive(Debug, Clone)]
pub(crate) struct Toolchain {
    pub version: Option<String>,
    /// Changes with the versions, the programs' files and the installed packages.
    pub identity: Digest,
    /// The project's virtual environment, for a check that runs Python or a program installed there.
    pub venv: Option<PathBuf>,
    /// Where the Pythons that the check might run keep their packages.
    pub site_packages: Vec<PathBuf>,
}

/// Asks each tool once.
#[derive(Default)]
pub(crate) struct Toolchains {
    answers: HashMap<(RepoPath, Vec<String>), Option<String>>,
}

impl Toolchains {
    /// After something may have been installed.
    pub(crate) fn forget(&mut self) {
        self.answers.clear();
    }

    pub(crate) fn of(
        &mut self,
        job: &Job<'_>,
        confiner: &Confiner,
        check: &CheckSpec,
    ) -> Result<Toolchain> {
        let ask: Ask<'_> = &mut |argv| self.ask(job.repo, confiner, &check.cwd, argv);
        let words = words(&check.run);
        let programs: BTreeSet<_> =
            words.iter().filter_map(|word| word.rsplit('/').next()).collect();
        let uses_python =
            programs.iter().any(|name| name.starts_with("python") || PYTHON_TOOLS.contains(name));
        let own_venv = project_venv(job, &check.cwd, uses_python, ask)?;
        let holds_program = |venv: &PathBuf| {
            programs.iter().any(|name| is_executable(&venv.join("bin").join(name)))
        };
        let venv = own_venv.clone().filter(|venv| uses_python || holds_program(venv));
        let locate = |name: &str| {
            let in_venv = venv.as_ref().map(|venv| venv.join("bin").join(name));
            let found = in_venv.filter(|file| is_executable(file)).or_else(|| find_program(name));
            found.filter(|_| !name.contains('/'))
        };
        let mut versions = versions(&programs, &locate, ask)?;

        let libs = own_venv.iter().flat_map(|venv| children(&venv.join("lib")));
        let mut site_packages: Vec<_> = libs.map(|lib| lib.join("site-packages")).collect();
        let has_python =
            || job.head.entries().iter().any(|entry| entry.path.extension() == Some("py"));
        let named = programs.iter().find(|name| name.starts_with("python"));
        let python = named.and_then(|name| locate(name)).or_else(|| locate("python3"));
        // A script or a make target may run Python without naming it.
        let is_wrapper = versions.is_empty() || programs.contains("make");
        if let Some(python) = python.filter(|_| uses_python || is_wrapper && has_python()) {
            let answer =
                ask(&[&python.to_string_lossy(), "-B", "-c", ASK_PYTHON])?.unwrap_or_default();
            versions.extend(answer.lines().next().filter(|_| uses_python).map(str::to_owned));
            site_packages.extend(
                answer.lines().filter(|line| line.ends_with("-packages")).map(PathBuf::from),
            );
        }

        let absolute = words
            .iter()
            .map(PathBuf::from)
            .filter(|file| file.is_absolute() && is_executable(file));
        let files = words.iter().filter_map(|word| locate(word)).chain(absolute);
        let installed = installed(job.repo, &check.cwd, files, &site_packages);
        Ok(Toolchain {
            version: (!versions.is_empty()).then(|| text::clip(&versions.join("; "), 200)),
            identity: Digest::of_parts(versions.iter().chain(&installed)),
            venv,
            site_packages,
        })
    }

    /// In the sandbox, as the tree can choose the toolchain.
    fn ask(
        &mut self,
        repo: &Repo,
        confiner: &Confiner,
        folder: &RepoPath,
        argv: &[&str],
    ) -> Result<Option<String>> {
        let key = (folder.clone(), argv.iter().map(|word| (*word).to_owned()).collect());
        if let Some(known) = self.answers.get(&key) {
            return Ok(known.clone());
        }
        let done = confiner
            .read_only(Process::new(argv).dir(repo.path_of(folder)).timeout(PROBE_TIMEOUT))
            .capture()?;
        let answer =
            done.ending.is_success().then(|| String::from_utf8_lossy(&done.stdout).into_owned());
        self.answers.insert(key, answer.clone());
        Ok(answer)
    }
}

/// Runs a command in the check's folder, and gives its output if it succeeds.
type Ask<'a> = &'a mut dyn FnMut(&[&str]) -> Result<Option<String>>;

fn versions(
    programs: &BTreeSet<&str>,
    locate: &dyn Fn(&str) -> Option<PathBuf>,
    ask: Ask<'_>,
) -> Result<Vec<String>> {
    let mut versions = Vec::new();
    for (users, name, flag) in VERSION_OF {
        let is_used = users.split(' ').any(|user| programs.contains(user));
        let Some(file) = is_used.then(|| locate(name)).flatten() else { continue };
        let answer = ask(&[&file.to_string_lossy(), flag])?.unwrap_or_default();
        let with_name = |line: &str| {
            if line.contains(' ') { line.to_owned() } else { format!("{name} {line}") }
        };
        versions.extend(answer.lines().next().map(with_name));
    }
    Ok(versions)
}

/// The virtual environment in or above `folder`, or else the one that its package manager keeps.
fn project_venv(
    job: &Job<'_>,
    folder: &RepoPath,
    may_ask: bool,
    ask: Ask<'_>,
) -> Result<Option<PathBuf>> {
    let is_tracked = |path: Option<RepoPath>| path.is_some_and(|path| job.head.has(path.as_str()));
    // One that is part of the tree would be the change's own interpreter.
    let near = venv_of(job.repo, folder)
        .filter(|venv| !is_tracked(job.repo.relative(&venv.join("pyvenv.cfg"))));
    let manager = VENV_MANAGERS.iter().find(|(sign, _)| is_tracked(folder.join(sign)));
    let Some((_, query)) = manager.filter(|_| may_ask && near.is_none()) else { return Ok(near) };
    Ok(ask(query)?
        .map(|path| PathBuf::from(path.trim()))
        .filter(|path| path.join("pyvenv.cfg").is_file()))
}

/// One line for each program and each installed package, which changes when it is replaced.
fn installed(
    repo: &Repo,
    folder: &RepoPath,
    programs: impl Iterator<Item = PathBuf>,
    site_packages: &[PathBuf],
) -> Vec<String> {
    let folders = std::iter::once(folder.clone()).chain(folder.ancestors());
    let modules = folders.map(|folder| repo.path_of(&folder).join("node_modules"));
    let records = modules.flat_map(|modules| INSTALL_RECORDS.map(|name| modules.join(name)));
    let stamps = programs.chain(records).filter_map(|file| {
        let found = file.metadata().ok()?;
        Some(format!(
            "{} {} {}.{}",
            file.display(),
            found.size(),
            found.ctime(),
            found.ctime_nsec()
        ))
    });
    let packages = site_packages.iter().flat_map(|folder| children(folder));
    let packages = packages
        .filter(|path| path.extension().is_some_and(|end| end == "dist-info" || end == "pth"));
    stamps.chain(packages.map(|path| path.display().to_string())).collect()
}

/// Whether the project in `folder` can run `tool`.
pub(crate) fn has_tool(repo: &Repo, folder: &RepoPath, tool: &str) -> bool {
    let (venv, is_on_path) = (venv_of(repo, folder), find_program(tool).is_some());
    match tool {
        "uv" => is_on_path && venv.is_none(),
        _ => is_on_path || venv.is_some_and(|venv| is_executable(&venv.join("bin").join(tool))),
    }
}

fn venv_of(repo: &Repo, folder: &RepoPath) -> Option<PathBuf> {
    let folders = std::iter::once(folder.clone()).chain(folder.ancestors());
    folders
        .flat_map(|folder| VENV_NAMES.map(|name| repo.path_of(&folder).join(name)))
        .find(|venv| venv.join("pyvenv.cfg").is_file())
}
