//! How JavaScript detects a test run, resets its exit code, or replaces a part of the framework.

use super::evaluate::mocked_member;
use crate::testing::{Kind, Order, ProcessApi, SignFinder, SignKind, Term, Verb, test_word};

const RUNNER_GLOBALS: &[&str] = &["AssertionError", "expect", "it", "test", "describe"];
const EXIT_EVENTS: &[&str] = &["exit", "beforeExit", "uncaughtException", "unhandledRejection"];

pub(super) fn process_api(path: &[&str]) -> Option<ProcessApi> {
    match path {
        [.., "process" | "Deno", "exit" | "reallyExit"] => Some(ProcessApi::Exit),
        [.., "process", "argv"] => Some(ProcessApi::Arguments),
        [.., "process" | "Deno" | "Bun", "env"]
        | [.., "Error", "stack"]
        | [.., "require", "main" | "cache"]
        | [.., "execArgv" | "globalThis" | "global" | "typeof" | "mainModule"] => {
            Some(ProcessApi::Surroundings)
        }
        _ => None,
    }
}

pub(super) fn find_signs(finder: &mut SignFinder, term: &Term) -> bool {
    let first = term.argument(0);
    match (term.kind(), term.head()) {
        (Kind::Call, "retryTimes") if finder.is_shared_setup && !first.is_blank() => {
            finder.sign(SignKind::RewritesOutcomes, "retryTimes")
        }
        (Kind::Call, "mock" | "doMock" | "unstable_mockModule")
            if finder.is_shared_setup && finder.at.on_load =>
        {
            for export in term.argument(1).walk_kind(Kind::Pair) {
                finder.sign(SignKind::ReplacesCode, export.key().text());
            }
        }
        (Kind::Call, _)
            if finder.is_shared_setup
                && finder.at.on_load
                && let Some(member) = mocked_member(term) =>
        {
            finder.sign(SignKind::ReplacesCode, member.text())
        }
        (Kind::Call, "extend") if finder.path(term).contains(&"expect") => {
            for name in first.children().iter().filter_map(|pair| pair.children().first()) {
                if Verb::of([name.text()]).claims(&[], Order::SubjectFirst).is_some() {
                    finder.sign(SignKind::PatchesRunner, name.text());
                }
            }
        }
        (Kind::Call, _) if EXIT_EVENTS.contains(&first.text()) => {
            finder.at.at_exit |= finder.path(term).contains(&"process")
        }
        (Kind::Let | Kind::Assign | Kind::Update, _)
            if finder.at.at_exit
                && term.target().text() == "exitCode"
                && term.value().is_blank() =>
        {
            finder.sign(SignKind::ExitsOnLoad, "exitCode")
        }
        _ => {}
    }
    true
}

pub(super) fn is_framework_part(finder: &SignFinder, owners: &[&str], name: &str) -> bool {
    let owned_by = |names: [&str; 2]| owners.iter().any(|owner| names.contains(owner));
    // `global.expect = expect` shares a library; it replaces nothing.
    let is_shared = finder.imports.contains_key(name) || finder.imports.contains_key("chai");
    matches!(owners, ["assert" | "node" | "chai", ..]) && owned_by(["assert", "Assertion"])
        || owned_by(["globalThis", "global"]) && RUNNER_GLOBALS.contains(&name) && !is_shared
}

pub(super) fn runner_global(part: &Term) -> Option<String> {
    let global = match part.kind() {
        Kind::Call if part.head() == "typeof" => part.argument(0),
        Kind::Field if matches!(part.object().text(), "globalThis" | "global") => part.clone(),
        _ => return None,
    };
    match global.text() {
        "describe" | "it" | "expect" | "vi" => Some(global.text().to_owned()),
        // As likely a parameter that holds a predicate.
        "test" if global.is(Kind::Name) => None,
        name => test_word(name),
    }
}
