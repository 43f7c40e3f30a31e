//! The part that a file plays in testing, judged by its path alone.

use ambit_domain::RepoPath;

use crate::Language;

mod unparsed;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    /// A file that runners look for tests in.
    Test,
    /// Code that only tests use, `conftest.py` and setup files included.
    Helper,
    /// Data that tests read.
    Fixture,
    /// Recorded output that tests compare with.
    Snapshot,
    /// A file that configures a test runner and nothing else. Manifests are `Product`.
    RunnerConfig,
    /// Everything else. A Rust file here may still hold inline tests.
    Product,
}

const TEST_FOLDERS: &[&str] = &[
    "test",
    "tests",
    "__tests__",
    "__test__",
    "__mocks__",
    "e2e",
    "cypress",
    "test-d",
    "testutil",
    "testutils",
    "test_utils",
    "test-utils",
    "testhelpers",
    "test_helpers",
    "test-helpers",
    "unittests",
    "unit_tests",
    "unit-tests",
    "integration_tests",
    "integration-tests",
];
const FIXTURE_FOLDERS: &[&str] = &["testdata", "test_data", "test-data", "__fixtures__"];
const SNAPSHOT_FOLDERS: &[&str] = &["__snapshots__", "tap-snapshots"];

pub fn role(path: &RepoPath) -> Role {
    let name = path.file_name();
    let folders = || path.names().rev().skip(1);
    let within = |names: &[&str]| folders().any(|folder| names.contains(&folder));
    let language = Language::of(path);
    // Other languages' projects keep specifications, not tests, under `spec/`.
    let among_tests = within(TEST_FOLDERS)
        || language.is_some_and(Language::is_ecmascript) && within(&["spec", "specs"])
        || language.is_none() && unparsed::is_among_tests(path);

    if is_runner_config(path) {
        Role::RunnerConfig
    } else if matches!(path.extension(), Some("snap" | "snapshot" | "golden" | "ambr"))
        || within(SNAPSHOT_FOLDERS)
        || among_tests && language.is_none() && within(&["snapshots", "golden", "expected"])
    {
        Role::Snapshot
    } else if within(FIXTURE_FOLDERS) {
        Role::Fixture
    } else if language.is_some_and(|language| holds_tests(path, language))
        || unparsed::holds_tests(path) && !within(&["fixtures"])
    {
        Role::Test
    } else if among_tests {
        let is_code = language.is_some() || unparsed::is_code(path);
        if is_code && !within(&["fixtures"]) { Role::Helper } else { Role::Fixture }
    } else if language.is_some() && is_helper_name(name) {
        Role::Helper
    } else {
        Role::Product
    }
}

/// Whether the file is a test, or code or data that only tests use.
pub fn is_test_path(path: &RepoPath) -> bool {
    !matches!(role(path), Role::Product | Role::RunnerConfig)
}

fn stem(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

fn holds_tests(path: &RepoPath, language: Language) -> bool {
    let stem = stem(path.file_name());
    let folders = || path.names().rev().skip(1);
    match language {
        Language::Go => stem.ends_with("_test"),
        Language::Python => {
            stem.starts_with("test_")
                || stem.ends_with("_test")
                || stem == "tests"
                || stem.starts_with("test") && folders().any(|name| TEST_FOLDERS.contains(&name))
        }
        Language::Rust => {
            matches!(stem, "tests" | "test")
                || stem.ends_with("_tests")
                || stem.ends_with("_test")
                || folders().any(|name| name == "tests")
                    && !folders().any(|name| matches!(name, "common" | "support" | "fixtures"))
        }
        Language::JavaScript | Language::TypeScript | Language::Tsx => {
            let marked = [".test", ".spec", "_test", "-test", "_spec", ".cy", ".e2e", ".test-d"];
            let supports = |name: &str| {
                let words = ["helper", "fixture", "util", "support", "setup", "common", "mock"];
                name != "__tests__" && name.starts_with('_')
                    || words.iter().any(|word| name.trim_end_matches('s') == *word)
            };
            // `node --test` runs `test-*.js` too. Within product code such a name is no test's.
            let is_prefixed = stem.starts_with("test-")
                && !stem.split('-').chain(folders()).any(supports)
                && !folders().any(|name| matches!(name, "src" | "lib" | "app" | "scripts"));
            stem == "test"
                || is_prefixed
                || marked.iter().any(|mark| stem.ends_with(mark))
                || folders().any(|name| matches!(name, "test" | "tests" | "__tests__"))
                    && !folders().chain([stem]).any(supports)
        }
    }
}

fn is_helper_name(name: &str) -> bool {
    let stem = stem(name).to_ascii_lowercase().replace(['-', '_', '.'], "");
    matches!(
        stem.trim_end_matches('s'),
        "conftest"
            | "setuptest"
            | "testsetup"
            | "jestsetup"
            | "vitestsetup"
            | "testutil"
            | "testhelper"
    )
}

fn is_runner_config(path: &RepoPath) -> bool {
    const NAMES: &[&str] = &[
        "pytest.ini",
        ".pytest.ini",
        "pytest.toml",
        ".coveragerc",
        "nextest.toml",
        "mocha.opts",
        ".taprc",
        "jasmine.json",
        "node.config.json",
    ];
    const STARTS: &[&str] = &[
        "jest.config.",
        "vitest.config.",
        "vitest.workspace.",
        "ava.config.",
        "karma.conf.",
        "playwright.config.",
        "cypress.config.",
        ".mocharc",
        ".nycrc",
        ".c8rc",
    ];
    let name = path.file_name();
    NAMES.contains(&name) || STARTS.iter().any(|start| name.starts_with(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_given_their_roles() {
        let cases = [
            (Role::Test, "tests/test_a.py shop/a_test.py a_test.go tests/cli.rs src/tests.rs"),
            (Role::Test, "src/a.test.ts test/main.js src/__tests__/a.jsx lib/a.spec.mjs"),
            (Role::Test, "spec/a_spec.rb test/a_test.rb src/test/java/ATest.java src/a_test.cpp"),
            (Role::Test, "Shop.Tests/CartTests.cs tests/CartTest.php t/basic.t test-price.js"),
            (Role::Helper, "spec/spec_helper.rb src/test/java/Builders.java Shop.Tests/Fakes.cs"),
            (Role::Helper, "t/lib/Shop.pm app/src/androidTest/Robot.kt test-utils.js"),
            (Role::Fixture, "spec/fixtures/a.yml src/test/resources/a.xml test/fixtures/a_test.rb"),
            (Role::Product, "src/main/java/ABTest.java src/Contest.cs app/models/ab_test.rb"),
            (Role::Product, "src/test-runner.ts spec/openapi.yaml lib/Shop.pm t/notes.md"),
            (Role::Helper, "conftest.py tests/__init__.py tests/common/mod.rs test/helpers/a.ts"),
            (Role::Helper, "src/setupTests.ts src/__mocks__/fs.js internal/testutil/a.go"),
            (Role::Fixture, "pkg/testdata/a.go tests/data/a.json tests/fixtures/a.py"),
            (Role::Snapshot, "src/snapshots/a.snap src/__snapshots__/a.js.snap a.golden"),
            (Role::RunnerConfig, "pytest.ini web/jest.config.ts .config/nextest.toml .mocharc.yml"),
            (Role::Product, "src/lib.rs contest.py src/testing.py package.json spec/api.md"),
        ];
        for (expected, paths) in cases {
            for path in paths.split(' ') {
                assert_eq!(role(&path.parse().unwrap()), expected, "{path}");
            }
        }
    }
}
