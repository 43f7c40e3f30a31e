//! `ambit replay`.

use crate::support::{Run, SHOP, TestRepo};

fn codes(run: &Run) -> Vec<Vec<String>> {
    let of_commit = |commit: &serde_json::Value| {
        let findings = commit["findings"].as_array().unwrap().iter();
        findings.map(|finding| finding["code"].as_str().unwrap().to_owned()).collect()
    };
    run.json()["commits"].as_array().unwrap().iter().map(of_commit).collect()
}

#[test]
fn a_merge_is_judged_as_one_change_under_the_work_trees_policy() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["checkout", "-qb", "side"]);
    for path in ["docs/guide.md", "shop/price.txt"] {
        repo.append(path, "more\n");
        repo.commit();
    }
    repo.git(&["checkout", "-q", "-"]);
    repo.git(&["merge", "-q", "--no-ff", "-m", "Merge \u{1b}[2J", "side"]);
    repo.write("notes.txt", "later\n");
    repo.commit();
    repo.edit(".agent/approvals/default.yaml", "locked/", "docs/");

    let run = repo.ambit(&["replay", "--last", "2", "--json"]).exits(0);
    assert_eq!(codes(&run), [vec![], vec!["scope.forbidden"]]);
    assert_eq!(codes(&repo.ambit(&["replay", "--last", "99", "--json"])).len(), 3);
    repo.ambit(&["replay", "--last", "2"])
        .says("1 of 2 commits")
        .says("docs/guide.md")
        .hides("\u{1b}");
    assert!(!repo.root.join(".git/ambit/ledger.jsonl").exists());
}

#[test]
fn the_edge_of_a_shallow_clone_is_not_taken_for_a_first_commit() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.append("docs/guide.md", "more\n");
    repo.commit();
    let (from, to) = (format!("file://{}", repo.root.display()), repo.beside("shallow"));
    repo.git(&["clone", "-q", "--depth=1", &from, to.to_str().unwrap()]);
    repo.at(&to).ambit(&["replay"]).exits(0).says("lacks its parent").hides("scope.forbidden");
}

#[test]
fn there_must_be_something_to_replay() {
    TestRepo::uncommitted(&[SHOP]).ambit(&["replay"]).exits(2).says("no commit to replay");
    TestRepo::committed(&[SHOP]).ambit(&["replay", "--last", "0"]).exits(2);
}
