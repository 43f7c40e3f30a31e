//! A file as something that runs: its statements, functions and literals, and the edits that let
//! Ambit watch or alter them in a scratch tree.
//!
//! One mechanism serves every runner. A probe is source text that appends a [`ProbeRecord`] to a log
//! when it runs, so nothing has to be installed, and no tool's offsets have to be mapped back.

pub(crate) mod literals;
mod probes;
pub(crate) mod reading;
mod value;

use std::ops::Range;

use crate::Source;
pub use probes::{LOG_NAME, ProbeRecord, ProbeSupport, ProbedFile, Wrap, with_wraps};
pub use value::{Shape, Value, ValueKind};

/// Each language has one of these.
pub struct ExecutionRules {
    pub read: fn(&Source) -> Runnable,
    /// What a file needs for the probes in it to work.
    pub probe_support: fn(&ProbedFile<'_>) -> ProbeSupport,
    /// Whether a file runs as it is loaded, so that its support can log [`ProbedFile::load_id`].
    pub logs_loading: bool,
    /// Whether [`Function::recorder`] logs calls. If not, calls are made from the tests' literals.
    pub records_calls: bool,
    /// Makes a function give this answer at once, and do nothing else. The rest must still compile.
    pub early_return: fn(&Source, &Function, &StandIn) -> Option<Wrap>,
    /// A statement that does nothing, without its semicolon.
    pub no_op: &'static str,
    /// A value as this language writes it.
    pub spell: fn(&Value) -> String,
}

impl ExecutionRules {
    /// For a language in which Ambit can watch nothing.
    pub const NONE: Self = Self {
        read: |_| Runnable::default(),
        probe_support: |_| ProbeSupport::default(),
        logs_loading: false,
        records_calls: false,
        early_return: |_, _, _| None,
        no_op: "",
        spell: |_| String::new(),
    };
}

/// Each list is in source order, and covers the whole file, inline tests included.
#[derive(Debug, Clone, Default)]
pub struct Runnable {
    pub statements: Vec<Statement>,
    pub functions: Vec<Function>,
    pub literals: Vec<Literal>,
}

/// A step that runs. Comments, docstrings, imports, and declarations of functions and types are none.
#[derive(Debug, Clone)]
pub struct Statement {
    /// With all that is nested in it.
    pub span: Range<usize>,
    pub kind: StatementKind,
    /// It lies in a handler that takes every error.
    pub in_catch_all: bool,
    /// Logs [`ProbeRecord::Ran`] just before it runs, and changes nothing else.
    pub probe: Wrap,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StatementKind {
    /// It only writes to a log or traces. Printing a program's output is not logging.
    Logging,
    /// An `if`, an `else if`, or a choice among several arms.
    Branch,
    /// It gives the function's answer, with or without a keyword.
    Return,
    /// It throws or panics.
    Raise,
    Other,
}

/// A function with a body, that has a name at the top of its file, module or type. One that is
/// nested in another function is only a part of that one.
#[derive(Debug, Clone, Default)]
pub struct Function {
    pub name: String,
    /// The class or type that it belongs to.
    pub owner: Option<String>,
    /// With its decorators and attributes.
    pub span: Range<usize>,
    /// The line of its name, counted from 1.
    pub line: u32,
    /// Whether code outside its file or package is meant to call it.
    pub is_public: bool,
    /// It sets up the fields of a new object.
    pub is_constructor: bool,
    /// The object that it is called on, if it takes one.
    pub receiver: Option<Shape>,
    /// How it takes that object, where that is declared.
    pub receiver_type: String,
    pub parameters: Vec<Parameter>,
    /// How code at the end of its file refers to it. Without this, Ambit cannot call it.
    pub access: Option<String>,
    /// Logs [`ProbeRecord::Called`] and [`ProbeRecord::Answered`], where the language records calls.
    pub recorder: Vec<Wrap>,
}

impl Function {
    /// As `Owner.name`.
    pub fn qualified_name(&self) -> String {
        match &self.owner {
            Some(owner) => format!("{owner}.{}", self.name),
            None => self.name.clone(),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, serde::Serialize)]
pub struct Parameter {
    /// As written, with any mark such as `*` or `...`. A pattern is its whole text.
    pub name: String,
    #[serde(skip)]
    pub shape: Shape,
    /// Empty if it has none.
    #[serde(skip)]
    pub declared_type: String,
    pub is_optional: bool,
    /// Its default, if that is a literal.
    pub default: Option<Value>,
}

/// A number with its sign, a string, a truth value, or a list of literals. Those inside a list are
/// literals too, and come after it. Docstrings and the names of imported modules are none.
#[derive(Debug, Clone)]
pub struct Literal {
    pub span: Range<usize>,
    pub value: Value,
}

/// What a function answers in place of doing its work.
#[derive(Debug, Clone, PartialEq)]
pub enum StandIn {
    /// Zero, false or empty: of the declared type, or else of this kind, or else nothing at all.
    Empty(Option<ValueKind>),
    Value(Value),
}

impl Source {
    #[doc(hidden)]
    pub fn runnable(&self) -> Runnable {
        (self.language().support().execution.read)(self)
    }
}
