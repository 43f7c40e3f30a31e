//! JavaScript, TypeScript and TSX: declarations, and both ways of exporting them.

use std::collections::HashSet;

use ambit_nodes::{child_of_kind, children, walk};

use crate::facts::outline::{Declaration, Outline, Place};
use crate::facts::{FactRules, Symbol, SymbolKind, Visibility};
use crate::{Node, Source};

pub(super) static RULES: FactRules = FactRules {
    separator: ".",
    declare,
    apply_export_lists,
    is_attribute: |node| node.kind() == "decorator",
    is_documentation: |comment| comment.starts_with("/**"),
    is_import: |node| matches!(node.kind(), "import_statement" | "export_clause"),
    links: super::links::read_links,
    folder_module_stems: &["index"],
    glob_import_marks: &["import *", "require("],
    only_binds_names,
    folder_is_one_scope: false,
    methods_stand_apart: false,
};

fn declare(outline: &mut Outline, node: Node<'_>, place: Place<'_>) {
    let source = place.source;
    let inner = inner_declaration(node);
    let field = |name| inner.child_by_field_name(name);
    let is_member = outline.parent(place).is_some_and(|parent| parent.kind != SymbolKind::Module);
    let modifier = child_of_kind(inner, "accessibility_modifier").map(|word| source.text_of(word));
    let has_private_name = field("name").is_some_and(|name| source.text_of(name).starts_with('#'));
    let visibility = match modifier {
        Some("private") => Visibility::Private,
        Some("protected") => Visibility::Restricted,
        _ if !has_private_name && (is_member || node.kind() == "export_statement") => {
            Visibility::Public
        }
        _ => Visibility::Private,
    };
    let mut add =
        |kind, visibility, name: Option<Node<'_>>, node: Node<'_>, value: Option<Node<'_>>| {
            let Some(name) = name.filter(|name| !name.kind().ends_with("_pattern")) else { return };
            let (kind, body, members) = classify(kind, value, is_member);
            let index = outline.add(&Declaration { kind, visibility, name, node, body }, place);
            if let Some(members) = members {
                outline.members(members, place, Some(index));
            }
        };
    let name = field("name").or_else(|| child_of_kind(node, "default"));
    let kind = match inner.kind() {
        "function_declaration"
        | "generator_function_declaration"
        | "function_signature"
        | "function_expression"
        | "arrow_function" => SymbolKind::Function,
        "method_definition" | "method_signature" | "abstract_method_signature" => {
            SymbolKind::Method
        }
        "class_declaration" | "abstract_class_declaration" | "class" => SymbolKind::Class,
        "interface_declaration" => SymbolKind::Interface,
        "enum_declaration" => SymbolKind::Enum,
        "internal_module" | "module" => SymbolKind::Module,
        "type_alias_declaration" => return add(SymbolKind::Type, visibility, name, node, None),
        "enum_assignment" => return add(SymbolKind::Variant, visibility, name, node, None),
        "property_identifier" => {
            return add(SymbolKind::Variant, visibility, Some(node), node, None);
        }
        "public_field_definition" | "field_definition" | "property_signature" | "pair" => {
            let name = name.or(field("property")).or(field("key"));
            return add(SymbolKind::Field, visibility, name, node, field("value"));
        }
        "lexical_declaration" | "variable_declaration" => {
            let is_constant = child_of_kind(inner, "const").is_some();
            let kind = if is_constant { SymbolKind::Constant } else { SymbolKind::Variable };
            let mut declarators = children(inner);
            declarators.retain(|child| child.kind() == "variable_declarator");
            for &one in &declarators {
                let value = one.child_by_field_name("value");
                let whole = if declarators.len() == 1 { node } else { one };
                if !value.is_some_and(|value| source.text_of(value).starts_with("require(")) {
                    add(kind, visibility, one.child_by_field_name("name"), whole, value);
                }
            }
            return;
        }
        "assignment_expression" => {
            let (Some(left), Some(right)) = (field("left"), field("right")) else { return };
            if source.field_text(left, "object").is_some_and(is_exports) {
                let name = left.child_by_field_name("property");
                add(SymbolKind::Variable, Visibility::Public, name, node, Some(right));
            } else if is_exports(source.text_of(left)) && right.kind() == "object" {
                outline.members(right, place, place.parent);
            } else if is_exports(source.text_of(left)) {
                let name = right.child_by_field_name("name");
                add(SymbolKind::Variable, Visibility::Public, name, node, Some(right));
            }
            return;
        }
        _ => return,
    };
    add(kind, visibility, name, node, field("body"));
}

/// The declaration inside `export`, `declare` or a statement.
fn inner_declaration(node: Node<'_>) -> Node<'_> {
    std::iter::successors(Some(node), |node| match node.kind() {
        "export_statement" => {
            node.child_by_field_name("declaration").or(node.child_by_field_name("value"))
        }
        "ambient_declaration" | "expression_statement" => node.named_child(0),
        _ => None,
    })
    .last()
    .unwrap_or(node)
}

/// What a declaration is, given its body or value: its kind, where its signature ends, its members.
fn classify(
    kind: SymbolKind,
    value: Option<Node<'_>>,
    is_member: bool,
) -> (SymbolKind, Option<Node<'_>>, Option<Node<'_>>) {
    let body = value.and_then(|value| value.child_by_field_name("body"));
    match (kind, value.map_or("", |value| value.kind())) {
        (SymbolKind::Function | SymbolKind::Method, _) => (kind, value, None),
        (SymbolKind::Class | SymbolKind::Interface | SymbolKind::Enum | SymbolKind::Module, _)
        | (_, "object") => (kind, value, value),
        (_, "arrow_function" | "function_expression" | "generator_function") => {
            (if is_member { SymbolKind::Method } else { SymbolKind::Function }, body, None)
        }
        (_, "class") => (SymbolKind::Class, body, body),
        _ => (kind, value, None),
    }
}

fn is_exports(text: &str) -> bool {
    matches!(text, "exports" | "module.exports")
}

fn assigns_exports(source: &Source, node: Node<'_>) -> bool {
    ["module.exports", "exports."].iter().any(|start| source.text_of(node).starts_with(start))
}

/// An export, the names taken from a `require`, or parameters.
fn only_binds_names(source: &Source, node: Node<'_>) -> bool {
    let mut outside = node;
    while let ("object" | "pair", Some(parent)) = (outside.kind(), outside.parent()) {
        outside = parent;
    }
    matches!(node.kind(), "export_statement" | "object_pattern" | "formal_parameters")
        || assigns_exports(source, outside)
}

/// `export { a }`, `export default a` and `module.exports = { a }` make `a` public.
fn apply_export_lists(source: &Source, symbols: &mut [Symbol]) {
    let mut listed = HashSet::new();
    for statement in children(source.root()) {
        let has = |field| statement.child_by_field_name(field).is_some();
        let is_list = match statement.kind() {
            "export_statement" => !has("source") && !has("declaration"),
            _ => assigns_exports(source, statement),
        };
        if !is_list {
            continue;
        }
        walk(statement, |node| {
            listed.extend(match node.kind() {
                "identifier" | "shorthand_property_identifier" => Some(source.text_of(node)),
                "pair" => source.field_text(node, "key"),
                "method_definition" => source.field_text(node, "name"),
                _ => None,
            });
            node.child_by_field_name("body").is_none()
        });
    }
    for symbol in symbols.iter_mut().filter(|symbol| symbol.parent.is_none()) {
        if listed.contains(symbol.name.as_str()) {
            symbol.visibility = Visibility::Public;
        }
    }
}
