//! Diffs as tools and models write them, read and applied.

use ambit_domain::RepoPath;

use super::FileOperation::{Changed, Created, Deleted, RenamedTo};
use super::*;
use crate::edit::apply_hunks;

const BODY: &str = "@@ -1 +1 @@\n-a\n+b\n";

fn only(diff: &str) -> FileDiff {
    let [file] = parse(diff.as_bytes()).unwrap().try_into().unwrap();
    file
}

fn patched(text: &str, hunks: &str) -> Result<String> {
    apply_hunks(text, &only(&format!("--- f\n+++ f\n{hunks}")).hunks)
}

#[test]
fn the_name_and_fate_are_read_from_every_kind_of_header() {
    for (header, name, fate) in [
        ("diff --git a/x y/z b/x y/z\n--- a/x y/z\t\n+++ b/x y/z\t\n", "x y/z", Changed),
        ("diff --git a/x a/x\n--- a/x\n+++ a/x\n", "a/x", Changed),
        ("diff --git i/x w/x\n--- i/x\n+++ w/x\n", "x", Changed),
        ("diff --git \"a/\\303\\251\\t\" \"b/\\303\\251\\t\"\n--- a\n+++ b\n", "é\t", Changed),
        (
            "diff --git a/x b/y\nsimilarity index 9%\nrename from x\nrename to y\n--- a/x\n+++ b/y\n",
            "x",
            RenamedTo("y".into()),
        ),
        ("--- /dev/null\n+++ b/é\n", "é", Created),
        ("--- a/x\n+++ /dev/null\n", "x", Deleted),
        (
            "--- s/x.orig\t2026-01-01 10:00:00 +0000\n+++ s/x\t2026-01-01 10:00:00 +0000\n",
            "s/x",
            Changed,
        ),
        ("--- old/x\t1969-12-31 19:00:00.000000000 -0500\n+++ new/x\t2026-01-01\n", "x", Created),
        ("--- old/x\t1970-01-01 00:00:01 +0100\n+++ new/x\t2026-01-01\n", "x", Changed),
        ("Subject: x\n\n---\n x | 2 +-\n\n```diff\n--- a/x\n+++ b/x\n", "x", Changed),
    ] {
        let file = only(&format!("{header}{BODY}-- \n2.43.0\n"));
        assert_eq!((file.names[0].as_str(), file.fate), (name, fate), "{header}");
    }
}

#[test]
fn a_change_that_cannot_be_read_is_never_passed_over() {
    for (rest, problem) in [
        ("@@ -1,2 +1,2 @@\n-a\n", "do not add up"),
        ("@@ -1 +1 @@\n-a\n+b\n+c\n", "more lines"),
        ("@@ -1 +1 @@\n-a\n+b\n c\n\n-d\n", "more lines"),
        ("@@ @@\n-a\n+b\n", "does not open with"),
        ("@@ -1 +1 @@\n-a\n+b\nand then\n@@ -5 +5 @@\n-a\n+b\n", "stands apart"),
        ("", "no hunk"),
        ("@@ -1 +1 @@\n-a\n+b\nOnly in new: c\n", "without giving its lines"),
        (
            "@@ -1 +1 @@\n-a\n+b\ndiff --git a/p b/p\nnew file mode 100644\nBinary files /dev/null and b/p differ\n",
            "binary",
        ),
    ] {
        let error = parse(format!("--- a/x\n+++ b/x\n{rest}").as_bytes()).unwrap_err();
        assert!(error.message.contains(problem), "{rest}: {error}");
    }
}

#[test]
fn a_hunk_finds_the_nearest_place_and_keeps_the_line_ends() {
    for (text, hunks, wanted) in [
        ("x\na\nx\nx\nx\na\n", "@@ -5 +5 @@\n-a\n+b\n", "x\na\nx\nx\nx\nb\n"),
        ("a\r\nc\r\n", "@@ -1 +1,2 @@\n-a\n+b\n+b\n", "b\r\nb\r\nc\r\n"),
        ("a\nc\n", "@@ -1 +1 @@\r\n-a\r\n+b\r\n", "b\nc\n"),
        ("a\r\n", "@@ -1 +1 @@\n-a\r\n+a\n", "a\n"),
        ("a", BODY, "b"),
        ("a", "@@ -1 +1 @@\n-a\n\\ No newline at end of file\n+a\n", "a\n"),
        ("a\n\n\nc\n", "@@ -1,3 +1,3 @@\n-a\n+b", "b\n\n\nc\n"),
        ("a\nc\n", "@@ -1,0 +2 @@\n+b\n", "a\nb\nc\n"),
    ] {
        assert_eq!(patched(text, hunks).unwrap(), wanted, "{hunks}");
    }
}

#[test]
fn a_hunk_that_does_not_fit_says_where_and_why() {
    let error = patched("z\na\nc\n", "@@ -1,2 +1,2 @@\n a\n-b\n+d\n").unwrap_err();
    assert_eq!(error.message, "Hunk 1 does not apply: it expects `b` where the file has `c`.");
    assert_eq!(error.line, Some(3));
    for hunks in
        ["@@ -1 +1,2 @@\n a\n+b\n", "@@ -1 +1,2 @@\n+a\n b\n", "@@ -1,2 +1,2 @@\n a\n-c\n+b\n"]
    {
        assert!(patched("a\nb\n", hunks).unwrap_err().message.contains("already"), "{hunks}");
    }
}

#[test]
fn what_is_written_applies_and_damage_to_it_never_panics() {
    let mut random = fastrand::Rng::with_seed(8);
    let path = RepoPath::from_git(b"a \"b\xff");
    for _ in 0..3000 {
        let pieces = ["a\n", "b\n", "é\r\n", "\n", "-- c\n", "++ d\n", "\\ e\n", "f"];
        let [old, new] = [0, 1].map(|_| {
            (0..random.usize(..12)).filter_map(|_| random.choice(pieces)).collect::<String>()
        });
        if old == new {
            continue;
        }
        let [before, after] = [&old, &new].map(|text| Some((FileMode::File, text.as_bytes())));
        let diff = write(&path, before, after);
        let file = only(&diff);
        assert_eq!(file.names, [path.as_str()]);
        assert_eq!(apply_hunks(&old, &file.hunks).as_ref(), Ok(&new), "{diff}");

        let mut damaged = diff.into_bytes();
        let at = random.usize(..damaged.len());
        damaged[at] = random.choice(*b"\n\\-+ 9\xff").unwrap();
        for file in parse(&damaged).unwrap_or_default() {
            _ = apply_hunks(&old, &file.hunks);
        }
    }
}
