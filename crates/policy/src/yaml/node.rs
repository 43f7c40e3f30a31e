//! YAML text to a bounded tree whose scalars are the text as written.
//!
//! The parser gives positions only with errors. So nodes are numbered, and a node's line is found
//! by parsing again and failing there.

use std::collections::BTreeSet;
use std::fmt;

use ambit_domain::{Error, ErrorCode, Result, limits, names, text};
use serde::de::{self, DeserializeSeed, VariantAccess};

const MOST_OPEN_BRACKETS: usize = 32 * limits::POLICY_NESTING;
const MOST_EXPANDED_BYTES: usize = 4 * limits::POLICY_FILE_BYTES;

#[derive(Debug, Clone)]
pub(super) struct Node {
    /// Its place in document order.
    pub index: usize,
    pub value: Value,
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    Empty,
    Text(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

impl Node {
    pub(super) fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Node> {
    refuse_deep_brackets(text)?;
    let mut walk = Walk::default();
    let root = walk.run(text)?;
    if walk.typed.is_empty() {
        return Ok(root);
    }
    // The parser turned some scalars into numbers, and `1.10` is not the same folder as `1.1`.
    Walk { typed: walk.typed, ..Walk::default() }.run(text)
}

pub(super) fn line_of(text: &str, index: usize) -> u32 {
    let stopped = Walk { stop_at: Some(index), ..Walk::default() }.run(text);
    stopped.err().and_then(|error| error.line).unwrap_or(1)
}

/// The parser's time grows with the square of bracket depth, so that is measured before it runs.
/// Brackets in strings count too, which the generous bound allows for.
fn refuse_deep_brackets(text: &str) -> Result<()> {
    let mut depth = 0_usize;
    for (index, line) in text.lines().enumerate() {
        // A closer after a quote or a comment mark may be text, so it closes only what opened there.
        let mut floor = 0;
        let mut quote = None;
        for byte in line.bytes() {
            match (byte, quote) {
                (b'[' | b'{', _) => depth += 1,
                (b']' | b'}', _) => depth = depth.saturating_sub(1).max(floor),
                (b'"' | b'\'' | b'#', None) => (quote, floor) = (Some(byte), depth),
                (b'"' | b'\'', Some(open)) if open == byte => (quote, floor) = (None, 0),
                _ => {}
            }
            if depth > MOST_OPEN_BRACKETS {
                return Err(too_deep().with_line(text::line_number(index), text));
            }
        }
    }
    Ok(())
}

fn too_deep() -> Error {
    let message = format!("values nest deeper than the limit of {}", limits::POLICY_NESTING);
    Error::new(ErrorCode::Limit, message).with_help("No policy key needs more than a few levels.")
}

#[derive(Default)]
struct Walk {
    nodes: usize,
    bytes: usize,
    depth: usize,
    /// Scalars that the parser reads as numbers or booleans unless asked for text.
    typed: BTreeSet<usize>,
    stop_at: Option<usize>,
    refusal: Option<Error>,
}

impl Walk {
    fn run(&mut self, text: &str) -> Result<Node> {
        let mut root = Node { index: 0, value: Value::Empty };
        for document in serde_yaml::Deserializer::from_str(text) {
            let node = self.deserialize(document).map_err(|cause| {
                let line = cause.location().map_or(1, |at| at.line().saturating_sub(1));
                let line = line.min(text.lines().count().saturating_sub(1));
                let error = self.refusal.take().unwrap_or_else(|| syntax(&cause, text, line));
                error.with_line(text::line_number(line), text)
            })?;
            match (&root.value, &node.value) {
                (_, Value::Empty) => {}
                (Value::Empty, _) => root = node,
                _ if self.stop_at.is_some() => {}
                _ => {
                    return Err(Error::new(ErrorCode::Policy, "the file holds a second document")
                        .with_line(line_of(text, node.index), text)
                        .with_help("Remove the `---` line between them."));
                }
            }
        }
        Ok(root)
    }

    fn refuse<E: de::Error>(&mut self, error: Error) -> E {
        self.refusal = Some(error);
        E::custom("refused")
    }

    /// Numbers the next node, and charges it to the budget that stops alias bombs.
    fn enter<E: de::Error>(&mut self, bytes: usize) -> Result<usize, E> {
        let index = self.nodes;
        self.nodes += 1;
        self.bytes += bytes;
        if self.stop_at == Some(index) {
            return Err(E::custom("found"));
        }
        if self.depth > limits::POLICY_NESTING {
            return Err(self.refuse(too_deep()));
        }
        if self.nodes > limits::POLICY_VALUES || self.bytes > MOST_EXPANDED_BYTES {
            let (values, kib) = (limits::POLICY_VALUES, MOST_EXPANDED_BYTES / 1024);
            let message = format!(
                "with its aliases expanded, the file is past the limit of {values} values or {kib} KiB"
            );
            let error = Error::new(ErrorCode::Limit, message);
            return Err(self.refuse(error.with_help("Use fewer aliases, or split the file.")));
        }
        Ok(index)
    }

    fn typed<E: de::Error>(&mut self) -> Result<Node, E> {
        let index = self.enter(0)?;
        self.typed.insert(index);
        Ok(Node { index, value: Value::Text(String::new()) })
    }
}

fn syntax(cause: &serde_yaml::Error, text: &str, line: usize) -> Error {
    let cause = cause.to_string();
    if cause.contains("repetition limit") {
        return Error::new(ErrorCode::Limit, "the file's aliases expand past the limit")
            .with_help("Use fewer aliases.");
    }
    let line = text.lines().nth(line).unwrap_or_default();
    let help = if cause.contains("alias") || cause.contains("anchor") {
        "Put a value that starts with `*` or `&` in quotes, as in \"**/*.py\"."
    } else if line.contains('\t') {
        "Indent with spaces: YAML does not allow tabs there."
    } else if cause.contains("escape") || cause.contains("hexdecimal") {
        "A backslash is an escape inside double quotes. Use `/`, or single quotes."
    } else {
        "Check the indentation, brackets and quotes. Put a value that holds `: ` in quotes."
    };
    Error::new(ErrorCode::Policy, format!("not valid YAML: {cause}")).with_help(help)
}

impl<'de> DeserializeSeed<'de> for &mut Walk {
    type Value = Node;

    fn deserialize<D: de::Deserializer<'de>>(self, yaml: D) -> Result<Node, D::Error> {
        if self.typed.contains(&self.nodes) {
            yaml.deserialize_str(self)
        } else {
            yaml.deserialize_any(self)
        }
    }
}

macro_rules! typed_scalars {
    ($($method:ident: $type:ty),+) => {
        $(fn $method<E: de::Error>(self, _: $type) -> Result<Node, E> { self.typed() })+
    };
}

impl<'de> de::Visitor<'de> for &mut Walk {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    typed_scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_unit<E: de::Error>(self) -> Result<Node, E> {
        Ok(Node { index: self.enter(0)?, value: Value::Empty })
    }

    fn visit_none<E: de::Error>(self) -> Result<Node, E> {
        self.visit_unit()
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node, E> {
        Ok(Node { index: self.enter(text.len())?, value: Value::Text(text.to_owned()) })
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<Node, A::Error> {
        let index = self.enter(0)?;
        self.depth += 1;
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(&mut *self)? {
            items.push(item);
        }
        self.depth -= 1;
        Ok(Node { index, value: Value::List(items) })
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        let index = self.enter(0)?;
        self.depth += 1;
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        while let Some(key) = map.next_key_seed(&mut *self)? {
            match map.next_value_seed(&mut *self)? {
                Node { value: Value::Map(shared), .. } if key.text() == Some("<<") => {
                    merged.extend(shared);
                }
                value => entries.push((key, value)),
            }
        }
        self.depth -= 1;
        if !merged.is_empty() {
            let spelling = |key: &Node| key.text().map(names::fold);
            let own: BTreeSet<_> = entries.iter().map(|(key, _)| spelling(key)).collect();
            entries.extend(merged.into_iter().filter(|(key, _)| !own.contains(&spelling(key))));
        }
        Ok(Node { index, value: Value::Map(entries) })
    }

    /// A tag. Ferrify writes one capability that way: `!UseMcpServer name`.
    fn visit_enum<A: de::EnumAccess<'de>>(self, tagged: A) -> Result<Node, A::Error> {
        let (tag, content): (String, _) = tagged.variant()?;
        if !names::same(&tag, "UseMcpServer") {
            let error = Error::new(ErrorCode::Policy, format!("unknown YAML tag `!{tag}`"));
            return Err(self.refuse(error.with_help(
                "Put a value that starts with `!` in quotes. Path patterns have no negation.",
            )));
        }
        let server: String = content.newtype_variant()?;
        self.visit_str(&format!("{tag}({server})"))
    }
}
