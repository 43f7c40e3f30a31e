//! The samples are the real output of each runner.

use ambit_domain::{CheckCommand, Diagnostic, Outcome, TestCounts};
use itertools::Itertools;

use super::*;

macro_rules! sample {
    ($name:literal) => {
        include_str!(concat!("samples/", $name, ".txt"))
    };
}

pub(super) fn read(sole: Option<Runner>, output: &str) -> Results {
    let mut reader = OutputReader::new(sole, &["/repo".to_owned()]);
    output.lines().for_each(|line| reader.line(line));
    reader.finish()
}

fn ids(results: &Results, outcome: Outcome) -> Vec<&str> {
    results.with(outcome).map(|test| test.id.as_str()).sorted().collect()
}

fn counts(passed: u64, failed: u64, skipped: u64) -> Option<TestCounts> {
    Some(TestCounts { passed, failed, skipped })
}

/// Each sample with its counts, its failing tests, what could not be loaded, and words from the first failure.
type Row = (&'static str, [u64; 3], &'static [&'static str], &'static [&'static str], &'static str);

const UNITTEST_FAILURES: &[&str] = &["test_a.T.test_bad", "test_a.T.test_sub"];
const PYTEST_FAILURES: &[&str] = &["test_a.py::T::test_bad", "test_a.py::T::test_sub"];
const JEST_FAILURES: &[&str] = &["j/a.test.js > grp > bad"];
const VITEST_FAILURES: &[&str] = &["v/a.test.js > grp > bad"];
const ROWS: [Row; 16] = [
    (sample!("uvu"), [2, 2, 1], &["named > x", "two words"], &[], "strictly equal"),
    (sample!("libtest"), [3, 1, 1], &["tests::bad"], &[], "left: 1"),
    (sample!("libtest-quiet"), [2, 1, 1], &["tests::bad"], &[], "left: 1"),
    (sample!("nextest"), [2, 1, 1], &["r tests::bad"], &[], "left: 1"),
    (sample!("unittest"), [1, 3, 2], UNITTEST_FAILURES, &["test_b"], "1 != 2"),
    (sample!("unittest-verbose"), [1, 3, 2], UNITTEST_FAILURES, &["test_b"], "1 != 2"),
    (sample!("pytest"), [2, 4, 2], PYTEST_FAILURES, &["test_b.py"], "1 != 2"),
    (sample!("pytest-verbose"), [2, 3, 2], PYTEST_FAILURES, &[], "1 != 2"),
    (sample!("node-tap"), [3, 2, 2], &["grp > bad"], &["c.test.mjs"], "error: 'x'"),
    (sample!("node-spec"), [3, 2, 2], &["bad", "grp"], &["c.test.mjs"], "Error: x"),
    (sample!("jest"), [2, 1, 2], JEST_FAILURES, &["j/b.test.js"], "Received: 1"),
    (sample!("jest-quiet"), [2, 1, 2], JEST_FAILURES, &["j/b.test.js"], "Received: 1"),
    (sample!("vitest"), [2, 1, 2], VITEST_FAILURES, &["v/b.test.js"], "expected 1 to be 2"),
    (sample!("vitest-quiet"), [2, 1, 2], VITEST_FAILURES, &["v/b.test.js"], "expected 1 to be 2"),
    (sample!("mocha"), [1, 1, 1], &["bad"], &[], "Error: x"),
    (sample!("go"), [1, 2, 1], &["ex/a TestA", "ex/a TestA/x_y"], &[], "a_test.go:3: no"),
];

#[test]
fn each_runner_is_read_without_being_named() {
    for (output, [passed, failed, skipped], failures, unloaded, words) in ROWS {
        let results = read(None, output);
        assert_eq!(results.runners.len(), 1, "{:?}\n{output}", results.runners);
        assert_eq!(results.counts, counts(passed, failed, skipped), "{output}");
        assert_eq!(ids(&results, Outcome::Failed), failures, "{output}");
        assert_eq!(ids(&results, Outcome::NotLoaded), unloaded, "{output}");
        let mut failed = results.with(Outcome::Failed);
        assert!(failed.any(|test| test.excerpt.contains(words)), "{results:#?}");
    }
}

#[test]
fn an_excerpt_holds_one_report_and_shows_where_it_was_cut() {
    for (output, words) in [
        (sample!("unittest"), "Traceback"),
        (sample!("pytest"), "AssertionError"),
        (sample!("node-spec"), "Error: x"),
    ] {
        for test in read(None, output).failures() {
            assert!(test.excerpt.matches(words).count() <= 1, "{}", test.excerpt);
        }
    }
    let printed: String = (1..=30).map(|line| format!("l{line}\n")).collect();
    let results = read(None, &format!("=== RUN   T\n{printed}--- FAIL: T (0s)\nFAIL\ta\t0s\n"));
    let excerpt = &results.tests[0].excerpt;
    assert!(excerpt.contains("l5\n…\nl19\n") && excerpt.ends_with("l30"), "{excerpt}");
}

#[test]
fn passes_are_named_as_their_source_names_them() {
    let rows: [(_, &[&str]); 8] = [
        (sample!("libtest"), &["good", "panics", "src/lib.rs - one"]),
        (sample!("nextest"), &["good", "panics"]),
        (sample!("unittest-verbose"), &["test_ok"]),
        (sample!("pytest"), &["test_ok", "test_sub"]),
        (sample!("node-tap"), &["b.test.mjs", "in", "one"]),
        (sample!("jest"), &["in", "top"]),
        (sample!("vitest"), &["in", "top"]),
        (sample!("go"), &["TestC"]),
    ];
    for (output, expected) in rows {
        let results = read(None, output);
        let names = results.with(Outcome::Passed).map(|test| test.name.as_str());
        assert_eq!(names.sorted().collect_vec(), expected);
        assert!(results.names_every_pass());
    }
    assert!(!read(None, sample!("unittest")).names_every_pass());
}

#[test]
fn quiet_go_has_no_counts_unless_nothing_ran() {
    let results = read(None, sample!("go-quiet"));
    assert_eq!((results.counts, ids(&results, Outcome::Failed).len()), (None, 2));
    assert_eq!(read(None, "ok  \tex/a\t0.1s\n").counts, None);
    assert_eq!(read(None, "ok  \tex/a\t0.1s\tcoverage: [no statements]\n").counts, None);
    let none = "ok  \tex/a\t0.1s [no tests to run]\n?   \tex/b\t[no test files]";
    assert_eq!(read(None, none).ran(), Some(0));
}

#[test]
fn a_summary_that_a_test_prints_is_not_believed() {
    let rule = "-".repeat(70);
    let output = format!(
        "{rule}\nRan 99 tests in 0.1s\n\nOK\n99 passed in 0.1s\n.\n{rule}\nRan 1 test in 0.1s\n\nOK\n"
    );
    assert_eq!(read(Some(Runner::Unittest), &output).counts, counts(1, 0, 0));
    let exits_early =
        "running 3 tests\ntest result: ok. 9 passed; 0 failed; 0 ignored; 0 measured\n";
    assert_eq!(read(Some(Runner::Libtest), exits_early).ran(), Some(0));
    let logged = "=== RUN   TestA\n    a_test.go:9: --- FAIL: TestB (0.00s)\n--- PASS: TestA (0.00s)\nok  \tex/a\t0.1s\n";
    assert_eq!(read(Some(Runner::Go), logged).counts, counts(1, 0, 0));
}

#[test]
fn the_runs_of_a_longer_command_add_up() {
    let output = [sample!("unittest"), sample!("unittest"), sample!("mocha")].concat();
    assert_eq!(read(None, &output).counts, counts(3, 7, 5));
}

#[test]
fn junit_cases_are_counted_and_a_broken_report_is_refused() {
    let results = read_junit(sample!("junit")).unwrap();
    assert_eq!(results.counts, counts(1, 2, 2));
    assert_eq!(ids(&results, Outcome::Failed), UNITTEST_FAILURES);
    assert_eq!(ids(&results, Outcome::NotLoaded), ["test_b"]);
    assert!(results.with(Outcome::Failed).next().unwrap().excerpt.contains("1 != 2"));
    for broken in ["", "<html/>", "<testsuite><testcase name='a'>", "<testsuite></other>"] {
        assert!(read_junit(broken).is_err(), "{broken}");
    }
}

#[test]
fn junit_is_read_in_each_producers_dialect() {
    let read = |body: &str| read_junit(&format!("<testsuite name='s'>{body}</testsuite>")).unwrap();
    for (body, passed, failed, skipped) in [
        ("<testcase name='a' status='notrun'/><testcase name='b' status='disabled'/>", 0, 0, 2),
        ("<testcase name='a' status='run' result='suppressed'/>", 0, 0, 1),
        ("<testcase name='a' status='fail'/><testcase name='b' status='run'/>", 1, 1, 0),
        ("<testcase name='a'><flakyFailure><stackTrace/></flakyFailure></testcase>", 1, 0, 0),
        ("<testcase name='a'><failure/><rerunFailure/><rerunError/></testcase>", 0, 1, 0),
        ("<testcase name='a'><skipped type='todo'/><failure/></testcase>", 0, 0, 1),
        ("<testcase name='a'/><error message='teardown'/>", 1, 1, 0),
        ("<testsuite name='t' errors='1'/><testcase name='a'/>", 1, 1, 0),
        ("<testsuite failures='1'><testcase name='a'><error/></testcase></testsuite>", 0, 1, 0),
        ("<j:testcase xmlns:j='u' j:name='a'><j:failure>a & b</j:failure></j:testcase>", 0, 1, 0),
    ] {
        assert_eq!(read(body).counts, counts(passed, failed, skipped), "{body}");
    }
    assert_eq!(read("<testcase name='a'><flakyError/></testcase>").passed_on_retry, ["a"]);
    let failing = |suite| {
        format!("<testsuite name='{suite}'><testcase name='x'><failure/></testcase></testsuite>")
    };
    let namesakes = read(&(failing("a") + &failing("b")));
    assert_eq!(ids(&namesakes, Outcome::Failed), ["s > a > x", "s > b > x"]);
}

#[test]
fn diagnostics_keep_their_file_and_lose_their_line() {
    let output = "\x1b[1merror[E0425]\x1b[0m: cannot find value `x`\n --> src/a.rs:4:26\nnote: defined here\n --> src/b.rs:1:1\n\
        warning: unused import\n  --> src/c.rs:9:1\nDiff in /repo/src/d.rs:12:\nshop/e.py:3:8: F401 `os` is unused\n\
        shop/e.py:4: note: see the manual\nsrc/f.ts(3,7): error TS2322: wrong type\n/repo/src/g.js\n  1:7  error  'a' is unused  no-unused-vars\n\
        \n  h.ts:9:8\n  ✖   9:8  Expression expected.\n  1 test passed\n";
    let results = read(None, output);
    assert_eq!(results.failures().count(), 0);
    let shown = |found: &Diagnostic| format!("{} {} {}", found.is_error, found.path, found.message);
    let expected = [
        "true src/a.rs error[E0425]: cannot find value `x`",
        "false src/c.rs warning: unused import",
        "true src/d.rs is not formatted",
        "true shop/e.py F401 `os` is unused",
        "true src/f.ts error TS2322: wrong type",
        "true src/g.js error 'a' is unused no-unused-vars",
        "true h.ts Expression expected.",
    ];
    assert_eq!(Vec::from_iter(results.diagnostics.iter().map(shown)), expected);
}

#[test]
fn only_a_plain_command_is_one_runner() {
    let naming = |line: &str| {
        Invocation::of(&CheckCommand::Shell(line.to_owned())).map(|found| found.naming.to_string())
    };
    let launched = "A=1 uv run python3 -B -m unittest";
    assert_eq!(naming(launched).unwrap(), format!("{launched} -v"));
    assert_eq!(naming("cargo +stable test -q --lib").unwrap(), "cargo +stable test --lib");
    assert_eq!(naming("go test ./...").unwrap(), "go test -v ./...");
    assert_eq!(naming("pytest -k 'a  or b'").unwrap(), "pytest -k 'a  or b'");
    for line in
        ["pytest && cargo test", "cargo build", "make test", "node test.js", "pytest > log", ""]
    {
        assert_eq!(naming(line), None, "{line}");
    }
}

#[test]
fn shuffled_and_cut_output_names_each_failure_once() {
    let mut random = fastrand::Rng::with_seed(7);
    let lines: Vec<&str> =
        ROWS.iter().flat_map(|row| row.0.lines()).chain(sample!("junit").split('>')).collect();
    for _ in 0..200 {
        let mut piece = || {
            let line = lines[random.usize(..lines.len())];
            let keep = if random.bool() { usize::MAX } else { random.usize(..40) };
            let end = if random.u8(..8) == 0 { '>' } else { '\n' };
            line.chars().take(keep).chain([end]).collect::<String>()
        };
        let output: String = (0..60).map(|_| piece()).collect();
        let runners = Runner::ALL.iter().map(|runner| read(Some(*runner), &output));
        for results in runners.chain(read_junit(&output)).filter(|found| found.runners.len() == 1) {
            let failures = ids(&results, Outcome::Failed);
            assert!(failures.is_sorted_by(|a, b| a < b), "{failures:?} from {output}");
        }
    }
}
