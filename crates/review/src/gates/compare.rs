//! Decides whether a gate that held at the base is still held by one that runs now.

use std::collections::BTreeSet;

use ambit_domain::{RepoPath, Result, Tree};
use ambit_ecosystems::gates::gate::Gate;
use ambit_ecosystems::gates::reach;
use ambit_ecosystems::gates::tools::Purpose;
use ambit_shell::script::FailureImpact::Conditional;

use super::drivers;
use super::loosening::{Loosening, loosenings};
use crate::tally::Tally;

pub(super) enum Loss<'g> {
    Gone,
    /// This gate took its place, and its result counts for less.
    Muted(&'g Gate),
    Loosened(&'g Gate, Vec<Loosening>),
    /// Something that Ambit cannot see into took its place.
    Unseen(&'g Gate),
}

/// The gates that one entry point reaches at the base, and now.
pub(super) struct Sides<'g> {
    pub old: &'g [Gate],
    pub new: &'g [Gate],
    pub head: &'g dyn Tree,
}

impl<'g> Sides<'g> {
    pub(super) fn loss(&self, gate: &Gate) -> Result<Option<Loss<'g>>> {
        if gate.impact() > Conditional {
            return Ok(None);
        }
        let [before, now] = [self.old, self.new]
            .map(|gates| gates.iter().map(|gate| &gate.tool.name).collect::<Tally<_>>());
        let is_new = |other: &Gate| now.count(&&other.tool.name) > before.count(&&other.tool.name);
        let same: Vec<_> =
            self.new.iter().filter(|other| other.tool.name == gate.tool.name).collect();
        // Only a further run of another tool takes its place. Any compiler run builds.
        let stands_in = |other: &&Gate| match gate.tool.purpose {
            Purpose::Other => is_new(other) && other.driver.is_some() == gate.driver.is_some(),
            Purpose::Build => other.tool.can_replace(&gate.tool),
            _ => is_new(other) && other.tool.can_replace(&gate.tool),
        };
        let candidates: Vec<_> =
            same.iter().copied().chain(self.new.iter().filter(stands_in)).collect();
        // Both branches of a choice may run it.
        let in_branches = same
            .iter()
            .filter(|other| other.impact() == Conditional && other.context.cause.is_none());
        let least = if in_branches.count() > 1 { Conditional } else { gate.impact() };
        let (holding, muted): (Vec<&Gate>, Vec<&Gate>) =
            candidates.iter().partition(|other| other.impact() <= least);

        // One job of several that run the same command can be switched off too.
        let twins = |gates: &[Gate], holds: bool| {
            let alike = gates.iter().filter(|other| other.shown == gate.shown);
            alike.filter(|other| (other.impact() <= least) == holds).count()
        };
        let newly_muted = twins(self.new, true) < twins(self.old, true)
            && twins(self.new, false) > twins(self.old, false);
        if newly_muted && let Some(twin) = muted.iter().find(|other| other.shown == gate.shown) {
            return Ok(Some(Loss::Muted(twin)));
        }
        if !holding.is_empty() {
            return Ok(self.loosened(gate, &holding));
        }
        if let Some(muted) = muted.iter().find(|other| !self.old.contains(other)) {
            return Ok(Some(Loss::Muted(muted)));
        }
        for other in self.new.iter().filter(|other| is_new(other) && other.impact() <= least) {
            // A known tool is a fair successor to a program of the repository's own.
            if gate.driver.is_some() && other.tool.purpose != Purpose::Other {
                return Ok(None);
            }
            if other.tool.name.contains("/workflows/") || self.seems_to_run(other, gate)? {
                return Ok(Some(Loss::Unseen(other)));
            }
        }
        Ok(Some(Loss::Gone))
    }

    /// Whether `program` is one of the repository's own that names a tool like the gate's, and can fail.
    fn seems_to_run(&self, program: &Gate, gate: &Gate) -> Result<bool> {
        let Some(path) = &program.driver else { return Ok(false) };
        let text = self.head.text(path.as_str())?;
        Ok(text.is_some_and(|text| gate.tool.is_run_by(&text) && drivers::can_fail(path, &text)))
    }

    fn loosened(&self, gate: &Gate, holding: &[&'g Gate]) -> Option<Loss<'g>> {
        let is_alike = |other: &&Gate| {
            (&other.context.terms, &other.targets) == (&gate.context.terms, &gate.targets)
        };
        if gate.tool.purpose == Purpose::Build || holding.iter().any(is_alike) {
            return None;
        }
        let files = reach::subjects(self.head, gate.tool.ecosystem, gate.tool.purpose);
        let files = reach::selected(&gate.targets, &files);
        let terms = &gate.context.terms;
        let judge = |other: &Gate| {
            let now = &other.context.terms;
            if other.tool.name == gate.tool.name {
                loosenings(terms, now, &files)
            } else if gate.tool.purpose == Purpose::Test {
                // Another tool's rules cannot be matched up, but it can still be told to skip tests.
                loosenings(&terms.as_far_as_stated_by(now), now, &files)
            } else {
                Vec::new()
            }
        };
        let judged: Vec<_> = holding.iter().map(|other| (*other, judge(other))).collect();
        let as_strict: Vec<_> =
            judged.iter().filter(|(_, found)| found.is_empty()).map(|(other, _)| *other).collect();
        let Some(first) = as_strict.first() else {
            let distance =
                |(other, found): &(&Gate, Vec<_>)| (self.old.contains(other), found.len());
            let (closest, found) = judged.into_iter().min_by_key(distance)?;
            let is_old = self.old.contains(closest);
            return Some(if is_old { Loss::Gone } else { Loss::Loosened(closest, found) });
        };
        // Several runs may share the files between them.
        let seen: BTreeSet<&RepoPath> =
            as_strict.iter().flat_map(|other| reach::selected(&other.targets, &files)).collect();
        let left_out = files.iter().find(|file| !seen.contains(**file))?;
        let what = format!("now leaves out {left_out}");
        let mention = first.tool.name.clone();
        Some(Loss::Loosened(first, vec![Loosening { key: what.clone(), what, mention }]))
    }
}
