//! The tests that a file declares.

use std::ops::Range;

use super::inline::is_test_attribute;
use crate::{Language, Source};

/// Each test copies its scope, so only this much of it is kept.
const SCOPE_DEPTH: usize = 32;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TestSpan {
    /// The function's name, or the title given to `test` or `it`.
    pub name: String,
    /// The modules, classes or `describe` titles around it, outermost first.
    pub scope: Vec<String>,
    /// Counted from 1.
    pub line: u32,
    pub span: Range<usize>,
}

/// The tests in `source`, disabled ones included, in source order.
pub fn tests(source: &Source) -> Vec<TestSpan> {
    let mut found = Vec::new();
    let mut scopes: Vec<(usize, String)> = Vec::new();
    let mut attributed = false;
    crate::walk(source.root(), |node| {
        while scopes.pop_if(|(end, _)| *end <= node.start_byte()).is_some() {}
        let mut name = source.field_text(node, "name").unwrap_or_default();
        let is_test = match (source.language(), node.kind()) {
            (Language::Rust, "attribute") => {
                attributed |=
                    node.named_child(0).is_some_and(|path| is_test_attribute(source.text_of(path)));
                false
            }
            (Language::Rust, "function_item") => std::mem::take(&mut attributed),
            (Language::Python, "function_definition") => name.starts_with("test"),
            (Language::Go, "function_declaration") => {
                name.starts_with("Test") && name != "TestMain"
            }
            (Language::Rust, "mod_item") | (Language::Python, "class_definition") => {
                scopes.push((node.end_byte(), name.to_owned()));
                false
            }
            (language, "call_expression") if language.is_ecmascript() => {
                let callee = source.field_text(node, "function").unwrap_or_default();
                let title =
                    node.child_by_field_name("arguments").and_then(|list| list.named_child(0));
                name =
                    title.map_or("", |title| source.text_of(title)).trim_matches(['"', '\'', '`']);
                let root = callee.split('.').next().unwrap_or_default();
                if matches!(root, "describe" | "suite") {
                    scopes.push((node.end_byte(), name.to_owned()));
                }
                matches!(root, "test" | "it")
            }
            _ => false,
        };
        if is_test {
            let scope = scopes.iter().take(SCOPE_DEPTH).map(|(_, name)| name.clone()).collect();
            found.push(TestSpan {
                name: name.to_owned(),
                scope,
                line: Source::line_of(node),
                span: node.byte_range(),
            });
        }
        !is_test
    });
    found
}
