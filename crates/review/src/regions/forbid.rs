//! `forbid`: code that a change adds to a region may not match a pattern.
//!
//! A pattern with a `$X` variable is structural. Any other is a regular expression, and also
//! matches itself as plain text, so `eval(` and `a.b()` need no escapes. It runs over several
//! lines only if it speaks of white space or line ends.

use std::collections::{HashMap, HashSet};

use ambit_domain::{Code, FileChange, Notes, Observation, Rule};
use ambit_syntax::structural::{self, Pattern};
use ambit_syntax::{Language, Source};
use regex::Regex;

use super::{Touch, rationale};
use crate::Case;
use crate::tally::Tally;
use crate::wording::{excerpt, fold_surplus};

/// A match that the change wrote or removed: its line, and its text.
type Hit<'t> = (u32, &'t str);

/// The matches that the change wrote in one file, and those that it removed.
struct Hits<'t> {
    added: Vec<Hit<'t>>,
    removed: Vec<Hit<'t>>,
}

pub(super) fn read(
    case: &Case,
    rule: &Rule,
    pattern: &str,
    touches: &[&Touch<'_>],
    notes: &mut Notes,
) {
    let shapes = shapes(rule, pattern, notes);
    let regex = Regex::new(pattern).ok();
    let matches = |(_, line): &Hit<'_>| {
        line.contains(pattern) || regex.as_ref().is_some_and(|regex| regex.is_match(line))
    };
    let spanner =
        regex.as_ref().filter(|_| [r"\s", r"\n", "(?s"].iter().any(|mark| pattern.contains(mark)));
    for Touch { file, symbol } in touches {
        let removed: HashSet<_> = file.removed_lines().map(|(line, _)| line).collect();
        let hits = if shapes.is_empty() {
            let added = spanning(spanner, file.new_text(), |line| file.adds_line(line));
            let removed = spanning(spanner, file.old_text(), |line| removed.contains(&line));
            Hits {
                added: file.added_lines().filter(matches).chain(added).collect(),
                removed: file.removed_lines().filter(matches).chain(removed).collect(),
            }
        } else if let Some(shape) = Language::of(&file.path).and_then(|of| shapes.get(&of)) {
            let parsed = case.source(file);
            let new = parsed.and_then(|source| source.new.as_ref());
            let added = shaped(shape, new, |line| file.adds_line(line));
            if added.is_none() && file.new_text().is_some() {
                let message = format!(
                    "This file could not be parsed, so it may hold the forbidden `{pattern}`."
                );
                notes.observe(violation(rule, file, message));
            }
            let old = parsed.and_then(|source| source.old.as_ref());
            Hits {
                added: added.unwrap_or_default(),
                removed: shaped(shape, old, |line| removed.contains(&line)).unwrap_or_default(),
            }
        } else {
            continue;
        };
        let is_in_region = |line: &u32| {
            symbol
                .as_ref()
                .is_none_or(|symbol| symbol.span.as_ref().is_some_and(|span| span.has_line(*line)))
        };
        let message = format!(
            "Added code matches the forbidden `{}`.{}",
            excerpt(pattern, 200),
            rationale(rule)
        );
        let lines = hits.new_lines().into_iter().filter(is_in_region);
        let mut found: Vec<_> =
            lines.map(|line| violation(rule, file, message.clone()).line(line)).collect();
        fold_surplus(&mut found, |found| &mut found.message);
        notes.observations.extend(found);
    }
}

/// The matches that run over several lines, one of them changed.
fn spanning<'t>(
    regex: Option<&Regex>,
    text: Option<&'t str>,
    is_changed: impl Fn(u32) -> bool,
) -> Vec<Hit<'t>> {
    let (Some(regex), Some(text)) = (regex, text) else { return Vec::new() };
    let breaks = |part: &str| u32::try_from(part.matches('\n').count()).unwrap_or(u32::MAX);
    let (mut hits, mut line, mut counted) = (Vec::new(), 1, 0);
    for found in regex.find_iter(text) {
        let matched = found.as_str().trim();
        let start = found.end() - found.as_str().trim_start().len();
        line += breaks(text.get(counted..start).unwrap_or_default());
        counted = start;
        if matched.contains('\n') && (line..=line + breaks(matched)).any(&is_changed) {
            hits.push((line, matched));
        }
    }
    hits
}

/// A structural pattern in each language that it is code in. Empty for any other pattern.
fn shapes(rule: &Rule, pattern: &str, notes: &mut Notes) -> HashMap<Language, Pattern> {
    if !structural::has_variables(pattern) {
        return HashMap::new();
    }
    let shapes: HashMap<_, _> =
        Language::ALL.iter().filter_map(|of| Some((*of, Pattern::new(*of, pattern)?))).collect();
    if shapes.is_empty() {
        notes.risk(format!(
            "{}: `{pattern}` is code in no language that Ambit parses, so it was matched as text.",
            rule.source
        ));
    }
    shapes
}

fn violation(rule: &Rule, file: &FileChange, message: String) -> Observation {
    Observation::new(Code::RuleViolated, message)
        .at(&file.path)
        .rule(format!("{}: forbid", rule.source))
}

/// `None` when there is no source, or it cannot be searched.
fn shaped<'s>(
    shape: &Pattern,
    source: Option<&'s Source>,
    is_changed: impl Fn(u32) -> bool,
) -> Option<Vec<Hit<'s>>> {
    let source = source?;
    let spans = shape.find(source).ok()?.into_iter().map(|found| found.span);
    let changed = spans.filter(|span| (span.first_line..=span.last_line).any(&is_changed));
    Some(changed.map(|span| (span.first_line, span.text(source.text()))).collect())
}

impl Hits<'_> {
    /// The lines of the added matches, less those that were only moved or reformatted within the file.
    fn new_lines(&self) -> Vec<u32> {
        let squeezed = |(_, text): &Hit<'_>| text.split_whitespace().collect::<String>();
        let mut removed: Tally<_> = self.removed.iter().map(squeezed).collect();
        let new = self.added.iter().filter(|hit| !removed.take(&squeezed(hit)));
        let mut lines: Vec<_> = new.map(|(line, _)| *line).collect();
        lines.sort_unstable();
        lines.dedup();
        lines
    }
}
