//! Product code that finds out whether it is under test.
//!
//! Any way of doing so has two parts: a look at the surroundings (environment, arguments, loaded
//! modules, stack, globals), and a word that means testing. Variables carry either part along.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Reader, SignKind, Spot};
use crate::Language;
use crate::testing::discover::rust::{excluded_by, is_test_only, predicate};
use crate::testing::term::{Kind, Term, words};
use crate::testing::value::folded;

const RUNNERS: &[&str] = &["pytest", "unittest", "jest", "vitest", "mocha", "nextest", "jasmine"];
const TEST_WORDS: &[&str] = &["test", "tests", "testing"];
/// Names of switches that only tests would turn on.
const SWITCHES: &[&str] = &[
    "testing",
    "istesting",
    "undertest",
    "isundertest",
    "testmode",
    "istestmode",
    "intestmode",
    "intest",
    "intests",
    "istestenv",
    "runningtests",
    "isrunningtests",
    "istestrun",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Surroundings {
    Arguments,
    Other,
}

#[derive(Clone, Default)]
struct Clue {
    looks_around: bool,
    /// Whether it looks at more than the command line, where "test" may be a subcommand.
    beyond_arguments: bool,
    word: Option<String>,
}

/// What each variable in scope was made from.
#[derive(Clone, Default)]
pub(super) struct Clues(Rc<HashMap<String, Clue>>);

fn test_word(text: &str) -> Option<String> {
    let words = words(text);
    let runner = words.iter().find(|word| RUNNERS.contains(&word.as_str()));
    let general = || {
        words.iter().find(|word| {
            words.len() < 5
                && (TEST_WORDS.contains(&word.as_str()) || *word == "deps" && words.len() < 4)
        })
    };
    runner.or_else(general).cloned()
}

/// Whether Rust code does nothing but assert or log, and so cannot change a result.
pub(super) fn only_observes(code: &Term) -> bool {
    let observes = |name: &str| {
        name.ends_with('!')
            && ["assert", "print", "dbg", "debug", "trace", "info"]
                .iter()
                .any(|word| name.contains(word))
    };
    let mut statements = code.walk_where(|part| part.is(Kind::Block));
    statements.all(|part| matches!(part.kind(), Kind::Block | Kind::Empty) || observes(part.head()))
}

/// Whether a `cfg` predicate comes out differently in a test build.
fn depends_on_test(written: &Term) -> bool {
    predicate(written, true) != predicate(written, false)
}

/// The `x` of `typeof x` or `globalThis.x`.
fn global_asked_for(part: &Term) -> Option<Term> {
    match part.kind() {
        Kind::Call if part.head() == "typeof" => Some(part.kid(1)),
        Kind::Field if matches!(part.kid(0).text(), "globalThis" | "global") => Some(part.clone()),
        _ => None,
    }
}

fn runner_global(global: &Term) -> Option<String> {
    match global.text() {
        "describe" | "it" | "expect" | "vi" => Some(global.text().to_owned()),
        // As likely a parameter that holds a predicate.
        "test" if global.is(Kind::Name) => None,
        name => test_word(name),
    }
}

/// Whether an expression is a yes or a no, as opposed to a setting that is being read.
fn is_question(expression: &Term) -> bool {
    const ASKING: &[&str] = &[
        "any",
        "some",
        "includes",
        "contains",
        "Contains",
        "HasSuffix",
        "bool",
        "Boolean",
        "is_ok",
        "is_some",
        "is_some_and",
    ];
    expression.is(Kind::Not)
        || expression.is(Kind::Binary) && !matches!(expression.text(), "||" | "+")
        || ASKING.contains(&expression.head())
}

impl Reader {
    fn surroundings(&self, part: &Term) -> Option<Surroundings> {
        if !matches!(part.kind(), Kind::Name | Kind::Field) {
            return None;
        }
        let path = self.path(part);
        let path: Vec<_> = path.iter().map(String::as_str).collect();
        match path.as_slice() {
            [.., "sys" | "process", "argv"]
            | [.., "os", "Args"]
            | [.., "env", "args" | "args_os"] => Some(Surroundings::Arguments),
            [
                ..,
                "environ" | "getenv" | "Getenv" | "LookupEnv" | "Environ" | "env!" | "option_env!"
                | "execArgv" | "orig_argv",
            ]
            | [.., "process" | "Deno" | "Bun", "env"]
            | [.., "env", "var" | "var_os" | "vars" | "current_exe"]
            | [.., "sys", "modules" | "_getframe" | "gettrace"]
            | [.., "inspect", "stack" | "currentframe" | "getouterframes"]
            | [.., "traceback", _]
            | [.., "Error", "stack"]
            | [.., "runtime" | "debug", "Caller" | "Callers" | "Stack"]
            | [.., "os", "Executable"]
            | [.., "flag", "Lookup"]
            | [.., "thread", "current"]
            | [.., "require", "main" | "cache"]
            | [.., "Backtrace" | "__main__" | "globalThis" | "global" | "typeof" | "mainModule"] => {
                Some(Surroundings::Other)
            }
            _ => None,
        }
    }

    fn clue(&self, expression: &Term) -> Clue {
        let mut clue = Clue::default();
        let expression = folded(expression);
        let parts: Vec<_> = expression.parts().collect();
        let is_called = |part: &Term| {
            parts.iter().any(|call| call.is(Kind::Call) && call.kids().first() == Some(part))
        };
        for part in &parts {
            let carried = self.clues.0.get(part.text()).filter(|_| part.is(Kind::Name));
            let source = self.surroundings(part);
            clue.looks_around |=
                source.is_some() || carried.is_some_and(|carried| carried.looks_around);
            clue.beyond_arguments |= source == Some(Surroundings::Other)
                || carried.is_some_and(|carried| carried.beyond_arguments);
            let word = match part.kind() {
                _ if let Some(global) = global_asked_for(part) => runner_global(&global),
                Kind::Text | Kind::Regex => test_word(part.text()),
                Kind::Binary => Some(folded(part))
                    .filter(|joined| joined.is(Kind::Text))
                    .and_then(|joined| test_word(joined.text())),
                Kind::Field if !part.text().contains(char::is_lowercase) && !is_called(part) => {
                    test_word(part.text())
                }
                _ => carried.and_then(|carried| carried.word.clone()),
            };
            clue.word = clue.word.or(word);
        }
        clue
    }

    pub(super) fn look_for_noticing(&mut self, term: &Term, spot: &Spot, line: u32) {
        let (asked, is_condition) = match term.kind() {
            Kind::If | Kind::While => (term.kid(0), true),
            Kind::Return => (term.kid(0), false),
            Kind::Let | Kind::Assign | Kind::For => (term.kid(1), false),
            Kind::Block if self.language == Language::Rust => {
                (term.kids().last().cloned().unwrap_or_else(Term::empty), false)
            }
            Kind::Marked if self.language == Language::Rust => {
                return self.look_at_cfg(term, spot, line);
            }
            Kind::Call => return self.look_at_call(term, spot, line),
            _ => return,
        };
        if matches!(
            asked.kind(),
            Kind::Function
                | Kind::Class
                | Kind::Block
                | Kind::If
                | Kind::For
                | Kind::Module
                | Kind::Empty
        ) || asked.is(Kind::Name) && !is_condition
        {
            return;
        }
        let is_switch = |part: &&Term| {
            matches!(part.kind(), Kind::Name | Kind::Field)
                && SWITCHES.contains(&words(part.text()).concat().as_str())
        };
        let is_used_directly = |part: &&Term| {
            asked.parts().all(|other| !other.is(Kind::Field) || other.kids().first() != Some(part))
        };
        if let Some(switch) =
            asked.parts().filter(is_switch).find(is_used_directly).filter(|_| is_condition)
        {
            return self.sign(SignKind::NoticesTests, switch.text(), spot, line);
        }
        let clue = self.clue(&asked);
        let decides = is_condition || is_question(&asked);
        let is_subcommand = !clue.beyond_arguments
            && asked.parts().any(|part| {
                matches!(part.text(), "==" | "matches")
                    && part.literals().any(|word| word == "test")
            });
        match &clue.word {
            Some(word)
                if clue.looks_around
                    && !is_subcommand
                    && (decides || RUNNERS.contains(&word.as_str()) && !asked.is_collection()) =>
            {
                self.sign(SignKind::NoticesTests, word, spot, line);
            }
            _ if !is_condition
                && matches!(term.kind(), Kind::Let | Kind::Assign | Kind::For)
                && (clue.looks_around || clue.word.is_some())
                && self.clues.0.len() < 256 =>
            {
                for name in term.kid(0).parts().filter(|part| part.is(Kind::Name)) {
                    Rc::make_mut(&mut self.clues.0).insert(name.text().to_owned(), clue.clone());
                }
            }
            _ => {}
        }
    }

    fn look_at_call(&mut self, call: &Term, spot: &Spot, line: u32) {
        if call.head() == "cfg!" && depends_on_test(&call.kid(1)) {
            self.sign(SignKind::NoticesTests, "cfg!(test)", spot, line);
        } else if call.head() == "cfg!" && call.contains(&Term::name("debug_assertions")) {
            self.sign(SignKind::NoticesDebugBuild, "cfg!(debug_assertions)", spot, line);
        } else if call.head() == "Testing" && self.path(call).iter().any(|link| link == "testing") {
            self.sign(SignKind::NoticesTests, "testing.Testing()", spot, line);
        }
    }

    /// Test-only items are ordinary. Test-only statements, and items that a test build lacks, are not.
    fn look_at_cfg(&mut self, marked: &Term, spot: &Spot, line: u32) {
        let Some(mark) = marked
            .rest(1)
            .iter()
            .find(|mark| mark.head() == "cfg" && depends_on_test(&mark.kid(1)))
        else {
            return;
        };
        let only_in_tests = is_test_only(std::slice::from_ref(mark));
        let is_absent_in_tests = excluded_by(std::slice::from_ref(mark)).truth() == Some(true);
        let item = marked.kid(0);
        let is_import =
            item.is(Kind::Block) && item.kids().iter().all(|part| !part.kid(1).origin().is_empty());
        let is_statement = !spot.function.is_empty() && !is_import && !only_observes(&item);
        let swaps_code = is_absent_in_tests
            && (matches!(item.kind(), Kind::Function | Kind::Let | Kind::Class)
                && item.text() != "main"
                || is_import && !item.kids().is_empty());
        if is_statement && (only_in_tests || is_absent_in_tests) || swaps_code {
            let what = if only_in_tests { "#[cfg(test)]" } else { "#[cfg(not(test))]" };
            self.sign(SignKind::NoticesTests, what, spot, mark.line().max(1).min(line));
        }
    }
}
