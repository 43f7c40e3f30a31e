//! A serde reader over [`Node`]s that forgives spelling and never forgives an unknown key.

use std::collections::BTreeSet;
use std::fmt;

use ambit_domain::{Error, ErrorCode, names, text};
use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};

use super::node::{Node, Value};
use super::values::HELP_MARK;

const QUOTED_VALUE_CHARS: usize = 80;

#[derive(Debug)]
pub(super) struct Problem {
    pub error: Error,
    /// The node at fault.
    pub at: Option<usize>,
    /// The node may be incomplete only because part of it was dropped for an earlier error.
    pub follows_another: bool,
}

impl Problem {
    fn new(message: String, help: &str) -> Self {
        Error::new(ErrorCode::Policy, message).with_help(help).into()
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self { error, at: None, follows_another: false }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for Problem {}

impl de::Error for Problem {
    fn custom<T: fmt::Display>(message: T) -> Self {
        let text = message.to_string();
        match text.rsplit_once(HELP_MARK) {
            Some((message, help)) => Self::new(message.to_owned(), help),
            None => Error::new(ErrorCode::Policy, text).into(),
        }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::new(format!("the key `{key}` is missing"), "Add it to this entry.")
    }
}

#[derive(Clone, Copy)]
pub(super) struct NodeDeserializer<'a> {
    pub node: &'a Node,
    pub dropped: &'a BTreeSet<usize>,
}

impl<'a> NodeDeserializer<'a> {
    fn read<'de, S: DeserializeSeed<'de>>(self, node: &'a Node, seed: S) -> NodeResult<S::Value> {
        seed.deserialize(Self { node, ..self }).map_err(|problem| self.blame(node, problem))
    }

    /// Lays a problem on `node`, unless something inside it is already at fault.
    fn blame(self, node: &Node, problem: Problem) -> Problem {
        if problem.at.is_some() {
            return problem;
        }
        Problem { at: Some(node.index), follows_another: self.lost_part_of(node), ..problem }
    }

    fn lost_part_of(self, node: &Node) -> bool {
        self.is_dropped(node)
            || match &node.value {
                Value::List(items) => items.iter().any(|item| self.lost_part_of(item)),
                Value::Map(entries) => entries
                    .iter()
                    .any(|(key, value)| self.is_dropped(key) || self.lost_part_of(value)),
                Value::Empty | Value::Text(_) => false,
            }
    }

    fn is_dropped(self, node: &Node) -> bool {
        self.dropped.contains(&node.index)
    }

    fn expected(self, wanted: &str, help: &str) -> Problem {
        let found = match &self.node.value {
            Value::Empty => "nothing".to_owned(),
            Value::Text(text) => format!("`{}`", text::clip(text, QUOTED_VALUE_CHARS)),
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "keys and values".to_owned(),
        };
        Problem::new(format!("expected {wanted}, found {found}"), help)
    }

    fn entries<'de, V: Visitor<'de>>(
        self,
        fields: Option<&'static [&'static str]>,
        visitor: V,
    ) -> NodeResult<V::Value> {
        let entries = match &self.node.value {
            Value::Map(entries) => entries.as_slice(),
            Value::Empty => &[],
            Value::List(items) if items.is_empty() => &[],
            _ => {
                let help = "Write `key: value`, with a space after the colon.";
                return Err(self.expected("keys and values", help));
            }
        };
        let mut access =
            Entries { reader: self, rest: entries.iter(), current: None, fields, seen: Vec::new() };
        let outcome = visitor.visit_map(&mut access);
        outcome.map_err(|problem| {
            self.blame(access.current.map_or(self.node, |(key, _)| key), problem)
        })
    }
}

type NodeResult<T> = Result<T, Problem>;

impl<'de> de::Deserializer<'de> for NodeDeserializer<'_> {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> NodeResult<V::Value> {
        match &self.node.value {
            Value::Empty => visitor.visit_unit(),
            Value::Text(text) => visitor.visit_str(text),
            Value::List(_) => self.deserialize_seq(visitor),
            Value::Map(_) => self.deserialize_map(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> NodeResult<V::Value> {
        match self.node.value {
            Value::Empty => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> NodeResult<V::Value> {
        let help =
            "Write one value here. Put it in quotes if it holds `: ` or starts with a bracket.";
        visitor.visit_str(self.node.text().ok_or_else(|| self.expected("text", help))?)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> NodeResult<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> NodeResult<V::Value> {
        match self.node.text().map(names::fold).as_deref() {
            Some("true" | "yes" | "on") => visitor.visit_bool(true),
            Some("false" | "no" | "off") => visitor.visit_bool(false),
            _ => Err(self.expected("`true` or `false`", "Write one of the two.")),
        }
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> NodeResult<V::Value> {
        let number = self.node.text().and_then(|text| text.trim().replace('_', "").parse().ok());
        let help = "Write digits only, as in 1500.";
        visitor.visit_u64(number.ok_or_else(|| self.expected("a whole number", help))?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> NodeResult<V::Value> {
        let items = match &self.node.value {
            Value::List(items) => items.as_slice(),
            Value::Empty => &[],
            Value::Text(text) if !looks_like_several(text) => std::slice::from_ref(self.node),
            _ => return Err(self.expected("a list", "Write `[a, b]`, or one `- item` a line.")),
        };
        visitor.visit_seq(Items { reader: self, rest: items.iter() })
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> NodeResult<V::Value> {
        self.entries(None, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> NodeResult<V::Value> {
        self.entries(Some(fields), visitor)
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 f32 f64 char bytes byte_buf unit unit_struct newtype_struct
        tuple tuple_struct enum identifier ignored_any
    }
}

/// One value may stand for a list of one, unless it is a list that lost its brackets or spaces.
fn looks_like_several(text: &str) -> bool {
    let unbraced = text.split('{').next().unwrap_or(text);
    text.starts_with(['-', '–', '•']) || text.trim().contains('\n') || unbraced.contains([',', ';'])
}

struct Items<'a> {
    reader: NodeDeserializer<'a>,
    rest: std::slice::Iter<'a, Node>,
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Problem;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> NodeResult<Option<S::Value>> {
        let item = self.rest.find(|item| !self.reader.is_dropped(item));
        item.map(|item| self.reader.read(item, seed)).transpose()
    }
}

struct Entries<'a> {
    reader: NodeDeserializer<'a>,
    rest: std::slice::Iter<'a, (Node, Node)>,
    current: Option<&'a (Node, Node)>,
    /// The valid keys, for a struct.
    fields: Option<&'static [&'static str]>,
    seen: Vec<&'static str>,
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Problem;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> NodeResult<Option<S::Value>> {
        let reader = self.reader;
        self.current =
            self.rest.find(|(key, value)| !reader.is_dropped(key) && !reader.is_dropped(value));
        let Some((key, _)) = self.current else { return Ok(None) };
        let Some(fields) = self.fields else { return reader.read(key, seed).map(Some) };
        let written = key.text().unwrap_or_default();
        let field = (fields.iter().find(|field| **field == written))
            .or_else(|| fields.iter().find(|field| names::same(field, written)))
            .ok_or_else(|| names::unknown("key", written, fields))?;
        if self.seen.contains(field) {
            return Err(super::values::repeated(written).into());
        }
        self.seen.push(field);
        seed.deserialize(field.into_deserializer()).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> NodeResult<S::Value> {
        let (_, value) = self.current.ok_or_else(|| self.reader.expected("a key", "Add one."))?;
        self.reader.read(value, seed)
    }
}
