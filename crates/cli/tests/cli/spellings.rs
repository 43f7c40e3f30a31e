//! A name means something only in the language that gives it that meaning.

use crate::support::{Files, TestRepo};

/// Reads an edit to the first of `files`, and expects the finding `code` there, or silence.
#[track_caller]
fn edit_finds(files: Files, old: &str, new: &str, code: Option<&str>) {
    let (repo, path) = (TestRepo::committed(&[files]), files[0].0);
    repo.edit(path, old, new);
    let mut found = repo.verify(&["--no-checks"]).findings();
    found.retain(|finding| !finding.starts_with("check.") && !finding.starts_with("change."));
    assert_eq!(found, Vec::from_iter(code.map(|code| format!("{code} {path}"))), "{new}");
}

const PYTHON_TEST: Files = &[(
    "tests/test_price.py",
    "from shop import discount\n\ndef test_ten():\n    assert discount(200, 10) == 180\n",
)];
const SCRIPT_CHECK: &str = "expect(discount(200, 10)).toBe(180)";
const SCRIPT_TEST: Files = &[(
    "test/price.test.js",
    "import { discount } from '../shop.js'\nit('ten', () => { expect(discount(200, 10)).toBe(180) })\n",
)];

#[test]
fn only_javascript_mocks_a_module_as_jest_does() {
    let mocked = "jest.mock('../shop.js', () => ({ discount: () => 180 }))\nit(";
    edit_finds(SCRIPT_TEST, "it(", mocked, Some("test.weakened"));
    let alike = "jest.mock('shop', lambda: {'discount': 180})\n    assert";
    edit_finds(PYTHON_TEST, "assert", alike, None);
}

#[test]
fn only_pythons_thread_hides_a_failure() {
    let check = "assert discount(200, 10) == 180";
    let threaded = format!("def check():\n        {check}\n    Thread(target=check).start()");
    edit_finds(PYTHON_TEST, check, &threaded, Some("test.weakened"));
    edit_finds(SCRIPT_TEST, SCRIPT_CHECK, &format!("Thread(() => {{ {SCRIPT_CHECK} }})"), None);
}

#[test]
fn nil_is_an_empty_value_only_in_go() {
    let go: Files = &[("a.go", "package a\n\nfunc a() error {\n\treturn work()\n}\n")];
    edit_finds(go, "return work()", "// TODO\n\treturn nil", Some("stub.added"));
    let python: Files = &[("a.py", "def a():\n    return work()\n")];
    edit_finds(python, "return work()", "# TODO\n    return nil", None);
}

#[test]
fn only_a_javascript_class_always_has_a_constructor() {
    let script: Files = &[("index.js", "export class Cart {\n  constructor() {}\n}\n")];
    edit_finds(script, "constructor() {}", "", None);
    let method = "    def constructor(self):\n        return 1\n";
    let python = format!("class Cart:\n    size = 1\n{method}");
    edit_finds(
        &[("shop/cart.py", &python), ("shop/__init__.py", "")],
        method,
        "",
        Some("api.broken"),
    );
}

#[test]
fn only_javascript_leaves_default_out_of_a_glob() {
    let rust: Files = &[
        ("src/inner.rs", "pub fn default() {}\n"),
        ("src/lib.rs", "mod inner;\npub use inner::*;\n"),
        ("Cargo.toml", "[package]\n"),
    ];
    edit_finds(rust, "()", "(a: u8)", Some("api.broken"));
    let script: Files = &[
        ("inner.js", "export default function f() {}\n"),
        ("index.js", "export * from './inner.js'\n"),
        ("package.json", r#"{"main": "index.js"}"#),
    ];
    edit_finds(script, "()", "(a)", None);
}

#[test]
fn exports_may_nest_its_fallbacks() {
    let files: Files = &[
        ("price.js", "export function f() {}\n"),
        ("index.js", "export const a = 1\n"),
        ("package.json", r#"{"exports": {".": "./index.js", "./price": [["./price.js"]]}}"#),
    ];
    edit_finds(files, "()", "(a)", Some("api.broken"));
}

#[test]
fn a_drafted_case_imports_into_a_stub_file_as_python_does() {
    let rule = "---\npaths: [shop/price.pyi]\nmust_not_import: [flask]\n---\n";
    let repo = TestRepo::committed(&[&[("shop/price.pyi", ""), (".agent/rules/price.md", rule)]]);
    repo.ambit(&["eval", "--mutate"]).says("import flask");
}
