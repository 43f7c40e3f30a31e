//! Ready-made restrictions that a profile takes on with `extends`.

use ambit_domain::names;

#[derive(Debug, Clone, Copy)]
pub struct Pack {
    pub name: &'static str,
    other_names: &'static [&'static str],
    pub(crate) text: &'static str,
}

macro_rules! pack {
    ($name:literal $(, $other:literal)*) => {
        Pack {
            name: $name,
            other_names: &[$($other),*],
            text: include_str!(concat!("../packs/", $name, ".yaml")),
        }
    };
}

pub const ALL: [Pack; 5] = [
    pack!("strict"),
    pack!("rust", "cargo"),
    pack!("python"),
    pack!("node", "javascript", "typescript", "npm"),
    pack!("go", "golang"),
];

pub fn named(name: &str) -> Option<Pack> {
    ALL.into_iter().find(|pack| {
        [pack.name].iter().chain(pack.other_names).any(|known| names::same(known, name))
    })
}
