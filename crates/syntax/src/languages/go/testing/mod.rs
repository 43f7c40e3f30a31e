//! Tests in Go: `go test`, testify and Gomega.

mod discover;
mod evaluate;
mod lower;
mod signs;

use ambit_domain::{RepoPath, Tree};

use crate::testing::{Feature, Listed, Role, TestConventions, TestSupport, files_in, role};
use crate::{Node, Source};

pub(super) static SUPPORT: TestSupport = TestSupport {
    conventions: &CONVENTIONS,
    is_test_file: |_, stem| stem.ends_with("_test"),
    listed,
    loaded_with,
    lower: lower::lower,
    positional_fields: lower::positional_fields,
    framework_call: evaluate::framework_call,
    adjust_assertion: evaluate::adjust_assertion,
    callback_modes: evaluate::CALLBACK_MODES,
    bind: evaluate::bind,
    discover: discover::discover,
    unimported_global: discover::unimported_global,
    process_api: signs::process_api,
    find_signs: signs::find_signs,
    ..TestSupport::NONE
};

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
    far_reaching_code: &[
        "init()",
        "TestMain",
        "\"flag\"",
        "flag.Set",
        "flag.Lookup",
        "flag.CommandLine",
        "os.Args",
        "Setenv",
        "Chdir",
        "syscall",
        "unsafe",
        "reflect.ValueOf",
        "runtime.",
    ],
    ..TestConventions::NONE
};

fn listed<'s>(source: &'s Source, node: Node) -> Option<Listed<'s>> {
    if node.kind() != "function_declaration" {
        return None;
    }
    let name = source.field_text(node, "name")?;
    (name.starts_with("Test") && name != "TestMain").then_some(Listed::Test(name))
}

fn loaded_with(test: &RepoPath, tree: &dyn Tree) -> Vec<RepoPath> {
    let beside = files_in(tree, &test.parent().unwrap_or_default()).into_iter();
    beside.filter(|file| role(file) == Role::Test).cloned().collect()
}
