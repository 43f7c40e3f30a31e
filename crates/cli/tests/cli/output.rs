//! What a person sees, and how bad input is answered.

use std::process::Stdio;

use crate::support::{Run, SHOP, TestRepo, assert_transcript};

#[test]
fn a_plan_a_refusal_and_a_verdict_read_clearly() {
    let repo = TestRepo::committed(&[
        SHOP,
        &[(".agent/rules/price.md", "---\npaths: [shop/]\n---\nPrices are whole cents.\n")],
    ]);
    assert_transcript!(
        "plan",
        repo.ambit(&[
            "plan",
            "--goal",
            "name the currency",
            "--task-kind",
            "refactor",
            "--in-scope",
            "shop"
        ])
    );
    repo.append("shop/price.txt", "currency=EUR\n");
    repo.append("docs/guide.md", "more\n");
    assert_transcript!("refused", repo.ambit(&["verify"]));
    repo.git(&["checkout", "--", "docs"]);
    repo.verify(&[]).status("verified");
    let mut verified = repo.ambit(&["report"]);
    // What the kernel enforces differs between machines.
    verified.stdout = verified
        .stdout
        .split("\n\n")
        .take(2)
        .collect::<Vec<_>>()
        .join("\n\n")
        .trim_end()
        .to_owned()
        + "\n";
    assert_transcript!("verified", verified);
}

#[test]
fn a_broken_policy_shows_the_line_and_the_nearest_name() {
    let repo = TestRepo::committed(&[&[(
        ".agent/approvals/default.yaml",
        "slug: default\nforbiden_paths: [locked/]\n",
    )]]);
    assert_transcript!("broken_policy", repo.ambit(&["verify"]));
    assert_transcript!("broken_policy_json", repo.verify(&[]));
}

#[test]
fn bad_usage_is_one_json_document_too() {
    let repo = TestRepo::committed(&[SHOP]);
    for args in [
        &["--json"][..],
        &["verify", "--json", "--nonsense"],
        &["plan", "--json"],
        &["--json", "plan", "--goal", "g", "--task-kind", "refator"],
    ] {
        assert_eq!(repo.ambit(args).exits(2).json()["error"]["code"], "usage", "{args:?}");
    }
    repo.plan("refator", &[]).says("Did you mean `refactor`?");
}

#[test]
fn a_missing_repository_folder_or_git_is_named() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.ambit(&["verify", "--root", "nowhere"]).exits(2).says("could not open the folder nowhere");
    Run::of(repo.binary().arg("verify").env("PATH", ""), "").exits(2).says("Install git");
    std::fs::remove_dir_all(repo.root.join(".git")).unwrap();
    repo.ambit(&["verify"]).exits(2).says("not inside a git repository").says("git init");
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_verdict() {
    let repo = TestRepo::planned(&[]);
    repo.write("locked/a", "2\n");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        repo.binary().arg("verify").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(1), &b""[..]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_is_sent_to_a_file_in_the_work_tree_is_no_change() {
    let repo = TestRepo::planned(&[]);
    let shell = |line: &str| {
        Run::of(repo.command("sh").args(["-c", line, env!("CARGO_BIN_EXE_ambit")]), "")
    };
    shell("$0 verify --format sarif > ambit.sarif && $0 report --format html > report.html")
        .exits(0);
    repo.verify(&[]).status("verified").changed(&["shop/price.txt"]);
    for line in [
        "echo mine > notes.md; $0 verify >> notes.md",
        "$0 verify > a.py",
        "$0 verify > docs/guide.md",
    ] {
        shell(line).exits(1);
        repo.git(&["checkout", "docs"]);
        repo.git(&["clean", "-qf"]);
    }
}

#[test]
fn colour_obeys_no_color_and_names_stay_text() {
    let repo = TestRepo::planned(&[]);
    repo.write("locked/\x1b]0;title\x07", "x\n");
    let forced = || {
        let mut command = repo.binary();
        command.arg("verify").env("CLICOLOR_FORCE", "1");
        command
    };
    Run::of(&mut forced(), "").hides("\x1b");
    Run::of(forced().env_remove("NO_COLOR"), "").says("\x1b[").hides("\x1b]").hides("\x07");
}

#[test]
fn every_finding_is_explained() {
    let repo = TestRepo::uncommitted(&[]);
    assert_transcript!("finding_codes", repo.ambit(&["explain"]));
    repo.ambit(&["explain", "TEST_WEAKENED"]).exits(0).says("Way out: Restore the assertions");
    repo.ambit(&["explain", "api.broken"])
        .says("Bad:\n  -def total(items):\n  +def total(items, tax):\n\nGood:\n");
    repo.ambit(&["explain", "test.weakend"]).exits(2).says("Did you mean `test.weakened`?");
}

#[test]
fn completions_and_the_manual_cover_the_commands() {
    let repo = TestRepo::uncommitted(&[]);
    repo.ambit(&["completions", "bash"]).exits(0).says("--keep-going");
    repo.ambit(&["man"]).exits(0).says(".SH \"AMBIT VERIFY\"").says(r"\-\-keep\-going");
    repo.ambit(&["man"]).says(".SH \"AMBIT ATTEST SIGN\"").says(r"ambit audit \-\-last 100");
}
