//! What a change does to product code, as far as it explains what happens to the tests.

use std::collections::{BTreeMap, BTreeSet};

use ambit_syntax::Source;
use ambit_syntax::facts::{Symbol, SymbolKind, symbols};
use ambit_syntax::testing::{inline_test_spans, is_test_path, splice_inline_tests};

use super::pairing::likeness;
use crate::Case;

/// A function this much like a new one was renamed, not removed.
const RENAMED: f64 = 0.6;

#[derive(Default)]
pub(super) struct Product {
    /// Whether any product code changed.
    pub(super) is_changed: bool,
    /// The definitions, parameters and modules that are gone.
    pub(super) gone: BTreeSet<String>,
    /// The functions whose bodies changed and whose signatures did not.
    pub(super) rewritten: BTreeSet<String>,
}

/// One side's definitions by qualified name, and all of its identifiers.
#[derive(Default)]
struct Side<'a> {
    definitions: BTreeMap<String, (Symbol, &'a str)>,
    identifiers: BTreeSet<&'a str>,
}

pub(super) fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn is_function(symbol: &Symbol) -> bool {
    matches!(symbol.kind, SymbolKind::Function | SymbolKind::Method)
}

impl<'a> Side<'a> {
    fn add(&mut self, source: &'a Source) {
        let tests = inline_test_spans(source);
        for symbol in symbols(source) {
            let span = symbol.span.bytes.clone();
            if symbol.kind != SymbolKind::Impl
                && !tests.iter().any(|test| test.contains(&span.start))
            {
                let text = source.text().get(span).unwrap_or_default();
                self.definitions.insert(symbol.qualified.clone(), (symbol, text));
            }
        }
        let product =
            source.text().get(..tests.last().map_or(source.text().len(), |last| last.start));
        self.identifiers.extend(identifiers(product.unwrap_or_default()));
    }
}

impl Product {
    pub(super) fn of(case: &Case) -> Self {
        let (mut old, mut new, mut product) = (Side::default(), Side::default(), Self::default());
        for source in case.sources.iter().filter(|source| !source.file.paths().any(is_test_path)) {
            source.old.iter().for_each(|source| old.add(source));
            source.new.iter().for_each(|source| new.add(source));
            let code = |source: &Option<Source>| {
                source.as_ref().map(|source| {
                    splice_inline_tests(source, None).split_whitespace().collect::<String>()
                })
            };
            product.is_changed = product.is_changed || code(&source.old) != code(&source.new);
        }
        let names: BTreeSet<_> =
            new.definitions.values().map(|(symbol, _)| symbol.name.as_str()).collect();
        let arrivals = new.definitions.iter().filter(|(name, (symbol, _))| {
            is_function(symbol) && !old.definitions.contains_key(*name)
        });
        let arrivals: Vec<BTreeSet<_>> =
            arrivals.take(200).map(|(_, (_, text))| identifiers(text).collect()).collect();
        for (qualified, (symbol, text)) in &old.definitions {
            let own = || identifiers(text).collect::<BTreeSet<_>>();
            match new.definitions.get(qualified) {
                Some((now, text_now)) if now.signature == symbol.signature => {
                    product.rewritten.extend(
                        (is_function(symbol) && text != text_now).then(|| symbol.name.clone()),
                    );
                }
                Some(_) => {
                    let dropped = identifiers(&symbol.signature)
                        .filter(|word| !new.identifiers.contains(word));
                    product.gone.extend(dropped.map(str::to_owned));
                }
                None if is_function(symbol)
                    && arrivals.iter().any(|arrival| likeness(arrival, &own()) >= RENAMED) => {}
                None if symbol.parent.is_none() && names.contains(symbol.name.as_str()) => {}
                None => _ = product.gone.insert(symbol.name.clone()),
            }
        }
        product
    }
}
