//! No top-level module of a crate uses another that leads back to it.
//!
//! The lists and the languages' own folders are exempt, as a list names what implements its trait.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::languages::is_list_or_particular;
use super::source::{Name, SourceFile, ends_item, is_word, names_in};

/// For each module, those that it uses, each with a file and a name that show it.
type Uses = BTreeMap<String, BTreeMap<String, String>>;

pub(super) fn faults(files: &[&SourceFile]) -> Vec<String> {
    let mut faults = Vec::new();
    for files in files.chunk_by(|a, b| a.krate() == b.krate()) {
        let uses = uses_between_modules(files);
        let circles = uses.keys().filter_map(|module| shortest_circle(&uses, module));
        let mut seen = BTreeSet::new();
        for circle in circles.filter(|circle| seen.insert(BTreeSet::from_iter(circle.clone()))) {
            faults.push(format!("a circle of modules: {}", circle.join(", and ")));
        }
    }
    faults
}

fn uses_between_modules(files: &[&SourceFile]) -> Uses {
    let homes = homes_of_root_names(files);
    let mut uses = Uses::new();
    for file in files.iter().filter(|file| !is_list_or_particular(file) && !file.is_compat()) {
        let module = file.module();
        let Some(&own) = module.first() else { continue };
        for used in names_in(&file.product_tokens) {
            if is_at_root(&used, module.len())
                && let Some(home) = homes.get(&used.name).filter(|home| *home != own)
            {
                let example = format!("crates/{} uses `{}`", file.path, used.name);
                uses.entry(own.to_owned()).or_default().entry(home.clone()).or_insert(example);
            }
        }
    }
    uses
}

/// The top-level module behind each name at the crate's root: its own, or one that is re-exported.
fn homes_of_root_names(files: &[&SourceFile]) -> BTreeMap<String, String> {
    let modules: BTreeSet<_> =
        files.iter().filter_map(|file| file.module().first().copied()).collect();
    let mut homes = BTreeMap::new();
    for root in files.iter().filter(|file| file.module().is_empty()) {
        let items = root.product_tokens.split_inclusive(ends_item);
        for item in items.filter(|item| item.iter().any(|token| is_word(token, "use"))) {
            for used in names_in(item).into_iter().filter(|used| used.ends_path) {
                let first =
                    used.prefix.iter().find(|name| !["crate", "self"].contains(&name.as_str()));
                if let Some(home) = first.filter(|name| modules.contains(name.as_str())) {
                    homes.insert(used.name, home.clone());
                }
            }
        }
    }
    homes.extend(modules.into_iter().map(|module| (module.to_owned(), module.to_owned())));
    homes
}

/// Whether the name follows `crate::`, or as many `super::` as lead there from `depth` modules down.
fn is_at_root(used: &Name, depth: usize) -> bool {
    let climbs = used.prefix.len() == depth + used.inline_modules
        && used.prefix.iter().all(|name| name == "super");
    climbs || used.prefix == ["crate"]
}

/// The uses along the shortest way from `start` back to it.
fn shortest_circle<'u>(uses: &'u Uses, start: &'u String) -> Option<Vec<&'u str>> {
    let mut ways = VecDeque::from([(start, Vec::new())]);
    let mut reached = BTreeSet::new();
    while let Some((module, way)) = ways.pop_front() {
        for (next, example) in uses.get(module).into_iter().flatten() {
            let longer = [way.as_slice(), &[example.as_str()]].concat();
            if next == start {
                return Some(longer);
            }
            if reached.insert(next) {
                ways.push_back((next, longer));
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arch::source::parsed;

    #[test]
    fn a_way_back_is_a_circle_however_it_is_spelled() {
        for (file, text, count) in [
            ("syntax/src/b.rs", "use crate::a::A;", 1),
            ("syntax/src/b.rs", "use crate::{Other, A};", 1),
            ("syntax/src/b.rs", "fn f() { super::c::g(); }", 1),
            ("syntax/src/b/inner.rs", "use super::super::a;", 1),
            ("syntax/src/b/inner.rs", "use super::a;", 0),
            ("syntax/src/b.rs", "mod inner { use super::a; }", 0),
            ("syntax/src/b.rs", "#[cfg(test)] mod tests { use crate::A; }", 0),
            ("syntax/src/languages.rs", "use crate::A;", 0),
            ("syntax/src/languages/go/a.rs", "use crate::A;", 0),
        ] {
            let files = parsed(&[
                ("syntax/src/lib.rs", "mod a; mod b; mod c; pub use a::{A};"),
                ("syntax/src/a.rs", "use crate::{b::B, languages::Language};"),
                ("syntax/src/c.rs", "use crate::a;"),
                (file, text),
            ]);
            assert_eq!(faults(&Vec::from_iter(&files)).len(), count, "{file}: {text}");
        }
    }
}
