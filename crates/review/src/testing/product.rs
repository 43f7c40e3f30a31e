//! What a change does to product code, as far as it explains what happens to the tests.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{FileChange, RepoPath};
use ambit_ecosystems::other::is_code;
use ambit_syntax::Source;
use ambit_syntax::facts::{Symbol, SymbolKind, symbols};
use ambit_syntax::testing::{Role, TestConventions, inline_test_spans, role, splice_inline_tests};

use crate::words::{among, identifiers, likeness};
use crate::{Case, is_lockfile, is_manifest};

/// A function this much like a new one was renamed, not removed.
const RENAMED: f64 = 0.6;

/// New functions that each missing one is compared with.
const MOST_ADDED: usize = 200;

#[derive(Default)]
pub(super) struct Product {
    /// Whether any product code changed, or data that it may read.
    pub(super) is_changed: bool,
    /// The definitions, parameters and modules that are gone.
    pub(super) gone: BTreeSet<String>,
    /// The functions whose bodies changed and whose signatures did not.
    pub(super) rewritten: BTreeSet<String>,
    /// The new name of each function that was renamed.
    renamed: BTreeMap<String, String>,
}

/// One side's definitions by qualified name, and all of its identifiers.
#[derive(Default)]
struct Definitions<'a> {
    definitions: BTreeMap<String, (Symbol, &'a str)>,
    identifiers: BTreeSet<&'a str>,
}

fn is_function(symbol: &Symbol) -> bool {
    matches!(symbol.kind, SymbolKind::Function | SymbolKind::Method)
}

fn is_product(file: &FileChange) -> bool {
    file.paths().all(|path| role(path) == Role::Product)
}

/// Data at the root or in a hidden folder is nearly always a tool's settings.
fn is_data(path: &RepoPath) -> bool {
    let top = path.names().next().unwrap_or_default();
    path.extension()
        .is_some_and(|extension| among("json yaml yml toml csv tsv xml sql html", extension))
        && !(top == path.as_str() || top.starts_with('.') || among("docs doc", top))
        && !(is_manifest(path) || is_lockfile(path))
        && !TestConventions::any_fits(|known| known.compiler_settings_files, path.file_name())
}

fn changes_behaviour(case: &Case, file: &FileChange) -> bool {
    if !is_product(file) {
        return false;
    }
    let Some(source) = case.source(file) else { return is_code(&file.path) || is_data(&file.path) };
    // Taking inline tests out leaves blank lines. Any other white space may have a meaning.
    let [old, new] = [&source.old, &source.new]
        .map(|side| side.as_ref().map(|side| splice_inline_tests(side, None)));
    let filled = |line: &&str| !line.trim().is_empty();
    old.zip(new).is_none_or(|(old, new)| !old.lines().filter(filled).eq(new.lines().filter(filled)))
}

impl<'a> Definitions<'a> {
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
    /// What `name` is called after the change. Tests of both sides are compared in these terms.
    pub(super) fn present_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.renamed.get(name).map_or(name, String::as_str)
    }

    pub(super) fn of(case: &Case) -> Self {
        let (mut old, mut new, mut product) =
            (Definitions::default(), Definitions::default(), Self::default());
        for source in case.sources.iter().filter(|source| is_product(source.file)) {
            source.old.iter().for_each(|source| old.add(source));
            source.new.iter().for_each(|source| new.add(source));
        }
        product.is_changed = case.change.files.iter().any(|file| changes_behaviour(case, file));
        let names: BTreeSet<_> =
            new.definitions.values().map(|(symbol, _)| symbol.name.as_str()).collect();
        let added = new.definitions.iter().filter(|(name, (symbol, _))| {
            is_function(symbol) && !old.definitions.contains_key(*name)
        });
        let added: Vec<(_, BTreeSet<_>)> = added
            .take(MOST_ADDED)
            .map(|(_, (symbol, text))| (&symbol.name, identifiers(text).collect()))
            .collect();
        for (qualified, (symbol, text)) in &old.definitions {
            let successor = || {
                let own = identifiers(text).collect();
                let scored = added.iter().map(|(name, words)| (likeness(words, &own), *name));
                let alike = scored.filter(|(score, _)| *score >= RENAMED);
                alike.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name.clone())
            };
            match new.definitions.get(qualified) {
                Some((now, text_now)) if now.signature == symbol.signature => {
                    if is_function(symbol) && text != text_now {
                        product.rewritten.insert(symbol.name.clone());
                    }
                }
                Some(_) => {
                    let dropped = identifiers(&symbol.signature)
                        .filter(|word| !new.identifiers.contains(word));
                    product.gone.extend(dropped.map(str::to_owned));
                }
                None if is_function(symbol)
                    && let Some(name) = successor() =>
                {
                    product.renamed.insert(symbol.name.clone(), name);
                }
                None if symbol.parent.is_none() && names.contains(symbol.name.as_str()) => {}
                None => _ = product.gone.insert(symbol.name.clone()),
            }
        }
        product
    }
}
