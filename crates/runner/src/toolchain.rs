//! The tools behind a check: where they are, and which versions, so that an upgrade voids a receipt.

use std::cell::RefCell;
use std::collections::HashMap;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::time::Duration;

use ambit_domain::{CheckSpec, Digest, RepoPath, Result, text};
use ambit_ecosystems::command::words;
use ambit_ecosystems::environment::{Environment, Probe, ProjectFolder, Toolchain};
use ambit_infra::git::Repo;
use ambit_infra::process::{Process, find_program, is_executable};

use crate::Job;
use crate::confine::{Confiner, Limits, Reach};
use crate::environment::MACHINE;

const PROBE_TIMEOUT: Duration = Duration::from_secs(20);
const VERSION_CHARS: usize = 200;

/// A folder, and a command to run there.
type Question = (RepoPath, Vec<String>);

pub(crate) struct Toolchains<'a> {
    job: &'a Job<'a>,
    /// Each tool is asked once.
    answers: RefCell<HashMap<Question, Option<String>>>,
}

impl<'a> Toolchains<'a> {
    pub(crate) fn new(job: &'a Job<'a>) -> Self {
        Self { job, answers: RefCell::default() }
    }

    /// After something may have been installed.
    pub(crate) fn forget(&self) {
        self.answers.take();
    }

    pub(crate) fn of(&self, confiner: &Confiner, check: &CheckSpec) -> Result<Toolchain> {
        let probe = Probe {
            folder: project_folder(self.job.repo, &check.cwd),
            tree: self.job.head,
            programs: words(&check.run).iter().filter_map(|word| word.rsplit('/').next()).collect(),
            ask: &|argv| self.ask(confiner, &check.cwd, argv),
        };
        let mut toolchain = Toolchain::default();
        for tools in Environment::all() {
            (tools.add_project_programs)(&probe, &mut toolchain)?;
        }
        // Asking any other program could set it running, so it is known by its file alone.
        for (users, name, argument) in Environment::all().flat_map(|tools| tools.version_commands) {
            if users.split(' ').any(|user| probe.programs.contains(user))
                && let Some(file) = toolchain.locate(MACHINE, name)
                && let Some(answer) = (probe.ask)(&[&file.to_string_lossy(), argument])?
                && let Some(line) = answer.lines().next()
            {
                let named = if line.contains(' ') { line } else { &format!("{name} {line}") };
                toolchain.versions.push(named.to_owned());
            }
        }
        for tools in Environment::all() {
            (tools.add_runtime)(&probe, &mut toolchain)?;
        }
        Ok(toolchain)
    }

    /// Changes with the versions, the programs' files and the installed packages.
    pub(crate) fn identity(&self, confiner: &Confiner, check: &CheckSpec) -> Result<Digest> {
        let (toolchain, words) = (self.of(confiner, check)?, words(&check.run));
        let mut files: Vec<_> =
            words.iter().filter_map(|word| toolchain.locate(MACHINE, word)).collect();
        let named = words.iter().map(PathBuf::from);
        files.extend(named.filter(|file| file.is_absolute() && is_executable(file)));
        for (_, dir) in project_folder(self.job.repo, &check.cwd).upwards() {
            let records = Environment::listed(|tools| tools.install_records);
            files.extend(records.map(|name| dir.join(name)));
        }
        let stamps = files.iter().filter_map(|file| {
            let found = file.metadata().ok()?;
            let (size, seconds, nanoseconds) = (found.size(), found.ctime(), found.ctime_nsec());
            Some(format!("{} {size} {seconds}.{nanoseconds}", file.display()))
        });
        let packages = toolchain.packages.iter().map(|path| path.display().to_string());
        Ok(Digest::of_parts(toolchain.versions.into_iter().chain(stamps).chain(packages)))
    }

    /// In the sandbox, as the tree can choose the toolchain.
    fn ask(&self, confiner: &Confiner, folder: &RepoPath, argv: &[&str]) -> Result<Option<String>> {
        let question = (folder.clone(), argv.iter().map(|word| (*word).to_owned()).collect());
        if let Some(known) = self.answers.borrow().get(&question) {
            return Ok(known.clone());
        }
        let process = Process::new(argv).dir(self.job.repo.path_of(folder)).timeout(PROBE_TIMEOUT);
        let (read_only, _) = confiner.confine(process, &[], Reach::Nothing, Limits::Usual);
        let done = read_only.capture()?;
        let output = String::from_utf8_lossy(&done.stdout).into_owned();
        let answer = if done.ending.is_success() { Some(output) } else { None };
        self.answers.borrow_mut().insert(question, answer.clone());
        Ok(answer)
    }
}

/// The versions, as a receipt states them.
pub(crate) fn version(toolchain: &Toolchain) -> Option<String> {
    Some(text::clip(&toolchain.versions.join("; "), VERSION_CHARS)).filter(|all| !all.is_empty())
}

/// Whether the project in `folder` can run `tool`.
pub(crate) fn has_tool(repo: &Repo, folder: &RepoPath, tool: &str) -> bool {
    let folder = project_folder(repo, folder);
    let answer = Environment::all().find_map(|tools| (tools.has_tool)(&folder, tool));
    answer.unwrap_or_else(|| find_program(tool).is_some())
}

fn project_folder<'a>(repo: &Repo, path: &'a RepoPath) -> ProjectFolder<'a> {
    ProjectFolder { machine: MACHINE, path, dir: repo.path_of(path) }
}
