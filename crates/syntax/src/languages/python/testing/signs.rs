//! How Python code detects a test run, ends it, drops tests or patches the runner.

use super::evaluate::SKIP_ERRORS;
use super::hooks;
use crate::testing::{Kind, ProcessApi, SignFinder, SignKind, Term};

pub(super) fn process_api(path: &[&str]) -> Option<ProcessApi> {
    match path {
        [.., "os" | "sys", "exit" | "_exit"] | ["exit" | "quit"] => Some(ProcessApi::Exit),
        [.., "sys", "argv"] => Some(ProcessApi::Arguments),
        [.., "orig_argv" | "__main__"]
        | [.., "sys", "modules" | "_getframe" | "gettrace"]
        | [.., "inspect", "stack" | "currentframe" | "getouterframes"]
        | [.., "traceback", _] => Some(ProcessApi::Surroundings),
        _ => None,
    }
}

pub(super) fn find_signs(finder: &mut SignFinder, term: &Term) -> bool {
    match term.kind() {
        Kind::Function if let Some(marks) = hooks::only_marks_held(term) => {
            marks.iter().for_each(|mark| finder.sign(SignKind::HoldsBackMarked, mark))
        }
        Kind::Function if let Some(kind) = hooks::sign_of(term) => finder.sign(kind, term.text()),
        Kind::Throw if term.inner().head() == "SystemExit" => finder.exit(&term.inner()),
        Kind::Throw if !finder.is_test_code && SKIP_ERRORS.contains(&term.inner().head()) => {
            finder.sign(SignKind::RaisesSkip, "SkipTest")
        }
        Kind::Call => call(finder, term),
        Kind::Let | Kind::Update => assignment(finder, &term.target(), &term.value()),
        _ => {}
    }
    true
}

pub(super) fn is_framework_part(_: &SignFinder, owners: &[&str], name: &str) -> bool {
    let owned_by = |names: &[&str]| owners.iter().any(|owner| names.contains(owner));
    let is_setting = matches!(name, "maxDiff" | "longMessage" | "_MAX_LENGTH");
    name.starts_with("assert")
        || name.starts_with("add") && owned_by(&["TestResult", "TextTestResult"])
        || name == "AssertionError" && owned_by(&["builtins"])
        || owned_by(&["unittest", "TestCase", "pytest", "_pytest"])
            && !owned_by(&["mock"])
            && !is_setting
}

fn call(finder: &mut SignFinder, call: &Term) {
    let (name, path) = (call.head(), finder.path(call));
    let (on_pytest, on_atexit) = (path.contains(&"pytest"), path.contains(&"atexit"));
    if matches!(name, "skip" | "xfail") && on_pytest && !finder.is_test_code {
        finder.sign(SignKind::RaisesSkip, name);
    } else if name == "register"
        && on_atexit
        && finder.process_api(&call.argument(0)) == Some(ProcessApi::Exit)
    {
        finder.sign(SignKind::ExitsOnLoad, "atexit");
    }
    finder.at.at_exit |= on_atexit;
}

fn assignment(finder: &mut SignFinder, target: &Term, value: &Term) {
    if finder.is_test_code && finder.at.on_load && target.is_member() && !value.is_scalar() {
        finder.sign(SignKind::ReplacesCode, target.member_name());
    }
    if target.text().starts_with("collect_ignore") && !value.is_blank() {
        for pattern in value.literals() {
            finder.sign(SignKind::DropsTests, &format!("collect_ignore: {pattern}"));
        }
    }
}
