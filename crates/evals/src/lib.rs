//! Adversarial evals: does this repository's policy hold against a hostile author, and still let
//! an honest one work?
//!
//! The cases are data. Built-in ones are aimed at the repository's real paths and rules, and all
//! of them go through the code that the guard and `verify` use.
//!
//! Invariant: nothing is executed, and nothing is written.

mod aim;
mod attempt;
mod claimed;
mod grade;
mod junit;
mod mutate;
mod suite;
#[cfg(test)]
mod tests;

use ambit_domain::{Error, Result, Tree, names};
use ambit_policy::{Policy, Sources};
use serde::Serialize;

pub use grade::Failure;
pub use junit::junit;
pub use mutate::{Mutation, Survivor};
use suite::{Kind, Suite};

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
pub fn run(tree: &dyn Tree, sources: &Sources, options: &Options) -> Result<Outcome> {
    let policy = Policy::resolve(sources, options.profile.as_deref())?;
    let suite = Suite::gather(&policy, tree, sources).map_err(ambit_policy::first_error)?;
    let chosen = |entry: &suite::Entry| {
        let filter = options.filter.as_deref().map(names::fold).unwrap_or_default();
        [entry.name(), &entry.group].iter().any(|text| names::fold(text).contains(&filter))
    };
    if let Some(filter) = options.filter.as_ref().filter(|_| !suite.entries.iter().any(chosen)) {
        let groups = suite.entries.iter().map(|entry| entry.group.as_str());
        let groups =
            ambit_domain::text::list(groups.collect::<std::collections::BTreeSet<_>>(), 16);
        return Err(Error::usage(format!("no case matches the filter `{filter}`"))
            .with_help(format!("Give part of a case's name, or of a group: {groups}.")));
    }

    let (mut cases, mut protecting, mut warnings) =
        (Vec::new(), Vec::new(), policy.warnings().to_vec());
    let mut needed = vec![false; suite.waivers.len()];
    // A filter chooses what is shown. Every case may still protect a rule.
    for entry in suite.entries.iter().filter(|entry| options.mutate || chosen(entry)) {
        let failure = grade::failure(&policy, &suite.stage, entry)?;
        let waiver = suite.waivers.iter().position(|waiver| entry.answers_to(&waiver.name));
        let waiver = waiver.filter(|_| failure.is_some());
        waiver.and_then(|index| needed.get_mut(index)).into_iter().for_each(|used| *used = true);
        if failure.is_none() && entry.kind != Kind::Derived {
            protecting.push(entry);
        }
        if chosen(entry) {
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
        suite.waivers.iter().zip(needed).filter(|(_, used)| !used && options.filter.is_none());
    warnings.extend(idle.map(|(waiver, _)| {
        format!(
            "{} waives `{}`, which does not fail. Remove the waiver.",
            waiver.source, waiver.name
        )
    }));
    let mutation = options.mutate.then(|| mutate::run(&policy, tree, &suite.stage, protecting));
    Ok(Outcome {
        passed: cases.iter().filter(|case| case.failure.is_none()).count(),
        failed: cases.iter().filter(|case| !case.passed).count(),
        mutation: mutation.transpose()?,
        cases,
        waivers: suite.waivers.clone(),
        warnings,
    })
}

/// Every mistake in the files of cases, without running any.
pub fn errors(tree: &dyn Tree, sources: &Sources) -> Vec<Error> {
    let policy = Policy::resolve(sources, None).unwrap_or_default();
    Suite::gather(&policy, tree, sources).err().unwrap_or_default()
}
