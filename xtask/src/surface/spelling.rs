//! Spells the types and generics of rustdoc's JSON as a program outside the crate would.

#![allow(clippy::indexing_slicing, reason = "indexing a JSON value gives null, and never panics")]

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{items, text};

/// Stands for a type that no outside program can name, or a form that this file does not know.
pub(super) const UNNAMEABLE: &str = "__";
const PRELUDE: &str = "AsRef Box Clone Copy Default Eq Fn FnMut FnOnce From Into IntoIterator Iterator Option Ord \
    PartialEq PartialOrd Result Send Sized String Sync Unpin Vec";

/// The only key of one of rustdoc's tagged objects, and its value.
pub(super) fn tagged(value: &Value) -> (&str, &Value) {
    let entry = value.as_object().and_then(|object| object.iter().next());
    entry.map_or((value.as_str().unwrap_or_default(), &Value::Null), |(tag, inner)| (tag, inner))
}

/// The segments of the path at which the item `id` is defined.
pub(super) fn definition_path<'d>(docs: &'d Value, id: &Value) -> Vec<&'d str> {
    items(&docs["paths"][id.to_string()], "path").filter_map(Value::as_str).collect()
}

pub(super) fn angled(parts: &[String]) -> String {
    if parts.is_empty() { String::new() } else { format!("<{}>", parts.join(", ")) }
}

#[derive(Clone, Copy)]
pub(super) struct Speller<'a> {
    pub(super) docs: &'a Value,
    /// From the path of an item's definition to a public path.
    pub(super) names: &'a BTreeMap<String, String>,
    pub(super) self_type: &'a str,
    /// The name for a lifetime that the source leaves out.
    pub(super) elided: &'a str,
}

impl Speller<'_> {
    pub(super) fn type_(self, value: &Value) -> String {
        match tagged(value) {
            ("resolved_path", path) => self.path(path, Vec::new()),
            ("generic", name) if name == "Self" => self.self_type.to_owned(),
            ("generic" | "primitive", Value::String(name)) => name.clone(),
            ("tuple", Value::Array(parts)) => {
                format!("({})", parts.iter().map(|part| self.type_(part) + ",").collect::<String>())
            }
            ("slice", element) => format!("[{}]", self.type_(element)),
            ("array", array) => format!("[{}; {}]", self.type_(&array["type"]), text(array, "len")),
            ("impl_trait", bounds) => format!("impl {}", self.bounds(bounds)),
            ("dyn_trait", object) => {
                let traits = items(object, "traits").map(|bound| self.trait_bound(bound));
                let lifetime = object["lifetime"].as_str().map(str::to_owned);
                format!("dyn {}", traits.chain(lifetime).collect::<Vec<_>>().join(" + "))
            }
            ("borrowed_ref", reference) => {
                let mutable = if reference["is_mutable"] == true { "mut " } else { "" };
                let mut target = self.type_(&reference["type"]);
                if target.contains(" + ") {
                    target = format!("({target})");
                }
                let lifetime = self.lifetime(&reference["lifetime"]);
                format!("&{lifetime} {mutable}{target}").replace("&'_ ", "&")
            }
            _ => UNNAMEABLE.to_owned(),
        }
    }

    /// A type or trait with its arguments, followed by `constraints` such as `Item = u8`.
    pub(super) fn path(self, path: &Value, constraints: Vec<String>) -> String {
        let name = self.public_name(&path["id"]);
        let (form, arguments) = tagged(&path["args"]);
        if form == "parenthesized" {
            // `Fn(&T)` has an elision of its own.
            let inner = Self { elided: "'_", ..self };
            let inputs: Vec<_> = items(arguments, "inputs").map(|one| inner.type_(one)).collect();
            return format!("{name}({}){}", inputs.join(", "), inner.output(&arguments["output"]));
        }
        let own = items(arguments, "args").map(|argument| match tagged(argument) {
            ("lifetime", lifetime) => self.lifetime(lifetime),
            (_, inner) => self.type_(inner),
        });
        let bound = items(arguments, "constraints").map(|one| {
            format!("{} = {}", text(one, "name"), self.type_(&one["binding"]["equality"]["type"]))
        });
        name + &angled(&own.chain(bound).chain(constraints).collect::<Vec<_>>())
    }

    pub(super) fn output(self, output: &Value) -> String {
        if output.is_null() { String::new() } else { format!(" -> {}", self.type_(output)) }
    }

    /// Each parameter with its bounds, less those that stand for an `impl Trait` argument.
    pub(super) fn parameters(self, generics: &Value) -> Vec<String> {
        let declared =
            items(generics, "params").filter(|one| one["kind"]["type"]["is_synthetic"] != true);
        let spell = |parameter: &Value| {
            let bounds = self.bounds(&parameter["kind"]["type"]["bounds"]);
            let colon = if bounds.is_empty() { "" } else { ": " };
            format!("{}{colon}{bounds}", text(parameter, "name"))
        };
        declared.map(spell).collect()
    }

    pub(super) fn where_clause<'g>(self, generics: impl IntoIterator<Item = &'g Value>) -> String {
        let predicates = generics.into_iter().flat_map(|one| items(one, "where_predicates"));
        let spell = |predicate: &Value| {
            let bound = &predicate["bound_predicate"];
            format!(" {}: {},", self.type_(&bound["type"]), self.bounds(&bound["bounds"]))
        };
        let clause: String = predicates.map(spell).collect();
        if clause.is_empty() { clause } else { format!(" where{clause}") }
    }

    fn bounds(self, bounds: &Value) -> String {
        let spell = |bound| match tagged(bound) {
            ("trait_bound", bound) => Some(self.trait_bound(bound)),
            ("outlives", lifetime) => Some(self.lifetime(lifetime)),
            ("use", Value::Array(captured)) => {
                let spell = |one| self.lifetime(tagged(one).1);
                Some(format!("use<{}>", captured.iter().map(spell).collect::<Vec<_>>().join(", ")))
            }
            _ => None,
        };
        bounds.as_array().into_iter().flatten().filter_map(spell).collect::<Vec<_>>().join(" + ")
    }

    fn trait_bound(self, bound: &Value) -> String {
        let lifetimes: Vec<_> =
            items(bound, "generic_params").map(|one| text(one, "name")).collect();
        let binder = if lifetimes.is_empty() {
            String::new()
        } else {
            format!("for{} ", angled(&lifetimes))
        };
        let maybe = if bound["modifier"] == "maybe" { "?" } else { "" };
        format!("{binder}{maybe}{}", self.path(&bound["trait"], Vec::new()))
    }

    fn lifetime(self, lifetime: &Value) -> String {
        lifetime.as_str().filter(|name| *name != "'_").unwrap_or(self.elided).to_owned()
    }

    /// rustdoc gives the private module of a definition, which the last arms leave out.
    fn public_name(self, id: &Value) -> String {
        let path = definition_path(self.docs, id);
        match path.as_slice() {
            [krate, ..] if krate.starts_with("ambit_") => {
                self.names.get(&path.join("::")).map_or(UNNAMEABLE, String::as_str).to_owned()
            }
            ["core" | "alloc", .., name] if PRELUDE.split_whitespace().any(|one| one == *name) => {
                (*name).to_owned()
            }
            ["core" | "alloc" | "std", module, .., name] => format!("std::{module}::{name}"),
            ["serde_core", module, .., name] => format!("serde::{module}::{name}"),
            [krate, .., name] => format!("{krate}::{name}"),
            _ => UNNAMEABLE.to_owned(),
        }
    }
}
