//! Runs the layouts in `layouts/*.txt`: small repositories, each with every edge that it must give.
//!
//! `## name` starts a layout and `-- path` a file in it. Before its first file stand the expected
//! lines: `a -> b` for an extracted edge, `a ~> b` for an inferred one, `a ?? import` for an
//! unresolved import, `a !!` for a file that was not analysed in full.

use std::collections::BTreeSet;

use ambit_domain::{EdgeBasis, FileMode, ImportGraph, MemoryTree, RepoPath};

use crate::{Cache, Model};

const LAYOUTS: [&str; 4] = [
    include_str!("layouts/rust.txt"),
    include_str!("layouts/python.txt"),
    include_str!("layouts/node.txt"),
    include_str!("layouts/go.txt"),
];

fn files_of(layout: &str) -> impl Iterator<Item = (&str, &str)> {
    layout.split("\n-- ").skip(1).map(|file| file.split_once('\n').unwrap_or((file, "")))
}

fn graph_of(tree: &MemoryTree) -> ImportGraph {
    Model::of(tree, &Cache::default()).graph(&|_| true)
}

#[test]
fn each_layout_gives_its_edges() {
    let mut failures = Vec::new();
    let texts = LAYOUTS.map(|text| format!("\n{text}"));
    for layout in texts.iter().flat_map(|text| text.split("\n## ").skip(1)) {
        let mut head = layout.split("\n-- ").next().unwrap().lines();
        let name = head.next().unwrap();
        let expected: BTreeSet<_> =
            head.filter(|line| !line.is_empty()).map(str::to_owned).collect();
        let files = files_of(layout).map(|(path, text)| (path, format!("{text}\n")));
        let graph = graph_of(&MemoryTree::of(files));
        let arrow = |basis| if basis == EdgeBasis::Extracted { "->" } else { "~>" };
        let edges = graph.edges.iter().map(|e| format!("{} {} {}", e.from, arrow(e.basis), e.to));
        let unresolved =
            graph.unresolved.iter().map(|one| format!("{} ?? {}", one.path, one.import));
        let unread = graph.not_analysed.iter().map(|one| format!("{} !!", one.path));
        let found: BTreeSet<_> = edges.chain(unresolved).chain(unread).collect();
        if found != expected {
            let (missing, extra) = (&expected - &found, &found - &expected);
            failures.push(format!("{name}\n  missing: {missing:?}\n  extra: {extra:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn mangling_a_layout_panics_nowhere_and_a_cache_changes_no_answer() {
    let cache = Cache::default();
    let all = LAYOUTS.join("\n");
    let mut random = fastrand::Rng::with_seed(11);
    for layout in all.split("\n## ").cycle().take(200) {
        let mangle = |(path, text): (&str, &str)| {
            let junk = ["", "..", "\"", "*", "/", "é", "::"];
            let words = text.split_inclusive(|c: char| !c.is_alphanumeric());
            let words =
                words.map(|word| if random.u8(..12) == 0 { junk[random.usize(..7)] } else { word });
            (path.to_owned(), words.collect::<String>())
        };
        let tree = MemoryTree::of(files_of(layout).map(mangle));
        assert_eq!(Model::of(&tree, &cache).graph(&|_| true), graph_of(&tree), "{tree:?}");
    }
}

#[test]
fn links_to_files_and_folders_are_followed_and_loops_end() {
    let code = "const A: &str = include_str!(\"data/a\"); include!(\"round/b\");";
    let mut tree = MemoryTree::of([("src/lib.rs", code), ("shared/a", ""), ("real.py", "")]);
    for (link, target) in
        [("src/data", "../shared"), ("src/round", "round"), ("alias.py", "real.py")]
    {
        tree.insert(link.parse().unwrap(), FileMode::Link, target.as_bytes());
    }
    let graph = graph_of(&tree);
    let edges: Vec<_> =
        graph.edges.iter().map(|edge| (edge.from.as_str(), edge.to.as_str())).collect();
    assert_eq!(edges, [("alias.py", "real.py"), ("src/lib.rs", "shared/a")]);
    assert_eq!(graph.unresolved[0].import, "round/b");
}

/// A way to write module `@` of a project, with `%` for the number of each module that it imports.
struct Spelling {
    fixed: &'static [(&'static str, &'static str)],
    path: &'static str,
    head: &'static str,
    imports: &'static [&'static str],
}

const SPELLINGS: [Spelling; 4] = [
    Spelling {
        fixed: &[
            ("Cargo.toml", "package = {name = 'a', edition = '2024'}"),
            ("src/lib.rs", "mod m0; mod m1; mod m2; mod m3; mod m4; mod m5;"),
        ],
        path: "src/m@.rs",
        head: "pub struct S@;\n",
        imports: &["use crate::m%::S%;", "use super::{m% as x%};", "fn f%() { crate::m%::S%; }"],
    },
    Spelling {
        fixed: &[("src/p/__init__.py", "")],
        path: "src/p/m@.py",
        head: "",
        imports: &[
            "import p.m%",
            "from . import m%",
            "from p.m% import x",
            "if x:\n from .m% import *",
        ],
    },
    Spelling {
        fixed: &[("tsconfig.json", r#"{"compilerOptions": {"paths": {"@/*": ["./src/*"]}}}"#)],
        path: "src/m@/index.ts",
        head: "",
        imports: &["import '../m%';", "export * from '@/m%';", "require('../m%/index.js');"],
    },
    Spelling {
        fixed: &[("go.mod", "module ex.com/a")],
        path: "m@/m.go",
        head: "package m@\n",
        imports: &["import \"ex.com/a/m%\"", "import (\n_ \"ex.com/a/m%\"\n)"],
    },
];

#[test]
fn any_graph_is_found_again_in_each_language_and_impact_is_all_that_reaches_a_file() {
    let mut random = fastrand::Rng::with_seed(12);
    for spelling in SPELLINGS.iter().cycle().take(60) {
        let pairs = (0..6).flat_map(|from| (0..6).map(move |to| (from, to)));
        let wanted: Vec<_> = pairs.filter(|(from, to)| from != to && random.u8(..5) == 0).collect();
        let path = |module: u8| -> RepoPath {
            spelling.path.replace('@', &module.to_string()).parse().unwrap()
        };
        let mut tree = MemoryTree::of(spelling.fixed.iter().copied());
        for module in 0..6 {
            let mut text = spelling.head.replace('@', &module.to_string());
            for (_, to) in wanted.iter().filter(|(from, _)| *from == module) {
                text += &random.choice(spelling.imports).unwrap().replace('%', &to.to_string());
                text += "\n";
            }
            tree.insert(path(module), FileMode::File, text.as_bytes());
        }
        let (cache, modules) = (Cache::default(), Vec::from_iter((0..6).map(path)));
        let model = Model::of(&tree, &cache);
        let edges = model.graph(&|file| modules.contains(file)).edges;
        let found: Vec<_> = edges.into_iter().map(|edge| (edge.from, edge.to)).collect();
        assert_eq!(found, Vec::from_iter(wanted.iter().map(|&(from, to)| (path(from), path(to)))));

        let mut reaching = BTreeSet::from([0]);
        for (from, to) in wanted.iter().cycle().take(wanted.len() * 6) {
            reaching.extend(reaching.contains(to).then_some(from));
        }
        let impact = model.impact(&[path(0)]);
        let found: BTreeSet<_> =
            [impact.changed, impact.direct, impact.transitive].concat().into_iter().collect();
        // A Rust crate's root declares every module, and so depends on each.
        let (reaching, root) = (reaching.into_iter().map(path), "src/lib.rs".parse().unwrap());
        assert_eq!(&found - &BTreeSet::from([root]), reaching.collect(), "{wanted:?}");
    }
}

#[test]
fn a_long_chain_of_tsconfigs_is_cut_and_reported() {
    let link = |n| (format!("p{n}/tsconfig.json"), format!(r#"{{"extends": "../p{}"}}"#, n + 1));
    let code = [("p0/a.ts".into(), "import './b';".into()), ("p0/b.ts".into(), String::new())];
    let tree = MemoryTree::of((0..3000).map(link).chain(code));
    let graph = graph_of(&tree);
    assert_eq!((graph.edges.len(), graph.not_analysed[0].path.as_str()), (1, "p0/tsconfig.json"));
}
