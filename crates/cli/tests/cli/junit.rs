//! JUnit reports: where a check writes them, and what is said when they cannot be used.

use serde_json::json;

use crate::checks::{checked_by, receipt};
use crate::support::{Files, Run};

const PASSES: &str = "<testsuite name='a'><testcase name='x'/></testsuite>";

/// The check copies `reports`, which lie in `canned`, to `out`.
fn reporting(junit: &str, reports: Files) -> Run {
    let fields = format!("kind: test\nrun: mkdir -p out && cp -r canned/* out/\njunit: '{junit}'");
    checked_by(&fields, &[reports, &[(".gitignore", "out/\n")]].concat()).verify(&[])
}

#[test]
fn a_pattern_or_a_folder_names_one_report_for_each_class() {
    let reports = [
        ("canned/TEST-a.xml", PASSES),
        ("canned/TEST-a.txt", "Tests run: 1"),
        ("canned/summary.xml", "<failsafe-summary/>"),
        ("canned/web/TEST-b.xml", "<testsuite name='b'><testcase name='x'/></testsuite>"),
    ];
    for (junit, passed) in [
        ("out", 2),
        ("out/", 2),
        ("out/*", 2),
        ("out/*.xml", 1),
        ("out/**/TEST-*.xml", 2),
        ("./o*/web", 1),
    ] {
        let tests = receipt(&reporting(junit, &reports).status("verified"))["tests"].clone();
        assert_eq!(tests, json!({"passed": passed, "failed": 0, "skipped": 0}), "{junit}");
    }
}

#[test]
fn a_report_that_is_cut_short_or_absent_is_named() {
    for cut in ["", "<testsuite><testcase name='y'/>", "<testsuite><testcase na"] {
        reporting("out", &[("canned/a.xml", PASSES), ("canned/b.xml", cut)])
            .finds_only(&["check.no_tests"])
            .status("partially_verified")
            .says("`out/b.xml` cannot be used, as it is cut short");
    }
    reporting("out/other.xml", &[("canned/a.xml", PASSES)])
        .finds_only(&["check.no_tests"])
        .says("no JUnit report at `out/other.xml`");
}

#[test]
fn a_report_in_utf16_is_read_and_a_retried_test_is_flaky() {
    let xml = "\u{feff}<?xml version='1.0' encoding='UTF-16'?><testsuite><testcase name='é'><flakyFailure/></testcase></testsuite>";
    let repo = checked_by(
        "kind: test\nrun: cp canned out.xml\njunit: out.xml",
        &[(".gitignore", "out.xml\n")],
    );
    repo.write("canned", xml.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    repo.commit();
    repo.verify(&[]).status("verified").finds_only(&["check.flaky"]).says("`é`");
}
