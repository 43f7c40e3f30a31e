//! Inline tests: the items of a product file that only a test build has.

use super::attributes::{is_test_only, needs_test_build};
use super::lower::attribute;
use crate::Source;
use crate::testing::lower::Lowerer;
use crate::testing::{InlineModule, Kind, SCOPE_DEPTH, Term};

/// The origin of a module's term, when only its test items are to be followed.
pub(super) const PRODUCT_MODULE: &str = "product";

pub(super) fn modules(source: &Source) -> Vec<InlineModule> {
    let mut modules = Vec::new();
    let mut pending = vec![(Vec::new(), source.root(), source.text().len())];
    while let Some((path, body, end)) = pending.pop() {
        let mut module = InlineModule { path, end, tests: Vec::new() };
        let (mut start, mut test_only) = (None, false);
        for item in body.named_children(&mut body.walk()) {
            match item.kind() {
                "attribute_item" => {
                    start.get_or_insert(item.start_byte());
                    // Lowering an attribute costs a parse, and every one that matters has these letters.
                    let text = source.text_of(item);
                    test_only |= (text.contains("test") || text.contains("quickcheck"))
                        && needs_test_build(&attribute(&mut Lowerer::new(source), item));
                }
                "line_comment" | "block_comment" => {
                    if item.child_by_field_name("outer").is_some() {
                        start.get_or_insert(item.start_byte());
                    }
                }
                kind => {
                    let start = start.take().unwrap_or(item.start_byte());
                    if std::mem::take(&mut test_only) {
                        module.tests.push(start..item.end_byte());
                    } else if kind == "mod_item"
                        && module.path.len() < SCOPE_DEPTH
                        && let Some(inner) = item.child_by_field_name("body")
                    {
                        let mut path = module.path.clone();
                        path.extend(source.field_text(item, "name").map(str::to_owned));
                        pending.push((path, inner, inner.end_byte().saturating_sub(1)));
                    }
                }
            }
        }
        modules.push(module);
    }
    modules
}

/// The items of a product file that tests can call and that are followed: test-only ones, and macros.
pub(super) fn test_items(code: &Term) -> Term {
    let kept = |statement: &Term| {
        let item = statement.unmarked();
        match item.kind() {
            _ if is_test_only(statement) => Some(statement.clone()),
            Kind::Namespace if item.text().starts_with("test") => Some(item),
            Kind::Namespace => Some(item.with_origin(PRODUCT_MODULE)),
            Kind::Block => Some(test_items(&item)),
            Kind::Function if item.text().contains("assert") && item.text().ends_with('!') => {
                Some(item)
            }
            _ => None,
        }
    };
    Term::block(code.unmarked().children().iter().filter_map(kept).collect())
}
