//! Pure crates do no I/O, one crate spawns, and authority has few sources.
//!
//! Clippy's `disallowed-*` lists see through aliases; this check sees who opts out of them.

use super::layers::PURE;
use super::source::{Name, SourceFile, names_in};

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
    ("in_rehearsal", &["evals/", "policy/src/diff/", "policy/src/tests", "guard/src/tests.rs"]),
];

pub(super) fn faults(file: &SourceFile) -> Vec<String> {
    let fault = |used: &Name| {
        let (parent, name) = (used.parent(), used.name.as_str());
        let is_io = parent == Some("std") && IMPURE_MODULES.contains(&name)
            || (parent.is_some() || used.is_macro) && IMPURE_NAMES.contains(&name);
        let spawns = (parent, name) == (Some("process"), "Command") || name == "disallowed_types";
        let authority =
            AUTHORITY.iter().find(|(source, _)| parent == Some("Operator") && *source == name);
        let why = match authority {
            Some((_, places)) if !places.iter().any(|place| file.path.starts_with(place)) => {
                "may not speak for the operator"
            }
            _ if spawns && file.krate() != "infra" => "may not spawn; only ambit-infra does",
            _ if is_io && PURE.contains(&file.krate()) => "is in a pure crate",
            _ => return None,
        };
        Some(format!("crates/{} uses `{name}`, but {why}", file.path))
    };
    names_in(&file.tokens).iter().filter_map(fault).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn io_spawning_and_authority_stay_in_their_places() {
        for (file, text, count) in [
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
            assert_eq!(
                faults(&SourceFile::parse(file, text).unwrap()).len(),
                count,
                "{file}: {text}"
            );
        }
    }
}
