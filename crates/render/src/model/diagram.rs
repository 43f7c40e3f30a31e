//! Imports as a Mermaid or DOT diagram.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{EdgeBasis, Impact, ImportEdge, ImportGraph, RepoPath, text};

/// Mermaid refuses to draw more edges than this by default.
const MERMAID_EDGES: usize = 500;

/// What a diagram shows: edges from importer to imported, and files that stand out.
pub struct Diagram<'a> {
    edges: &'a [ImportEdge],
    marked: BTreeSet<&'a RepoPath>,
    unresolved: usize,
}

impl<'a> Diagram<'a> {
    /// Marks the changed files.
    pub fn of_impact(impact: &'a Impact) -> Self {
        let marked = impact.changed.iter().collect();
        Self { edges: &impact.edges, marked, unresolved: impact.unresolved.len() }
    }

    /// Marks the files in cycles.
    pub fn of_graph(graph: &'a ImportGraph) -> Self {
        let marked = graph.cycles.iter().flatten().collect();
        Self { edges: &graph.edges, marked, unresolved: graph.unresolved.len() }
    }

    pub fn mermaid(&self) -> String {
        let ends = self.edges.iter().flat_map(|edge| [&edge.from, &edge.to]);
        let paths: BTreeSet<_> = ends.chain(self.marked.iter().copied()).collect();
        let nodes: BTreeMap<_, usize> = paths.into_iter().zip(0..).collect();
        let mut out =
            format!("flowchart LR\n  %% {}\n", text::count(self.unresolved, "unresolved import"));
        if self.edges.len() > MERMAID_EDGES {
            out += &format!(
                "  %% Viewers draw {MERMAID_EDGES} edges unless maxEdges is raised. Name fewer paths, or use DOT.\n"
            );
        }
        for (path, id) in &nodes {
            let class = if self.marked.contains(path) { ":::marked" } else { "" };
            out += &format!("  n{id}[\"{}\"]{class}\n", mermaid_label(path));
        }
        for edge in self.edges {
            let arrow = if edge.basis == EdgeBasis::Inferred { "-.->" } else { "-->" };
            if let (Some(from), Some(to)) = (nodes.get(&edge.from), nodes.get(&edge.to)) {
                out += &format!("  n{from} {arrow} n{to}\n");
            }
        }
        out + "  classDef marked stroke:#d33,stroke-width:3px\n"
    }

    pub fn dot(&self) -> String {
        let unresolved = text::count(self.unresolved, "unresolved import");
        let mut out =
            format!("digraph imports {{\n  // {unresolved}\n  rankdir=LR;\n  node [shape=box];\n");
        out.extend(self.marked.iter().map(|path| format!("  {} [color=red];\n", dot_id(path))));
        for edge in self.edges {
            let dashed = if edge.basis == EdgeBasis::Inferred { " [style=dashed]" } else { "" };
            out += &format!("  {} -> {}{dashed};\n", dot_id(&edge.from), dot_id(&edge.to));
        }
        out + "}\n"
    }
}

/// Mermaid reads markup even inside quotes, so all but plain characters become entity codes.
fn mermaid_label(path: &RepoPath) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "/._- ".contains(c);
    let escape = |c: char| if is_plain(c) { c.to_string() } else { format!("#{};", u32::from(c)) };
    text::visible(path.as_str()).chars().map(escape).collect()
}

fn dot_id(path: &RepoPath) -> String {
    format!("\"{}\"", text::visible(path.as_str()).replace('\\', "\\\\").replace('"', "\\\""))
}
