//! Scripts in which the command `gate` stands for a check.

use super::FailureImpact::{Conditional, Decides, Ignored, Unreached};
use super::*;

/// The best fate that the command `gate` has anywhere in the script.
fn fate(script: &str) -> FailureImpact {
    let all = commands(script, Options::default(), &[]).unwrap();
    let gates = all.iter().filter(|command| command.words.iter().any(|word| word == "gate"));
    gates.map(|command| command.fate).min().unwrap_or(Unreached)
}

fn assert_all(wanted: FailureImpact, scripts: &[&str]) {
    for script in scripts {
        assert_eq!(fate(script), wanted, "{script}");
    }
}

#[test]
fn a_status_that_is_passed_on_decides() {
    assert_all(
        Decides,
        &[
            "gate",
            "gate && echo ok",
            "build && gate > log 2>&1",
            "set -eu\ngate\necho ok",
            "set -euo pipefail\ngate | tee log\necho ok",
            "gate || exit 1\necho ok",
            "gate || { echo bad; exit 2; }\necho ok",
            "gate || status=1\nother\nexit $status",
            "gate\nstatus=$?\nclean\nexit \"$status\"",
            "if ! gate; then exit 1; fi\necho ok",
            "cd app || exit\nexec gate",
            "set -e\nrun() { echo \"$*\"; \"$@\"; }\nrun gate\necho ok",
            "set -e\n(cd app && gate)\necho ok",
            "set -e\nfor x in a b; do gate $x; done",
            "TOOL=gate\n$TOOL",
            "test -z \"$(gate -l .)\"",
            "case $1 in a) exit 0;; b) gate;; esac",
        ],
    );
}

#[test]
fn a_status_that_is_lost_is_ignored() {
    assert_all(
        Ignored,
        &[
            "gate || true",
            "gate > log 2>&1 || :",
            "build && gate || echo bad",
            "gate || exit 0",
            "gate; exit 0",
            "gate\necho $?",
            "gate | tee log",
            "gate &",
            "! gate",
            "set -e\nset +e\ngate\necho ok",
            "set -e\ntrap 'exit 0' EXIT\ngate",
            "if gate; then echo ok; else echo bad; fi",
            "gate || status=1\nexit 0",
            "echo $(gate)",
        ],
    );
}

#[test]
fn a_command_that_may_not_run_says_so() {
    assert_all(Conditional, &["[ -n \"$FAST\" ] && exit 0\ngate", "if [ \"$A\" ]; then gate; fi"]);
    assert_all(
        Unreached,
        &[
            "exit 0\ngate",
            "true || gate",
            "if false; then gate; fi",
            "# gate",
            "unused() { gate; }",
            "gate() { true; }\ngate",
        ],
    );
}

#[test]
fn nothing_runs_after_a_plain_exit() {
    let parts = [
        "gate", " ", "\n", "&&", "||", "|", "(", ")", "$(", "\"", "if ", "then ", "fi", "f() {",
        "}", "f", "é",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let rest: String = (0..10).map(|_| parts[random.usize(..parts.len())]).collect();
        assert_eq!(fate(&format!("exit 0\n{rest}")), Unreached, "{rest}");
    }
}

#[test]
fn a_variable_never_keeps_a_value_that_was_replaced() {
    let script = format!("TOOL=gate\nTOOL={}\n$TOOL", "a".repeat(2000));
    assert_eq!(fate(&script), Unreached);
}

#[test]
fn values_that_multiply_stay_bounded() {
    let calls: String =
        (0..15).map(|n| format!("f{n}() {{ f{} {}; }}\n", n + 1, "$1".repeat(9))).collect();
    assert_eq!(fate(&format!("{calls}f15() {{ gate; }}\nf0 a")), Decides);
    let variables: String = (0..120).map(|n| format!("v{n}={}\n", "a".repeat(1000))).collect();
    assert_eq!(commands(&(variables + &"a\n".repeat(20_000)), Options::default(), &[]), None);
}

#[test]
fn extreme_nesting_is_given_up() {
    let script = format!("{}gate{}", "( ".repeat(5000), " )".repeat(5000));
    assert_eq!(commands(&script, Options::default(), &[]), None);
}
