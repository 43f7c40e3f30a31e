//! The inputs of a function, in one form for every language.

use serde::{Deserialize, Serialize};

/// In JSON it is `"none"`, `{"int":3}`, `{"list":{"kind":"tuple","items":[]}}` and so on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Value {
    None,
    Bool(bool),
    Int(i64),
    /// Finite.
    Float(f64),
    Text(String),
    /// `kind` is empty for the language's plain list, and otherwise says how to make it again.
    List {
        kind: String,
        items: Vec<Value>,
    },
    /// `kind` is empty for the language's plain map. With another, such as a class, the keys are
    /// the names of fields.
    Map {
        kind: String,
        entries: Vec<(Value, Value)>,
        /// Its fields may have to agree with each other, so none may be varied.
        #[serde(default)]
        is_fixed: bool,
    },
    /// One that is passed on unaltered. With no `data` it cannot be made again.
    Opaque {
        shown: String,
        data: Option<String>,
    },
}

impl Value {
    pub fn list(items: Vec<Self>) -> Self {
        Self::List { kind: String::new(), items }
    }

    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Int(number) => Some(number as f64),
            Self::Float(number) => Some(number),
            _ => None,
        }
    }

    /// As most languages write it. `particular` spells the values that one of them writes otherwise.
    pub(crate) fn spelled(&self, particular: fn(&Self) -> Option<String>) -> String {
        let all = |items: &[Self]| {
            items.iter().map(|item| item.spelled(particular)).collect::<Vec<_>>().join(", ")
        };
        particular(self).unwrap_or_else(|| match self {
            Self::None => "null".to_owned(),
            Self::Bool(truth) => truth.to_string(),
            Self::Int(number) => number.to_string(),
            Self::Float(number) => format!("{number:?}"),
            Self::Text(text) => serde_json::Value::from(text.as_str()).to_string(),
            Self::List { kind, items } if kind.is_empty() => format!("[{}]", all(items)),
            Self::List { kind, items } if kind == "tuple" => format!("({})", all(items)),
            Self::List { kind, items } => format!("{}({})", last_name(kind), all(items)),
            Self::Map { kind, entries, .. } => {
                let entry = |(key, value): &(Self, Self)| match key {
                    Self::Text(field) if !kind.is_empty() => {
                        format!("{field}: {}", value.spelled(particular))
                    }
                    _ => format!("{}: {}", key.spelled(particular), value.spelled(particular)),
                };
                let entries: Vec<_> = entries.iter().map(entry).collect();
                format!("{}{{{}}}", last_name(kind), entries.join(", "))
            }
            Self::Opaque { shown, .. } => shown.clone(),
        })
    }
}

/// A kind may start with its module and a space.
fn last_name(kind: &str) -> &str {
    kind.rsplit(' ').next().unwrap_or(kind)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ValueKind {
    Bool,
    Number,
    Text,
    List,
    Map,
    Other,
}

/// The values that a declared type admits.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Shape {
    /// No type is declared, or Ambit cannot make a value of it.
    #[default]
    Unknown,
    Bool,
    Int {
        least: i64,
        most: i64,
    },
    Float,
    Text,
    /// A [`Value::Text`] of one character.
    Char,
    /// A [`Value::Text`] that is passed as its bytes.
    Bytes,
    List(Box<Shape>),
    /// [`Value::None`], or a value of that shape.
    Optional(Box<Shape>),
    /// A [`Value::List`] whose kind is `tuple`.
    Tuple(Vec<Shape>),
    /// A [`Value::Map`] whose kind is this name, with these fields in order.
    Record(String, Vec<(String, Shape)>),
    /// A [`Value::List`] whose kind is this function, which makes an object of these arguments.
    Constructed(String, Vec<Shape>),
    /// A [`Value::Opaque`] whose `shown` and `data` are both one of these expressions.
    OneOf(Vec<String>),
}

impl Shape {
    pub(crate) fn integer(bits: u32, is_signed: bool) -> Self {
        let most = i64::MAX >> 63_u32.saturating_sub(bits - u32::from(is_signed));
        Self::Int { least: if is_signed { -most - 1 } else { 0 }, most }
    }

    pub fn is_known(&self) -> bool {
        match self {
            Self::Unknown => false,
            Self::List(inner) | Self::Optional(inner) => inner.is_known(),
            Self::Tuple(parts) | Self::Constructed(_, parts) => parts.iter().all(Self::is_known),
            Self::Record(_, fields) => fields.iter().all(|(_, shape)| shape.is_known()),
            _ => true,
        }
    }
}
