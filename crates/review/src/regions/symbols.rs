//! Follows the symbols that a rule names through a change: edited, moved, renamed, added or removed.

use std::collections::{HashMap, HashSet};

use ambit_domain::{FileChange, RepoPath, Version};
use ambit_syntax::Source;
use ambit_syntax::facts::{self, Selector, Symbol, SymbolKind};

use super::{SymbolTouch, Touch};
use crate::Case;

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

    fn words(&self) -> HashSet<&str> {
        let words =
            self.symbol.span.text(self.text).split(|c: char| !c.is_alphanumeric() && c != '_');
        words.filter(|word| !word.is_empty() && *word != self.symbol.name).collect()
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
        let touch = |at: &Placed<'a>, deed: String, is_there: bool| {
            let span = is_there.then(|| at.symbol.full.clone());
            Touch { file: at.file, symbol: Some(SymbolTouch { deed, span }) }
        };
        let namesake = |among: &[&Placed<'_>], one: &Placed<'_>| {
            among.iter().any(|other| other.symbol.qualified == one.symbol.qualified)
        };
        let written = come.iter().map(|one| {
            let verb = if namesake(&gone, one) { "edits" } else { "adds" };
            touch(one, format!("{verb} `{}`", one.symbol.qualified), true)
        });
        let lost = gone.iter().filter(|one| !namesake(&come, one)).map(|one| {
            let name = &one.symbol.qualified;
            match self.successor(one) {
                Some(next) if next.symbol.qualified == *name => {
                    touch(next, format!("moves `{name}`"), true)
                }
                Some(next) => {
                    touch(next, format!("renames `{name}` to `{}`", next.symbol.qualified), true)
                }
                None => touch(one, format!("removes `{name}`"), false),
            }
        });
        written.chain(lost).collect()
    }

    /// The new symbol that is most like one that went missing.
    fn successor(&self, gone: &Placed<'a>) -> Option<&Placed<'a>> {
        let known: HashSet<_> =
            self.old.iter().map(|one| (one.path, &one.symbol.qualified)).collect();
        let words = gone.words();
        let likeness = |other: &Placed<'_>| {
            let theirs = other.words();
            words.intersection(&theirs).count() as f64 / words.union(&theirs).count().max(1) as f64
        };
        let fresh = self.new.iter().filter(|one| {
            one.symbol.kind == gone.symbol.kind
                && !known.contains(&(one.path, &one.symbol.qualified))
        });
        let best = fresh.map(|one| (likeness(one), one)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.filter(|(likeness, _)| *likeness >= RENAME_LIKENESS).map(|(_, one)| one)
    }
}

/// Those of `side` that have no twin in `other`. Each twin counts once.
fn unmatched<'p, 'a>(side: &[&'p Placed<'a>], other: &[&'p Placed<'a>]) -> Vec<&'p Placed<'a>> {
    let mut twins: HashMap<_, usize> = HashMap::new();
    other.iter().for_each(|one| *twins.entry(one.identity()).or_default() += 1);
    let mut lacks_twin = |one: &'p Placed<'a>| {
        let left = twins.get_mut(&one.identity()).filter(|left| **left > 0);
        left.map(|left| *left -= 1).is_none()
    };
    side.iter().copied().filter(|one| lacks_twin(one)).collect()
}
