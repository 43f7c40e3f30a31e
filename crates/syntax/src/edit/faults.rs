//! Tells the syntax errors that an edit brings from those that the file already had.
//!
//! An old error may be the grammar's own gap, so it must not block every edit to its file.

use std::collections::HashSet;
use std::ops::Range;

use ambit_domain::{Hunk, RepoPath, limits, text};
use serde::de::IgnoredAny;

use super::slice;
use crate::{Language, Node, Source, Unparsed, walk};

/// How much of the text that does not parse a fault repeats.
const QUOTED_CHARS: usize = 60;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    /// Counted from 1, in the new text.
    pub line: u32,
    last_line: u32,
    /// A clause.
    pub problem: String,
}

/// The first syntax error in `after` that `before` did not have. `before` is `None` for a new file.
pub fn new_fault(
    path: &RepoPath,
    before: Option<&str>,
    after: &str,
) -> Result<Option<Fault>, Unparsed> {
    let Some(language) = Language::of(path) else {
        // Files with these names are often dialects or test data, so only a sound one is held to it.
        let was_sound = before.is_some_and(|before| data_fault(path, before).is_none());
        return Ok(if was_sound { data_fault(path, after) } else { None });
    };
    let now = faults(&Source::parse(language, after)?);
    let (Some(before), false) = (before, now.is_empty()) else {
        return Ok(now.into_iter().next());
    };
    let then = faults(&Source::parse(language, before)?);
    let hunks = Hunk::between(before, after);
    let touched = |fault: &&Fault, side: fn(&Hunk) -> &Range<u32>| {
        let next = hunks.get(hunks.partition_point(|hunk| side(hunk).end < fault.line));
        next.is_some_and(|hunk| side(hunk).start < fault.last_line)
    };
    let edited: Vec<_> = now.iter().filter(|fault| touched(fault, |hunk| &hunk.after)).collect();
    let mended = then.iter().filter(|fault| touched(fault, |hunk| &hunk.before)).count();
    if now.len() <= then.len() && edited.len() <= mended {
        return Ok(None);
    }
    let familiar: HashSet<_> = then.iter().map(|fault| &fault.problem).collect();
    let unfamiliar = now.iter().find(|fault| !familiar.contains(&fault.problem));
    Ok(edited.first().copied().or(unfamiliar).or(now.first()).cloned())
}

fn data_fault(path: &RepoPath, content: &str) -> Option<Fault> {
    let (line, problem) = match path.extension()? {
        _ if content.len() > limits::SOURCE_FILE_BYTES => return None,
        // These may hold comments and trailing commas.
        "json" if path.file_name().contains("config") || path.as_str().starts_with('.') => {
            return None;
        }
        "json" => {
            let cause = serde_json::from_str::<IgnoredAny>(content).err()?;
            (cause.line().saturating_sub(1), cause.to_string())
        }
        "toml" => {
            let cause = content.parse::<toml::Table>().err()?;
            let start = cause.span().unwrap_or_default().start;
            (slice(content, ..start).matches('\n').count(), cause.message().to_owned())
        }
        _ => return None,
    };
    let line = text::line_number(line);
    Some(Fault { line, last_line: line, problem })
}

fn faults(source: &Source) -> Vec<Fault> {
    let find_other_fault = source.language().support().editing.stricter_than_grammar;
    let mut faults = Vec::new();
    let mut add = |node: Node<'_>, problem: String| {
        let last_line = text::line_number(node.end_position().row);
        faults.push(Fault { line: Source::line_of(node), last_line, problem });
    };
    walk(source.root(), |node| {
        if node.is_missing() {
            add(node, format!("`{}` is missing", node.kind()));
        } else if node.is_error() {
            let start = source.text_of(node).lines().next().unwrap_or_default();
            add(node, format!("`{}` does not parse", text::clip(start.trim(), QUOTED_CHARS)));
        } else if let Some((node, problem)) = find_other_fault.and_then(|find| find(source, node)) {
            add(node, problem.to_owned());
        }
        // The grammar's hidden tokens, such as a line end, can be missing with no node to show for it.
        let is_bare =
            |node: Node<'_>| !node.children(&mut node.walk()).any(|child| child.has_error());
        if node.has_error() && !node.is_error() && !node.is_missing() && is_bare(node) {
            add(node, "a statement is not ended".to_owned());
        }
        node.has_error() || find_other_fault.is_some()
    });
    faults
}
