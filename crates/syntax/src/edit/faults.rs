//! Tells the syntax errors that an edit brings from those that the file already had.
//!
//! An old error may be the grammar's own gap, so it must not block every edit to its file.

use std::collections::HashSet;
use std::ops::Range;

use ambit_domain::{Hunk, RepoPath, limits, text};
use serde::de::IgnoredAny;

use super::layout::indent_of;
use super::slice;
use crate::{Language, Node, Source, Unparsed, walk};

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
        return Ok(data_fault(path, after).filter(|_| was_sound));
    };
    let now = faults(&Source::parse(language, after)?);
    let Some(before) = before.filter(|_| !now.is_empty()) else {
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
    let (line, problem) =
        match path.extension().filter(|_| content.len() <= limits::SOURCE_FILE_BYTES)? {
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
    let is_python = source.language() == Language::Python;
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
            add(node, format!("`{}` does not parse", text::clip(start.trim(), 60)));
        } else if is_python {
            python_faults(source, node, &mut |node, problem| add(node, problem.to_owned()));
        }
        // The grammar's hidden tokens, such as a line end, can be missing with no node to show for it.
        let is_bare =
            |node: Node<'_>| !node.children(&mut node.walk()).any(|child| child.has_error());
        if node.has_error() && !node.is_error() && !node.is_missing() && is_bare(node) {
            add(node, "a statement is not ended".to_owned());
        }
        node.has_error() || is_python
    });
    faults
}

/// The grammar takes any indentation, and some of Python 2. The interpreter takes neither.
fn python_faults<'t>(source: &Source, node: Node<'t>, add: &mut dyn FnMut(Node<'t>, &str)) {
    // The indentation of a node that opens its line.
    let indent = |node: Node<'_>| {
        let start = node.start_byte();
        let lead = slice(source.text(), start - node.start_position().column..start);
        let is_continued = slice(source.text(), ..start - lead.len())
            .trim_end_matches(['\r', '\n'])
            .ends_with('\\');
        (indent_of(lead) == lead && !is_continued).then_some(lead)
    };
    let children = || {
        node.named_children(&mut node.walk()).filter(|child| !child.is_extra()).collect::<Vec<_>>()
    };
    let aligned = match node.kind() {
        "print_statement" if node.named_child(0).is_none_or(|first| first.kind() != "chevron") => {
            return add(node, "`print` needs parentheses");
        }
        "block" if children().is_empty() => return add(node, "an indented block is missing"),
        "module" | "block" | "decorated_definition" => children(),
        "if_statement" | "for_statement" | "while_statement" | "try_statement" => {
            let clauses: Vec<_> =
                children().into_iter().filter(|child| child.kind().ends_with("_clause")).collect();
            if node.kind() == "try_statement" && clauses.is_empty() {
                return add(node, "`try` has no `except` or `finally`");
            }
            [node].into_iter().chain(clauses).collect()
        }
        _ => return,
    };
    let mut lines =
        aligned.into_iter().filter_map(|child| Some((child, indent(child)?))).peekable();
    let wanted =
        if node.kind() == "module" { Some("") } else { lines.peek().map(|(_, indent)| *indent) };
    if let Some((stray, _)) = lines.find(|(_, indent)| Some(*indent) != wanted) {
        add(stray, "the indentation matches no enclosing block");
    }
}
