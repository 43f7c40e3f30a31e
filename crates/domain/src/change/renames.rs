//! Pairs deleted files with added ones that hold the same content, or most of it.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet, VecDeque};

use super::Version;

/// A line that more deleted files share than this says nothing about which of them moved.
/// Skipping such lines also keeps the work in step with the size of the change.
const COMMON_LINE: usize = 16;
/// The deleted files that one added file is measured against.
const MOST_CANDIDATES: usize = 4;
const LEAST_SHARED_PERCENT: usize = 50;

type Pair = (Option<Version>, Option<Version>);

pub(super) fn pair(deleted: Vec<Version>, added: Vec<Version>) -> Vec<Pair> {
    let mut source_of = identical(&deleted, &added);
    let mut taken: HashSet<usize> = source_of.values().copied().collect();
    for (_, new, old) in similar(&deleted, &added, &taken, &source_of) {
        if !source_of.contains_key(&new) && taken.insert(old) {
            source_of.insert(new, old);
        }
    }
    let mut deleted: Vec<Option<Version>> = deleted.into_iter().map(Some).collect();
    let mut source = |new: usize| deleted.get_mut(*source_of.get(&new)?)?.take();
    let mut pairs: Vec<Pair> =
        added.into_iter().enumerate().map(|(index, new)| (source(index), Some(new))).collect();
    pairs.extend(deleted.into_iter().flatten().map(|old| (Some(old), None)));
    pairs
}

/// Maps an added file's index to that of a deleted file with the same content, by the same name if there is one.
fn identical(deleted: &[Version], added: &[Version]) -> HashMap<usize, usize> {
    let mut source_of = HashMap::new();
    let mut taken = HashSet::new();
    for by_name in [true, false] {
        let key = |version: &Version| {
            let of_text = |text: &str| crate::ObjectId::of_unstored(text.as_bytes());
            let name = if by_name { version.path.file_name() } else { "" };
            (version.text().map_or(version.id, of_text), name.to_owned())
        };
        let mut waiting: HashMap<_, VecDeque<usize>> = HashMap::new();
        // Empty files are all alike, so only their names can pair them.
        for (index, old) in deleted.iter().enumerate() {
            if !taken.contains(&index) && (by_name || old.text() != Some("")) {
                waiting.entry(key(old)).or_default().push_back(index);
            }
        }
        for (index, new) in added.iter().enumerate() {
            if !waiting.is_empty()
                && !source_of.contains_key(&index)
                && let Some(old) = waiting.get_mut(&key(new)).and_then(VecDeque::pop_front)
            {
                taken.insert(old);
                source_of.insert(index, old);
            }
        }
    }
    source_of
}

/// `(score, added, deleted)` for files that share at least half their text, best first.
fn similar(
    deleted: &[Version],
    added: &[Version],
    taken: &HashSet<usize>,
    paired: &HashMap<usize, usize>,
) -> Vec<(Reverse<usize>, usize, usize)> {
    fn lines(version: &Version) -> HashSet<&str> {
        let lines = version.text().unwrap_or_default().lines();
        lines.map(str::trim).filter(|line| !line.is_empty()).collect()
    }
    let weight =
        |lines: &mut dyn Iterator<Item = &&str>| lines.map(|line| line.len()).sum::<usize>();
    let unpaired = deleted.iter().enumerate().filter(|(index, _)| !taken.contains(index));
    let olds: HashMap<_, _> = unpaired.map(|(index, old)| (index, lines(old))).collect();
    let mut holders: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, lines) in &olds {
        lines.iter().for_each(|line| holders.entry(line).or_default().push(*index));
    }
    let mut scores = Vec::new();
    for (index, new) in added.iter().enumerate() {
        if olds.is_empty() || paired.contains_key(&index) {
            continue;
        }
        let new = lines(new);
        let shared = new.iter().filter_map(|line| holders.get(line));
        let rare = shared.filter(|holders| holders.len() <= COMMON_LINE);
        let mut votes: HashMap<usize, usize> = HashMap::new();
        rare.flatten().for_each(|old| *votes.entry(*old).or_default() += 1);
        let mut likely: Vec<_> =
            votes.into_iter().map(|(old, votes)| (Reverse(votes), old)).collect();
        likely.sort_unstable();
        for (old_index, old) in
            likely.iter().take(MOST_CANDIDATES).filter_map(|(_, old)| olds.get_key_value(old))
        {
            let percent = weight(&mut old.intersection(&new)) * 100
                / weight(&mut old.iter()).max(weight(&mut new.iter())).max(1);
            if percent >= LEAST_SHARED_PERCENT {
                scores.push((Reverse(percent), index, *old_index));
            }
        }
    }
    scores.sort_unstable();
    scores
}
