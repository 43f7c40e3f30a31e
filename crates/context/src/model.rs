//! One tree's files, packages and import graph.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use ambit_domain::{Entry, RepoPath, Tree};
use ambit_syntax::Language;
use ambit_syntax::facts::{Import, ImportKind, Links};
use itertools::Itertools;
use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::cache::{Analysis, Cache};
use crate::facts::{self, PerFile};
use crate::resolve::{self, Edge, EdgeKind, FileId, Files, ImportId, resolver_for, upwards};
use crate::{Ecosystem, Package};

pub struct Model<'a> {
    pub(crate) tree: &'a dyn Tree,
    pub(crate) cache: &'a Cache,
    facts: PerFile<Analysis>,
    /// A node for each entry of the tree, and an edge from importer to imported for each cause.
    graph: DiGraph<(), (EdgeKind, Option<ImportId>)>,
    /// By folder.
    packages: BTreeMap<RepoPath, Vec<Package>>,
    pub(crate) unresolved: Vec<(FileId, ImportId)>,
    unread_manifests: Vec<(RepoPath, String)>,
}

impl<'a> Model<'a> {
    /// Whatever cannot be read, parsed or resolved is recorded in the model, so this cannot fail.
    pub fn of(tree: &'a dyn Tree, cache: &'a Cache) -> Self {
        let facts = facts::links(tree, cache);
        let resolved = resolve::resolve(Files { tree, facts: &facts });
        let mut graph = DiGraph::with_capacity(facts.len(), resolved.edges.len());
        facts.iter().for_each(|_| _ = graph.add_node(()));
        for Edge { from, to, kind, cause } in resolved.edges {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), (kind, cause));
        }
        let mut packages: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for package in resolved.packages {
            packages.entry(package.folder.clone()).or_default().push(package);
        }
        let unresolved = resolved.unresolved.into_iter().sorted_unstable().dedup().collect();
        let unread = resolved.unread.into_iter().sorted_unstable();
        let unread_manifests = unread.dedup_by(|a, b| a.0 == b.0).collect();
        Self { tree, cache, facts, graph, packages, unresolved, unread_manifests }
    }

    pub(crate) fn files(&self) -> Files<'_> {
        Files { tree: self.tree, facts: &self.facts }
    }

    pub(crate) fn id(&self, path: &RepoPath) -> Option<FileId> {
        self.files().id(path.as_str())
    }

    pub(crate) fn path(&self, id: FileId) -> &'a RepoPath {
        static NOWHERE: LazyLock<RepoPath> = LazyLock::new(RepoPath::root);
        self.tree.entries().get(id).map_or(&NOWHERE, |entry: &Entry| &entry.path)
    }

    pub(crate) fn links(&self, id: FileId) -> Option<&Links> {
        self.files().links(id)
    }

    /// How many files are in a language that Ambit parses.
    pub(crate) fn source_count(&self) -> usize {
        self.facts.iter().flatten().count()
    }

    pub(crate) fn imports_of(&self, id: FileId) -> impl Iterator<Item = Edge> {
        self.edges(id, Direction::Outgoing)
    }

    pub(crate) fn importers_of(&self, id: FileId) -> impl Iterator<Item = Edge> {
        self.edges(id, Direction::Incoming)
    }

    fn edges(&self, id: FileId, direction: Direction) -> impl Iterator<Item = Edge> {
        self.graph.edges_directed(NodeIndex::new(id), direction).map(|edge| {
            let (kind, cause) = *edge.weight();
            Edge { from: edge.source().index(), to: edge.target().index(), kind, cause }
        })
    }

    /// Each thing that a file's imports ask for.
    pub(crate) fn import_ids(&self, file: FileId) -> impl Iterator<Item = ImportId> {
        let by_name = resolver_for(self.path(file)).imports_modules_by_name;
        let imports = self.links(file).into_iter().flat_map(|links| &links.imports);
        (0..).zip(imports).flat_map(move |(position, import)| {
            let names = match import.names.len() as u32 {
                count @ 1.. if by_name => (0..count).map(Some).collect(),
                _ => vec![None],
            };
            names.into_iter().map(move |name| ImportId { import: position, name })
        })
    }

    /// An import, and the full name of what it asks for: `shop.price` for `from shop import price`.
    pub(crate) fn import_as_written(
        &self,
        file: FileId,
        cause: ImportId,
    ) -> Option<(&Import, String)> {
        let import = self.links(file)?.imports.get(cause.import as usize)?;
        let text = match cause.name.and_then(|name| import.names.get(name as usize)) {
            Some(name) if import.path.ends_with('.') => format!("{}{name}", import.path),
            Some(name) => format!("{}.{name}", import.path),
            None if import.kind == ImportKind::Module => format!("mod {}", import.path),
            None => import.path.clone(),
        };
        Some((import, text))
    }

    pub(crate) fn packages(&self) -> impl Iterator<Item = &Package> {
        self.packages.values().flatten()
    }

    /// The nearest package above a path: for a source file, the nearest of its own ecosystem.
    pub(crate) fn package_of(&self, path: &RepoPath) -> Option<&Package> {
        let ecosystem = Language::of(path).map(Ecosystem::of);
        let above =
            || upwards(path.as_str()).filter_map(|folder| self.packages.get(folder)).flatten();
        let own = above().take(Ecosystem::ALL.len()).find(|package| package.manifest == *path);
        own.or_else(|| above().find(|package| ecosystem.is_none_or(|of| package.ecosystem == of)))
    }

    /// The source files and manifests that could not be read in full, each with the reason.
    pub(crate) fn incomplete_files(&self) -> impl Iterator<Item = (&RepoPath, &str)> {
        let partial = "Ambit's parser found syntax errors, so it was read in part";
        let sources =
            (0..).zip(&self.facts).filter_map(move |(id, facts)| match facts.as_deref()? {
                Ok(links) if links.partial => Some((self.path(id), partial)),
                Ok(_) => None,
                Err(reason) => Some((self.path(id), reason.as_str())),
            });
        sources.chain(self.unread_manifests.iter().map(|(path, reason)| (path, reason.as_str())))
    }
}
