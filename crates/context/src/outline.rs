//! A file's structure, in a line for each symbol or Markdown heading.

use ambit_domain::{RepoPath, text};
use ambit_syntax::facts::{self, Symbol, SymbolKind};
use ambit_syntax::{Language, Source};
use itertools::Itertools;

pub(crate) const OUTLINE_LINES: usize = 500;
pub(crate) const OUTLINE_WIDTH: usize = 160;

const DEEPEST_HEADING: usize = 6;
const SHORTEST_FENCE: usize = 3;

struct Heading {
    first_line: usize,
    last_line: usize,
    depth: usize,
    title: String,
}

/// Each line gives the range that it stands for. `None` for a file with no structure.
pub(crate) fn outline(path: &RepoPath, content: &str) -> Option<String> {
    let mut headings = match Language::of(path) {
        Some(language) => symbol_headings(&facts::symbols(&Source::parse(language, content).ok()?)),
        None if matches!(path.extension(), Some("md" | "mdx")) => markdown_headings(content),
        None => return None,
    };
    let all = headings.len();
    // The deepest level goes first, for as long as the rest is too long.
    let mut depths = headings.iter().map(|heading| heading.depth).sorted_unstable();
    if let Some(too_deep) = depths.nth(OUTLINE_LINES) {
        headings.retain(|heading| heading.depth < too_deep.max(1));
    }
    headings.truncate(OUTLINE_LINES);
    let line = |Heading { first_line, last_line, depth, title }: &Heading| {
        let range = format!("{first_line}-{last_line}");
        format!("{range:<11} {}{}\n", "  ".repeat(*depth), text::clip(title, OUTLINE_WIDTH))
    };
    let mut outline: String = headings.iter().map(line).collect();
    if all > headings.len() {
        outline += &format!("({} more are left out)\n", all - headings.len());
    }
    if all == 0 { None } else { Some(outline) }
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

/// A section runs to the next heading of its own level or above, so it holds its subsections.
fn markdown_headings(content: &str) -> Vec<Heading> {
    let (mut closed, mut open) = (Vec::new(), Vec::<Heading>::new());
    let mut fence: Option<&str> = None;
    for (number, line) in (1..).zip(content.lines()) {
        let marks = line.len() - line.trim_start_matches('#').len();
        let has_title = line.get(marks..).is_some_and(|rest| rest.starts_with(' '));
        if fence.is_none() && (1..=DEEPEST_HEADING).contains(&marks) && has_title {
            let depth = marks - 1;
            closed.extend(open.extract_if(.., |section| section.depth >= depth));
            open.push(Heading { first_line: number, last_line: number, depth, title: line.into() });
        }
        open.iter_mut().for_each(|section| section.last_line = number);
        fence = match fence {
            Some(opening) if line.trim_start().starts_with(opening) => None,
            Some(_) => fence,
            None => opening_fence(line.trim_start()),
        };
    }
    closed.into_iter().chain(open).sorted_by_key(|heading| heading.first_line).collect()
}

/// The backticks or tildes with which `line` opens a block of code.
fn opening_fence(line: &str) -> Option<&str> {
    let mark = line.chars().next().filter(|mark| matches!(mark, '`' | '~'))?;
    let info = line.trim_start_matches(mark);
    line.strip_suffix(info).filter(|fence| fence.len() >= SHORTEST_FENCE && !info.contains('`'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markdown_sections_nest_and_code_holds_no_heading() {
        let mut random = fastrand::Rng::with_seed(10);
        let others = [
            "#tag\n",
            "```sh\n# no\n```\n",
            "~~~\n# no\n```\n~~~\n",
            "````\n```\n# no\n````\n",
            "```inline``` code\n",
        ];
        for _ in 0..200 {
            let (mut text, mut starts) = (String::new(), Vec::new());
            for _ in 0..8 {
                let depth = random.usize(..3);
                starts.push((text.lines().count() + 1, depth));
                text += &format!("{} a\n{}", "#".repeat(depth + 1), random.choice(others).unwrap());
            }
            let section = |&(first, depth): &(usize, usize)| {
                let next = starts.iter().find(|&&(line, level)| line > first && level <= depth);
                (first, next.map_or(text.lines().count(), |(line, _)| line - 1))
            };
            let found = markdown_headings(&text);
            let found: Vec<_> = found.iter().map(|one| (one.first_line, one.last_line)).collect();
            assert_eq!(found, Vec::from_iter(starts.iter().map(section)), "{text}");
        }
    }
}
