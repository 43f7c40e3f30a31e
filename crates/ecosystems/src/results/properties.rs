//! Random runs, written out as each runner would and read back.

use ambit_domain::{CheckCommand, Outcome, TestCounts};
use fastrand::Rng;

use super::tests::read;
use super::*;

/// Each test's name and outcome.
type Run = [(String, Outcome)];

fn random_run(random: &mut Rng) -> Vec<(String, Outcome)> {
    let tests = 1..random.usize(2..12);
    let test = |number| {
        // Names that a careless reader would take for an outcome.
        let word = random.choice(["ok", "FAILED", "passed", "skipped", "é"]).unwrap();
        let outcome = random.choice([Outcome::Passed, Outcome::Failed, Outcome::Skipped]).unwrap();
        (format!("test{number}_{word}"), outcome)
    };
    tests.map(test).collect()
}

fn counts(run: &Run) -> TestCounts {
    let count = |wanted| run.iter().filter(|(_, outcome)| *outcome == wanted).count() as u64;
    let [passed, failed, skipped] = [Outcome::Passed, Outcome::Failed, Outcome::Skipped].map(count);
    TestCounts { passed, failed, skipped }
}

/// One template for each test, by its outcome, with its name for `@` and its number for `%`.
fn lines(run: &Run, [passed, failed, skipped]: [&str; 3]) -> String {
    let line = |(number, (name, outcome)): (usize, &(String, Outcome))| {
        let template = match outcome {
            Outcome::Passed => passed,
            Outcome::Skipped => skipped,
            Outcome::Failed | Outcome::NotLoaded => failed,
        };
        template.replace('@', name).replace('%', &number.to_string())
    };
    (1..).zip(run).map(line).collect()
}

/// The output of each runner, and of each of its ways to print.
fn outputs(run: &Run) -> Vec<(Runner, String)> {
    let (TestCounts { passed, failed, skipped }, all) = (counts(run), run.len());
    let each = |templates| lines(run, templates);
    let failures = |template| lines(run, ["", template, ""]);
    let (dashes, bars) = ("-".repeat(70), "=".repeat(70));
    let unittest_failure = format!("{bars}\nFAIL: @ (m.T.@)\n{dashes}\nwhy @\n\n");
    let totals = |mark| {
        format!(
            "{mark} tests {all}\n{mark} pass {passed}\n{mark} fail {failed}\n{mark} skipped {skipped}\n"
        )
    };
    let libtest = [
        format!("running {all} tests\n"),
        each(["test m::@ ... ok\n", "test m::@ ... FAILED\n", "test m::@ ... ignored, slow\n"]),
        "failures:\n".to_owned(),
        failures("---- m::@ stdout ----\nwhy @\ntest printed ... ok\n"),
        format!(
            "test result: ok. {passed} passed; {failed} failed; {skipped} ignored; 0 measured\n"
        ),
    ];
    let nextest = [
        each([
            "        PASS [ 0.1s] (%/9) r m::@\n",
            "        FAIL [ 0.1s] r m::@\nwhy @\n",
            "        SKIP [     ] r m::@\n",
        ]),
        format!(
            "     Summary [ 0.1s] {all} tests run: {passed} passed, {failed} failed, {skipped} skipped\n"
        ),
    ];
    let pytest = [
        each(["t.py::@[a - b] PASSED\n", "t.py::@ FAILED [ 9]\n", "t.py::@ SKIPPED (slow)\n"]),
        "=== FAILURES ===\n".to_owned(),
        failures("___ @ ___\nwhy @\nt.py::printed PASSED\n"),
        "=== short test summary info ===\n".to_owned(),
        failures("FAILED t.py::@ - why - not\n"),
        format!("=== {failed} failed, {passed} passed, {skipped} skipped in 61.0s (0:01:01) ===\n"),
    ];
    let unittest = [
        each([
            "@ (m.T.@) ... ok\n",
            "@ (m.T.@) ... FAIL\n",
            "@ (m.T)\nA docstring ... skipped 'x'\n",
        ]),
        failures(&unittest_failure),
        format!(
            "{dashes}\nRan {all} tests in 0.1s\n\nFAILED (failures={failed}, skipped={skipped})\n"
        ),
    ];
    let tap = [
        each(["ok % - @\n", "not ok % - @\n  ---\n  why @\n  ok 9\n  ...\n", "ok % - @ # SKIP\n"]),
        format!("1..{all}\n"),
    ];
    let node =
        [each(["✔ @ (1.5ms)\n", "✖ @ (1ms)\n  why @\n", "﹣ @ (1ms) # SKIP\n"]), totals("ℹ")];
    let jest = [
        "FAIL a.test.js\n  suite\n".to_owned(),
        each(["    ✓ @ (3 ms)\n", "    ✕ @\n", "    ○ skipped @\n"]),
        failures("  ● suite › @\n    why @\n"),
        format!("Tests:       {failed} failed, {skipped} skipped, {passed} passed, {all} total\n"),
    ];
    let go = [
        each([
            "=== RUN   @\n--- PASS: @ (0.00s)\n",
            "=== RUN   @\n    a_test.go:1: why @\n--- FAIL: @ (0.00s)\n",
            "=== RUN   @\n--- SKIP: @ (0.00s)\n",
        ]),
        "FAIL\tex/a\t0.1s\n".to_owned(),
    ];
    vec![
        (Runner::Libtest, libtest.concat()),
        (Runner::Nextest, nextest.concat()),
        (Runner::Pytest, pytest.concat()),
        (Runner::Unittest, unittest.concat()),
        (Runner::Tap, tap.concat()),
        (Runner::Tap, tap.concat() + &totals("#")),
        (Runner::Spec, node.concat()),
        (Runner::Spec, jest.concat()),
        (Runner::Go, go.concat()),
    ]
}

#[track_caller]
fn assert_holds(results: &Results, run: &Run, output: &str) {
    let mut found: Vec<_> =
        results.tests.iter().map(|test| (test.name.clone(), test.outcome)).collect();
    let mut wanted = run.to_vec();
    found.sort();
    wanted.sort();
    assert_eq!((found, results.counts), (wanted, Some(counts(run))), "{output}");
    for test in results.failures() {
        assert!(test.excerpt.contains(&format!("why {}", test.name)), "{test:?}\n{output}");
    }
}

/// `text` with terminal sequences between some of its characters.
fn decorated(text: &str, random: &mut Rng) -> String {
    let sequences = ["\x1b[1;31m", "\x1b[2K", "\x1b(B", "\x1b]8;;file:///a\x1b\\", "\x1b]0;a\x07"];
    let decorate = |c| format!("{}{c}", sequences.get(random.usize(..60)).unwrap_or(&""));
    text.chars().map(decorate).collect()
}

#[test]
fn any_run_is_read_back_from_each_runners_output() {
    let mut random = Rng::with_seed(3);
    for _ in 0..40 {
        let run = random_run(&mut random);
        for (runner, output) in outputs(&run) {
            let sole = random.bool().then_some(runner);
            let line_end = random.choice(["\n", "\r\n"]).unwrap();
            let printed = decorated(&output, &mut random).replace('\n', line_end);
            assert_holds(&read(sole, &printed), &run, &output);
        }
    }
}

#[test]
fn go_json_keeps_each_test_in_its_package_however_packages_interleave() {
    let mut random = Rng::with_seed(4);
    for _ in 0..40 {
        let mut pending = ["ex/a", "ex/b"].map(|package| {
            let printed = ["--- PASS: TestA (0.00s)".to_owned(), format!("ok  \t{package}\t0.1s")];
            let event = |line| serde_json::json!({"Package": package, "Output": line});
            Vec::from_iter(printed.map(event).into_iter().rev())
        });
        let mut output = String::new();
        while pending.iter().any(|events| !events.is_empty()) {
            output.extend(pending[random.usize(..2)].pop().map(|event| format!("{event}\n")));
        }
        let mut ids: Vec<_> = read(None, &output).tests.into_iter().map(|test| test.id).collect();
        ids.sort();
        assert_eq!(ids, ["ex/a TestA", "ex/b TestA"], "{output}");
    }
}

#[test]
fn any_junit_report_is_read_back_and_no_part_of_one_is() {
    let mut random = Rng::with_seed(5);
    for _ in 0..40 {
        let run = random_run(&mut random);
        let cases = [
            "<testcase classname='m' name='@[a/b]'/>",
            "<testcase name='@'><failure message='&lt;'>wh&#121; <![CDATA[@]]></failure></testcase>",
            "<testcase name='m::@'><skipped/><system-out>&lt;error/&gt;</system-out></testcase>",
        ];
        let xml = format!("<testsuite tests='99'>{}</testsuite>", lines(&run, cases));
        assert_holds(&read_junit(&xml).unwrap(), &run, &xml);
        let (cut, _) = xml.split_at(xml.floor_char_boundary(random.usize(..xml.len())));
        let whole_tags = cut.trim_end_matches(|c| c != '>');
        assert!(read_junit(cut).is_err() && read_junit(whole_tags).is_err(), "{cut}");
    }
}

#[test]
fn a_complaint_is_the_same_on_any_line_and_in_any_tools_form() {
    let mut random = Rng::with_seed(6);
    for _ in 0..200 {
        let path = random.choice(["a.py", "src/é.rs", "a-b/c.d.ts"]).unwrap();
        let message = random.choice(["error E1: a: b", "warning x (1,2)", "error 1:2"]).unwrap();
        let (line, column) = (random.u32(..), random.u32(..));
        let forms = [
            format!("{path}:{line}:{column}: {message}"),
            format!("./{path}:{line}: {message}"),
            format!("{path}({line},{column}): {message}"),
            format!("{message}\n  --> {path}:{line}:{column}"),
            format!("/repo/{path}\n  {line}:{column}  {message}"),
        ];
        let output = random.choice(forms).unwrap();
        let found = read(None, &output).diagnostics;
        let found: Vec<_> =
            found.iter().map(|one| (&*one.path, &*one.message, one.is_error)).collect();
        assert_eq!(found, [(path, message, message.starts_with("error"))], "{output}");
    }
}

#[test]
fn a_runner_is_found_behind_any_launchers_and_never_in_a_compound_line() {
    let mut random = Rng::with_seed(7);
    let runners = [
        ("cargo +nightly test -q", Runner::Libtest),
        (".venv/bin/python3 -B -m pytest", Runner::Pytest),
        ("python -m unittest discover", Runner::Unittest),
        ("go test ./...", Runner::Go),
        ("jest", Runner::Spec),
    ];
    for _ in 0..200 {
        let (command, runner) = random.choice(runners).unwrap();
        let launchers = ["", "A=1 ", "env ", "uv run --frozen ", "npx ", "pnpm exec "];
        let lead: String = (0..3).map(|_| random.choice(launchers).unwrap()).collect();
        let found = Invocation::of(&CheckCommand::Shell(format!("{lead}{command}"))).unwrap();
        assert!(found.runner == runner && found.naming.to_string().starts_with(&lead), "{found:?}");
        assert_eq!(Invocation::of(&found.naming).unwrap().naming, found.naming);
        let more = random.choice(["; x", " && x", " | x", " > x", " $(x)", "\nx"]).unwrap();
        assert_eq!(Invocation::of(&CheckCommand::Shell(format!("{lead}{command}{more}"))), None);
    }
}
