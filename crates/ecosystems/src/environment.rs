//! What an ecosystem's tools need from the machine, and keep on it. `ambit-runner` acts on this.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use ambit_domain::{CheckSpec, RepoPath, Result, Tree};

use crate::Ecosystem;

/// Each list that is one string has spaces between its items.
pub struct Environment {
    /// What to set for a run of any check, since a script may start any tool.
    pub variables: fn(&Launch<'_>) -> Vec<Variable>,
    /// What keeps its tools from waiting for a network that the sandbox has cut off.
    pub offline_variables: &'static [(&'static str, &'static str)],
    /// Variables that say where its tools are, which a host must pass on to `ambit mcp`.
    pub locating_variables: &'static str,
    /// Inherited variables that decide what is built or run, by the start of their names.
    pub influential_variables: &'static str,

    /// Caches below the home folder, which checks may write. Never a folder of installed programs
    /// or settings: what is written there runs later, outside the sandbox.
    pub home_caches: &'static str,
    /// Variables that move a cache, or name a build folder.
    pub cache_variables: &'static str,
    /// Settings below the home folder, each hidden from checks if it holds the word beside it.
    pub mixed_settings: &'static [(&'static str, &'static str)],
    /// The places that take more to find, given the repository's root and the words of a check.
    pub host_paths: fn(&Machine, &Path, &[&str]) -> HostPaths,
    /// Installed tools that write in the home folder itself, by their path below a project.
    pub home_writers: &'static [&'static str],

    /// Words of a command, the program behind them, and the argument that asks for its version.
    pub version_commands: &'static [(&'static str, &'static str, &'static str)],
    /// A `prepare` step that only fills a cache which all checkouts share.
    pub fetching_command: &'static str,
    /// Files in or above a project's folder that each install rewrites.
    pub install_records: &'static str,
    /// Adds the programs that the project has for itself, before any is looked for.
    pub add_project_programs: fn(&Probe<'_>, &mut Toolchain) -> Result<()>,
    /// Adds what only the runtime can tell, after the `version_commands` have run.
    pub add_runtime: fn(&Probe<'_>, &mut Toolchain) -> Result<()>,
    /// Whether a project can run a tool, where `PATH` does not decide that.
    pub has_tool: fn(&ProjectFolder<'_>, &str) -> Option<bool>,

    /// Manifests, each with what is installed beside it whether or not the project ignores that.
    pub companions: &'static [(&'static str, &'static str)],
    /// Whether an ignored path holds installed packages.
    pub holds_packages: fn(&Machine, &Path) -> bool,
    pub linked_packages: Option<LinkedPackages>,
    pub build_cache: Option<BuildCache>,
    pub bytecode: Option<Bytecode>,
}

impl Environment {
    pub(crate) const NONE: Self = Self {
        variables: |_| Vec::new(),
        offline_variables: &[],
        locating_variables: "",
        influential_variables: "",
        home_caches: "",
        cache_variables: "",
        mixed_settings: &[],
        host_paths: |_, _, _| HostPaths::default(),
        home_writers: &[],
        version_commands: &[],
        fetching_command: "",
        install_records: "",
        add_project_programs: |_, _| Ok(()),
        add_runtime: |_, _| Ok(()),
        has_tool: |_, _| None,
        companions: &[],
        holds_packages: |_, _| false,
        linked_packages: None,
        build_cache: None,
        bytecode: None,
    };

    pub fn all() -> impl Iterator<Item = &'static Self> {
        // Receipts list versions in this order.
        let mut known = Ecosystem::ALL.to_vec();
        known.sort_by_key(|ecosystem| ecosystem.name());
        let supported = known.into_iter().map(|ecosystem| &ecosystem.support().environment);
        supported.chain([&crate::other::ENVIRONMENT])
    }

    /// The items of one of the lists, for every ecosystem.
    pub fn listed(list: fn(&Self) -> &'static str) -> impl Iterator<Item = &'static str> {
        Self::all().map(list).flat_map(str::split_whitespace)
    }
}

/// Read access to the machine on which checks run.
pub struct Machine {
    pub home: fn() -> Option<PathBuf>,
    pub variable: fn(&str) -> Option<OsString>,
    /// The absolute paths in a variable that may list several.
    pub paths_in: fn(&str) -> Vec<PathBuf>,
    pub find_program: fn(&str) -> Option<PathBuf>,
    pub is_executable: fn(&Path) -> bool,
    pub is_file: fn(&Path) -> bool,
    pub is_dir: fn(&Path) -> bool,
    pub children: fn(&Path) -> Vec<PathBuf>,
    pub text: fn(&Path) -> Option<String>,
}

impl Machine {
    /// A variable's value as one path.
    pub fn path_in(&self, variable: &str) -> Option<PathBuf> {
        (self.variable)(variable).map(PathBuf::from)
    }
}

/// A run that is about to start in `dir`.
pub struct Launch<'a> {
    pub machine: &'a Machine,
    pub check: &'a CheckSpec,
    pub dir: PathBuf,
    pub toolchain: &'a Toolchain,
    pub scratch: Option<ScratchCheckout<'a>>,
}

pub struct ScratchCheckout<'a> {
    /// Where builds are kept from one checkout to the next.
    pub build_folder: PathBuf,
    /// The user's caches are closed to the run, so a tool that must write one has it in `build_folder`.
    pub is_sealed: bool,
    /// Its own counterparts of those folders that hold the work tree's code.
    pub counterparts: Box<dyn Fn(Vec<PathBuf>) -> Vec<PathBuf> + 'a>,
}

pub enum Variable {
    /// Left out, unless the check sets it.
    Unset(&'static str),
    /// Has this value, unless the check sets it.
    Default(&'static str, OsString),
    /// Has this text before its value.
    Prefixed(&'static str, String),
    /// Has these folders before the others that it lists.
    SearchesFirst(&'static str, Vec<PathBuf>),
}

#[derive(Default)]
pub struct HostPaths {
    pub caches: Vec<PathBuf>,
    /// Caches that the check's programs would make on first use, as a confined one cannot.
    pub first_use: Vec<PathBuf>,
    /// Made if they are missing, and writable.
    pub build_folders: Vec<PathBuf>,
    pub credentials: Vec<PathBuf>,
}

/// A folder of the repository, and where it lies on the machine.
pub struct ProjectFolder<'a> {
    pub machine: &'a Machine,
    pub path: &'a RepoPath,
    pub dir: PathBuf,
}

impl ProjectFolder<'_> {
    /// The folder and each above it in the repository, in both forms.
    pub fn upwards(&self) -> impl Iterator<Item = (RepoPath, &Path)> {
        crate::files::upwards(self.path).zip(self.dir.ancestors())
    }
}

/// A check whose tools are being looked for.
pub struct Probe<'a> {
    pub folder: ProjectFolder<'a>,
    pub tree: &'a dyn Tree,
    /// The words of its command, without their folders.
    pub programs: BTreeSet<&'a str>,
    pub ask: Ask<'a>,
}

/// Runs a command in the check's folder, and gives its output if it succeeds.
pub type Ask<'a> = &'a dyn Fn(&[&str]) -> Result<Option<String>>;

/// The tools behind a check.
#[derive(Default)]
pub struct Toolchain {
    pub versions: Vec<String>,
    /// The project's own folders of programs, which come before `PATH`.
    pub program_folders: Vec<PathBuf>,
    /// The variables that tell tools about those.
    pub variables: Vec<(&'static str, PathBuf)>,
    /// Where the runtimes that the check might start keep their packages.
    pub package_folders: Vec<PathBuf>,
    /// Paths whose names say which packages are installed there.
    pub packages: Vec<PathBuf>,
}

impl Toolchain {
    pub fn locate(&self, machine: &Machine, name: &str) -> Option<PathBuf> {
        if name.contains('/') {
            return None;
        }
        let mut own = self.program_folders.iter().map(|folder| folder.join(name));
        own.find(|file| (machine.is_executable)(file)).or_else(|| (machine.find_program)(name))
    }
}

/// A folder of packages in which some are links to the project's own code.
pub struct LinkedPackages {
    pub folder: &'static str,
    /// Whether an entry at its top is a folder of more packages or links.
    pub is_group: fn(&str) -> bool,
    /// Entries that no two checkouts may share.
    pub caches: &'static [&'static str],
}

/// The builds of a tool that judges their freshness by file times.
pub struct BuildCache {
    pub manifest: &'static str,
    /// Its usual name, beside the manifest.
    pub folder: &'static str,
    /// A project's build folder, and what any checkout can take from it, in the order of copying.
    pub reusable: fn(&Machine, &Path) -> (PathBuf, Vec<PathBuf>),
}

impl BuildCache {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        Environment::all().filter_map(|tools| tools.build_cache.as_ref())
    }
}

/// Compiled sources that a runtime keeps in a folder beside them, and trusts by their size and time.
pub struct Bytecode {
    pub source_extension: &'static str,
    pub folder: &'static str,
    pub extension: &'static str,
}

impl Bytecode {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        Environment::all().filter_map(|tools| tools.bytecode.as_ref())
    }
}
