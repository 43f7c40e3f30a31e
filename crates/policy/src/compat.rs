//! Paths and names that a release offered, kept for programs written against it.

use ambit_ecosystems::{PACKS, Pack};

/// The packs of the first release.
pub const ALL: [Pack; 5] = [crate::packs::STRICT, PACKS[0], PACKS[1], PACKS[2], PACKS[3]];

pub mod detect {
    use ambit_domain::{CheckSpec, RepoPath, Result, Tree};
    pub use ambit_ecosystems::detect::is_presumed;

    ambit_domain::named_enum! {
        /// A tool without which a project can still be checked.
        pub enum Tool as "tool" {
            Rustfmt = "cargo-fmt",
            Clippy = "cargo-clippy",
            Ruff = "ruff",
            Mypy = "mypy",
            Pnpm = "pnpm",
            Yarn = "yarn",
            Uv = "uv",
        }
    }

    pub trait Tools {
        /// Whether the project in `folder` can run `tool`. For uv: whether it has yet to make the environment, and can.
        fn has(&self, tool: Tool, folder: &RepoPath) -> bool;
    }

    impl<F: Fn(Tool, &RepoPath) -> bool> Tools for F {
        fn has(&self, tool: Tool, folder: &RepoPath) -> bool {
            self(tool, folder)
        }
    }

    /// The checks of every project in `tree`.
    pub fn detect(tree: &dyn Tree, tools: &dyn Tools) -> Result<Vec<CheckSpec>> {
        ambit_ecosystems::detect::detect(tree, &|name, folder| {
            name.parse().is_ok_and(|tool| tools.has(tool, folder))
        })
    }
}
