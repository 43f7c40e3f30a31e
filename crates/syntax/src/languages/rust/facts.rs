//! Rust: items, with those inside macro bodies such as `cfg_rt! { ... }`.

use ambit_domain::text;
use ambit_nodes::child_of_kind;

use crate::facts::outline::{Declaration, NAME_CHARS, Outline, Place};
use crate::facts::{FactRules, SymbolKind, Visibility};
use crate::{Language, Node, Source};

pub(super) static RULES: FactRules = FactRules {
    separator: "::",
    declare,
    apply_export_lists: |_, _| {},
    // A `///` comment is an attribute in another spelling.
    is_attribute: |node| {
        node.kind() == "attribute_item" || node.child_by_field_name("outer").is_some()
    },
    is_documentation: |_| false,
    is_import: |node| matches!(node.kind(), "use_declaration" | "extern_crate_declaration"),
    links: super::links::read_links,
    folder_module_stems: &["mod", "lib"],
    glob_import_marks: &["::*"],
    only_binds_names: |_, node| node.kind() == "parameters",
    folder_is_one_scope: false,
    methods_stand_apart: true,
};

fn declare(outline: &mut Outline, node: Node<'_>, place: Place<'_>) {
    use SymbolKind as Kind;
    let field = |name| node.child_by_field_name(name);
    let owner = outline.parent(place).map(|parent| parent.kind);
    let kind = match node.kind() {
        "function_item" | "function_signature_item" => match owner {
            Some(Kind::Impl | Kind::Interface) => Kind::Method,
            _ => Kind::Function,
        },
        "struct_item" | "union_item" => Kind::Struct,
        "enum_item" => Kind::Enum,
        "trait_item" => Kind::Interface,
        "type_item" | "associated_type" => Kind::Type,
        "const_item" => Kind::Constant,
        "static_item" => Kind::Variable,
        "field_declaration" => Kind::Field,
        "enum_variant" => Kind::Variant,
        "mod_item" => Kind::Module,
        "macro_definition" => Kind::Macro,
        "impl_item" => Kind::Impl,
        "macro_invocation" => return declare_macro_body(outline, node, place),
        "expression_statement" => return outline.members(node, place, place.parent),
        "foreign_mod_item" => {
            return field("body").map_or((), |body| outline.members(body, place, place.parent));
        }
        _ => return,
    };
    let name = if kind == Kind::Impl { field("type").map(type_name) } else { field("name") };
    let Some(name) = name else { return };
    let members = field("body").filter(|body| body.kind() != "ordered_field_declaration_list");
    let body = match kind {
        Kind::Macro => name.next_sibling(),
        Kind::Variant => None,
        _ => members.or(field("value")),
    };
    let as_public_as_its_owner = matches!(owner, Some(Kind::Interface | Kind::Enum))
        || outline.parent(place).is_some_and(|owner| owner.implements.is_some());
    let visibility = match child_of_kind(node, "visibility_modifier") {
        Some(modifier) if place.source.text_of(modifier) == "pub" => Visibility::Public,
        Some(_) => Visibility::Restricted,
        None if as_public_as_its_owner || kind == Kind::Impl => Visibility::Public,
        None if kind == Kind::Macro && has_macro_export(place.source, node) => Visibility::Public,
        None => Visibility::Private,
    };
    let index = outline.add(&Declaration { kind, visibility, name, node, body }, place);
    if let Some((symbol, name)) = outline.symbols.get_mut(index).zip(field("trait")) {
        symbol.implements = Some(text::clip(place.source.text_of(name), NAME_CHARS));
    }
    if let Some(members) = members.filter(|body| body.kind() != "block" && kind != Kind::Variant) {
        outline.members(members, place, Some(index));
    }
}

/// `Cart` for `&'a shop::Cart<T>`.
fn type_name(node: Node<'_>) -> Node<'_> {
    let inner = std::iter::successors(Some(node), |node| {
        ["type", "name", "trait"].into_iter().find_map(|field| node.child_by_field_name(field))
    });
    inner.last().unwrap_or(node)
}

fn has_macro_export(source: &Source, node: Node<'_>) -> bool {
    std::iter::successors(node.prev_sibling(), Node::prev_sibling)
        .take_while(|before| before.kind() == "attribute_item" || before.is_extra())
        .any(|before| !before.is_extra() && source.text_of(before).contains("macro_export"))
}

/// The grammar sees only tokens in a macro's body. If they read as items, they are taken as such.
fn declare_macro_body(outline: &mut Outline, node: Node<'_>, place: Place<'_>) {
    let Some(tokens) = child_of_kind(node, "token_tree") else { return };
    let inside = place.source.text_of(tokens).strip_prefix('{').and_then(|t| t.strip_suffix('}'));
    if let Some(Ok(body)) = inside.map(|text| Source::parse(Language::Rust, text))
        && !body.root().has_error()
    {
        outline.members(body.root(), place.inside(tokens, &body), place.parent);
    }
}
