//! The attributes that make a test, and that put code into a test build or keep it out.

use crate::testing::{Guard, Kind, LEFT_OUT, Term, combine, fits, not};

/// Whether an attribute's path, such as `tokio::test`, makes a function a test.
pub(super) fn makes_test(path: &str) -> bool {
    let names = ["test", "rstest", "test_case", "test_matrix", "quickcheck", "proptest", "*_test"];
    fits(names, path.rsplit([':', '.']).next().unwrap_or_default())
}

/// A `cfg` predicate, with `test` set to `testing`.
pub(super) fn predicate(written: &Term, testing: bool) -> Term {
    let parts = written.arguments().iter().map(|part| predicate(part, testing));
    match (written.kind(), written.head()) {
        (Kind::Name, "test") => Term::bool(testing),
        (Kind::Name, "FALSE" | "never" | "disabled") => Term::bool(false),
        (Kind::Call, "not") => not(predicate(&written.argument(0), testing)),
        (Kind::Call, "all") => parts.fold(Term::bool(true), |all, part| combine("&&", all, part)),
        (Kind::Call, "any") => parts.fold(Term::bool(false), |any, part| combine("||", any, part)),
        (Kind::Assign, _) => Term::binary("==", written.target(), written.value()),
        _ => written.clone(),
    }
}

/// The condition under which `mark` keeps an item out of a test build.
pub(super) fn excluded_by(mark: &Term) -> Term {
    if mark.head() == "cfg" { not(predicate(&mark.argument(0), true)) } else { Term::bool(false) }
}

pub(super) fn exclusions(marks: &[Term]) -> impl Iterator<Item = Guard> {
    marks.iter().filter_map(|mark| Guard::skip(LEFT_OUT, excluded_by(mark), mark.line()))
}

/// Whether `mark` keeps an item out of every build but a test build.
pub(super) fn needs_test_build(mark: &Term) -> bool {
    makes_test(mark.head())
        || mark.head() == "cfg"
            && predicate(&mark.argument(0), false).truth() == Some(false)
            && mark.mentions(&["test"])
}

pub(super) fn is_test_only(item: &Term) -> bool {
    item.marks().iter().any(needs_test_build)
}

/// The attributes in force, each with its condition and line: `cfg_attr(when, a)` gives `a`.
pub(super) fn in_force(marks: &[Term]) -> Vec<(Term, Term, u32)> {
    let mut attributes = Vec::new();
    for mark in marks {
        let (given, when) = match mark.head() {
            "cfg_attr" => (mark.arguments_from(1), predicate(&mark.argument(0), true)),
            _ => (std::slice::from_ref(mark), Term::bool(true)),
        };
        if when.truth() != Some(false) {
            attributes.extend(given.iter().map(|one| (one.clone(), when.clone(), mark.line())));
        }
    }
    attributes
}
