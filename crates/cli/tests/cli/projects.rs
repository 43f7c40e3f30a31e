//! One small library in each language, for the experiments on changed code.
//!
//! `discount(total, percent)` is tested at (200, 10) and (200, 0).

use std::os::unix::fs::symlink;

use crate::support::{Files, TestRepo, has_tool};

pub(crate) struct Project {
    /// The program that it needs.
    pub tool: &'static str,
    pub code: &'static str,
    pub tests: &'static str,
    pub files: Files<'static>,
}

pub(crate) const PYTHON: Project = Project {
    tool: "python3",
    code: "shop.py",
    tests: "test_shop.py",
    files: &[
        (".gitignore", "__pycache__/\n.coverage*\n"),
        (".agent/checks.yaml", "checks:\n  test: {kind: test, run: python3 -B -m unittest}\n"),
        ("shop.py", "def discount(total, percent):\n    return total - total * percent // 100\n"),
        (
            "test_shop.py",
            "import unittest\n\nimport shop\n\n\nclass ShopTest(unittest.TestCase):\n    def test_ten(self):\n        self.assertEqual(shop.discount(200, 10), 180)\n\n    def test_zero(self):\n        self.assertEqual(shop.discount(200, 0), 200)\n",
        ),
    ],
};

pub(crate) const NODE: Project = Project {
    tool: "node",
    code: "shop.js",
    tests: "shop.test.js",
    files: &[
        (".gitignore", "node_modules\n"),
        ("package.json", "{\"type\": \"module\", \"scripts\": {\"test\": \"node --test\"}}\n"),
        (
            "shop.js",
            "export function discount(total, percent) {\n  return total - Math.floor(total * percent / 100);\n}\n",
        ),
        (
            "shop.test.js",
            "import assert from 'node:assert';\nimport { test } from 'node:test';\nimport * as shop from './shop.js';\n\ntest('ten', () => {\n  assert.equal(shop.discount(200, 10), 180);\n});\n\ntest('zero', () => {\n  assert.equal(shop.discount(200, 0), 200);\n});\n",
        ),
    ],
};

pub(crate) const RUST: Project = Project {
    tool: "cargo",
    code: "src/lib.rs",
    tests: "tests/shop.rs",
    files: &[
        (".gitignore", "/target\nCargo.lock\n"),
        (".agent/checks.yaml", "checks:\n  test: {kind: test, run: cargo test --tests}\n"),
        ("Cargo.toml", "[package]\nname = \"shop\"\nversion = \"0.1.0\"\nedition = \"2021\"\n"),
        (
            "src/lib.rs",
            "pub fn discount(total: u64, percent: u64) -> u64 {\n    total - total * percent / 100\n}\n",
        ),
        (
            "tests/shop.rs",
            "#[test]\nfn ten() {\n    assert_eq!(shop::discount(200, 10), 180);\n}\n\n#[test]\nfn zero() {\n    assert_eq!(shop::discount(200, 0), 200);\n}\n",
        ),
    ],
};

pub(crate) const GO: Project = Project {
    tool: "go",
    code: "shop.go",
    tests: "shop_test.go",
    files: &[
        (".agent/checks.yaml", "checks:\n  test: {kind: test, run: go test ./...}\n"),
        ("go.mod", "module example.com/shop\n\ngo 1.19\n"),
        (
            "shop.go",
            "package shop\n\nfunc Discount(total, percent int) int {\n\treturn total - total*percent/100\n}\n",
        ),
        (
            "shop_test.go",
            "package shop\n\nimport \"testing\"\n\nfunc TestDiscount(t *testing.T) {\n\tfor _, row := range []struct{ total, percent, want int }{\n\t\t{200, 10, 180},\n\t\t{200, 0, 200},\n\t} {\n\t\tif got := Discount(row.total, row.percent); got != row.want {\n\t\t\tt.Error(got)\n\t\t}\n\t}\n}\n",
        ),
    ],
};

/// Puts `lines` below the first line of a file, which is where each project's function begins.
pub(crate) fn start_function_with(repo: &TestRepo, path: &str, lines: &str) {
    repo.write(path, repo.read(path).replacen('\n', &format!("\n{lines}"), 1));
}

impl Project {
    /// Committed, with `more` laid over it. `None` if its tool is not installed.
    pub(crate) fn repo(&self, more: Files) -> Option<TestRepo> {
        has_tool(self.tool).then(|| TestRepo::committed(&[self.files, more]))
    }
}

/// [`NODE`] with its tests run by an installed `runner`, and with `more` laid over it.
pub(crate) fn node_repo_with(runner: &str, command: &str, more: Files) -> Option<TestRepo> {
    let path = std::env::var_os("PATH").filter(|_| has_tool(runner))?;
    let programs = std::env::split_paths(&path).find(|folder| folder.join(runner).is_file())?;
    let checks = format!("checks:\n  test: {{kind: test, run: {command}}}\n");
    let repo = NODE.repo(&[&[(".agent/checks.yaml", checks.as_str())], more].concat())?;
    symlink(programs.parent()?, repo.root.join("node_modules")).unwrap();
    Some(repo)
}
