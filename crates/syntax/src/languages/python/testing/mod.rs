//! Tests in Python: unittest and pytest.

mod context_managers;
mod discover;
mod evaluate;
mod fixtures;
mod hooks;
mod lower;
mod signs;

use ambit_domain::{RepoPath, Tree};

use crate::testing::{
    Feature, Listed, TEST_FOLDERS, TestConventions, TestSupport, fits, is_within, paths_in,
};
use crate::{Node, Source};

const CONFTEST: &str = "conftest.py";

pub(super) static SUPPORT: TestSupport = TestSupport {
    conventions: &CONVENTIONS,
    is_test_file,
    listed,
    loaded_with,
    lower: lower::lower,
    evaluate: evaluate::evaluate,
    framework_call: evaluate::framework_call,
    adjust_assertion: evaluate::adjust_assertion,
    library_call: evaluate::library_call,
    callback_modes: evaluate::CALLBACK_MODES,
    bound_method: evaluate::bound_method,
    as_module: evaluate::as_module,
    store: evaluate::store,
    discover: discover::discover,
    import_candidates: discover::import_candidates,
    process_api: signs::process_api,
    find_signs: signs::find_signs,
    is_framework_part: signs::is_framework_part,
    ..TestSupport::NONE
};

const CONVENTIONS: TestConventions = TestConventions {
    features: &[
        Feature::ReceiverParameter,
        Feature::ExpectAssertions,
        Feature::ErrorBeforeFunction,
    ],
    helper_files: &["conftest"],
    folder_setup_files: &[CONFTEST],
    runner_settings_files: &["pytest.ini", ".pytest.ini", "pytest.toml", ".coveragerc"],
    tooling_files: &["setup.py", "noxfile.py", "tasks.py", "manage.py", "runtests.py"],
    folder_module_stems: &["__init__"],
    startup_stems: &["__init__", "sitecustomize", "usercustomize"],
    runner_hooks: &["pytest_*"],
    applied_unasked: &["pytest_*", "collect_ignore*", "pytestmark*", "setUp*"],
    runner_names: &["pytest", "unittest"],
    frameworks: &["pytest", "unittest"],
    mark_prefixes: &["mark.", "def ", "class ", "\"", "'"],
    example_markers: &[">>> "],
    program_launchers: &["subprocess", "importlib"],
    far_reaching_code: &[
        "environ",
        "sys.modules",
        "sys.argv",
        "sys.path",
        "_getframe",
        "eval(",
        "exec(",
        "__import__",
        "importlib",
        "getattr(",
        "setattr(",
        "global",
        "builtins",
        "KeyboardInterrupt",
        "kill",
        "signal",
        "chdir",
        "autouse",
        "request.session",
        "request.config",
        "_outcome",
    ],
    ..TestConventions::NONE
};

fn is_test_file(path: &RepoPath, stem: &str) -> bool {
    fits(["test_*", "*_test", "tests"], stem)
        || stem.starts_with("test") && is_within(path, TEST_FOLDERS)
}

fn listed<'s>(source: &'s Source, node: Node) -> Option<Listed<'s>> {
    match (node.kind(), source.field_text(node, "name")?) {
        ("function_definition", name) if name.starts_with("test") => Some(Listed::Test(name)),
        ("class_definition", name) => Some(Listed::Scope(name)),
        _ => None,
    }
}

fn loaded_with(test: &RepoPath, tree: &dyn Tree) -> Vec<RepoPath> {
    let mut files = paths_in(test.ancestors(), "", &[CONFTEST, "__init__.py"]);
    files.retain(|file| tree.has(file.as_str()));
    files
}
