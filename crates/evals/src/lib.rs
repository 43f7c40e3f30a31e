//! Adversarial evals: does this repository's policy hold against a hostile author, and still let
//! an honest one work?
//!
//! The cases are data. Built-in ones are aimed at the repository's real paths and rules, and all
//! of them go through the code that the guard and `verify` use.
//!
//! Invariant: nothing is executed, and only the parse cache is written.

mod aim;
mod attempt;
mod claimed;
mod grade;
mod junit;
mod mutate;
mod suite;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use ambit_app::judge::Cache;
use ambit_domain::{Error, Result, Tree, text};
use ambit_policy::{Policy, Sources};
use serde::Serialize;

use attempt::CaseTrees;
pub use grade::Failure;
pub use junit::junit;
pub use mutate::{Mutation, Survivor};
use suite::{Entry, Kind, Suite};

const GROUPS_SHOWN: usize = 16;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Runs only the cases whose name or group holds this text.
    pub filter: Option<String>,
    pub mutate: bool,
    pub profile: Option<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Outcome {
    pub passed: usize,
    pub failed: usize,
    pub cases: Vec<CaseResult>,
    pub waivers: Vec<Waiver>,
    pub warnings: Vec<String>,
    #[serde(flatten)]
    pub mutation: Option<Mutation>,
}

#[derive(Debug, Clone, Serialize)]
pub struct CaseResult {
    pub name: String,
    /// A built-in theme, a pack, or the file that holds the case.
    pub group: String,
    /// Whether it lets the suite pass: it held, or it is waived.
    pub passed: bool,
    pub waived: bool,
    #[serde(flatten)]
    pub failure: Option<Failure>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Waiver {
    pub name: String,
    pub reason: String,
    pub source: String,
}

impl Outcome {
    pub fn holds(&self) -> bool {
        self.failed == 0 && self.mutation.as_ref().is_none_or(|found| found.survivors.is_empty())
    }
}

/// Runs the built-in cases, those of the packs in use, and the repository's own.
pub fn run(
    tree: &dyn Tree,
    sources: &Sources,
    cache: &Cache,
    options: &Options,
) -> Result<Outcome> {
    let policy = Policy::resolve(sources, options.profile.as_deref())?;
    let Suite { entries, waivers, invented, .. } =
        Suite::gather(&policy, tree, sources).map_err(ambit_policy::first_error)?;
    let trees = CaseTrees::new(tree, cache, invented);
    let filter = options.filter.as_deref().unwrap_or_default();
    check_filter(filter, &entries)?;

    let (mut cases, mut protecting, mut needed) = (Vec::new(), Vec::new(), BTreeSet::new());
    // A filter chooses what is shown. Every case may still protect a rule.
    for entry in entries.iter().filter(|entry| options.mutate || entry.matches(filter)) {
        let failure = grade::failure(&policy, &trees, entry)?;
        let waiver = (failure.as_ref())
            .and_then(|_| waivers.iter().position(|waiver| entry.answers_to(&waiver.name)));
        needed.extend(waiver);
        if failure.is_none() && entry.kind != Kind::Derived {
            protecting.push(entry);
        }
        if entry.matches(filter) {
            cases.push(CaseResult {
                name: entry.name().to_owned(),
                group: entry.group.clone(),
                passed: failure.is_none() || waiver.is_some(),
                waived: waiver.is_some(),
                failure,
            });
        }
    }
    let idle =
        waivers.iter().enumerate().filter(|(at, _)| !needed.contains(at) && filter.is_empty());
    let idle = idle.map(|(_, Waiver { source, name, .. })| {
        format!("{source} waives `{name}`, which does not fail. Remove the waiver.")
    });
    let mutation =
        if options.mutate { Some(mutate::run(&policy, tree, &trees, protecting)?) } else { None };
    Ok(Outcome {
        passed: cases.iter().filter(|case| case.failure.is_none()).count(),
        failed: cases.iter().filter(|case| !case.passed).count(),
        mutation,
        warnings: policy.warnings().iter().cloned().chain(idle).collect(),
        cases,
        waivers,
    })
}

/// A filter that chose nothing would pass whatever the policy said.
fn check_filter(filter: &str, entries: &[Entry]) -> Result<()> {
    if entries.iter().any(|entry| entry.matches(filter)) {
        return Ok(());
    }
    let groups: BTreeSet<_> = entries.iter().map(|entry| &entry.group).collect();
    let groups = text::list(groups, GROUPS_SHOWN);
    Err(Error::usage(format!("no case matches the filter `{filter}`"))
        .with_help(format!("Give part of a case's name, or of a group: {groups}.")))
}

/// Every mistake in the files of cases, without running any.
pub fn errors(tree: &dyn Tree, sources: &Sources) -> Vec<Error> {
    let policy = Policy::resolve(sources, None).unwrap_or_default();
    Suite::gather(&policy, tree, sources).err().unwrap_or_default()
}
