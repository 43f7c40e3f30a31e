//! `ambit apply` and `ambit undo`.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::{Files, Run, SHOP, TestRepo, assert_transcript};

const CART: &str = "def total(items):\n    return sum(items)\n";
const CODE: Files = &[("shop/cart.py", CART)];

fn planned(extra: Files) -> TestRepo {
    let repo = TestRepo::committed(&[SHOP, CODE, extra]);
    repo.plan("feature-add", &["--in-scope", "shop"]).exits(0);
    repo
}

fn patch(repo: &TestRepo, text: &str) -> Run {
    Run::of(repo.binary().args(["apply", "-", "--json"]), text)
}

fn apply(repo: &TestRepo, edits: &[Value]) -> Run {
    patch(repo, &json!({ "edits": edits }).to_string())
}

fn create(path: &str, text: &str) -> Value {
    json!({"op": "create", "path": path, "text": text})
}

fn total(path: &str, body: &str) -> Value {
    let text = format!("def total(items):\n    return {body}\n");
    json!({"op": "replace_symbol", "path": path, "symbol": "total", "text": text})
}

fn mode(repo: &TestRepo, path: &str) -> u32 {
    fs::metadata(repo.root.join(path)).unwrap().permissions().mode() & 0o777
}

fn is_clean(repo: &TestRepo) -> bool {
    repo.git(&["status", "--porcelain"]).is_empty()
}

#[test]
fn all_that_git_can_diff_is_applied_and_undone() {
    let repo = planned(&[
        ("shop/gone/a.txt", "gone\n"),
        ("shop/old name.txt", "one\ntwo\nthree\nfour\nfive\n"),
        ("shop/run.sh", "true\n"),
        ("shop/unended", "a\nb"),
        ("shop/crlf", "a\r\nb\r\n"),
        ("shop/marked", "\u{FEFF}a\nb\n"),
        ("shop/becomes-folder", "file\n"),
        ("shop/becomes-link", "not a link\n"),
    ]);
    repo.write("shop/legacy", b"caf\xe9\n");
    repo.commit();
    for path in ["shop/gone/a.txt", "shop/old name.txt", "shop/becomes-folder", "shop/becomes-link"]
    {
        repo.remove(path);
    }
    repo.write("shop/new/né \"w\".txt", "one\ntwo\nthree\nfour\n5\n");
    repo.write("shop/empty", "");
    repo.write("shop/unended", "a\nb\nc");
    repo.write("shop/crlf", "a\r\nc\r\n");
    repo.write("shop/marked", "\u{FEFF}c\nb\n");
    repo.write("shop/legacy", b"caf\xe9\nth\xe9\n");
    repo.write("shop/becomes-folder/inner", "inner\n");
    symlink("cart.py", repo.root.join("shop/becomes-link")).unwrap();
    fs::set_permissions(repo.root.join("shop/run.sh"), Permissions::from_mode(0o755)).unwrap();
    repo.git(&["add", "-A"]);
    let (wanted, diff) = (repo.git(&["write-tree"]), repo.beside("all.diff"));
    repo.git(&["diff", "--cached", "-M", "--output", diff.to_str().unwrap()]);
    repo.git(&["reset", "-q", "--hard"]);

    repo.ambit(&["apply", diff.to_str().unwrap()]).exits(0).says("(from shop/old name.txt)");
    assert_eq!(repo.verify(&["--no-checks"]).json()["tree"], wanted);
    assert!(!repo.root.join("shop/gone").exists());
    repo.ambit(&["undo"]).exits(0);
    assert!(is_clean(&repo) && !repo.root.join("shop/new").exists());
    repo.ambit(&["undo"]).exits(2).says("no apply to undo");
    repo.ambit(&["audit", "--json"]).exits(0);
    let ledger = repo.read(".git/ambit/ledger.jsonl");
    assert!(ledger.contains(r#""kind":"applied""#) && ledger.contains(r#""kind":"undone""#));
}

#[test]
fn a_codex_patch_adds_moves_and_deletes_from_the_current_folder() {
    let repo = planned(&[("shop/junk", "x\n")]);
    let text = "*** Begin Patch\n*** Add File: notes\n+hi\n*** Delete File: junk\n*** Update File: cart.py\n\
        *** Move to: basket.py\n@@ def total(items):\n-    return sum(items)\n+    return sum(items, 0)\n*** End Patch\n";
    patch(&repo.at("shop"), text).exits(0);
    assert_eq!(
        repo.git(&["status", "--porcelain"]),
        "D shop/cart.py\n D shop/junk\n?? shop/basket.py\n?? shop/notes"
    );
    assert_eq!(repo.read("shop/basket.py"), CART.replace("sum(items)", "sum(items, 0)"));
}

#[test]
fn a_dry_run_shows_the_diff_and_a_refusal_lists_all_that_is_wrong() {
    let repo = planned(&[]);
    let yaml = "edits:\n  - op: rewrite\n    paths: shop\n    pattern: sum($X)\n    replacement: sum($X, 0)\n";
    assert_transcript!(
        "apply_dry_run",
        Run::of(repo.binary().args(["apply", "--dry-run", "-"]), yaml)
    );
    let missing = json!({"op": "delete_symbol", "path": "shop/cart.py", "symbol": "totl"});
    let edits = [
        create("shop/ok", ""),
        missing,
        total("shop/cart.py", "("),
        create("docs/a", ""),
        create("locked/b", ""),
    ];
    let edits = json!({ "edits": edits }).to_string();
    assert_transcript!("apply_refused", Run::of(repo.binary().args(["apply", "-"]), &edits));
    assert!(is_clean(&repo));
}

#[test]
fn encodings_line_ends_and_permissions_are_kept() {
    let repo = planned(&[]);
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.replace('\n', "\r\n").into_bytes(),
        |text| format!("\u{FEFF}{text}").into_bytes(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    ];
    for encode in encodings {
        repo.write("shop/cart.py", encode(&format!("{CART}# café\n")));
        fs::set_permissions(repo.root.join("shop/cart.py"), Permissions::from_mode(0o750)).unwrap();
        apply(&repo, &[total("shop/cart.py", "'é'")]).exits(0);
        let wanted = encode("def total(items):\n    return 'é'\n# café\n");
        assert_eq!(fs::read(repo.root.join("shop/cart.py")).unwrap(), wanted);
        assert_eq!(mode(&repo, "shop/cart.py"), 0o750);
    }
    apply(&repo, &[total("shop/cart.py", "'→'")]).exits(1).says("legacy encoding");
    repo.write("shop/cart.py", format!("# coding: latin-1\n{CART}"));
    apply(&repo, &[total("shop/cart.py", "'é'")]).exits(0);
    assert!(fs::read(repo.root.join("shop/cart.py")).unwrap().ends_with(b"'\xe9'\n"));
    repo.write("shop/notes", "é\n");
    repo.write("../legacy.diff", b"--- a/shop/notes\n+++ b/shop/notes\n@@ -1,0 +2 @@\n+\xe9\n");
    repo.ambit(&["apply", "../legacy.diff"]).exits(1).says("Save the diff as UTF-8");
}

#[test]
fn a_checkout_that_converts_line_ends_is_judged_as_git_stores_it() {
    let repo = TestRepo::committed(&[SHOP, CODE, &[(".gitattributes", "*.py text eol=crlf\n")]]);
    repo.write("shop/cart.py", CART.replace('\n', "\r\n"));
    let files = apply(&repo, &[total("shop/cart.py", "0")]).exits(0).json()["files"].clone();
    assert_eq!((&files[0]["added"], &files[0]["removed"]), (&json!(1), &json!(1)));
}

#[test]
fn no_path_or_link_leads_anywhere_forbidden_or_outside() {
    let repo = planned(&[("locked/cart.py", CART), ("docs/cart.py", CART)]);
    let outside = repo.beside("outside");
    repo.write(outside.join("cart.py"), CART);
    for (link, target) in [
        ("vault", "../locked"),
        ("one.py", "../locked/cart.py"),
        ("docs", "../docs"),
        ("out", outside.to_str().unwrap()),
        ("loop", "loop"),
        ("dangling", "../locked/new"),
    ] {
        symlink(target, repo.root.join("shop").join(link)).unwrap();
    }
    repo.commit();
    for (edit, finding) in [
        (total("shop/vault/cart.py", "0"), "scope.forbidden locked/cart.py"),
        (total("shop/one.py", "0"), "scope.forbidden locked/cart.py"),
        (create("shop/vault/../locked/new", ""), "scope.forbidden locked/new"),
        (create("shop/dangling", ""), "scope.forbidden locked/new"),
        (create(".git/hooks/pre-commit", ""), "scope.forbidden .git/hooks/pre-commit"),
        (total("shop/docs/cart.py", "0"), "scope.outside docs/cart.py"),
        (total("shop/out/cart.py", "0"), "scope.outside shop/out/cart.py"),
        (total("../outside/cart.py", "0"), "scope.outside"),
        (total(outside.join("cart.py").to_str().unwrap(), "0"), "scope.outside"),
        (
            create("shop/.claude/settings.local.json", "{}"),
            "capability.denied shop/.claude/settings.local.json",
        ),
        (create("shop/loop/a", ""), "edit.invalid shop/loop/a"),
        (create("shop/cart.py/a", ""), "edit.invalid shop/cart.py/a"),
        (create("shop/cart.py", ""), "edit.invalid shop/cart.py"),
    ] {
        apply(&repo, &[edit]).exits(1).finds_only(&[finding]);
    }
    let made_then_used = "diff --git a/shop/l b/shop/l\nnew file mode 120000\n--- /dev/null\n+++ b/shop/l\n@@ -0,0 +1 @@\n+../locked\n\
        \\ No newline at end of file\n--- /dev/null\n+++ b/shop/l/new\n@@ -0,0 +1 @@\n+x\n";
    patch(&repo, made_then_used).exits(1).finds_only(&["scope.forbidden locked/new"]);
    assert!(is_clean(&repo));
    assert_eq!(fs::read_to_string(outside.join("cart.py")).unwrap(), CART);

    fs::hard_link(repo.root.join("locked/cart.py"), repo.root.join("shop/hard.py")).unwrap();
    symlink("cart.py", repo.root.join("shop/alias.py")).unwrap();
    apply(&repo, &[total("shop/hard.py", "0"), total("shop/alias.py", "1")]).exits(0);
    assert_eq!(repo.read("locked/cart.py"), CART);
    assert!(
        repo.read("shop/cart.py").contains("return 1")
            && repo.root.join("shop/alias.py").is_symlink()
    );
}

#[test]
fn ignored_files_are_judged_and_secret_ones_are_never_quoted() {
    let repo = planned(&[(".gitignore", "*.log\n.env\n")]);
    repo.write("docs/mine.log", "mine\n");
    repo.write("shop/.env", "PLACE=hunter-two\n");
    patch(&repo, "*** Begin Patch\n*** Delete File: docs/mine.log\n*** End Patch")
        .exits(1)
        .finds("scope.outside docs/mine.log");
    apply(&repo, &[create("docs/new.log", "")]).exits(1).finds("scope.outside docs/new.log");
    patch(&repo, "--- a/shop/.env\n+++ b/shop/.env\n@@ -1 +1 @@\n-guess\n+x\n")
        .exits(1)
        .finds("capability.denied")
        .hides("hunter");
}

#[test]
fn only_what_the_edit_causes_counts_against_it() {
    let repo = planned(&[("docs/cart.py", CART)]);
    repo.edit("docs/cart.py", "sum(items)", "0");
    apply(&repo, &[total("shop/cart.py", "0")]).exits(0).finds_only(&[]);
    apply(&repo, &[total("docs/cart.py", "1")])
        .exits(1)
        .finds_only(&["scope.outside docs/cart.py"]);
    apply(&repo, &[total("docs/cart.py", "sum(items)")]).exits(0);
    repo.verify(&["--no-checks"]).changed(&["shop/cart.py"]);
}

#[test]
fn a_question_about_the_api_waits_for_verify() {
    let repo = TestRepo::committed(&[SHOP, CODE]);
    repo.plan("refactor", &[]).exits(0);
    let fenced = "```yaml\nedits: [{op: delete_symbol, path: shop/cart.py, symbol: total}]\n```\n";
    patch(&repo, fenced).exits(0).finds_only(&["api.broken shop/cart.py"]);
    repo.verify(&[]).status("needs_approval");
}

#[test]
fn work_that_the_plan_set_aside_cannot_be_reverted() {
    let repo = TestRepo::committed(&[SHOP, &[("docs/cart.py", CART)]]);
    repo.edit("docs/cart.py", "sum(items)", "0");
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    apply(&repo, &[total("docs/cart.py", "sum(items)")]).exits(1).says("is lost");
}

#[test]
fn an_approval_lets_that_edit_through_and_still_holds_in_verify() {
    let repo = planned(&[
        (".agent/modes/implementer.yaml", "slug: implementer\npatch_budget: {max_files: 1}\n"),
        (".agent/rules/cart.md", "---\npaths: [shop/cart.py]\nedit: Ask\n---\nMoney.\n"),
    ]);
    apply(&repo, &[create("shop/first", "")]).exits(0);
    let asked = apply(&repo, &[total("shop/cart.py", "0")]).exits(1);
    let asked = asked.finds_only(&["path.protected shop/cart.py", "budget.files"]);
    for code in ["path.protected", "budget.files"] {
        repo.ambit(&["approve", &asked.id_of(code), "--reason", "agreed"]).exits(0);
    }
    apply(&repo, &[total("shop/cart.py", "1")]).exits(1);
    apply(&repo, &[total("shop/cart.py", "0")]).exits(0);
    repo.verify(&[]).status("verified");
}

#[test]
fn undo_refuses_once_a_file_has_changed_and_a_refusal_is_not_an_apply() {
    let repo = planned(&[]);
    apply(&repo, &[total("shop/cart.py", "0"), create("shop/a/b", "new\n")]).exits(0);
    apply(&repo, &[create("docs/a", "")]).exits(1);
    repo.write("shop/a/b", "mine\n");
    repo.ambit(&["undo", "--json"]).exits(1).finds_only(&["edit.invalid shop/a/b"]);
    assert!(repo.read("shop/cart.py").contains("return 0"));
    repo.write("shop/a/b", "new\n");
    repo.ambit(&["undo"]).exits(0);
    assert!(is_clean(&repo) && !repo.root.join("shop/a").exists());
}

#[test]
fn bad_input_is_an_error_that_names_the_cause() {
    let repo = planned(&[]);
    for (input, words) in [
        ("", "is empty"),
        ("please fix it", "holds no edit"),
        ("{\"edits\": []}", "lists no edit"),
        ("edits:\n  - op: replace\n", "Did you mean `replace_symbol`?"),
        ("edits:\n  - {op: create, path: a, txt: b}\n", "Did you mean `text`?"),
        ("edits:\n  - {op: create, path: a}\n", "edit 1 lacks `text`"),
        ("edits:\n  - {op: delete_symbol, path: a, symbol: b, text: c}\n", "no use for `text`"),
        ("--- a/x\n+++ b/x\n@@ -1,5 +1,9 @@\n-a\n", "do not add up"),
        ("*** Begin Patch\n*** Delete File: a\n", "does not close"),
    ] {
        assert_eq!(patch(&repo, input).exits(2).says(words).json()["error"]["code"], "input");
    }
}

#[test]
fn two_files_can_swap_names_and_a_series_applies_in_order() {
    let repo = planned(&[("shop/a", "a\n"), ("shop/b", "b\n")]);
    let rename = |from: &str, to: &str| {
        format!("diff --git a/{from} b/{to}\nrename from {from}\nrename to {to}\n")
    };
    let swap = rename("shop/a", "shop/b") + &rename("shop/b", "shop/a");
    patch(&repo, &format!("From 1\n{swap}-- \n\nFrom 2\n{}", rename("shop/a", "shop/c"))).exits(0);
    assert_eq!([repo.read("shop/b"), repo.read("shop/c")], ["a\n", "b\n"]);
}

#[test]
fn an_edit_that_cannot_be_recorded_is_rolled_back_at_once() {
    let repo = planned(&[]);
    repo.remove(".git/ambit/lock");
    fs::create_dir(repo.root.join(".git/ambit/lock")).unwrap();
    let edits = [total("shop/cart.py", "0"), create("shop/a/b", "")];
    apply(&repo, &edits).exits(2).says("Every file is as it was");
    assert!(is_clean(&repo) && !repo.root.join("shop/a").exists());
}

const MANY: usize = 120;

fn many_files() -> TestRepo {
    let repo = TestRepo::uncommitted(&[
        SHOP,
        &[(".agent/modes/implementer.yaml", "patch_budget: {max_files: 999}\n")],
    ]);
    (0..MANY).for_each(|index| repo.write(format!("shop/m{index:03}.py"), CART));
    repo.commit();
    let rewrite =
        json!({"op": "rewrite", "paths": ["shop"], "pattern": "sum($X)", "replacement": "len($X)"});
    repo.write(
        repo.beside("edit.json"),
        json!({ "edits": [rewrite, create("shop/z/new", "")] }).to_string(),
    );
    repo
}

fn changed_files(repo: &TestRepo) -> usize {
    repo.git(&["status", "--porcelain"]).lines().count()
}

/// Starts `args`, and sends SIGKILL the moment that `is_due` holds.
fn kill_when(repo: &TestRepo, args: &[&str], is_due: impl Fn() -> bool) {
    let mut child: Child = repo.binary().args(args).stdout(Stdio::null()).spawn().unwrap();
    let began = Instant::now();
    while !is_due() {
        assert!(began.elapsed() < Duration::from_secs(120), "it never came to that");
        std::thread::sleep(Duration::from_micros(100));
    }
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_kill_during_apply_or_undo_leaves_all_or_nothing() {
    let repo = many_files();
    let is_edited = |index: usize| repo.read(&format!("shop/m{index:03}.py")) != CART;
    for index in [0, MANY / 2, MANY - 1] {
        kill_when(&repo, &["apply", "../edit.json"], || is_edited(index));
        repo.ambit(&["status"]).exits(0);
        if changed_files(&repo) == 0 {
            repo.ambit(&["apply", "../edit.json"]).exits(0);
        }
        assert_eq!(changed_files(&repo), MANY + 1);
        kill_when(&repo, &["undo"], || !is_edited(index));
        repo.ambit(&["status"]).exits(0);
        assert_eq!(changed_files(&repo), 0);
    }
    repo.ambit(&["audit"]).exits(0);
}

#[test]
fn the_next_command_rolls_a_killed_apply_back_but_spares_later_work() {
    let repo = many_files();
    repo.plan("feature-add", &[]).exits(0);
    // With the ledger locked, the edit stops after its last file and before it counts as applied.
    let ledger = File::open(repo.root.join(".git/ambit/lock")).unwrap();
    ledger.lock().unwrap();
    kill_when(&repo, &["apply", "../edit.json"], || repo.root.join("shop/z/new").exists());
    ledger.unlock().unwrap();
    assert_eq!(changed_files(&repo), MANY + 1);
    repo.write("shop/m007.py", "mine = 1\n");

    repo.verify(&["--no-checks"]).changed(&["shop/m007.py"]);
    assert_eq!(repo.read("shop/m007.py"), "mine = 1\n");
    assert!(!repo.root.join("shop/z").exists());
}
