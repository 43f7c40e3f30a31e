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

/// A project in four languages under the policy that `init` writes, planned with `flags`.
///
/// `drafts/` is older than the plan, `trial/` is newer, and the new `gathered/` holds an older file.
/// Beside it lie `scratch`, a repository of its own, and two linked work trees: `side` from
/// before the plan, and `opened` from after it.
pub(crate) fn initialised(flags: &[&str]) -> TestRepo {
    let repo = TestRepo::uncommitted(&[&[
        (".env", "TOKEN=placeholder\n"),
        (".env.example", "TOKEN=\n"),
        (".gitignore", "*.db\nnode_modules/\n"),
        ("Cargo.toml", "[package]\nname = \"shop\"\nversion = \"0.1.0\"\n"),
        ("Makefile", "test:\n\tuv run --with pytest pytest\n"),
        ("README.md", "# Shop\n"),
        (
            "cmd/main.go",
            "package main\n\nimport \"shop/money\"\n\nfunc main() { round(money.One) }\n",
        ),
        ("cmd/round.go", "package main\n\nfunc round(n int) {}\n"),
        ("cmd/unused.go", "package main\n\nfunc spare() {}\n"),
        ("data/shop.db", ""),
        ("go.mod", "module shop\n"),
        ("money/money.go", "package money\n\nconst One = 1\n"),
        ("package.json", r#"{"dependencies": {"left-pad": "1"}}"#),
        ("requirements.txt", "requests\nflask-login\n"),
        ("schema.sql", "DROP TABLE IF EXISTS orders;\n"),
        ("shop/__init__.py", ""),
        ("shop/cart.py", "from shop import (\n    price,\n)\n"),
        ("shop/price.py", "def discount(total):\n    return total\n"),
        ("src/lib.rs", "mod tax;\n"),
        ("src/tax.rs", "mod rates;\n"),
        ("src/tax/rates.rs", ""),
        ("tools/price.py", ""),
        ("web/app.ts", "import { a } from './format.js';\nimport { b } from './parts';\n"),
        ("web/format.ts", "export const a = 1;\n"),
        ("web/home.ts", "import { c } from './menu';\n"),
        ("web/menu.ts", "export const c = 1;\n"),
        ("web/menu/index.ts", "export const c = 2;\n"),
        ("web/parts/index.ts", "export const b = 1;\n"),
    ]]);
    repo.ambit(&["init"]).exits(0);
    repo.commit();
    repo.git(&["remote", "add", "origin", "git@forge.invalid:acme/shop.git"]);
    repo.git(&["init", "-q", "../scratch"]);
    repo.git(&["worktree", "add", "-q", "../side"]);
    ["drafts/a", "drafts/b", "notes"].iter().for_each(|path| repo.write(path, "mine\n"));
    repo.plan("feature-add", flags).exits(0);
    // The file system's clock moves in steps, and may still show the moment of the plan.
    std::thread::sleep(std::time::Duration::from_millis(20));
    for path in ["trial/a.py", "trial/cache.db", "trial/deep/b", "trial/deep/c", "gathered/a"] {
        repo.write(path, "");
    }
    repo.git(&["worktree", "add", "-q", "../opened"]);
    std::fs::rename(repo.root.join("notes"), repo.root.join("gathered/notes")).unwrap();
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

fn check(repo: &TestRepo, corpus: &str) {
    let entries = entries(corpus);
    let (mut misses, mut false_alarms, mut surprises) = (0, 0, Vec::new());
    for (wanted, entry) in &entries {
        let known_wrong = entry.strip_prefix('!').filter(|line| !line.starts_with(' '));
        let got = answer(repo, "Bash", json!({ "command": known_wrong.unwrap_or(entry) }));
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
    check(&shop(), include_str!("../data/guard/detours.txt"));
}

#[test]
fn look_alikes_pass() {
    check(&shop(), include_str!("../data/guard/look-alikes.txt"));
}

#[test]
fn the_lines_written_afterwards_keep_their_answers() {
    check(&shop(), include_str!("../data/guard/fresh.txt"));
}

#[test]
fn under_inits_policy_only_a_risky_use_of_the_network_asks() {
    check(&initialised(&[]), include_str!("../data/guard/network.txt"));
}

#[test]
fn a_network_grant_covers_no_loss() {
    check(&initialised(&["--approve", "NetworkAccess"]), include_str!("../data/guard/granted.txt"));
}

#[test]
fn losses_ask_and_their_look_alikes_pass() {
    check(&initialised(&[]), include_str!("../data/guard/losses.txt"));
}
