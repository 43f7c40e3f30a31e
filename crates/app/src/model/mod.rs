//! The repository model at work: `impact`, `graph` and `read`, and its part in plans and verdicts.

mod ask;
mod planning;
mod read;
mod survey;

use ambit_context::Cache;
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

/// The rules whose region has a path in `reach`, or a symbol in one of those files of `tree`.
pub(crate) fn rules_in_reach<'p>(
    policy: &'p Policy,
    reach: &[RepoPath],
    tree: &dyn Tree,
    cache: &Cache,
) -> Vec<&'p Rule> {
    let applies = |rule: &&Rule| {
        let selectors: Vec<_> = rule.symbols.iter().map(String::as_str).collect();
        reach.iter().any(|path| rule.covers(path))
            || ambit_context::definers(tree, cache, &selectors)
                .iter()
                .flatten()
                .any(|path| reach.contains(path))
    };
    policy.rules().iter().filter(applies).collect()
}

/// A sentence for each symbol that a rule names and `tree` lacks: such a rule protects nothing.
pub(crate) fn idle_selectors(policy: &Policy, tree: &dyn Tree, cache: &Cache) -> Vec<String> {
    let named = policy
        .rules()
        .iter()
        .flat_map(|rule| rule.symbols.iter().map(move |name| (rule, name.as_str())));
    let (rules, selectors): (Vec<_>, Vec<_>) = named.unzip();
    let definers = ambit_context::definers(tree, cache, &selectors);
    let idle = rules.iter().zip(&selectors).zip(definers).filter(|(_, files)| files.is_empty());
    idle.map(|((rule, name), _)| {
        format!("{}: the selector `{name}` matches no symbol, so it protects nothing.", rule.source)
    })
    .collect()
}
