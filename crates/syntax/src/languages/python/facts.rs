//! Python: functions, classes and assignments, and imports at any depth.

use std::collections::HashSet;

use ambit_nodes::{children, descendants, field_children, walk};

use super::skim;
use crate::facts::outline::{Declaration, MOST_NAMES, Outline, Place};
use crate::facts::{FactRules, Import, ImportKind, Links, Symbol, SymbolKind, Visibility};
use crate::{Language, Node, Source, Unparsed};

pub(super) static RULES: FactRules = FactRules {
    separator: ".",
    declare,
    apply_export_lists,
    is_attribute: |node| node.kind() == "decorator",
    is_documentation: |_| false,
    is_import: |node| matches!(node.kind(), "import_statement" | "import_from_statement"),
    links,
    folder_module_stems: &["__init__"],
    glob_import_marks: &["import *"],
    only_binds_names: |_, node| node.kind() == "parameters",
    folder_is_one_scope: false,
    methods_stand_apart: false,
};

fn declare(outline: &mut Outline, node: Node<'_>, place: Place<'_>) {
    let inner = match node.kind() {
        "decorated_definition" => node.child_by_field_name("definition"),
        "expression_statement" => node.named_child(0),
        _ => Some(node),
    };
    let Some(inner) = inner else { return };
    let field = |name| inner.child_by_field_name(name);
    let in_class = place.parent.is_some();
    let (kind, names, body) = match inner.kind() {
        "function_definition" if in_class => (SymbolKind::Method, field("name"), field("body")),
        "function_definition" => (SymbolKind::Function, field("name"), field("body")),
        "class_definition" => (SymbolKind::Class, field("name"), field("body")),
        "assignment" if in_class => (SymbolKind::Field, field("left"), field("right")),
        "assignment" => (SymbolKind::Variable, field("left"), field("right")),
        "type_alias_statement" => {
            let left = field("left").map(descendants).unwrap_or_default();
            (SymbolKind::Type, left.into_iter().find(|node| node.kind() == "identifier"), None)
        }
        "if_statement" | "elif_clause" | "else_clause" | "try_statement" | "except_clause"
        | "finally_clause" | "with_statement" | "block" => {
            if !is_main_guard(place.source, inner) {
                outline.members(inner, place, place.parent);
            }
            return;
        }
        _ => return,
    };
    let names = match names {
        Some(list) if list.kind().contains("pattern") => children(list),
        name => name.into_iter().collect(),
    };
    for name in names.into_iter().filter(|name| name.kind() == "identifier").take(MOST_NAMES) {
        let text = place.source.text_of(name);
        let is_private = text.starts_with('_') && !(text.starts_with("__") && text.ends_with("__"));
        let visibility = if is_private { Visibility::Private } else { Visibility::Public };
        let is_constant = kind == SymbolKind::Variable && !text.contains(char::is_lowercase);
        let kind = if is_constant { SymbolKind::Constant } else { kind };
        let index = outline.add(&Declaration { kind, visibility, name, node, body }, place);
        if let (SymbolKind::Class, Some(body)) = (kind, body) {
            outline.members(body, place, Some(index));
        }
    }
}

fn is_main_guard(source: &Source, node: Node<'_>) -> bool {
    source.field_text(node, "condition").is_some_and(|test| test.starts_with("__name__ =="))
}

/// The names in `__all__`, if the module has one.
pub(super) fn export_list(source: &Source) -> Option<HashSet<&str>> {
    let mut lists = children(source.root());
    lists.retain(|statement| source.text_of(*statement).starts_with("__all__"));
    if lists.is_empty() {
        return None;
    }
    let names =
        lists.into_iter().flat_map(descendants).filter(|node| node.kind() == "string_content");
    Some(names.map(|name| source.text_of(name)).collect())
}

/// With `__all__`, the names that it leaves out are the package's own business.
fn apply_export_lists(source: &Source, symbols: &mut [Symbol]) {
    let Some(listed) = export_list(source) else { return };
    for symbol in symbols.iter_mut().filter(|symbol| symbol.parent.is_none()) {
        symbol.visibility = if listed.contains(symbol.name.as_str()) {
            Visibility::Public
        } else {
            symbol.visibility.min(Visibility::Restricted)
        };
    }
}

/// Imports are a few hundredths of a Python file, so only they are parsed, unless the skim is in doubt.
fn links(language: Language, text: &str) -> Result<Links, Unparsed> {
    let skimmed = skim::skim(text);
    let mut links = Links::default();
    if !skimmed.well_formed
        && let Ok(whole) = Source::parse(language, text)
        && !whole.root().has_error()
    {
        links.imports = imports(&whole);
    } else if skimmed.lines.is_empty() {
        links.partial = !skimmed.well_formed;
    } else {
        let source = Source::parse(language, skimmed.statements)?;
        links.partial = !skimmed.well_formed || source.root().has_error();
        links.imports = imports(&source);
        for import in &mut links.imports {
            import.line = skimmed.lines.get(import.line as usize - 1).copied().unwrap_or(1);
        }
    }
    links.imports.extend(skimmed.mentions);
    Ok(links)
}

fn imports(source: &Source) -> Vec<Import> {
    let dotted = |node: Node<'_>| -> String {
        let text = source.text_of(node.child_by_field_name("name").unwrap_or(node));
        text.chars().filter(|c| !c.is_whitespace() && *c != '\\').collect()
    };
    let mut imports = Vec::new();
    walk(source.root(), |node| {
        if !(RULES.is_import)(node) {
            return true;
        }
        let import = |path| Import::new(ImportKind::Named, path, Source::line_of(node));
        let names: Vec<_> = field_children(node, "name").into_iter().map(dotted).collect();
        match node.child_by_field_name("module_name") {
            Some(module) => imports.push(Import { names, ..import(dotted(module)) }),
            None => imports.extend(names.into_iter().map(import)),
        }
        false
    });
    imports
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skimming_finds_what_a_whole_parse_finds() {
        let pieces = [
            "import a.b as c, d\n",
            "from . import (x,  # import no\n  y as z,\n)\n",
            "from ..p . q \\\n  import r\n",
            "from.m import *\n",
            "def f():\n    import inner; from e import g\n    yield from h\n",
            "if x: import one_line\n",
            "s = '''\nimport quoted\n'''\n",
            "t = r'\\'' + \"from a import b\"  # import comment\n",
            "u = f\"{v[\"k\"]} import\"\n",
            "w = f\"{\n  v}\"\n",
            "raise E from cause\n",
            "important = reimport.from_\r\n",
            "é = [\n  1,\n]\n",
        ];
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let text: String = (0..6).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let whole = imports(&Source::parse(Language::Python, text.as_str()).unwrap());
            assert_eq!(links(Language::Python, &text).unwrap().imports, whole, "{text}");
        }
    }
}
