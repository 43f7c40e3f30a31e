//! How a file ends and indents its lines, and new code set to match.

use std::collections::BTreeMap;

use super::fragment::Fragment;
use super::slice;
use crate::Language;

const TAB: &str = "\t";

/// The line end that most of `text` uses.
pub(super) fn line_end(text: &str) -> &'static str {
    if text.matches("\r\n").count() * 2 > text.matches('\n').count() { "\r\n" } else { "\n" }
}

pub(super) fn line_start(text: &str, byte: usize) -> usize {
    slice(text, ..byte).rfind('\n').map_or(0, |end| end + 1)
}

/// The indentation of the line that holds `byte`.
pub(super) fn indent_at(text: &str, byte: usize) -> &str {
    indent_of(slice(text, line_start(text, byte)..))
}

fn indent_of(line: &str) -> &str {
    slice(line, ..line.len() - line.trim_start_matches([' ', '\t']).len())
}

/// One level of indentation: the commonest step after a line that opens a block. Others are alignment.
fn step_of<'t>(lines: impl Iterator<Item = &'t str>) -> Option<String> {
    let (mut votes, mut previous) = (BTreeMap::<String, usize>::new(), "");
    for line in lines.filter(|line| is_structural(line)) {
        if previous.trim_end().ends_with([':', '{', '[', '('])
            && let Some(added) = indent_of(line).strip_prefix(indent_of(previous))
            && !added.is_empty()
        {
            let step = if added.starts_with(TAB) { TAB.into() } else { " ".repeat(added.len()) };
            *votes.entry(step).or_default() += 1;
        }
        previous = line;
    }
    votes.into_iter().rev().max_by_key(|(_, votes)| *votes).map(|(step, _)| step)
}

/// Blank lines and the ` * ` lines of a block comment say nothing about nesting.
fn is_structural(line: &str) -> bool {
    !line.trim().is_empty() && !line.trim_start().starts_with('*')
}

pub(super) struct Layout {
    language: Language,
    step: Option<String>,
    pub line_end: &'static str,
}

impl Layout {
    pub(super) fn of(language: Language, file: &str) -> Self {
        Self { language, step: step_of(file.lines()), line_end: line_end(file) }
    }

    /// `code` as it should stand at `indent`. Its first line gets no indentation, and its last no end.
    pub(super) fn fit(&self, code: &str, indent: &str) -> String {
        let code = code.replace("\r\n", "\n");
        let code =
            slice(&code, line_start(&code, code.len() - code.trim_start().len())..).trim_end();
        let lines = movable_lines(self.language, code.trim_start());
        let later = || lines.iter().skip(1).filter(|(_, movable)| *movable).map(|(line, _)| *line);
        let margin = self.margin(code, indent, later());
        let unindented = |line| unindent(line, margin);
        let steps =
            self.conversion(code.trim_start().lines().take(1).chain(later().map(unindented)));
        let mut fitted = String::new();
        for (index, (line, movable)) in lines.iter().enumerate() {
            if index > 0 {
                fitted.push_str(self.line_end);
            }
            if index == 0 || !movable {
                fitted.push_str(line);
            } else if !line.trim().is_empty() {
                fitted.push_str(indent);
                let mut line = unindented(line);
                while let Some((from, to)) = &steps
                    && let Some(rest) = line.strip_prefix(from)
                {
                    fitted.push_str(to);
                    line = rest;
                }
                fitted.push_str(line);
            }
        }
        fitted
    }

    /// The indentation that all of `code` carries. Code that was copied from its first word on has
    /// none on its first line, and the file's on the rest.
    fn margin<'t>(
        &self,
        code: &'t str,
        indent: &'t str,
        later: impl Iterator<Item = &'t str>,
    ) -> &'t str {
        let own = indent_of(code);
        let indents = later.filter(|line| is_structural(line)).map(indent_of);
        let least = indents.min_by_key(|indent| indent.len());
        let Some(least) = least.filter(|least| own.is_empty() && least.starts_with(indent)) else {
            return own;
        };
        let was_copied = match (self.language.support().editing.later_line_depth)(code) {
            Some(0) => least == indent,
            Some(depth) if let Some(step) = &self.step => {
                least == indent.to_owned() + &step.repeat(depth)
            }
            _ => false,
        };
        if was_copied { indent } else { own }
    }

    /// The code's step and the file's, if they differ. Lines aligned to a bracket keep their spaces.
    fn conversion<'t>(
        &self,
        lines: impl Iterator<Item = &'t str> + Clone,
    ) -> Option<(String, String)> {
        let (from, to) = (step_of(lines.clone())?, self.step.clone()?);
        let mut indents = lines.filter(|line| is_structural(line)).map(indent_of);
        let is_regular = to == TAB || indents.all(|indent| indent.len().is_multiple_of(from.len()));
        if from != to && is_regular { Some((from, to)) } else { None }
    }

    /// Moves the later lines of code that was taken from this file from one indentation to another.
    pub(super) fn shift(&self, code: &str, from: &str, to: &str) -> String {
        if from == to {
            return code.to_owned();
        }
        let lines = movable_lines(self.language, code).into_iter().enumerate();
        let moved = lines.map(|(index, (line, movable))| {
            if index > 0 && movable && !line.trim().is_empty() {
                [to, unindent(line, from)].concat()
            } else {
                line.to_owned()
            }
        });
        moved.collect::<Vec<_>>().join("\n")
    }
}

fn unindent<'t>(line: &'t str, margin: &str) -> &'t str {
    line.strip_prefix(margin).unwrap_or_else(|| line.trim_start_matches([' ', '\t']))
}

/// Each line, and whether it may move. Indenting a line inside a string would change the string.
fn movable_lines(language: Language, code: &str) -> Vec<(&str, bool)> {
    let (rules, mut strings) = (language.support().editing, Vec::new());
    if code.contains('\n')
        && let Some(fragment) = Fragment::parse(language, code)
    {
        fragment.walk(|node, bytes| {
            let is_string = rules.string_kinds.contains(&node.kind());
            if is_string {
                strings.push(bytes);
            }
            !is_string && !(rules.is_docstring)(node)
        });
    }
    let mut start = 0;
    let lines = code.split('\n').map(|line| {
        let string = strings.get(strings.partition_point(|string| string.end <= start));
        let movable = string.is_none_or(|string| string.start >= start);
        start += line.len() + 1;
        (line, movable)
    });
    lines.collect()
}
