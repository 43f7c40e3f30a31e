//! Evidence between separate clones: who may vouch, for what, and what importing cannot hide.

use std::fs;

use serde_json::Value;

use crate::support::{Files, Run, SHOP, TestRepo, has_tool};

const TWO_CHECKS: Files = &[(
    ".agent/checks.yaml",
    "checks:\n  price:\n    kind: custom\n    run: sh check.sh\n  guide:\n    kind: lint\n    run: grep -q Guide docs/guide.md\n",
)];

const PYTHON: Files = &[
    (
        ".agent/checks.yaml",
        "checks:\n  lint:\n    kind: lint\n    run: 'true'\n  test:\n    kind: test\n    run: python3 -B -m unittest\n",
    ),
    ("price.py", "def rate():\n    return 10\n"),
    (
        "test_price.py",
        "import unittest\nfrom price import rate\n\n\nclass Price(unittest.TestCase):\n    def test_rate(self):\n        self.assertEqual(rate(), 10)\n",
    ),
];

/// A topic branch off `main`, whose signer is the key `trusted`. The key `stranger` is not listed.
fn topic(extra: Files) -> TestRepo {
    let repo = TestRepo::uncommitted(&[SHOP, extra]);
    for key in ["../trusted", "../stranger"] {
        Run::of(repo.command("ssh-keygen").args(["-q", "-t", "ed25519", "-N", "", "-f", key]), "")
            .exits(0);
    }
    repo.write(".agent/allowed_signers", format!("ci@example.com {}", repo.read("../trusted.pub")));
    repo.commit();
    repo.git(&["checkout", "-qb", "topic"]);
    repo.append("shop/price.txt", "currency=EUR\n");
    repo
}

fn sign(repo: &TestRepo, key: &str) -> Run {
    repo.ambit(&["attest", "sign", "--key", &format!("../{key}"), "--out", "../evidence.json"])
}

/// Commits the work, and clones it as CI would.
fn runner(repo: &TestRepo, name: &str) -> TestRepo {
    repo.commit();
    repo.git(&["clone", "-q", ".", &format!("../{name}")]);
    repo.at(repo.beside(name))
}

fn import(ci: &TestRepo, flags: &[&str]) -> Run {
    ci.verify(
        &[&["--base", "origin/main", "--no-checks", "--evidence", "../evidence.json"], flags]
            .concat(),
    )
}

/// Signs the last report, and imports it in a fresh clone.
fn travel(repo: &TestRepo, flags: &[&str]) -> Run {
    sign(repo, "trusted").exits(0);
    import(&runner(repo, "ci"), flags)
}

#[test]
fn signed_receipts_stand_in_for_checks_on_that_tree_only() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let repo = topic(&[]);
    repo.verify(&[]).status("verified");
    sign(&repo, "trusted").exits(0);
    let ci = runner(&repo, "ci");
    import(&ci, &[]).status("verified").says("signed by ci@example.com");
    ci.ambit(&["attest", "verify", "../evidence.json"]).exits(0).says("ci@example.com");
    ci.ambit(&["audit"]).exits(0);
    ci.append("shop/price.txt", "more\n");
    import(&ci, &[]).exits(2).says("is for tree");
    ci.ambit(&["attest", "verify", "../evidence.json"]).exits(1);
}

#[test]
fn a_change_cannot_name_its_own_signer() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let repo = topic(&[]);
    repo.append(
        ".agent/allowed_signers",
        &format!("me@example.com {}", repo.read("../stranger.pub")),
    );
    repo.verify(&["--approve-finding", "policy.modified"]).status("verified");
    sign(&repo, "stranger").exits(0);
    let ci = runner(&repo, "ci");
    import(&ci, &["--allow-unsigned"]).exits(2).says("does not allow");
    ci.ambit(&["attest", "verify", "../evidence.json"]).exits(1).says("does not allow");
}

#[test]
fn a_key_signs_only_as_its_lines_allow() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let repo = topic(&[]);
    let key = repo.read("../trusted.pub").replace('\n', "\r\n");
    let [git, ambit, expired] =
        [r#"namespaces="git""#, r#"namespaces="ambit""#, r#"valid-before="20200101""#];
    for (options, exit) in [(&[git][..], 1), (&[expired], 1), (&[git, ambit], 0)] {
        let lines =
            options.iter().zip(0..).map(|(option, n)| format!("{n}@example.com {option} {key}"));
        repo.write(".agent/allowed_signers", lines.collect::<String>());
        repo.commit();
        repo.verify(&[]).status("verified");
        sign(&repo, "trusted").exits(0);
        repo.ambit(&["attest", "verify", "../evidence.json"]).exits(exit);
    }
}

#[test]
fn a_signature_covers_one_statement() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let repo = topic(&[]);
    let signed = |flags: &[&str]| {
        repo.verify(flags);
        sign(&repo, "trusted").exits(0);
        serde_json::from_str::<Value>(&repo.read("../evidence.json")).unwrap()
    };
    let (mut weak, strong) = (signed(&["--no-checks"]), signed(&[]));
    weak["payload"] = strong["payload"].clone();
    repo.write("../evidence.json", weak.to_string());
    let ci = runner(&repo, "ci");
    import(&ci, &[]).exits(2).says("does not match its signature");
    for junk in ["", "{}", "[1]", r#"{"payloadType": "text/plain", "payload": ""}"#] {
        ci.write("../evidence.json", junk);
        import(&ci, &["--allow-unsigned"]).exits(2).says("ambit attest sign");
    }
}

#[test]
fn a_stale_or_doctored_report_is_never_signed() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let repo = topic(&[]);
    sign(&repo, "trusted").exits(2).says("no report yet");
    repo.verify(&[]).status("verified");
    repo.append("shop/price.txt", "more\n");
    sign(&repo, "trusted").exits(2).says("stale");
    repo.verify(&["--no-checks"]).status("partially_verified");
    repo.edit(".git/ambit/report.json", "not_run", "passed");
    sign(&repo, "trusted").exits(2).says("fails its audit");
    assert!(!repo.beside("evidence.json").exists());
}

#[test]
fn approvals_and_grants_travel_only_under_a_signature() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let policy = "slug: default\napproval_rules: {EditWorkspace: Ask}\n";
    let repo = topic(&[(".agent/approvals/default.yaml", policy)]);
    repo.plan("refactor", &["--approve", "EditWorkspace"]).exits(0);
    repo.write(".agent/rules/tone.md", "Be brief.\n");
    let asked = repo.verify(&[]).status("needs_approval").id_of("policy.modified");
    repo.ambit(&["approve", &asked, "--reason", "agreed in review"]).exits(0);
    travel(&repo, &[]).status("verified").says("agreed in review (signed by ci@example.com)");

    repo.ambit(&["attest", "export", "--out", "../evidence.json"]).exits(0);
    let ci = repo.at(repo.beside("ci"));
    import(&ci, &[]).exits(2).says("is not signed");
    let unsigned =
        import(&ci, &["--allow-unsigned"]).status("needs_approval").finds("approval.required");
    assert!(unsigned.json()["findings"].as_array().unwrap().iter().all(|f| f["approved"] == false));
}

#[test]
fn receipts_for_another_base_or_policy_are_not_used() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let repo = topic(&[]);
    repo.commit();
    repo.verify(&[]).status("verified");
    travel(&repo, &[]).status("partially_verified").says("another base");

    repo.verify(&["--base", "main"]).status("verified");
    sign(&repo, "trusted").exits(0);
    let ci = repo.at(repo.beside("ci"));
    ci.write("../org/approvals/default.yaml", "slug: default\nforbidden_paths: [vault/]\n");
    let flags = [
        "verify",
        "--json",
        "--base",
        "origin/main",
        "--no-checks",
        "--evidence",
        "../evidence.json",
    ];
    let stricter = Run::of(ci.binary().args(flags).env("AMBIT_ORG_POLICY", ci.beside("org")), "");
    stricter.status("partially_verified").says("another policy");
}

#[test]
fn what_only_a_run_can_find_travels_with_its_receipt() {
    if !has_tool("ssh-keygen") || !has_tool("python3") {
        return;
    }
    let unproven = topic(PYTHON);
    unproven.plan("bug-fix", &[]).exits(0);
    unproven.append("price.py", "# mended\n");
    unproven.verify(&[]).finds("fix.unproven");
    travel(&unproven, &[]).status("partially_verified").finds_only(&["fix.unproven"]);

    let moved = topic(PYTHON);
    moved.plan("refactor", &[]).exits(0);
    moved.edit("price.py", "10", "11");
    moved.edit("test_price.py", "10", "11");
    moved.verify(&[]).status("needs_approval");
    travel(&moved, &[]).status("needs_approval").finds("test.expectation_changed");

    let mutating = topic(&[("check.sh", "echo more >> docs/guide.md\n")]);
    mutating.verify(&[]).finds("check.mutated_tree");
    mutating.git(&["checkout", "docs/guide.md"]);
    travel(&mutating, &[]).status("partially_verified").finds("check.mutated_tree");
}

#[test]
fn tests_run_with_no_plan_do_not_prove_a_fix() {
    if !has_tool("ssh-keygen") || !has_tool("python3") {
        return;
    }
    let repo = topic(PYTHON);
    repo.plan("bug-fix", &["--out", "../plan.json"]).exits(0);
    repo.ambit(&["close"]).exits(0);
    repo.append("price.py", "# mended\n");
    repo.verify(&[]).status("verified");
    travel(&repo, &["--plan", "../plan.json"])
        .status("partially_verified")
        .says("a bug-fix plan asks more");
}

#[test]
fn work_that_the_signer_set_aside_was_not_vouched_for() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let repo = topic(&[]);
    repo.append("docs/guide.md", "from before the plan\n");
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.verify(&[]).status("verified");
    travel(&repo, &[]).status("partially_verified").says("other work was set aside");
}

#[test]
fn a_check_that_the_project_does_not_keep_is_not_missed_in_a_matrix() {
    let repo = TestRepo::committed(&[&[
        (".gitignore", "target\nCargo.lock\n"),
        (
            "Cargo.toml",
            "[package]\nname = \"shop\"\nversion = \"0.1.0\"\nedition = \"2021\"\n[lib]\ndoctest = false\n",
        ),
        ("src/lib.rs", "pub fn rate()->u8{10}\n#[test] fn is_ten(){assert_eq!(rate(),10);}\n"),
    ]]);
    repo.git(&["checkout", "-qb", "topic"]);
    repo.write("src/lib.rs", format!("// Unformatted.\n{}", repo.read("src/lib.rs")));
    run_matrix(&repo, &[])().status("verified").says("taken not to use it");
}

/// Lists the checks, runs each in a clone of its own, and gathers the evidence in `../parts`.
fn run_matrix(repo: &TestRepo, flags: &[&str]) -> impl Fn() -> Run + use<> {
    let flags: Vec<String> =
        ["--base", "origin/main"].iter().chain(flags).map(|&flag| flag.into()).collect();
    let verify = move |clone: &TestRepo, more: &[&str]| {
        clone.verify(
            &flags.iter().map(String::as_str).chain(more.iter().copied()).collect::<Vec<_>>(),
        )
    };
    let last = runner(repo, "last");
    fs::create_dir(repo.beside("parts")).unwrap();
    for check in verify(&last, &["--list-checks"]).exits(0).json()["checks"].as_array().unwrap() {
        let name = check["name"].as_str().unwrap();
        let clone = runner(repo, name);
        assert_ne!(verify(&clone, &["--check", name]).json()["status"], "verified");
        clone.ambit(&["attest", "export", "--out", &format!("../parts/{name}.json")]).exits(0);
    }
    move || verify(&last, &["--no-checks", "--evidence", "../parts", "--allow-unsigned"])
}

#[test]
fn a_matrix_is_verified_only_when_every_runner_passed() {
    let repo = TestRepo::committed(&[SHOP, TWO_CHECKS]);
    repo.git(&["checkout", "-qb", "topic"]);
    repo.append("shop/price.txt", "currency=EUR\n");
    let merge = run_matrix(&repo, &[]);
    merge()
        .status("verified")
        .says("guide.json, unsigned")
        .says("Unsigned evidence was taken on trust");
    repo.remove("../parts/guide.json");
    merge().status("partially_verified").finds_only(&["check.missing"]);

    let broken = TestRepo::committed(&[SHOP, TWO_CHECKS]);
    broken.git(&["checkout", "-qb", "topic"]);
    broken.write("shop/price.txt", "rate=11\n");
    run_matrix(&broken, &[])()
        .status("failed")
        .finds_only(&["check.failed"])
        .says("the rate is wrong");
}

#[test]
fn one_runner_of_a_matrix_can_prove_the_fix() {
    if !has_tool("python3") {
        return;
    }
    let repo = TestRepo::committed(&[SHOP, PYTHON]);
    repo.git(&["checkout", "-qb", "topic"]);
    repo.plan("bug-fix", &["--out", "../plan.json", "--claim", "passes:test"]).exits(0);
    repo.edit(
        "price.py",
        "rate():\n    return 10",
        "rate(free=False):\n    return 0 if free else 10",
    );
    repo.append(
        "test_price.py",
        "\n    def test_free(self):\n        self.assertEqual(rate(True), 0)\n",
    );
    run_matrix(&repo, &["--plan", "../plan.json"])().status("verified");
}

#[test]
fn evidence_in_the_work_tree_is_no_part_of_the_tree() {
    let repo = TestRepo::planned(&[]);
    repo.verify(&[]).status("verified");
    repo.ambit(&["attest", "export", "--out", "evidence.json"]).exits(0);
    repo.ambit(&["report", "--json"]).status("verified");
    fs::copy(repo.root.join("evidence.json"), repo.root.join("downloaded.json")).unwrap();
    let flags = ["--no-checks", "--evidence", "downloaded.json", "--allow-unsigned"];
    repo.verify(&flags).status("verified").changed(&["shop/price.txt"]);
}

#[test]
fn a_signature_names_its_key() {
    if !has_tool("ssh-keygen") {
        return;
    }
    let repo = topic(&[]);
    repo.verify(&[]).status("verified");
    sign(&repo, "trusted").exits(0);
    let envelope: Value = serde_json::from_str(&repo.read("../evidence.json")).unwrap();
    let keyid = envelope["signatures"][0]["keyid"].as_str().unwrap();
    assert!(keyid.starts_with("SHA256:"), "{keyid}");
    Run::of(repo.command("ssh-keygen").args(["-lf", "../trusted.pub"]), "")
        .says(&format!(" {keyid} "));
}
