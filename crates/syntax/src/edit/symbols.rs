//! Replaces, deletes or adds to the declarations of a file.

use std::ops::Range;

use ambit_domain::{Error, Result, names, text};
use ambit_nodes::code_children;

use super::fragment::Fragment;
use super::layout::{Layout, indent_at, line_start};
use super::{EditRules, QUOTED_CHARS, lead, misfit, slice};
use crate::facts::{self, Symbol, SymbolKind};
use crate::{Node, Source};

const CANDIDATES: usize = 30;

/// One declaration, found in its file. Each edit returns the file's new text.
pub struct Declared<'s> {
    source: &'s Source,
    symbol: Symbol,
    /// With its comments, documentation and attributes.
    bytes: Range<usize>,
    /// Another name that the same statement declares.
    shares_with: Option<String>,
    layout: Layout,
    rules: &'static EditRules,
}

impl<'s> Declared<'s> {
    /// `line` chooses between declarations of one name: overloads, accessors, `cfg` variants.
    pub fn find(source: &'s Source, selector: &str, line: Option<u32>) -> Result<Self> {
        let symbols = facts::symbols(source);
        // Go's tools write a method as `(*Cart).Total`.
        let named = facts::find(&symbols, &selector.replace(['(', ')', '*'], ""));
        let chosen: Vec<_> = named
            .iter()
            .filter(|symbol| line.is_none_or(|line| symbol.full.has_line(line)))
            .collect();
        let &[&symbol] = chosen.as_slice() else {
            let missed_line = if chosen.is_empty() { line } else { None };
            return Err(selection_error(selector, &named, &symbols, missed_line));
        };
        let shares = |other: &&Symbol| other.span == symbol.span && other.name != symbol.name;
        let Range { start, end } = symbol.full.bytes;
        // A comment that ends a body takes in the carriage return after it.
        let end = slice(source.text(), ..end).trim_end().len();
        Ok(Self {
            source,
            bytes: lead::with_comments_above(source, start)..end,
            shares_with: symbols.iter().find(shares).map(|other| other.name.clone()),
            layout: Layout::of(source.language(), source.text()),
            rules: source.language().support().editing,
            symbol: symbol.clone(),
        })
    }

    pub fn replace(&self, code: &str) -> Result<String> {
        let mut new = self.fit(code)?;
        if self.separator().is_some_and(|(mark, _)| new.ends_with(mark)) {
            new.pop();
        }
        let old = slice(self.source.text(), self.bytes.clone());
        let merged = lead::merge(self.source.language(), old, &new, &self.new_line());
        Ok(self.splice(self.bytes.clone(), &merged))
    }

    pub fn insert_after(&self, code: &str) -> Result<String> {
        let mut new = self.fit(code)?;
        let (text, end) = (self.source.text(), self.end());
        let is_listed = self.container_of_kind(self.rules.comma_list_kinds).is_some();
        let comma = if is_listed && self.separator().is_none() { "," } else { "" };
        if is_listed && comma.is_empty() && !new.ends_with(',') {
            new.push(',');
        }
        let blank = self.layout.line_end.repeat(self.blank_lines_between(&new));
        let rest_of_line = slice(text, self.bytes.end..end);
        Ok(self.splice(
            self.bytes.end..end,
            &[comma, rest_of_line, &blank, &self.new_line(), &new].concat(),
        ))
    }

    pub fn delete(&self) -> Result<String> {
        if let Some(other) = &self.shares_with {
            let message = format!(
                "The statement that declares `{}` also declares `{other}`.",
                self.symbol.name
            );
            return Err(misfit(message).with_help("Use `replace_symbol` to write it anew."));
        }
        let (text, start, end) = (self.source.text(), self.bytes.start, self.end());
        let block = self.container_of_kind(self.rules.nonempty_block_kinds);
        if block.is_some_and(|block| code_children(block).len() == 1) {
            return Ok(self.splice(start..end, self.rules.empty_statement));
        }
        let (before, after) = (slice(text, ..line_start(text, start)), slice(text, end..));
        let (rest_of_line, below) = after.split_once('\n').unwrap_or((after, ""));
        if !slice(text, before.len()..start).trim().is_empty() || !rest_of_line.trim().is_empty() {
            return Ok(self.splice(start..text.len() - after.trim_start_matches(' ').len(), ""));
        }
        // Of the gaps above and below, one goes with it: the one that a neighbour does not need.
        let above = before.trim_end();
        let filled = match slice(before, above.len()..).find('\n') {
            Some(line_end) if !above.is_empty() => above.len() + line_end + 1,
            _ => 0,
        };
        let (filled, gap_above) = before.split_at(filled);
        let (gap_below, rest) =
            below.split_at(line_start(below, below.len() - below.trim_start().len()));
        let is_last = rest.trim().is_empty() || rest.trim_start().starts_with(['}', ')']);
        let is_first = above.is_empty() || above.ends_with(['{', '(', ':']);
        let keeps_above = !is_last && (is_first || gap_above.len() > gap_below.len());
        let gap = if keeps_above { gap_above } else { gap_below };
        Ok([filled, gap, rest].concat())
    }

    fn fit(&self, code: &str) -> Result<String> {
        if code.trim().is_empty() {
            return Err(misfit("The new text is empty.")
                .with_help("To remove a symbol, use `delete_symbol`."));
        }
        // An error that the file already has could swallow a new one, so the text must stand alone.
        let is_broken = || {
            Fragment::parse(self.source.language(), code.trim()).is_some_and(|new| !new.is_sound())
        };
        if self.source.root().has_error() && is_broken() {
            return Err(misfit("The new text has a syntax error."));
        }
        Ok(self.layout.fit(code, self.indent()))
    }

    fn indent(&self) -> &str {
        indent_at(self.source.text(), self.bytes.start)
    }

    fn new_line(&self) -> String {
        [self.layout.line_end, self.indent()].concat()
    }

    /// The `,` or `;` that follows the declaration without being part of it, and where that ends.
    fn separator(&self) -> Option<(char, usize)> {
        let text = self.source.text();
        let after = slice(text, self.bytes.end..).trim_start_matches([' ', '\t']);
        let mark = after.chars().next().filter(|mark| matches!(mark, ',' | ';'))?;
        Some((mark, text.len() - after.len() + 1))
    }

    /// Past the separator, and past a comment on the same line.
    fn end(&self) -> usize {
        let end = self.separator().map_or(self.bytes.end, |(_, end)| end);
        let rest = slice(self.source.text(), end..).lines().next().unwrap_or_default();
        if rest.trim_start().starts_with(self.rules.line_comment) { end + rest.len() } else { end }
    }

    /// The node among whose children the declaration stands, if it is of one of `kinds`.
    fn container_of_kind(&self, kinds: &[&str]) -> Option<Node<'s>> {
        let Range { start, end } = self.symbol.full.bytes;
        let innermost = self.source.root().descendant_for_byte_range(start, end);
        // A block without brackets is no larger than its only statement.
        let is_wanted = |node: &Node<'_>| kinds.contains(&node.kind());
        let mut outwards = std::iter::successors(innermost, Node::parent);
        outwards.find(|node| is_wanted(node) || node.byte_range() != (start..end)).filter(is_wanted)
    }

    fn blank_lines_between(&self, new: &str) -> usize {
        use SymbolKind::{Constant, Field, Variable, Variant};
        match self.symbol.kind {
            Variant => 0,
            Field | Constant | Variable if !new.contains('\n') => 0,
            Field => self.rules.long_field_blank_lines,
            _ if self.indent().is_empty() => self.rules.top_level_blank_lines,
            _ => 1,
        }
    }

    fn splice(&self, bytes: Range<usize>, new: &str) -> String {
        let text = self.source.text();
        [slice(text, ..bytes.start), new, slice(text, bytes.end..)].concat()
    }
}

/// Why `selector` does not name exactly one symbol, with the candidates.
fn selection_error(
    selector: &str,
    named: &[&Symbol],
    all: &[Symbol],
    missed: Option<u32>,
) -> Error {
    let selector = text::clip(selector, QUOTED_CHARS);
    let describe = |symbol: &&Symbol| {
        let of = symbol.implements.as_ref().map(|name| format!(", for {name}")).unwrap_or_default();
        format!("`{}` (line {}{of})", symbol.qualified, symbol.span.first_line)
    };
    if !named.is_empty() {
        let candidates = text::list(named.iter().map(describe), CANDIDATES);
        let message = match missed {
            Some(line) => {
                format!("No `{selector}` is at line {line}. The candidates are {candidates}.")
            }
            None => format!("`{selector}` is ambiguous. The candidates are {candidates}."),
        };
        return misfit(message).with_help("Give its full name, or add `line` to the edit.");
    }
    let all: Vec<_> = all.iter().filter(|symbol| symbol.kind != SymbolKind::Impl).collect();
    let declared = match all.as_slice() {
        [] => "nothing".to_owned(),
        all => text::list(all.iter().map(describe), CANDIDATES),
    };
    let error = misfit(format!("No symbol is named `{selector}`. The file declares {declared}."));
    let spellings = all.iter().flat_map(|symbol| [&*symbol.qualified, &symbol.name]);
    match names::nearest(&selector, spellings) {
        Some(near) => error.with_help(format!("Did you mean `{near}`?")),
        None => error,
    }
}
