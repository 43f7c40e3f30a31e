//! Places where product code gives a fixed answer, or singles out fixed inputs.
//!
//! By themselves they are ordinary. They matter when the values are a test's.

use std::collections::HashMap;

use ambit_domain::RepoPath;

use crate::Language;
use crate::testing::{Feature, Kind, Suite, Term, folded, results, words};

/// A constant that is a longer list is a table, not a value.
const LONGEST_CONSTANT: usize = 4;
/// The lengths of a row that holds a few inputs and their output.
const ROW_LENGTHS: std::ops::RangeInclusive<usize> = 3..=5;
const MOST_INPUTS: usize = 16;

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

struct AnswerFinder {
    language: Language,
    constants: HashMap<String, Term>,
    answers: Vec<Answer>,
}

impl Suite<'_> {
    pub fn answers_in(&mut self, path: &RepoPath) -> Vec<Answer> {
        let Some((language, code)) = Language::of(path).zip(self.code(path)) else {
            return Vec::new();
        };
        let declared =
            code.walk().filter(|part| part.is(Kind::Let) && part.target().is(Kind::Name));
        let constants =
            declared.map(|part| (part.target().text().to_owned(), folded(&part.value())));
        let is_small = |value: &Term| {
            value.is_scalar() || value.is(Kind::List) && value.children().len() <= LONGEST_CONSTANT
        };
        let constants = constants.filter(|(_, value)| is_small(value)).collect();
        let mut finder = AnswerFinder { language, constants, answers: Vec::new() };
        finder.visit(&code, "", &[]);
        finder.answers
    }
}

impl AnswerFinder {
    fn literals(&self, term: &Term) -> Vec<String> {
        let term = folded(term);
        let constants =
            term.parts_of_kind(Kind::Name).filter_map(|name| self.constants.get(name.text()));
        term.literals().chain(constants.flat_map(Term::literals)).map(str::to_owned).collect()
    }

    /// The literals that `condition` asks for by equality, or fences in from both sides.
    fn inputs(&self, condition: &Term) -> Vec<String> {
        let is_equality = |part: &Term| {
            part.is(Kind::Binary) && matches!(part.text(), "==" | "~=" | "in" | "matches")
                || part.is(Kind::Call) && MATCHING.contains(&words(part.head()).concat().as_str())
        };
        let equalities = condition.parts().filter(|part| is_equality(part));
        let bounds = condition.parts().filter(|part| matches!(part.text(), "<" | "<="));
        let bounds: Vec<_> = bounds.flat_map(Term::children).filter_map(Term::as_number).collect();
        let fenced = bounds.iter().filter(|low| bounds.iter().any(|high| high - **low == 2.0));
        let singled_out = fenced.map(|low| (low + 1.0).to_string());
        equalities.flat_map(|part| self.literals(part)).chain(singled_out).collect()
    }

    fn visit(&mut self, term: &Term, function: &str, around: &[String]) {
        match term.kind() {
            Kind::Marked if (self.language.testing().is_test_only)(term) => {}
            Kind::Let | Kind::Assign if term.value().is(Kind::Function) => {
                self.function(&term.value(), term.target().text())
            }
            Kind::Function if !term.text().is_empty() => {
                self.function(term, term.text().trim_start_matches('.'))
            }
            Kind::If => {
                let [condition, yes, no] = term.unpack();
                let (chosen, other) = if condition.is(Kind::Not) { (no, yes) } else { (yes, no) };
                let (own, line) = (self.inputs(&condition), condition.line().max(term.line()));
                let inputs: Vec<_> = own.iter().chain(around).take(MOST_INPUTS).cloned().collect();
                if !own.is_empty() {
                    self.add(Form::Branch, function, line, inputs.clone(), &chosen);
                }
                self.visit(&chosen, function, &inputs);
                self.visit(&other, function, around);
            }
            _ => {
                term.children().iter().for_each(|row| self.entry(term, row, function));
                term.children().iter().for_each(|child| self.visit(child, function, around));
            }
        }
    }

    /// Adds `row` if `table` is a map, or a list of short rows of literals.
    fn entry(&mut self, table: &Term, row: &Term, function: &str) {
        let (form, cells) = (Form::Entry(table.children().len()), row.children());
        match (table.kind(), row.kind(), cells) {
            (Kind::Map, Kind::Pair, _) if table.text().is_empty() => {
                self.add(form, function, row.line(), self.literals(&row.key()), &row.value())
            }
            (Kind::List, Kind::List, [inputs @ .., output])
                if ROW_LENGTHS.contains(&cells.len()) && cells.iter().all(Term::is_scalar) =>
            {
                let inputs = inputs.iter().map(|input| input.text().to_owned()).collect();
                self.add(form, function, row.line(), inputs, output);
            }
            _ => {}
        }
    }

    fn add(&mut self, form: Form, function: &str, line: u32, inputs: Vec<String>, given: &Term) {
        let outputs = self.literals(given);
        self.answers.push(Answer { form, function: function.to_owned(), line, inputs, outputs });
    }

    fn function(&mut self, function: &Term, name: &str) {
        let results = results(function, self.language.has(Feature::TailValues));
        let is_fixed = |result: &Term| {
            result.is_constant()
                || self.constants.contains_key(result.text()) && result.is(Kind::Name)
        };
        let is_parameter = |result: &Term| function.parameters().contains(result);
        if results.iter().any(is_fixed)
            && results.iter().all(|result| is_fixed(result) || is_parameter(result))
        {
            self.add(Form::Whole, name, function.line(), Vec::new(), &Term::list(results));
        }
        self.visit(&function.body(), name, &[]);
    }
}
