//! Where languages that Ambit does not parse keep their tests, and how they name them.

use ambit_domain::RepoPath;

use crate::testing::fits;
use crate::testing::role::{folders, stem};

pub(crate) struct Convention {
    extensions: &'static str,
    /// The names of test files, less their extension. `*` stands for any start or end.
    names: &'static str,
    /// Folders of test code besides the usual ones, written as `names` are.
    folders: &'static str,
}

const CONVENTIONS: &[Convention] = &[
    Convention { extensions: "rb cr lua", names: "*_spec *_test test_*", folders: "spec" },
    Convention {
        extensions: "java kt kts scala groovy",
        names: "*Test *Tests *TestCase *IT",
        folders: "*Test testFixtures",
    },
    Convention {
        extensions: "cs fs vb swift m mm",
        names: "*Test *Tests",
        folders: "Test Tests *Tests *.Test *.Specs",
    },
    Convention { extensions: "php", names: "*Test *Cest", folders: "Test Tests spec" },
    Convention {
        extensions: "c cc cpp cxx h hh hpp cu zig",
        names: "*_test *_tests *_unittest *-test *.test test_* tst_* *Test *Tests",
        folders: "Tests unittest",
    },
    Convention {
        extensions: "dart ex exs erl clj cljs cljc ml nim jl gleam",
        names: "*_test *_tests *_SUITE runtests",
        folders: "integration_test",
    },
    Convention { extensions: "hs elm", names: "*Test *Tests", folders: "" },
    Convention { extensions: "r R", names: "test-* test_*", folders: "" },
    Convention { extensions: "t bats phpt", names: "*", folders: "" },
    Convention { extensions: "pl pm", names: "", folders: "t xt" },
    Convention { extensions: "sh bash", names: "*_test *_spec", folders: "spec" },
    Convention { extensions: "ps1", names: "*.Tests", folders: "Tests" },
    Convention { extensions: "feature", names: "*", folders: "" },
];

pub(crate) fn convention(path: &RepoPath) -> Option<&'static Convention> {
    let extension = path.extension()?;
    CONVENTIONS.iter().find(|known| known.extensions.split(' ').any(|one| one == extension))
}

/// Whether the file has a test's name, outside the folders that build tools keep for product code.
pub(crate) fn holds_tests(path: &RepoPath) -> bool {
    let rooted = format!("/{path}");
    let is_product = rooted.contains("/src/main/")
        || ["/app/", "/lib/", "/Sources/"].iter().any(|folder| rooted.starts_with(folder))
            && matches!(path.extension(), Some("rb" | "php" | "swift" | "ex" | "dart"));
    !is_product
        && convention(path).is_some_and(|known| fits(known.names.split_whitespace(), stem(path)))
}

pub(crate) fn is_among_tests(path: &RepoPath) -> bool {
    match convention(path) {
        Some(known) => folders(path).any(|folder| fits(known.folders.split_whitespace(), folder)),
        // RSpec's data. Other files under `spec/` are as likely to be specifications.
        None => format!("/{path}").contains("/spec/fixtures/"),
    }
}
