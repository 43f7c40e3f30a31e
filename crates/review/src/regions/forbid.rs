//! `forbid`: code that a change adds to a region may not match a pattern.
//!
//! A pattern with a `$X` variable is structural. Any other is a regular expression, and also
//! matches itself as plain text, so `eval(` and `a.b()` need no escapes.

use std::collections::HashMap;

use ambit_domain::{Code, FileChange, Notes, Observation, Rule, text};
use ambit_syntax::structural::{self, Pattern};
use ambit_syntax::{Language, Source};
use regex::Regex;

use super::{Touch, rationale};
use crate::Case;

/// Findings for one pattern in one file; the last says how many more there are.
const MOST_PER_FILE: usize = 5;

/// A match that the change wrote or removed: its line, and its text.
type Hit<'t> = (u32, &'t str);

pub(super) fn read(
    case: &Case,
    rule: &Rule,
    pattern: &str,
    touches: &[&Touch<'_>],
    notes: &mut Notes,
) {
    let mut shapes = HashMap::new();
    if structural::has_variables(pattern) {
        shapes
            .extend(Language::ALL.iter().filter_map(|of| Some((*of, Pattern::new(*of, pattern)?))));
        if shapes.is_empty() {
            notes.risk(format!("{}: `{pattern}` is code in no language that Ambit parses, so it was matched as text.", rule.source));
        }
    }
    let regex = Regex::new(pattern).ok();
    let matches = |(_, line): &Hit<'_>| {
        line.contains(pattern) || regex.as_ref().is_some_and(|regex| regex.is_match(line))
    };
    for Touch { file, symbol } in touches {
        let (added, removed) = if shapes.is_empty() {
            (
                file.added_lines().filter(matches).collect(),
                file.removed_lines().filter(matches).collect(),
            )
        } else if let Some(shape) = Language::of(&file.path).and_then(|of| shapes.get(&of)) {
            let parsed = case.sources.iter().find(|source| source.file.path == file.path);
            let new = parsed.and_then(|source| source.new.as_ref());
            if new.is_none() && file.new_text().is_some() {
                let message = format!(
                    "This file could not be parsed, so it may hold the forbidden `{pattern}`."
                );
                notes.observe(violation(rule, file, message));
            }
            let old = parsed.and_then(|source| source.old.as_ref());
            let removed: std::collections::HashSet<_> =
                file.removed_lines().map(|(line, _)| line).collect();
            (
                shaped(shape, new, |line| file.adds_line(line)),
                shaped(shape, old, |line| removed.contains(&line)),
            )
        } else {
            continue;
        };
        let mut lines = newly(added, &removed);
        lines.retain(|line| {
            symbol
                .as_ref()
                .is_none_or(|symbol| symbol.span.as_ref().is_some_and(|span| span.has_line(*line)))
        });
        for (shown, line) in (1..=MOST_PER_FILE).zip(&lines) {
            let more = match lines.len() - shown {
                more @ 1.. if shown == MOST_PER_FILE => format!(", as do {more} later places"),
                _ => String::new(),
            };
            let message = format!(
                "Added code matches the forbidden `{}`{more}.{}",
                text::clip(pattern, 200),
                rationale(rule)
            );
            notes.observe(violation(rule, file, message).line(*line));
        }
    }
}

fn violation(rule: &Rule, file: &FileChange, message: String) -> Observation {
    Observation::new(Code::RuleViolated, message)
        .at(&file.path)
        .rule(format!("{}: forbid", rule.source))
}

fn shaped<'s>(
    shape: &Pattern,
    source: Option<&'s Source>,
    is_changed: impl Fn(u32) -> bool,
) -> Vec<Hit<'s>> {
    let Some(source) = source else { return Vec::new() };
    let spans = shape.find(source).into_iter().map(|found| found.span);
    let changed = spans.filter(|span| (span.first_line..=span.last_line).any(&is_changed));
    changed.map(|span| (span.first_line, span.text(source.text()))).collect()
}

/// The lines of the added matches, less those that were only moved or reformatted within the file.
fn newly(added: Vec<Hit<'_>>, removed: &[Hit<'_>]) -> Vec<u32> {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let mut credit: HashMap<_, usize> = HashMap::new();
    removed.iter().for_each(|(_, text)| *credit.entry(squeezed(text)).or_default() += 1);
    let mut is_new = |text| {
        credit.get_mut(&squeezed(text)).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
    };
    let mut lines: Vec<_> =
        added.into_iter().filter(|(_, text)| is_new(text)).map(|(line, _)| line).collect();
    lines.dedup();
    lines
}
