//! How a rule names a symbol anywhere in the repository.

use ambit_domain::RepoPath;

use crate::Language;

/// `discount`, `Cart::total` or `Cart.total`, optionally after its module or file:
/// `shop.price.discount`, `shop/price.py::discount`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Selector<'s> {
    parts: Vec<&'s str>,
}

impl<'s> Selector<'s> {
    pub fn parse(text: &'s str) -> Self {
        let in_file = text.split_once([':', '#']).filter(|(file, _)| {
            file.parse().is_ok_and(|file: RepoPath| Language::of(&file).is_some())
        });
        let (file, name) = in_file.unwrap_or(("", text));
        let name = name.trim().trim_start_matches("crate::").trim_end_matches("()");
        Self { parts: module_of(file).chain(split(name)).collect() }
    }

    /// The symbol's own name.
    pub fn name(&self) -> &'s str {
        self.parts.last().copied().unwrap_or_default()
    }

    pub fn matches(&self, path: &RepoPath, qualified: &str) -> bool {
        let mut full = module_of(path.as_str()).chain(split(qualified)).rev();
        !self.parts.is_empty() && self.parts.iter().rev().all(|part| full.next() == Some(part))
    }
}

pub(super) fn split(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.split([':', '.']).map(str::trim).filter(|part| !part.is_empty())
}

fn module_of(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
    let stands_for_folder = |name: &str| {
        Language::ALL.iter().any(|one| one.support().facts.folder_module_stems.contains(&name))
    };
    stem.split('/').filter(move |name| !matches!(*name, "" | ".") && !stands_for_folder(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_selector_may_start_at_any_owner() {
        let selects = |text| {
            Selector::parse(text).matches(&"shop/cart/mod.rs".parse().unwrap(), "Cart::total")
        };
        for text in
            ["total", "Cart.total", "crate::cart::Cart::total", "shop/cart/mod.rs::Cart::total"]
        {
            assert!(selects(text), "{text}");
        }
        for text in ["", "Cart", "otal", "Order::total", "web/cart.rs::Cart::total"] {
            assert!(!selects(text), "{text}");
        }
    }
}
