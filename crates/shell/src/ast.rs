//! A shell script, reduced to what decides its effects and its exit status.

use std::ops::Range;
use std::rc::Rc;

/// The part of a script's text that something was read from.
#[derive(Debug, Clone, Default)]
pub(super) struct Excerpt {
    pub(super) script: Rc<str>,
    pub(super) bytes: Range<usize>,
}

impl Excerpt {
    pub(super) fn text(&self) -> &str {
        // The grammar counts the blanks before a quoted expansion as part of it.
        ambit_nodes::slice(&self.script, self.bytes.clone()).trim_start()
    }
}

pub(super) type Script = Vec<Chain>;

/// Pipelines joined by `&&` and `||`.
#[derive(Debug, Default)]
pub(super) struct Chain {
    pub(super) pipelines: Vec<Pipeline>,
    pub(super) in_background: bool,
    pub(super) source: Excerpt,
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
    pub(super) source: Excerpt,
}

#[derive(Debug)]
pub(super) enum Form {
    Simple {
        assignments: Vec<Assignment>,
        words: Vec<Word>,
    },
    Group(Script),
    Subshell(Script),
    If(Vec<Arm>),
    Case(Vec<Arm>),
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
        source: Excerpt,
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
        Self { form, redirects: Vec::new(), source: Excerpt::default() }
    }
}

/// The text of a word that has no quotes and no expansion.
pub(super) fn bare_text(word: &[Part]) -> Option<&str> {
    if let [Part::Bare(text)] = word { Some(text) } else { None }
}

pub(super) fn commands_of(script: &[Chain]) -> impl Iterator<Item = &Command> {
    script.iter().flat_map(|chain| &chain.pipelines).flat_map(|pipeline| &pipeline.stages)
}

/// `commands` and all the commands inside them, in no particular order.
pub(super) fn descendants<'s>(commands: impl IntoIterator<Item = &'s Command>) -> Vec<&'s Command> {
    let (mut pending, mut all) = (Vec::from_iter(commands), Vec::new());
    while let Some(command) = pending.pop() {
        let mut scripts = command.substitutions();
        match &command.form {
            Form::Group(body) | Form::Subshell(body) | Form::For { body, .. } => scripts.push(body),
            Form::If(arms) | Form::Case(arms) => {
                scripts.extend(arms.iter().flat_map(|arm| [&arm.condition, &arm.body]));
            }
            Form::While(arm) => scripts.extend([&arm.condition, &arm.body]),
            Form::Function { body, .. } => pending.push(body),
            Form::Simple { .. } | Form::Expression(_) => {}
        }
        pending.extend(scripts.into_iter().flat_map(|script| commands_of(script)));
        all.push(command);
    }
    all
}

impl Command {
    /// The scripts that run to give the command its words and its input.
    pub(super) fn substitutions(&self) -> Vec<&Script> {
        let mut words: Vec<&Word> = match &self.form {
            Form::Simple { assignments, words } => {
                assignments.iter().flat_map(|assignment| &assignment.values).chain(words).collect()
            }
            Form::For { values, .. } => values.iter().collect(),
            Form::Expression(word) => vec![word],
            _ => Vec::new(),
        };
        let inputs = self.redirects.iter().filter(|redirect| redirect.direction == Direction::Text);
        words.extend(inputs.map(|redirect| &redirect.target));
        let mut scripts = Vec::new();
        for part in words.into_iter().flatten() {
            let Part::Expansion { of, .. } = part else { continue };
            match of.as_ref() {
                Expansion::Output(script) | Expansion::Pipe(script) => scripts.push(script),
                Expansion::Number(inner) | Expansion::Opaque(inner) => scripts.extend(inner),
                Expansion::Variable { .. } => {}
            }
        }
        scripts
    }
}
