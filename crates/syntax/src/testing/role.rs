//! The part that a file plays in testing, judged by its path alone.

use ambit_domain::RepoPath;

use crate::languages::{Language, other};
use crate::testing::TestConventions;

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
    /// Everything else. A file here may still hold inline tests.
    Product,
}

pub(crate) const TEST_FOLDERS: &[&str] = &[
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
    let (language, within) = (Language::of(path), |names: &[&str]| is_within(path, names));
    let among_tests = within(TEST_FOLDERS)
        || language.is_some_and(|own| within(own.conventions().test_folders))
        || language.is_none() && other::is_among_tests(path);

    if TestConventions::any_fits(|known| known.runner_settings_files, path.file_name()) {
        Role::RunnerConfig
    } else if matches!(path.extension(), Some("snap" | "snapshot" | "golden" | "ambr"))
        || within(SNAPSHOT_FOLDERS)
        || among_tests && language.is_none() && within(&["snapshots", "golden", "expected"])
    {
        Role::Snapshot
    } else if within(FIXTURE_FOLDERS) {
        Role::Fixture
    } else if language.is_some_and(|language| (language.testing().is_test_file)(path, stem(path)))
        || language.is_none() && other::holds_tests(path) && !within(&["fixtures"])
    {
        Role::Test
    } else if among_tests {
        let is_code = language.is_some() || other::convention(path).is_some();
        if is_code && !within(&["fixtures"]) { Role::Helper } else { Role::Fixture }
    } else if language.is_some() && has_helper_name(path) {
        Role::Helper
    } else {
        Role::Product
    }
}

/// Whether the file is a test, or code or data that only tests use.
pub fn is_test_path(path: &RepoPath) -> bool {
    !matches!(role(path), Role::Product | Role::RunnerConfig)
}

/// Why runners would not find the tests in a file, if that is for its name.
pub(crate) fn hidden_by_name(path: &RepoPath) -> Option<&'static str> {
    (role(path) != Role::Test).then_some("runners do not look in a file of that name")
}

/// The folders above a file, nearest first.
pub(crate) fn folders(path: &RepoPath) -> impl Iterator<Item = &str> {
    path.names().rev().skip(1)
}

pub(crate) fn is_within(path: &RepoPath, names: &[&str]) -> bool {
    let mut folders = path.as_str().as_bytes().rsplit(|byte| *byte == b'/').skip(1);
    folders.any(|folder| names.iter().any(|name| name.as_bytes() == folder))
}

pub(crate) fn stem(path: &RepoPath) -> &str {
    path.file_name().rsplit_once('.').map_or(path.file_name(), |(stem, _)| stem)
}

fn has_helper_name(path: &RepoPath) -> bool {
    let plural = stem(path).to_ascii_lowercase().replace(['-', '_', '.'], "");
    let name = plural.trim_end_matches('s');
    matches!(name, "setuptest" | "testsetup" | "testutil" | "testhelper")
        || TestConventions::any_fits(|known| known.helper_files, name)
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
