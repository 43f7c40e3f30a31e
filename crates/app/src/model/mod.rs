//! The repository model at work: `impact`, `graph` and `read`, and its part in plans and verdicts.

mod ask;
mod planning;
mod read;
mod survey;

use std::iter::repeat;

use ambit_context::{Cache, definers};
use ambit_domain::{RepoPath, Rule, Tree};
use ambit_policy::Policy;

pub use ambit_context::Part;
pub use ask::{graph, impact};
pub(crate) use planning::Outlook;
pub use read::read;
pub(crate) use survey::{blast_radius, crossed_boundaries};

use crate::Workspace;

impl Workspace {
    pub fn cache(&self) -> Cache {
        Cache::at(&self.store.dir().join("cache"))
    }
}

pub(crate) fn paths_of(tree: &dyn Tree) -> impl Iterator<Item = &RepoPath> {
    tree.entries().iter().map(|entry| &entry.path)
}

/// The rules whose region has a path in `reach`, or a symbol in one of those files of `tree`.
pub(crate) fn rules_in_reach<'p>(
    policy: &'p Policy,
    reach: &[RepoPath],
    tree: &dyn Tree,
    cache: &Cache,
) -> Vec<&'p Rule> {
    let applies = |rule: &&Rule| {
        let selectors: Vec<_> = rule.symbols.iter().map(String::as_str).collect();
        let defining = || definers(tree, cache, &selectors).concat();
        reach.iter().any(|path| rule.covers(path))
            || defining().iter().any(|path| reach.contains(path))
    };
    policy.rules().iter().filter(applies).collect()
}

/// A sentence for each symbol that a rule names and `tree` lacks: such a rule protects nothing.
pub(crate) fn idle_selectors(policy: &Policy, tree: &dyn Tree, cache: &Cache) -> Vec<String> {
    let rules = policy.rules().iter();
    let named = rules.flat_map(|rule| repeat(&rule.source).zip(&rule.symbols));
    let selectors: Vec<_> = named.clone().map(|(_, name)| name.as_str()).collect();
    let idle = named.zip(definers(tree, cache, &selectors)).filter(|(_, files)| files.is_empty());
    let sentence = |((source, name), _)| {
        format!("{source}: the selector `{name}` matches no symbol, so it protects nothing.")
    };
    idle.map(sentence).collect()
}
