//! A linked work tree on a branch of its own. Only that branch and that tree's index are written.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use ambit_domain::{Digest, Error, ErrorCode, FileMode, ObjectId, Result, Tree};

use super::Repo;
use super::command::{line, records};
use crate::TempFolder;

/// The settings that decide what a snapshot sees.
const VIEW_SETTINGS: &str = r"^(core\.(attributesfile|autocrlf|eol|filemode|symlinks|ignorecase|sparsecheckout)|filter\..*)$";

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

    /// Checks out each submodule that the main work tree has, from its objects and with no network.
    /// Returns why the others could not be.
    pub fn check_out_submodules(&self) -> Result<Vec<Error>> {
        let tree = self.main.tree(self.start)?;
        let submodules = tree.entries().iter().filter(|entry| entry.mode == FileMode::Submodule);
        let outcomes = submodules.map(|entry| {
            self.main.check_out_submodule(entry, &tree, &self.repo.path_of(&entry.path))
        });
        Ok(outcomes.filter_map(Result::err).collect())
    }

    /// Puts HEAD back on the branch, and the branch back at its start. The files stay as they are,
    /// so whatever was committed meanwhile becomes part of one uncommitted change.
    pub fn rewind(&self) -> Result<()> {
        let found = Repo::at(self.repo.root()).ok().flatten();
        if found.is_none_or(|found| {
            found.git_dir() != self.repo.git_dir() || found.common_dir() != self.main.common_dir()
        }) {
            let root = self.repo.root().display();
            let message = format!("{root} is no longer a work tree of this repository");
            return Err(Error::new(ErrorCode::Repository, message));
        }
        // Whoever held these has been stopped.
        for lock in ["index.lock", "HEAD.lock"] {
            _ = fs::remove_file(self.repo.git_dir().join(lock));
        }
        self.point_at(self.start)?;
        self.repo.git(["symbolic-ref", "HEAD", &self.reference]).run()
    }

    /// Changes with any setting or attribute file outside the tree that alters how a file is stored.
    pub fn view(&self) -> Result<Digest> {
        let settings = self.repo.git(["config", "--get-regexp", VIEW_SETTINGS]).answer()?;
        let attributes = self.rules_outside("core.attributesFile", "attributes", "attributes")?;
        Ok(Digest::of_parts([attributes, settings.unwrap_or_default()]))
    }

    /// The ignore rules that lie outside the tree.
    pub fn excludes(&self) -> Result<Vec<u8>> {
        self.rules_outside("core.excludesFile", "ignore", "exclude")
    }

    /// Whether git now ignores a file that it would not under the `earlier` [`Linked::excludes`].
    /// A new rule alone is no sign of that: hosts add rules for files of their own.
    pub fn hides_more_than(&self, earlier: &[u8]) -> Result<bool> {
        if self.excludes()? == earlier {
            return Ok(false);
        }
        let folder = TempFolder::new("excludes")?;
        let file = folder.path().join("earlier");
        fs::write(&file, earlier).map_err(|cause| Error::io("write", &file, cause))?;
        let untracked = || self.repo.git(["ls-files", "-z", "--others"]);
        let then =
            untracked().arg("--exclude-per-directory=.gitignore").arg("--exclude-from").arg(file);
        let (then, now) = (then.bytes()?, untracked().arg("--exclude-standard").bytes()?);
        let seen: HashSet<&[u8]> = records(&now).collect();
        Ok(records(&then).any(|path| !seen.contains(path)))
    }

    /// The user's rules and then the repository's, which is the order in which git weighs them.
    /// `setting` may name another file for the user's.
    fn rules_outside(&self, setting: &str, for_user: &str, in_info: &str) -> Result<Vec<u8>> {
        let folder = |name| std::env::var_os(name).filter(|dir| !dir.is_empty()).map(PathBuf::from);
        let user = match self.repo.git(["config", "--path", setting]).answer()? {
            Some(named) => self.repo.root().join(line(&named)),
            None => folder("XDG_CONFIG_HOME")
                .or_else(|| Some(folder("HOME")?.join(".config")))
                .unwrap_or_default()
                .join("git")
                .join(for_user),
        };
        let files = [user, self.repo.common_dir().join("info").join(in_info)];
        Ok(files.map(|file| fs::read(file).unwrap_or_default()).join(&b'\n'))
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
