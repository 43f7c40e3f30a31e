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
        let origin = TestRepo::committed(&[SHOP]);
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
