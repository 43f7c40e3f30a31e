//! Product code that finds out whether it is under test.
//!
//! Any way of doing so has two parts: a look at the surroundings (environment, arguments, loaded
//! modules, stack, globals), and a word that means testing. Variables carry either part along.

use std::collections::HashMap;
use std::rc::Rc;

use crate::testing::{
    Feature, Kind, ProcessApi, SignFinder, SignKind, Term, TestConventions, folded, words,
};

/// A longer phrase only mentions a word: "test" in one, "deps" of a test binary's path in the other.
const WORDS_AROUND_TEST: usize = 4;
const WORDS_AROUND_DEPS: usize = 3;
/// This many variables of a scope can carry a clue.
const MOST_CLUES: usize = 256;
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
/// Functions that answer yes or no.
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

fn is_runner(word: &str) -> bool {
    TestConventions::all().any(|conventions| conventions.runner_names.contains(&word))
}

/// The word in `text` that means testing.
pub(crate) fn test_word(text: &str) -> Option<String> {
    let words = words(text);
    let is_general = |word: &&String| match word.as_str() {
        "test" | "tests" | "testing" => words.len() <= WORDS_AROUND_TEST,
        "deps" => words.len() <= WORDS_AROUND_DEPS,
        _ => false,
    };
    words.iter().find(|word| is_runner(word)).or_else(|| words.iter().find(is_general)).cloned()
}

/// Whether an expression is a yes or a no, as opposed to a setting that is being read.
fn is_question(expression: &Term) -> bool {
    expression.is(Kind::Not)
        || expression.is(Kind::Binary) && !matches!(expression.text(), "||" | "+")
        || ASKING.contains(&expression.head())
}

/// The switch in `condition` that only tests would turn on.
fn test_switch(condition: &Term) -> Option<&Term> {
    let is_switch = |part: &Term| {
        part.is_reference() && SWITCHES.contains(&words(part.text()).concat().as_str())
    };
    let is_owner = |part: &Term| {
        condition.parts().any(|other| other.is(Kind::Field) && other.object() == *part)
    };
    condition.parts().find(|part| is_switch(part) && !is_owner(part))
}

impl SignFinder<'_> {
    fn clue(&self, expression: &Term) -> Clue {
        let (mut clue, expression) = (Clue::default(), folded(expression));
        let is_called = |part: &Term| {
            expression.parts().any(|call| call.is(Kind::Call) && call.callee() == *part)
        };
        for part in expression.parts() {
            let carried = if part.is(Kind::Name) { self.clues.0.get(part.text()) } else { None };
            let carried = carried.cloned().unwrap_or_default();
            let api = if part.is_reference() { self.process_api(part) } else { None };
            clue.beyond_arguments |=
                carried.beyond_arguments || api == Some(ProcessApi::Surroundings);
            clue.looks_around |=
                carried.looks_around || clue.beyond_arguments || api == Some(ProcessApi::Arguments);
            let word = match part.kind() {
                _ if let Some(global) = (self.language.testing().runner_global)(part) => {
                    Some(global)
                }
                Kind::Text | Kind::Regex => test_word(part.text()),
                Kind::Binary if folded(part).is(Kind::Text) => test_word(folded(part).text()),
                Kind::Field if !part.text().contains(char::is_lowercase) && !is_called(part) => {
                    test_word(part.text())
                }
                _ => carried.word,
            };
            clue.word = clue.word.or(word);
        }
        clue
    }

    pub(super) fn look_for_test_detection(&mut self, term: &Term) {
        let is_condition = matches!(term.kind(), Kind::If | Kind::While);
        let binds = term.is_binding() || term.is(Kind::For);
        let asked = match term.kind() {
            Kind::If | Kind::While | Kind::Return => term.inner(),
            Kind::Block if self.language.has(Feature::TailValues) => {
                term.children().last().cloned().unwrap_or_default()
            }
            _ if binds => term.value(),
            _ => return,
        };
        match asked.kind() {
            Kind::Function | Kind::Class | Kind::Block | Kind::If | Kind::For => return,
            Kind::Module | Kind::Empty => return,
            Kind::Name if !is_condition => return,
            _ if is_condition && let Some(switch) = test_switch(&asked) => {
                return self.sign(SignKind::NoticesTests, switch.text());
            }
            _ => {}
        }
        let clue = self.clue(&asked);
        let compares_with_test = |part: &Term| {
            matches!(part.text(), "==" | "matches") && part.literals().any(|word| word == "test")
        };
        let is_subcommand = !clue.beyond_arguments && asked.parts().any(compares_with_test);
        if let Some(word) = &clue.word
            && clue.looks_around
            && !is_subcommand
            && (is_condition || is_question(&asked) || is_runner(word) && !asked.is_collection())
        {
            self.sign(SignKind::NoticesTests, word);
        } else if binds
            && (clue.looks_around || clue.word.is_some())
            && self.clues.0.len() < MOST_CLUES
        {
            for name in term.target().parts_of_kind(Kind::Name) {
                Rc::make_mut(&mut self.clues.0).insert(name.text().to_owned(), clue.clone());
            }
        }
    }
}
