//! Ready-made restrictions that a profile takes on with `extends`.

use ambit_domain::names;
use ambit_ecosystems::PACKS;
pub use ambit_ecosystems::Pack;

pub use crate::compat::ALL;

pub(crate) const STRICT: Pack = Pack {
    name: "strict",
    other_names: &[],
    manifests: &[],
    denies: "git reset --hard",
    text: include_str!("../packs/strict.yaml"),
    cases: include_str!("../cases/strict.yaml"),
};

#[doc(hidden)]
pub fn all() -> impl Iterator<Item = Pack> {
    [STRICT].into_iter().chain(PACKS)
}

pub fn named(name: &str) -> Option<Pack> {
    all().find(|pack| {
        [pack.name].iter().chain(pack.other_names).any(|known| names::same(known, name))
    })
}
