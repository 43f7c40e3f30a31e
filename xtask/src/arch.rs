//! `cargo xtask arch`: dependencies point one way, pure crates stay pure, and authority has few sources.
//!
//! Clippy's `disallowed-*` lists see through aliases; this check sees who opts out of them.

use std::fs;

use proc_macro2::{TokenStream, TokenTree};

use crate::support::{Result, cargo, document, files_below, items, root, text};

/// A crate may depend only on crates in earlier rows.
const LAYERS: &[&[&str]] = &[
    &["domain"],
    &["nodes"],
    &["shell"],
    &["syntax"],
    &["ecosystems"],
    &["policy"],
    &["review", "render"],
    &["experiments", "context", "receipts", "infra"],
    &["runner", "guard"],
    &["app"],
    &["evals", "hosts"],
    &["cli"],
];
const PURE: &[&str] = &[
    "domain",
    "nodes",
    "shell",
    "syntax",
    "ecosystems",
    "policy",
    "review",
    "experiments",
    "render",
];
/// Outside crates whose use by a pure crate involves no I/O.
const PURE_DEPENDENCIES: &str = "ast-grep-core base64 globset imara-diff memchr regex regex-syntax schemars serde serde_json sha2 strsim thiserror toml \
    tree-sitter tree-sitter-bash tree-sitter-go tree-sitter-javascript tree-sitter-python tree-sitter-rust tree-sitter-typescript \
    unicode-normalization yaml_serde";
const IMPURE_MODULES: &[&str] = &["env", "fs", "net", "os", "process"];
const IMPURE_NAMES: &[&str] = &[
    "Instant",
    "SystemTime",
    "disallowed_methods",
    "eprint",
    "eprintln",
    "print",
    "println",
    "stderr",
    "stdin",
    "stdout",
];
/// Each way to get an `Operator`, and the places that may use it.
const AUTHORITY: &[(&str, &[&str])] = &[
    ("at_command_line", &["cli/"]),
    ("on_record", &["app/src/terms.rs"]),
    ("by_signature", &["app/src/evidence/"]),
    ("in_rehearsal", &["evals/", "policy/src/diff/", "policy/src/tests", "app/src/guard/tests.rs"]),
];

pub(crate) fn run() -> Result {
    let metadata = document(cargo().args(["metadata", "--no-deps", "--format-version", "1"]))?;
    let (mut faults, mut files) = (Vec::new(), 0);
    for package in items(&metadata, "packages") {
        let Some(krate) = text(package, "name").strip_prefix("ambit-").map(str::to_owned) else {
            continue;
        };
        let dependencies = items(package, "dependencies").filter(|one| text(one, "kind") != "dev");
        let dependencies: Vec<String> = dependencies.map(|one| text(one, "name")).collect();
        faults.extend(dependency_faults(&krate, &dependencies));
        let crates = root().join("crates");
        for file in files_below(&crates.join(&krate).join("src"))?
            .iter()
            .filter(|file| file.extension().is_some_and(|end| end == "rs"))
        {
            faults.extend(source_faults(
                &file.strip_prefix(&crates)?.to_string_lossy(),
                &fs::read_to_string(file)?,
            )?);
            files += 1;
        }
    }
    if !faults.is_empty() {
        return Err(faults.join("\n").into());
    }
    println!("The architecture holds in {files} source files.");
    Ok(())
}

fn dependency_faults(krate: &str, dependencies: &[String]) -> Vec<String> {
    let layer = |name: &str| LAYERS.iter().position(|row| row.contains(&name));
    if layer(krate).is_none() {
        return vec![format!(
            "ambit-{krate} has no place in the layers that xtask/src/arch.rs lists"
        )];
    }
    let fault = |dependency: &String| {
        let why = match dependency.strip_prefix("ambit-") {
            Some(other) if layer(other) >= layer(krate) => "which is not below it",
            None if PURE.contains(&krate)
                && !PURE_DEPENDENCIES.split_whitespace().any(|known| known == dependency) =>
            {
                "which is not known to be pure"
            }
            _ => return None,
        };
        Some(format!("ambit-{krate} depends on {dependency}, {why}"))
    };
    dependencies.iter().filter_map(fault).collect()
}

/// `file` is relative to crates/.
fn source_faults(file: &str, text: &str) -> Result<Vec<String>> {
    let krate = file.split('/').next().unwrap_or_default();
    let mut names = Vec::new();
    flatten(text.parse().map_err(|cause| format!("crates/{file}: {cause}"))?, None, &mut names);
    let fault = |Name { parent, name }: &Name| {
        let (parent, name) = (parent.as_deref(), name.as_str());
        let is_io = parent == Some("std") && IMPURE_MODULES.contains(&name)
            || parent.is_some() && IMPURE_NAMES.contains(&name);
        let spawns = (parent, name) == (Some("process"), "Command") || name == "disallowed_types";
        let authority =
            AUTHORITY.iter().find(|(source, _)| parent == Some("Operator") && *source == name);
        let why = match authority {
            Some((_, places)) if !places.iter().any(|place| file.starts_with(place)) => {
                "may not speak for the operator"
            }
            _ if spawns && krate != "infra" => "may not spawn; only ambit-infra does",
            _ if is_io && PURE.contains(&krate) => "is in a pure crate",
            _ => return None,
        };
        Some(format!("crates/{file} uses `{name}`, but {why}"))
    };
    Ok(names.iter().filter_map(fault).collect())
}

/// An identifier, and what leads to it: the path segment before it, or `!` for a macro's name.
struct Name {
    parent: Option<String>,
    name: String,
}

/// `outer` is the segment before a brace, as in `std::{fs, io}`. Strings and comments hold no names.
fn flatten(tokens: TokenStream, outer: Option<&str>, names: &mut Vec<Name>) {
    let mut tokens = tokens.into_iter().peekable();
    let (mut last, mut colons): (Option<String>, usize) = (None, 0);
    while let Some(token) = tokens.next() {
        let parent = last.clone().filter(|_| colons == 2);
        match &token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(name) => {
                let is_macro = matches!(tokens.peek(), Some(TokenTree::Punct(mark)) if mark.as_char() == '!' && mark.spacing() == proc_macro2::Spacing::Alone);
                let parent = parent
                    .or_else(|| outer.map(str::to_owned))
                    .or_else(|| is_macro.then(|| "!".to_owned()));
                names.push(Name { parent, name: name.to_string() });
            }
            TokenTree::Group(group) => flatten(group.stream(), parent.as_deref(), names),
            TokenTree::Punct(_) | TokenTree::Literal(_) => {}
        }
        (last, colons) = (matches!(token, TokenTree::Ident(_)).then(|| token.to_string()), 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dependency_that_points_the_wrong_way_is_a_fault() {
        for (krate, dependency, faults) in [
            ("review", "ambit-policy", 0),
            ("app", "ambit-infra", 0),
            ("context", "sled", 0),
            ("domain", "ambit-policy", 1),
            ("render", "ambit-receipts", 1),
            ("context", "ambit-infra", 1),
            ("policy", "tempfile", 1),
            ("newcomer", "serde", 1),
        ] {
            assert_eq!(
                dependency_faults(krate, &[dependency.to_owned()]).len(),
                faults,
                "{krate} on {dependency}"
            );
        }
    }

    #[test]
    fn io_spawning_and_authority_stay_in_their_places() {
        for (file, text, faults) in [
            ("policy/src/a.rs", "use std::{fmt, fs::File};", 1),
            ("policy/src/a.rs", "fn f() { std::env::var(\"A\"); }", 1),
            ("policy/src/a.rs", "use std::time::{Duration, Instant};", 1),
            ("policy/src/a.rs", "fn f() { println!(); }", 1),
            ("policy/src/a.rs", "#![allow(clippy::disallowed_methods)]", 1),
            ("policy/src/a.rs", "/// std::fs\nfn f(stdin: &str) { \"std::process::exit\"; }", 0),
            ("app/src/a.rs", "use std::fs;", 0),
            ("app/src/a.rs", "use std::process::Command;", 1),
            ("infra/src/a.rs", "use std::process::Command;", 0),
            ("hosts/src/a.rs", "fn f() { Operator::at_command_line(); }", 1),
            ("cli/src/a.rs", "fn f() { Operator::at_command_line(); }", 0),
        ] {
            assert_eq!(source_faults(file, text).unwrap().len(), faults, "{file}: {text}");
        }
    }
}
