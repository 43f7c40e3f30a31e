//! Shared code never asks which language or ecosystem it has.
//!
//! It may not name one in an identifier or in a string. Comments and sentences may give examples.

use std::collections::BTreeSet;

use ambit_domain::text::among;
use proc_macro2::TokenTree;

use super::source::{Name, SourceFile, inside, is_mark, is_word, names_in};

const LISTS: &[&str] =
    &["syntax/src/languages.rs", "ecosystems/src/list.rs", "context/src/resolve.rs"];
/// A folder in one of these may belong to one language or ecosystem.
const HOMES: &[&str] = &["syntax/src/languages/", "ecosystems/src/", "context/src/resolve/"];
/// Such a folder is named by one of [`WORDS`], or by one of these.
const OTHER_FOLDERS: &[&str] = &["node", "other"];
/// Tables whose rows mention languages among other things, and which nothing branches on.
const TABLES: &[&str] = &[
    // The entries of the shell's table of programs that need code.
    "shell/src/simulation/programs",
    // The examples that `ambit explain` shows.
    "domain/src/code.rs",
    // The extensions of files that are read as text, whatever bytes they hold.
    "domain/src/change/file.rs",
    // The issuers of tokens, such as npm.
    "review/src/secrets/shapes.rs",
];
/// An enum whose names are a stored format, and the crate that declares it.
const STORED_NAMES: (&str, &str) = ("domain", "Runner");

/// Languages, their extensions and their tools, as words of an identifier or a string.
const WORDS: &str = "cargo clippy libtest nextest rs rust rustc rustdoc rustfmt rustup \
    conftest mypy pip py pycache pyc pyi pyproject pytest python python3 pythonpath ruff sitepackages unittest venv virtualenv \
    cjs ecmascript eslint javascript jest js jsx mjs mocha nodemodules npm npx packagejson packagelock pnpm ts tsc tsconfig tsx \
    typescript vitest yarn go gofmt golang cpp csharp dotnet gradle java maven php ruby";
/// Words that mean other things too, and tell only as a whole string.
const WHOLE_STRINGS: &[&str] = &["node", "node:", "__init__"];
/// The same, as variants.
const VARIANTS: &[(&str, &str)] = &[("Ecosystem", "Node"), ("Family", "Node"), ("Runner", "Spec")];
/// The name of Ambit's own plugin for a host says nothing about a project.
const OWN_PLUGIN: &str = "ambit.js";
/// A method that ast-grep has us implement. Its `ts` is tree-sitter.
const FOREIGN_NAME: &str = "get_ts_language";
/// A string with one of these after a space is a sentence, or an example of a command line.
const ENGLISH: &str =
    "a ambit an and are as by for has in is it may no not of or that the to was with";

/// Whether a file is one of the lists, or belongs to one language or ecosystem.
pub(super) fn is_list_or_particular(file: &SourceFile) -> bool {
    let below_home = HOMES.iter().find_map(|home| file.path.strip_prefix(home));
    let folder = below_home.and_then(|rest| rest.split(['/', '.']).next());
    let is_particular = |name: &str| OTHER_FOLDERS.contains(&name) || among(WORDS, name);
    LISTS.contains(&file.path.as_str()) || folder.is_some_and(is_particular)
}

pub(super) fn fault(file: &SourceFile) -> Option<String> {
    let is_table = TABLES.iter().any(|table| file.path.starts_with(table));
    if is_list_or_particular(file) || file.is_compat() || is_table {
        return None;
    }
    let mut found = BTreeSet::new();
    collect_telling_tokens(file, &file.product_tokens, &mut found);
    let is_variant =
        |used: &&Name| used.parent().is_some_and(|parent| VARIANTS.contains(&(parent, &used.name)));
    found.extend(
        names_in(&file.product_tokens).iter().filter(is_variant).map(|used| used.name.clone()),
    );
    if found.is_empty() {
        return None;
    }
    let found = Vec::from_iter(found).join(", ");
    Some(format!("crates/{} is shared, but names a language or ecosystem: {found}", file.path))
}

fn collect_telling_tokens(file: &SourceFile, tokens: &[TokenTree], found: &mut BTreeSet<String>) {
    for (position, token) in tokens.iter().enumerate() {
        let before = tokens.split_at(position).0;
        match token {
            TokenTree::Group(_)
                if declares_stored_names(file, before) || is_about_own_build(before) => {}
            TokenTree::Group(group) => collect_telling_tokens(file, &inside(group), found),
            TokenTree::Ident(name) if name != FOREIGN_NAME && !declares_folder(file, before) => {
                found.extend(telling_word(&name.to_string()).map(|_| name.to_string()))
            }
            TokenTree::Literal(literal) => found.extend(telling_string(&literal.to_string())),
            TokenTree::Ident(_) | TokenTree::Punct(_) => {}
        }
    }
}

/// Whether the tokens end in `enum Runner as "..."`.
fn declares_stored_names(file: &SourceFile, before: &[TokenTree]) -> bool {
    let (krate, name) = STORED_NAMES;
    file.krate() == krate
        && matches!(before, [.., keyword, declared, _, _] if is_word(keyword, "enum") && is_word(declared, name))
}

/// Whether the group that follows names lints, or a variable or file of Ambit's own build.
fn is_about_own_build(before: &[TokenTree]) -> bool {
    match before {
        [.., name, mark] if is_mark(mark, '!') => {
            is_word(name, "env") || is_word(name, "include_str")
        }
        [level] => is_word(level, "allow") || is_word(level, "expect"),
        _ => false,
    }
}

/// The ecosystems' folders are top-level modules, which only the crate's root can declare.
fn declares_folder(file: &SourceFile, before: &[TokenTree]) -> bool {
    file.path == "ecosystems/src/lib.rs"
        && before.last().is_some_and(|keyword| is_word(keyword, "mod"))
}

fn telling_string(literal: &str) -> Option<String> {
    let text = literal.split_once('"')?.1.rsplit_once('"')?.0;
    let mut inner_words = text.split_whitespace().skip(1);
    if inner_words.any(|word| among(ENGLISH, word)) {
        return None;
    }
    if WHOLE_STRINGS.contains(&text) {
        return Some(format!("\"{text}\""));
    }
    telling_word(&text.replace(OWN_PLUGIN, "")).map(|word| format!("\"{word}\""))
}

/// The first of [`WORDS`] in `text`, alone or as two words in a row, like `TypeScript`.
fn telling_word(text: &str) -> Option<String> {
    let mut spaced = String::new();
    for (before, letter) in [' '].into_iter().chain(text.chars()).zip(text.chars()) {
        if letter.is_uppercase() && before.is_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_ascii_alphanumeric() { letter.to_ascii_lowercase() } else { ' ' });
    }
    let words: Vec<_> = spaced.split_whitespace().collect();
    // Single letters in a pattern or a list of flags would spell a short word by chance.
    let pairs =
        words.windows(2).filter(|pair| pair.iter().all(|word| word.len() > 2)).map(<[_]>::concat);
    let mut candidates = pairs.chain(words.iter().map(ToString::to_string));
    candidates.find(|word| among(WORDS, word))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_fault(file: &str, text: &str) -> bool {
        fault(&SourceFile::parse(file, text).unwrap()).is_some()
    }

    #[test]
    fn a_shared_file_names_no_language() {
        for text in [
            "fn f() { Language::TypeScript; }",
            "fn f() { Ecosystem::Node; }",
            "fn f() { language.is_ecmascript(); }",
            "const GO_FLAGS: u8 = 0;",
            r#"fn f() { name == "Cargo.toml"; }"#,
            r#"fn f() { path.ends_with(".py"); }"#,
            r#"const NAMES: &str = "Makefile package.json";"#,
            r#"fn f() { format!("node_modules/{name}"); }"#,
        ] {
            assert!(is_fault("review/src/a.rs", text), "{text}");
            assert!(is_fault("ecosystems/src/detect/a.rs", text), "{text}");
            for exempt in
                ["syntax/src/languages/go/a.rs", "ecosystems/src/list.rs", "app/src/compat.rs"]
            {
                assert!(!is_fault(exempt, text), "{exempt}: {text}");
            }
        }
    }

    #[test]
    fn comments_sentences_tests_and_look_alikes_pass() {
        for text in [
            "/// As in Python.\nfn f(node: Node, gone: bool, trust: Trust) {} // pytest",
            r#"fn f() { "Name a check, such as cargo test."; }"#,
            "#[cfg(test)] mod tests { fn f() { Language::Go; } }",
            r#"#![allow(clippy::todo)] const VERSION: &str = env!("CARGO_PKG_VERSION");"#,
        ] {
            assert!(!is_fault("review/src/a.rs", text), "{text}");
        }
        let stored = r#"named_enum! { pub enum Runner as "runner" { Pytest = "pytest" } }"#;
        assert!(!is_fault("domain/src/results.rs", stored) && is_fault("review/src/a.rs", stored));
    }
}
