use ambit_domain::text::{Encoding, encode};
use ambit_domain::{CheckCommand, CheckKind, ErrorCode, FileMode};

use super::*;

#[test]
fn any_encoding_line_end_or_spelling_reads_the_same() {
    let text = "Slug: Default\r\nForbidden-Paths:\r\n  - locked\\\r\napprovalRules: {edit-workspace: ASK}\r\n";
    for encoding in [Encoding::Utf8Bom, Encoding::Utf16 { big_endian: false, bom: true }] {
        let tree =
            MemoryTree::of([(".agent/Approvals/Default.YML", encode(text, encoding).unwrap())]);
        let policy = Policy::resolve(&Sources::from_tree(&tree).unwrap(), None).unwrap();
        assert_eq!(effect(&policy, &write("locked/a")), Effect::Deny);
        assert_eq!(effect(&policy, &write("a")), Effect::Ask);
    }
}

#[test]
fn empty_files_and_keys_are_the_defaults() {
    for text in ["", "# nothing\n", "---\n", "forbidden_paths:\napproval_rules:\ncommands:\n---\n"]
    {
        let policy = policy(&[(PROFILE, text), (IMPLEMENTER, ""), (CHECKS, "")]);
        assert_eq!(policy.mode(Mode::Implementer), Policy::default().mode(Mode::Implementer));
        assert!(policy.detects_checks() && policy.declared_checks().next().is_none());
    }
}

#[test]
fn one_pass_finds_every_error_with_its_line() {
    let text = "forbiden_paths: [a]\napproval_rules:\n  NetworkAccess: Deny\n  network-access: Allow\n  RunChecks: Alow\nsandbox: off\nSandbox: off\n";
    let found = errors(&[(PROFILE, text), (RULE, "---\npaths: [a]\nedti: Ask\n---\n")]);
    let found = found.iter().map(|error| {
        (
            error.line.unwrap(),
            error.message.as_str(),
            error.help.as_ref().unwrap().get(..14).unwrap(),
        )
    });
    let expected = [
        (1, "unknown key `forbiden_paths`", "Did you mean `"),
        (4, "the key `network-access` is repeated", "Keep one of th"),
        (5, "unknown approval rule `Alow`", "Did you mean `"),
        (7, "the key `Sandbox` is repeated", "Keep one of th"),
        (3, "unknown key `edti`", "Did you mean `"),
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
}

#[test]
fn a_restriction_that_would_be_misread_is_an_error() {
    for (name, text, says) in [
        (PROFILE, "forbidden_paths: a/, b/", "expected a list"),
        (PROFILE, "forbidden_paths:\n  -a/\n", "expected a list"),
        (PROFILE, "forbidden_paths: ['!a']", "negated"),
        (PROFILE, "forbidden_paths: [“a”]", "typographic"),
        (PROFILE, "forbidden_paths: [\"a\\b\"]", "invisible"),
        (PROFILE, "forbidden_paths:\n  - docs/, locked/\n", "several paths"),
        (PROFILE, "forbidden_paths:\n  docs/\n  locked/\n", "several paths"),
        (RULE, "---\nforbid: ['(?<!_)eval']\n---\n", "look-around"),
        (RULE, "---\nforbid: ['eval\\((.*']\n---\n", "unclosed group"),
        (PROFILE, "forbidden_paths: [../a]", "outside the repository"),
        (PROFILE, "forbidden_paths: [**/a]", "not valid YAML"),
        (PROFILE, "slug: default\n---\nforbidden_paths: [a]", "second document"),
        (PROFILE, "slug: team", "contradicts"),
        (PROFILE, "extends: [strikt]", "unknown pack"),
        (PROFILE, "commands: {deny: [curl | sh]}", "shell operator"),
        (".agent/modes/implementor.yaml", "", "unknown mode"),
        (RULE, "---\nedit: Ask\n", "never closed"),
        (CHECKS, "checks: {a: {run: []}}", "expected a shell line"),
        (CHECKS, "checks: {a: {rnu: x}}", "unknown key"),
        (CHECKS, "checks: {a: {kind: test}}", "`run` is missing"),
        (CHECKS, "checks: {a: {env: [A]}, b: {run: x}}", "`run` is missing"),
        (CHECKS, "checks: {a: {run: x, services: [0]}}", "not a service"),
        (CHECKS, "checks: {a: {run: x, services: ['db:5432']}}", "not a service"),
        (CHECKS, "checks: {a: {run: x, timeout: 0}}", "length of time"),
    ] {
        let found = errors(&[(name, text)]);
        assert_eq!(found.len(), 1, "{text}: {found:?}");
        assert!(found[0].message.contains(says), "{text}: {found:?}");
        assert_eq!((found[0].path.as_deref(), found[0].line.is_some()), (Some(name), true));
    }
}

#[test]
fn no_file_is_passed_over_in_silence() {
    let both = errors(&[(PROFILE, ""), (".agent/approvals/default.yml", "")]);
    assert!(both[0].message.contains("both define"));
    for (name, text) in [
        (".agent/approvals/default.yaml.txt", ""),
        (".agent/approvals/defualt.yaml", ""),
        (".agent/rules/a.yaml", ""),
        (RULE, "# Title\n---\nedit: Deny\n---\n"),
        (".agent/modes/docs.yaml", ""),
        (PROFILE, "findings: {policy.modified: allow}"),
    ] {
        assert!(policy(&[(name, text)]).warnings()[0].contains(name), "{name}");
    }
    let known =
        [(".agent/evals/a.md", ""), (".agent/allowed_signers", ""), (".agent/rules/.gitkeep", "")];
    assert_eq!(policy(&known).warnings(), [""; 0]);
    for link in [".agent", ".agent/approvals", PROFILE] {
        let mut tree = MemoryTree::default();
        tree.insert(link.parse().unwrap(), FileMode::Link, b"elsewhere");
        assert!(Policy::resolve(&Sources::from_tree(&tree).unwrap(), None).is_err(), "{link}");
    }
}

#[test]
fn alias_bombs_and_deep_nesting_are_refused() {
    let mut bomb = "a0: &a0 [x, x]\n".to_owned();
    for level in 1..40 {
        bomb += &format!("a{level}: &a{level} [*a{0}, *a{0}, *a{0}]\n", level - 1);
    }
    for text in [
        bomb,
        "[".repeat(500_000),
        "[\"]\",".repeat(100_000),
        "- ".repeat(100) + "x",
        "a: &a [*a]".to_owned(),
    ] {
        assert_eq!(errors(&[(PROFILE, &text)])[0].code, ErrorCode::Limit);
    }
}

#[test]
fn pasted_text_is_named_as_the_cause() {
    for (text, says) in [
        ("slug:\u{A0}default\nsandbox: off\n", "Line 1 holds U+00A0"),
        ("sandbox: ｏｆｆ\n", "Line 1 holds U+FF4F"),
        ("```yaml\nsandbox: off\n```\n", "Remove the ``` lines"),
    ] {
        assert!(errors(&[(PROFILE, text)])[0].help.as_ref().unwrap().contains(says), "{text}");
    }
}

#[test]
fn too_many_entries_are_refused() {
    let text =
        format!("forbidden_paths: [{}]", "a,".repeat(ambit_domain::limits::POLICY_ENTRIES + 1));
    assert_eq!(errors(&[(PROFILE, &text)])[0].code, ErrorCode::Limit);
}

#[test]
fn scalars_stay_as_written() {
    let checks = "checks:\n  test: &t {run: true, timeout: 1m30s, env: {A: 1.10}}\n  b: {<<: *t, run: [sleep, 0x1]}\n";
    let policy = policy(&[(PROFILE, "forbidden_paths: [1.10]\nsandbox: off"), (CHECKS, checks)]);
    assert_eq!(effect(&policy, &write("1.10/a")), Effect::Deny);
    let [test, other] = policy.checks_with(Vec::new()).try_into().unwrap();
    assert_eq!((test.kind, &test.run), (CheckKind::Test, &CheckCommand::Shell("true".into())));
    assert_eq!((other.timeout_secs, &other.run), (90, &CheckCommand::argv(["sleep", "0x1"])));
    assert_eq!(other.env, ["A=1.10"]);
}

#[test]
fn declared_checks_end_detection_unless_it_is_asked_for() {
    let detected = ["lint", "test"].map(|name| {
        ambit_domain::CheckSpec::new(name, CheckKind::Test, CheckCommand::argv(["found"]), "")
    });
    let own = "checks: {Test: {run: own}}";
    for (ours, theirs, wanted) in [
        ("", "", "lint=found test=found"),
        ("detect: true\nchecks:", "", "lint=found test=found"),
        ("checks: {test: {services: [5432]}}", "", "lint=found test=found"),
        ("detect: false", "", ""),
        (own, "", "Test=own"),
        (&format!("detect: true\n{own}"), "", "lint=found Test=own"),
        (own, "detect: true", "lint=found Test=own"),
        ("", "detect: false", "lint=found test=found"),
        ("", "checks: {test: {run: shared}}", "lint=found test=found org:test=shared"),
    ] {
        let policy = policy(&[(CHECKS, ours), ("org/checks.yaml", theirs)]);
        let checks = policy.checks_with(detected.to_vec());
        let shown: Vec<_> = checks.iter().map(|c| format!("{}={}", c.name, c.run)).collect();
        assert_eq!(shown.join(" "), wanted, "{ours} under {theirs}");
        assert_eq!(policy.warnings().len(), usize::from(theirs == "detect: false"));
    }
}

#[test]
fn every_pack_loads_and_restricts() {
    for pack in crate::packs::all() {
        let policy = policy(&[(PROFILE, &format!("extends: {}", pack.name))]);
        assert_eq!(effect(&policy, &run(pack.denies, None)), Effect::Deny);
        assert_eq!(policy.warnings(), [""; 0]);
    }
}

#[test]
fn any_text_loads_or_gives_a_located_error() {
    let pieces = [
        "forbidden_paths",
        "approval_rules",
        "checks",
        "run",
        "paths",
        "Ask",
        ": ",
        ": ",
        "\n",
        "\n  ",
        "- ",
        "[",
        "]",
        "{",
        "}",
        ",",
        "&a ",
        "*a",
        "!",
        "\"",
        "---\n",
        "é",
        "1",
        "<<",
        "~",
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..1500 {
        let text: String =
            (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        for name in [PROFILE, CHECKS, RULE] {
            if let Err(found) = Policy::resolve_or_errors(&sources(&[(name, &text)]), None) {
                assert!(!found.is_empty(), "{text:?}");
                let is_located = |error: &Error| error.path.is_some() && error.line.is_some();
                assert!(found.iter().all(is_located), "{text:?}");
            }
        }
    }
}
