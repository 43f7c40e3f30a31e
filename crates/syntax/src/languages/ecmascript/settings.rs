//! The object literals of a configuration that is written as code. Nothing is run: what is not a
//! literal stays as its source text.

use std::collections::BTreeMap;

use ambit_domain::limits;
use serde_json::{Map, Value};

use crate::{Language, Node, Source, walk};

/// What a value costs beside its text.
const VALUE_BYTES: usize = size_of::<Value>();

/// Many tools allow comments and trailing commas, which makes their JSON a JavaScript literal.
pub fn json_with_comments(text: &str) -> Option<Value> {
    serde_json::from_str(text).ok().or_else(|| {
        let source = Source::parse(Language::JavaScript, format!("({text}\n)")).ok()?;
        if source.root().has_error() { None } else { object_literals(&source)?.get(0).cloned() }
    })
}

/// Every outermost object literal, as a list. `None` when they grow past the limit, as constants
/// that refer to each other can in a small file.
pub(super) fn object_literals(source: &Source) -> Option<Value> {
    let mut evaluator = LiteralEvaluator { source, constants: BTreeMap::new(), bytes: 0 };
    let mut outermost = Vec::new();
    walk(source.root(), |node| {
        if node.kind() == "variable_declarator" {
            let constant = source.field_text(node, "name").zip(node.child_by_field_name("value"));
            evaluator.constants.extend(constant);
        }
        let is_ignore_list = node.kind() == "call_expression"
            && source.field_text(node, "function") == Some("globalIgnores");
        if node.kind() == "object" || is_ignore_list {
            outermost.push(node);
        }
        node.kind() != "object"
    });
    let evaluate = |node: Node<'_>| match node.child_by_field_name("arguments") {
        Some(arguments) => serde_json::json!({ "ignores": evaluator.list(arguments, 0).first() }),
        None => evaluator.value(node, 0),
    };
    let objects = outermost.into_iter().map(evaluate).collect();
    if evaluator.bytes > limits::SETTINGS_BYTES { None } else { Some(objects) }
}

struct LiteralEvaluator<'t> {
    source: &'t Source,
    constants: BTreeMap<&'t str, Node<'t>>,
    /// The size of what has been read so far.
    bytes: usize,
}

fn parts(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).filter(|part| part.kind() != "comment").collect()
}

impl LiteralEvaluator<'_> {
    fn value(&mut self, node: Node<'_>, depth: usize) -> Value {
        let text = self.source.text_of(node);
        let own_text = if matches!(node.kind(), "object" | "array") { "" } else { text };
        self.bytes += VALUE_BYTES + own_text.len();
        if depth > limits::SETTINGS_DEPTH || self.bytes > limits::SETTINGS_BYTES {
            return Value::Null;
        }
        match node.kind() {
            "object" => self.table(node, depth).into(),
            "array" => self.list(node, depth).into(),
            "string" | "template_string" => unquoted(text).replace("\\\\", "\\").into(),
            "as_expression"
            | "satisfies_expression"
            | "parenthesized_expression"
            | "spread_element" => {
                parts(node).first().map_or(Value::Null, |inner| self.value(*inner, depth + 1))
            }
            _ => match self.constants.get(text).copied() {
                Some(constant) => self.value(constant, depth + 1),
                None => serde_json::from_str(text).unwrap_or_else(|_| text.into()),
            },
        }
    }

    fn list(&mut self, node: Node<'_>, depth: usize) -> Vec<Value> {
        let mut list = Vec::new();
        for part in parts(node) {
            match self.value(part, depth + 1) {
                Value::Array(spread) if part.kind() == "spread_element" => list.extend(spread),
                value => list.push(value),
            }
        }
        list
    }

    fn table(&mut self, node: Node<'_>, depth: usize) -> Map<String, Value> {
        let mut table = Map::new();
        for part in parts(node) {
            let key = self.source.field_text(part, "key").unwrap_or(self.source.text_of(part));
            self.bytes += key.len();
            if self.bytes > limits::SETTINGS_BYTES {
                break;
            }
            match self.value(part.child_by_field_name("value").unwrap_or(part), depth + 1) {
                Value::Object(spread) if part.kind() == "spread_element" => table.extend(spread),
                value => _ = table.insert(unquoted(key).to_owned(), value),
            }
        }
        table
    }
}

fn unquoted(text: &str) -> &str {
    text.trim_matches(['"', '\'', '`'])
}
