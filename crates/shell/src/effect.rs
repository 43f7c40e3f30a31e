//! What a shell line can do, and what reading one needs to know about the files around it.

use crate::patch::{FilePatch, Operation, Patch};
use crate::path_text;

/// Paths are absolute and otherwise as typed: `..` and links are left for the caller to resolve.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Effect {
    Touch(Access, String),
    /// A path that is only known at run time. `folder` is as much of it as is known.
    HiddenTarget {
        access: Access,
        shown: String,
        folder: Option<String>,
    },
    /// Files of a listing that was not followed to its end: those in `folder` that match `name`.
    Unlisted {
        access: Access,
        folder: String,
        name: String,
    },
    /// Shows or packs the content of some files.
    Search(Selection),
    /// Copies a file to `to`, or the files of a folder to the same places below `to`.
    Copy {
        from: Selection,
        to: String,
    },
    /// Makes a symbolic link. `target` is its text.
    Link {
        path: String,
        target: String,
    },
    /// One program. A `risk` completes "It ...".
    Run {
        argv: Vec<String>,
        risk: Option<String>,
    },
    /// A program that changes nothing this time: it prints its help, rehearses, or only looks.
    Inspect(Vec<String>),
    /// A program such as `env` or `sh -c`, which only starts the commands reported beside it.
    Wrap(Vec<String>),
    /// Something that runs and cannot be read. `why` completes "It ...".
    Hidden {
        shown: String,
        why: &'static str,
    },
    /// A connection to this address, made by inline code or by the shell itself.
    Network(String),
    /// A program's use of the network.
    NetworkUse(NetworkUse),
    /// Completes "Only the operator may ...".
    Usurp(String),
    /// Makes a plan that grants nothing.
    Plan,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct NetworkUse {
    /// An address as far as it is known, or else what to call the other end.
    pub target: String,
    pub purpose: NetworkPurpose,
    /// The program that makes it.
    pub argv: Vec<String>,
    /// That program's [`Effect::Run`] has a risk.
    pub is_destructive: bool,
}

/// What a program wants from the network.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum NetworkPurpose {
    /// Reads from the target, which is an address.
    Read,
    /// Reads from the target, which is a repository's `OWNER/NAME` on the project's forge.
    ReadForge,
    /// Reads from the remotes of the repository at `folder`, or from the forge that hosts them.
    ReadRemotes {
        folder: String,
    },
    /// Makes the target a remote. It connects to nothing yet.
    AddRemote,
    /// Asks a question of the project's registry or forge, or rehearses a request.
    LookUp,
    /// Installs what the project at `folder` declares, and what is named besides.
    Install {
        folder: String,
        /// Wildcards for the names of the files that say what to fetch, with spaces between them.
        manifests: &'static str,
        packages: Vec<String>,
        /// Lists of requirements, and local projects.
        paths: Vec<String>,
    },
    /// Sends data to the target, or changes something there.
    Send,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    Read,
    /// Given to a program that the table does not describe.
    Mention,
    Write,
    /// Given to a program that the table does not describe, as its output.
    Output,
    /// Writes a path and every file below it.
    WriteAll,
    /// Writes files of unknown names below a folder.
    Fill,
    MakeFolder,
    /// Removes a path and all below it.
    Delete,
    /// Removes a file, or a folder if it is empty.
    Unlink,
    /// Removes a path whose content lives on elsewhere.
    MoveAway,
    /// Puts back the committed content of a path and all below it.
    Revert,
    /// Takes the uncommitted work in and below a path out of the work tree.
    Shelve,
}

impl Effect {
    /// The effects of applying a Codex patch in the absolute folder `cwd`.
    pub fn of_patch(patch: &Patch, cwd: &str) -> Vec<Self> {
        let touch = |access, path: &str| Self::Touch(access, path_text::join(cwd, path));
        let effects = |FilePatch { path, operation }: &FilePatch| match operation {
            Operation::Delete => vec![touch(Access::Delete, path)],
            Operation::Update { move_to: Some(to), .. } => vec![
                touch(Access::Read, path),
                touch(Access::MoveAway, path),
                touch(Access::Write, to),
            ],
            Operation::Add { .. } | Operation::Update { .. } => vec![touch(Access::Write, path)],
        };
        patch.files.iter().flat_map(effects).collect()
    }
}

/// A file, or some of the files below a folder.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Selection {
    pub path: String,
    /// Wildcards for file names, of which one must match; none means every file.
    pub only: Vec<String>,
    /// Wildcards for the names of files and folders that are left out.
    pub except: Vec<String>,
    pub skips_dot_files: bool,
    pub skips_ignored: bool,
    /// Only files with a line that matches.
    pub containing: Option<SearchPatterns>,
}

impl Selection {
    pub fn all(path: impl Into<String>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }
}

/// What a search looks for: any of these patterns.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct SearchPatterns {
    pub patterns: Vec<String>,
    pub dialect: Dialect,
    pub ignores_case: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Dialect {
    Fixed,
    /// POSIX basic expressions, where `\|` and `\(` are the operators.
    Basic,
    Extended,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Listing {
    pub found: Vec<ListedPath>,
    /// There may be more: the listing stopped at a limit.
    pub is_partial: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ListedPath {
    pub path: String,
    pub is_folder: bool,
    /// Listings do not follow links.
    pub is_link: bool,
}

/// The files and settings around a shell line. Paths given to it are absolute.
pub trait Surroundings {
    /// The repository's root.
    fn root(&self) -> &str;

    /// An inherited variable that is the same for the agent as for Ambit, such as `HOME`.
    fn variable(&self, name: &str) -> Option<String>;

    fn exists(&self, path: &str) -> bool;

    fn is_folder(&self, path: &str) -> bool;

    /// Whether `path` is in a temp folder, and outside the repository.
    fn is_temporary(&self, path: &str) -> bool;

    /// Whether `path` exists, and it and all below it were made since the task began.
    fn is_new(&self, _path: &str) -> bool {
        false
    }

    /// `path` with its links resolved.
    fn physical(&self, path: &str) -> String;

    fn text(&self, path: &str) -> Option<String>;

    /// What the shell would put in place of `pattern` in the folder `cwd`.
    fn glob(&self, cwd: &str, pattern: &str) -> Listing;

    /// The selected files, and the folders on the way, relative to `selection.path`.
    fn select(&self, selection: &Selection) -> Listing;

    /// Whether the repository is known to have no branch of this name.
    fn lacks_branch(&self, _name: &str) -> bool {
        false
    }

    /// The definition of a git alias.
    fn git_alias(&self, name: &str) -> Option<String>;
}
