//! Follows the symbols that a rule names through a change: edited, moved, renamed, added or removed.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashSet};

use ambit_domain::{FileChange, RepoPath};
use ambit_syntax::Language;
use ambit_syntax::facts::{self, Selector, Symbol, SymbolKind};

use super::{SymbolTouch, Touch};
use crate::tally::Tally;
use crate::words::{identifiers, likeness};
use crate::{Case, SourceChange};

/// A renamed symbol keeps at least this share of its words.
const RENAME_LIKENESS: f64 = 0.6;

/// The symbols of every changed file, before and after.
pub(super) struct Outlines<'a> {
    old: Vec<FileSymbol<'a>>,
    new: Vec<FileSymbol<'a>>,
}

struct FileSymbol<'a> {
    file: &'a FileChange,
    path: &'a RepoPath,
    text: &'a str,
    language: Language,
    symbol: Symbol,
}

impl FileSymbol<'_> {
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
        let (mut old, mut new) = (Vec::new(), Vec::new());
        for change @ &SourceChange { file, .. } in &case.sources {
            let sides = [(&file.old, &change.old, &mut old), (&file.new, &change.new, &mut new)];
            for (version, source, side) in sides {
                let (Some(version), Some(source)) = (version, source) else { continue };
                let (path, text) = (&version.path, version.text().unwrap_or_default());
                let place =
                    |symbol| FileSymbol { file, path, text, language: source.language(), symbol };
                let symbols = facts::symbols(source).into_iter();
                side.extend(symbols.filter(|symbol| symbol.kind != SymbolKind::Impl).map(place));
            }
        }
        Self { old, new }
    }

    pub(super) fn touches(&self, selectors: &[String]) -> Vec<Touch<'a>> {
        let selectors: Vec<_> = selectors.iter().map(|text| Selector::parse(text)).collect();
        let is_selected = |one: &&FileSymbol<'a>| {
            let Symbol { qualified, name, kind, .. } = &one.symbol;
            let selects = |name| selectors.iter().any(|selector| selector.matches(one.path, name));
            let stands_apart =
                *kind == SymbolKind::Method && one.language.support().facts.methods_stand_apart;
            selects(qualified) || stands_apart && qualified.strip_suffix(name).is_some_and(selects)
        };
        let old: Vec<_> = self.old.iter().filter(is_selected).collect();
        let new: Vec<_> = self.new.iter().filter(is_selected).collect();
        let (gone, come) = (unmatched(&old, &new), unmatched(&new, &old));
        let touch = |file, description, now: Option<&FileSymbol>| {
            let span = now.map(|now| now.symbol.full.clone());
            Touch { file, symbol: Some(SymbolTouch { description, span }) }
        };
        let [gone_names, come_names] = [&gone, &come]
            .map(|side| side.iter().map(|one| &one.symbol.qualified).collect::<HashSet<_>>());
        let written = come.iter().map(|one| {
            let name = &one.symbol.qualified;
            let verb = if gone_names.contains(name) { "edits" } else { "adds" };
            touch(one.file, format!("{verb} `{name}`"), Some(one))
        });
        let new_symbols = LazyCell::new(|| self.new_symbols());
        let lost = gone.iter().filter(|one| !come_names.contains(&one.symbol.qualified));
        let lost = lost.map(|one| {
            let (name, next) = (&one.symbol.qualified, successor(one, &new_symbols));
            let description = match next.map(|next| &next.symbol.qualified) {
                Some(new_name) if new_name == name => format!("moves `{name}`"),
                Some(new_name) => format!("renames `{name}` to `{new_name}`"),
                None => format!("removes `{name}`"),
            };
            touch(next.unwrap_or(one).file, description, next)
        });
        written.chain(lost).collect()
    }

    /// The symbols that their files did not have before, each with its words.
    fn new_symbols(&self) -> Vec<NewSymbol<'_, 'a>> {
        let known: HashSet<_> =
            self.old.iter().map(|one| (one.path, &one.symbol.qualified)).collect();
        let fresh =
            self.new.iter().filter(|one| !known.contains(&(one.path, &one.symbol.qualified)));
        fresh.map(|one| (one, one.words())).collect()
    }
}

type NewSymbol<'p, 'a> = (&'p FileSymbol<'a>, BTreeSet<&'p str>);

/// The new symbol that is most like one that went missing.
fn successor<'p, 'a>(gone: &FileSymbol, new: &[NewSymbol<'p, 'a>]) -> Option<&'p FileSymbol<'a>> {
    let words = gone.words();
    let same_kind = new.iter().filter(|(one, _)| one.symbol.kind == gone.symbol.kind);
    let scored = same_kind.map(|(one, theirs)| (likeness(&words, theirs), *one));
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    if score >= RENAME_LIKENESS { Some(best) } else { None }
}

/// Those of `side` that have no twin in `other`. Each twin counts once.
fn unmatched<'p, 'a>(
    side: &[&'p FileSymbol<'a>],
    other: &[&'p FileSymbol<'a>],
) -> Vec<&'p FileSymbol<'a>> {
    let mut twins: Tally<_> = other.iter().map(|one| one.identity()).collect();
    side.iter().copied().filter(|one| !twins.take(&one.identity())).collect()
}
