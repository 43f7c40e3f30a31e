//! `used:SYMBOL`: whether code other than tests refers to a symbol.
//!
//! Importing it, exporting it, or mentioning it inside its own definition is not a use.

use ambit_domain::{RepoPath, Result, Tree};
use ambit_ecosystems::other::is_code;
use ambit_syntax::facts::{self, Reference, Symbol, SymbolKind};
use ambit_syntax::{Language, Source, testing};

use super::Outcome;
use crate::words::identifiers;

pub(super) fn used(tree: &dyn Tree, selector: &str) -> Result<Outcome> {
    let name = selector.rsplit(['.', ':']).next().unwrap_or_default();
    let (mut files, mut unread) = (Vec::new(), None);
    for path in tree.entries().iter().map(|entry| &entry.path).filter(|path| is_code(path)) {
        let Some(text) = tree.text(path.as_str())?.filter(|text| text.contains(name)) else {
            continue;
        };
        match Language::of(path).and_then(|language| Source::parse(language, text).ok()) {
            Some(source) => files.push((path, facts::symbols(&source), source)),
            None => unread = Some(path),
        }
    }
    let mut defined = Vec::new();
    for (path, symbols, _) in &files {
        let meant = symbols.iter().filter(|it| it.name == name && is_selected(selector, path, it));
        defined.extend(meant.map(|symbol| (*path, symbol)));
    }
    let (mut uses, mut in_tests) = (Vec::new(), Vec::new());
    for (path, symbols, source) in &files {
        let is_one_scope = source.language().support().facts.folder_is_one_scope;
        let is_home = defined
            .iter()
            .any(|(home, _)| home == path || is_one_scope && home.parent() == path.parent());
        let tests = testing::inline_test_spans(source);
        for reference in uses_in_file(source, symbols, name, is_home) {
            let is_test = testing::is_test_path(path)
                || tests.iter().any(|span| span.contains(&reference.byte));
            let places = if is_test { &mut in_tests } else { &mut uses };
            places.push(format!("{path}:{}", reference.line));
        }
    }
    uses.dedup();
    if !uses.is_empty() && (!defined.is_empty() || selector == name) {
        return Ok(Outcome::proven(uses));
    }
    let reason = match unread {
        Some(path) => {
            return Ok(Outcome::untested(format!("Ambit cannot read {path}, which mentions it")));
        }
        None if defined.is_empty() => format!("nothing defines `{selector}`"),
        None if in_tests.is_empty() => "nothing refers to it".to_owned(),
        None => "only tests refer to it".to_owned(),
    };
    let homes =
        defined.iter().map(|(path, it)| format!("{path}:{} defines it", it.span.first_line));
    let tests = in_tests.iter().map(|place| format!("{place} is a test"));
    Ok(Outcome::refuted(reason, homes.chain(tests).collect()))
}

/// The selector may start with the module's name, which is no part of a symbol's own.
fn is_selected(selector: &str, path: &RepoPath, symbol: &Symbol) -> bool {
    let module = path.as_str().rsplit_once('.').map_or("", |(stem, _)| stem);
    let package = path.parent().unwrap_or_default();
    let selects_in = |owner: &str| {
        let full = format!("{}.{}", owner.replace('/', "."), symbol.qualified);
        Symbol::selects(selector.trim_start_matches("crate::"), &full)
    };
    symbol.kind != SymbolKind::Impl && (selects_in(module) || selects_in(package.as_str()))
}

/// The uses of `name` in one file. `is_home` says that the file can see it without an import.
fn uses_in_file<'s>(
    source: &'s Source,
    symbols: &[Symbol],
    name: &str,
    is_home: bool,
) -> Vec<Reference<'s>> {
    let (text, references) = (source.text(), facts::references(source));
    let imports: Vec<_> =
        references.iter().filter(|one| one.in_import && one.name == name).collect();
    let alias = |import: &&Reference| {
        let rest = text.get(import.byte + name.len()..)?.strip_prefix(" as ")?;
        identifiers(rest).next()
    };
    let aliases: Vec<_> = imports.iter().filter_map(alias).collect();
    let rules = source.language().support().facts;
    let has_glob = rules.glob_import_marks.iter().any(|mark| text.contains(mark));
    let in_scope = is_home || !imports.is_empty() || has_glob;
    let member_prefix = format!("{name}.");
    let is_own =
        |one: &&Symbol| is_home && (one.name == name || one.qualified.starts_with(&member_prefix));
    let own: Vec<_> = symbols.iter().filter(is_own).collect();
    let is_only_bound = |byte, length| {
        let node = source.root().descendant_for_byte_range(byte, byte + length);
        node.and_then(|node| node.parent()).is_some_and(|it| (rules.only_binds_names)(source, it))
    };
    let is_use = |one: &Reference| {
        let before = text.get(..one.byte).unwrap_or_default();
        let is_qualified = before.ends_with('.') || before.ends_with("::");
        (one.name == name && (in_scope || is_qualified) || aliases.contains(&one.name))
            && !one.in_import
            && !own.iter().any(|symbol| symbol.span.bytes.contains(&one.byte))
            && !is_only_bound(one.byte, one.name.len())
    };
    references.iter().copied().filter(is_use).collect()
}
