//! Finding a repository, its work trees and its HEAD. The guard needs them in microseconds, so none spawns git.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use ambit_domain::{Error, ErrorCode, ObjectId, RepoPath, Result};

use super::tree::CatFile;
use crate::TempFolder;

/// One work tree of a repository. All its paths are absolute, with links resolved.
#[derive(Debug, Clone)]
pub struct Repo {
    root: PathBuf,
    git_dir: PathBuf,
    common_dir: PathBuf,
    pub(super) objects: Arc<Mutex<Option<CatFile>>>,
    /// Takes new objects while the repository's own folder cannot.
    pub(super) spare_objects: Option<Arc<TempFolder>>,
}

impl Repo {
    /// The repository that holds `dir`, if any.
    pub fn discover(dir: &Path) -> Result<Option<Self>> {
        let dir =
            fs::canonicalize(dir).map_err(|cause| Error::io("open the folder", dir, cause))?;
        dir.ancestors().find_map(|root| Self::at(root).transpose()).transpose()
    }

    /// The repository whose work tree is exactly `root`, if any.
    pub(super) fn at(root: &Path) -> Result<Option<Self>> {
        let marker = root.join(".git");
        let git_dir = if marker.is_file() {
            let pointer =
                read_line(&marker).and_then(|line| Some(root.join(line.strip_prefix("gitdir: ")?)));
            pointer.filter(|dir| dir.join("HEAD").exists()).ok_or_else(|| {
                let message = format!("{} does not lead to a git repository", marker.display());
                let help =
                    "If this work tree or its repository was moved, run `git worktree repair`.";
                Error::new(ErrorCode::Repository, message).with_help(help)
            })?
        } else if marker.join("HEAD").exists() {
            marker
        } else {
            return Ok(None);
        };
        let resolve =
            |dir: &Path| fs::canonicalize(dir).map_err(|cause| Error::io("open", dir, cause));
        let git_dir = resolve(&git_dir)?;
        let common_dir = match read_line(&git_dir.join("commondir")) {
            Some(common) => resolve(&git_dir.join(common))?,
            None => git_dir.clone(),
        };
        let (root, objects) = (root.to_owned(), Arc::default());
        Ok(Some(Self { root, git_dir, common_dir, objects, spare_objects: None }))
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// This work tree's own git folder.
    pub fn git_dir(&self) -> &Path {
        &self.git_dir
    }

    /// The git folder that linked work trees share.
    pub fn common_dir(&self) -> &Path {
        &self.common_dir
    }

    /// The folder through which every object can be read, those of snapshots included.
    pub fn objects_dir(&self) -> PathBuf {
        match &self.spare_objects {
            Some(spare) => spare.path().to_owned(),
            None => self.common_dir.join("objects"),
        }
    }

    /// The same repository, able to take snapshots even if a sandbox has made its git folder
    /// read-only. Their objects then go to a temp folder, and last as long as this value.
    pub fn with_room_for_objects(self) -> Result<Self> {
        let own = self.objects_dir();
        if !is_read_only(&own) {
            return Ok(self);
        }
        let spare = TempFolder::new("objects")?;
        let info = spare.path().join("info");
        fs::create_dir(&info)
            .and_then(|()| fs::write(info.join("alternates"), own.as_os_str().as_bytes()))
            .map_err(|cause| Error::io("write in", &info, cause))?;
        Ok(Self { spare_objects: Some(Arc::new(spare)), objects: Arc::default(), ..self })
    }

    pub fn path_of(&self, path: &RepoPath) -> PathBuf {
        crate::files::file_in(&self.root, path)
    }

    /// The inverse of [`Repo::path_of`], for an absolute path whose links are already resolved.
    pub fn relative(&self, absolute: &Path) -> Option<RepoPath> {
        Some(RepoPath::from_git(absolute.strip_prefix(&self.root).ok()?.as_os_str().as_bytes()))
    }

    /// The commit that is checked out; `None` before the first one.
    pub fn head(&self) -> Result<Option<ObjectId>> {
        match self.head_from_files() {
            Some(id) => Ok(Some(id)),
            None => self.find_commit("HEAD"),
        }
    }

    fn head_from_files(&self) -> Option<ObjectId> {
        let head = read_line(&self.git_dir.join("HEAD"))?;
        let Some(name) = head.strip_prefix("ref: ") else { return head.parse().ok() };
        if let Some(loose) = read_line(&self.common_dir.join(name)) {
            return loose.parse().ok();
        }
        let packed = fs::read_to_string(self.common_dir.join("packed-refs")).ok()?;
        packed.lines().find_map(|line| line.strip_suffix(name)?.strip_suffix(' '))?.parse().ok()
    }

    /// Whether `git worktree add` made this work tree.
    pub fn is_linked(&self) -> bool {
        self.git_dir() != self.common_dir()
    }

    /// The repository's other work trees, the main one included, as far as they still exist.
    pub fn other_work_trees(&self) -> Vec<Self> {
        let records = fs::read_dir(self.common_dir().join("worktrees")).into_iter().flatten();
        let markers = records.flatten().filter_map(|record| {
            Some(record.path().join(read_line(&record.path().join("gitdir"))?))
        });
        let mut markers: Vec<_> = markers.collect();
        if self.is_linked() {
            markers.insert(0, self.common_dir().to_owned());
        }
        let open = |marker: &PathBuf| Self::at(&fs::canonicalize(marker.parent()?).ok()?).ok()?;
        let is_sibling = |other: &Self| {
            other.common_dir() == self.common_dir() && other.git_dir() != self.git_dir()
        };
        markers.iter().filter_map(open).filter(is_sibling).collect()
    }

    /// Whether `folder` is another work tree of this repository, which has a change of its own.
    /// One among the project's files does not count: the project's code could load it unjudged.
    pub(super) fn is_separate_work_tree(
        &self,
        folder: &RepoPath,
        tracks_below: impl Fn(&str) -> bool,
    ) -> bool {
        let top = folder.names().next().unwrap_or_default();
        let root = self.path_of(folder);
        root.join(".git").is_file()
            && (top.starts_with('.') || !tracks_below(top))
            && self.other_work_trees().iter().any(|other| other.root() == root)
    }
}

/// Whether files may not be made in `folder`. Only trying shows what a sandbox allows.
pub fn is_read_only(folder: &Path) -> bool {
    tempfile::tempfile_in(folder).is_err_and(|cause| {
        matches!(cause.kind(), ErrorKind::ReadOnlyFilesystem | ErrorKind::PermissionDenied)
    })
}

fn read_line(file: &Path) -> Option<String> {
    Some(fs::read_to_string(file).ok()?.trim_end_matches(['\r', '\n']).to_owned())
}
