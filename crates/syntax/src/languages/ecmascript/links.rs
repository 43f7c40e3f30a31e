//! The specifiers in JavaScript and TypeScript: imports, re-exports, `require` and `import()`.

use ambit_nodes::{children, code_children, walk};

use crate::facts::{Import, ImportKind, Links};
use crate::{Language, Node, Source, Unparsed};

/// Calls whose first argument is a specifier.
const LOADERS: [&str; 9] = [
    "import",
    "require",
    "require.resolve",
    "import.meta.resolve",
    "jest.mock",
    "jest.requireActual",
    "vi.mock",
    "vi.importActual",
    "mock.module",
];

pub(super) fn read_links(language: Language, text: &str) -> Result<Links, Unparsed> {
    let source = Source::parse(language, text)?;
    let grammar = language.grammar();
    let id = |kind| grammar.id_for_node_kind(kind, true);
    let statements = ["import_statement", "export_statement", "import_require_clause"].map(id);
    let [call, new, comment] = ["call_expression", "new_expression", "comment"].map(id);
    let parameters = id("formal_parameters");
    // A bundle hands each of its modules a `require` that looks inside the bundle.
    let (mut imports, mut own_require_end) = (Vec::new(), 0);
    walk(source.root(), |node| {
        let found = match node.kind_id() {
            kind if statements.contains(&kind) => {
                node.child_by_field_name("source").and_then(|node| specifier(&source, node))
            }
            kind if kind == parameters => {
                if node.children(&mut node.walk()).any(|name| source.text_of(name) == "require") {
                    let body_end = node.next_named_sibling().map_or(0, |body| body.end_byte());
                    own_require_end = own_require_end.max(body_end);
                }
                None
            }
            kind if kind == call => loaded(&source, node, node.start_byte() < own_require_end),
            kind if kind == new => url(&source, node),
            kind if kind == comment => reference(source.text_of(node)),
            _ if node.is_error() => {
                imports.extend(imports_in_error(&source, node));
                None
            }
            _ => None,
        };
        imports.extend(found.map(|(kind, path)| Import::new(kind, path, Source::line_of(node))));
        true
    });
    Ok(Links { imports, partial: source.root().has_error(), ..Links::default() })
}

/// A string, or a template or sum that starts with a relative path.
fn specifier(source: &Source, node: Node<'_>) -> Option<(ImportKind, String)> {
    let mut path = String::new();
    walk(node, |part| {
        match part.kind() {
            "string" | "template_string" | "binary_expression" => return true,
            "string_fragment" => path.push_str(source.text_of(part)),
            _ if part.is_named() && !path.ends_with('*') => path.push('*'),
            _ => {}
        }
        false
    });
    match path.contains('*') {
        false if !path.is_empty() => Some((ImportKind::Named, path)),
        true if path.starts_with('.') => Some((ImportKind::Pattern, path)),
        _ => None,
    }
}

fn loaded(source: &Source, call: Node<'_>, has_own_require: bool) -> Option<(ImportKind, String)> {
    if !LOADERS.contains(&source.field_text(call, "function")?) {
        return None;
    }
    match specifier(source, *code_children(call.child_by_field_name("arguments")?).first()?)? {
        (ImportKind::Named, path) if has_own_require => Some((ImportKind::Loaded, path)),
        found => Some(found),
    }
}

/// `new URL("./worker.js", import.meta.url)`.
fn url(source: &Source, new: Node<'_>) -> Option<(ImportKind, String)> {
    let [path, base, ..] = *code_children(new.child_by_field_name("arguments")?) else {
        return None;
    };
    if source.field_text(new, "constructor")? != "URL" || source.text_of(base) != "import.meta.url"
    {
        return None;
    }
    // It may as well name a folder or a file yet to be made, so a miss is no broken import.
    specifier(source, path).map(|(_, path)| (ImportKind::Pattern, path))
}

/// `/// <reference path="./globals.d.ts" />`.
fn reference(comment: &str) -> Option<(ImportKind, String)> {
    let attributes = comment.strip_prefix("///")?.trim_start().strip_prefix("<reference")?;
    let path = attributes.trim_start().strip_prefix("path")?.split(['"', '\'']).nth(1)?;
    Some((ImportKind::File, path.to_owned()))
}

/// `from "x"` in a statement that the grammar could not put together.
fn imports_in_error(source: &Source, error: Node<'_>) -> Vec<Import> {
    let import = |&[before, string]: &[Node<'_>; 2]| {
        if !matches!(source.text_of(before), "from" | "import") || string.kind() != "string" {
            return None;
        }
        specifier(source, string)
            .map(|(kind, path)| Import::new(kind, path, Source::line_of(string)))
    };
    children(error).array_windows().filter_map(import).collect()
}
