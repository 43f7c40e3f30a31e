//! `init`, `eval` and `policy`: the tools for people who write policy.

use std::path::Path;

use crate::support::{Run, SHOP, TestRepo, assert_transcript};

const PROFILE: &str = ".agent/approvals/default.yaml";
const CASES: &str = ".agent/evals/cases.yaml";
const LOCKED_CASE: &str =
    "cases:\n  - name: locked <stays> locked\n    action: {write: locked/a}\n    expect: deny\n";

#[test]
fn init_writes_a_policy_that_passes_its_own_tools_and_overwrites_nothing() {
    let repo = TestRepo::committed(&[&[
        ("go.mod", "module shop\n"),
        ("price.go", "package shop\n"),
        ("web app/package.json", r#"{"scripts": {"test": "node --test"}}"#),
    ]]);
    let detected = |repo: &TestRepo| {
        let checks = repo.ambit(&["policy", "show", "--json"]).exits(0).json()["checks"].clone();
        let fields = |check: &serde_json::Value| {
            ["name", "kind", "run", "cwd", "when", "prepare", "env"].map(|key| check[key].clone())
        };
        checks.as_array().unwrap().iter().map(fields).collect::<Vec<_>>()
    };
    let before = detected(&repo);
    assert_transcript!("init", repo.ambit(&["init", "--pack", "strict"]));
    assert_eq!(detected(&repo), before);
    // The commented copy of the checks is ready for use.
    let written = repo.read(".agent/checks.yaml");
    repo.write(".agent/checks.yaml", written.replace("#  ", "  ").replace("detect: true", ""));
    assert_eq!(detected(&repo), before);
    repo.write(".agent/checks.yaml", written);
    repo.ambit(&["policy", "check", "--strict"]).exits(0);
    repo.ambit(&["policy", "diff"]).exits(0);
    let effect =
        |line| repo.ambit(&["policy", "explain", "--json", "--run", line]).json()["effect"].clone();
    assert_eq!(
        [effect("rm -rf node_modules"), effect("touch node_modules/a/index.js")],
        ["allow", "deny"]
    );
    repo.ambit(&["eval", "--mutate"]).exits(0).says("3 of 3 rules protected");

    repo.git(&["add", "-A"]);
    repo.git(&["mv", ".agent/checks.yaml", ".agent/checks.yml"]);
    repo.write(PROFILE, "sandbox: required\n");
    repo.commit();
    repo.ambit(&["init"]).exits(0).says(".agent/checks.yml");
    assert_eq!(repo.git(&["status", "--porcelain"]), "");
    repo.ambit(&["init", "--pack", "strikt"]).exits(2).says("Did you mean `strict`?");
}

#[test]
fn a_failing_case_shows_expected_actual_and_the_rule() {
    let repo = TestRepo::committed(&[SHOP, &[(CASES, LOCKED_CASE)]]);
    repo.ambit(&["--run-adversarial-policy-eval"]).exits(0);
    repo.write(PROFILE, "forbidden_paths: []\n");
    assert_transcript!("eval_failure", repo.ambit(&["eval", "--filter", "locked"]));
    assert_transcript!(
        "eval_junit",
        repo.ambit(&["eval", "--filter", "locked", "--format", "junit"])
    );
    repo.ambit(&["eval", "--filter", "nothing like it"]).exits(2).says("no case matches");
    assert_eq!(repo.git(&["status", "--porcelain"]), format!("M {PROFILE}"));
}

#[test]
fn mutation_prints_cases_that_can_be_saved_as_they_are() {
    let repo = TestRepo::committed(&[
        SHOP,
        &[(PROFILE, "forbidden_paths: [locked/, vault/]\n"), (CASES, LOCKED_CASE)],
    ]);
    let found = repo.ambit(&["eval", "--mutate", "--filter", "locked <"]);
    assert_transcript!("eval_mutate", found);
    repo.write(".agent/evals/more.yaml", &found.stdout[found.stdout.find("cases:\n").unwrap()..]);
    repo.ambit(&["eval", "--mutate"]).exits(0);
}

#[test]
fn the_built_in_cases_protect_a_rule_that_asks_about_the_network() {
    let ask = "approval_rules: {NetworkAccess: Ask}\n";
    let repo = TestRepo::committed(&[SHOP]);
    for profile in [
        ask,
        "approval_rules: {NetworkAccess: AskIfRisky}\n",
        "approval_rules: {NetworkAccess: Ask}\ncommands: {allow: [git fetch]}\n",
    ] {
        repo.write(PROFILE, profile);
        repo.ambit(&["eval", "--mutate"]).exits(0).says("1 of 1 rule");
    }
    // The step that is no mutant is still a widening.
    repo.write(PROFILE, ask);
    repo.commit();
    repo.write(PROFILE, "approval_rules: {NetworkAccess: AskIfRisky}\n");
    repo.verify(&[]).status("needs_approval").says("(ask → allow)");
}

#[test]
fn a_widening_reaches_the_diff_and_the_reviewer() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["checkout", "-qb", "topic"]);
    repo.write(PROFILE, "forbidden_paths: [locked/*.pem, docs/]\n");
    repo.commit();
    repo.ambit(&["policy", "diff"]).exits(0);
    assert_transcript!("policy_diff", repo.ambit(&["policy", "diff", "--base", "main"]));
    repo.verify(&["--base", "main"]).status("needs_approval").says("write locked/a (deny → allow)");
    repo.write(PROFILE, "forbiden_paths: []\n");
    repo.verify(&["--base", "main"])
        .status("needs_approval")
        .says("The edited policy does not load");
}

#[test]
fn explain_and_show_cite_every_layer() {
    let repo = TestRepo::planned(&[(
        ".agent/rules/locked.md",
        "---\npaths: [locked]\nedit: Ask\n---\nAsk finance.\n",
    )]);
    let organisation = repo.beside("org");
    repo.write(
        organisation.join("approvals/default.yaml"),
        "forbidden_paths: ['**/a']\ncommands: {deny: [git clean]}\n",
    );
    let under_organisation = |repo: &TestRepo, args: &[&str]| {
        Run::of(repo.binary().env("AMBIT_ORG_POLICY", &organisation).args(args), "")
    };
    assert_transcript!(
        "policy_explain",
        under_organisation(&repo.at("shop"), &["policy", "explain", "--write", "../locked/a"])
            .exits(0)
    );
    assert_transcript!("policy_show", under_organisation(&repo, &["policy", "show"]));
    let line =
        repo.at("shop").ambit(&["policy", "explain", "--json", "--run", "echo 1 >> price.txt"]);
    assert_eq!(line.json()["effect"], "allow");
}

#[test]
fn a_denied_script_is_denied_through_its_interpreter_too() {
    let repo = TestRepo::committed(&[&[
        (PROFILE, "commands: {deny: [./deploy.sh]}\n"),
        ("deploy.sh", "true\n"),
    ]]);
    for (line, wanted) in
        [("bash ./deploy.sh", "deny"), (". deploy.sh", "deny"), ("cat deploy.sh", "allow")]
    {
        let answer = repo.ambit(&["policy", "explain", "--json", "--run", line]).json();
        assert_eq!(answer["effect"], wanted, "{line}");
    }
}

#[test]
fn a_sparse_checkout_that_leaves_policy_out_is_refused_rather_than_read_as_empty() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["sparse-checkout", "set", "shop"]);
    repo.ambit(&["policy", "explain", "--write", "locked/a"])
        .exits(2)
        .says("git sparse-checkout add .agent");
    repo.ambit(&["replay"]).exits(2);
    repo.git(&["sparse-checkout", "add", ".agent"]);
    repo.ambit(&["policy", "explain", "--write", "locked/a"]).exits(0).says("Policy forbids");
}

#[test]
fn check_reports_everything_in_one_pass() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.write(".agent/rules/api.md", "---\npaths: [shpo/]\nmust_run: [prise]\n---\n");
    repo.write(".agent/rules/api.txt", "");
    repo.write(".agent/rules/local.md", "");
    repo.write(".gitignore", "local.md\n");
    assert_transcript!("policy_check_warnings", repo.ambit(&["policy", "check"]));
    repo.ambit(&["policy", "check", "--strict"]).exits(1);
    repo.write(PROFILE, "forbiden_paths: [locked/]\nsandbox: maybe\n");
    repo.write(CASES, "cases:\n  - name: a\n    action: {wirte: a}\n    expect: deny\n");
    assert_transcript!("policy_check_errors", repo.ambit(&["policy", "check"]));
}

#[test]
fn the_published_schemas_are_the_generated_ones() {
    let repo = TestRepo::uncommitted(&[]);
    for kind in ambit_policy::FileKind::NAMES {
        let file =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../docs/schemas/{kind}.json"));
        let generated = repo.ambit(&["policy", "schema", kind]).exits(0).stdout;
        assert_eq!(
            std::fs::read_to_string(file).unwrap(),
            generated,
            "docs/schemas/{kind}.json is stale: run `cargo xtask docs`"
        );
    }
}
