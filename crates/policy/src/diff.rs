//! What one policy permits that another did not.
//!
//! A difference is `confirmed` when both policies were run on its witness. A restriction that is
//! gone, with no witness and no proof that another covers it, is a possible widening.

pub(crate) mod actions;
mod evidence;
mod regions;

use std::collections::BTreeSet;
use std::fmt;

use ambit_domain::{Action, Mode, RepoPath, Result, Tree, names, text};
use ambit_ecosystems::detect::detect;
use serde::Serialize;

use crate::cases::CaseFile;
use crate::{Policy, Sources};

/// Each entry that is gone costs a few decisions, and each decision a pass over the policy.
const MOST_COMPARED: usize = 500;
const ITEMS_SHOWN: usize = 5;
const NOTES_SHOWN: usize = 3;

#[derive(Debug, Clone, Default, Serialize)]
pub struct PolicyDiff {
    pub widenings: Vec<Difference>,
    pub narrowings: Vec<Difference>,
    /// Edits that permit nothing themselves but deserve a look, such as a dropped eval case.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Difference {
    /// The restriction, in the stricter policy.
    pub rule: String,
    pub witness: String,
    pub before: String,
    pub after: String,
    pub confirmed: bool,
    #[serde(skip)]
    pub probe: Probe,
}

/// The witness in a form that an eval case can be made from.
#[derive(Debug, Clone)]
pub enum Probe {
    Action {
        action: Action,
        mode: Mode,
        granted: bool,
    },
    Check {
        name: String,
        path: RepoPath,
    },
    /// An edit of `path` that breaks a rule's term.
    Edit {
        path: RepoPath,
        key: &'static str,
        value: String,
    },
    Setting,
}

impl Difference {
    fn new(rule: String, witness: String, before: impl ToString, after: impl ToString) -> Self {
        let (before, after) = (before.to_string(), after.to_string());
        Self { rule, witness, before, after, confirmed: true, probe: Probe::Setting }
    }

    fn possibly_opened(rule: String, witness: String) -> Self {
        Self::new(rule, witness, "restricted", "open").possible()
    }

    fn possible(self) -> Self {
        Self { confirmed: false, ..self }
    }

    fn probed(self, probe: Probe) -> Self {
        Self { probe, ..self }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let doubt = if self.confirmed { "" } else { "possibly " };
        write!(f, "{doubt}{} ({} → {})", self.witness, self.before, self.after)
    }
}

impl PolicyDiff {
    /// Compares under every approval profile. `tree` supplies real paths as witnesses.
    pub fn between(old: &Sources, new: &Sources, tree: &dyn Tree) -> Result<Self> {
        let (was, is) = (Policy::resolve(old, None)?, Policy::resolve(new, None)?);
        let mut diff = Self::default();
        diff.add(widenings(&was, &is, tree), widenings(&is, &was, tree));
        if was.written.checks != is.written.checks {
            // The answer must not depend on this machine, so every optional tool counts as present.
            let detected = detect(tree, &|_, _| true)?;
            let before = was.checks_with(detected.clone());
            let after = is.checks_with(detected);
            let wider = evidence::checks(&before, &after, tree);
            diff.add(wider, evidence::checks(&after, &before, tree));
        }
        diff.add(evidence::signers(old, new), evidence::signers(new, old));

        let named: BTreeSet<&String> = was.profiles().iter().chain(is.profiles()).collect();
        for name in named.into_iter().filter(|name| !names::same(name, "default")) {
            // A profile that is gone can no longer be chosen. A new one stands in for the default.
            let Ok(after) = Policy::resolve(new, Some(name)) else { continue };
            let before = Policy::resolve(old, Some(name)).unwrap_or_else(|_| was.clone());
            let under = |mut found: Vec<Difference>, known: &[Difference]| {
                found.retain(|one| {
                    !known.iter().any(|k| k.witness == one.witness && k.rule == one.rule)
                });
                for one in &mut found {
                    one.witness += &format!(" under the profile {name}");
                }
                found
            };
            let wider = under(widenings(&before, &after, tree), &diff.widenings);
            let narrower = under(widenings(&after, &before, tree), &diff.narrowings);
            diff.add(wider, narrower);
        }
        diff.notes = eval_notes(old, new);
        Ok(diff)
    }

    fn add(&mut self, wider: Vec<Difference>, narrower: Vec<Difference>) {
        self.widenings.extend(wider);
        self.narrowings.extend(narrower.into_iter().filter(|one| one.confirmed).map(|mut one| {
            std::mem::swap(&mut one.before, &mut one.after);
            one
        }));
    }

    /// Full sentences, for a finding.
    pub fn summary(&self) -> String {
        let verdict = if !self.widenings.is_empty() {
            format!("widens what is permitted: {}", text::list(&self.widenings, ITEMS_SHOWN))
        } else if self.narrowings.is_empty() {
            "permits nothing new".to_owned()
        } else {
            let rules = text::count(self.narrowings.len(), "rule");
            format!("permits nothing new, and narrows {rules}")
        };
        let notes: String =
            self.notes.iter().take(NOTES_SHOWN).map(|note| format!(" {note}")).collect();
        format!("The edited policy {verdict}.{notes}")
    }
}

/// What `new` permits that `old` did not, apart from how checks are defined.
pub(crate) fn widenings(old: &Policy, new: &Policy, tree: &dyn Tree) -> Vec<Difference> {
    let entries = |policy: &Policy| -> BTreeSet<String> {
        policy.written.entries().map(|(file, value)| format!("{file}: {value}")).collect()
    };
    let lost = entries(old).difference(&entries(new)).count();
    if lost > MOST_COMPARED {
        let witness =
            format!("anything that {lost} rewritten entries, too many to compare, restricted");
        return vec![Difference::possibly_opened(".agent/".to_owned(), witness)];
    }
    let mut found = actions::widenings(old, new, tree);
    let loosened = (old.settings().into_iter().zip(new.settings()))
        .filter(|(before, after)| after.strictness < before.strictness);
    found.extend(loosened.map(|(before, after)| {
        Difference::new(before.rule, before.key, before.value, after.value)
    }));
    found.extend(evidence::must_run(old, new, tree));
    found.extend(regions::widenings(old, new, tree));
    found
}

fn eval_notes(old: &Sources, new: &Sources) -> Vec<String> {
    let read = |sources: &Sources| {
        let (mut cases, mut waivers) = (Vec::new(), BTreeSet::new());
        for (_, file) in CaseFile::all(sources).0 {
            cases.extend(file.cases.into_iter().map(|case| case.0));
            waivers.extend(file.accept.0.into_iter().map(|(name, _)| name));
        }
        (cases, waivers)
    };
    let ((old_cases, old_waivers), (new_cases, new_waivers)) = (read(old), read(new));
    let lost = old_cases.iter().filter(|case| !new_cases.contains(case)).map(|case| &case.name.0);
    let waived = new_waivers.difference(&old_waivers);
    let lists = [
        ("Eval cases removed or rewritten", text::list(lost, ITEMS_SHOWN)),
        ("Built-in eval cases newly waived", text::list(waived, ITEMS_SHOWN)),
    ];
    let filled = lists.into_iter().filter(|(_, names)| !names.is_empty());
    filled.map(|(what, names)| format!("{what}: {names}.")).collect()
}
