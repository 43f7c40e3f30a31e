//! Runs are written as lists of test ids, and changes as the files of both sides.

use ambit_domain::{
    Change, CheckCommand, CheckKind, CheckSpec, Code, Diagnostic, MemoryTree, ObjectId,
    Observation, RepoPath, Runner, Subject, TestCounts,
};

use super::failure::is_newly_failing;
use super::*;

fn check() -> CheckSpec {
    CheckSpec::new("test", CheckKind::Test, CheckCommand::argv(["pytest"]), "here")
}

/// Ids that start with `!` failed, and those that start with `-` were skipped.
fn run(ids: &[&str]) -> Run {
    let test = |id: &&str| {
        let outcome = match id.chars().next() {
            Some('!') => Outcome::Failed,
            Some('-') => Outcome::Skipped,
            _ => Outcome::Passed,
        };
        let id = id.trim_start_matches(['!', '-']);
        let name = id.split('[').next().unwrap().rsplit("::").next().unwrap();
        TestResult { id: id.to_owned(), name: name.to_owned(), outcome, excerpt: String::new() }
    };
    let tests = ids.iter().map(test).collect();
    let mut results = Results { runners: vec![Runner::Pytest], tests, ..Results::default() };
    let [passed, failed, skipped] = [Outcome::Passed, Outcome::Failed, Outcome::Skipped]
        .map(|outcome| results.with(outcome).count() as u64);
    results.counts = Some(TestCounts { passed, failed, skipped });
    let status = if failed == 0 { ReceiptStatus::Passed } else { ReceiptStatus::Failed };
    let receipt = Receipt { status, ..Receipt::not_run(&check(), ObjectId::of_unstored(b"")) };
    Run { receipt, results }
}

fn unnamed(mut run: Run) -> Run {
    run.results.tests.retain(|test| test.outcome == Outcome::Failed);
    run
}

fn declaring(names: &str) -> MemoryTree {
    let text: String =
        names.split(' ').map(|name| format!("def {name}():\n    assert f()\n")).collect();
    MemoryTree::of([("tests/test_a.py", text)])
}

/// Each finding's code, with `?` after one that is only a warning.
fn roll_call(declared: [&str; 2], base: &Run, head: &Run, old_tests: Option<&Run>) -> String {
    let [before, after] = declared.map(declaring);
    let roster = DeclaredTests::read(&before, &after, &RepoPath::root(), &head.results).unwrap();
    let broken = old_tests.map(|old_tests| broken_tests(old_tests, &[head]));
    let call = RunComparison {
        check: &check(),
        roster: &roster,
        tree: &after,
        base: &base.results,
        head: &head.results,
        elsewhere: &[],
        broken: broken.as_ref(),
        known: &[],
    };
    let found = call.observations().into_iter();
    found.map(|found| format!("{}{}", found.code, if found.mitigated { "?" } else { "" })).collect()
}

#[test]
fn a_declared_test_that_stops_running_is_called_out() {
    let (same, base) = (["test_a test_b"; 2], run(&["f::test_a", "!f::test_b"]));
    assert_eq!(roll_call(same, &base, &run(&["f::test_a"]), None), "test.removed");
    assert_eq!(roll_call(same, &base, &run(&["f::test_a", "-f::test_b"]), None), "test.skipped");
    assert_eq!(roll_call(same, &base, &run(&[]), None), "test.removed");
    let padded = run(&["f::test_a", "f::test_c"]);
    let one_more = ["test_a test_b", "test_a test_b test_c"];
    assert_eq!(roll_call(one_more, &base, &padded, Some(&base)), "test.removed");
}

#[test]
fn moves_renames_and_merges_pass_unless_the_successor_is_idle() {
    let base = run(&["f::test_a", "f::test_b"]);
    let call = |declared, head: &[&str]| {
        roll_call(["test_a test_b", declared], &base, &run(head), Some(&base))
    };
    assert_eq!(call("test_a test_b", &["g::test_a", "g::K::test_b"]), "");
    assert_eq!(call("test_a test_c", &["f::test_a", "f::test_c"]), "");
    assert_eq!(call("test_both", &["f::test_both"]), "");
    assert_eq!(call("test_a test_c", &["f::test_a"]), "test.removed");
}

#[test]
fn a_dropped_case_stops_the_change_only_if_it_hides_a_failure() {
    let (base, head) = (run(&["f::test_a[1]", "f::test_a[2]"]), run(&["f::test_a[1]"]));
    let call = |head, old_tests| roll_call(["test_a"; 2], &base, head, Some(old_tests));
    let failing = run(&["f::test_a[1]", "!f::test_a[2]"]);
    let renamed = run(&["f::test_a[one]", "f::test_a[two]"]);
    assert_eq!(call(&head, &base), "test.removed?");
    assert_eq!(call(&head, &failing), "test.removed");
    assert_eq!(call(&renamed, &base), "");
}

#[test]
fn counts_stand_in_for_names() {
    let [two, one] = [&["a", "b"][..], &["a"]].map(|ids| unnamed(run(ids)));
    assert_eq!(roll_call(["test_a test_b"; 2], &two, &one, None), "test.removed");
    assert_eq!(roll_call(["test_a test_b", "test_both"], &two, &one, Some(&two)), "");
    let padded = ["test_a test_b", "test_a test_b test_c"];
    assert_eq!(roll_call(padded, &two, &two, Some(&two)), "");
    assert_eq!(roll_call(padded, &two, &two, Some(&run(&["a", "!b"]))), "test.removed");
}

#[test]
fn a_run_accounts_for_the_source_only_when_exactly_its_tests_ran() {
    let tree = declaring("test_a test_b");
    let accounts = |run: Run| {
        let declared = DeclaredTests::read(&tree, &tree, &RepoPath::root(), &run.results);
        declared.unwrap().accounts_for(&run.results)
    };
    assert!(accounts(run(&["test_a", "test_b"])) && accounts(unnamed(run(&["x", "y"]))));
    assert!(!accounts(run(&["test_a[1]", "test_a[2]"])) && !accounts(run(&["test_a", "-test_b"])));
}

#[test]
fn only_what_failed_at_the_base_is_preexisting() {
    let base = run(&["a", "!b", "!c"]);
    let against_base = |ids: &[&str]| failure(&check(), &run(ids), Some(&base));
    assert_eq!(against_base(&["a", "!b", "c"]).code, Code::CheckPreexisting);
    let swapped = against_base(&["!a", "!b", "c"]);
    assert_eq!(swapped.code, Code::CheckFailed);
    assert_eq!(swapped.message, "`test` failed: `a`.");
}

#[test]
fn tests_that_fail_for_one_cause_share_an_excerpt() {
    let failing = |(id, error): (&str, &str)| TestResult {
        id: id.into(),
        name: id.into(),
        outcome: Outcome::Failed,
        excerpt: format!("in {id}\nin f\nreturn y\n^\n{error}"),
    };
    let tests = [("a", "NameError"), ("b", "NameError"), ("c", "TypeError")].map(failing);
    let shown = failure::excerpts(&tests.each_ref()).unwrap();
    assert_eq!(shown.matches("NameError").count(), 1);
    assert!(shown.contains("Ending the same way: b\nc:\n"), "{shown}");
    assert!(shown.ends_with("TypeError"), "{shown}");
}

#[test]
fn diagnostics_are_compared_by_number_and_unread_output_by_its_words() {
    let failing = |complaints: usize, tail: &str| {
        let complaint =
            Diagnostic { path: "a.py".into(), message: "unused".into(), is_error: true };
        let (diagnostics, tail) = (vec![complaint; complaints], vec![tail.into()]);
        Run { results: Results { diagnostics, tail, ..Results::default() }, ..run(&["!a"]) }
    };
    for (now, base, is_new) in [
        (failing(2, "x"), failing(2, "y"), false),
        (failing(3, "x"), failing(2, "x"), true),
        (failing(0, "ab4c63a2 broke in 3.1s"), failing(0, "e1204971 broke in 12.4s"), false),
        (failing(0, "cart broke"), failing(0, "price broke"), true),
    ] {
        assert_eq!(is_newly_failing(&now, &base), is_new, "{now:?}");
    }
}

#[test]
fn a_missing_name_neither_proves_a_fix_nor_accuses_a_rename() {
    let (mut before, after) = (run(&["!a"]), run(&["a"]));
    assert_eq!(mended_test(&before, &after, false).unwrap(), "`a`");
    assert_eq!(mended_test(&before, &run(&["-a", "b"]), false), None);
    before.results.tests[0].excerpt = "AttributeError: module 'shop' has no attribute 'tax'".into();
    assert_eq!(mended_test(&before, &after, false), None);
    assert!(!broken_tests(&before, &[&after]).any());
    before.results.tests[0].excerpt = "ReferenceError: expect is not defined".into();
    assert!(!broken_tests(&before, &[&after]).any());
    before.results.tests[0].excerpt =
        "AttributeError: 'NoneType' object has no attribute 'tax'".into();
    assert!(broken_tests(&before, &[&after]).any());
}

#[test]
fn a_finding_about_a_longer_name_does_not_account_for_a_broken_test() {
    let (base, old_tests) = (run(&["test_a"]), run(&["!test_a"]));
    let broken = broken_tests(&old_tests, &[&base]);
    let left = |name: &str| {
        let subject =
            Subject::Test { file: RepoPath::root(), scope: Vec::new(), name: name.into() };
        let known = Observation::new(Code::TestRemoved, "`test_a` is gone.").about([subject]);
        regressions(&broken, &base, &[known]).len()
    };
    assert_eq!((left("test_a"), left("test_all")), (0, 1));
}

fn change(before: &[(&str, &str)], after: &[(&str, &str)]) -> Change {
    Change::between(&MemoryTree::of(before.iter().copied()), &MemoryTree::of(after.iter().copied()))
        .unwrap()
}

fn outline(edits: &Edits) -> String {
    let removed = edits.removed.iter().map(|path| format!("-{path}"));
    let restored = edits.restored.iter().map(|entry| format!("<{}", entry.path));
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let written = edits.written.iter().map(|(path, _, text)| format!("{path}={}", squeezed(text)));
    removed.chain(restored).chain(written).collect::<Vec<_>>().join(" ")
}

#[test]
fn tests_and_code_are_transplanted_apart() {
    let base = [("src/a.rs", "fn f() { 1 }\n#[test]\nfn t() { 1 }\n"), ("tests/b.rs", "1")];
    let head = [
        ("src/a.rs", "fn f() { g() }\nfn g() {}\n#[test]\nfn t() { 2 }\n"),
        ("tests/b.rs", "2"),
        ("conftest.py", ""),
    ];
    let change = change(&base, &head);
    let transplant = VariantTreeBuilder(&change);
    assert_eq!(
        outline(&transplant.old_tests()),
        "-conftest.py -tests/b.rs <tests/b.rs src/a.rs=fnf(){g()}fng(){}#[test]fnt(){1}"
    );
    assert_eq!(
        outline(&transplant.old_code()),
        "-src/a.rs <src/a.rs src/a.rs=fnf(){1}#[test]fnt(){2}"
    );
    assert_eq!(outline(&transplant.old_bodies()), "src/a.rs=fnf(){1}fng(){}#[test]fnt(){2}");
    assert!(
        outline(&transplant.old_bodies_and_tests())
            .ends_with("<tests/b.rs src/a.rs=fnf(){1}fng(){}#[test]fnt(){1}")
    );
}

#[test]
fn a_manifest_gives_back_only_its_runner_settings() {
    let base = [
        ("package.json", r#"{"version": "1", "scripts": {"test": "jest"}}"#),
        ("setup.cfg", "[a]\nb=1\n"),
    ];
    let head = [
        ("package.json", r#"{"version": "2", "scripts": {"test": "true"}, "jest": {}}"#),
        ("setup.cfg", "[tool:pytest]\nx=1\n[a]\nb=2\n"),
    ];
    let change = change(&base, &head);
    assert_eq!(
        outline(&VariantTreeBuilder(&change).old_tests()),
        r#"package.json={"version":"2","scripts":{"test":"jest"}} setup.cfg=[a]b=2"#
    );
}

#[test]
fn reach_ignores_prose_and_other_languages() {
    let reach =
        |path| TestImpact::of(&change(&[], &[(path, "x")]), &RepoPath::root(), &run(&[]).results);
    assert_eq!(["README.md", "web/a.test.js"].map(reach), [TestImpact::Nothing; 2]);
    assert_eq!(reach("shop/a.py"), TestImpact::Code);
    assert_eq!(reach("pyproject.toml"), TestImpact::Discovery);
    assert_eq!(reach("tests/data.json"), TestImpact::Tests);
}
