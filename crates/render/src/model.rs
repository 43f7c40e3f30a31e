//! Shows the repository model's answers as text.

use std::collections::{BTreeSet, HashMap};

use ambit_domain::{
    EdgeBasis, Excerpt, ExcerptView, Impact, ImportGraph, NotAnalysed, RepoPath, Unresolved, text,
};
use itertools::Itertools;

use crate::{Style, Tone, words};

mod diagram;

pub use diagram::Diagram;

/// A tree for a person shows this many dependents, nearest first.
const TREE_LINES: usize = 60;
const LISTED: usize = 10;

/// Each dependent stands under the file through which it is reached. `all` lifts the cut.
pub fn impact(impact: &Impact, all: bool, style: Style) -> String {
    let shown = if all { impact.edges.len() } else { TREE_LINES.min(impact.edges.len()) };
    let below = impact.edges.iter().take(shown).into_group_map_by(|edge| &edge.to);
    let tests: BTreeSet<_> = impact.tests.iter().collect();
    let hubs: HashMap<_, _> = impact.hubs.iter().map(|hub| (&hub.path, hub.importers)).collect();
    let line = |lead: &str, path: &RepoPath, basis| {
        let name = style.paint(if lead.is_empty() { Tone::Strong } else { Tone::Plain }, path);
        let mut line = format!("{lead}{name}");
        if let Some(importers) = hubs.get(path) {
            line += &mark(style, Tone::Ask, &format!("hub: {importers} importers"));
        }
        if tests.contains(path) {
            line += &mark(style, Tone::Dim, "tests");
        }
        line + &basis_mark(style, basis) + "\n"
    };
    let mut out = String::new();
    let shows_every_root = all || impact.changed.len() <= LISTED;
    for root in impact.changed.iter().filter(|path| shows_every_root || below.contains_key(path)) {
        out += &line("", root, EdgeBasis::Extracted);
        let children = |path, indent: &str| {
            let edges = below.get(path).into_iter().flatten().rev().enumerate();
            edges.map(|(from_end, edge)| (*edge, indent.to_owned(), from_end == 0)).collect_vec()
        };
        let mut pending = children(root, "");
        while let Some((edge, indent, is_last)) = pending.pop() {
            let (branch, trunk) =
                if is_last { ("└── ", "    ") } else { ("├── ", "│   ") };
            out += &line(&format!("{indent}{branch}"), &edge.from, edge.basis);
            pending.extend(children(&edge.from, &format!("{indent}{trunk}")));
        }
    }
    if shown < impact.edges.len() {
        let more = format!("and {} more; --all lists them", impact.edges.len() - shown);
        out += &style.block(Tone::Dim, 0, &more);
    }
    let (direct, transitive) = (impact.direct.len(), impact.transitive.len());
    let packages = words::listed("  packages: ", &impact.packages, LISTED).unwrap_or_default();
    let tests = text::count(impact.tests.len(), "test file");
    let summary = format!("{direct} direct, {transitive} transitive, {tests}{packages}");
    let gaps = gaps(&impact.unresolved, &impact.not_analysed, all, style);
    format!("{out}\n{}\n{gaps}", style.paint(Tone::Strong, summary))
}

fn mark(style: Style, tone: Tone, words: &str) -> String {
    format!("  {}", style.paint(tone, words))
}

fn basis_mark(style: Style, basis: EdgeBasis) -> String {
    if basis == EdgeBasis::Inferred { mark(style, Tone::Dim, "inferred") } else { String::new() }
}

/// Each file with what it imports, then the cycles.
pub fn graph(graph: &ImportGraph, style: Style) -> String {
    let mut out = String::new();
    for edges in graph.edges.chunk_by(|a, b| a.from == b.from) {
        out.extend(edges.first().map(|edge| style.paint(Tone::Strong, &edge.from) + "\n"));
        for edge in edges {
            let mark = basis_mark(style, edge.basis);
            out += &format!("  → {}{mark}\n", style.paint(Tone::Plain, &edge.to));
        }
    }
    let summary = format!(
        "{} ({} in no language that Ambit parses, so not analysed), {}, {}",
        text::count(graph.files.len(), "file"),
        graph.plain_files,
        text::count(graph.edges.len(), "edge"),
        text::count(graph.cycles.len(), "cycle"),
    );
    let gap = if out.is_empty() { "" } else { "\n" };
    out += &format!("{gap}{}\n", style.paint(Tone::Strong, summary));
    for cycle in &graph.cycles {
        out += &style.row(Tone::Note, "cycle", text::list(cycle, LISTED));
    }
    out + &gaps(&graph.unresolved, &graph.not_analysed, true, style)
}

fn gaps(unresolved: &[Unresolved], unread: &[NotAnalysed], all: bool, style: Style) -> String {
    let section = |title: String, mut lines: Vec<String>| {
        if !all && lines.len() > LISTED {
            let more = lines.split_off(LISTED).len();
            lines.push(format!("and {more} more"));
        }
        let body: String = lines.iter().map(|it| format!("  {}\n", text::visible(it))).collect();
        if body.is_empty() { body } else { format!("{}\n{body}", style.paint(Tone::Note, title)) }
    };
    let imports = unresolved.iter().map(|one| format!("{}:{}  {}", one.path, one.line, one.import));
    let files = unread.iter().map(|one| format!("{}: {}", one.path, one.reason));
    let title = format!("{} not analysed in full", text::count(unread.len(), "file"));
    section(text::count(unresolved.len(), "unresolved import"), imports.collect())
        + &section(title, files.collect())
}

/// A file's own text is shown as it is, but for control characters.
pub fn excerpt(excerpt: &Excerpt, style: Style) -> String {
    let heading = format!("{}: {}", excerpt.path, excerpt.reason);
    if excerpt.view == ExcerptView::Refused {
        return format!("{}  {}\n", style.paint(Tone::Bad, "refused"), text::visible(&heading));
    }
    let line = |line: &str| line.split('\t').map(text::visible).join("\t") + "\n";
    let body: String = excerpt.text.lines().map(line).collect();
    format!("{}\n{body}", style.paint(Tone::Dim, heading))
}
