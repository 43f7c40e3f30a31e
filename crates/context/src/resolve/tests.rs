//! Runs the layouts in `layouts/*.txt`: small repositories, each with every edge that it must give.
//!
//! `## name` starts a layout and `-- path` a file in it. Before its first file stand the expected
//! lines: `a -> b` for an extracted edge, `a ~> b` for an inferred one, `a ?? import` for an
//! unresolved import, `a !!` for a file that was not analysed in full.

use std::collections::BTreeSet;

use ambit_domain::{EdgeBasis, FileMode, MemoryTree};

use crate::{Cache, Model};

fn check(layouts: &str) {
    let mut failures = Vec::new();
    for layout in format!("\n{layouts}").split("\n## ").skip(1) {
        let mut parts = layout.split("\n-- ");
        let mut head = parts.next().unwrap().lines();
        let name = head.next().unwrap();
        let expected: BTreeSet<_> =
            head.filter(|line| !line.is_empty()).map(str::to_owned).collect();
        let files = parts.map(|file| file.split_once('\n').unwrap_or((file, "")));
        let tree = MemoryTree::of(files.map(|(path, text)| (path, format!("{text}\n"))));
        let graph = Model::of(&tree, &Cache::default()).graph(&|_| true);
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
fn rust_layouts() {
    check(include_str!("layouts/rust.txt"));
}

#[test]
fn python_layouts() {
    check(include_str!("layouts/python.txt"));
}

#[test]
fn node_layouts() {
    check(include_str!("layouts/node.txt"));
}

#[test]
fn go_layouts() {
    check(include_str!("layouts/go.txt"));
}

#[test]
fn mangled_layouts_keep_every_file() {
    let all = [
        include_str!("layouts/rust.txt"),
        include_str!("layouts/python.txt"),
        include_str!("layouts/node.txt"),
        include_str!("layouts/go.txt"),
    ]
    .join("\n");
    let mut random = fastrand::Rng::with_seed(11);
    for layout in all.split("\n## ").cycle().take(300) {
        let mangle = |(path, text): (&str, &str)| {
            let junk = ["", "..", "\"", "*", "/", "é", "::"];
            let words = text.split_inclusive(|c: char| !c.is_alphanumeric());
            let words =
                words.map(|word| if random.u8(..12) == 0 { junk[random.usize(..7)] } else { word });
            (path.to_owned(), words.collect::<String>())
        };
        let files =
            layout.split("\n-- ").skip(1).map(|file| file.split_once('\n').unwrap_or((file, "")));
        let files: Vec<_> = files.map(mangle).collect();
        let tree = MemoryTree::of(files.clone());
        assert_eq!(Model::of(&tree, &Cache::default()).graph(&|_| true).files.len(), files.len());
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
    let graph = Model::of(&tree, &Cache::default()).graph(&|_| true);
    let edges: Vec<_> =
        graph.edges.iter().map(|edge| (edge.from.as_str(), edge.to.as_str())).collect();
    assert_eq!(edges, [("alias.py", "real.py"), ("src/lib.rs", "shared/a")]);
    assert_eq!(graph.unresolved[0].import, "round/b");
}
