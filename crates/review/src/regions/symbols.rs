//! Follows the symbols that a rule names through a change: edited, moved, renamed, added or removed.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashSet};

use ambit_domain::{FileChange, RepoPath, Version};
use ambit_syntax::Source;
use ambit_syntax::facts::{self, Selector, Symbol, SymbolKind};

use super::{SymbolTouch, Touch};
use crate::Case;
use crate::tally::Tally;
use crate::words::{identifiers, likeness};

/// A renamed symbol keeps at least this share of its words.
const RENAME_LIKENESS: f64 = 0.6;

/// The symbols of every changed file, before and after.
pub(super) struct Outlines<'a> {
    old: Vec<Placed<'a>>,
    new: Vec<Placed<'a>>,
}

struct Placed<'a> {
    file: &'a FileChange,
    path: &'a RepoPath,
    text: &'a str,
    symbol: Symbol,
}

impl Placed<'_> {
    /// Its name and code. Line ends and its own indentation are left out, so a move keeps it.
    fn identity(&self) -> (&str, String) {
        let before = self.text.get(..self.symbol.full.bytes.start).unwrap_or_default();
        let indent = before.get(before.trim_end_matches([' ', '\t']).len()..).unwrap_or_default();
        let lines = self.symbol.full.text(self.text).lines();
        let code = lines.flat_map(|line| [line.strip_prefix(indent).unwrap_or(line), "\n"]);
        (&self.symbol.qualified, code.collect())
    }

    fn words(&self) -> BTreeSet<&str> {
        let words = identifiers(self.symbol.span.text(self.text));
        words.filter(|word| *word != self.symbol.name).collect()
    }
}

impl<'a> Outlines<'a> {
    pub(super) fn of(case: &Case<'a>) -> Self {
        let placed =
            |file: &'a FileChange, version: &'a Option<Version>, source: &Option<Source>| {
                let (version, source) = version.as_ref().zip(source.as_ref())?;
                let (path, text) = (&version.path, version.text()?);
                let symbols =
                    facts::symbols(source).into_iter().filter(|one| one.kind != SymbolKind::Impl);
                Some(symbols.map(move |symbol| Placed { file, path, text, symbol }))
            };
        let sources = || case.sources.iter();
        Self {
            old: sources()
                .filter_map(|one| placed(one.file, &one.file.old, &one.old))
                .flatten()
                .collect(),
            new: sources()
                .filter_map(|one| placed(one.file, &one.file.new, &one.new))
                .flatten()
                .collect(),
        }
    }

    pub(super) fn touches(&self, selectors: &[String]) -> Vec<Touch<'a>> {
        let selectors: Vec<_> = selectors.iter().map(|text| Selector::parse(text)).collect();
        let is_selected = |one: &&Placed<'a>| {
            let qualified = &one.symbol.qualified;
            // A Rust or Go type's methods stand outside its declaration.
            let owner = qualified
                .strip_suffix(&one.symbol.name)
                .filter(|_| one.symbol.kind == SymbolKind::Method);
            let owner = owner.filter(|_| matches!(one.path.extension(), Some("rs" | "go")));
            let mut names = [qualified.as_str()].into_iter().chain(owner);
            names.any(|name| selectors.iter().any(|selector| selector.matches(one.path, name)))
        };
        let old: Vec<_> = self.old.iter().filter(is_selected).collect();
        let new: Vec<_> = self.new.iter().filter(is_selected).collect();
        let (gone, come) = (unmatched(&old, &new), unmatched(&new, &old));
        let touch = |at: &Placed<'a>, deed: String| {
            let span = Some(at.symbol.full.clone());
            Touch { file: at.file, symbol: Some(SymbolTouch { deed, span }) }
        };
        let [gone_names, come_names] = [&gone, &come]
            .map(|side| side.iter().map(|one| &one.symbol.qualified).collect::<HashSet<_>>());
        let written = come.iter().map(|one| {
            let name = &one.symbol.qualified;
            let verb = if gone_names.contains(name) { "edits" } else { "adds" };
            touch(one, format!("{verb} `{name}`"))
        });
        let arrivals = LazyCell::new(|| self.arrivals());
        let lost =
            gone.iter().filter(|one| !come_names.contains(&one.symbol.qualified)).map(|one| {
                let name = &one.symbol.qualified;
                match successor(one, &arrivals) {
                    Some(next) if next.symbol.qualified == *name => {
                        touch(next, format!("moves `{name}`"))
                    }
                    Some(next) => {
                        touch(next, format!("renames `{name}` to `{}`", next.symbol.qualified))
                    }
                    None => {
                        let removal = SymbolTouch { deed: format!("removes `{name}`"), span: None };
                        Touch { file: one.file, symbol: Some(removal) }
                    }
                }
            });
        written.chain(lost).collect()
    }

    /// The symbols that their files did not have before, each with its words.
    fn arrivals(&self) -> Vec<Arrival<'_, 'a>> {
        let known: HashSet<_> =
            self.old.iter().map(|one| (one.path, &one.symbol.qualified)).collect();
        let fresh =
            self.new.iter().filter(|one| !known.contains(&(one.path, &one.symbol.qualified)));
        fresh.map(|one| (one, one.words())).collect()
    }
}

type Arrival<'p, 'a> = (&'p Placed<'a>, BTreeSet<&'p str>);

/// The new symbol that is most like one that went missing.
fn successor<'p, 'a>(gone: &'p Placed<'a>, arrivals: &[Arrival<'p, 'a>]) -> Option<&'p Placed<'a>> {
    let words = gone.words();
    let same_kind = arrivals.iter().filter(|(one, _)| one.symbol.kind == gone.symbol.kind);
    let scored = same_kind.map(|(one, theirs)| (likeness(&words, theirs), *one));
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score >= RENAME_LIKENESS).then_some(best)
}

/// Those of `side` that have no twin in `other`. Each twin counts once.
fn unmatched<'p, 'a>(side: &[&'p Placed<'a>], other: &[&'p Placed<'a>]) -> Vec<&'p Placed<'a>> {
    let mut twins: Tally<_> = other.iter().map(|one| one.identity()).collect();
    side.iter().copied().filter(|one| !twins.take(&one.identity())).collect()
}
