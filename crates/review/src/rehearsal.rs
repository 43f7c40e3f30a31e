//! For tests: a change made of a few files and edits, ready for a reader.

use std::collections::BTreeMap;

use ambit_domain::{Change, MemoryTree, Notes, PlanConstraints};

use crate::Case;

/// A path, the text to replace, and its replacement. With nothing to replace, the file is written;
/// with nothing to write either, it is deleted.
pub(crate) type Edit<'a> = (&'a str, &'a str, &'a str);

pub(crate) fn with_case<T>(
    base: &[(&str, &str)],
    edits: &[Edit],
    read: impl FnOnce(&Case, &mut Notes) -> T,
) -> (T, Notes) {
    let mut head: BTreeMap<_, _> =
        base.iter().map(|(path, text)| (*path, (*text).to_owned())).collect();
    for &(path, old, new) in edits {
        let text = head.remove(path).unwrap_or_default();
        assert!(text.contains(old), "{path} has no {old:?}");
        if !(old.is_empty() && new.is_empty()) {
            head.insert(
                path,
                if old.is_empty() { new.to_owned() } else { text.replacen(old, new, 1) },
            );
        }
    }
    let (base, head) = (MemoryTree::of(base.iter().copied()), MemoryTree::of(head));
    let (change, constraints) =
        (Change::between(&base, &head).unwrap(), PlanConstraints::default());
    let (case, mut notes) = Case::parse(&constraints, &change, &base, &head);
    let answer = read(&case, &mut notes);
    (answer, notes)
}

/// What `read` observes, each as `code path: message`. A mitigated one starts with `(warn)`.
pub(crate) fn observed(
    base: &[(&str, &str)],
    edits: &[Edit],
    read: impl FnOnce(&Case, &mut Notes),
) -> Vec<String> {
    let line = |seen: &ambit_domain::Observation| {
        let (mark, path) =
            (if seen.mitigated { "(warn) " } else { "" }, seen.path.clone().unwrap_or_default());
        format!("{mark}{} {path}: {}", seen.code, seen.message)
    };
    with_case(base, edits, read).1.observations.iter().map(line).collect()
}

/// Makes each row's edit to `path` alone. The row ends in a part of what must be observed, or in
/// nothing when the edit must pass in silence.
pub(crate) fn assert_rows(
    base: &[(&str, &str)],
    path: &str,
    rows: &[(&str, &str, &str)],
    read: impl Fn(&Case, &mut Notes),
) {
    let wrong = rows.iter().filter_map(|&(old, new, wanted)| {
        let seen = observed(base, &[(path, old, new)], &read);
        let is_right = if wanted.is_empty() {
            seen.is_empty()
        } else {
            seen.iter().any(|line| line.contains(wanted))
        };
        (!is_right).then(|| format!("{path}: {old:?} to {new:?}: wanted {wanted:?}, saw {seen:?}"))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}
