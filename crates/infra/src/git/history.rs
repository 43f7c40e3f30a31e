//! Questions about revisions, branches and the commits behind HEAD.

use std::collections::BTreeSet;

use ambit_domain::{Error, ObjectId, RepoPath, Result, names, text};

use super::Repo;
use super::command::{line, records, repository_error};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Commit {
    pub id: ObjectId,
    /// The first one. Absent for a root, and at the edge of a shallow clone.
    pub parent: Option<ObjectId>,
    pub subject: String,
}

impl Repo {
    pub(super) fn find_commit(&self, revision: &str) -> Result<Option<ObjectId>> {
        let parse = self.git(["rev-parse", "--verify", "--quiet", "--end-of-options"]);
        let found = parse.arg(format!("{revision}^{{commit}}")).answer()?;
        found.map(|id| line(&id).parse()).transpose()
    }

    /// The commit that `revision` names.
    pub fn commit(&self, revision: &str) -> Result<ObjectId> {
        self.find_commit(revision)?.ok_or_else(|| self.unknown(revision))
    }

    fn unknown(&self, revision: &str) -> Error {
        let refs = self.git(["for-each-ref", "--format=%(refname:short)"]);
        let refs = refs.text().unwrap_or_default();
        let is_remote_copy =
            |name: &&str| name.split_once('/').is_some_and(|(_, branch)| branch == revision);
        let message = format!("unknown revision `{revision}`");
        let near = match refs.lines().find(is_remote_copy) {
            // A shallow clone more likely lacks the branch than the user misspelt it.
            None if self.is_shallow() => {
                let help = fetch_advice(refspec_for(revision));
                return repository_error(format!("{message} in this shallow clone"), &help);
            }
            copy => copy.or_else(|| names::nearest(revision, refs.lines())),
        };
        let help = "Name a branch, tag or commit that this clone has; `git fetch` may bring it.";
        let guess = near.map(|near| format!("Did you mean `{near}`?"));
        repository_error(message, guess.as_deref().unwrap_or(help))
    }

    /// Where HEAD's history left that of `revision`.
    pub fn merge_base(&self, revision: &str) -> Result<ObjectId> {
        let other = self.commit(revision)?;
        let Some(head) = self.head()? else {
            let message =
                format!("this branch has no commit yet, so it has no merge base with `{revision}`");
            return Err(repository_error(message, "Leave out --base."));
        };
        let ask = self.git(["merge-base", &other.to_string(), &head.to_string()]);
        if let Some(id) = ask.answer()? {
            return line(&id).parse();
        }
        if !self.is_shallow() {
            let help = "Pass the branch that this work started from as --base.";
            return Err(repository_error(
                format!("HEAD shares no history with `{revision}`"),
                help,
            ));
        }
        let message =
            format!("this shallow clone lacks the history that HEAD shares with `{revision}`");
        let refspec = if revision.starts_with("origin/") { refspec_for(revision) } else { None };
        Err(repository_error(message, &fetch_advice(refspec)))
    }

    /// Whether `commit` is in HEAD's history. One that git has since discarded is not.
    pub fn head_descends_from(&self, commit: ObjectId) -> Result<bool> {
        let Some(head) = self.head()? else { return Ok(false) };
        Ok(head == commit
            || self.find_commit(&commit.to_string())?.is_some()
                && self.is_ancestor(commit, head)?)
    }

    pub fn is_ancestor(&self, earlier: ObjectId, later: ObjectId) -> Result<bool> {
        let ask =
            self.git(["merge-base", "--is-ancestor", &earlier.to_string(), &later.to_string()]);
        Ok(ask.answer()?.is_some())
    }

    /// The branch that is checked out; `None` for a detached HEAD.
    pub fn branch(&self) -> Result<Option<String>> {
        let name = self.git(["symbolic-ref", "--quiet", "--short", "HEAD"]).answer()?;
        Ok(name.map(|name| line(&name)))
    }

    /// The names of the local branches.
    pub fn branches(&self) -> Result<Vec<String>> {
        let names = self.git(["for-each-ref", "--format=%(refname:lstrip=2)", "refs/heads"]);
        Ok(names.text()?.lines().map(str::to_owned).collect())
    }

    /// Whether HEAD was rebased, merged or pulled since it last stood at `commit`.
    pub fn took_in_history_since(&self, commit: ObjectId) -> Result<bool> {
        let walk = ["log", "--walk-reflogs", "--max-count=500", "--no-show-signature"];
        let log = self.git(walk.iter().chain(&["--format=%H %gs", "HEAD", "--"])).text()?;
        let commit = commit.to_string();
        let entries = log.lines().filter_map(|entry| entry.split_once(' '));
        let mut moves = entries.take_while(|(id, _)| *id != commit);
        Ok(moves.any(|(_, what)| {
            ["rebase", "merge", "pull", "commit (merge)"].iter().any(|verb| what.starts_with(verb))
        }))
    }

    /// At most `most` commits, newest first, following only the first parent of each merge.
    pub fn first_parents(&self, head: ObjectId, most: u32) -> Result<Vec<Commit>> {
        let list = ["rev-list", "--first-parent", "--encoding=UTF-8", "--format=%H %P%x00%s"];
        let most = format!("--max-count={}", most.min(i32::MAX.unsigned_abs()));
        let log = self.git(list).arg(most).arg(head.to_string()).arg("--").bytes()?;
        let log = String::from_utf8_lossy(&log);
        let commit = |(ids, subject): (&str, &str)| {
            let mut ids = ids.split_whitespace().map(str::parse);
            let id = ids.next().unwrap_or(Ok(head))?;
            Ok(Commit { id, parent: ids.next().transpose()?, subject: subject.to_owned() })
        };
        log.lines().filter_map(|line| line.split_once('\0')).map(commit).collect()
    }

    /// The paths at which the index or HEAD differs from `base`.
    pub fn staged_or_committed(&self, base: ObjectId) -> Result<BTreeSet<RepoPath>> {
        let names_from = |command: [&str; 2], revisions: &[ObjectId]| {
            let flags = ["-z", "--name-only", "--no-renames", "--ignore-submodules=none"];
            let git = self.git(command.into_iter().chain(flags));
            revisions.iter().fold(git, |git, id| git.arg(id.to_string())).arg("--").bytes()
        };
        let mut names = names_from(["diff-index", "--cached"], &[base])?;
        if let Some(head) = self.head()?.filter(|head| *head != base) {
            names.extend(names_from(["diff-tree", "-r"], &[base, head])?);
        }
        Ok(records(&names).map(RepoPath::from_git).collect())
    }

    pub fn is_shallow(&self) -> bool {
        self.common_dir().join("shallow").exists()
    }
}

/// What brings `revision` under that very name, if it is a branch. A shallow clone follows only one.
fn refspec_for(revision: &str) -> Option<String> {
    if revision.contains(['~', '^', '@', ':']) || revision.chars().all(|c| c.is_ascii_hexdigit()) {
        return None;
    }
    Some(match revision.strip_prefix("origin/") {
        Some(branch) => format!("+{branch}:refs/remotes/{revision}"),
        None => format!("refs/heads/{revision}:refs/heads/{revision}"),
    })
}

fn fetch_advice(refspec: Option<String>) -> String {
    let source = refspec.map(|refspec| format!(" origin {}", text::shell_quote(&refspec)));
    let source = source.unwrap_or_default();
    format!(
        "Run `git fetch --unshallow{source}`. In GitHub Actions, check out with `fetch-depth: 0`."
    )
}
