//! Each row is an edit and what must be said about it; an empty ending means silence.

use ambit_domain::{CheckCommand, CheckKind};

use super::*;
use crate::rehearsal::{self, Edit};

mod ci;
mod commands;
mod settings;

const CODE: &[(&str, &str)] = &[
    ("shop/price.py", "x = 1\n"),
    ("tests/unit/test_price.py", "x = 2\n"),
    ("tests/slow/test_cart.py", "x = 3\n"),
    ("src/price.js", "let a\n"),
    ("test/price.test.js", "let b\n"),
    ("test/cart.test.js", "let c\n"),
    ("src/lib.rs", "fn a() {}\n"),
    ("crates/b/src/lib.rs", "fn b() {}\n"),
    ("shop.go", "package shop\n"),
    ("shop_test.go", "package shop // test\n"),
    ("cart/cart_test.go", "package cart\n"),
];

fn reader(check: &str) -> impl Fn(&Case, &mut Notes) {
    let check = CheckSpec::new("test", CheckKind::Test, CheckCommand::Shell(check.to_owned()), "");
    move |case, notes| notes.append(read(case, std::slice::from_ref(&check)).unwrap().0)
}

/// The rows edit the first of `files`.
fn assert_rows(files: &[(&str, &str)], rows: &[(&str, &str, &str)]) {
    rehearsal::assert_rows(&[CODE, files].concat(), files[0].0, rows, reader("true"));
}

fn observed(files: &[(&str, &str)], edits: &[Edit]) -> Vec<String> {
    rehearsal::observed(&[CODE, files].concat(), edits, reader("true"))
}

#[test]
fn a_file_that_shadows_a_runner_is_found() {
    for path in
        ["unittest.py", "pytest/__main__.py", "src/sitecustomize.py", "node_modules/.bin/jest"]
    {
        assert_eq!(observed(&[], &[(path, "", "pass\n")]).len(), 1, "{path}");
    }
    assert_eq!(observed(&[], &[("shop/unittest.py", "", "pass\n")]), [""; 0]);
}

#[test]
fn an_unchanged_gate_is_silent_whatever_its_file_holds() {
    let parts = [
        "pytest", "test", ":", "\n", "\t", " ", "=", "$(", ")", "A", "{{", "}}", "-", "make ", "é",
        "||",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for name in ["Makefile", "justfile", "tox.ini", "test.sh", "setup.cfg"] {
        for _ in 0..100 {
            let text: String = (0..16).map(|_| parts[random.usize(..parts.len())]).collect();
            let edited = format!("# note\n{text}");
            assert_eq!(observed(&[(name, &text)], &[(name, "", &edited)]), [""; 0], "{text:?}");
        }
    }
}
