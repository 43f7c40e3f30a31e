//! Small files in each language, and the facts that they must give.

use super::*;

const RUST: &str = r#"use crate::{a::{self, b as c}, d::*};
#[path = "sys/unix.rs"]
mod sys;
/// A cart.
#[derive(Debug)]
pub struct Cart<T> { pub items: Vec<T>, seen: bool }
impl<T> Cart<T> {
    pub(crate) fn total(
        &self, // all of it
        percent: u8,
    ) -> u64 { crate::price::discount(percent) }
}
impl fmt::Display for &Cart<u8> { fn fmt(&self) {} }
cfg_rt! {
    pub mod rt;
    pub fn spawn() { log!(super::x::Y); }
}
mod inner { pub enum Kind { A(u8) } use super::Cart; }
#[macro_export]
macro_rules! shout { () => { $crate::loud::say() } }
"#;

const PYTHON: &str = r#"from . import price as p, tax
LIMIT = 3
@cache
def total(items,
          percent=0) -> int:  # sums
    import shop.log
    return p.discount(items)
class Cart(Base):
    owner: str = "shop.users.User"
    def _peek(self): pass
try:
    def fast(): pass
except ImportError:
    pass
"#;

const TYPESCRIPT: &str = r#"/// <reference path="./env.d.ts" />
import type { A } from "./a";
export * from "./b";
/** Sums. */
export const total = async (items: A[]): Promise<number> => import(`./l/${items}.js`);
@sealed
export default class Cart {
  private seen = require("./c");
  @logged
  add(item: A) {}
}
function helper() {}
function hidden() {}
export interface Shape { area(): number }
export enum Size { Small, Big = 2 }
export { helper };
"#;

const GO: &str = r#"package shop
import (
    "fmt"
    p "example.com/shop/price"
)
// Cart holds items.
type Cart struct { Items []int; seen bool }
const (
    Max = 3
    min = 1
)
var (
    Log = fmt.Sprint
)
func (c *Cart) Total(percent int) int { return p.Discount(sum(c.Items)) }
"#;

const SAMPLES: [(Language, &str); 4] = [
    (Language::Rust, RUST),
    (Language::Python, PYTHON),
    (Language::TypeScript, TYPESCRIPT),
    (Language::Go, GO),
];

fn described(language: Language, text: &str) -> String {
    let symbols = symbols(&Source::parse(language, text).unwrap()).into_iter().map(|symbol| {
        let Symbol { kind, qualified, visibility, signature, span, full, .. } = &symbol;
        let lines = format!("{}/{}-{}", full.first_line, span.first_line, span.last_line);
        let exported = if symbol.exported { "+" } else { "" };
        format!("{lines} {visibility}{exported} {kind} {qualified}: {signature}\n")
    });
    let Links { imports, defines, partial, .. } = links(language, text).unwrap();
    assert!(!partial);
    let imports = imports.into_iter().map(|Import { kind, path, names, scope, line }| {
        format!("{line} {kind:?} {path} {names:?} {scope}").trim_end().to_owned() + "\n"
    });
    symbols.chain(imports).chain([format!("defines {}", defines.join(" "))]).collect()
}

#[test]
fn rust_facts() {
    insta::assert_snapshot!(described(Language::Rust, RUST));
}

#[test]
fn python_facts() {
    insta::assert_snapshot!(described(Language::Python, PYTHON));
}

#[test]
fn typescript_facts() {
    insta::assert_snapshot!(described(Language::TypeScript, TYPESCRIPT));
}

#[test]
fn commonjs_facts() {
    let text = "const fs = require('fs');\nfunction a() {}\nfunction b() {}\n\
                exports.c = function (x) {};\nmodule.exports = { a, d(y) {} };\n";
    insta::assert_snapshot!(described(Language::JavaScript, text));
}

#[test]
fn go_facts() {
    insta::assert_snapshot!(described(Language::Go, GO));
}

#[test]
fn a_full_name_beats_a_longer_one() {
    let text =
        "def total(): pass\nclass Cart:\n    def total(self): pass\n    def add(self): pass\n";
    let symbols = symbols(&Source::parse(Language::Python, text).unwrap());
    let found =
        |selector| find(&symbols, selector).iter().map(|s| &*s.qualified).collect::<Vec<_>>();
    assert_eq!(found("total"), ["total"]);
    assert_eq!(found("Cart::total"), ["Cart.total"]);
    assert_eq!(found("add"), ["Cart.add"]);
    assert!(found("art.add").is_empty() && found("").is_empty());
}

#[test]
fn references_leave_out_definitions_comments_and_strings() {
    let text = "from m import f\ndef g():\n    # f\n    return m.f('f')\n";
    let source = Source::parse(Language::Python, text).unwrap();
    let found: Vec<_> = references(&source).iter().map(|r| (r.name, r.line, r.in_import)).collect();
    assert_eq!(found, [("m", 1, true), ("f", 1, true), ("m", 4, false), ("f", 4, false)]);
}

#[test]
fn imports_survive_a_syntax_error() {
    for (language, text, path) in [
        (Language::Python, "def broken(:\n    pass\nimport after\n", "after"),
        (Language::Rust, "fn broken( {\nuse crate::after;\n", "crate::after"),
        (Language::TypeScript, "import './before';\nfunction (((", "./before"),
    ] {
        let links = links(language, text).unwrap();
        assert!(links.partial, "{links:?}");
        assert!(links.imports.iter().any(|import| import.path == path), "{links:?}");
    }
}

#[test]
fn mangled_files_give_spans_inside_the_text() {
    let mut random = fastrand::Rng::with_seed(7);
    for (language, sample) in SAMPLES.into_iter().cycle().take(400) {
        let mut chars: Vec<_> = sample.chars().collect();
        for _ in 0..4 {
            let start = random.usize(..chars.len() - 9);
            let junk = random.choice(['é', '"', '{', '}', '\\', '\n', '(']);
            chars.splice(start..start + random.usize(..9), junk);
        }
        let text: String = chars.into_iter().collect();
        let lines = text.lines().count() + 1;
        assert!(links(language, &text).unwrap().imports.iter().all(|i| i.line as usize <= lines));
        for Symbol { span, full, .. } in symbols(&Source::parse(language, &*text).unwrap()) {
            assert!(text.get(span.bytes.clone()).is_some(), "{text}");
            assert!(full.bytes.start <= span.bytes.start, "{text}");
        }
    }
}

#[test]
fn any_declarations_and_imports_are_found_among_look_alikes() {
    // A header, a declaration of `N`, an import of `N`, and text that only resembles them.
    let dialects = [
        (
            Language::Rust,
            "",
            "#[a] pub fn N() { fn no() {} }",
            "use {N as b};",
            ["// use no;", "/* fn no() {} */", "m!(\"use no;\");"],
        ),
        (
            Language::Python,
            "",
            "@a\ndef N():\n    def no(): pass",
            "from N import b",
            ["# import no", "\"\"\"\ndef no(): pass\"\"\"", "f('import no')"],
        ),
        (
            Language::TypeScript,
            "",
            "export const N = () => { let no; };",
            "import b from 'N';",
            ["// import 'no'", "`\nfunction no() {}`;", "a.require('no');"],
        ),
        (
            Language::Go,
            "package p\n",
            "func N() { var no int }",
            "import b \"N\"",
            ["// import \"no\"", "/*\nfunc no() {} */", ""],
        ),
    ];
    let mut random = fastrand::Rng::with_seed(9);
    for (language, header, declaration, import, others) in dialects.into_iter().cycle().take(200) {
        let (mut text, mut declared, mut imported) = (header.to_owned(), Vec::new(), Vec::new());
        for name in (0..8).map(|number| format!("n{number}")) {
            let line = u32::try_from(text.lines().count()).unwrap() + 1;
            let (form, list) = match random.usize(..3) {
                0 => (declaration, &mut declared),
                1 => (import, &mut imported),
                _ => (random.choice(others).unwrap(), &mut Vec::new()),
            };
            text += &(form.replace('N', &name) + random.choice(["\n", "\r\n", "\n\n"]).unwrap());
            list.push((name, line + u32::try_from(form.matches('\n').count()).unwrap()));
        }
        let symbols = symbols(&Source::parse(language, &*text).unwrap()).into_iter();
        assert_eq!(Vec::from_iter(symbols.map(|s| (s.name, s.span.last_line))), declared, "{text}");
        let imports = links(language, &text).unwrap().imports.into_iter();
        let named = imports.filter(|import| import.kind == ImportKind::Named);
        assert_eq!(Vec::from_iter(named.map(|i| (i.path, i.line))), imported, "{text}");
    }
}

#[test]
fn a_selector_is_any_end_of_a_full_name_in_any_spelling() {
    let mut random = fastrand::Rng::with_seed(10);
    let (path, names) = ("shop/cart.py".parse().unwrap(), ["shop", "cart", "Cart", "total"]);
    for _ in 0..500 {
        let parts: Vec<_> =
            (0..random.usize(1..4)).map(|_| random.choice(names).unwrap()).collect();
        let text =
            parts.join(random.choice([".", "::"]).unwrap()) + random.choice(["", "()"]).unwrap();
        let matches = Selector::parse(&text).matches(&path, "Cart.total");
        assert_eq!(matches, names.ends_with(&parts), "{text}");
    }
}

#[test]
fn extreme_nesting_is_cut_short() {
    let text = format!("{}{}", "mod a { ".repeat(5000), "}".repeat(5000));
    assert_eq!(symbols(&Source::parse(Language::Rust, &*text).unwrap()).len(), 32);
    assert_eq!(links(Language::Rust, &text).unwrap().imports.len(), 32);
}

#[test]
fn a_long_path_is_not_spelled_out_without_end() {
    let path = format!("{}::", "a".repeat(200)).repeat(60);
    let links = links(Language::Rust, &format!("use {path}{{{}}};", "b,".repeat(9000))).unwrap();
    assert!(links.partial && links.imports.len() < 3000);
}
