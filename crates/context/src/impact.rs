//! What depends on some files: the graph walked backwards.

use std::collections::BTreeSet;

use ambit_domain::{
    BlastRadius, EdgeBasis, Hub, Impact, ImportEdge, NotAnalysed, RepoPath, Sample, Unresolved,
};
use ambit_syntax::Language;
use ambit_syntax::testing::{Role, role};
use foldhash::HashSet;
use itertools::Itertools;

use crate::Model;
use crate::resolve::{Edge, EdgeKind, FileId};

/// A hub has at least this many importers, and they are at least one source file in [`HUB_SHARE`].
const HUB_IMPORTERS: usize = 10;
const HUB_SHARE: usize = 100;

impl Model<'_> {
    /// Paths that are not in the tree are passed over.
    pub fn impact(&self, changed: &[RepoPath]) -> Impact {
        let starts: BTreeSet<_> = changed.iter().filter_map(|path| self.id(path)).collect();
        let steps = self.dependents(&starts);
        let is_direct = |step: &&Edge| starts.contains(&step.to) && step.kind != EdgeKind::Implicit;
        let (direct, transitive): (Vec<&Edge>, Vec<_>) = steps.iter().partition(is_direct);
        let importers =
            |steps: Vec<&Edge>| steps.iter().map(|step| self.path(step.from).clone()).collect();
        let reached = || starts.iter().copied().chain(steps.iter().map(|step| step.from));
        let packages = reached().filter_map(|id| Some(&self.package_of(self.path(id))?.name));
        let least = HUB_IMPORTERS.max(self.source_count() / HUB_SHARE);
        let hubs = reached().filter_map(|id| self.hub(id, least));
        let changed: Vec<_> = starts.iter().map(|id| self.path(*id).clone()).collect();
        let reason = "it is in no language that Ambit parses, so only imports of it are known";
        let unread = changed.iter().filter(|path| Language::of(path).is_none());
        let unread = unread.map(|path| NotAnalysed { path: path.clone(), reason: reason.into() });
        let tests = reached().filter(|id| self.holds_tests(*id));
        Impact {
            direct: importers(direct),
            transitive: importers(transitive),
            tests: tests.map(|id| self.path(id).clone()).collect(),
            packages: packages.sorted().dedup().cloned().collect(),
            hubs: hubs.sorted_by_key(|hub| std::cmp::Reverse(hub.importers)).collect(),
            edges: steps.iter().map(|step| self.shown(*step)).collect(),
            unresolved: self.unresolved_imports(),
            not_analysed: unread.chain(self.not_analysed()).collect(),
            changed,
        }
    }

    /// For each file that depends on `starts`, nearest first, the edge by which it was reached.
    pub(crate) fn dependents(&self, starts: &BTreeSet<FileId>) -> Vec<Edge> {
        let mut seen = vec![false; self.tree.entries().len()];
        let mut is_new =
            |id: FileId| seen.get_mut(id).is_some_and(|seen| !std::mem::replace(seen, true));
        let mut frontier: Vec<_> = starts.iter().copied().filter(|id| is_new(*id)).collect();
        let mut steps = Vec::new();
        while !frontier.is_empty() {
            let mut level: Vec<_> = frontier.iter().flat_map(|id| self.importers_of(*id)).collect();
            level.retain(|edge| edge.kind != EdgeKind::Through || starts.contains(&edge.to));
            level.sort_unstable_by_key(|edge| (edge.from, edge.kind, edge.to));
            level.retain(|edge| is_new(edge.from));
            frontier = level.iter().map(|edge| edge.from).collect();
            steps.extend(level);
        }
        steps
    }

    pub(crate) fn holds_tests(&self, id: FileId) -> bool {
        role(self.path(id)) == Role::Test || self.links(id).is_some_and(|links| links.has_tests)
    }

    fn hub(&self, id: FileId, least: usize) -> Option<Hub> {
        let importers = || self.importers_of(id).filter(|edge| edge.kind.is_shown());
        importers().nth(least - 1)?;
        let importers = importers().map(|edge| edge.from).collect::<HashSet<_>>().len();
        (importers >= least).then(|| Hub { path: self.path(id).clone(), importers })
    }

    pub(crate) fn shown(&self, edge: Edge) -> ImportEdge {
        let basis = match edge.kind {
            EdgeKind::Import | EdgeKind::Container | EdgeKind::Declares | EdgeKind::Through => {
                EdgeBasis::Extracted
            }
            EdgeKind::Loaded | EdgeKind::Inferred | EdgeKind::Implicit => EdgeBasis::Inferred,
        };
        ImportEdge { from: self.path(edge.from).clone(), to: self.path(edge.to).clone(), basis }
    }

    pub(crate) fn unresolved_imports(&self) -> Vec<Unresolved> {
        let spell = |&(file, cause)| {
            let (import, text) = self.import_as_written(file, cause)?;
            Some(Unresolved { path: self.path(file).clone(), line: import.line, import: text })
        };
        self.unresolved.iter().filter_map(spell).collect()
    }

    pub(crate) fn not_analysed(&self) -> impl Iterator<Item = NotAnalysed> {
        self.incomplete_files()
            .map(|(path, reason)| NotAnalysed { path: path.clone(), reason: reason.into() })
    }
}

/// One or more impacts, cut down for a plan or a report. Files in `changed` are no dependents.
pub fn blast_radius(impacts: &[Impact], changed: &[RepoPath]) -> BlastRadius {
    let mut seen: HashSet<_> = changed.iter().collect();
    let all = |list: fn(&Impact) -> &Vec<RepoPath>| impacts.iter().flat_map(list);
    let direct = Sample::of(all(|impact| &impact.direct).filter(|path| seen.insert(path)));
    let transitive = Sample::of(all(|impact| &impact.transitive).filter(|path| seen.insert(path)));
    let mut sampled: HashSet<_> = direct.paths.iter().chain(&transitive.paths).collect();
    let edges = impacts.iter().flat_map(|impact| &impact.edges);
    let packages = impacts.iter().flat_map(|impact| &impact.packages);
    let mut changed: HashSet<_> = changed.iter().collect();
    let hubs = impacts.iter().flat_map(|impact| &impact.hubs);
    BlastRadius {
        edges: edges.filter(|edge| sampled.remove(&edge.from)).cloned().collect(),
        tests: Sample::of(all(|impact| &impact.tests).unique()),
        packages: packages.sorted().dedup().cloned().collect(),
        hubs: hubs.filter(|hub| changed.remove(&hub.path)).cloned().collect(),
        unresolved: impacts.first().map_or(0, |impact| impact.unresolved.len()),
        not_analysed: Sample::default(),
        direct,
        transitive,
    }
}
