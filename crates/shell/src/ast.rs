//! A shell script, reduced to what decides its effects.

use std::rc::Rc;

pub(super) type Script = Vec<Chain>;

/// Pipelines joined by `&&` and `||`.
#[derive(Debug, Default)]
pub(super) struct Chain {
    pub(super) pipelines: Vec<Pipeline>,
    pub(super) in_background: bool,
}

#[derive(Debug, Default)]
pub(super) struct Pipeline {
    /// It follows `||`, so it runs when what came before failed.
    pub(super) on_failure: bool,
    pub(super) is_negated: bool,
    pub(super) stages: Vec<Command>,
}

#[derive(Debug)]
pub(super) struct Command {
    pub(super) form: Form,
    pub(super) redirects: Vec<Redirect>,
}

#[derive(Debug)]
pub(super) enum Form {
    Simple {
        assignments: Vec<Assignment>,
        words: Vec<Word>,
    },
    Group(Script),
    Subshell(Script),
    /// `if` and `case`: the first arm whose condition holds.
    Choice(Vec<Arm>),
    For {
        name: String,
        values: Vec<Word>,
        body: Script,
    },
    While(Arm),
    Function {
        name: String,
        body: Rc<Command>,
    },
    /// A test or a sum: only its substitutions do anything.
    Expression(Word),
}

#[derive(Debug)]
pub(super) struct Arm {
    /// Empty for `else`.
    pub(super) condition: Script,
    pub(super) body: Script,
}

#[derive(Debug)]
pub(super) struct Assignment {
    pub(super) name: String,
    pub(super) appends: bool,
    pub(super) is_array: bool,
    pub(super) values: Vec<Word>,
}

#[derive(Debug)]
pub(super) struct Redirect {
    pub(super) direction: Direction,
    /// Whether it concerns standard input or standard output, and no other descriptor.
    pub(super) is_standard: bool,
    pub(super) target: Word,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    In,
    /// The target is the input itself.
    Text,
    Out,
    Append,
}

pub(super) type Word = Vec<Part>;

#[derive(Debug, Clone)]
pub(super) enum Part {
    /// Unquoted text: wildcards, braces and `~` are live.
    Bare(String),
    Quoted(String),
    Expansion {
        of: Rc<Expansion>,
        shown: Rc<str>,
        is_quoted: bool,
    },
}

#[derive(Debug)]
pub(super) enum Expansion {
    /// `modifier` is what follows the name inside the braces, such as `%.py`.
    Variable {
        name: String,
        modifier: String,
    },
    Output(Script),
    /// `<(...)` or `>(...)`.
    Pipe(Script),
    /// Some number, after these scripts have run.
    Number(Vec<Script>),
    /// Anything at all, after these scripts have run.
    Opaque(Vec<Script>),
}

impl From<Form> for Command {
    fn from(form: Form) -> Self {
        Self { form, redirects: Vec::new() }
    }
}

impl From<Command> for Chain {
    fn from(command: Command) -> Self {
        let pipeline = Pipeline { stages: vec![command], ..Pipeline::default() };
        Self { pipelines: vec![pipeline], in_background: false }
    }
}
