//! Shows a file at a size that is useful to read: whole, as an outline, or one part of it.

use std::ops::RangeInclusive;

use ambit_domain::{Error, Excerpt, ExcerptView, RepoPath, Result, names, text};
use ambit_syntax::facts::{self, Span, Symbol};
use ambit_syntax::{Language, Source};

use crate::outline::{OUTLINE_LINES, OUTLINE_WIDTH, outline};

/// A file past either of these is shown as an outline.
const WHOLE_LINES: usize = 400;
const WHOLE_BYTES: usize = 24 << 10;
/// A part that was asked for is cut here.
const PART_BYTES: usize = 128 << 10;
/// A large file with no structure is shown by its start.
const OPENING_LINES: usize = 40;
const SYMBOLS_NAMED: usize = 8;
const SELECTOR_CHARS: usize = 200;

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
            let outline = outline(path, content);
            let reason = match outline {
                Some(_) if Language::of(path).is_none() => "Ask for one part with --lines.",
                Some(_) => "Ask for one part with --symbol or --lines.",
                None => "It has no outline, so this is its start. Ask for more with --lines.",
            };
            let text = outline.unwrap_or_else(|| opening(content));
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
            let place = |symbol: &Symbol| {
                let Span { first_line, last_line, .. } = symbol.full;
                format!("{} (lines {first_line}-{last_line})", symbol.qualified)
            };
            let reason = format!("{}.", text::list(found.iter().map(place), SYMBOLS_NAMED));
            let texts = found.iter().take(OUTLINE_LINES).map(|symbol| text_of(symbol, content));
            (ExcerptView::Content, reason, texts.collect::<Vec<_>>().join("\n"))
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

/// Whole lines keep the indentation, unless they are a minified file's.
fn text_of(symbol: &Symbol, content: &str) -> String {
    let span = &symbol.full;
    match lines_of(content, &(span.first_line as usize..=span.last_line as usize)) {
        lines if lines.len() <= span.bytes.len() + OUTLINE_WIDTH => lines,
        _ => format!("{}\n", span.text(content)),
    }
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
        let message = format!("{path} has no symbol `{}`", text::clip(selector, SELECTOR_CHARS));
        return Err(Error::usage(message).with_path(path).with_help(help));
    }
    Ok(found)
}
