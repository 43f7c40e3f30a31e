//! The formats that CI reads, and the GitHub action's script on checkouts like a runner's.

use std::fs;

use crate::support::{Run, SHOP, TestRepo, has_tool};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../action/verify.sh");

#[test]
fn annotations_come_with_a_step_summary() {
    let repo = TestRepo::planned(&[]);
    repo.write("locked/x\n::error::planted", "");
    repo.write("../summary.md", "earlier\n");
    let mut command = repo.binary();
    command.args(["verify", "--format", "github"]).env("GITHUB_STEP_SUMMARY", "../summary.md");
    Run::of(&mut command, "")
        .exits(1)
        .says("title=deny scope.forbidden::")
        .hides("\n::error::planted");
    assert!(repo.read("../summary.md").starts_with("earlier\n## ❌ Ambit: Failed"));
}

#[test]
fn the_page_quotes_code_but_never_a_secret() {
    let policy = "slug: default\nsecret_paths: [shop/private/]\n";
    let repo = TestRepo::planned(&[(".agent/approvals/default.yaml", policy)]);
    let token = format!("ghp_{}", "a1B2c3D4e5F6".repeat(3));
    repo.write("shop/open.py", "import os  # noqa\nshown = 1\n");
    repo.write("shop/private/closed.py", "import os  # noqa\nwithheld = 1\n");
    repo.write("shop/key.py", format!("import os  # noqa\nkey = '{token}'\n"));
    repo.ambit(&["verify", "--format", "html"])
        .exits(1)
        .says("shown = 1")
        .hides("withheld")
        .hides(&token);
}

/// A pull request from `topic`, after which `main` moved on, with the merge that GitHub would make.
struct PullRequest {
    origin: TestRepo,
    base: String,
    head: String,
}

impl PullRequest {
    fn new(path: &str) -> Self {
        Self::onto(TestRepo::committed(&[SHOP]), path)
    }

    fn onto(origin: TestRepo, path: &str) -> Self {
        origin.git(&["checkout", "-qb", "topic"]);
        origin.append(path, "more\n");
        origin.commit();
        origin.commit();
        origin.git(&["checkout", "-q", "main"]);
        origin.append("docs/guide.md", "by someone else\n");
        origin.commit();
        origin.git(&["checkout", "-q", "--detach"]);
        origin.git(&["merge", "-q", "--no-edit", "topic"]);
        origin.git(&["update-ref", "refs/pull/1/merge", "HEAD"]);
        let [base, head] = ["main", "topic"].map(|branch| origin.git(&["rev-parse", branch]));
        Self { origin, base, head }
    }

    /// Runs the action in a new checkout of `reference` at depth 1, and returns its outputs too.
    fn job(&self, name: &str, reference: &str, inputs: &[(&str, &str)]) -> (Run, String) {
        let temp = self.origin.beside(&format!("{name}-temp"));
        fs::create_dir(&temp).unwrap();
        self.origin.git(&["init", "-q", &format!("../{name}")]);
        let checkout = self.origin.at(self.origin.beside(name));
        checkout.git(&[
            "remote",
            "add",
            "origin",
            &format!("file://{}", self.origin.root.display()),
        ]);
        checkout.git(&["fetch", "-q", "--depth=1", "origin", reference]);
        checkout.git(&["checkout", "-q", "--detach", "FETCH_HEAD"]);
        let mut step = checkout.command("bash");
        step.arg(SCRIPT).env("AMBIT", env!("CARGO_BIN_EXE_ambit")).env("RUNNER_TEMP", &temp);
        step.env("GITHUB_OUTPUT", temp.join("outputs"));
        step.envs([("EVENT_BASE", &self.base), ("PULL_HEAD", &self.head)])
            .envs(inputs.iter().copied());
        (Run::of(&mut step, ""), fs::read_to_string(temp.join("outputs")).unwrap_or_default())
    }
}

const MERGE: &str = "refs/pull/1/merge";

#[test]
fn the_action_judges_only_the_pull_request_in_a_shallow_checkout() {
    if !has_tool("jq") {
        return;
    }
    let pull = PullRequest::new("shop/price.txt");
    for (name, reference) in [("merge", MERGE), ("head", "topic")] {
        let (run, outputs) = pull.job(name, reference, &[]);
        run.exits(0).says("1 file, +1 -0").says("::notice title=Ambit%3A verified");
        assert!(outputs.ends_with("status=verified\n"), "{outputs}");
    }
    let (run, outputs) = PullRequest::new("locked/a").job("merge", MERGE, &[]);
    run.exits(1).says("::error file=locked/a");
    assert!(outputs.ends_with("status=failed\n"), "{outputs}");
}

#[test]
fn the_action_runs_a_matrix() {
    if !has_tool("jq") {
        return;
    }
    let pull = PullRequest::new("shop/price.txt");
    assert_eq!(pull.job("list", MERGE, &[("LIST_CHECKS", "true")]).1, "checks=[\"price\"]\n");
    pull.job("price", MERGE, &[("CHECK", "price"), ("EXPORT", "../0.json")]).0.exits(0);
    let merging = [("NO_CHECKS", "true"), ("EVIDENCE", "../0.json\n"), ("ALLOW_UNSIGNED", "true")];
    pull.job("verdict", MERGE, &merging).0.exits(0).says("0.json, unsigned");
    pull.job("unflagged", MERGE, &merging[..2]).0.exits(2).says("is not signed");
}

#[test]
fn the_action_reads_its_inputs_as_data() {
    let pull = PullRequest::new("shop/price.txt");
    let name = "a b; echo $(echo expanded)";
    pull.job("odd", MERGE, &[("CHECK", name)]).0.exits(2).says(&format!("unknown check `{name}`"));
}

#[test]
fn checks_get_the_jobs_variables_and_none_of_the_actions() {
    if !has_tool("jq") {
        return;
    }
    let onto = |check: &str| {
        let origin = TestRepo::committed(&[SHOP, &[("check.sh", check)]]);
        PullRequest::onto(origin, "shop/price.txt")
    };
    let unset = "! env | grep -E '^(AMBIT|CHECK|PLAN|EVENT_BASE|PULL_HEAD|GITHUB_OUTPUT)='\n";
    onto(unset).job("bare", MERGE, &[("CHECK", ""), ("PLAN", "none")]).0.exits(0);

    let pull = onto("test \"$CHECK\" = mine && ! env | grep ^AMBIT_ACTION_\n");
    let inputs = [
        ("AMBIT_ACTION_AMBIT", env!("CARGO_BIN_EXE_ambit")),
        ("AMBIT_ACTION_PULL_HEAD", &pull.head),
        ("AMBIT_ACTION_CHECK", ""),
        ("CHECK", "mine"),
    ];
    pull.job("prefixed", MERGE, &inputs).0.exits(0);
}

#[test]
fn the_script_takes_every_variable_that_the_action_sets() {
    let script = fs::read_to_string(SCRIPT).unwrap();
    let action = fs::read_to_string(SCRIPT.replace("action/verify.sh", "action.yml")).unwrap();
    let set = action.lines().filter_map(|line| line.trim().strip_prefix("AMBIT_ACTION_"));
    let set: Vec<_> = set.map(|rest| rest.split(':').next().unwrap()).collect();
    let taken = script.lines().filter(|line| line.starts_with("take "));
    assert_eq!(taken.map(|line| line.rsplit(' ').next().unwrap()).collect::<Vec<_>>(), set);
}

#[test]
fn a_plan_file_binds_only_the_change_that_brings_it() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("docs", &["--in-scope", "docs", "--out", "plan.json"]).exits(0);
    repo.ambit(&["close"]).exits(0);
    repo.commit();
    repo.git(&["checkout", "-qb", "topic"]);
    repo.append("shop/price.txt", "more\n");
    let verify = || repo.verify(&["--base", "main", "--plan", "plan.json"]);
    verify().status("verified").says("belongs to an earlier change");
    repo.edit("plan.json", "adjust the shop", "another task");
    verify().finds("scope.outside shop/price.txt");
}

#[test]
fn evidence_for_the_branch_is_left_aside_once_main_has_moved() {
    if !has_tool("jq") {
        return;
    }
    let pull = PullRequest::new("shop/price.txt");
    let branch = [("CHECK", "price"), ("EXPORT", "../branch.json")];
    pull.job("branch", "topic", &branch).0.exits(0);
    let evidence = ("EVIDENCE", "../branch.json");
    pull.job("merge", MERGE, &[evidence]).0.exits(0).says("The base has moved");
    let queued = [evidence, ("PULL_HEAD", ""), ("GITHUB_EVENT_NAME", "merge_group")];
    pull.job("queue", MERGE, &queued).0.exits(0).says("The base has moved");
    pull.job("push", MERGE, &queued[..2]).0.exits(2);
}

#[test]
fn no_command_prints_a_line_that_a_runner_would_obey() {
    let check = "echo '  ::error::planted'; echo '##[error]planted'; exit 1\n";
    let repo = TestRepo::planned(&[("check.sh", check)]);
    let text = "a\n::error::planted";
    let runs = [
        repo.ambit(&["verify"]),
        repo.ambit(&["blocked", "--reason", text]),
        repo.ambit(&["report", "--format", "markdown"]),
        repo.ambit(&["report", "--format", "html"]),
        repo.ambit(&["status"]),
        repo.ambit(&["verify", "--check", text]),
        repo.ambit(&["verify", "--format", text]),
        repo.ambit(&[text]),
        repo.ambit(&["plan", "--goal", text, "--task-kind", "refactor"]),
    ];
    for shown in runs.iter().map(Run::transcript) {
        let obeyed = |line: &str| line.trim_start().starts_with("::") || line.contains("##[");
        assert!(!shown.lines().any(obeyed), "{shown}");
    }
}
