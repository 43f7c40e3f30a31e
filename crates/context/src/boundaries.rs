//! `must_not_import`: the imports by which a region reaches something that it may not.

use std::collections::{BTreeMap, HashSet};

use ambit_domain::{PathPattern, RepoPath};
use ambit_syntax::facts::ImportKind;

use crate::Model;
use crate::resolve::{EdgeKind, FileId, ImportId, Resolver, resolver_for};

/// One entry of `must_not_import`. It bars whatever it names as a path, a package or a module.
pub struct Barrier<'r> {
    name: &'r str,
    pattern: Option<PathPattern>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Crossing {
    pub path: RepoPath,
    pub line: u32,
    /// As written.
    pub import: String,
    /// The file that it leads to, if that is in the repository.
    pub target: Option<RepoPath>,
}

impl<'r> Barrier<'r> {
    pub fn new(name: &'r str) -> Self {
        Self { name, pattern: PathPattern::parse_in(&RepoPath::root(), name, |_| false).ok() }
    }

    /// Whether an import's own text is this module or lies below it.
    fn is_spelled_by(&self, import: &str, resolver: &Resolver) -> bool {
        let name = (resolver.module_name)(self.name.trim_start_matches(resolver.optional_prefix));
        let rest = import.trim_start_matches(resolver.optional_prefix).strip_prefix(&name);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(resolver.separator))
    }

    fn covers(&self, path: &RepoPath) -> bool {
        self.pattern.as_ref().is_some_and(|pattern| pattern.restricts(path))
    }

    fn holds(&self, model: &Model<'_>, target: &RepoPath, from: &RepoPath) -> bool {
        let is_named =
            |path| model.package_of(path).is_some_and(|package| package.name == self.name);
        // Files that are both behind the barrier do not cross it.
        self.covers(target) && !self.covers(from) || is_named(target) && !is_named(from)
    }
}

impl Model<'_> {
    /// Every import of one file that crosses the barrier.
    pub fn crossings(&self, path: &RepoPath, barrier: &Barrier<'_>) -> Vec<Crossing> {
        let Some(id) = self.id(path) else { return Vec::new() };
        let mut targets: BTreeMap<ImportId, Option<FileId>> = BTreeMap::new();
        let mut edges: Vec<_> = self.imports_of(id).collect();
        edges.sort_by_key(|edge| (edge.kind, edge.to));
        for edge in edges {
            if !matches!(edge.kind, EdgeKind::Declares | EdgeKind::Inferred | EdgeKind::Implicit)
                && let Some(cause) = edge.cause
                && barrier.holds(self, self.path(edge.to), path)
            {
                targets.entry(cause).or_insert(Some(edge.to));
            }
        }
        let (resolver, is_inside) = (resolver_for(path), barrier.covers(path));
        for cause in self.import_ids(id) {
            let Some((import, text)) = self.import_as_written(id, cause) else { continue };
            let is_import = !matches!(
                import.kind,
                ImportKind::Mention | ImportKind::Macro | ImportKind::InlineModule
            );
            if is_import && !is_inside && barrier.is_spelled_by(&text, resolver) {
                targets.entry(cause).or_insert(None);
            }
        }
        let crossing = |(cause, target): (ImportId, Option<FileId>)| {
            let (import, text) = self.import_as_written(id, cause)?;
            let target = target.map(|target| self.path(target).clone());
            Some(Crossing { path: path.clone(), line: import.line, import: text, target })
        };
        targets.into_iter().filter_map(crossing).collect()
    }
}

impl Crossing {
    /// Those of `now` that reach something which `before` did not, once for each thing reached.
    pub fn newly(mut now: Vec<Self>, before: &[Self]) -> Vec<Self> {
        let mut imports: HashSet<_> = before.iter().map(|old| old.import.clone()).collect();
        let mut targets: HashSet<_> = before.iter().filter_map(|old| old.target.clone()).collect();
        // An outside package is one thing, whichever of its names is asked for.
        let mut outside = before.iter().any(|old| old.target.is_none());
        now.retain(|one| {
            imports.insert(one.import.clone())
                && match &one.target {
                    Some(target) => targets.insert(target.clone()),
                    None => !std::mem::replace(&mut outside, true),
                }
        });
        now
    }
}
