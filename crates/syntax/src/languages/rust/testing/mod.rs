//! Tests in Rust: `cargo test`, rstest and the like.

mod attributes;
mod discover;
mod evaluate;
mod inline;
mod lower;
mod macros;
mod module_tree;
mod signs;

use ambit_domain::{FileChange, RepoPath, Tree};

use super::Rust;
use crate::testing::{
    Feature, InlineModule, Listed, TestConventions, TestSupport, fits, is_within,
};
use crate::{Node, Source};

const CONVENTIONS: TestConventions = TestConventions {
    features: &[
        Feature::InlineTests,
        Feature::TailValues,
        Feature::HoistedFunctions,
        Feature::ReopenedTypes,
        Feature::ReceiverParameter,
        Feature::OptionalMap,
    ],
    runner_settings_files: &["nextest.toml"],
    tooling_files: &["build.rs"],
    folder_module_stems: &["mod"],
    runner_names: &["nextest"],
    frameworks: &["approx"],
    example_markers: &["```"],
    program_launchers: &["CARGO_BIN_EXE"],
    ..TestConventions::NONE
};

impl TestSupport for Rust {
    fn test_conventions(&self) -> &'static TestConventions {
        &CONVENTIONS
    }

    fn is_test_file(&self, path: &RepoPath, stem: &str) -> bool {
        fits(["test", "tests", "*_test", "*_tests"], stem)
            || is_within(path, &["tests"]) && !is_within(path, &["common", "support", "fixtures"])
    }

    fn listed<'s>(&self, source: &'s Source, node: Node) -> Option<Listed<'s>> {
        match node.kind() {
            "attribute" if attributes::makes_test(source.text_of(node.named_child(0)?)) => {
                Some(Listed::TestMark)
            }
            "function_item" => source.field_text(node, "name").map(Listed::Function),
            "mod_item" => source.field_text(node, "name").map(Listed::Scope),
            _ => None,
        }
    }

    fn inline_modules(&self, source: &Source) -> Vec<InlineModule> {
        inline::modules(source)
    }

    fn redeclared_files(
        &self,
        file: &FileChange,
        old: &Source,
        new: Option<&Source>,
        base: &dyn Tree,
    ) -> Vec<RepoPath> {
        module_tree::redeclared_files(file, old, new, base)
    }
}
