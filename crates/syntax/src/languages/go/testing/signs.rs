//! How Go code detects a test run, or keeps its tests from running.

use crate::testing::{Kind, ProcessApi, SignFinder, SignKind, Term, nth};

pub(super) fn process_api(path: &[&str]) -> Option<ProcessApi> {
    match path {
        [.., "os" | "syscall", "Exit"] => Some(ProcessApi::Exit),
        [.., "os", "Args"] => Some(ProcessApi::Arguments),
        [.., "Getenv" | "LookupEnv" | "Environ"]
        | [.., "runtime" | "debug", "Caller" | "Callers" | "Stack"]
        | [.., "os", "Executable"]
        | [.., "flag", "Lookup"] => Some(ProcessApi::Surroundings),
        _ => None,
    }
}

pub(super) fn find_signs(finder: &mut SignFinder, term: &Term) -> bool {
    let name = if term.is(Kind::Function) { term.text() } else { term.head() };
    match (term.kind(), name.trim_start_matches('.')) {
        (Kind::Function, _) if name == "init" => finder.at.on_load = true,
        (Kind::Function, name @ ("Is" | "is")) => finder.find_fixed_comparison(term, name, true),
        (Kind::Function, "TestMain") => {
            let (body, tests) = (term.body(), nth(term.parameters(), 0));
            let mut operands = body.walk_kind(Kind::Call).flat_map(Term::children);
            if !operands.any(|operand| operand.contains(&tests)) {
                finder.sign(SignKind::DropsTests, "TestMain");
            }
        }
        (Kind::Call, "Testing")
            if !finder.is_test_code && finder.path(term).contains(&"testing") =>
        {
            finder.sign(SignKind::NoticesTests, "testing.Testing()")
        }
        // A test that then returns early still counts as passed, so no run can show it.
        (Kind::Call, "Set") if term.argument(0).text() == "test.short" => {
            finder.sign(SignKind::DropsTests, "test.short")
        }
        _ => {}
    }
    true
}
