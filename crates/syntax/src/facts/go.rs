//! Go: declarations and imports, and the names by which the files of one package use each other.

use std::collections::BTreeSet;

use tree_sitter::Node;

use super::outline::{Declaration, MOST_NAMES, Outline, Place};
use super::{Dialect, Import, ImportKind, Links, SymbolKind, Visibility, children};
use crate::{Language, Source, Unparsed, descendants, walk};

pub(super) static DIALECT: Dialect = Dialect {
    separator: ".",
    declare,
    export: |_, _| {},
    leads: |_, node| node.kind() == "comment",
    is_import: |node| node.kind() == "import_declaration",
    links,
};

fn declare(outline: &mut Outline, node: Node<'_>, place: Place<'_>) {
    let spec = match node.kind() {
        "type_declaration" | "const_declaration" | "var_declaration" | "var_spec_list" => {
            // Only a declaration without brackets is one symbol, keyword and all.
            match node.child(1).filter(|spec| spec.is_named() && spec.kind() != "var_spec_list") {
                Some(spec) if node.kind() != "var_spec_list" => spec,
                _ => return outline.members(node, place, place.parent),
            }
        }
        _ => node,
    };
    let field = |name| spec.child_by_field_name(name);
    let (kind, body, members) = match (spec.kind(), field("type")) {
        ("function_declaration", _) => (SymbolKind::Function, field("body"), None),
        ("method_declaration" | "method_elem", _) => (SymbolKind::Method, field("body"), None),
        ("type_spec", Some(of)) if of.kind() == "struct_type" => {
            (SymbolKind::Struct, of.child(1), of.child(1))
        }
        ("type_spec", Some(of)) if of.kind() == "interface_type" => {
            (SymbolKind::Interface, of.child(1), Some(of))
        }
        ("type_spec" | "type_alias", _) => (SymbolKind::Type, None, None),
        ("const_spec", _) => (SymbolKind::Constant, field("value"), None),
        ("var_spec", _) => (SymbolKind::Variable, field("value"), None),
        ("field_declaration", _) => (SymbolKind::Field, field("tag"), None),
        _ => return,
    };
    let receiver = field("receiver").and_then(|receiver| {
        let name = descendants(receiver).into_iter().find(|n| n.kind() == "type_identifier")?;
        Some(place.source.text_of(name))
    });
    for name in spec
        .children_by_field_name("name", &mut spec.walk())
        .filter(Node::is_named)
        .take(MOST_NAMES)
    {
        let is_public = |name: &str| name.starts_with(char::is_uppercase);
        let visibility =
            match (is_public(place.source.text_of(name)), receiver.is_none_or(is_public)) {
                (true, true) => Visibility::Public,
                (true, false) => Visibility::Restricted,
                (false, _) => Visibility::Private,
            };
        let index = outline.add(&Declaration { kind, visibility, name, node, body }, place);
        if let (Some(symbol), Some(receiver)) = (outline.get(index), receiver) {
            symbol.qualified = format!("{receiver}.{}", symbol.name);
        }
        if let Some(members) = members {
            outline.members(members, place, Some(index));
        }
    }
}

fn links(language: Language, text: &str) -> Result<Links, Unparsed> {
    let source = Source::parse(language, text)?;
    let grammar = language.support().grammar();
    let [import, clause, comment, plain, of_type, member] = [
        "import_spec",
        "package_clause",
        "comment",
        "identifier",
        "type_identifier",
        "field_identifier",
    ]
    .map(|kind| grammar.id_for_node_kind(kind, true));
    let mut links = Links { partial: source.root().has_error(), ..Links::default() };
    let mut mentioned = BTreeSet::new();
    walk(source.root(), |node| {
        let (kind, line) = (node.kind_id(), Source::line_of(node));
        if kind == plain || kind == of_type || kind == member {
            mentioned.insert((kind == member, source.text_of(node)));
        } else if kind == import {
            let path = source.field_text(node, "path").unwrap_or_default().trim_matches(['"', '`']);
            links.imports.push(Import::new(ImportKind::Named, path, line));
        } else if kind == clause {
            links.package = children(node).last().map(|name| source.text_of(*name).to_owned());
        } else if kind == comment {
            let patterns = source.text_of(node).strip_prefix("//go:embed ").unwrap_or_default();
            links.imports.extend(patterns.split_whitespace().map(|pattern| {
                let pattern = pattern.trim_matches(['"', '`']).trim_start_matches("all:");
                Import::new(ImportKind::Pattern, pattern, line)
            }));
        }
        true
    });
    let symbols = super::symbols(&source);
    let defined: BTreeSet<_> = symbols
        .iter()
        .filter(|symbol| symbol.parent.is_none() && !matches!(&*symbol.name, "_" | "init" | "main"))
        .map(|symbol| (symbol.kind == SymbolKind::Method, symbol.name.as_str()))
        .collect();
    let spelled = |names: &BTreeSet<(bool, &str)>| -> Vec<String> {
        let spell =
            |(is_method, name): &(bool, &str)| [if *is_method { "." } else { "" }, name].concat();
        names.iter().map(spell).collect::<BTreeSet<_>>().into_iter().collect()
    };
    links.uses = spelled(&(&mentioned - &defined));
    links.defines = spelled(&defined);
    Ok(links)
}
