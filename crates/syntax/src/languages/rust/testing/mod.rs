//! Tests in Rust: `cargo test`, rstest and the like.

mod attributes;
mod discover;
mod evaluate;
mod inline;
mod lower;
mod macros;
mod module_tree;
mod signs;

use ambit_domain::RepoPath;

use crate::testing::{Feature, Listed, TestConventions, TestSupport, fits, is_within};
use crate::{Node, Source};

pub(super) static SUPPORT: TestSupport = TestSupport {
    conventions: &CONVENTIONS,
    is_test_file,
    listed,
    inline_modules: inline::modules,
    redeclared_files: module_tree::redeclared_files,
    lower: lower::lower,
    evaluate: evaluate::evaluate,
    framework_call: evaluate::framework_call,
    library_call: evaluate::library_call,
    callback_modes: evaluate::CALLBACK_MODES,
    inline_module: evaluate::inline_module,
    bind: evaluate::bind,
    discover: discover::discover,
    import_candidates: discover::import_candidates,
    is_test_only: attributes::is_test_only,
    is_test_only_file: |suite, path| module_tree::route_to(suite, path).test_only,
    followed_product_code: inline::test_items,
    process_api: signs::process_api,
    find_signs: signs::find_signs,
    ..TestSupport::NONE
};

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
    far_reaching_code: &[
        "cfg",
        "mod ",
        "macro_rules",
        "unsafe",
        "process::",
        "env::",
        "#[path",
        "include!",
    ],
    ..TestConventions::NONE
};

fn is_test_file(path: &RepoPath, stem: &str) -> bool {
    fits(["test", "tests", "*_test", "*_tests"], stem)
        || is_within(path, &["tests"]) && !is_within(path, &["common", "support", "fixtures"])
}

fn listed<'s>(source: &'s Source, node: Node) -> Option<Listed<'s>> {
    match node.kind() {
        "attribute" if attributes::makes_test(source.text_of(node.named_child(0)?)) => {
            Some(Listed::TestMark)
        }
        "function_item" => source.field_text(node, "name").map(Listed::Function),
        "mod_item" => source.field_text(node, "name").map(Listed::Scope),
        _ => None,
    }
}
