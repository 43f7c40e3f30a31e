//! The page's markup. `cargo xtask e2e` tests it in a browser.

use ambit_domain::{BlastRadius, Code, EdgeBasis, ImportEdge, Sample};

use super::*;
use crate::fixtures::{self, finding};

fn numbered(_: &RepoPath) -> Option<String> {
    Some((1..=20).map(|number| format!("line {number};\n")).collect())
}

#[test]
fn no_text_becomes_markup() {
    let hostile = "\"'><planted>`<planted>`";
    let mut report = fixtures::report_full_of(hostile);
    let direct = Sample::of([&report.change.files[0].path]);
    report.blast_radius = BlastRadius { direct, ..BlastRadius::default() };
    let page = html(&report, &|_| Some(hostile.to_owned()));
    assert!(page.contains("&quot;&#39;&gt;&lt;planted&gt;") && !page.contains("<planted"));
}

#[test]
fn a_finding_shows_the_lines_around_it() {
    let report =
        fixtures::report(vec![finding(Code::StubAdded, "a.py", Some(2), "A stub.")], vec![]);
    let page = html(&report, &numbered);
    assert!(page.contains(r#"<mark data-line="2">line 2;</mark>"#));
    assert!(page.contains("line 5;") && !page.contains("line 6;"));
}

#[test]
fn no_line_of_a_file_with_a_secret_is_shown() {
    let findings = vec![
        finding(Code::SecretAdded, "a.py", Some(3), "A key."),
        finding(Code::StubAdded, "a.py", Some(4), "A stub."),
    ];
    assert!(!html(&fixtures::report(findings, vec![]), &numbered).contains("line 3;"));
}

#[test]
fn the_picture_has_a_mark_for_each_file_and_counts_those_left_out() {
    let paths: Vec<_> =
        (0..100).map(|n| RepoPath::from_git(format!("{n}.py").as_bytes())).collect();
    let import = |from: &RepoPath, to: &RepoPath| ImportEdge {
        from: from.clone(),
        to: to.clone(),
        basis: EdgeBasis::Extracted,
    };
    let mut report = fixtures::report(vec![], vec![]);
    report.blast_radius = BlastRadius {
        direct: Sample::of(&paths[..2]),
        transitive: Sample::of(&paths[2..]),
        tests: Sample::of(&paths[..1]),
        edges: vec![import(&paths[2], &paths[0]), import(&paths[99], &paths[0])],
        ..BlastRadius::default()
    };
    let page = html(&report, &|_| None);
    let marks = ["file changed", "file direct", "file further", "<rect", "<path"]
        .map(|m| page.matches(m).count());
    assert_eq!(marks, [1, 2, 40, 1, 1]);
    assert!(page.contains("<b>98</b> reached through others"));
}
