//! Inline tests: the items of a product file that only a test build has.

use std::collections::HashMap;
use std::ops::Range;

use crate::Source;

/// An inline module, or the file itself, with the test-only items directly in it.
pub(crate) struct InlineModule {
    pub(crate) path: Vec<String>,
    /// Where an item can be appended.
    pub(crate) end: usize,
    pub(crate) tests: Vec<Range<usize>>,
}

/// The byte ranges of test-only items, with their attributes and doc comments, in source order.
/// Empty for a language without inline tests.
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

fn modules(source: &Source) -> Vec<InlineModule> {
    (source.language().testing().inline_modules)(source)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Language;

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
