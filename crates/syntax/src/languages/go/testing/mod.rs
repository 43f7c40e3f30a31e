//! Tests in Go: `go test`, testify and Gomega.

mod discover;
mod evaluate;
mod lower;
mod signs;

use ambit_domain::{RepoPath, Tree};

use super::Go;
use crate::testing::{Feature, Listed, Role, TestConventions, TestSupport, files_in, role};
use crate::{Node, Source};

const CONVENTIONS: TestConventions = TestConventions {
    features: &[
        Feature::FolderIsModule,
        Feature::ErrorValues,
        Feature::HoistedFunctions,
        Feature::ReceiverParameter,
        Feature::ContextAssertions,
        Feature::ExpectAssertions,
        Feature::MatcherArguments,
    ],
    test_names: &["Test*"],
    runner_hooks: &["TestMain"],
    applied_unasked: &["TestMain*"],
    ..TestConventions::NONE
};

impl TestSupport for Go {
    fn test_conventions(&self) -> &'static TestConventions {
        &CONVENTIONS
    }

    fn is_test_file(&self, _: &RepoPath, stem: &str) -> bool {
        stem.ends_with("_test")
    }

    fn listed<'s>(&self, source: &'s Source, node: Node) -> Option<Listed<'s>> {
        if node.kind() != "function_declaration" {
            return None;
        }
        let name = source.field_text(node, "name")?;
        (name.starts_with("Test") && name != "TestMain").then_some(Listed::Test(name))
    }

    fn loaded_with(&self, test: &RepoPath, tree: &dyn Tree) -> Vec<RepoPath> {
        let beside = files_in(tree, &test.parent().unwrap_or_default()).into_iter();
        beside.filter(|file| role(file) == Role::Test).cloned().collect()
    }
}
