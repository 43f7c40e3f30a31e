//! Places where product code gives a fixed answer, or singles out fixed inputs.
//!
//! By themselves they are ordinary. They matter when the values are a test's.

use std::collections::HashMap;

use ambit_domain::RepoPath;

use super::discover::rust::is_test_only;
use super::signs::results;
use super::suite::Suite;
use super::term::{Kind, Term, words};
use super::value::folded;
use crate::Language;

/// Functions that ask whether a value is, holds, or starts or ends with another.
const MATCHING: &[&str] = &[
    "eq",
    "equal",
    "equals",
    "deepequal",
    "equalfold",
    "is",
    "includes",
    "contains",
    "startswith",
    "endswith",
    "hasprefix",
    "hassuffix",
];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Answer {
    pub form: Form,
    /// The named function that it is in; empty at the top level.
    pub function: String,
    pub line: u32,
    /// The literals that select it.
    pub inputs: Vec<String>,
    /// The literals in what it gives.
    pub outputs: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A branch or an arm of a match.
    Branch,
    /// An entry of a table that has this many.
    Entry(usize),
    /// A function that computes none of its results.
    Whole,
}

struct Reader {
    has_tail: bool,
    constants: HashMap<String, Term>,
    answers: Vec<Answer>,
}

impl Suite<'_> {
    pub fn answers_in(&mut self, path: &RepoPath) -> Vec<Answer> {
        let Some(code) = self.code(path) else { return Vec::new() };
        let declared = code.walk().filter(|part| part.is(Kind::Let) && part.kid(0).is(Kind::Name));
        let constants = declared.map(|part| (part.kid(0).text().to_owned(), folded(&part.kid(1))));
        let constants = constants
            .filter(|(_, value)| {
                value.is_scalar() || value.is(Kind::List) && value.kids().len() < 5
            })
            .collect();
        let mut reader = Reader {
            has_tail: Language::of(path) == Some(Language::Rust),
            constants,
            answers: Vec::new(),
        };
        reader.visit(&code, "", &[]);
        reader.answers
    }
}

impl Reader {
    fn literals(&self, term: &Term) -> Vec<String> {
        let term = folded(term);
        let constants = term
            .parts()
            .filter(|part| part.is(Kind::Name))
            .filter_map(|name| self.constants.get(name.text()));
        term.literals().chain(constants.flat_map(Term::literals)).map(str::to_owned).collect()
    }

    /// The literals that `condition` asks for by equality, or fences in from both sides.
    fn inputs(&self, condition: &Term) -> Vec<String> {
        let is_equality = |part: &Term| {
            part.is(Kind::Binary) && matches!(part.text(), "==" | "~=" | "in" | "matches")
                || part.is(Kind::Call) && MATCHING.contains(&words(part.head()).concat().as_str())
        };
        let mut inputs: Vec<_> = condition
            .parts()
            .filter(|part| is_equality(part))
            .flat_map(|part| self.literals(part))
            .collect();
        let bounds = condition.parts().filter(|part| matches!(part.text(), "<" | "<="));
        let bounds: Vec<_> = bounds.flat_map(Term::kids).filter_map(Term::as_number).collect();
        for low in &bounds {
            inputs.extend(
                bounds.iter().find(|high| **high - low == 2.0).map(|_| (low + 1.0).to_string()),
            );
        }
        inputs
    }

    fn visit(&mut self, term: &Term, function: &str, around: &[String]) {
        match term.kind() {
            Kind::Marked if is_test_only(term.rest(1)) => {}
            Kind::Let | Kind::Assign if term.kid(1).is(Kind::Function) => {
                self.function(&term.kid(1), term.kid(0).text())
            }
            Kind::Function if !term.text().is_empty() => {
                self.function(term, term.text().trim_start_matches('.'))
            }
            Kind::If => {
                let own = self.inputs(&term.kid(0));
                let (chosen, other) = if term.kid(0).is(Kind::Not) { (2, 1) } else { (1, 2) };
                let inputs: Vec<_> = own.iter().chain(around).take(16).cloned().collect();
                if !own.is_empty() {
                    self.add(
                        Form::Branch,
                        function,
                        term.kid(0).line().max(term.line()),
                        inputs.clone(),
                        &term.kid(chosen),
                    );
                }
                self.visit(&term.kid(chosen), function, &inputs);
                self.visit(&term.kid(other), function, around);
            }
            _ => {
                let is_table = term.is(Kind::Map) && term.text().is_empty();
                for pair in term.kids().iter().filter(|pair| is_table && pair.is(Kind::Pair)) {
                    self.add(
                        Form::Entry(term.kids().len()),
                        function,
                        pair.line(),
                        self.literals(&pair.kid(0)),
                        &pair.kid(1),
                    );
                }
                let is_row = |row: &&Term| {
                    row.is(Kind::List)
                        && (3..6).contains(&row.kids().len())
                        && row.kids().iter().all(Term::is_scalar)
                };
                for row in term.kids().iter().filter(|_| term.is(Kind::List)).filter(is_row) {
                    let Some((output, inputs)) = row.kids().split_last() else { continue };
                    let inputs = inputs.iter().map(|input| input.text().to_owned()).collect();
                    self.add(Form::Entry(term.kids().len()), function, row.line(), inputs, output);
                }
                term.kids().iter().for_each(|kid| self.visit(kid, function, around));
            }
        }
    }

    fn add(&mut self, form: Form, function: &str, line: u32, inputs: Vec<String>, given: &Term) {
        let outputs = self.literals(given);
        self.answers.push(Answer { form, function: function.to_owned(), line, inputs, outputs });
    }

    fn function(&mut self, function: &Term, name: &str) {
        let results = results(function, self.has_tail);
        let is_fixed = |result: &Term| {
            result.is_constant()
                || self.constants.contains_key(result.text()) && result.is(Kind::Name)
        };
        let is_parameter = |result: &Term| function.kid(0).kids().contains(result);
        if results.iter().any(is_fixed)
            && results.iter().all(|result| is_fixed(result) || is_parameter(result))
        {
            self.add(Form::Whole, name, function.line(), Vec::new(), &Term::list(results));
        }
        self.visit(&function.kid(1), name, &[]);
    }
}
