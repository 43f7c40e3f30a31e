//! `impact`, `graph` and `read`, and what the repository model adds to plans and reports.

use serde_json::{Value, json};

use crate::support::{Files, SHOP, TestRepo, assert_transcript};

pub(crate) const CODE: Files = &[
    ("shop/__init__.py", ""),
    ("shop/price.py", "def discount(total, percent):\n    return total - total * percent // 100\n"),
    (
        "shop/cart.py",
        "from shop.price import discount\n\n\ndef checkout(items):\n    return discount(sum(items), 0)\n",
    ),
    ("web/__init__.py", ""),
    ("web/views.py", "from shop import cart\n"),
    ("tests/test_cart.py", "from shop.cart import checkout\n"),
];

fn paths(list: &Value) -> Vec<&str> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|one| one.get("path").unwrap_or(one).as_str().unwrap())
        .collect()
}

#[test]
fn impact_is_a_tree_or_a_diagram() {
    let repo = TestRepo::committed(&[
        CODE,
        &[("web/old.py", "from . import views\nfrom .gone import x\n")],
    ]);
    assert_transcript!("impact_tree", repo.ambit(&["impact", "shop/price.py"]));
    assert_transcript!(
        "impact_mermaid",
        repo.ambit(&["impact", "shop/cart.py", "--format", "mermaid"])
    );
}

#[test]
fn impact_follows_the_work_tree_whatever_the_cache_holds() {
    let repo = TestRepo::committed(&[CODE]);
    let direct = || {
        repo.at("shop").ambit(&["impact", "price.py", "--json"]).exits(0).json()["direct"].clone()
    };
    assert_eq!(direct(), json!(["shop/cart.py"]));
    repo.write("shop/cart.py", "");
    repo.write("report.py", "import shop.price\n");
    assert_eq!(direct(), json!(["report.py"]));
    for file in std::fs::read_dir(repo.root.join(".git/ambit/cache/links")).unwrap() {
        _ = std::fs::write(file.unwrap().path(), b"damaged");
    }
    assert_eq!(direct(), json!(["report.py"]));
    repo.remove("shop/price.py");
    assert_eq!(direct(), json!(["report.py"]));
}

#[test]
fn impact_counts_parent_packages_and_flags_hubs() {
    let repo = TestRepo::committed(&[CODE]);
    (0..10)
        .for_each(|n| repo.write(format!("jobs/job{n}.py"), "from shop.price import discount\n"));
    let impact = repo.ambit(&["impact", "shop/__init__.py", "--json"]).json();
    assert_eq!(impact["tests"], json!(["tests/test_cart.py"]));
    assert_eq!(impact["hubs"], json!([{"path": "shop/price.py", "importers": 11}]));
}

#[test]
fn a_misspelt_path_gets_the_nearest_one() {
    TestRepo::committed(&[CODE])
        .ambit(&["impact", "shop/prise.py"])
        .exits(2)
        .says("`shop/price.py`");
}

#[test]
fn the_graph_names_cycles_and_keeps_odd_names_as_text() {
    let repo = TestRepo::committed(&[&[
        ("a.js", "import './b\"].js';"),
        ("b\"].js", "require('./a');"),
        ("notes.txt", ""),
    ]]);
    assert_eq!(repo.ambit(&["graph", "--json"]).json()["cycles"], json!([["a.js", "b\"].js"]]));
    repo.ambit(&["graph", "--format", "dot"]).says(r#""a.js" -> "b\"].js";"#);
    repo.ambit(&["graph", "--format", "mermaid"]).says(r#"n1["b#34;#93;.js"]"#);
    repo.ambit(&["graph"]).says("3 files (1 in no language");
}

#[test]
fn awkward_files_are_analysed_or_named() {
    let repo = TestRepo::uncommitted(&[&[
        ("u.py", ""),
        ("u.js", ""),
        ("broken.js", "import './u';\nfunction ((("),
    ]]);
    repo.write("legacy.py", b"# caf\xE9\nimport u\n");
    repo.write(
        "wide.py",
        "\u{feff}import u\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    repo.write(
        "nested.js",
        format!("x = {}require('./u'){}", "[".repeat(20_000), "]".repeat(20_000)),
    );
    repo.write("huge.js", "x=1;".repeat(600_000));
    let impact = repo.ambit(&["impact", "u.py", "u.js", "--json"]).exits(0).json();
    assert_eq!(paths(&impact["direct"]), ["broken.js", "legacy.py", "nested.js", "wide.py"]);
    assert_eq!(paths(&impact["not_analysed"]), ["broken.js", "huge.js"]);
}

#[test]
fn reads_are_sized_and_governed() {
    let big: String =
        (0..200).map(|n| format!("def step_{n}(x):\n    x += {n}\n    return x\n")).collect();
    let profile = (".agent/approvals/default.yaml", "secret_paths: [prod/]\n");
    let repo = TestRepo::committed(&[
        CODE,
        &[("big.py", &big), ("prod/db.ini", "hush"), ("Cargo.lock", "hush"), profile],
    ]);
    repo.write("logo.png", b"\x89PNG\0\0hush");
    std::os::unix::fs::symlink("prod/db.ini", repo.root.join("door")).unwrap();
    std::fs::write(repo.beside("outside"), "hush").unwrap();
    std::os::unix::fs::symlink("../outside", repo.root.join("window")).unwrap();
    for path in ["prod/db.ini", "Cargo.lock", "logo.png", "door", "window", ".git/config", ".env"] {
        assert_eq!(
            repo.ambit(&["read", path, "--json"]).hides("hush").json()["view"],
            "refused",
            "{path}"
        );
    }
    repo.ambit(&["read", "big.py"]).says("22-24       def step_7(x)").hides("x += 7");
    let text = |flags: &[&str]| {
        repo.ambit(&[&["read", "big.py", "--json"], flags].concat()).json()["text"].clone()
    };
    assert_eq!(text(&["--symbol", "step_7"]), "def step_7(x):\n    x += 7\n    return x\n");
    assert_eq!(text(&["--lines", "2-3"]), "    x += 0\n    return x\n");
    repo.ambit(&["read", "shop/cart.py", "--symbol", "checkuot"]).exits(2).says("`checkout`");
}

#[test]
fn a_plan_infers_targets_that_advise_and_do_not_bind() {
    let repo = TestRepo::committed(&[SHOP, CODE, &[(".github/CODEOWNERS", "/shop/ @sales\n")]]);
    let plan = |budget| {
        let goal = ["plan", "--json", "--goal", "round discounts up", "--task-kind", "feature-add"];
        repo.ambit(&[&goal[..], &["--token-budget", budget]].concat()).exits(0).json()
    };
    let roomy = plan("1000");
    let first = &roomy["targets"][0];
    assert_eq!(first["path"], "shop/price.py");
    assert_eq!(
        (&first["symbols"], &first["owners"], &first["inferred"]),
        (&json!(["discount"]), &json!(["@sales"]), &json!(true))
    );
    assert_eq!(paths(&roomy["blast_radius"]["direct"]["paths"]), ["shop/cart.py"]);
    assert_eq!(roomy["working_set"]["left_out"]["count"], 0);
    let tight = &plan("15")["working_set"];
    assert!(tight["tokens"].as_u64().unwrap() <= 15);
    assert_eq!(tight["items"][0]["view"], "outline");
    assert!(paths(&tight["left_out"]["paths"]).contains(&"shop/price.py"));
    repo.append("docs/guide.md", "More.\n");
    repo.verify(&[]).finds_only(&[]);
}

#[test]
fn a_report_gives_the_blast_radius_and_admits_what_it_could_not_read() {
    let repo = TestRepo::committed(&[SHOP, CODE]);
    repo.append("shop/price.py", "from .gone import x\n");
    repo.write("Till.java", "class Till {}\n");
    let report =
        repo.verify(&[]).says("language: Till.java").says("`.gone` at shop/price.py:3").json();
    assert_eq!(paths(&report["blast_radius"]["direct"]["paths"]), ["shop/cart.py"]);
    assert_eq!(
        paths(&report["blast_radius"]["transitive"]["paths"]),
        ["tests/test_cart.py", "web/views.py"]
    );
}

#[test]
fn a_deletion_is_risky_only_while_something_still_imports_the_file() {
    let rust: Files = &[
        ("src/lib.rs", "mod a;\nmod b;\n"),
        ("src/a.rs", "pub fn f() {}\n"),
        ("src/b.rs", "use crate::a::f;\n"),
    ];
    let go: Files = &[
        ("go.mod", "module m\n"),
        ("main.go", "package main\nimport \"m/p\"\nfunc main() { p.Used() }\n"),
        ("p/used.go", "package p\nfunc Used() {}\n"),
        ("p/idle.go", "package p\nfunc Idle() {}\n"),
    ];
    let node: Files = &[("a.ts", "import './u';\n"), ("u.js", "1;\n")];
    let cases: [(&str, Files, bool); 12] = [
        ("shop/price.py", &[], true),
        ("shop/price.py", &[("shop/cart.py", "")], false),
        ("shop/price.py", &[("shop/price/__init__.py", "discount = min\n")], false),
        ("shop/cart.py", &[("tests/test_cart.py", "")], true),
        ("web/views.py", &[], false),
        ("web/views.py", &[("main.py", "from web import views\n")], true),
        ("src/a.rs", &[("src/lib.rs", "mod b;\n")], true),
        ("src/a.rs", &[("src/lib.rs", "mod a { pub fn f() {} }\nmod b;\n")], false),
        ("p/used.go", &[], true),
        ("p/idle.go", &[], false),
        ("u.js", &[("v.js", "1;\n")], true),
        ("u.js", &[("u.ts", "export {};\n")], false),
    ];
    let repo = TestRepo::committed(&[SHOP, CODE, rust, go, node]);
    for (deleted, written, is_risky) in cases {
        repo.remove(deleted);
        written.iter().for_each(|(path, text)| repo.write(path, text));
        let run = repo.verify(&["--no-checks"]);
        let found = run.findings().contains(&format!("file.deleted {deleted}"));
        assert_eq!(found, is_risky, "{deleted} {written:?}\n{}", run.transcript());
        repo.git(&["checkout", "-q", "."]);
        repo.git(&["clean", "-qfd"]);
    }
}
