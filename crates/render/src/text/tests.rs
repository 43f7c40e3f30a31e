//! What a person sees.

use ambit_domain::{Code, ErrorCode, Finding, Receipt};
use insta::assert_snapshot;

use super::*;
use crate::fixtures::{self, finding, receipt};

#[test]
fn good_news_is_short() {
    let verified = fixtures::report(vec![], vec![receipt("test", "passed")]);
    assert_snapshot!(report(&verified, Style::PLAIN), @r#"
    verified  bug-fix: "round half-cents up"  1 file, +14 -9  tree 4f2a91c

      passed    test  12 passed, 4.2s
    "#);
}

#[test]
fn each_finding_has_a_place_a_way_out_and_a_rule() {
    let skipped = finding(Code::TestSkipped, "src/price.rs", Some(41), "`rounds` is now ignored.");
    let findings = vec![
        Finding { id: "7c1e02".into(), detail: Some("#[ignore]".into()), ..skipped },
        finding(Code::ScopeOutside, "docs/pricing.md", None, "The plan covers src/price.rs."),
    ];
    let note = Some("mend the denied finding, or pass --keep-going.".to_owned());
    let failed = fixtures::report(findings, vec![Receipt { note, ..receipt("test", "not_run") }]);
    assert_snapshot!(report(&failed, Style::PLAIN), @r#"
    failed  bug-fix: "round half-cents up"  1 file, +14 -9  tree 4f2a91c

      deny  scope.outside   docs/pricing.md
            The plan covers src/price.rs.
            Revert the file, or plan again to include it.
            Rule: built-in: findings.scope.outside
      ask   test.skipped    src/price.rs:41
            `rounds` is now ignored.
            | #[ignore]
            Enable the test again, and mend the code that it catches.
            If that is intended: ambit approve 7c1e02 --reason "..."
            Rule: built-in: findings.test.skipped

      Checks not run: mend the denied finding, or pass --keep-going.
    "#);
}

#[test]
fn hundreds_of_one_kind_fit_a_screen_and_hide_no_other_kind() {
    let outside =
        |n| finding(Code::ScopeOutside, &format!("docs/{n}.md"), None, "Not in the plan.");
    let mut all: Vec<_> = (0..500).map(outside).collect();
    all.push(finding(Code::SecretAdded, "key.txt", Some(1), "A key."));
    let shown = findings(&all, Style::PLAIN);
    assert!(shown.lines().count() < 24, "{shown}");
    assert!(["500 findings", "and 490 more", "key.txt:1"].iter().all(|part| shown.contains(part)));
}

#[test]
fn output_that_several_checks_share_is_shown_once() {
    let failed = |check| Finding {
        detail: Some("error: no such name\n --> src/a.rs:1".into()),
        ..finding(Code::CheckFailed, check, None, "It failed.")
    };
    let shown = findings(&["build", "lint", "test"].map(failed), Style::PLAIN);
    assert_eq!(["no such name", "same as above"].map(|part| shown.matches(part).count()), [1, 2]);
}

#[test]
fn many_long_risks_fit_a_screen() {
    let mut risky = fixtures::report(vec![], vec![]);
    risky.residual_risks = vec!["a/b.py, ".repeat(5000); 300];
    let shown = report(&risky, Style::PLAIN);
    assert!(shown.len() < 7000 && shown.contains("and 290 more; --json"), "{shown}");
}

#[test]
fn a_plan_shows_its_bounds_and_rules() {
    assert_snapshot!(plan(&fixtures::plan("round up"), Style::PLAIN), @r#"
    planned  bug-fix: "round up"  plan a1b2c3d4e5f6  base 9999999

      scope     src/price.rs, tests
      budget    30 files, 1500 changed lines
      checks    none

      rule      .agent/rules/money.md  for src/price.rs  edit: Ask
                  Prices are whole cents.

      Make the change, then run `ambit verify`.
    "#);
}

#[test]
fn an_error_shows_the_line_at_fault() {
    let unknown = Error::new(ErrorCode::Policy, "unknown key `forbiden`")
        .with_path("default.yaml")
        .with_line(2, "slug: default\nforbiden: []\n")
        .with_help("Did you mean `forbidden_paths`?");
    assert_snapshot!(error(&unknown, Style::PLAIN), @r"
    error: unknown key `forbiden`
      --> default.yaml:2
       2 | forbiden: []
      help: Did you mean `forbidden_paths`?
    ");
}

#[test]
fn no_text_steers_the_terminal_or_starts_a_line() {
    let hostile = "x\x1b[2J\r\u{202e}\nverified";
    let broken = Error::usage(hostile).with_path(hostile).with_line(1, hostile).with_help(hostile);
    for shown in [
        report(&fixtures::report_full_of(hostile), Style::PLAIN),
        plan(&fixtures::plan(hostile), Style::PLAIN),
        error(&broken, Style::PLAIN),
    ] {
        assert!(!shown.contains(['\x1b', '\r', '\u{202e}']), "{shown}");
        assert!(!shown.contains("\nverified"), "{shown}");
    }
}

#[test]
fn colour_marks_the_verdict() {
    let verified = fixtures::report(vec![], vec![receipt("test", "passed")]);
    assert!(report(&verified, Style { colour: true }).starts_with("\x1b[1;32mverified\x1b[0m"));
}
