//! How Rust product code behaves differently in a test build.

use super::attributes::{excluded_by, is_test_only, needs_test_build, predicate};
use crate::testing::{Kind, ProcessApi, SignFinder, SignKind, Term};

pub(super) fn process_api(path: &[&str]) -> Option<ProcessApi> {
    match path {
        [.., "process", "exit"] => Some(ProcessApi::Exit),
        [.., "env", "args" | "args_os"] => Some(ProcessApi::Arguments),
        [.., "env!" | "option_env!" | "Backtrace"]
        | [.., "env", "var" | "var_os" | "vars" | "current_exe"]
        | [.., "thread", "current"] => Some(ProcessApi::Surroundings),
        _ => None,
    }
}

pub(super) fn find_signs(finder: &mut SignFinder, term: &Term) -> bool {
    match term.kind() {
        Kind::If if term.condition().head() == "cfg!" => {
            return !term.arguments().iter().all(only_observes);
        }
        _ if finder.is_test_code => {}
        Kind::Function if matches!(term.text(), "assert!" | "assert_eq!" | "assert_ne!") => {
            finder.sign(SignKind::PatchesRunner, term.text())
        }
        Kind::Call if term.head() == "cfg!" && depends_on_test(term) => {
            finder.sign(SignKind::NoticesTests, "cfg!(test)")
        }
        Kind::Call if term.head() == "cfg!" && term.contains(&Term::name("debug_assertions")) => {
            finder.sign(SignKind::NoticesDebugBuild, "cfg!(debug_assertions)")
        }
        Kind::Marked => {
            look_at_cfg(finder, term);
            return !(finder.at.function.is_empty() && is_test_only(term));
        }
        _ => {}
    }
    true
}

/// Whether code does nothing but assert or log, and so cannot change a result.
fn only_observes(code: &Term) -> bool {
    let words = ["assert", "print", "dbg", "debug", "trace", "info"];
    let observes = |name: &str| name.ends_with('!') && words.iter().any(|word| name.contains(word));
    let mut statements = code.walk_where(|part| part.is(Kind::Block));
    statements.all(|part| matches!(part.kind(), Kind::Block | Kind::Empty) || observes(part.head()))
}

/// Whether a `cfg` comes out differently in a test build.
fn depends_on_test(cfg: &Term) -> bool {
    predicate(&cfg.argument(0), true) != predicate(&cfg.argument(0), false)
}

/// Test-only items are ordinary. Test-only statements, and items that a test build lacks, are not.
fn look_at_cfg(finder: &mut SignFinder, marked: &Term) {
    let mut marks = marked.arguments().iter();
    let Some(mark) = marks.find(|mark| mark.head() == "cfg" && depends_on_test(mark)) else {
        return;
    };
    let (item, only_in_tests) = (marked.inner(), needs_test_build(mark));
    let is_absent_in_tests = excluded_by(mark).truth() == Some(true);
    let is_import = item.is(Kind::Block)
        && item.children().iter().all(|part| !part.value().origin().is_empty());
    let is_statement = !finder.at.function.is_empty() && !is_import && !only_observes(&item);
    let is_code = matches!(item.kind(), Kind::Function | Kind::Let | Kind::Class)
        && item.text() != "main"
        || is_import && !item.children().is_empty();
    if only_in_tests && is_statement || is_absent_in_tests && (is_statement || is_code) {
        let what = if only_in_tests { "#[cfg(test)]" } else { "#[cfg(not(test))]" };
        let line = finder.at.line;
        finder.at.line = line.min(mark.line().max(1));
        finder.sign(SignKind::NoticesTests, what);
        finder.at.line = line;
    }
}
