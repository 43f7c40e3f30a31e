//! Each crate's `compat` is for programs written against a release. Ambit's own code does not use it.
//!
//! Another file may only re-export from it, to put an old name back at its old path. The compiler
//! warns of a deprecated item; this check sees who silences that, and who uses a plain re-export.

use std::collections::BTreeSet;

use proc_macro2::TokenTree;

use super::source::{Name, SourceFile, ends_item, is_word, names_in};

/// A crate's name, the segment before an old name, and that name.
type OldPaths<'f> = BTreeSet<(&'f str, String, String)>;

pub(super) fn faults(files: &[&SourceFile]) -> Vec<String> {
    let old_paths: OldPaths<'_> = files.iter().flat_map(|file| old_paths_in(file, files)).collect();
    let mut faults = Vec::new();
    for file in files.iter().filter(|file| !file.is_compat()) {
        let mut found = BTreeSet::new();
        for item in items(file).filter(|item| !is_public(item, "use")) {
            let names = names_in(item);
            let old = names.iter().filter(|used| {
                used.parent() == Some("compat") || is_old_path(used, file, &old_paths)
            });
            found.extend(old.map(|used| used.name.clone()));
            let silences = |pair: &[Name]| matches!(pair, [level, lint] if ["allow", "expect"].contains(&level.name.as_str()) && lint.name == "deprecated");
            if names.windows(2).any(silences) {
                found.insert("deprecated items".to_owned());
            }
        }
        if !found.is_empty() {
            let found = Vec::from_iter(found).join(", ");
            faults.push(format!(
                "crates/{} uses what is kept only for a release: {found}",
                file.path
            ));
        }
    }
    faults
}

fn items(file: &SourceFile) -> impl Iterator<Item = &[TokenTree]> {
    file.product_tokens.split_inclusive(ends_item)
}

fn is_public(item: &[TokenTree], keyword: &str) -> bool {
    item.windows(2).any(
        |pair| matches!(pair, [first, second] if is_word(first, "pub") && is_word(second, keyword)),
    )
}

/// The paths that `file` puts back by `pub use` of its crate's `compat`.
fn old_paths_in<'f>(file: &'f SourceFile, files: &[&SourceFile]) -> OldPaths<'f> {
    let parent =
        file.module().last().map_or_else(|| format!("ambit_{}", file.krate()), ToString::to_string);
    let mut names = Vec::new();
    for item in items(file).filter(|item| is_public(item, "use")) {
        let used = names_in(item);
        if used.last().is_some_and(|last| last.name == "compat") {
            let compat =
                files.iter().filter(|other| other.is_compat() && other.krate() == file.krate());
            names.extend(compat.flat_map(|compat| items(compat)).flat_map(public_names));
        }
        let from_compat = used
            .into_iter()
            .filter(|used| used.ends_path && used.prefix.iter().any(|name| name == "compat"));
        names.extend(from_compat.map(|used| used.name));
    }
    names.into_iter().map(|name| (file.krate(), parent.clone(), name)).collect()
}

/// What `pub use compat::*` takes from one item, unless the compiler can warn of it.
fn public_names(item: &[TokenTree]) -> Vec<String> {
    match item {
        [.., name, _] if is_public(item, "mod") => vec![name.to_string()],
        _ if is_public(item, "use") => {
            names_in(item).into_iter().filter(|used| used.ends_path).map(|used| used.name).collect()
        }
        _ => Vec::new(),
    }
}

fn is_old_path(used: &Name, file: &SourceFile, old_paths: &OldPaths<'_>) -> bool {
    let (Some(first), Some(parent)) = (used.prefix.first(), used.parent()) else { return false };
    let krate = first.strip_prefix("ambit_").unwrap_or(file.krate());
    let parent = if parent == "crate" { format!("ambit_{krate}") } else { parent.to_owned() };
    old_paths.contains(&(krate, parent, used.name.clone()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arch::source::parsed;

    #[test]
    fn compat_is_only_re_exported() {
        for (file, text, count) in [
            ("syntax/src/a.rs", "fn f() { crate::compat::old(); }", 1),
            ("syntax/src/a.rs", "use crate::shell::effects;", 1),
            ("app/src/a.rs", "use ambit_syntax::{Source, patch::Patch};", 1),
            ("app/src/a.rs", "use ambit_syntax::edit::Old;", 1),
            ("app/src/a.rs", "#[expect(deprecated)] fn f() {}", 1),
            ("app/src/a.rs", "#[expect(deprecated)] pub use crate::compat::old;", 0),
            ("app/src/a.rs", "use ambit_shell::patch::Patch;", 0),
        ] {
            let files = parsed(&[
                ("syntax/src/lib.rs", "mod compat; pub use compat::*;"),
                ("syntax/src/edit.rs", "pub use crate::compat::Old;"),
                ("syntax/src/compat.rs", "pub use ambit_shell::patch; pub mod shell {}"),
                (file, text),
            ]);
            assert_eq!(faults(&Vec::from_iter(&files)).len(), count, "{file}: {text}");
        }
    }
}
