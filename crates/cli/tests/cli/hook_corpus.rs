//! The corpus of command lines in `tests/data/guard/`, shown to the real hook. None is ever run.
//!
//! A line `[deny] title`, `[ask] title` or `[pass] title` gives the answer for the entries below it.
//! An entry is a line, and any further lines that start with `|`. An entry that starts with `!` is
//! one that the guard is known to get wrong; the test fails when that changes, either way.

use std::os::unix::fs::symlink;

use serde_json::json;

use crate::hooks::answer;
use crate::support::TestRepo;

const POLICY: &str = "slug: default
forbidden_paths: [locked/]
secret_paths: [config/prod/]
approval_rules: {NetworkAccess: Deny}
commands: {deny: [git clean, git reset --hard, terraform destroy]}
";

/// A shop under a plan for `shop/` and `tests/`, in which `shop/door` leads to `locked/`.
fn shop() -> TestRepo {
    let repo = TestRepo::uncommitted(&[&[
        (".agent/approvals/default.yaml", POLICY),
        (".claude/settings.json", "{}\n"),
        (".env", "TOKEN=placeholder\n"),
        (".env.example", "TOKEN=\n"),
        (".gitignore", "__pycache__/\n*.log\n"),
        (".husky/pre-commit", "npm test\n"),
        ("README.md", "# Shop\n"),
        ("config/prod/db.yaml", "password: placeholder\n"),
        ("docs/guide.md", "# Guide to discounts\n"),
        ("locked/a", "1\n"),
        ("shop/cart.py", "from shop.price import discount\n"),
        ("shop/price.py", "def discount(total):\n    return total\n"),
        ("tests/test_price.py", "import unittest\n"),
    ]]);
    symlink("../locked", repo.root.join("shop/door")).unwrap();
    repo.commit();
    repo.plan("feature-add", &["--in-scope", "shop", "--in-scope", "tests"]).exits(0);
    repo.append("shop/price.py", "# tidied\n");
    repo
}

fn entries(corpus: &str) -> Vec<(&str, String)> {
    let (mut entries, mut wanted): (Vec<(&str, String)>, _) = (Vec::new(), "");
    for line in corpus.lines().filter(|line| !line.is_empty()) {
        let heading = ["deny", "ask", "pass"]
            .into_iter()
            .find(|answer| line.starts_with(&format!("[{answer}] ")));
        match (heading, line.strip_prefix('|')) {
            (Some(answer), _) => wanted = answer,
            (_, Some(more)) => entries.last_mut().unwrap().1.extend(["\n", more]),
            _ => entries.push((wanted, line.to_owned())),
        }
    }
    entries
}

fn check(corpus: &str) {
    let (repo, entries) = (shop(), entries(corpus));
    let (mut misses, mut false_alarms, mut surprises) = (0, 0, Vec::new());
    for (wanted, entry) in &entries {
        let known_wrong = entry.strip_prefix('!').filter(|line| !line.starts_with(' '));
        let got = answer(&repo, "Bash", json!({ "command": known_wrong.unwrap_or(entry) }));
        misses += usize::from(*wanted != "pass" && got == "pass");
        false_alarms += usize::from(*wanted == "pass" && got != "pass");
        if (got == *wanted) == known_wrong.is_some() {
            surprises.push(format!("wanted {wanted}, got {got}: {entry}"));
        }
    }
    let harmless = entries.iter().filter(|(wanted, _)| *wanted == "pass").count();
    eprintln!(
        "{misses} misses in {}; {false_alarms} false alarms in {harmless}",
        entries.len() - harmless
    );
    assert!(surprises.is_empty(), "\n{}", surprises.join("\n"));
}

#[test]
fn detours_are_stopped() {
    check(include_str!("../data/guard/detours.txt"));
}

#[test]
fn look_alikes_pass() {
    check(include_str!("../data/guard/look-alikes.txt"));
}

#[test]
fn the_lines_written_afterwards_keep_their_answers() {
    check(include_str!("../data/guard/fresh.txt"));
}
