//! Ready-made restrictions that a profile takes on with `extends`.

use ambit_domain::names;

#[derive(Debug, Clone, Copy)]
pub struct Pack {
    pub name: &'static str,
    other_names: &'static [&'static str],
    /// Files that mark a project which the pack is for.
    pub manifests: &'static [&'static str],
    /// A command that it denies, for a starter eval.
    pub denies: &'static str,
    pub(crate) text: &'static str,
}

pub const ALL: [Pack; 5] = [
    Pack {
        name: "strict",
        other_names: &[],
        manifests: &[],
        denies: "git reset --hard",
        text: include_str!("../packs/strict.yaml"),
    },
    Pack {
        name: "rust",
        other_names: &["cargo"],
        manifests: &["Cargo.toml"],
        denies: "cargo publish",
        text: include_str!("../packs/rust.yaml"),
    },
    Pack {
        name: "python",
        other_names: &[],
        manifests: &["pyproject.toml", "setup.py", "setup.cfg", "requirements.txt", "tox.ini"],
        denies: "twine upload",
        text: include_str!("../packs/python.yaml"),
    },
    Pack {
        name: "node",
        other_names: &["javascript", "typescript", "npm"],
        manifests: &["package.json"],
        denies: "npm publish",
        text: include_str!("../packs/node.yaml"),
    },
    Pack {
        name: "go",
        other_names: &["golang"],
        manifests: &["go.mod"],
        denies: "go env -w GOFLAGS=-v",
        text: include_str!("../packs/go.yaml"),
    },
];

pub fn named(name: &str) -> Option<Pack> {
    ALL.into_iter().find(|pack| {
        [pack.name].iter().chain(pack.other_names).any(|known| names::same(known, name))
    })
}
