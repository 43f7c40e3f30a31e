//! Reads literals, in the ways that all languages share.

use ambit_nodes::{slice, walk};

use super::{Literal, Value};
use crate::{Node, Source};

/// Lists that nest deeper are not read.
const DEEPEST: usize = 4;
/// A longer one is a table, not a value.
const LONGEST_LIST: usize = 32;

/// What a node is, to one language.
pub(crate) enum Written<'t> {
    Number,
    Bool,
    Nothing,
    /// With its quotes, and any prefix.
    Quoted {
        is_raw: bool,
    },
    /// With its kind and its items.
    List(&'static str, Vec<Node<'t>>),
    /// A sign or a borrow around this node.
    Marked(Node<'t>),
    /// No literal in it counts, as in an import.
    Excluded,
    Other,
}

pub(crate) type Classifier = for<'t> fn(&Source, Node<'t>) -> Written<'t>;

pub(crate) fn all(source: &Source, classify: Classifier) -> Vec<Literal> {
    let mut found = Vec::new();
    walk(source.root(), |node| {
        let written = classify(source, node);
        if !matches!(written, Written::Marked(_) | Written::Excluded | Written::Other) {
            let value = value_of(source, node, classify);
            found.extend(value.map(|value| Literal { span: node.byte_range(), value }));
        }
        matches!(written, Written::List(..) | Written::Marked(_) | Written::Other)
    });
    found
}

pub(crate) fn value_of(source: &Source, node: Node<'_>, classify: Classifier) -> Option<Value> {
    value_within(source, node, classify, DEEPEST)
}

fn value_within(
    source: &Source,
    node: Node<'_>,
    classify: Classifier,
    depth: usize,
) -> Option<Value> {
    let (text, depth) = (source.text_of(node), depth.checked_sub(1)?);
    match classify(source, node) {
        Written::Number => number(text, has_minus(slice(source.text(), ..node.start_byte()))),
        Written::Bool => Some(Value::Bool(text.eq_ignore_ascii_case("true"))),
        Written::Nothing => Some(Value::None),
        Written::Quoted { is_raw } => unquoted(text, is_raw).map(Value::Text),
        Written::Marked(inner) => value_within(source, inner, classify, depth),
        Written::List(kind, items) if items.len() <= LONGEST_LIST => {
            let items = items.into_iter().map(|item| value_within(source, item, classify, depth));
            Some(Value::List { kind: kind.to_owned(), items: items.collect::<Option<_>>()? })
        }
        Written::List(..) | Written::Excluded | Written::Other => None,
    }
}

/// Whether the text ends in a minus that is a sign. Inside a macro, only the text can tell.
fn has_minus(before: &str) -> bool {
    before.strip_suffix('-').map(str::trim_end).is_some_and(|rest| {
        rest.ends_with("return")
            || !rest.ends_with(|c: char| c.is_alphanumeric() || "_)]".contains(c))
    })
}

fn number(text: &str, is_negative: bool) -> Option<Value> {
    let text = text.replace('_', "").to_ascii_lowercase();
    let sign = if is_negative { -1 } else { 1 };
    for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
        if let Some(digits) = text.strip_prefix(prefix) {
            let digits = digits.split(['u', 'i']).next()?;
            return i64::from_str_radix(digits, radix).ok().map(|whole| Value::Int(whole * sign));
        }
    }
    let digits = text.split(['u', 'i', 'f']).next()?;
    if let Ok(whole) = digits.parse::<i64>() {
        return Some(Value::Int(whole.checked_mul(sign)?));
    }
    let real = digits.parse::<f64>().ok().filter(|real| real.is_finite())?;
    Some(Value::Float(real * sign as f64))
}

fn unquoted(text: &str, is_raw: bool) -> Option<String> {
    let quoted = slice(text, text.find(['"', '\'', '`'])?..).trim_end_matches('#');
    let is_triple = quoted.len() >= 6 && ["\"\"\"", "'''"].iter().any(|q| quoted.starts_with(q));
    let width = if is_triple { 3 } else { 1 };
    let inside = quoted.get(width..quoted.len().checked_sub(width)?)?;
    if is_raw {
        return Some(inside.to_owned());
    }
    let (mut plain, mut letters) = (String::new(), inside.chars());
    while let Some(letter) = letters.next() {
        plain.push(match letter {
            '\\' => match letters.next()? {
                'n' => '\n',
                't' => '\t',
                'r' => '\r',
                same @ ('\\' | '"' | '\'' | '`') => same,
                _ => return None,
            },
            _ => letter,
        });
    }
    Some(plain)
}
