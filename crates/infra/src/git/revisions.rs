//! Questions about history.

use ambit_domain::{Error, ErrorCode, ObjectId, Result, names, text};

use super::Repo;
use super::command::line;

impl Repo {
    pub(super) fn find_commit(&self, revision: &str) -> Result<Option<ObjectId>> {
        let found = self
            .git(["rev-parse", "--verify", "--quiet", "--end-of-options"])
            .arg(format!("{revision}^{{commit}}"))
            .answer()?;
        found.map(|id| line(&id).parse()).transpose()
    }

    /// The commit that `revision` names.
    pub fn commit(&self, revision: &str) -> Result<ObjectId> {
        self.find_commit(revision)?.ok_or_else(|| {
            let unknown = |note| {
                Error::new(ErrorCode::Repository, format!("unknown revision `{revision}`{note}"))
            };
            let refs =
                self.git(["for-each-ref", "--format=%(refname:short)"]).text().unwrap_or_default();
            let remote = refs
                .lines()
                .find(|name| name.split_once('/').is_some_and(|(_, branch)| branch == revision));
            match remote
                .or_else(|| names::nearest(revision, refs.lines()).filter(|_| !self.is_shallow()))
            {
                Some(near) => unknown("").with_help(format!("Did you mean `{near}`?")),
                None if self.is_shallow() => {
                    unknown(" in this shallow clone").with_help(fetch_advice(revision))
                }
                None => unknown("").with_help(
                    "Name a branch, tag or commit that this clone has; `git fetch` may bring it.",
                ),
            }
        })
    }

    /// Where HEAD's history left that of `revision`.
    pub fn merge_base(&self, revision: &str) -> Result<ObjectId> {
        let other = self.commit(revision)?;
        let Some(head) = self.head()? else {
            return Err(Error::new(
                ErrorCode::Repository,
                format!("this branch has no commit yet, so it has no merge base with `{revision}`"),
            )
            .with_help("Leave out --base."));
        };
        match self.git(["merge-base", &other.to_string(), &head.to_string()]).answer()? {
            Some(id) => line(&id).parse(),
            None if self.is_shallow() => {
                let message = format!(
                    "this shallow clone lacks the history that HEAD shares with `{revision}`"
                );
                Err(Error::new(ErrorCode::Repository, message).with_help(fetch_advice(revision)))
            }
            None => Err(Error::new(
                ErrorCode::Repository,
                format!("HEAD shares no history with `{revision}`"),
            )
            .with_help("Pass the branch that this work started from as --base.")),
        }
    }

    /// Whether `commit` is in HEAD's history. One that git has since discarded is not.
    pub fn head_descends_from(&self, commit: ObjectId) -> Result<bool> {
        let Some(head) = self.head()? else { return Ok(false) };
        Ok(head == commit
            || self.find_commit(&commit.to_string())?.is_some()
                && self.is_ancestor(commit, head)?)
    }

    pub fn is_ancestor(&self, earlier: ObjectId, later: ObjectId) -> Result<bool> {
        Ok(self
            .git(["merge-base", "--is-ancestor", &earlier.to_string(), &later.to_string()])
            .answer()?
            .is_some())
    }

    /// The branch that is checked out; `None` for a detached HEAD.
    pub fn branch(&self) -> Result<Option<String>> {
        Ok(self
            .git(["symbolic-ref", "--quiet", "--short", "HEAD"])
            .answer()?
            .map(|name| line(&name)))
    }

    /// Whether HEAD was rebased, merged or pulled since it last stood at `commit`.
    pub fn took_in_history_since(&self, commit: ObjectId) -> Result<bool> {
        let log = self
            .git([
                "log",
                "--walk-reflogs",
                "--max-count=500",
                "--no-show-signature",
                "--format=%H %gs",
                "HEAD",
                "--",
            ])
            .text()?;
        let commit = commit.to_string();
        let mut moves = log
            .lines()
            .filter_map(|entry| entry.split_once(' '))
            .take_while(|(id, _)| *id != commit);
        Ok(moves.any(|(_, what)| {
            ["rebase", "merge", "pull", "commit (merge)"].iter().any(|verb| what.starts_with(verb))
        }))
    }

    pub fn is_shallow(&self) -> bool {
        self.common_dir().join("shallow").exists()
    }
}

fn fetch_advice(revision: &str) -> String {
    let branch = revision.strip_prefix("origin/").map(|branch| {
        text::shell_quote(&format!("+{branch}:refs/remotes/{revision}")).into_owned()
    });
    let source = branch.map(|refspec| format!(" origin {refspec}")).unwrap_or_default();
    format!(
        "Run `git fetch --unshallow{source}`. In GitHub Actions, check out with `fetch-depth: 0`."
    )
}
