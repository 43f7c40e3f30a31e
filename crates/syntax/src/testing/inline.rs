//! Rust's inline tests: the items of a product file that only a test build has.

use std::collections::HashMap;
use std::ops::Range;

use tree_sitter::Node;

use crate::{Language, Source};

/// Each module copies its path, so nesting is followed only this far.
const MODULE_DEPTH: usize = 32;

/// An inline module, or the file itself, with the test-only items directly in it.
struct Module {
    path: Vec<String>,
    /// Where an item can be appended.
    end: usize,
    tests: Vec<Range<usize>>,
}

/// The byte ranges of test-only items, with their attributes and doc comments, in source order.
/// Empty for other languages.
pub fn inline_test_spans(source: &Source) -> Vec<Range<usize>> {
    let mut spans: Vec<_> = modules(source).into_iter().flat_map(|module| module.tests).collect();
    spans.sort_by_key(|span| span.start);
    spans
}

/// The text of the test-only items. Two versions have the same inline tests when this is equal.
pub fn inline_tests(source: &Source) -> Vec<&str> {
    inline_test_spans(source).into_iter().filter_map(|span| source.text().get(span)).collect()
}

/// The text of `product` with its inline tests replaced by those of `tests`; with `None`, by nothing.
///
/// Tests of an inline module that `product` lacks are left out. Product lines keep their numbers
/// up to the first place where tests are put in.
pub fn splice_inline_tests(product: &Source, tests: Option<&Source>) -> String {
    let text = product.text();
    // `cfg` variants of one module share a path. Each gets the tests of its counterpart.
    let mut donors: HashMap<_, Vec<_>> = HashMap::new();
    for donor in tests.map(modules).unwrap_or_default().into_iter().rev() {
        donors.entry(donor.path).or_default().push(donor.tests);
    }
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    for module in modules(product) {
        for span in module.tests {
            let lines = text.get(span.clone()).unwrap_or_default().matches('\n').count();
            edits.push((span, "\n".repeat(lines)));
        }
        let donated = donors.get_mut(&module.path).and_then(Vec::pop).unwrap_or_default();
        let items = donated.into_iter().filter_map(|span| tests?.text().get(span));
        edits.push((module.end..module.end, items.map(|item| format!("\n{item}\n")).collect()));
    }
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut spliced, mut done) = (String::with_capacity(text.len()), 0);
    for (span, replacement) in edits {
        spliced.push_str(text.get(done..span.start).unwrap_or_default());
        spliced.push_str(&replacement);
        done = span.end;
    }
    spliced.push_str(text.get(done..).unwrap_or_default());
    spliced
}

fn modules(source: &Source) -> Vec<Module> {
    let mut modules = Vec::new();
    if source.language() != Language::Rust {
        return modules;
    }
    let mut pending = vec![(Vec::new(), source.root(), source.text().len())];
    while let Some((path, body, end)) = pending.pop() {
        let mut module = Module { path, end, tests: Vec::new() };
        let (mut start, mut test_only) = (None, false);
        for item in body.named_children(&mut body.walk()) {
            match item.kind() {
                "attribute_item" => {
                    start.get_or_insert(item.start_byte());
                    test_only |= marks_test_code(source.text_of(item));
                }
                "line_comment" | "block_comment" => {
                    if item.child_by_field_name("outer").is_some() {
                        start.get_or_insert(item.start_byte());
                    }
                }
                _ => {
                    let start = start.take().unwrap_or(item.start_byte());
                    if std::mem::take(&mut test_only) {
                        module.tests.push(start..item.end_byte());
                    } else if let Some((name, inner)) = inline_module(source, item)
                        && module.path.len() < MODULE_DEPTH
                    {
                        let path = module.path.iter().cloned().chain([name.to_owned()]).collect();
                        pending.push((path, inner, inner.end_byte().saturating_sub(1)));
                    }
                }
            }
        }
        modules.push(module);
    }
    modules
}

fn inline_module<'s>(source: &'s Source, item: Node<'s>) -> Option<(&'s str, Node<'s>)> {
    let body = item.child_by_field_name("body").filter(|_| item.kind() == "mod_item")?;
    Some((source.field_text(item, "name")?, body))
}

/// Whether an attribute, written in full, keeps its item out of every build but a test build.
fn marks_test_code(attribute: &str) -> bool {
    let attribute: String = attribute.split_whitespace().collect();
    let inner = attribute.trim_start_matches("#[").trim_end_matches(']');
    match inner.strip_prefix("cfg(") {
        Some(condition) => {
            condition == "test)"
                || condition.strip_prefix("all(").is_some_and(has_test_at_top_level)
        }
        None => is_test_attribute(inner.split(['(', '=']).next().unwrap_or_default()),
    }
}

fn has_test_at_top_level(conditions: &str) -> bool {
    let mut depth = 0_i64;
    conditions.split_inclusive([',', '(', ')']).any(|piece| {
        let found = depth == 0 && matches!(piece, "test," | "test)");
        depth += i64::from(piece.ends_with('(')) - i64::from(piece.ends_with(')'));
        found
    })
}

/// Whether an attribute's path, such as `tokio::test`, makes a function a test.
pub(super) fn is_test_attribute(path: &str) -> bool {
    let name = path.rsplit([':', '.']).next().unwrap_or_default();
    matches!(name, "test" | "rstest" | "test_case" | "test_matrix" | "quickcheck" | "proptest")
        || name.ends_with("_test")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rust(text: &str) -> Source {
        Source::parse(Language::Rust, text).unwrap()
    }

    #[test]
    fn only_items_that_need_a_test_build_are_spans() {
        let source = rust(
            "#[cfg(not(test))] fn a() {}\n#[cfg(any(test, unix))] fn b() {}\n\
             /// Doc.\n#[cfg(all(unix, test))] mod c;\nmod d { #[tokio::test] async fn e() {} }\n\
             #[cfg(all(unix, not(test)))] fn f() {}",
        );
        assert_eq!(
            inline_tests(&source),
            ["/// Doc.\n#[cfg(all(unix, test))] mod c;", "#[tokio::test] async fn e() {}"]
        );
    }

    #[test]
    fn tests_that_are_taken_out_and_put_back_return_to_their_modules() {
        let mut random = fastrand::Rng::with_seed(6);
        let placed = |source: &Source| {
            let tests = crate::testing::tests(source).into_iter();
            tests.map(|test| (test.name, test.scope)).collect::<std::collections::BTreeMap<_, _>>()
        };
        for _ in 0..200 {
            let (mut text, mut scope, mut wanted) = (String::new(), Vec::new(), Vec::new());
            for number in 0..10 {
                text += &match random.usize(..4) {
                    0 => {
                        let name = random.choice(["a", "b"]).unwrap();
                        scope.push(name.to_owned());
                        format!("mod {name} {{ ")
                    }
                    1 if scope.pop().is_some() => "}\n".to_owned(),
                    2 => format!("/// #[test]\nfn f{number}() {{}}"),
                    _ => {
                        wanted.push((format!("t{number}"), scope.clone()));
                        format!("#[test] #[ignore] fn t{number}() {{}}")
                    }
                };
            }
            let whole = rust(&(text + &"}".repeat(scope.len())));
            let bare = rust(&splice_inline_tests(&whole, None));
            let again = rust(&splice_inline_tests(&bare, Some(&whole)));
            assert_eq!((inline_tests(&bare).len(), inline_tests(&again).len()), (0, wanted.len()));
            assert_eq!(Vec::from_iter(placed(&again)), wanted, "{}", whole.text());
        }
    }

    #[test]
    fn one_version_gets_the_tests_of_another() {
        let new = rust("fn f() { 2 }\nmod m { #[test] fn new() {} }\n#[cfg(test)] mod tests { }");
        let old = rust("fn f() { 1 }\nmod m { #[test] fn old() {} }\n#[cfg(test)] mod checks;");
        let words = |text: String| text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(
            words(splice_inline_tests(&new, Some(&old))),
            "fn f() { 2 } mod m { #[test] fn old() {} } #[cfg(test)] mod checks;"
        );
        assert_eq!(words(splice_inline_tests(&new, None)), "fn f() { 2 } mod m { }");
    }
}
