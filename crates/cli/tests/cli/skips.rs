//! Tests that stand down because of the sandbox, and those that do so for reasons of their own.

use std::os::unix::net::UnixListener;

use crate::checks::receipt;
use crate::sandbox::backends;
use crate::services::{follow_advice, listener, verify};
use crate::support::{Files, TestRepo, has_tool};

const TOKEN: Files = &[("STORE_TOKEN", "placeholder")];

const PYTHON: Files = &[
    (".gitignore", "__pycache__/\n.pytest_cache/\n"),
    ("shop.py", "def total(items):\n    return sum(items)\n"),
    ("other.py", "def name():\n    return 'x'\n"),
    (
        "test_plain.py",
        "import unittest\nfrom shop import total\n\nclass Plain(unittest.TestCase):\n    def test_one(self):\n        self.assertEqual(total([1]), 1)\n",
    ),
];
const PYTEST: Files = &[("pytest.ini", "[pytest]\n")];

/// A Python project with a bug that only a test of two items would catch.
fn python(extra: &[Files]) -> TestRepo {
    let repo = TestRepo::committed(&[&[PYTHON], extra].concat());
    repo.edit("shop.py", "sum(", "max(");
    repo
}

fn pytest_file(head: &str, arguments: &str, start: &str) -> String {
    format!(
        "import os, socket, sys, pytest\nfrom shop import total\n{head}\ndef test_two({arguments}):\n{start}    assert total([1, 2]) == 3\n"
    )
}

/// The change is incomplete, and fails once policy has the line that the finding gives.
#[track_caller]
fn is_caught(repo: &TestRepo, backend: &str, variables: Files, line: &str) {
    let done =
        verify(repo, backend, variables).finds("check.incomplete").status("partially_verified");
    assert_eq!(follow_advice(repo, &done), line);
    verify(repo, backend, variables).finds("check.failed");
}

#[test]
fn a_skip_for_a_withheld_variable_is_incomplete_even_on_a_reused_receipt() {
    if !has_tool("python3") {
        return;
    }
    let test = "import os, unittest\nfrom shop import total\n\n@unittest.skipUnless('STORE_TOKEN' in os.environ, 'no store')\n\
        class Store(unittest.TestCase):\n    def test_two(self):\n        self.assertEqual(total([1, 2]), 3)\n";
    let repo = python(&[&[("test_store.py", test)]]);
    verify(&repo, "", &[]).status("verified").says("skipped tests that reach the change");
    assert_eq!(receipt(&verify(&repo, "", TOKEN).finds("check.incomplete"))["reused"], true);
    is_caught(&repo, "", TOKEN, "test: {env: [STORE_TOKEN]}");
}

#[test]
fn under_a_plan_the_way_out_leads_to_a_new_base() {
    if !has_tool("python3") {
        return;
    }
    let test = "import os, unittest\nfrom shop import total\n\ndef setUpModule():\n    if not os.getenv('STORE_TOKEN'):\n        \
        raise unittest.SkipTest('no store')\n\nclass Store(unittest.TestCase):\n    def test_two(self):\n        self.assertEqual(total([1, 2]), 3)\n";
    let repo = TestRepo::committed(&[PYTHON, &[("test_store.py", test)]]);
    repo.plan("refactor", &["--in-scope", "shop.py"]).exits(0);
    repo.edit("shop.py", "sum(items)", "sum(list(items))");
    let done = verify(&repo, "", TOKEN).finds_only(&["check.incomplete test_store.py"]);
    follow_advice(&repo, &done.says("`ambit close` and plan again"));
    repo.ambit(&["close"]).exits(0);
    repo.plan("refactor", &["--in-scope", "shop.py"]).exits(0);
    verify(&repo, "", TOKEN).status("verified").changed(&["shop.py"]);
}

#[test]
fn a_variable_is_followed_through_fixtures_hooks_and_settings() {
    if !has_tool("pytest") {
        return;
    }
    let fixture = "import os, pytest\n\n@pytest.fixture\ndef key():\n    found = os.getenv('STORE_TOKEN')\n    if not found:\n        pytest.skip('no store')\n\n\
        @pytest.fixture\ndef store(key):\n    return {}\n";
    let hook = "import os, pytest\n\ndef pytest_collection_modifyitems(items):\n    if os.getenv('STORE_TOKEN'):\n        return\n    \
        for item in items:\n        if 'two' in item.name:\n            item.add_marker(pytest.mark.skip)\n";
    let settings = "import os\nKEY = os.environ.get(\n    'STORE_TOKEN',\n)\n";
    let whole_module = "import settings\nif not settings.KEY:\n    pytest.skip('no store', allow_module_level=True)";
    let early = "    if 'STORE_TOKEN' not in os.environ:\n        return\n";
    let unloaded =
        "import os\nif not os.getenv('STORE_TOKEN'):\n    collect_ignore = ['test_store.py']\n";
    let undeclared = "import os\nfrom shop import total\nif os.getenv('STORE_TOKEN'):\n    class TestStore:\n        \
        def test_two(self):\n            assert total([1, 2]) == 3\n";
    for (test, support) in [
        (pytest_file("", "", ""), ("conftest.py", unloaded)),
        (undeclared.to_owned(), ("conftest.py", "")),
        (pytest_file("", "store", ""), ("conftest.py", fixture)),
        (pytest_file("", "", ""), ("conftest.py", hook)),
        (pytest_file(whole_module, "", ""), ("settings.py", settings)),
        (pytest_file("", "", early), ("conftest.py", "")),
    ] {
        let repo = python(&[PYTEST, &[("test_store.py", &test), support]]);
        verify(&repo, "", TOKEN)
            .finds("check.incomplete test_store.py")
            .says("test: {env: [STORE_TOKEN]}");
    }
}

#[test]
fn skips_that_have_nothing_to_do_with_the_sandbox_or_the_change_stop_nothing() {
    if !has_tool("pytest") {
        return;
    }
    let (_server, port) = listener();
    let elsewhere = format!(
        "import os, socket, pytest\nfrom other import name\n\n@pytest.mark.skipif(not os.getenv('STORE_TOKEN'), reason='no store')\n\
        def test_name():\n    assert name()\n\ndef test_served():\n    if socket.socket().connect_ex(('127.0.0.1', {port})):\n        pytest.skip('down')\n"
    );
    let sets_it = "def test_set(monkeypatch):\n    monkeypatch.setenv('STORE_TOKEN', 'x')\n    assert os.environ['STORE_TOKEN']\n";
    let on_windows =
        format!("{sets_it}\n@pytest.mark.skipif(sys.platform != 'win32', reason='Windows only')");
    let repo = python(&[PYTEST, &[("test_other.py", &elsewhere)]]);
    verify(&repo, "", TOKEN).status("verified").hides("skipped tests");
    let repo = python(&[
        PYTEST,
        &[("test_other.py", &elsewhere), ("test_store.py", &pytest_file(&on_windows, "", ""))],
    ]);
    verify(&repo, "", TOKEN)
        .status("verified")
        .says("skipped tests that reach the change: `test_store.py:");
}

#[test]
fn a_skip_for_a_hidden_server_names_its_port_or_its_socket() {
    if !has_tool("pytest") {
        return;
    }
    let tries = |call: &str| {
        pytest_file(
            "",
            "",
            &format!(
                "    try:\n        {call}\n    except OSError:\n        pytest.skip('down')\n"
            ),
        )
    };
    for backend in backends() {
        let (_server, port) = listener();
        let test = tries(&format!("socket.create_connection(('localhost', {}  + 1))", port - 1));
        let repo = python(&[PYTEST, &[("test_store.py", &test)]]);
        is_caught(&repo, backend, &[], &format!("test: {{services: [{port}]}}"));
        if backend == "namespaces" {
            let test = tries("socket.socket(socket.AF_UNIX).connect('../store.sock')");
            let repo = python(&[PYTEST, &[("test_store.py", &test)]]);
            let path = repo.beside("store.sock");
            let _server = UnixListener::bind(&path).unwrap();
            is_caught(&repo, backend, &[], &format!("test: {{services: [{}]}}", path.display()));
        }
    }
}

#[test]
fn a_suite_that_another_check_runs_in_full_is_complete() {
    if !has_tool("pytest") {
        return;
    }
    let test =
        pytest_file("@pytest.mark.skipif(not os.getenv('STORE_TOKEN'), reason='no store')", "", "");
    let checks = "checks:\n  unit: {kind: test, run: pytest}\n  store: {kind: test, run: pytest test_store.py, env: [STORE_TOKEN]}\n";
    let repo = python(&[PYTEST, &[("test_store.py", &test), (".agent/checks.yaml", checks)]]);
    repo.edit("shop.py", "max(", "0 + sum(");
    verify(&repo, "", TOKEN).status("verified");
}

#[test]
fn node_tests_that_skip_or_are_never_declared_are_incomplete() {
    if !has_tool("node") || !has_tool("npm") {
        return;
    }
    let check = "assert.equal(total([1, 2]), 3)";
    for test in [
        format!(
            "const key = process.env.STORE_TOKEN;\ntest('two', {{ skip: !key }}, () => {{\n  {check};\n}});\n"
        ),
        format!("if (process.env.STORE_TOKEN) {{\n  test('two', () => {check});\n}}\n"),
    ] {
        let head = "const test = require('node:test');\nconst assert = require('node:assert');\nconst { total } = require('./shop');\n";
        let repo = TestRepo::committed(&[&[
            ("package.json", r#"{"scripts": {"test": "node --test"}}"#),
            ("shop.js", "exports.total = ([a, b]) => a + b;\n"),
            ("shop.test.js", &format!("{head}{test}")),
        ]]);
        repo.edit("shop.js", "+", "-");
        is_caught(&repo, "", TOKEN, "test: {env: [STORE_TOKEN]}");
    }
}

#[test]
fn a_go_test_that_skipped_is_not_replayed_from_gos_cache() {
    if !has_tool("go") || backends().is_empty() {
        return;
    }
    let (_server, port) = listener();
    let test = format!(
        "package shop\n\nimport (\n\t\"net\"\n\t\"testing\"\n)\n\nfunc TestNone(t *testing.T) {{}}\n\nfunc TestTwo(t *testing.T) {{\n\
        \t_, err := net.Dial(\"tcp\", \"localhost:{port}\")\n\tif err != nil {{\n\t\tt.Skip(\"down\")\n\t}}\n\
        \tif Total(1, 2) != 3 {{\n\t\tt.Fail()\n\t}}\n}}\n"
    );
    let repo = TestRepo::committed(&[&[
        ("go.mod", "module shop\n\ngo 1.19\n"),
        ("shop.go", "package shop\n\nfunc Total(a, b int) int { return a + b }\n"),
        ("shop_test.go", &test),
    ]]);
    repo.edit("shop.go", "+", "-");
    is_caught(&repo, "", &[], &format!("test: {{services: [{port}]}}"));
}

#[test]
fn a_rust_test_that_returns_early_lacks_its_variable_and_the_server_that_it_names() {
    if backends().is_empty() {
        return;
    }
    let (_server, port) = listener();
    let code = "pub fn total(a: u8, b: u8) -> u8 {\n    a + b\n}\n\n#[test]\nfn two() {\n    let Ok(_url) = std::env::var(\"STORE_URL\") else {\n        \
        eprintln!(\"no store\");\n        return;\n    };\n    assert_eq!(total(1, 2), 3);\n}\n";
    let repo = TestRepo::committed(&[&[
        (".agent/checks.yaml", "checks:\n  test: {run: cargo test --lib, env: [TZ=UTC]}\n"),
        (".gitignore", "target\nCargo.lock\n"),
        ("Cargo.toml", "[package]\nname = \"shop\"\nedition = \"2021\"\n"),
        ("src/lib.rs", code),
    ]]);
    repo.edit("src/lib.rs", "a + b", "a * b");
    let url = ["postgres://shop", &format!("x@localhost:{port}/shop")].join(":");
    verify(&repo, "", &[("STORE_URL", &url)]).finds("check.incomplete src/lib.rs").says(&format!(
        "give the check `test` `env: [TZ=UTC, STORE_URL]` and `services: [{port}]`"
    ));
}
