//! `forbid`: code that a change adds to a region may not match a pattern.
//!
//! A pattern with a `$X` variable is structural. Any other is a regular expression, and also
//! matches itself as plain text, so `eval(` and `a.b()` need no escapes. It runs over several
//! lines only if it speaks of white space or line ends.

use std::collections::{BTreeSet, HashMap};

use ambit_domain::{Code, Notes, Observation, Rule};
use ambit_syntax::structural::{self, Pattern};
use ambit_syntax::{Language, Source};
use regex::Regex;

use super::{QUOTED_CHARS, Touch, rationale};
use crate::Case;
use crate::tally::Tally;
use crate::wording::{excerpt, fold_surplus};

/// A changed line or a match: the line on which it starts, and its text.
type Located<'t> = (u32, &'t str);

pub(super) fn violations(case: &Case, rule: &Rule, pattern: &str, touches: &[&Touch<'_>]) -> Notes {
    let (mut notes, mut structural_patterns) = (Notes::default(), HashMap::new());
    if structural::has_variables(pattern) {
        let compile = |of: &Language| Some((*of, Pattern::new(*of, pattern)?));
        structural_patterns.extend(Language::ALL.iter().filter_map(compile));
        if structural_patterns.is_empty() {
            notes.risk(format!(
                "{}: `{pattern}` is code in no language that Ambit parses, so it was matched as text.",
                rule.source
            ));
        }
    }
    let regex = Regex::new(pattern).ok();
    let shown = excerpt(pattern, QUOTED_CHARS);
    let matches = format!("Added code matches the forbidden `{shown}`.{}", rationale(rule));
    let may_match =
        format!("This file could not be parsed, so it may hold the forbidden `{pattern}`.");
    for Touch { file, symbol } in touches {
        let violation = |message: &str| {
            let found = Observation::new(Code::RuleViolated, message).at(&file.path);
            found.rule(format!("{}: forbid", rule.source))
        };
        let added: Vec<_> = file.added_lines().collect();
        let removed: Vec<_> = file.removed_lines().collect();
        let (written, erased) = if structural_patterns.is_empty() {
            let find = |text, lines| text_matches(pattern, regex.as_ref(), text, lines);
            (find(file.new_text(), &added), find(file.old_text(), &removed))
        } else if let Some(compiled) =
            Language::of(&file.path).and_then(|of| structural_patterns.get(&of))
        {
            let parsed = case.source(file);
            let written = parsed.and_then(|it| code_matches(compiled, it.new.as_ref()?, &added));
            let erased = parsed.and_then(|it| code_matches(compiled, it.old.as_ref()?, &removed));
            if written.is_none() && file.new_text().is_some() {
                notes.observe(violation(&may_match));
            }
            (written.unwrap_or_default(), erased.unwrap_or_default())
        } else {
            continue;
        };
        let mut lines = lines_of_new_matches(&written, &erased);
        if let Some(symbol) = symbol {
            lines.retain(|line| symbol.span.as_ref().is_some_and(|span| span.has_line(*line)));
        }
        let found = lines.into_iter().map(|line| violation(&matches).line(line));
        notes.observations.extend(fold_surplus(found));
    }
    notes
}

fn has_line_between(changed: &[Located], first: u32, last: u32) -> bool {
    let next = changed.get(changed.partition_point(|(line, _)| *line < first));
    next.is_some_and(|(line, _)| *line <= last)
}

/// The `changed` lines that match, and the matches that run over several lines, one of them changed.
fn text_matches<'t>(
    pattern: &str,
    regex: Option<&Regex>,
    text: Option<&'t str>,
    changed: &[Located<'t>],
) -> Vec<Located<'t>> {
    let mut matches = changed.to_vec();
    matches.retain(|(_, line)| line.contains(pattern) || regex.is_some_and(|it| it.is_match(line)));
    let may_span_lines = [r"\s", r"\n", "(?s"].iter().any(|mark| pattern.contains(mark));
    let (Some(regex), Some(text), true) = (regex, text, may_span_lines) else { return matches };
    let breaks = |part: &str| u32::try_from(part.matches('\n').count()).unwrap_or(u32::MAX);
    let (mut line, mut counted) = (1, 0);
    for found in regex.find_iter(text) {
        let matched = found.as_str().trim();
        let start = found.end() - found.as_str().trim_start().len();
        line += breaks(text.get(counted..start).unwrap_or_default());
        counted = start;
        if matched.contains('\n') && has_line_between(changed, line, line + breaks(matched)) {
            matches.push((line, matched));
        }
    }
    matches
}

/// The matches that take in a changed line; `None` when the source cannot be searched.
fn code_matches<'s>(
    pattern: &Pattern,
    source: &'s Source,
    changed: &[Located],
) -> Option<Vec<Located<'s>>> {
    let spans = pattern.find(source).ok()?.into_iter().map(|found| found.span);
    let spans = spans.filter(|span| has_line_between(changed, span.first_line, span.last_line));
    Some(spans.map(|span| (span.first_line, span.text(source.text()))).collect())
}

/// A match that was only moved or reformatted within the file is not new.
fn lines_of_new_matches(written: &[Located], erased: &[Located]) -> BTreeSet<u32> {
    let squeezed = |(_, text): &Located| text.split_whitespace().collect::<String>();
    let mut erased: Tally<_> = erased.iter().map(squeezed).collect();
    written.iter().filter(|one| !erased.take(&squeezed(one))).map(|(line, _)| *line).collect()
}
