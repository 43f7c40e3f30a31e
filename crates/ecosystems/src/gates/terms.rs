//! The terms on which a gate passes, whether flags or settings state them.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::text::among;

/// What a flag or a setting does to a gate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sense {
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
pub struct Term {
    /// As it is written.
    pub name: String,
    pub value: String,
    /// The files or modules for which it holds; empty for all.
    pub scope: String,
}

impl Term {
    pub fn new(name: &str, value: &str) -> Self {
        Self { name: name.to_owned(), value: value.to_owned(), scope: String::new() }
    }

    /// The name that a flag and its setting share.
    pub fn key(&self) -> String {
        let name = self.name.trim_start_matches('-').replace('_', "-");
        let plain =
            ["extend-", "cov-", "exclude-"].iter().find_map(|prefix| name.strip_prefix(prefix));
        plain.unwrap_or(&name).to_owned()
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Terms {
    pub lax: BTreeSet<Term>,
    pub strict: BTreeSet<Term>,
    pub skips: BTreeSet<Term>,
    pub only: BTreeMap<String, Vec<String>>,
    /// The keys of `only` that list members.
    pub members: BTreeSet<String>,
    pub bounds: Vec<Bound>,
}

/// A floor, a ceiling or a rule's level.
#[derive(Debug, Clone, PartialEq)]
pub struct Bound {
    pub term: Term,
    /// It falls as the gate loosens.
    pub strictness: f64,
    /// The strictness when the term is not stated, if that is known.
    pub default: Option<f64>,
}

/// The strictness of a rule's levels.
const WARNS: f64 = 1.0;
const DENIES: f64 = 2.0;
const IS_STRICT: f64 = 3.0;

impl Terms {
    pub fn add(&mut self, sense: Sense, mut term: Term) {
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
                if sense == Sense::Members {
                    self.members.insert(term.key());
                }
                self.only.entry(term.key()).or_default().push(term.value);
            }
            Sense::Floor => self.add_bound(term, number, Some(0.0)),
            Sense::Ceiling(default) => {
                self.add_bound(term, number.map(|most| -most), default.map(|most| -most));
            }
            Sense::Level if off || among("allow 0 none ignore", &lower) => {
                self.lax.insert(Term { value: "off".to_owned(), ..term });
            }
            Sense::Level => {
                let strictness = match lower.as_str() {
                    "warn" | "warning" | "1" | "basic" => WARNS,
                    "deny" | "error" | "forbid" | "2" | "standard" => DENIES,
                    "strict" => IS_STRICT,
                    _ => return,
                };
                self.add_bound(term, Some(strictness), Some(0.0));
            }
            _ => {}
        }
    }

    fn add_bound(&mut self, term: Term, strictness: Option<f64>, default: Option<f64>) {
        self.bounds.extend(strictness.map(|strictness| Bound { term, strictness, default }));
    }

    /// The patterns of files that the setting `name` gives, whether it selects or skips them.
    pub fn patterns(&self, name: &str) -> Vec<&str> {
        let skipped = self.skips.iter().filter(|term| term.name == name).map(|term| &term.value);
        self.only.get(name).into_iter().flatten().chain(skipped).map(String::as_str).collect()
    }

    pub fn merge(&mut self, other: &Self) {
        self.lax.extend(other.lax.iter().cloned());
        self.strict.extend(other.strict.iter().cloned());
        self.skips.extend(other.skips.iter().cloned());
        self.only.extend(other.only.clone());
        self.bounds.extend(other.bounds.iter().cloned());
    }

    /// Forgets the demands on which `new` is silent, as another tool or a preset may make them.
    pub fn as_far_as_stated_by(&self, new: &Self) -> Self {
        let stated: BTreeSet<_> = new.bounds.iter().map(|bound| bound.term.key()).collect();
        let bounds = self.bounds.iter().filter(|bound| stated.contains(&bound.term.key()));
        Self { strict: BTreeSet::new(), bounds: bounds.cloned().collect(), ..self.clone() }
    }
}
