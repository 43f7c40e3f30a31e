//! Looks up the symbols that rules name.

use ambit_domain::{RepoPath, Tree};
use ambit_syntax::facts::Selector;

use crate::{Cache, facts};

/// For each selector, the files that define such a symbol.
pub fn definers(tree: &dyn Tree, cache: &Cache, selectors: &[&str]) -> Vec<Vec<RepoPath>> {
    if selectors.is_empty() {
        return Vec::new();
    }
    let declared = facts::declared(tree, cache, &|_| true);
    let files = || {
        let pairs = tree.entries().iter().zip(&declared);
        pairs.filter_map(|(entry, names)| Some((&entry.path, names.as_deref()?.as_deref().ok()?)))
    };
    let definers = |selector: &&str| {
        let selector = Selector::parse(selector);
        let defines = |(path, names): &(&RepoPath, &str)| {
            names.contains(selector.name())
                && names.lines().any(|name| selector.matches(path, name))
        };
        files().filter(defines).map(|(path, _)| path.clone()).collect()
    };
    selectors.iter().map(definers).collect()
}
