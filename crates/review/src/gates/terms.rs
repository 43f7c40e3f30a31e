//! The terms on which a gate passes, whether flags or settings state them, and how two sets differ.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use ambit_domain::RepoPath;

use super::reach::{self, Matcher};
use crate::wording::excerpt;
use crate::words::among;

/// What a flag or a setting does to a gate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Sense {
    /// Turning it on, or giving it another value, lets more through.
    Lax,
    /// Turning it off, or dropping one of its values, lets more through.
    Strict,
    /// As `Strict`, and saying `false` overrides a preset that turns it on.
    Switch,
    /// On unless it says `false`.
    Needed,
    /// Patterns of files that are left out.
    Skips,
    /// Patterns of the only files that are looked at.
    Only,
    /// As `Only`, but a first list adds to what is looked at.
    Members,
    Floor,
    /// With the tool's default, if it has one.
    Ceiling(Option<f64>),
    /// A rule's level, such as `off`, `warn` or `deny`.
    Level,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Term {
    /// As it is written.
    pub name: String,
    pub value: String,
    /// The files or modules for which it holds; empty for all.
    pub scope: String,
}

impl Term {
    pub(super) fn new(name: &str, value: &str) -> Self {
        Self { name: name.to_owned(), value: value.to_owned(), scope: String::new() }
    }

    /// The name that a flag and its setting share.
    fn key(&self) -> String {
        let name = self.name.trim_start_matches('-').replace('_', "-");
        let plain =
            ["extend-", "cov-", "exclude-"].iter().find_map(|prefix| name.strip_prefix(prefix));
        plain.unwrap_or(&name).to_owned()
    }

    /// Whether stating this also states `other`, as `select = E` does `select = E501`.
    fn implies(&self, other: &Self) -> bool {
        let is_family = self.value.starts_with(|c: char| c.is_ascii_uppercase())
            && other
                .value
                .strip_prefix(&self.value)
                .is_some_and(|rest| rest.parse::<u32>().is_ok());
        let same = self.key() == other.key()
            && (self.value == other.value || is_family || among("ALL all warnings", &self.value));
        let included = self.value.is_empty()
            && UMBRELLAS
                .iter()
                .any(|(name, parts)| *name == self.key() && among(parts, &other.key()));
        (same || included) && (self.scope.is_empty() || self.scope == other.scope)
    }
}

/// Terms that turn others on.
const UMBRELLAS: &[(&str, &str)] = &[
    ("all-features", "features"),
    ("all-targets", "tests"),
    ("enable-all", "enable"),
    (
        "strict",
        "noImplicitAny noImplicitThis alwaysStrict strictNullChecks strictFunctionTypes \
         strictBindCallApply strictPropertyInitialization useUnknownInCatchVariables \
         disallow-any-generics disallow-subclassing-any disallow-untyped-calls disallow-untyped-defs \
         disallow-incomplete-defs disallow-untyped-decorators check-untyped-defs warn-return-any \
         warn-redundant-casts warn-unused-ignores warn-unused-configs strict-equality \
         strict-markers strict-config",
    ),
];

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joint = match self.name.starts_with('-') {
            _ if self.value.is_empty() => "",
            true => " ",
            false => " = ",
        };
        write!(f, "`{}{joint}{}`", self.name, excerpt(&self.value, 60))?;
        if self.scope.is_empty() { Ok(()) } else { write!(f, " for `{}`", self.scope) }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Terms {
    lax: BTreeSet<Term>,
    strict: BTreeSet<Term>,
    skips: BTreeSet<Term>,
    only: BTreeMap<String, Vec<String>>,
    /// The keys of `only` that list members.
    members: BTreeSet<String>,
    bounds: Vec<Bound>,
}

/// A floor, a ceiling or a rule's level.
#[derive(Debug, Clone, PartialEq)]
struct Bound {
    term: Term,
    /// It falls as the gate loosens.
    strictness: f64,
    /// The strictness when the term is not stated, if that is known.
    default: Option<f64>,
}

impl Bound {
    fn floor(term: Term, least: f64) -> Self {
        Self { term, strictness: least, default: Some(0.0) }
    }

    fn ceiling(term: Term, most: f64, default: Option<f64>) -> Self {
        Self { term, strictness: -most, default: default.map(|most| -most) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Loosening {
    /// Completes "it ...".
    pub what: String,
    /// The same for a term that is dropped in one place and stated in another.
    pub key: String,
    /// A word to find its line by.
    pub mention: String,
}

impl Loosening {
    fn of(term: &Term, what: String) -> Self {
        let name = term.name.rsplit('.').next().unwrap_or_default();
        let mention = if term.value.len() > 5 { &term.value } else { name };
        Self { what, key: format!("{}={}", term.key(), term.value), mention: mention.to_owned() }
    }
}

impl Terms {
    pub(super) fn add(&mut self, sense: Sense, mut term: Term) {
        let lower = term.value.to_ascii_lowercase();
        let (on, off) = (among("true yes on", &lower), among("false no off", &lower));
        if on {
            term.value.clear();
        }
        let number = term.value.trim_end_matches('%').parse::<f64>().ok();
        match sense {
            Sense::Lax if !off && number != Some(0.0) => _ = self.lax.insert(term),
            Sense::Strict | Sense::Switch if !off => _ = self.strict.insert(term),
            Sense::Switch | Sense::Needed if off => _ = self.lax.insert(term),
            Sense::Skips if !term.value.is_empty() => _ = self.skips.insert(term),
            Sense::Only | Sense::Members => {
                self.members.extend((sense == Sense::Members).then(|| term.key()));
                self.only.entry(term.key()).or_default().push(term.value);
            }
            Sense::Floor => self.bounds.extend(number.map(|least| Bound::floor(term, least))),
            Sense::Ceiling(default) => {
                self.bounds.extend(number.map(|most| Bound::ceiling(term, most, default)));
            }
            Sense::Level if off || among("allow 0 none ignore", &lower) => {
                self.lax.insert(Term { value: "off".to_owned(), ..term });
            }
            Sense::Level if among("warn warning 1 basic", &lower) => {
                self.bounds.push(Bound::floor(term, 1.0));
            }
            Sense::Level if among("deny error forbid 2 standard strict", &lower) => {
                self.bounds.push(Bound::floor(term, if lower == "strict" { 3.0 } else { 2.0 }));
            }
            _ => {}
        }
    }

    /// The patterns of files that the setting `name` gives, whether it selects or skips them.
    pub(super) fn patterns(&self, name: &str) -> Vec<&str> {
        let skipped = self.skips.iter().filter(|term| term.name == name).map(|term| &term.value);
        self.only.get(name).into_iter().flatten().chain(skipped).map(String::as_str).collect()
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.lax.extend(other.lax.iter().cloned());
        self.strict.extend(other.strict.iter().cloned());
        self.skips.extend(other.skips.iter().cloned());
        self.only.extend(other.only.clone());
        self.bounds.extend(other.bounds.iter().cloned());
    }

    /// Forgets the demands on which `new` is silent, as another tool or a preset may make them.
    pub(super) fn as_far_as_stated_by(&self, new: &Self) -> Self {
        let stated: BTreeSet<_> = new.bounds.iter().map(|bound| bound.term.key()).collect();
        let bounds = self.bounds.iter().filter(|bound| stated.contains(&bound.term.key()));
        Self { strict: BTreeSet::new(), bounds: bounds.cloned().collect(), ..self.clone() }
    }

    /// The ways in which `new` lets through what these terms stopped, among `files`.
    pub(super) fn loosened_by(&self, new: &Self, files: &[&RepoPath]) -> Vec<Loosening> {
        let mut found = Vec::new();
        let states = |terms: &BTreeSet<Term>, term: &Term| {
            terms.contains(term) || terms.iter().any(|other| other.implies(term))
        };
        // An exemption may follow its files to their new place.
        let is_vacated = |old: &&Term| {
            old.scope.contains('/')
                && reach::selected(&[format!("/{}", old.scope)], files).is_empty()
        };
        let vacated = self.lax.difference(&new.lax).filter(is_vacated);
        let vacated: BTreeSet<_> = vacated.map(|old| (&old.name, &old.value)).collect();
        let has_moved =
            |term: &Term| !term.scope.is_empty() && vacated.contains(&(&term.name, &term.value));
        for term in new.lax.iter().filter(|term| !states(&self.lax, term) && !has_moved(term)) {
            found.push(Loosening::of(term, format!("now has {term}")));
        }
        let is_overruled = |term: &Term| new.lax.iter().any(|lax| lax.name == term.name);
        for term in self.strict.iter().filter(|term| !states(&new.strict, term)) {
            found.extend(
                (!is_overruled(term)).then(|| Loosening::of(term, format!("no longer has {term}"))),
            );
        }
        found.extend(
            self.lowered(new).filter(|(term, _)| !is_overruled(term)).map(|(_, found)| found),
        );
        if (&self.skips, &self.only) != (&new.skips, &new.only) {
            found.extend(self.narrowed(new, files));
        }
        found
    }

    /// The bound that holds for the scope of `term`.
    fn bound(&self, term: &Term) -> Option<&Bound> {
        let key = term.key();
        let stated = |scope: &str| {
            self.bounds.iter().rfind(|other| other.term.scope == scope && other.term.key() == key)
        };
        stated(&term.scope).or_else(|| stated(""))
    }

    fn lowered<'t>(&'t self, new: &'t Self) -> impl Iterator<Item = (&'t Term, Loosening)> {
        let fallen = self.bounds.iter().filter_map(move |Bound { term, strictness, default }| {
            let (now, what) = match new.bound(term) {
                Some(now) => (now.strictness, format!("goes from {term} to {}", now.term)),
                None => ((*default)?, format!("no longer has {term}")),
            };
            (now < *strictness).then(|| (term, Loosening::of(term, what)))
        });
        let introduced =
            new.bounds.iter().filter_map(move |Bound { term, strictness, default }| {
                let before = match self.bound(term) {
                    Some(old) if old.term.scope == term.scope => return None,
                    Some(inherited) => inherited.strictness,
                    None => (*default)?,
                };
                (*strictness < before)
                    .then(|| (term, Loosening::of(term, format!("now has {term}"))))
            });
        fallen.chain(introduced)
    }

    fn narrowed(&self, new: &Self, files: &[&RepoPath]) -> Vec<Loosening> {
        let seen = self.looks_at(files);
        let mut found = Vec::new();
        for term in new.skips.difference(&self.skips).filter(|term| !term.value.starts_with('!')) {
            let matcher = Matcher::new(&term.value);
            if let Some(file) = seen.iter().find(|file| matcher.matches(file)) {
                found.push(Loosening::of(term, format!("now leaves out {file} by {term}")));
            }
        }
        let limits = |name: &String| !new.members.contains(name) || self.members.contains(name);
        for (name, patterns) in new.only.iter().filter(|(name, _)| limits(name)) {
            let kept: BTreeSet<_> = reach::selected(patterns, &seen).into_iter().collect();
            if let Some(file) = seen.iter().find(|file| !kept.contains(**file)) {
                let term = Term::new(name, &patterns.join(" "));
                found.push(Loosening::of(&term, format!("now leaves out {file} by {term}")));
            }
        }
        found
    }

    fn looks_at<'f>(&self, files: &[&'f RepoPath]) -> Vec<&'f RepoPath> {
        let skips: Vec<_> = self.skips.iter().map(|term| Matcher::new(&term.value)).collect();
        let mut files = files.to_vec();
        files.retain(|file| !skips.iter().any(|skip| skip.matches(file)));
        self.only.values().fold(files, |files, patterns| reach::selected(patterns, &files))
    }
}
