//! Tests in JavaScript and TypeScript: Jest, Vitest, Mocha, AVA, tap and `node:test`.

mod discover;
mod evaluate;
mod lower;
mod signs;

use ambit_domain::RepoPath;

use crate::testing::{Feature, Listed, TestConventions, TestSupport, folders, is_within};
use crate::{Node, Source};

pub(super) static SUPPORT: TestSupport = TestSupport {
    conventions: &CONVENTIONS,
    is_test_file,
    listed,
    lower: lower::lower,
    framework_call: evaluate::framework_call,
    adjust_assertion: evaluate::adjust_assertion,
    callback_modes: evaluate::CALLBACK_MODES,
    store: evaluate::store,
    discover: |suite, module| suite.declared_tests(module),
    import_candidates: discover::import_candidates,
    process_api: signs::process_api,
    find_signs: signs::find_signs,
    is_framework_part: signs::is_framework_part,
    runner_global: signs::runner_global,
    ..TestSupport::NONE
};

const CONVENTIONS: TestConventions = TestConventions {
    features: &[
        Feature::TitledTests,
        Feature::HoistedFunctions,
        Feature::AbsentIsNull,
        Feature::LoopScopes,
        Feature::SharedVariables,
        Feature::DefaultExports,
        Feature::ContextAssertions,
        Feature::ExpectAssertions,
    ],
    test_folders: &["spec", "specs"],
    helper_files: &["jestsetup", "vitestsetup"],
    runner_settings_files: &[
        "mocha.opts",
        ".taprc",
        "jasmine.json",
        "node.config.json",
        "jest.config.*",
        "vitest.config.*",
        "vitest.workspace.*",
        "ava.config.*",
        "karma.conf.*",
        "playwright.config.*",
        "cypress.config.*",
        ".mocharc*",
        ".nycrc*",
        ".c8rc*",
    ],
    compiler_settings_files: &["tsconfig*"],
    tooling_files: &["gulpfile.js", "Gruntfile.js"],
    folder_module_stems: &["index"],
    import_extensions: &["js", "ts", "mjs", "cjs"],
    built_in_prefix: "node:",
    runner_names: &["jest", "vitest", "mocha", "jasmine"],
    frameworks: &[
        "assert", "test", "vitest", "@jest", "ava", "chai", "tap", "tape", "uvu", "expect",
    ],
    program_launchers: &["child_process", "execa"],
    far_reaching_code: &[
        "process",
        "global",
        "eval(",
        "Function(",
        "require.cache",
        "Object.prototype",
        "defineProperty",
    ],
    ..TestConventions::NONE
};

fn is_test_file(path: &RepoPath, stem: &str) -> bool {
    let endings = [".test", ".spec", "_test", "-test", "_spec", ".cy", ".e2e", ".test-d"];
    let supports = |name: &str| {
        let words = ["helper", "fixture", "util", "support", "setup", "common", "mock"];
        name != "__tests__" && name.starts_with('_') || words.contains(&name.trim_end_matches('s'))
    };
    // `node --test` runs `test-*.js` too. Within product code such a name is no test's.
    let is_prefixed = stem.starts_with("test-")
        && !stem.split('-').chain(folders(path)).any(supports)
        && !is_within(path, &["src", "lib", "app", "scripts"]);
    stem == "test"
        || is_prefixed
        || endings.iter().any(|ending| stem.ends_with(ending))
        || is_within(path, &["test", "tests", "__tests__"])
            && !folders(path).chain([stem]).any(supports)
}

fn listed<'s>(source: &'s Source, node: Node) -> Option<Listed<'s>> {
    if node.kind() != "call_expression" {
        return None;
    }
    let title = node.child_by_field_name("arguments").and_then(|list| list.named_child(0));
    let title = title.map_or("", |title| source.text_of(title)).trim_matches(['"', '\'', '`']);
    match source.field_text(node, "function")?.split('.').next()? {
        "describe" | "suite" => Some(Listed::Scope(title)),
        "test" | "it" => Some(Listed::Test(title)),
        _ => None,
    }
}
