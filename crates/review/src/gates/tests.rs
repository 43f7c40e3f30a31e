//! Each row is an edit and what must be said about it; an empty ending means silence.

use ambit_domain::{CheckCommand, CheckKind};

use super::*;
use crate::rehearsal::{Edit, File, Project};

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

fn read_with_check(line: &str, case: &Case) -> Notes {
    let check = CheckSpec::new("test", CheckKind::Test, CheckCommand::Shell(line.to_owned()), "");
    read(case, &[check]).unwrap().0
}

fn project<'a>(files: &[File<'a>]) -> Project<'a> {
    Project::new(&[files, CODE].concat(), |case| read_with_check("true", case))
}

fn file<'a>(path: &'a str, text: &'a str) -> Project<'a> {
    project(&[(path, text)])
}

#[test]
fn a_file_that_shadows_a_runner_is_found() {
    for path in
        ["unittest.py", "pytest/__main__.py", "src/sitecustomize.py", "node_modules/.bin/jest"]
    {
        assert_eq!(project(&[]).observed(&[(path, "", "pass\n")]).len(), 1, "{path}");
    }
    project(&[]).assert_silent(&[("shop/unittest.py", "", "pass\n")]);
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
            assert_eq!(file(name, &text).observed(&[(name, "", &edited)]), [""; 0], "{text:?}");
        }
    }
}
