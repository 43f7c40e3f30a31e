//! Ranks files by how likely a goal is to touch them: its words against paths and symbols, rarer
//! words counting for more, and then against the neighbours of the best matches.

mod words;

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{RepoPath, Target, TaskKind, text};
use ambit_syntax::Language;
use ambit_syntax::testing::is_test_path;
use rayon::prelude::*;

use crate::import_hints::is_index;
use crate::resolve::FileId;
use crate::{Model, facts};
use words::{Goal, stems};

const MOST_TARGETS: usize = 8;
const MOST_SYMBOLS: usize = 5;
/// A file that scores less than this share of the best is left out.
const LEAST_SHARE: f64 = 0.3;
/// The share of a neighbour's score that a file gains.
const NEIGHBOUR_SHARE: f64 = 0.2;
/// In a neighbourhood this small, being a neighbour is reason enough to be listed.
const FEW_NEIGHBOURS: usize = 3;
/// A neighbour closes no more of its gap to the file that it gains from, so it stays behind it.
const MOST_OF_GAP: f64 = 0.9;
const WORDS_SHOWN: usize = 4;

/// How strongly a word speaks for a file, by where it was found.
mod weight {
    pub(super) const FOLDER: f64 = 1.0;
    pub(super) const PART_OF_NAME: f64 = 1.0;
    pub(super) const MEMBER: f64 = 1.5;
    pub(super) const WHOLE_NAME: f64 = 3.0;
    /// The goal spells out a path or an identifier.
    pub(super) const SPELLED_OUT: f64 = 30.0;

    // Factors for the kind of file, beside 1 for product code.
    pub(super) const PROSE_FOR_DOCS: f64 = 2.0;
    pub(super) const TEST_FOR_HARDENING: f64 = 1.5;
    pub(super) const TEST_OR_DATA: f64 = 0.4;
    pub(super) const TEST_DATA: f64 = 0.2;
}

#[derive(Default)]
struct Hits<'m> {
    /// By the word's position in the goal.
    in_path: BTreeMap<usize, f64>,
    in_symbols: BTreeMap<usize, f64>,
    /// Each with the words that it holds.
    symbols: Vec<(&'m str, Vec<(usize, f64)>)>,
    is_named: bool,
    named_symbols: Vec<&'m str>,
}

impl Model<'_> {
    /// The files in `named`, and then the best guesses among the others for which `allowed` holds.
    pub fn targets(
        &self,
        goal: &str,
        kind: TaskKind,
        named: &[RepoPath],
        allowed: &(dyn Fn(&RepoPath) -> bool + Sync),
    ) -> Vec<Target> {
        let goal = Goal::parse(goal);
        let declared = facts::declared(self.tree, self.cache, allowed);
        let hits: BTreeMap<FileId, Hits<'_>> = (declared.par_iter().enumerate())
            .filter(|(id, _)| allowed(self.path(*id)))
            .map(|(id, names)| {
                let names = names.as_deref().and_then(|names| names.as_deref().ok());
                (id, Hits::of(&goal, self.path(id), names.unwrap_or_default()))
            })
            .filter(|(_, hits)| hits.is_named || hits.words().next().is_some())
            .collect();
        let rarity = rarity(&goal, &hits, declared.len());
        let spelled_in = hits.values().filter(|hits| !hits.named_symbols.is_empty()).count();
        let own = |(id, hits): (&FileId, &Hits<'_>)| {
            (*id, hits.score(&rarity, spelled_in) * suitability(self.path(*id), kind))
        };
        let mut ranked = self.with_neighbours(&hits.iter().map(own).collect(), allowed);
        let target = |path: &RepoPath, reason, inferred| {
            let hits = self.id(path).and_then(|id| hits.get(&id));
            let symbols = hits.map(|hits| hits.best_symbols(&rarity)).unwrap_or_default();
            Target { path: path.clone(), reason, inferred, symbols, owners: Vec::new() }
        };
        let mut targets: Vec<_> =
            named.iter().map(|path| target(path, "named by --in-scope".into(), false)).collect();
        ranked.retain(|(id, _)| !named.contains(self.path(*id)));
        for (id, neighbour) in ranked {
            let mut reasons = hits.get(&id).map(|hits| hits.reasons(&goal)).unwrap_or_default();
            reasons.extend(neighbour);
            targets.push(target(self.path(id), format!("inferred: {}", reasons.join("; ")), true));
        }
        targets
    }

    /// The best files, each with its link to a better one if it has one.
    fn with_neighbours(
        &self,
        own: &BTreeMap<FileId, f64>,
        allowed: &dyn Fn(&RepoPath) -> bool,
    ) -> Vec<(FileId, Option<String>)> {
        let mut gains: BTreeMap<FileId, (f64, String)> = BTreeMap::new();
        for (leader, score) in best(own) {
            let imported = self.imports_of(leader).map(|edge| (edge.kind, edge.to, "imported by"));
            let importing = self.importers_of(leader).map(|edge| (edge.kind, edge.from, "imports"));
            let shown = imported.chain(importing).filter(|(kind, ..)| kind.is_shown());
            let neighbours: BTreeSet<_> = shown.map(|(_, id, verb)| (id, verb)).collect();
            let share =
                if neighbours.len() <= FEW_NEIGHBOURS { LEAST_SHARE } else { NEIGHBOUR_SHARE };
            for (id, verb) in neighbours {
                let gain =
                    (score * share).min((score - own.get(&id).unwrap_or(&0.0)) * MOST_OF_GAP);
                if gain > 0.0 && allowed(self.path(id)) {
                    let reason = || format!("{verb} {}", self.path(leader));
                    gains.entry(id).or_insert_with(|| (gain, reason()));
                }
            }
        }
        let mut scores = own.clone();
        gains.iter().for_each(|(id, (gain, _))| *scores.entry(*id).or_default() += gain);
        let with_reason = |(id, _)| (id, gains.remove(&id).map(|(_, reason)| reason));
        best(&scores).into_iter().map(with_reason).collect()
    }
}

fn best(scores: &BTreeMap<FileId, f64>) -> Vec<(FileId, f64)> {
    let mut ranked: Vec<_> = scores.iter().map(|(id, score)| (*id, *score)).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let least = ranked.first().map_or(0.0, |(_, score)| score * LEAST_SHARE);
    ranked.into_iter().take(MOST_TARGETS).filter(|(_, score)| *score >= least).collect()
}

/// The inverse document frequency of each of the goal's words.
fn rarity(goal: &Goal, hits: &BTreeMap<FileId, Hits<'_>>, files: usize) -> Vec<f64> {
    let having =
        |word| hits.values().filter(|hits| hits.words().any(|found| found == word)).count();
    let rarity = |word| (1.0 + files as f64 / having(word).max(1) as f64).ln();
    (0..goal.words.len()).map(rarity).collect()
}

/// How well this kind of file suits this kind of task.
fn suitability(path: &RepoPath, kind: TaskKind) -> f64 {
    let is_prose = matches!(path.extension(), Some("md" | "rst" | "txt" | "adoc" | "mdx"));
    match (kind, Language::of(path).is_some(), is_test_path(path)) {
        (TaskKind::Docs, ..) if is_prose => weight::PROSE_FOR_DOCS,
        (TaskKind::TestHardening, true, true) => weight::TEST_FOR_HARDENING,
        (_, true, false) => 1.0,
        (_, true, true) | (_, false, false) => weight::TEST_OR_DATA,
        (_, false, true) => weight::TEST_DATA,
    }
}

impl<'m> Hits<'m> {
    fn of(goal: &Goal, path: &RepoPath, symbols: &'m str) -> Self {
        let mut hits = Self { is_named: goal.names_file(path), ..Self::default() };
        let raise = |found: &mut BTreeMap<usize, f64>, (word, weight): (usize, f64)| {
            found.entry(word).and_modify(|old| *old = weight.max(*old)).or_insert(weight);
        };
        let mut names =
            path.names().rev().map(|name| name.split('.').next().unwrap_or(name)).peekable();
        names.next_if(|stem| is_index(stem));
        for (depth, name) in names.enumerate() {
            let whole = if depth == 0 { weight::WHOLE_NAME } else { weight::FOLDER };
            found_in(goal, name, whole).into_iter().for_each(|hit| raise(&mut hits.in_path, hit));
        }
        for qualified in symbols.lines() {
            let name = qualified.rsplit([':', '.']).next().unwrap_or(qualified);
            let whole = if name == qualified { weight::WHOLE_NAME } else { weight::MEMBER };
            let found = found_in(goal, name, whole);
            if !found.is_empty() {
                found.iter().for_each(|hit| raise(&mut hits.in_symbols, *hit));
                if goal.names_symbol(qualified) {
                    hits.named_symbols.push(qualified);
                }
                hits.symbols.push((qualified, found));
            }
        }
        hits
    }

    fn words(&self) -> impl Iterator<Item = usize> {
        self.in_path.keys().chain(self.in_symbols.keys()).copied()
    }

    /// `spelled_in` files define a symbol that the goal spells out, and share the credit.
    fn score(&self, rarity: &[f64], spelled_in: usize) -> f64 {
        let found = self.in_path.iter().chain(&self.in_symbols);
        let by_symbol =
            f64::from(!self.named_symbols.is_empty()) / (spelled_in.max(1) as f64).sqrt();
        weighed(found.map(|(word, weight)| (*word, *weight)), rarity)
            + weight::SPELLED_OUT * (f64::from(self.is_named) + by_symbol)
    }

    fn best_symbols(&self, rarity: &[f64]) -> Vec<String> {
        let score = |(name, found): &(&'m str, Vec<(usize, f64)>)| {
            let spelled = weight::SPELLED_OUT * f64::from(self.named_symbols.contains(name));
            (*name, spelled + weighed(found.iter().copied(), rarity))
        };
        let mut ranked: Vec<_> = self.symbols.iter().map(score).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = ranked.first().map_or(0.0, |(_, score)| score / 2.0);
        ranked.dedup_by_key(|(name, _)| *name);
        let best = ranked.iter().take(MOST_SYMBOLS).filter(|(_, score)| *score >= least);
        best.map(|(name, _)| (*name).to_owned()).collect()
    }

    fn reasons(&self, goal: &Goal) -> Vec<String> {
        let mut reasons = Vec::new();
        if self.is_named {
            reasons.push("the goal names it".to_owned());
        }
        for (what, found) in [("path matches", &self.in_path), ("symbols match", &self.in_symbols)]
        {
            let words = found.keys().filter_map(|word| goal.words.get(*word));
            let quoted = text::list(words.map(|word| format!("\"{}\"", word.written)), WORDS_SHOWN);
            if !found.is_empty() {
                reasons.push(format!("its {what} {quoted}"));
            }
        }
        reasons
    }
}

fn weighed(found: impl Iterator<Item = (usize, f64)>, rarity: &[f64]) -> f64 {
    found.map(|(word, weight)| weight * rarity.get(word).unwrap_or(&0.0)).sum()
}

/// The goal's words in a name. They weigh `whole` if the name has no other words.
fn found_in(goal: &Goal, name: &str, whole: f64) -> Vec<(usize, f64)> {
    if !goal.may_be_in(name) {
        return Vec::new();
    }
    let parts: Vec<_> = stems(name).map(|(_, stem)| stem).filter(|stem| stem != "test").collect();
    let position = |part: &String| goal.words.iter().position(|word| word.stem == *part);
    let found: Vec<_> = parts.iter().filter_map(position).collect();
    let weight =
        if found.len() == parts.len() { whole } else { weight::PART_OF_NAME.min(whole / 2.0) };
    found.into_iter().map(|word| (word, weight)).collect()
}
