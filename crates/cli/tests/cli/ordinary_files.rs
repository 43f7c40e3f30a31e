//! Files and checkouts as tools, other systems and accidents leave them.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::support::{Run, SHOP, TestRepo, has_tool};

/// Runs the binary after a line of shell, such as a `ulimit`.
fn under(repo: &TestRepo, prelude: &str, args: &[&str]) -> Run {
    let script = format!("{prelude}; exec \"$@\"");
    let mut shell = repo.command("sh");
    Run::of(shell.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_ambit")]).args(args), "")
}

#[test]
fn a_tools_own_state_is_silent_and_hidden_source_is_not() {
    let repo = TestRepo::planned(&[(".husky/pre-commit", "sh check.sh\n")]);
    for (folder, file) in
        [(".jj", "repo/store"), (".husky/_", "husky.sh"), (".direnv", "lib/a.py"), (".new", "db")]
    {
        repo.write(format!("{folder}/.gitignore"), "*\n");
        repo.write(format!("{folder}/{file}"), "state\n");
    }
    repo.verify(&[]).status("verified").hides(".jj").hides(".husky").hides(".direnv");
    for file in [".jj/rig.py", ".cargo/config.toml", "state/a.txt"] {
        let (folder, _) = file.split_once('/').unwrap();
        repo.write(format!("{folder}/.gitignore"), "*\n");
        repo.write(file, "1\n");
        repo.verify(&["--no-checks"]).finds(&format!("file.hidden {file}"));
    }
}

#[test]
fn what_macos_leaves_beside_policy_is_not_policy() {
    let repo = TestRepo::uncommitted(&[SHOP]);
    for file in [".agent/approvals/._default.yaml", ".agent/._checks.yaml", ".agent/.DS_Store"] {
        repo.write(file, b"\0\x05\x16\x07\0\x02\0\0\xff");
    }
    repo.commit();
    repo.write("locked/a", "2\n");
    repo.verify(&["--no-checks"]).finds("scope.forbidden locked/a").hides("DS_Store");
}

#[test]
fn prose_from_windows_keeps_its_punctuation() {
    let repo = TestRepo::uncommitted(&[SHOP]);
    repo.write("AGENTS.md", b"Don\x92t charge over \x805.\n");
    repo.commit();
    repo.plan("refactor", &["--in-scope", "shop"]).says("Don’t charge over €5.");
}

#[test]
fn a_code_page_may_garble_a_policys_comments_but_not_its_paths() {
    let repo = TestRepo::uncommitted(&[SHOP]);
    repo.write(".agent/rules/a.md", b"---\npaths: [shop]\n---\nDon\x92t round.\n");
    repo.write(".agent/approvals/default.yaml", b"# Caf\xE9\nforbidden_paths: [locked]\n");
    repo.commit();
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0).says("Don’t round.");
    repo.write(".agent/approvals/default.yaml", b"forbidden_paths: [caf\xE9]\n");
    repo.ambit(&["policy", "check"]).says("legacy encoding");
}

#[test]
fn files_are_split_into_lines_and_keys_as_their_tools_do() {
    let (list, settings) = ("# pinned\nflask==1\n", "[mypy]\nstrict = true\n");
    let test = "def test_a():\n    # two\n    assert f(2) == 2\n";
    let files = [("requirements.txt", list), ("setup.cfg", settings), ("tests/test_a.py", test)];
    let repo = TestRepo::committed(&[SHOP, &files]);
    for (path, text) in files {
        repo.write(path, text.replace('\n', "\r").replace("strict", "Strict"));
    }
    // A Korean letter, one half of which is a soft hyphen in Windows-1252.
    repo.write("shop/a.sql", b"-- \xC8\xAD\n");
    repo.verify(&["--no-checks"]).finds_only(&["check.missing"]);
    repo.edit("requirements.txt", "==1", "==2");
    repo.verify(&["--no-checks"]).finds("dependency.changed requirements.txt");
}

#[test]
fn a_pipeline_of_an_unknown_format_is_named_once() {
    let repo = TestRepo::committed(&[SHOP, &[("Jenkinsfile", "sh 'make test'\n")]]);
    repo.edit("Jenkinsfile", "make test", "true");
    let risks = repo.verify(&[]).json()["residual_risks"].to_string();
    assert_eq!(risks.matches("Jenkinsfile").count(), 1, "{risks}");
}

#[test]
fn a_comment_takes_a_hook_out_only_where_the_host_refuses_comments() {
    for (host, takes_it_out) in [("gemini", false), ("claude", true)] {
        let (repo, file) = (TestRepo::committed(&[SHOP]), format!(".{host}/settings.json"));
        repo.ambit(&["install", host]).exits(0);
        repo.commit();
        repo.write(&file, format!("// Shared by the team.\n{}", repo.read(&file)));
        let findings = repo.verify(&["--no-checks"]).findings();
        assert_eq!(findings.contains(&format!("check.weakened {file}")), takes_it_out, "{host}");
        // Nothing is left to install, and no edit could keep the comment.
        repo.ambit(&["install", host]).exits(if takes_it_out { 2 } else { 0 });
        repo.ambit(&["uninstall", host]).exits(2);
        assert!(repo.read(&file).starts_with("// Shared"));
    }
}

#[test]
fn a_key_that_is_public_by_design_can_be_approved() {
    let mut random = fastrand::Rng::with_seed(3);
    let key: String = (0..35).map(|_| random.alphanumeric()).collect();
    // `{"role":"anon"}` and `{"role":"service_role"}`.
    let (anon, service) = ("eyJyb2xlIjoiYW5vbiJ9", "eyJyb2xlIjoic2VydmljZV9yb2xlIn0");
    for (line, status) in [
        (format!("apiKey: \"AIza{key}\""), "needs_approval"),
        (format!("api_key = \"pk_live_{key}\""), "needs_approval"),
        (format!("VITE_SEARCH_API_KEY={key}"), "needs_approval"),
        (format!("key: eyJhbGci.{anon}.{key}"), "needs_approval"),
        (format!("key: eyJhbGci.{service}.{key}"), "failed"),
        (format!("api_key = \"sk_live_{key}\""), "failed"),
    ] {
        let repo = TestRepo::planned(&[]);
        repo.write("shop/web.txt", line);
        let id = repo.verify(&[]).status(status).hides(&key).id_of("secret.added");
        if status == "needs_approval" {
            repo.ambit(&["approve", &id, "--reason", "shipped to browsers"]).exits(0);
            repo.verify(&[]).status("verified");
        }
    }
}

#[test]
fn a_change_past_the_size_limit_is_refused_before_it_is_loaded() {
    let repo = TestRepo::committed(&[SHOP]);
    // One stored blob under many names, so that git has little to do.
    File::create(repo.beside("large")).unwrap().set_len(30 << 20).unwrap();
    let id = repo.git(&["hash-object", "-w", "../large"]);
    for number in 0..36 {
        repo.git(&["update-index", "--add", "--cacheinfo", &format!("100644,{id},{number}.bin")]);
    }
    let run = under(&repo, "ulimit -v 1048576", &["verify", "--staged", "--no-checks"]);
    run.exits(2).says("limit of 1024 MiB");
}

#[test]
fn a_folder_that_cannot_be_listed_is_named() {
    let repo = TestRepo::planned(&[]);
    let is_root = fs::metadata(&repo.root).unwrap().uid() == 0;
    if is_root && !has_tool("setpriv") {
        return;
    }
    repo.write("locked/new", "1\n");
    let allow = |mode| fs::set_permissions(repo.root.join("locked"), Permissions::from_mode(mode));
    allow(0o100).unwrap();
    let unprivileged = "set -- setpriv --bounding-set -dac_override,-dac_read_search \"$@\"";
    let run = under(&repo, if is_root { unprivileged } else { ":" }, &["verify", "--no-checks"]);
    allow(0o700).unwrap();
    run.says("not judged: locked.");
}

#[test]
fn a_failed_init_or_install_leaves_nothing() {
    let repo = TestRepo::committed(&[&[("a.txt", "1\n")]]);
    under(&repo, "trap '' XFSZ; ulimit -f 0", &["init"]).exits(2);
    assert!(!repo.root.join(".agent").exists());
    repo.write(".agent/evals", "in the way\n");
    repo.ambit(&["init"]).exits(2);
    assert_eq!(fs::read_dir(repo.root.join(".agent")).unwrap().count(), 1);
    repo.write(".git/ambit/side/incoming.tmp/in-the-way", "");
    repo.ambit(&["install", "claude"]).exits(2);
    assert!(!repo.root.join(".claude").exists());
}

#[test]
fn the_temp_folders_of_a_killed_run_are_swept() {
    let (repo, left) = (TestRepo::planned(&[]), "ambit-temp-index-abcdef");
    let temp = repo.beside("temp");
    fs::create_dir_all(temp.join(left)).unwrap();
    Run::of(repo.binary().env("TMPDIR", &temp).args(["verify", "--no-checks"]), "");
    assert_eq!(fs::read_dir(temp).unwrap().count(), 0);
}

#[test]
fn logs_are_found_after_the_repository_moves() {
    let repo = TestRepo::planned(&[]);
    repo.verify(&[]).status("verified");
    let moved = repo.at(repo.beside("moved"));
    fs::rename(&repo.root, &moved.root).unwrap();
    for run in [moved.ambit(&["report", "--json"]), moved.verify(&[])] {
        assert!(moved.root.join(run.json()["receipts"][0]["log"].as_str().unwrap()).is_file());
    }
}

#[test]
fn a_plan_that_was_widened_or_deleted_by_hand_still_holds() {
    let repo = TestRepo::planned(&[]);
    repo.append("docs/guide.md", "More.\n");
    repo.edit(".git/ambit/plan.json", r#""in_scope":["shop"]"#, r#""in_scope":["shop","docs"]"#);
    repo.verify(&[]).finds("scope.outside docs/guide.md");
    repo.remove(".git/ambit/plan.json");
    repo.verify(&[]).finds("scope.outside docs/guide.md");
}

#[test]
fn a_negated_pattern_is_refused_unless_it_is_a_name() {
    let repo = TestRepo::committed(&[SHOP, &[("!notes/a.md", "1\n")]]);
    for flag in ["--in-scope", "--out-of-scope"] {
        for pattern in ["!shop/price.txt", ":!shop", ":(exclude)shop"] {
            repo.plan("refactor", &[flag, pattern]).exits(2).says("is negated");
        }
    }
    repo.plan("docs", &["--in-scope", "!notes/*.md"]).exits(0);
    repo.append("!notes/a.md", "2\n");
    repo.verify(&[]).status("verified");
}
