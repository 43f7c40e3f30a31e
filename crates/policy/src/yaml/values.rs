//! Building blocks for the types that describe a file: each reads itself and states its schema.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;
use std::marker::PhantomData;

use ambit_domain::text::is_invisible;
use ambit_domain::{
    ApprovalRule, Capability, CheckKind, Code, Effect, Error, ErrorCode, Mode, PathPattern,
    RepoPath, Result, SandboxPolicy, Severity, Status, TaskKind,
};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserialize, Deserializer};

/// Serde carries an error as one string. This separates the message in it from the help.
pub(super) const HELP_MARK: char = '\0';

fn carry<E: de::Error>(error: &Error) -> E {
    match &error.help {
        Some(help) => E::custom(format!("{}{HELP_MARK}{help}", error.message)),
        None => E::custom(&error.message),
    }
}

pub(super) fn repeated(key: &str) -> Error {
    Error::new(ErrorCode::Policy, format!("the key `{key}` is repeated"))
        .with_help("Keep one of them. Spellings that differ only in case, `-` or `_` are one key.")
}

/// A value that is written as one piece of text.
pub trait Word: Sized {
    fn parse(text: &str) -> Result<Self>;

    fn schema() -> Schema {
        json_schema!({ "type": "string" })
    }
}

/// Makes a `named_enum!` a [`Word`].
macro_rules! word_enum {
    ($($type:ty),+) => {$(
        impl $crate::yaml::Word for $type {
            fn parse(text: &str) -> ::ambit_domain::Result<Self> {
                text.trim().parse()
            }

            fn schema() -> ::schemars::Schema {
                ::schemars::json_schema!({ "type": "string", "enum": Self::NAMES })
            }
        }
    )+};
}

pub(crate) use word_enum;

word_enum!(ApprovalRule, CheckKind, Code, Effect, Mode, SandboxPolicy, Severity, Status, TaskKind);

impl Word for String {
    fn parse(text: &str) -> Result<Self> {
        match text.trim() {
            "" => Err(Error::usage("a value is empty").with_help("Fill it in, or remove it.")),
            text => Ok(text.to_owned()),
        }
    }
}

impl Word for Capability {
    fn parse(text: &str) -> Result<Self> {
        text.trim().parse()
    }

    fn schema() -> Schema {
        let names = Self::ALL.map(|capability| capability.to_string());
        json_schema!({
            "type": "string",
            "anyOf": [{ "enum": names }, { "pattern": r"^UseMcpServer\(.+\)$" }],
        })
    }
}

impl Word for PathPattern {
    fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        let refuse = |why: &str, help: &str| {
            Err(Error::usage(format!("the path pattern `{text}` {why}")).with_help(help))
        };
        if text.starts_with('!') {
            return refuse("is negated", "Patterns have no negation. List the paths to cover.");
        }
        let unbraced = text.split('{').next().unwrap_or_default();
        if text.contains("/ ") || unbraced.contains(", ") || unbraced.contains("/,") {
            let help = "Give each its own `- item` line. For a name that holds this, write `?` for the space.";
            return refuse("looks like several paths", help);
        }
        if text.starts_with(['“', '”', '‘', '’', '„']) {
            return refuse("is in typographic quotes", "Use straight quotes, or none.");
        }
        if text.contains(|c: char| c.is_control() || c == '\u{A0}' || is_invisible(c)) {
            let help = "Retype it, with `/` between names: in double quotes, `\\` is an escape.";
            return refuse("holds an invisible character", help);
        }
        text.parse()
    }
}

impl Word for RepoPath {
    fn parse(text: &str) -> Result<Self> {
        text.trim().replace('\\', "/").parse()
    }
}

/// A [`Word`] in a file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Parsed<T>(pub T);

impl<'de, T: Word> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::parse(&String::deserialize(deserializer)?).map(Self).map_err(|error| carry(&error))
    }
}

impl<T: Word> JsonSchema for Parsed<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        std::any::type_name::<T>().into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        T::schema()
    }
}

/// Keys and values in the order written. Two keys that read as the same `K` are an error.
#[derive(Debug, Clone, PartialEq)]
pub struct Table<K, V>(pub Vec<(K, V)>);

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, K: Word + Ord + Clone, V: Deserialize<'de>> Deserialize<'de> for Table<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(TableVisitor(PhantomData))
    }
}

struct TableVisitor<K, V>(PhantomData<(K, V)>);

impl<'de, K: Word + Ord + Clone, V: Deserialize<'de>> de::Visitor<'de> for TableVisitor<K, V> {
    type Value = Table<K, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("keys and values")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let (mut entries, mut seen) = (Vec::new(), BTreeSet::new());
        while let Some(written) = map.next_key::<String>()? {
            let key = K::parse(&written).map_err(|error| carry(&error))?;
            if !seen.insert(key.clone()) {
                return Err(carry(&repeated(&written)));
            }
            entries.push((key, map.next_value()?));
        }
        Ok(Table(entries))
    }
}

impl<K: Word, V: JsonSchema> JsonSchema for Table<K, V> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        std::any::type_name::<Self>().into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": "object",
            "propertyNames": K::schema(),
            "additionalProperties": generator.subschema_for::<V>(),
        })
    }
}

/// One [`Word`], or a list of at least one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OneOrMore<T>(pub Vec<T>);

impl<'de, T: Word> Deserialize<'de> for OneOrMore<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let words = Vec::<Parsed<T>>::deserialize(deserializer)?;
        if words.is_empty() {
            return Err(carry(&Error::usage("the list is empty").with_help("Name at least one.")));
        }
        Ok(Self(words.into_iter().map(|word| word.0).collect()))
    }
}

impl<T: Word> JsonSchema for OneOrMore<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        std::any::type_name::<Self>().into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [T::schema(), { "type": "array", "items": T::schema() }] })
    }
}

/// A value whose keys must also make sense together.
pub trait Validate {
    fn validate(&self) -> Result<()>;
}

/// A value that passed [`Validate`] as it was read, so that a failure has a line.
#[derive(Debug, Clone, PartialEq, JsonSchema)]
#[schemars(transparent)]
pub struct Checked<T>(pub T);

impl<'de, T: Validate + Deserialize<'de>> Deserialize<'de> for Checked<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = T::deserialize(deserializer)?;
        value.validate().map(|()| Self(value)).map_err(|error| carry(&error))
    }
}
