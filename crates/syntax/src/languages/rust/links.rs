//! Rust's `mod`, `use` and paths. They are read from the syntax tree's tokens rather than its
//! nodes, so that code inside a macro's body counts like any other.

use std::collections::{BTreeSet, HashSet};

use ambit_domain::limits;

use crate::facts::{Import, ImportKind, Links};
use crate::{Language, Source, Unparsed, walk};

/// Bounds the length of a path, and the nesting of modules and of `use` lists.
const MAX_SEGMENTS: usize = 32;
const MAX_NAME_BYTES: usize = 200;
/// Each name repeats the path before it, so a file could spell out thousands of times its size.
const MAX_SPELLED_BYTES: usize = 16 * limits::SOURCE_FILE_BYTES;

#[derive(Clone, Copy)]
struct Token<'s> {
    text: &'s str,
    line: u32,
}

pub(super) fn read_links(language: Language, text: &str) -> Result<Links, Unparsed> {
    let source = Source::parse(language, text)?;
    let tokens = tokens(&source);
    let mut scanner = LinkScanner { tokens: &tokens, ..LinkScanner::default() };
    while scanner.next < tokens.len() && !scanner.is_full() {
        scanner.step();
    }
    // Only a glob can bring in a name that no import spells out.
    let has_foreign_glob = scanner.imports.iter().any(|import| {
        import.kind == ImportKind::Glob && (import.scope.is_empty() || import.path != "super")
    });
    if !has_foreign_glob {
        scanner.names.clear();
    }
    Ok(Links {
        partial: source.root().has_error() || scanner.is_full(),
        uses: scanner.names.into_iter().map(str::to_owned).collect(),
        imports: scanner.imports,
        defines: scanner.defines.into_iter().collect(),
        package: None,
        has_tests: tokens.array_windows().any(|[before, name, after]| {
            name.text == "test"
                && matches!((before.text, after.text), ("[" | "::", "]") | ("::", "("))
        }),
    })
}

fn tokens(source: &Source) -> Vec<Token<'_>> {
    let grammar = source.language().grammar();
    let ids = |kinds: [&str; 2]| kinds.map(|kind| grammar.id_for_node_kind(kind, true));
    let comments = ids(["line_comment", "block_comment"]);
    let strings = ids(["string_literal", "raw_string_literal"]);
    let mut tokens = Vec::new();
    walk(source.root(), |node| {
        let kind = node.kind_id();
        if comments.contains(&kind) {
            return false;
        }
        let is_token = node.child_count() == 0 || strings.contains(&kind);
        if is_token && !node.is_missing() {
            let text = match source.text_of(node) {
                "$crate" => "crate",
                text => text,
            };
            tokens.push(Token { text, line: Source::line_of(node) });
        }
        !is_token
    });
    tokens
}

#[derive(Clone, Copy, PartialEq)]
enum Block {
    Module,
    /// The braces of a macro call, or of `extern`: their items belong to the module around them.
    Transparent,
    Other,
}

#[derive(Default)]
struct LinkScanner<'s> {
    tokens: &'s [Token<'s>],
    next: usize,
    /// The open blocks, each with whether it holds code rather than a module's items.
    blocks: Vec<(Block, bool)>,
    modules: Vec<&'s str>,
    /// From the `#[path]` attributes since the last item.
    path_attributes: Vec<String>,
    has_plain_path_attribute: bool,
    seen: HashSet<(String, String)>,
    imports: Vec<Import>,
    defines: BTreeSet<String>,
    names: BTreeSet<&'s str>,
    spelled_bytes: usize,
}

impl<'s> LinkScanner<'s> {
    fn peek(&self, ahead: usize) -> &'s str {
        self.tokens.get(self.next + ahead).map_or("", |token| token.text)
    }

    fn before(&self, back: usize) -> &'s str {
        let token = self.next.checked_sub(back).and_then(|at| self.tokens.get(at));
        token.map_or("", |token| token.text)
    }

    fn push(&mut self, kind: ImportKind, path: String, names: Vec<String>) {
        let line = self.tokens.get(self.next).or(self.tokens.last()).map_or(1, |token| token.line);
        let scope = self.modules.join("::");
        self.spelled_bytes += path.len() + scope.len();
        self.imports.push(Import { kind, path, names, scope, line });
    }

    fn define(&mut self, name: &str) {
        let full = [self.modules.as_slice(), &[name]].concat().join("::");
        self.spelled_bytes += full.len();
        self.defines.insert(full);
    }

    fn is_full(&self) -> bool {
        self.spelled_bytes > MAX_SPELLED_BYTES
    }

    fn step(&mut self) {
        let named = name(self.peek(1));
        match (self.peek(0), named) {
            ("{", _) => self.open(self.block_kind()),
            ("}", _) => self.close(),
            (";", _) => self.forget_attributes(),
            ("path", _) if self.peek(1) == "=" => self.path_attribute(),
            ("use", _) if self.peek(1) != "<" => return self.use_tree(),
            ("mod", Some(name)) if matches!(self.peek(2), ";" | "{") => return self.module(name),
            ("extern", Some("crate")) => self.extern_crate(),
            ("macro_rules!", Some(name)) => _ = self.defines.insert(format!("{name}!")),
            ("macro_rules", _) if self.peek(1) == "!" => {
                self.defines.insert(format!("{}!", self.peek(2)));
            }
            (
                "fn" | "struct" | "enum" | "union" | "trait" | "type" | "const" | "static",
                Some(name),
            ) => {
                let name = if matches!(name, "mut" | "ref") { self.peek(2) } else { name };
                if !self.is_in_code() && !matches!(self.before(1), "'" | "*" | "<") {
                    self.define(name);
                }
            }
            (first, _) if name(first).is_some() && self.before(1) != "." => return self.path(),
            _ => {}
        }
        self.next += 1;
    }

    fn block_kind(&self) -> Block {
        // `cfg_if!` has `if #[cfg(...)] { ... } else { ... }` among its items.
        let in_macro = matches!(self.blocks.last(), Some((Block::Transparent, _)));
        match (self.before(2), self.before(1)) {
            (_, "!" | "extern") | ("extern", _) => Block::Transparent,
            (")", "]") | (_, "else" | "=>") if in_macro => Block::Transparent,
            _ => Block::Other,
        }
    }

    fn is_in_code(&self) -> bool {
        matches!(self.blocks.last(), Some((_, true)))
    }

    fn open(&mut self, block: Block) {
        self.forget_attributes();
        let holds_code = block == Block::Other || block == Block::Transparent && self.is_in_code();
        self.blocks.push((block, holds_code));
    }

    fn close(&mut self) {
        if let Some((Block::Module, _)) = self.blocks.pop() {
            self.modules.pop();
        }
    }

    fn forget_attributes(&mut self) {
        self.path_attributes.clear();
        self.has_plain_path_attribute = false;
    }

    /// `#[path = "x"]`, or the same inside `cfg_attr`.
    fn path_attribute(&mut self) {
        if let (Some(path), "[" | ",") = (string(self.peek(2)), self.before(1)) {
            self.has_plain_path_attribute |= self.before(1) == "[";
            self.path_attributes.push(path.to_owned());
        }
    }

    fn module(&mut self, name: &'s str) {
        let mut paths = std::mem::take(&mut self.path_attributes);
        if !self.has_plain_path_attribute {
            paths.push(String::new());
        }
        self.forget_attributes();
        if self.peek(2) == ";" {
            self.push(ImportKind::Module, name.to_owned(), paths);
        } else if self.modules.len() < MAX_SEGMENTS {
            self.push(ImportKind::InlineModule, name.to_owned(), paths);
            self.modules.push(name);
            self.open(Block::Module);
        } else {
            self.open(Block::Other);
        }
        self.next += 3;
    }

    fn extern_crate(&mut self) {
        if let Some(krate) = name(self.peek(2)) {
            let alias = if self.peek(3) == "as" { self.peek(4) } else { krate };
            self.push(ImportKind::Crate, krate.to_owned(), vec![alias.to_owned()]);
        }
    }

    /// Flattens `use a::{b, c::{self, d as e}, f::*};`. It stops at any token that has no place
    /// there, such as a macro's `$name`.
    fn use_tree(&mut self) {
        let (mut path, mut lists) = (Vec::new(), Vec::new());
        self.next += 1;
        while path.len() + lists.len() < 2 * MAX_SEGMENTS && !self.is_full() {
            match (self.peek(0), name(self.peek(0))) {
                ("::", _) if path.is_empty() => path.push(""),
                ("::", _) => {}
                ("{", _) => lists.push(path.len()),
                (",", _) if !lists.is_empty() => path.truncate(lists.last().copied().unwrap_or(0)),
                ("}", _) if !lists.is_empty() => _ = lists.pop(),
                ("*", _) => self.push(ImportKind::Glob, path.join("::"), Vec::new()),
                (_, Some(segment)) if self.peek(1) == "::" => path.push(segment),
                (_, Some(leaf)) if matches!(self.peek(1), "as" | "," | "}" | ";") => {
                    let mut full = path.clone();
                    if leaf != "self" || path.is_empty() {
                        full.push(leaf);
                    }
                    let renamed = self.peek(1) == "as";
                    let bound = if renamed { name(self.peek(2)) } else { full.last().copied() };
                    let names = bound.map(str::to_owned).into_iter().collect();
                    self.push(ImportKind::Named, full.join("::"), names);
                    self.next += if renamed { 2 } else { 0 };
                }
                _ => break,
            }
            self.next += 1;
        }
        lists.iter().for_each(|_| self.open(Block::Other));
    }

    fn path(&mut self) {
        // After `>::` comes an associated item, and after `$name::` anything at all.
        let is_tail = self.before(1) == "::"
            && (self.before(2) == ">" || self.before(2).starts_with('$') || self.before(3) == "$");
        let mut segments: Vec<_> = name(self.peek(0)).into_iter().collect();
        while let ("::", Some(segment)) = (self.peek(1), name(self.peek(2))) {
            segments.push(segment);
            self.next += 2;
        }
        segments.truncate(MAX_SEGMENTS);
        let is_call = self.peek(1) == "!" && matches!(self.peek(2), "(" | "[" | "{");
        match (segments.as_slice(), string(self.peek(3))) {
            _ if is_tail => {}
            (["include" | "include_str" | "include_bytes"], Some(file)) if is_call => {
                self.push(ImportKind::File, file.to_owned(), Vec::new());
            }
            ([name], _) if is_call => self.push_once(ImportKind::Macro, (*name).to_owned()),
            ([name], _) if self.peek(1) != ":" => _ = self.names.insert(name),
            ([] | [_] | ["Self", ..], _) => {}
            _ => self.push_once(ImportKind::Path, segments.join("::")),
        }
        self.next += 1;
    }

    fn push_once(&mut self, kind: ImportKind, path: String) {
        if self.seen.insert((self.modules.join("::"), path.clone())) {
            self.push(kind, path, Vec::new());
        }
    }
}

/// An identifier or keyword, without `r#`.
fn name(token: &str) -> Option<&str> {
    let name = token.strip_prefix("r#").unwrap_or(token);
    let is_name = name.len() <= MAX_NAME_BYTES
        && name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_name { Some(name) } else { None }
}

fn string(token: &str) -> Option<&str> {
    token.strip_prefix('r').unwrap_or(token).trim_matches('#').strip_prefix('"')?.strip_suffix('"')
}
