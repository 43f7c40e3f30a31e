//! The line of commits behind HEAD.

use ambit_domain::{ObjectId, Result};

use super::Repo;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Commit {
    pub id: ObjectId,
    /// The first one. Absent for a root, and at the edge of a shallow clone.
    pub parent: Option<ObjectId>,
    pub subject: String,
}

impl Repo {
    /// At most `most` commits, newest first, following only the first parent of each merge.
    pub fn first_parents(&self, head: ObjectId, most: u32) -> Result<Vec<Commit>> {
        let log = self
            .git(["rev-list", "--first-parent", "--encoding=UTF-8", "--format=%H %P%x00%s"])
            .arg(format!("--max-count={}", most.min(i32::MAX.unsigned_abs())))
            .arg(head.to_string())
            .arg("--")
            .bytes()?;
        let log = String::from_utf8_lossy(&log);
        let commit = |(ids, subject): (&str, &str)| {
            let mut ids = ids.split_whitespace().map(str::parse);
            let id = ids.next().unwrap_or(Ok(head))?;
            Ok(Commit { id, parent: ids.next().transpose()?, subject: subject.to_owned() })
        };
        log.lines().filter_map(|line| line.split_once('\0')).map(commit).collect()
    }
}
