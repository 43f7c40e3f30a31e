//! Which files the base marks as generated. A mark that the change brings counts for nothing.

use std::collections::HashMap;

use ambit_domain::{FileChange, PathPattern, RepoPath, Result, Tree};

/// How far into a file its "generated" header may stand.
const HEADER_LINES: usize = 10;

pub(crate) struct Generated<'a> {
    base: &'a dyn Tree,
    /// For each folder, what its `.gitattributes` says of `linguist-generated`, in file order.
    marks: HashMap<RepoPath, Vec<(PathPattern, bool)>>,
}

impl<'a> Generated<'a> {
    pub(crate) fn at(base: &'a dyn Tree) -> Self {
        Self { base, marks: HashMap::new() }
    }

    pub(crate) fn covers(&mut self, file: &FileChange) -> Result<bool> {
        let by_header = file.old_path().is_none() && file.old_text().is_some_and(has_header);
        for path in file.paths() {
            if !self.attribute(path)?.unwrap_or(by_header) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// As in git, the nearest folder and the last line win.
    fn attribute(&mut self, path: &RepoPath) -> Result<Option<bool>> {
        for folder in path.ancestors() {
            if !self.marks.contains_key(&folder) {
                let file = folder.join(".gitattributes").unwrap_or_default();
                let text = self.base.text(file.as_str())?.unwrap_or_default();
                let marks = text.lines().filter_map(|line| mark(&folder, line)).collect();
                self.marks.insert(folder.clone(), marks);
            }
            let mut marks = self.marks.get(&folder).into_iter().flatten();
            if let Some((_, set)) = marks.rfind(|(pattern, _)| pattern.covers(path)) {
                return Ok(Some(*set));
            }
        }
        Ok(None)
    }
}

fn mark(folder: &RepoPath, line: &str) -> Option<(PathPattern, bool)> {
    let mut words = line.split_whitespace();
    let pattern = words.next().filter(|word| !word.starts_with('#'))?;
    let set = words.rev().find_map(|word| match word.replace("gitlab-", "linguist-").as_str() {
        "linguist-generated" | "linguist-generated=true" => Some(true),
        "-linguist-generated" | "!linguist-generated" | "linguist-generated=false" => Some(false),
        _ => None,
    })?;
    let anywhere = if pattern.contains('/') { "" } else { "**/" };
    let pattern = format!("{anywhere}{}", pattern.trim_start_matches('/'));
    Some((PathPattern::parse_in(folder, &pattern, |_| false).ok()?, set))
}

fn has_header(text: &str) -> bool {
    let is_comment = |line: &&str| line.trim_start().starts_with(['#', '/', '*', '-', '<', ';']);
    text.lines().take(HEADER_LINES).filter(is_comment).map(str::to_lowercase).any(|line| {
        line.contains("@generated") || line.contains("generated") && line.contains("do not edit")
    })
}

#[cfg(test)]
mod tests {
    use ambit_domain::{Change, MemoryTree};

    use super::*;

    #[test]
    fn only_the_bases_marks_count() {
        let attributes =
            (".gitattributes", "*.pb.go linguist-generated\nkept.pb.go -linguist-generated\n");
        let base =
            MemoryTree::of([attributes, ("api.rs", "// @generated\n"), ("own.rs", "fn a() {}\n")]);
        let head = MemoryTree::of([
            (".gitattributes", "* linguist-generated\n"),
            ("api.rs", "// @generated\nfn b() {}\n"),
            ("own.rs", "// @generated\nfn a() {}\n"),
            ("x/new.pb.go", "package x\n"),
            ("x/kept.pb.go", "package y\n"),
        ]);
        let mut generated = Generated::at(&base);
        let change = Change::between(&base, &head).unwrap();
        let covered = change.files.iter().filter(|file| generated.covers(file).unwrap());
        let covered: Vec<_> = covered.map(|file| file.path.as_str()).collect();
        assert_eq!(covered, ["api.rs", "x/new.pb.go"]);
    }
}
