//! The import graph as a document, with its cycles.

use ambit_domain::{ImportGraph, RepoPath};
use ambit_syntax::Language;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::Model;
use crate::resolve::{Edge, EdgeKind};

impl Model<'_> {
    /// The files for which `wanted` holds, and the edges that start at them.
    pub fn graph(&self, wanted: &dyn Fn(&RepoPath) -> bool) -> ImportGraph {
        let ids: Vec<_> =
            (0..self.tree.entries().len()).filter(|id| wanted(self.path(*id))).collect();
        let mut edges: Vec<Edge> = ids.iter().flat_map(|id| self.imports_of(*id)).collect();
        edges.retain(|edge| edge.kind.is_shown());
        edges.sort_unstable();
        edges.dedup_by_key(|edge| (edge.from, edge.to));
        let files: Vec<_> = ids.iter().map(|id| self.path(*id).clone()).collect();
        let packages = self.packages().filter(|package| wanted(&package.manifest));
        let unresolved = self.unresolved_imports().into_iter();
        ImportGraph {
            cycles: self.cycles(&edges),
            edges: edges.into_iter().map(|edge| self.shown(edge)).collect(),
            packages: packages.map(|package| package.name.clone()).collect(),
            unresolved: unresolved.filter(|one| wanted(&one.path)).collect(),
            not_analysed: self.not_analysed().filter(|one| wanted(&one.path)).collect(),
            plain_files: files.iter().filter(|path| Language::of(path).is_none()).count(),
            files,
        }
    }

    /// Largest first. A guess makes no cycle, nor does a Rust module's use of the parent that declares it.
    fn cycles(&self, edges: &[Edge]) -> Vec<Vec<RepoPath>> {
        let firm =
            edges.iter().filter(|edge| matches!(edge.kind, EdgeKind::Import | EdgeKind::Container));
        let graph =
            DiGraph::<(), ()>::from_edges(firm.map(|edge| (edge.from as u32, edge.to as u32)));
        let mut cycles = kosaraju_scc(&graph);
        cycles.retain(|files| files.len() > 1);
        cycles.iter_mut().for_each(|files| files.sort_unstable());
        cycles.sort_by_key(|files| (std::cmp::Reverse(files.len()), files.first().copied()));
        let path = |node: &NodeIndex| self.path(node.index()).clone();
        cycles.iter().map(|files| files.iter().map(path).collect()).collect()
    }
}
