//! The ways in which one set of a gate's terms lets through what another stopped.

use std::collections::BTreeSet;

use ambit_domain::RepoPath;
use ambit_ecosystems::gates::Toolset;
use ambit_ecosystems::gates::reach::{self, Matcher};
use ambit_ecosystems::gates::terms::{Bound, Term, Terms};

use crate::wording::excerpt;
use crate::words::among;

const VALUE_CHARS: usize = 60;
/// A shorter value could be on any line.
const DISTINCT_VALUE_BYTES: usize = 6;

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
    /// `start` is followed by the term.
    fn of(start: &str, term: &Term) -> Self {
        let name = term.name.rsplit('.').next().unwrap_or_default();
        let mention = if term.value.len() >= DISTINCT_VALUE_BYTES { &term.value } else { name };
        let key = format!("{}={}", term.key(), term.value);
        Self { what: format!("{start} {}", shown(term)), key, mention: mention.to_owned() }
    }
}

fn shown(Term { name, value, scope }: &Term) -> String {
    let joint = match name.starts_with('-') {
        _ if value.is_empty() => "",
        true => " ",
        false => " = ",
    };
    let stated = format!("`{name}{joint}{}`", excerpt(value, VALUE_CHARS));
    if scope.is_empty() { stated } else { format!("{stated} for `{scope}`") }
}

/// The ways in which `new` lets through what `old` stopped, among `files`.
pub(super) fn loosenings(old: &Terms, new: &Terms, files: &[&RepoPath]) -> Vec<Loosening> {
    let states = |terms: &BTreeSet<Term>, term: &Term| {
        terms.contains(term) || terms.iter().any(|other| implies(other, term))
    };
    // An exemption may follow its files to their new place.
    let is_vacated = |term: &&Term| {
        term.scope.contains('/') && reach::selected(&[format!("/{}", term.scope)], files).is_empty()
    };
    let vacated = old.lax.difference(&new.lax).filter(is_vacated);
    let vacated: BTreeSet<_> = vacated.map(|term| (&term.name, &term.value)).collect();
    let has_moved =
        |term: &Term| !term.scope.is_empty() && vacated.contains(&(&term.name, &term.value));
    let gained = new.lax.iter().filter(|term| !states(&old.lax, term) && !has_moved(term));
    let mut found: Vec<_> = gained.map(|term| Loosening::of("now has", term)).collect();
    let is_overruled = |term: &Term| new.lax.iter().any(|lax| lax.name == term.name);
    for term in old.strict.iter().filter(|term| !states(&new.strict, term) && !is_overruled(term)) {
        found.push(Loosening::of("no longer has", term));
    }
    let stands = |bound: &&Bound| !is_overruled(&bound.term);
    found.extend(old.bounds.iter().filter(stands).filter_map(|bound| lowered(bound, new)));
    found.extend(new.bounds.iter().filter(stands).filter_map(|bound| introduced_lower(bound, old)));
    if (&old.skips, &old.only) != (&new.skips, &new.only) {
        found.extend(narrowed(old, new, files));
    }
    found
}

/// Whether stating `term` also states `other`, as `select = E` does `select = E501`.
fn implies(term: &Term, other: &Term) -> bool {
    let (key, other_key) = (term.key(), other.key());
    let is_group = term.value.starts_with(|c: char| c.is_ascii_uppercase())
        && other.value.strip_prefix(&term.value).is_some_and(|rest| rest.parse::<u32>().is_ok());
    let same = key == other_key
        && (term.value == other.value || is_group || among("ALL all warnings", &term.value));
    let mut umbrellas = Toolset::all().flat_map(|set| set.umbrella_terms);
    let included = term.value.is_empty()
        && umbrellas.any(|(name, parts)| *name == key && among(parts, &other_key));
    (same || included) && (term.scope.is_empty() || term.scope == other.scope)
}

/// The bound that holds for the scope of `term`.
fn bound_for<'t>(terms: &'t Terms, term: &Term) -> Option<&'t Bound> {
    let key = term.key();
    let stated = |scope: &str| {
        terms.bounds.iter().rfind(|other| other.term.scope == scope && other.term.key() == key)
    };
    stated(&term.scope).or_else(|| stated(""))
}

fn lowered(Bound { term, strictness, default }: &Bound, new: &Terms) -> Option<Loosening> {
    match bound_for(new, term) {
        Some(now) if now.strictness < *strictness => {
            let from = Loosening::of("goes from", term);
            Some(Loosening { what: format!("{} to {}", from.what, shown(&now.term)), ..from })
        }
        None if (*default)? < *strictness => Some(Loosening::of("no longer has", term)),
        _ => None,
    }
}

/// A bound that is new to its scope, and lower than what held there.
fn introduced_lower(Bound { term, strictness, default }: &Bound, old: &Terms) -> Option<Loosening> {
    let before = match bound_for(old, term) {
        Some(stated) if stated.term.scope == term.scope => return None,
        Some(inherited) => inherited.strictness,
        None => (*default)?,
    };
    if *strictness < before { Some(Loosening::of("now has", term)) } else { None }
}

fn narrowed(old: &Terms, new: &Terms, files: &[&RepoPath]) -> Vec<Loosening> {
    let skips: Vec<_> = old.skips.iter().map(|term| Matcher::new(&term.value)).collect();
    let mut seen = files.to_vec();
    seen.retain(|file| !skips.iter().any(|skip| skip.matches(file)));
    let seen = old.only.values().fold(seen, |seen, patterns| reach::selected(patterns, &seen));
    let mut found = Vec::new();
    for term in new.skips.difference(&old.skips).filter(|term| !term.value.starts_with('!')) {
        let matcher = Matcher::new(&term.value);
        if let Some(file) = seen.iter().find(|file| matcher.matches(file)) {
            found.push(Loosening::of(&format!("now leaves out {file} by"), term));
        }
    }
    let limits = |name: &String| !new.members.contains(name) || old.members.contains(name);
    for (name, patterns) in new.only.iter().filter(|(name, _)| limits(name)) {
        let kept: BTreeSet<_> = reach::selected(patterns, &seen).into_iter().collect();
        if let Some(file) = seen.iter().find(|file| !kept.contains(**file)) {
            let term = Term::new(name, &patterns.join(" "));
            found.push(Loosening::of(&format!("now leaves out {file} by"), &term));
        }
    }
    found
}
