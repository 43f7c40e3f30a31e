//! A linked work tree on a branch of its own. Only that branch and that tree's index are written.

use std::fs;
use std::path::{Path, PathBuf};

use ambit_domain::{Digest, Error, ErrorCode, ObjectId, Result};

use super::Repo;
use super::command::line;

/// The settings that decide what a snapshot sees.
const VIEW_SETTINGS: &str = r"^(core\.(excludesfile|attributesfile|autocrlf|eol|filemode|symlinks|ignorecase|sparsecheckout)|filter\..*)$";

#[derive(Debug)]
pub struct Linked {
    main: Repo,
    repo: Repo,
    reference: String,
    start: ObjectId,
}

impl Repo {
    /// Checks `start` out in the new folder `root`, on the new branch `branch`.
    pub fn link(&self, root: &Path, branch: &str, start: ObjectId) -> Result<Linked> {
        let add = self.git(["worktree", "add", "--quiet", "--no-track", "-b", branch, "--"]);
        add.arg(root).arg(start.to_string()).run()?;
        let repo = Self::discover(root)?.filter(|repo| repo.git_dir() != self.git_dir());
        let repo =
            repo.ok_or_else(|| Error::io("open the new work tree", root, "git did not make it"))?;
        Ok(Linked { main: self.clone(), repo, reference: format!("refs/heads/{branch}"), start })
    }

    /// An error unless git knows whose name to put on a commit.
    pub fn check_identity(&self) -> Result<()> {
        let known = |who| self.git(["var", who]).run().is_ok();
        if known("GIT_AUTHOR_IDENT") && known("GIT_COMMITTER_IDENT") {
            return Ok(());
        }
        Err(Error::new(ErrorCode::Repository, "git does not know whose name to put on the commit")
            .with_help("Set `user.name` and `user.email` with `git config`."))
    }
}

impl Linked {
    pub fn repo(&self) -> &Repo {
        &self.repo
    }

    /// Puts HEAD back on the branch, and the branch back at its start. The files stay as they are,
    /// so whatever was committed meanwhile becomes part of one uncommitted change.
    pub fn rewind(&self) -> Result<()> {
        let found = Repo::at(self.repo.root()).ok().flatten();
        if found.is_none_or(|found| {
            found.git_dir() != self.repo.git_dir() || found.common_dir() != self.main.common_dir()
        }) {
            let message = format!(
                "{} is no longer a work tree of this repository",
                self.repo.root().display()
            );
            return Err(Error::new(ErrorCode::Repository, message));
        }
        // Whoever held these has been stopped.
        for lock in ["index.lock", "HEAD.lock"] {
            _ = fs::remove_file(self.repo.git_dir().join(lock));
        }
        self.point_at(self.start)?;
        self.repo.git(["symbolic-ref", "HEAD", &self.reference]).run()
    }

    /// Changes with any setting or exclude file outside the tree that could keep a file out of it.
    pub fn view(&self) -> Result<Digest> {
        let config = |args: &[&str]| {
            Ok(self.repo.git(["config"].iter().chain(args)).answer()?.unwrap_or_default())
        };
        let named =
            |key| config(&["--path", key]).map(|path: Vec<u8>| self.repo.root().join(line(&path)));
        let home = |name| std::env::var_os(name).filter(|dir| !dir.is_empty()).map(PathBuf::from);
        let user = home("XDG_CONFIG_HOME")
            .or_else(|| Some(home("HOME")?.join(".config")))
            .unwrap_or_default();
        let files = [
            self.repo.common_dir().join("info/exclude"),
            self.repo.common_dir().join("info/attributes"),
            user.join("git/ignore"),
            user.join("git/attributes"),
            named("core.excludesFile")?,
            named("core.attributesFile")?,
        ];
        let contents = files.iter().map(|file| fs::read(file).unwrap_or_default());
        Ok(Digest::of_parts(contents.chain([config(&["--get-regexp", VIEW_SETTINGS])?])))
    }

    /// Commits exactly `tree` on the branch. No hook runs, as a hook could alter it.
    pub fn commit(&self, tree: ObjectId, message: &str) -> Result<ObjectId> {
        let commit =
            self.main.git(["commit-tree", &tree.to_string(), "-p", &self.start.to_string()]);
        let commit = commit.input(message).id()?;
        self.point_at(commit)?;
        self.repo.git(["read-tree", &tree.to_string()]).run()?;
        Ok(commit)
    }

    /// Removes the folder, and the branch too if nothing was committed on it.
    pub fn remove(&self) -> Result<()> {
        self.main.git(["worktree", "remove", "--force", "--"]).arg(self.repo.root()).run()?;
        if self.main.find_commit(&self.reference)? == Some(self.start) {
            self.main.git(["update-ref", "--no-deref", "-d", &self.reference]).run()?;
        }
        Ok(())
    }

    /// Without `--no-deref`, a branch that was made an alias of another would move that one.
    fn point_at(&self, commit: ObjectId) -> Result<()> {
        let update =
            ["update-ref", "--no-deref", "-m", "ambit run", &self.reference, &commit.to_string()];
        self.main.git(update).run()
    }
}
