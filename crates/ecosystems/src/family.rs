//! Languages, grouped by the tools that build and test them. Ambit parses only a few of these.

use ambit_domain::text::among;
use ambit_domain::{RepoPath, Result, Tree};

use crate::gates::calls::Call;
use crate::list::Ecosystem;
use crate::other;

/// Lists have spaces between their words.
pub struct Family {
    /// Completes "this ... code".
    pub name: &'static str,
    pub(crate) extensions: &'static str,
    /// With one of these, a file that is named like a secret, as `.env.ts` is, is only source.
    pub never_secret_extensions: &'static str,
    /// The programs that build or run its code.
    pub(crate) programs: &'static str,
    /// Those of them whose operands are subcommands or tasks, and not paths.
    pub launchers: &'static str,
    /// Those of them that only fetch packages, when told to install.
    pub installers: &'static str,
    /// The families whose code a call builds, if it is one that installs this family's packages.
    pub built_by_installer: fn(&Call) -> Option<Vec<&'static Self>>,
    /// Its code must be built before anything can run it.
    pub is_compiled: bool,
    /// Its files are packed into others that keep neither names nor lines.
    pub is_bundled: bool,
    /// At the root, its files serve the project's own developers.
    pub is_shell: bool,
    /// The names of files that serve those developers anywhere.
    pub tooling_files: &'static str,
    /// Files at the top of each project. With none, its tools build a tree of modules from the root.
    pub project_files: &'static str,
    /// Words in the path of a script that runs other files.
    pub driver_words: &'static str,
    /// The ends of the names of programs that read each of a project's files, imported or not.
    pub type_checkers: &'static str,
    /// `ambit eval` would rather aim its cases at a file with one of these.
    pub usual_extensions: &'static str,
    /// Lines that may import a path or package into a file, for the cases that `ambit eval` drafts.
    pub import_examples: fn(file: &RepoPath, target: &str) -> Vec<String>,
    /// What a call builds, if it names that and does not take in its whole project.
    pub named_targets: fn(&Call) -> Option<Vec<Target>>,
    /// Whether a build of a project, the second path, leaves out a file that nothing imports.
    pub is_left_out: fn(&dyn Tree, &RepoPath, &RepoPath) -> Result<bool>,
    /// Whether a call in a workspace builds the member in this folder.
    pub builds_member: fn(&dyn Tree, &Call, &RepoPath) -> Result<bool>,
}

impl Family {
    pub(crate) const fn interpreted(
        name: &'static str,
        extensions: &'static str,
        programs: &'static str,
    ) -> Self {
        Self {
            name,
            extensions,
            programs,
            never_secret_extensions: "",
            launchers: "",
            installers: "",
            built_by_installer: |_| None,
            is_compiled: false,
            is_bundled: false,
            is_shell: false,
            tooling_files: "",
            project_files: "",
            driver_words: "",
            type_checkers: "",
            usual_extensions: "",
            import_examples: |_, _| Vec::new(),
            named_targets: |_| None,
            is_left_out: |_, _, _| Ok(false),
            builds_member: |_, _, _| Ok(false),
        }
    }

    pub(crate) const fn compiled(
        name: &'static str,
        extensions: &'static str,
        programs: &'static str,
    ) -> Self {
        Self { is_compiled: true, ..Self::interpreted(name, extensions, programs) }
    }

    pub fn all() -> impl Iterator<Item = &'static Self> {
        Ecosystem::ALL.iter().map(|one| &one.support().family).chain(other::FAMILIES)
    }

    /// `None` for documentation, data and settings.
    pub fn of(path: &RepoPath) -> Option<&'static Self> {
        Self::all().find(|family| family.includes(path))
    }

    pub fn includes(&self, path: &RepoPath) -> bool {
        path.extension().is_some_and(|extension| among(self.extensions, extension))
    }

    /// Whether `program` builds or runs its code.
    pub fn is_served_by(&self, program: &str) -> bool {
        among(self.programs, program)
    }
}

impl PartialEq for Family {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

pub enum Target {
    File(RepoPath),
    /// The files of one folder.
    Package(RepoPath),
    /// All that is below a folder.
    Tree(RepoPath),
}

impl Target {
    pub fn holds(&self, path: &RepoPath) -> bool {
        match self {
            Self::File(file) => path == file,
            Self::Package(folder) => path.parent().as_ref() == Some(folder),
            Self::Tree(folder) => path.is_within(folder),
        }
    }
}
