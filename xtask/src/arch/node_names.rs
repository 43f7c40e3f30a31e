//! Every node kind and field name that the code spells exists in its grammar.
//!
//! A misspelt one compiles, and then never matches. The names are found by what the code does with
//! them (see [`Scanner`]), so there is no list to keep.

mod scanner;

use std::collections::BTreeSet;
use std::fs;

use ambit_ecosystems::Ecosystem;
use ambit_syntax::Language;

use self::scanner::{Mention, Role, Scanner};
use super::source::{self, SourceFile};
use crate::support::root;

/// The names of one grammar, and the folders whose code reads its trees.
struct Grammar {
    folders: Vec<String>,
    kinds: BTreeSet<String>,
    fields: BTreeSet<String>,
}

impl Grammar {
    fn new(grammar: &tree_sitter::Language, folders: Vec<String>) -> Self {
        let kinds = (0..u16::try_from(grammar.node_kind_count()).unwrap())
            .filter(|id| grammar.node_kind_is_visible(*id))
            .filter_map(|id| grammar.node_kind_for_id(id));
        let fields = (1..=u16::try_from(grammar.field_count()).unwrap())
            .filter_map(|id| grammar.field_name_for_id(id));
        let kinds = kinds.chain(["ERROR"]).map(str::to_owned).collect();
        Self { folders, kinds, fields: fields.map(str::to_owned).collect() }
    }

    fn owns(&self, file: &str) -> bool {
        self.folders.iter().any(|folder| file.starts_with(folder))
    }

    fn has(&self, Mention { role, name, .. }: &Mention) -> bool {
        match role {
            Role::Kind => self.kinds.contains(name),
            Role::PartOfKind => self.kinds.iter().any(|kind| kind.contains(name)),
            Role::Field => self.fields.contains(name),
        }
    }
}

fn grammars() -> Vec<Grammar> {
    let list = fs::read_to_string(root().join("crates/syntax/src/languages.rs")).unwrap();
    let of_language = |language: &Language| {
        let (_, arm) = list.split_once(&format!("Self::{language:?} => &")).unwrap();
        let (module, ecosystem) = (arm.split_once("::").unwrap().0, Ecosystem::of(*language));
        let folders = vec![
            format!("syntax/src/languages/{module}/"),
            format!("ecosystems/src/{ecosystem}/"),
            format!("context/src/resolve/{ecosystem}/"),
        ];
        Grammar::new(&language.grammar(), folders)
    };
    let bash = Grammar::new(&tree_sitter_bash::LANGUAGE.into(), vec!["shell/".to_owned()]);
    Language::ALL.iter().map(of_language).chain([bash]).collect()
}

/// A name in shared code may come from any grammar.
fn unknown(mentions: &BTreeSet<Mention>, grammars: &[Grammar]) -> Vec<String> {
    let is_known = |mention: &&Mention| {
        let is_shared = !grammars.iter().any(|grammar| grammar.owns(&mention.file));
        grammars.iter().any(|it| (is_shared || it.owns(&mention.file)) && it.has(mention))
    };
    let unknown = mentions.iter().filter(|mention| !is_known(mention));
    unknown.map(|Mention { file, role, name }| format!("{file}: {role:?} {name:?}")).collect()
}

#[test]
fn every_node_kind_and_field_exists_in_its_grammar() {
    let crates = fs::read_dir(root().join("crates")).unwrap().map(|it| it.unwrap().file_name());
    let files: Vec<_> =
        crates.flat_map(|name| super::source_files(&name.to_string_lossy()).unwrap()).collect();
    let (mentions, grammars) = (Scanner::scan(&source::without_test_modules(&files)), grammars());
    let unknown = unknown(&mentions, &grammars);
    assert!(unknown.is_empty(), "not in the grammar:\n{}", unknown.join("\n"));
    // A scan that had gone blind would pass too.
    for Grammar { folders, .. } in &grammars {
        assert!(mentions.iter().any(|it| it.file.starts_with(&folders[0])), "{folders:?}");
    }
}

#[test]
fn a_misspelt_name_is_found_however_it_reaches_a_node() {
    const SHARED: &str = r#"
        fn text(node: Node, field: &str) { node.child_by_field_name(field); }
        fn is_listed(rules: Rules, node: Node) { rules.lists.contains(&node.kind()); }
        fn asks(rules: Rules, node: Node) { (rules.accepts)(node.kind()); }"#;
    let grammars = grammars();
    let faults = |path: &str, body: &str| {
        let text = format!("fn f(node: Node) {{ {body} }}");
        let files = [(path, &*text), ("syntax/src/shared.rs", SHARED)];
        let files = files.map(|(path, text)| SourceFile::parse(path, text).unwrap());
        unknown(&Scanner::scan(&Vec::from_iter(&files)), &grammars)
    };
    for (body, right) in [
        (r#"node.kind() == "NAME""#, "block"),
        (r#"matches!(node.kind(), "call" | "NAME" if true)"#, "block"),
        (r#"match (word, node.kind()) { ("any", "NAME") => {} }"#, "block"),
        (r#"match node.kind() { other if other != "NAME" => {} }"#, "block"),
        (r#"let found = node.parent().map(|it| it.kind()); found == Some("NAME")"#, "block"),
        (r#"const LISTED: [&str; 1] = ["NAME"]; LISTED.contains(&node.kind())"#, "block"),
        (r#"among("call NAME", node.kind())"#, "block"),
        (r#"node.kind().ends_with("NAME")"#, "_clause"),
        (r#"let id = |it| grammar.id_for_node_kind(it, true); ["NAME"].map(id)"#, "block"),
        (r#"Rules { lists: &["NAME"] }"#, "block"),
        (r#"Rules { accepts: |it| it == "NAME" }"#, "block"),
        (r#"let field = |name| node.child_by_field_name(name); field("NAME")"#, "body"),
        (r#"["NAME"].iter().any(|it| text(node, it))"#, "body"),
        (r#"fn text(n: Node, it: &str) { source.text(n, it); } self.text(node, "NAME")"#, "body"),
        (r#"for it in ["NAME"] { vec![text(node, it)]; }"#, "body"),
    ] {
        let (path, wrong) = ("syntax/src/languages/python/a.rs", format!("{right}z"));
        assert_eq!(faults(path, &body.replace("NAME", right)), [""; 0], "{body}");
        assert_eq!(faults(path, &body.replace("NAME", &wrong)).len(), 1, "{body}");
    }
    let of_rust = r#"node.kind() == "impl_item""#;
    for (path, count) in [
        ("syntax/src/languages/rust/a.rs", 0),
        ("review/src/a.rs", 0),
        ("syntax/src/languages/go/a.rs", 1),
        ("ecosystems/src/node/a.rs", 1),
        ("shell/src/a.rs", 1),
    ] {
        assert_eq!(faults(path, of_rust).len(), count, "{path}");
    }
}
