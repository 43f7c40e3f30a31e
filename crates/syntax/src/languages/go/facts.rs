//! Go: declarations and imports, and the names by which the files of one package use each other.

use std::collections::BTreeSet;

use ambit_nodes::{child_of_kind, children, code_children, descendants, field_children, walk};

use crate::facts::outline::{Declaration, MOST_NAMES, Outline, Place};
use crate::facts::{self, FactRules, Import, ImportKind, Links, SymbolKind, Visibility};
use crate::{Language, Node, Source, Unparsed};

pub(super) static RULES: FactRules = FactRules {
    separator: ".",
    declare,
    apply_export_lists: |_, _| {},
    is_attribute: |_| false,
    is_documentation: |_| true,
    is_import: |node| node.kind() == "import_declaration",
    links,
    folder_module_stems: &[],
    glob_import_marks: &[],
    only_binds_names: |_, _| false,
    folder_is_one_scope: true,
    methods_stand_apart: true,
};

fn declare(outline: &mut Outline, node: Node<'_>, place: Place<'_>) {
    let spec = match node.kind() {
        "type_declaration" | "const_declaration" | "var_declaration" | "var_spec_list" => {
            // Only a declaration without brackets is one symbol, keyword and all.
            let is_list =
                child_of_kind(node, "(").or(child_of_kind(node, "var_spec_list")).is_some();
            match code_children(node).first() {
                Some(&spec) if !is_list => spec,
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
            let fields = child_of_kind(of, "field_declaration_list");
            (SymbolKind::Struct, fields, fields)
        }
        ("type_spec", Some(of)) if of.kind() == "interface_type" => {
            (SymbolKind::Interface, child_of_kind(of, "{"), Some(of))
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
    let is_public = |name: &str| name.starts_with(char::is_uppercase);
    for name in field_children(spec, "name").into_iter().filter(Node::is_named).take(MOST_NAMES) {
        let visibility = match receiver {
            _ if !is_public(place.source.text_of(name)) => Visibility::Private,
            Some(receiver) if !is_public(receiver) => Visibility::Restricted,
            _ => Visibility::Public,
        };
        let index = outline.add(&Declaration { kind, visibility, name, node, body }, place);
        if let (Some(symbol), Some(receiver)) = (outline.symbols.get_mut(index), receiver) {
            symbol.qualified = format!("{receiver}.{}", symbol.name);
        }
        if let Some(members) = members {
            outline.members(members, place, Some(index));
        }
    }
}

fn links(language: Language, text: &str) -> Result<Links, Unparsed> {
    let source = Source::parse(language, text)?;
    let grammar = language.grammar();
    let id = |kind| grammar.id_for_node_kind(kind, true);
    let [import, clause, comment] = ["import_spec", "package_clause", "comment"].map(id);
    let [plain, of_type, member] = ["identifier", "type_identifier", "field_identifier"].map(id);
    let mut links = Links { partial: source.root().has_error(), ..Links::default() };
    let mut mentioned = BTreeSet::new();
    walk(source.root(), |node| {
        let (kind, line) = (node.kind_id(), Source::line_of(node));
        if kind == plain || kind == of_type || kind == member {
            mentioned.insert((if kind == member { "." } else { "" }, source.text_of(node)));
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
    let symbols = facts::symbols(&source);
    let defined: BTreeSet<_> = symbols
        .iter()
        .filter(|symbol| symbol.parent.is_none() && !matches!(&*symbol.name, "_" | "init" | "main"))
        .map(|symbol| (if symbol.kind == SymbolKind::Method { "." } else { "" }, &*symbol.name))
        .collect();
    let spell = |(prefix, name): &(&str, &str)| [*prefix, *name].concat();
    links.uses = mentioned.difference(&defined).map(spell).collect();
    links.defines = defined.iter().map(spell).collect();
    links.uses.sort_unstable();
    links.defines.sort_unstable();
    Ok(links)
}
