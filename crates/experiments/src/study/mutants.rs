//! Small edits that ought to break a test.

use std::ops::Range;

use ambit_domain::{FileMode, RepoPath, text};
use ambit_syntax::execution::{Function, StandIn, StatementKind, Value};

use crate::code::{Side, Step, Token};

/// An operator, and one that takes its place.
const SWAPS: &[(&str, &str)] = &[
    ("<", "<="),
    ("<=", "<"),
    (">", ">="),
    (">=", ">"),
    ("<", ">"),
    ("<=", ">"),
    (">", "<"),
    (">=", "<"),
    ("==", "!="),
    ("!=", "=="),
    ("===", "!=="),
    ("!==", "==="),
    ("&&", "||"),
    ("||", "&&"),
    ("and", "or"),
    ("or", "and"),
    ("+", "-"),
    ("-", "+"),
    ("*", "+"),
    ("/", "*"),
    ("//", "*"),
    ("%", "*"),
];
const LONGEST_SHOWN: usize = 40;

pub(super) struct Mutant {
    pub file: (RepoPath, FileMode, String),
    pub line: u32,
    /// As a clause, such as "`<` becomes `<=`".
    pub edit: String,
}

/// Such as `items.sort()`, which is there only for its effect.
fn is_bare_call(step: &Step) -> bool {
    let has = |word: &str| step.tokens.iter().any(|token| token == word);
    step.statement.kind == StatementKind::Other
        && step.tokens.last().is_some_and(|last| last == ")")
        && step.tokens.get(1).is_some_and(|second| second == "." || second == "(")
        && !step.tokens.iter().take_while(|token| *token != "(").any(|token| token.ends_with('='))
        && !["{", ":"].into_iter().any(has)
}

impl Mutant {
    fn replacing(side: &Side, spans: &[&Range<usize>], new: &str, edit: String) -> Option<Self> {
        let mut text = side.source.text().to_owned();
        spans.iter().rev().for_each(|span| text.replace_range((*span).clone(), new));
        Some(Self {
            file: (side.path.clone(), side.mode, text),
            line: side.line_at(spans.first()?.start),
            edit,
        })
    }

    /// The step left out if it is only a call, then those of its operators, signs and literals. Messages are left alone.
    pub(super) fn of_step(side: &Side, index: usize) -> Vec<Self> {
        let step = side.steps.get(index).filter(|step| {
            !matches!(step.statement.kind, StatementKind::Logging | StatementKind::Raise)
        });
        let Some(span) = step.map(|step| &step.statement.span) else { return Vec::new() };
        let own: Vec<_> =
            side.tokens_in(span).iter().filter(|token| token.step == Some(index)).collect();
        let operators = own.iter().filter(|token| token.is_operator).flat_map(|token| {
            SWAPS
                .iter()
                .filter(|(old, _)| *old == token.text)
                .map(|(_, new)| (&token.span, (*new).to_owned()))
        });
        let literals = side
            .literals_in(span)
            .iter()
            .filter(|one| own.iter().any(|token| token.span == one.span));
        let literals = literals.filter_map(|literal| {
            let other = match &literal.value {
                Value::Bool(truth) => Value::Bool(!truth),
                Value::Int(whole) => Value::Int(whole.checked_abs()?.checked_add(1)?),
                Value::Float(real) => Value::Float(real.abs() + 1.0),
                // A character has to stay one.
                Value::Text(text) if text.chars().count() != 1 => Value::Text(format!("{text}x")),
                _ => return None,
            };
            Some((&literal.span, (side.rules().spell)(&other)))
        });
        let mutant = |(span, new): (&Range<usize>, String)| {
            let [was, is] = [side.text_of(span), &new].map(|text| text::clip(text, LONGEST_SHOWN));
            let is_gone = new.is_empty() || new == side.rules().no_op;
            let edit = if is_gone {
                format!("`{was}` is left out")
            } else {
                format!("`{was}` becomes `{is}`")
            };
            Self::replacing(side, &[span], &new, edit)
        };
        let is_opening =
            |token: &Token| ["(", ",", "[", "=", "return", ":"].contains(&token.text.as_str());
        let signs = own.windows(3).filter_map(|three| match three {
            [before, sign, name]
                if sign.text == "-"
                    && !sign.is_operator
                    && is_opening(before)
                    && name.text.starts_with(char::is_alphabetic) =>
            {
                Some((&sign.span, String::new()))
            }
            _ => None,
        });
        let call = step.filter(|step| is_bare_call(step)).zip(own.first().zip(own.last()));
        let call = call.map(|(_, (first, last))| first.span.start..last.span.end);
        let left_out = call.iter().map(|call| (call, side.rules().no_op.to_owned()));
        left_out.chain(signs).chain(operators).chain(literals).filter_map(mutant).collect()
    }

    pub(super) fn answering(side: &Side, function: &Function, value: &Value) -> Option<Self> {
        let wrap =
            (side.rules().early_return)(&side.source, function, &StandIn::Value(value.clone()))?;
        let shown = text::clip(&(side.rules().spell)(value), LONGEST_SHOWN);
        let edit = format!("`{}` always gives {shown}", function.qualified_name());
        Some(Self { file: side.written_with(&[wrap]), line: function.line, edit })
    }

    /// It is right for one value of a parameter, and so only tests of other values notice it.
    pub(super) fn ignoring(
        side: &Side,
        function: &Function,
        parameter: &str,
        value: &Value,
    ) -> Option<Self> {
        let uses = side
            .tokens_in(&function.span)
            .iter()
            .filter(|token| token.step.is_some() && token.text == parameter);
        let shown = (side.rules().spell)(value);
        let edit = format!(
            "`{}` takes `{parameter}` to be {}",
            function.qualified_name(),
            text::clip(&shown, LONGEST_SHOWN)
        );
        Self::replacing(
            side,
            &uses.map(|token| &token.span).collect::<Vec<_>>(),
            &format!("({shown})"),
            edit,
        )
    }
}
