//! Shows a file at a size that is useful to read: whole, as an outline, or one part of it.

use std::ops::RangeInclusive;

use ambit_domain::{Error, Excerpt, ExcerptView, RepoPath, Result, names, text};
use ambit_syntax::facts::{self, Symbol, SymbolKind};
use ambit_syntax::{Language, Source};

/// A file past either of these is shown as an outline.
const WHOLE_LINES: usize = 400;
const WHOLE_BYTES: usize = 24 << 10;
/// A part that was asked for is cut here.
const PART_BYTES: usize = 128 << 10;
const OUTLINE_LINES: usize = 500;
const OUTLINE_WIDTH: usize = 160;
/// A large file with no structure is shown by its start.
const OPENING_LINES: usize = 40;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Part {
    #[default]
    Whole,
    Symbol(String),
    /// Counted from 1.
    Lines(RangeInclusive<usize>),
}

pub fn excerpt(path: &RepoPath, content: &str, part: &Part) -> Result<Excerpt> {
    let lines = content.lines().count();
    let size = text::count(lines, "line");
    let (view, mut reason, mut text) = match part {
        Part::Whole if lines <= WHOLE_LINES && content.len() <= WHOLE_BYTES => {
            (ExcerptView::Content, format!("The whole file, {size}."), content.to_owned())
        }
        Part::Whole => {
            let size = format!("{size}, {} KiB", content.len() >> 10);
            let (reason, text) = match outline(path, content) {
                Some(outline) => ("Ask for one part with --symbol or --lines.", outline),
                None => (
                    "It has no outline, so this is its start. Ask for more with --lines.",
                    opening(content),
                ),
            };
            (ExcerptView::Outline, format!("The file is large ({size}). {reason}"), text)
        }
        Part::Lines(range) if *range.start() > lines => {
            return Err(Error::usage(format!("{path} has only {size}")).with_path(path));
        }
        Part::Lines(range) => {
            let reason = format!("Lines {}-{} of {lines}.", range.start(), lines.min(*range.end()));
            (ExcerptView::Content, reason, lines_of(content, range))
        }
        Part::Symbol(selector) => {
            let found = select(path, content, selector)?;
            let range =
                |symbol: &Symbol| symbol.full.first_line as usize..=symbol.full.last_line as usize;
            let place = |symbol: &Symbol| {
                format!(
                    "{} (lines {}-{})",
                    symbol.qualified, symbol.full.first_line, symbol.full.last_line
                )
            };
            // Whole lines keep the indentation, unless they are a minified file's.
            let shown = |symbol: &Symbol| match lines_of(content, &range(symbol)) {
                lines if lines.len() <= symbol.full.bytes.len() + OUTLINE_WIDTH => lines,
                _ => format!("{}\n", symbol.full.text(content)),
            };
            let texts: Vec<_> = found.iter().take(OUTLINE_LINES).map(shown).collect();
            (
                ExcerptView::Content,
                format!("{}.", text::list(found.iter().map(place), 8)),
                texts.join("\n"),
            )
        }
    };
    if text.len() > PART_BYTES {
        text.truncate(text.floor_char_boundary(PART_BYTES));
        reason += &format!(" Cut at {} KiB; ask for the rest with --lines.", PART_BYTES >> 10);
    }
    Ok(Excerpt { path: path.clone(), view, reason, text })
}

fn lines_of(content: &str, range: &RangeInclusive<usize>) -> String {
    content.split_inclusive('\n').take(*range.end()).skip(range.start().saturating_sub(1)).collect()
}

fn opening(content: &str) -> String {
    content.lines().take(OPENING_LINES).map(|line| text::clip(line, OUTLINE_WIDTH) + "\n").collect()
}

fn select(path: &RepoPath, content: &str, selector: &str) -> Result<Vec<Symbol>> {
    let unreadable = |why: &dyn std::fmt::Display| {
        Error::usage(format!("{path} has no symbols to choose from: {why}"))
            .with_path(path)
            .with_help("Use --lines instead.")
    };
    let language =
        Language::of(path).ok_or_else(|| unreadable(&"it is in no language that Ambit parses"))?;
    let symbols =
        facts::symbols(&Source::parse(language, content).map_err(|why| unreadable(&why))?);
    let found: Vec<_> = facts::find(&symbols, selector).into_iter().cloned().collect();
    if found.is_empty() {
        let spellings = symbols.iter().flat_map(|symbol| [symbol.name.as_str(), &symbol.qualified]);
        let help = match names::nearest(selector, spellings) {
            Some(near) => format!("Did you mean `{near}`?"),
            None => "Without --symbol, a read shows what the file holds.".to_owned(),
        };
        let message = format!("{path} has no symbol `{}`", text::clip(selector, 200));
        return Err(Error::usage(message).with_path(path).with_help(help));
    }
    Ok(found)
}

struct Heading {
    first_line: usize,
    last_line: usize,
    depth: usize,
    title: String,
}

/// One line for each symbol or Markdown heading, with the lines that it spans.
pub(crate) fn outline(path: &RepoPath, content: &str) -> Option<String> {
    let mut headings = match Language::of(path) {
        Some(language) => symbol_headings(&facts::symbols(&Source::parse(language, content).ok()?)),
        None if matches!(path.extension(), Some("md" | "mdx")) => markdown_headings(content),
        None => return None,
    };
    let all = headings.len();
    while let Some(deepest @ 1..) = headings
        .iter()
        .map(|heading| heading.depth)
        .max()
        .filter(|_| headings.len() > OUTLINE_LINES)
    {
        headings.retain(|heading| heading.depth < deepest);
    }
    headings.truncate(OUTLINE_LINES);
    let line = |Heading { first_line, last_line, depth, title }: &Heading| {
        let range = format!("{first_line}-{last_line}");
        format!("{range:<11} {}{}\n", "  ".repeat(*depth), text::clip(title, OUTLINE_WIDTH))
    };
    let rest =
        (all > headings.len()).then(|| format!("({} more are left out)\n", all - headings.len()));
    (all > 0).then(|| headings.iter().map(line).chain(rest).collect())
}

fn symbol_headings(symbols: &[Symbol]) -> Vec<Heading> {
    let heading = |symbol: &Symbol| Heading {
        first_line: symbol.full.first_line as usize,
        last_line: symbol.full.last_line as usize,
        depth: std::iter::successors(symbol.parent, |parent| symbols.get(*parent)?.parent).count(),
        title: symbol.signature.clone(),
    };
    let is_detail =
        |symbol: &&Symbol| matches!(symbol.kind, SymbolKind::Field | SymbolKind::Variant);
    symbols.iter().filter(|symbol| !is_detail(symbol)).map(heading).collect()
}

fn markdown_headings(content: &str) -> Vec<Heading> {
    let (mut headings, mut fenced) = (Vec::<Heading>::new(), false);
    for (number, line) in (1..).zip(content.lines()) {
        fenced ^= line.starts_with("```");
        let depth = line.len() - line.trim_start_matches('#').len();
        if !fenced
            && (1..=6).contains(&depth)
            && line.get(depth..).is_some_and(|rest| rest.starts_with(' '))
        {
            headings.push(Heading {
                first_line: number,
                last_line: number,
                depth: depth - 1,
                title: line.to_owned(),
            });
        } else if let Some(open) = headings.last_mut() {
            open.last_line = number;
        }
    }
    headings
}
