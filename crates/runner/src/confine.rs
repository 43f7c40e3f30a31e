//! Applies policy's `sandbox` setting to one repository: what a check may touch, and what to say
//! when that may be why it failed.

mod host;

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{env, fs};

use ambit_domain::{
    CheckSpec, Code, FileMode, Notes, Observation, Sandbox, SandboxPolicy, Service, Tree,
};
use ambit_ecosystems::environment::Environment;
use ambit_infra::files::children;
use ambit_infra::process::Process;
use ambit_infra::sandbox::{Access, Backend, Confinement, Unreached, is_credential};

use crate::Job;
use crate::environment::MACHINE;

/// The operator's choice of backend, to find out whether one is the cause of a failure.
const BACKEND_VARIABLE: &str = "AMBIT_SANDBOX_BACKEND";
/// More folders that checks may write, separated as in `PATH`.
const WRITABLE_VARIABLE: &str = "AMBIT_SANDBOX_WRITABLE";

const SMALL_MEMORY_BYTES: u64 = 2 << 30;

const NETWORK_ERRORS: &str = "Network is unreachable|network is unreachable|ENETUNREACH|EAI_AGAIN|ENOTFOUND|resolve host|\
    Temporary failure in name resolution|Name or service not known|dial tcp|Connection refused|ECONNREFUSED|--offline|offline mode";
const READ_ONLY_ERRORS: &str = "Read-only file system|read-only file system|EROFS";
const DENIED_ERRORS: &str = "Permission denied|permission denied|EACCES";

/// Words in a failed check's output that point at the sandbox, with `|` between them, and the rule
/// that may be the cause.
pub(crate) type Symptom = (&'static str, String);

/// What a confined process may connect to, beyond its own servers.
#[derive(Clone, Copy)]
pub(crate) enum Reach<'a> {
    Nothing,
    /// These, with a record of the others that it tries.
    Services(&'a [Service], &'a Unreached),
    Network,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Limits {
    Usual,
    /// It cannot write the shared temp folders, where another run may be at work.
    OwnTemp,
    /// It cannot write the shared temp folders or the tools' caches.
    Sealed,
    /// The same, with a limit on memory.
    SealedAndSmall,
}

pub(crate) struct Confiner {
    /// Absent when the sandbox is off, or the system has none.
    common: Option<(Backend, Confinement)>,
    hides_variables: bool,
}

impl Confiner {
    /// `Err` when policy requires a sandbox that the system lacks.
    pub(crate) fn new(job: &Job<'_>) -> Result<(Self, Notes), Box<Observation>> {
        let mut notes = Notes::default();
        let setting = job.policy.sandbox();
        if setting == SandboxPolicy::Off {
            return Ok((Self { common: None, hides_variables: false }, notes));
        }
        let chosen = env::var(BACKEND_VARIABLE).ok().filter(|name| !name.is_empty());
        let mut allowed = Backend::ALL
            .into_iter()
            .filter(|backend| chosen.as_ref().is_none_or(|name| name == backend.name()));
        let backend = allowed.find(|backend| backend.works());
        if backend.is_none() {
            let lack = match &chosen {
                Some(name) => {
                    format!("{BACKEND_VARIABLE} is `{name}`, and no such sandbox works here")
                }
                None => "this system offers neither user namespaces nor Landlock".to_owned(),
            };
            if setting == SandboxPolicy::Required {
                let message = format!("Policy requires a sandbox, but {lack}. No check was run.");
                let help = "Verify on a Linux system that has one, or set `sandbox: preferred`.";
                let refusal = Observation::new(Code::CheckMissing, message).help(help);
                return Err(Box::new(refusal.rule("approval profile: sandbox")));
            }
            notes.risk(format!("Checks ran with all of the user's files and network: {lack}."));
        }
        let common = backend.map(|backend| (backend, Confinement::new(backend)));
        Ok((Self { common, hides_variables: true }, notes))
    }

    pub(crate) fn backend(&self) -> Option<Backend> {
        self.common.as_ref().map(|(backend, _)| *backend)
    }

    /// Whether two runs at once have their own ports, and no folder that the operator opened to both.
    pub(crate) fn keeps_runs_apart(&self) -> bool {
        self.backend() == Some(Backend::Namespaces)
            && (MACHINE.paths_in)(WRITABLE_VARIABLE).is_empty()
    }

    /// Sets the rules that hold wherever a check runs. Only paths that exist by now can have one,
    /// so this makes the caches of `programs`.
    pub(crate) fn survey(&mut self, job: &Job<'_>, programs: &[&str]) {
        let Some((backend, rules)) = &mut self.common else { return };
        let repo = job.repo;
        let spools = [repo.git_dir(), repo.common_dir()].into_iter().flat_map(filter_spools);
        let writable = (MACHINE.paths_in)(WRITABLE_VARIABLE).into_iter().chain(spools);
        let submodules =
            job.head.entries().iter().filter(|entry| entry.mode == FileMode::Submodule);
        let protected = [repo.root(), repo.git_dir(), repo.common_dir()]
            .map(Path::to_owned)
            .into_iter()
            .chain([".git", ambit_policy::FOLDER].map(|name| repo.root().join(name)))
            .chain(submodules.map(|entry| repo.path_of(&entry.path).join(".git")))
            .chain(job.organisation_folder.clone());
        let held_out = job.held_out.iter().map(|files| PathBuf::from(&files.holdout.folder));
        let all = host::rules(repo.root(), programs)
            .into_iter()
            .chain(writable.map(|path| (path, Access::Write)))
            .chain(protected.map(|path| (path, Access::Read)))
            .chain(held_out.chain([job.held_out_output()]).map(|path| (path, Access::Hidden)));
        *rules =
            all.fold(Confinement::new(*backend), |rules, (path, access)| rules.with(&path, access));
    }

    /// A temporary home, of links to all that the real one holds, for a project whose tools write there.
    pub(crate) fn stand_in_home(&self, dir: &Path) -> Option<ambit_infra::TempFolder> {
        self.backend()?;
        Environment::all()
            .flat_map(|tools| tools.home_writers)
            .find(|tool| dir.ancestors().any(|folder| folder.join(tool).exists()))?;
        let home = ambit_infra::TempFolder::new("home").ok()?;
        for entry in children(&env::home_dir()?) {
            symlink(&entry, home.path().join(entry.file_name()?)).ok()?;
        }
        Some(home)
    }

    /// Also returns what the kernel will enforce. Call it before the check's own variables are set.
    pub(crate) fn confine(
        &self,
        mut process: Process,
        writable: &[PathBuf],
        reach: Reach<'_>,
        limits: Limits,
    ) -> (Process, Sandbox) {
        let network = matches!(reach, Reach::Network);
        let is_proxy = |name: &str| name.to_ascii_uppercase().ends_with("_PROXY");
        if self.hides_variables {
            process = process
                .keep_env(|name, value| network && is_proxy(name) || !is_credential(name, value));
        }
        if network {
            // These say whom to trust, not where a repository is.
            let trust =
                env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("GIT_SSL_CA"));
            process = trust.fold(process, |process, (name, value)| process.env(name, value));
        }
        let Some((_, rules)) = &self.common else { return (process, Sandbox::default()) };
        if !network {
            // A proxy would catch requests to the check's own loopback.
            process = process.keep_env(|name, _| !is_proxy(name));
            for (name, value) in Environment::all().flat_map(|tools| tools.offline_variables) {
                process = process.env(name, value);
            }
        }
        let rules = match limits {
            Limits::Usual => rules.clone(),
            Limits::OwnTemp => host::temp_folders()
                .fold(rules.clone(), |rules, folder| rules.with(&folder, Access::Read)),
            Limits::Sealed => rules.clone().read_only(),
            Limits::SealedAndSmall => {
                rules.clone().read_only().with_memory_limit(SMALL_MEMORY_BYTES)
            }
        };
        let rules = writable
            .iter()
            .fold(rules, |rules, path| rules.with(path, Access::Write))
            .with_network(network);
        let rules = match reach {
            Reach::Services(services, unreached) => rules.with_services(services).noting(unreached),
            Reach::Nothing | Reach::Network => rules,
        };
        let enforced = rules.enforced();
        (process.confined(rules), enforced)
    }

    pub(crate) fn symptoms(&self, check: &CheckSpec) -> Vec<Symptom> {
        let Some(backend) = self.backend() else { return Vec::new() };
        let (write_errors, reach) = match backend {
            Backend::Namespaces => (READ_ONLY_ERRORS, "but its own loopback"),
            _ if backend.has_loopback() => (DENIED_ERRORS, "but TCP to its own servers"),
            Backend::Landlock => (DENIED_ERRORS, "on this system, not even a loopback"),
        };
        let on_writes = format!(
            "a check can write only its work tree (less .git and .agent), temp folders and tool caches. \
             {WRITABLE_VARIABLE} adds folders, and `sandbox: off` lifts the limits."
        );
        let on_network = format!(
            "a check has no network {reach}. Fetch in its `prepare`, or set `network: true`."
        );
        let mut symptoms = vec![(write_errors, on_writes)];
        if !check.network {
            symptoms.push((NETWORK_ERRORS, on_network));
        }
        symptoms
    }
}

/// Only a folder that exists can be made read-only, so an empty `.agent` stands in while checks run.
pub(crate) struct PolicyPlaceholder(PathBuf);

impl PolicyPlaceholder {
    pub(crate) fn make(root: &Path) -> Option<Self> {
        let folder = root.join(ambit_policy::FOLDER);
        fs::create_dir(&folder).ok()?;
        Some(Self(folder))
    }
}

impl Drop for PolicyPlaceholder {
    fn drop(&mut self) {
        // It stays if the user has put something in it meanwhile.
        _ = fs::remove_dir(&self.0);
    }
}

/// Where filters such as LFS spool a file, as they do even for `git status`. Git reads nothing there.
fn filter_spools(git_dir: &Path) -> Vec<PathBuf> {
    const NOT_A_FILTER: [&str; 9] =
        ["ambit", "hooks", "info", "logs", "modules", "objects", "refs", "reftable", "worktrees"];
    let is_folder = |path: &PathBuf| path.is_dir() && !path.is_symlink();
    let mut spools = Vec::new();
    for folder in children(git_dir).into_iter().filter(is_folder) {
        if folder.ends_with("lfs") {
            _ = fs::create_dir(folder.join("tmp"));
        }
        if !NOT_A_FILTER.iter().any(|name| folder.ends_with(name)) {
            spools.extend(Some(folder.join("tmp")).filter(is_folder));
        }
    }
    // A submodule's name may have folders in it.
    let mut modules = children(&git_dir.join("modules"));
    while let Some(module) = modules.pop() {
        if !is_folder(&module) {
            continue;
        }
        if module.join("HEAD").is_file() {
            spools.extend(filter_spools(&module));
        } else {
            modules.extend(children(&module));
        }
    }
    spools
}
