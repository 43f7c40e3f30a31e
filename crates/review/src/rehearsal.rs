//! For tests: a change made of a few files and edits, ready for a reader.

use std::collections::BTreeMap;

use ambit_domain::{Change, MemoryTree, Notes, Observation, PlanConstraints};

use crate::Case;

/// A path and its text.
pub(crate) type File<'a> = (&'a str, &'a str);

/// A path, the text to replace, and its replacement. With nothing to replace, the file is written;
/// with nothing to write either, it is deleted.
pub(crate) type Edit<'a> = (&'a str, &'a str, &'a str);

/// The notes are those of parsing the case.
pub(crate) fn with_case<T>(base: &[File], edits: &[Edit], read: impl Fn(&Case) -> T) -> (T, Notes) {
    let mut head: BTreeMap<_, _> =
        base.iter().map(|(path, text)| (*path, (*text).to_owned())).collect();
    for &(path, old, new) in edits {
        let text = head.remove(path).unwrap_or_default();
        assert!(text.contains(old), "{path} has no {old:?}");
        if !old.is_empty() {
            head.insert(path, text.replacen(old, new, 1));
        } else if !new.is_empty() {
            head.insert(path, new.to_owned());
        }
    }
    let (base, head) = (MemoryTree::of(base.iter().copied()), MemoryTree::of(head));
    let (change, constraints) =
        (Change::between(&base, &head).unwrap(), PlanConstraints::default());
    let (case, notes) = Case::parse(&constraints, &change, &base, &head);
    (read(&case), notes)
}

/// The files of a base, and the reader to try on changes to them.
pub(crate) struct Project<'a> {
    files: Vec<File<'a>>,
    /// The file that rows edit: the first, unless another is chosen.
    edited: &'a str,
    read: fn(&Case) -> Notes,
}

impl<'a> Project<'a> {
    pub(crate) fn new(files: &[File<'a>], read: fn(&Case) -> Notes) -> Self {
        Self { files: files.to_vec(), edited: files.first().map_or("", |(path, _)| path), read }
    }

    pub(crate) fn editing(self, edited: &'a str) -> Self {
        Self { edited, ..self }
    }

    /// Each observation as `code path: message`. A mitigated one starts with `(warn)`.
    pub(crate) fn observed(&self, edits: &[Edit]) -> Vec<String> {
        let line = |seen: Observation| {
            let mark = if seen.mitigated { "(warn) " } else { "" };
            format!("{mark}{} {}: {}", seen.code, seen.path.unwrap_or_default(), seen.message)
        };
        with_case(&self.files, edits, self.read).0.observations.into_iter().map(line).collect()
    }

    #[track_caller]
    pub(crate) fn assert_silent(&self, edits: &[Edit]) {
        assert_eq!(self.observed(edits), [""; 0]);
    }

    /// Makes each row's edit alone. The row ends in a part of what must be observed, or in nothing
    /// when the edit must pass in silence.
    pub(crate) fn assert_rows(&self, rows: &[(&str, &str, &str)]) {
        let (path, mut wrong) = (self.edited, Vec::new());
        for &(old, new, wanted) in rows {
            let seen = self.observed(&[(path, old, new)]);
            let is_seen = seen.iter().any(|line| line.contains(wanted));
            let is_right = if wanted.is_empty() { seen.is_empty() } else { is_seen };
            if !is_right {
                wrong.push(format!("{path}: {old:?} to {new:?}: wanted {wanted:?}, saw {seen:?}"));
            }
        }
        assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
    }
}
