//! The files that an ecosystem's tools keep in a project, as the guard and `ambit run` meet them.

use ambit_domain::RepoPath;
use ambit_domain::text::among;

use crate::list::Ecosystem;
use crate::other;

type CacheTest = fn(&RepoPath, holds: &dyn Fn(&str) -> bool) -> bool;

/// Lists have spaces between their words.
pub struct WorkingFiles {
    /// Folders that only tools fill, wherever they lie.
    pub cache_folders: &'static str,
    /// More that tools make for themselves, which a new ignore rule may hide without a finding.
    pub other_caches: &'static str,
    /// Knows such a path by more than its name, given a way to ask what it holds.
    pub is_cache: CacheTest,
    /// Files beside which a folder such as `dist` is build output.
    pub build_manifests: &'static str,
    /// Hidden folders from which its tools take orders.
    pub settings_folders: &'static str,
    /// Of files that can be run or loaded.
    pub program_extensions: &'static str,
    /// Folders of build output, whose names people use too.
    pub build_folders: &'static str,
    /// Wildcards for other output that people clear away without a thought.
    pub disposable: &'static str,
    /// Of files that hold code, and by convention no credentials.
    pub source_extensions: &'static str,
    /// Where a project keeps its own commands.
    pub task_files: &'static str,
    /// Lockfiles that projects often have git ignore, and that a new work tree needs all the same.
    pub ignored_lockfiles: &'static str,
    /// Wildcards for installed files that hold the absolute path of the project.
    pub path_records: &'static str,
    /// The file, below a project, that shows a package to be installed.
    pub record_of_installed: fn(&str) -> Option<String>,
}

impl WorkingFiles {
    pub(crate) const NONE: Self = Self {
        cache_folders: "",
        other_caches: "",
        is_cache: |_, _| false,
        build_manifests: "",
        settings_folders: "",
        program_extensions: "",
        build_folders: "",
        disposable: "",
        source_extensions: "",
        task_files: "",
        ignored_lockfiles: "",
        path_records: "",
        record_of_installed: |_| None,
    };

    /// Whether `word` is in one of the lists, for any ecosystem.
    pub fn lists(list: fn(&Self) -> &'static str, word: &str) -> bool {
        Self::all().any(|files| among(list(files), word))
    }

    /// With those of the ecosystems which Ambit does not support.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        let supported = Ecosystem::ALL.iter().map(|one| &one.support().working_files);
        supported.chain([&other::WORKING_FILES])
    }
}
