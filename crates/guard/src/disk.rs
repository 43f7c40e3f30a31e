//! The view of the real file system.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use ambit_domain::{ObjectId, RepoPath, Timestamp, limits, text};
use ambit_infra::files::read_at_most;
use ambit_infra::git::Repo;
use itertools::Itertools;

use crate::view::{EntryKind, FileView, texts_in};

pub struct Disk<'a> {
    pub repo: &'a Repo,
    pub base: Option<ObjectId>,
    pub planned_at: Option<Timestamp>,
}

impl Disk<'_> {
    /// The paths that a git command lists with `-z`.
    fn listed(&self, command: &[&str]) -> Vec<RepoPath> {
        let output = self.repo.git(command).answer().ok().flatten().unwrap_or_default();
        let paths = output.split(|byte| *byte == 0).filter(|path| !path.is_empty());
        paths.map(RepoPath::from_git).collect()
    }
}

fn kind_of(file_type: fs::FileType) -> EntryKind {
    match (file_type.is_symlink(), file_type.is_dir()) {
        (true, _) => EntryKind::Link,
        (_, true) => EntryKind::Folder,
        _ => EntryKind::File,
    }
}

impl FileView for Disk<'_> {
    fn kind(&self, path: &str) -> Option<EntryKind> {
        fs::symlink_metadata(path).ok().map(|metadata| kind_of(metadata.file_type()))
    }

    fn link_target(&self, path: &str) -> Option<String> {
        Some(fs::read_link(path).ok()?.to_string_lossy().into_owned())
    }

    fn list(&self, folder: &str, most: usize) -> Vec<(String, EntryKind)> {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten().take(most);
        let named = |entry: fs::DirEntry| {
            let kind = kind_of(entry.file_type().ok()?);
            Some((entry.file_name().to_string_lossy().into_owned(), kind))
        };
        entries.filter_map(named).sorted_by(|a, b| a.0.cmp(&b.0)).collect()
    }

    /// Only a regular file is opened: a pipe would keep the guard waiting.
    fn text(&self, path: &str) -> Option<String> {
        fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        let bytes = read_at_most(Path::new(path), limits::SOURCE_FILE_BYTES).ok()?;
        (bytes.len() <= limits::SOURCE_FILE_BYTES).then(|| text::decode_lossy(&bytes).into_owned())
    }

    fn is_in_base(&self, path: &RepoPath) -> bool {
        self.base.is_some_and(|base| {
            let listing =
                ["--literal-pathspecs", "ls-tree", &base.to_string(), "--", &path.to_string()];
            !self.repo.git(listing).bytes().is_ok_and(|entries| entries.is_empty())
        })
    }

    fn base_texts(&self, wanted: &dyn Fn(&RepoPath) -> bool) -> BTreeMap<RepoPath, String> {
        self.repo.tree_or_empty(self.base).map(|base| texts_in(&base, wanted)).unwrap_or_default()
    }

    fn files(&self) -> Vec<RepoPath> {
        self.listed(&["ls-files", "-z", "--cached", "--others", "--exclude-standard"])
    }

    fn files_with_words(&self, words: &[&str]) -> Vec<RepoPath> {
        let mut command =
            vec!["grep", "-lzIFw", "--untracked", "--no-color", "--no-recurse-submodules"];
        command.extend(words.iter().flat_map(|word| ["-e", word]));
        self.listed(&command)
    }

    /// A move keeps the time of birth, so an older file does not become new by one.
    fn is_made_since_plan(&self, path: &str) -> bool {
        let made_at = fs::symlink_metadata(path).ok().and_then(|file| ambit_infra::made_at(&file));
        made_at.zip(self.planned_at.as_ref()).is_some_and(|(made, planned)| made > *planned)
    }

    fn repo(&self) -> Option<&Repo> {
        Some(self.repo)
    }
}
