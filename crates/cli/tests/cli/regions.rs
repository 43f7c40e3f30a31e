//! Rules about regions: `symbols`, `must_not_import`, `forbid` and `requires_change`.

use crate::model::CODE;
use crate::support::{Files, SHOP, TestRepo};

fn governed(front_matter: &str, extra: Files) -> TestRepo {
    let rule = format!("---\n{front_matter}\n---\nFinance signs off on this.\n");
    TestRepo::committed(&[SHOP, CODE, extra, &[(".agent/rules/rule.md", &rule)]])
}

#[test]
fn a_symbol_rule_minds_the_symbol_and_not_its_file() {
    let repo = governed("symbols: [discount]\nedit: Ask", &[]);
    let original = repo.read("shop/price.py");
    repo.write("shop/price.py", format!("CURRENCY = 'EUR'\n\n\n{original}"));
    repo.verify(&[]).finds_only(&[]);
    repo.write("shop/price.py", "from shop.money import discount\n");
    repo.write("shop/money.py", &original);
    repo.verify(&[]).finds_only(&[]);
    repo.edit("shop/money.py", "// 100", "// 1000");
    repo.verify(&[]).finds_only(&["path.protected shop/money.py"]).says("edits `discount`");
}

#[test]
fn renaming_shadowing_decorating_or_removing_a_symbol_touches_its_rule() {
    let repo = governed("symbols: [discount]\nedit: Ask", &[]);
    let original = repo.read("shop/price.py");
    for (text, deed) in [
        (original.replace("discount", "rebate"), "renames `discount` to `rebate`"),
        (format!("{original}\ndiscount = max\n"), "adds `discount`"),
        (format!("@free\n{original}"), "edits `discount`"),
        (String::new(), "removes `discount`"),
    ] {
        repo.write("shop/price.py", text);
        repo.verify(&["--no-checks"]).finds("path.protected shop/price.py").says(deed);
    }
}

#[test]
fn a_selector_that_matches_nothing_is_reported() {
    let repo = governed("symbols: [discount, rebate]\nedit: Ask", &[]);
    repo.plan("refactor", &[]).says("`rebate` matches no symbol").hides("`discount` matches");
    repo.append("docs/guide.md", "More.\n");
    repo.verify(&[]).says("`rebate` matches no symbol");
}

#[test]
fn only_a_new_import_crosses_a_boundary() {
    let old: Files = &[
        ("shop/legacy.py", "from web.views import a\nimport flask\n"),
        ("tool.py", "import web.views\n"),
    ];
    let repo = governed("paths: [shop/]\nmust_not_import: [web/, flask]", old);
    repo.append(
        "shop/legacy.py",
        "from web.views import b\nfrom flask import g\nimport flask_cors\n",
    );
    repo.append("shop/cart.py", "# import web\nNAME = 'web.views'\n");
    repo.verify(&[]).finds_only(&[]);
    for (line, import) in [
        ("def f():\n    from web import views\n", "`web.views`"),
        ("importlib.import_module('web')\n", "`web`"),
        ("from flask.json import dumps\n", "`flask.json.dumps`"),
    ] {
        repo.write("shop/new.py", line);
        repo.verify(&[])
            .status("failed")
            .finds_only(&["boundary.crossed shop/new.py"])
            .says(import);
    }
    repo.remove("shop/new.py");
    repo.git(&["mv", "tool.py", "shop/tool.py"]);
    repo.verify(&[]).finds_only(&["boundary.crossed shop/tool.py"]);
}

#[test]
fn a_prefix_for_built_in_modules_belongs_to_one_language() {
    let repo = governed("paths: [shop/]\nmust_not_import: ['node:os']", &[]);
    repo.write("shop/new.py", "import os\n");
    repo.write("shop/new.js", "import os from 'os';\n");
    let mut found = repo.verify(&["--no-checks"]).findings();
    found.retain(|finding| finding.starts_with("boundary."));
    assert_eq!(found, ["boundary.crossed shop/new.js"]);
}

#[test]
fn a_re_export_does_not_get_an_import_past_a_boundary() {
    let code: Files = &[
        ("src/lib.rs", "mod domain;\nmod io;\npub use io::save;\n"),
        ("src/io.rs", "pub fn save() {}\n"),
        ("src/domain.rs", ""),
    ];
    let repo = governed("paths: [src/domain.rs]\nmust_not_import: [src/io.rs, std::fs]", code);
    for text in ["fn f() { crate::save() }\n", "use std::{fmt, fs};\n"] {
        repo.write("src/domain.rs", text);
        repo.verify(&[]).finds_only(&["boundary.crossed src/domain.rs"]);
    }
}

#[test]
fn forbid_looks_at_added_code_only() {
    let repo = governed(
        "paths: [shop/]\nforbid: ['eval($X)', '\\bfloat\\b', 'print(']",
        &[("shop/old.py", "eval(a)\nx = float\n")],
    );
    repo.write("shop/old.py", "# eval(b)\nif a:\n    eval(a)\n    x = float\nfloaty = 1\n");
    repo.append("web/views.py", "print(eval(a))\n");
    repo.verify(&[]).finds_only(&[]);
    for text in ["y = eval(\n  b)\n", "y = float(1)\n", "print(1)\n"] {
        repo.write("shop/new.py", format!("\n{text}"));
        let run = repo.verify(&[]).status("failed").finds_only(&["rule.violated shop/new.py"]);
        assert_eq!(run.json()["findings"][0]["line"], 2);
    }
}

#[test]
fn a_forbidden_pattern_with_white_space_runs_over_lines() {
    let swallow = "try:\n    f()\nexcept:\n    pass\n";
    let repo = governed("forbid: ['except:\\s+pass', '\\S\\s+$']", &[("shop/old.py", swallow)]);
    repo.append("shop/old.py", "x = 1\n");
    repo.verify(&[]).finds_only(&[]);
    repo.append("shop/old.py", swallow);
    let run = repo.verify(&[]).finds_only(&["rule.violated shop/old.py"]);
    assert_eq!(run.json()["findings"][0]["line"], 8);
}

#[test]
fn forbid_on_a_symbol_stops_at_its_edge() {
    let repo = governed("symbols: [discount]\nforbid: [float]", &[]);
    repo.append("shop/price.py", "\n\nRATE = float(1)\n");
    repo.verify(&[]).finds_only(&[]);
    repo.edit("shop/price.py", "return total", "return float(total)");
    repo.verify(&[]).finds_only(&["rule.violated shop/price.py"]);
}

#[test]
fn a_companion_must_really_be_updated() {
    let repo = governed("paths: [shop/price.py]\nrequires_change: [docs/]", &[]);
    repo.append("shop/price.py", "RATE = 1\n");
    repo.verify(&[]).finds_only(&["rule.violated shop/price.py"]);
    repo.remove("docs/guide.md");
    repo.verify(&[]).finds_only(&["rule.violated shop/price.py"]);
    repo.write("docs/guide.md", "# Guide\nRates.\n");
    repo.verify(&[]).finds_only(&[]);
}

#[test]
fn a_symbol_rule_can_require_a_check() {
    let checks = "checks:\n  price: {kind: custom, run: 'true'}\n  audit: {kind: custom, run: 'false', when: [never]}\n";
    let repo =
        governed("symbols: [discount]\nmust_run: [audit]", &[(".agent/checks.yaml", checks)]);
    repo.append("shop/price.py", "\n\nRATE = 1\n");
    repo.verify(&[]).status("verified");
    repo.edit("shop/price.py", "// 100", "// 10");
    assert_eq!(repo.verify(&[]).json()["receipts"][1]["check"], "audit");
}

#[test]
fn a_symbol_rule_reaches_the_plans_whose_scope_holds_the_symbol() {
    let repo = governed("symbols: [discount]", &[]);
    repo.plan("refactor", &["--in-scope", "shop/price.py"]).says("Finance signs off");
    repo.plan("refactor", &["--in-scope", "web"]).hides("Finance signs off");
}
