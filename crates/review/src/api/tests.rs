//! Each row is an edit and what must be said about it; an empty ending means silence.

use super::*;
use crate::rehearsal::{File, Project};

fn project<'a>(files: &[File<'a>]) -> Project<'a> {
    Project::new(files, |case| read(case).unwrap())
}

const RUST: &[(&str, &str)] = &[
    (
        "src/price.rs",
        "pub fn discount(total: u64, code: &String) -> u64 { 0 }
#[derive(Debug, Clone)]
pub struct Cart { pub items: Vec<u64> }
impl Cart { pub fn new() -> Cart { todo!() } }
pub enum Size { Small, Big(u8) }
pub trait Priced { fn price(&self) -> u64; }
",
    ),
    ("src/lib.rs", "pub mod price;\nmod inner;\npub use inner::{\n    shown,\n};\n"),
    ("src/inner.rs", "pub fn shown() {}\npub fn unseen() {}\n"),
    ("Cargo.toml", "[package]\n"),
];

#[test]
fn rust() {
    project(RUST).assert_rows(&[
        (
            "pub fn discount",
            "pub(crate) fn discount",
            "api.broken src/price.rs: `discount` is no longer exported.",
        ),
        ("total: u64", "total: u32", "takes other parameters"),
        ("-> u64 { 0", "-> Option<u64> { 0", "returns another type"),
        ("pub fn discount", "pub async fn discount", "is now async"),
        ("pub items", "items", "`Cart::items` is no longer"),
        ("Vec<u64>", "Vec<u8>", "has another type"),
        (", Clone", "", "no longer implements `Clone`"),
        ("fn new", "fn empty", "`Cart::new` is no longer"),
        ("Small, ", "", "`Size::Small` is no longer"),
        ("u64; }", "u64; fn tax(&self); }", "must now supply `tax`"),
        ("total: u64, code: &String", "\n    mut sum: u64,\n    code: &str,\n", ""),
        ("code: &String", "code: impl AsRef<str>", ""),
        ("pub fn discount(total: u64", "type Cents = u64;\npub const fn discount(total: Cents", ""),
        ("-> Cart", "-> Self", ""),
        ("Vec<u64>", "std::vec::Vec<u64>", ""),
        (", Clone)]", ")]\npub struct Other;\nimpl Clone for Cart {}\n#[derive(Debug)]", ""),
        ("u64; }", "u64; fn tax(&self) {} }\npub fn more() {}", ""),
    ]);
}

#[test]
fn only_what_outsiders_reach_counts() {
    project(RUST)
        .editing("src/inner.rs")
        .assert_rows(&[("shown()", "shown(a: u8)", "`shown` takes"), ("unseen", "other", "")]);
    project(RUST).editing("src/lib.rs").assert_rows(&[
        ("pub mod price", "mod price", "src/lib.rs: `price` is no longer exported."),
        ("    shown,\n", "", "`shown` is no longer exported."),
        ("{\n    shown,\n}", "*", ""),
    ]);
    let renamed =
        [("src/lib.rs", "use a::Error as E;\npub struct S;\nimpl E for S {}"), ("Cargo.toml", "")];
    project(&renamed).assert_silent(&[("src/lib.rs", "impl E", "impl a::Error")]);
    let program = [("src/main.rs", "pub fn a() {}"), ("Cargo.toml", "")];
    project(&program).assert_silent(&[("src/main.rs", "a()", "b()")]);
}

#[test]
fn a_rust_move_behind_a_re_export_is_compared_where_it_went() {
    let function = "pub fn discount(total: u64, code: &String) -> u64 { 0 }";
    let moved = |to| {
        [
            ("src/price.rs", function, "pub use crate::inner::discount;"),
            ("src/inner.rs", "pub fn unseen() {}", to),
        ]
    };
    project(RUST).assert_silent(&moved(function));
    assert_eq!(project(RUST).observed(&moved("pub fn discount() {}")).len(), 1);
}

const PYTHON: &[(&str, &str)] = &[
    (
        "shop/price.py",
        "log = 1\ndef discount(total, percent=0): pass\ndef _round(x): pass\nclass Cart:\n    def total(self): pass\n",
    ),
    ("shop/__init__.py", "from .price import discount\nimport os\n"),
];

#[test]
fn python() {
    project(PYTHON).assert_rows(&[
        ("def discount", "def rebate", "`discount` is no longer exported"),
        ("percent=0", "percent", "now requires `percent`"),
        ("percent=0", "rate=0", "no longer takes `percent`"),
        ("percent=0", "*, percent=0", "another position"),
        ("percent=0", "percent=5", "another default"),
        ("def total", "def _total", "`Cart.total` is no longer"),
        ("total, percent=0)", "total: int, percent: int = 0, *, cap=None) -> int", ""),
        ("log = 1\n", "", ""),
        ("_round(x)", "_floor(x, y)", ""),
        ("log = 1", "__all__ = ['discount']", ""),
        ("def discount", "discount = rebate\ndef rebate", ""),
        (
            "class Cart:\n    def total(self): pass",
            "class _B:\n    def total(self): pass\nclass Cart(_B): pass",
            "",
        ),
    ]);
    let function = "def discount(total, percent=0): pass";
    project(PYTHON).assert_silent(&[
        ("shop/price.py", function, "from shop._core import discount"),
        ("shop/_core.py", "", function),
    ]);
    project(PYTHON)
        .assert_silent(&[("shop/price.py", "", ""), ("shop/price/__init__.py", "", PYTHON[0].1)]);
    project(PYTHON)
        .editing("shop/__init__.py")
        .assert_rows(&[("from .price import discount", "", "`discount`"), ("import os", "", "")]);
}

#[test]
fn an_export_list_counts_however_it_is_written() {
    for list in ["__all__ = ['a']", "__all__: list[str] = ['a']", "__all__ = []\n__all__ += ['a']"]
    {
        let module = format!("{list}\nfrom other import a, b\n");
        project(&[("shop.py", &module)])
            .assert_rows(&[("a, b", "b", "`a` is no longer"), ("a, b", "a", "")]);
    }
}

#[test]
fn javascript() {
    let function = "export function discount(total: number, percent = 0): number {}";
    let text = format!("{function}\nexport default class Cart {{ add(a) {{}} }}\n");
    let price = ("src/price.ts", text.as_str());
    project(&[price]).assert_rows(&[
        ("export function", "function", "`discount` is no longer exported"),
        ("percent = 0", "percent", "takes other parameters"),
        ("total: number", "total: string", "takes other parameters"),
        ("): number", "): number | null", "returns another type"),
        ("export default", "export", "`default` is no longer"),
        ("add(a)", "private add(a)", "`Cart.add`"),
        ("total: number, percent = 0", "sum: number | string, percent = 0, cap?: number", ""),
        (function, "const f = (a, b = 0) => 1;\nexport { f as discount };", ""),
        ("class Cart", "class Basket", ""),
    ]);
    let package = [
        price,
        ("src/index.ts", "export * from './price.js';"),
        ("src/util.ts", "export const a = 1;"),
        ("package.json", r#"{"main": "dist/index.js"}"#),
    ];
    project(&package).assert_silent(&[("src/util.ts", "a =", "b =")]);
    project(&package).assert_silent(&[
        ("src/price.ts", "", ""),
        ("src/cost.ts", "", price.1),
        ("src/index.ts", "price", "cost"),
    ]);
    project(&package).assert_rows(&[("discount", "rebate", "`discount` is no longer exported")]);
    project(&[("a.js", "function f(a) {}\nmodule.exports = { f };")])
        .assert_rows(&[("{ f }", "{}", "`f`"), ("(a)", "(a, b = 1)", "")]);
}

#[test]
fn go() {
    const PRICE: &str = "package shop\nfunc Discount(total, percent int) int {}\ntype Cart struct {\nItems []int\n}\n\
                         func (c *Cart) Total() (sum int, err error) {}\ntype Priced interface {\nPrice() int\n}\n";
    project(&[("price.go", PRICE)]).assert_rows(&[
        ("Discount", "discount", "`Discount` is no longer exported"),
        ("percent int", "percent float64", "takes other parameters"),
        ("(sum int, err error)", "int", "returns another type"),
        ("Total", "Sum", "`Cart.Total` is no longer"),
        ("[]int", "[]string", "has another type"),
        ("Price() int", "Price() int\nTax() int", "must now supply `Tax`"),
        ("total, percent int", "a int, b int, more ...Option", ""),
        ("(c *Cart) Total() (sum int, err error)", "(cart *Cart) Total() (int, error)", ""),
    ]);
    project(&[("a.go", "package a\nfunc Each(f func(n int) bool) {}\n")]).assert_rows(&[
        ("func Each(f func(n int) bool)", "type Visit func(int) bool\nfunc Each(f Visit)", ""),
        ("n int", "n, m int", "takes other parameters"),
    ]);
    let method = "func (c *Cart) Total() (sum int, err error) {}";
    project(&[("price.go", PRICE)]).assert_silent(&[
        ("price.go", method, ""),
        ("cart.go", "", &format!("package shop\n{method}")),
    ]);
    project(&[("internal/price.go", PRICE)]).assert_silent(&[(
        "internal/price.go",
        "Discount",
        "Rebate",
    )]);
}

#[test]
fn a_modules_getattr_keeps_the_names_that_it_serves() {
    let hook = |body: &str| format!("TAX = 20\ndef __getattr__(name):\n    {body}\n");
    project(&[("shop/rates.py", "VAT = 20\n"), ("shop/__init__.py", "")]).assert_rows(&[
        ("", &hook("if name == 'VAT':\n        return TAX"), ""),
        ("", &(hook("return OLD[name]") + "OLD = {'VAT': TAX}\n"), ""),
        ("", &hook("return getattr(taxes, name)"), ""),
        ("", &hook("if name == 'GST':\n        return TAX"), "`VAT` is no longer"),
        ("", &(hook("raise AttributeError(name)") + "__all__ = ['VAT']\n"), "`VAT` is no"),
    ]);
}
