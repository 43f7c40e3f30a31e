//! Cargo: one set of checks for each workspace, or package outside one.

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckKind, Result};

use super::own_commands::{Manner, Practice};
use super::usages::{CARGO_FMT, CARGO_TEST, CLIPPY};
use super::{Found, Project, Tool, Tools, has_table, projects, text_of};

/// These are for the compiler or the test harness, and so follow `--`.
const PASSED_ON: [&str; 8] =
    ["-A", "--allow", "-W", "--warn", "-D", "--deny", "--skip", "--test-threads"];
const FEATURES: [&str; 4] = ["--all-features", "--no-default-features", "-F", "--features"];
const PACKAGES: [&str; 4] = ["--workspace", "--all", "-p", "--package"];

pub(super) fn checks(practice: &Practice, tools: &dyn Tools) -> Result<Vec<Found>> {
    let tree = practice.tree;
    let found = projects(tree, &["Cargo.toml"]);
    let mut workspaces = BTreeSet::new();
    for project in &found {
        if has_table(&text_of(tree, &project.folder, "Cargo.toml")?, "workspace") {
            workspaces.insert(project.folder.clone());
        }
    }
    let mut checks = Vec::new();
    for project in found {
        let is_member = project.folder.ancestors().any(|above| workspaces.contains(&above));
        if is_member && !workspaces.contains(&project.folder) {
            continue;
        }
        let project = project.prepared_by(CheckCommand::argv(["cargo", "fetch"]));
        checks.extend(linters(practice, tools, &project)?);
        let test = tests(practice, &project)?;
        let mut build = Manner { omitted: Vec::new(), ..test.clone() };
        build.flags.retain(|(flag, _)| flag == "--exclude" || FEATURES.contains(&flag.as_str()));
        // Not `--all-targets`: benchmarks often need a nightly compiler, and `test` builds the rest.
        let start = "cargo check --workspace";
        checks.push(project.following(&build, "check", CheckKind::Build, start, words(&build)));
        let start = "cargo test --workspace --no-fail-fast";
        checks.push(project.following(&test, "test", CheckKind::Test, start, words(&test)));
    }
    Ok(checks)
}

fn linters(practice: &Practice, tools: &dyn Tools, project: &Project) -> Result<Vec<Found>> {
    let folder = &project.folder;
    let manifest = text_of(practice.tree, folder, "Cargo.toml")?;
    let has_other_members = has_table(&manifest, "workspace")
        && (has_table(&manifest, "package") || manifest.contains("default-members"));
    let mut checks = Vec::new();
    for (name, kind, tool, usage, every_package) in [
        ("fmt", CheckKind::Format, Tool::Rustfmt, &CARGO_FMT, "--all"),
        ("clippy", CheckKind::Lint, Tool::Clippy, &CLIPPY, "--workspace"),
    ] {
        if !tools.has(tool, folder) {
            continue;
        }
        let own = practice.of_linter(usage, folder).filter(|own| own.starts_here);
        let is_whole = own.as_ref().is_none_or(|own| {
            let names_packages = own.has("-p") || own.has("--package");
            own.has("--workspace") || own.has("--all") || !names_packages && !has_other_members
        });
        let mut manner = own.unwrap_or_default();
        if is_whole {
            manner.flags.retain(|(flag, _)| !PACKAGES.contains(&flag.as_str()));
            manner.flags.insert(0, (every_package.to_owned(), None));
        }
        manner.flags.extend((kind == CheckKind::Format).then(|| ("--check".to_owned(), None)));
        let is_unused = practice.does_without(usage, &[&CARGO_FMT, &CLIPPY, &CARGO_TEST], folder);
        let found = project.following(&manner, name, kind, usage.name(), words(&manner));
        checks.push(Found { is_unused, ..found });
    }
    Ok(checks)
}

/// With all features if the project tests that way too, unless some may need a nightly compiler.
fn tests(practice: &Practice, project: &Project) -> Result<Manner> {
    let mut manner = practice.of_tests(&CARGO_TEST, &project.folder);
    let runs = practice.runs(&CARGO_TEST, &project.folder);
    let Some(widest) = runs.iter().find(|run| run.has("--all-features")) else { return Ok(manner) };
    for file in [&widest.file, &project.manifest] {
        if practice.tree.text(file.as_str())?.is_some_and(|text| text.contains("nightly")) {
            return Ok(manner);
        }
    }
    manner.flags.retain(|(flag, _)| !FEATURES.contains(&flag.as_str()));
    manner.flags.insert(0, ("--all-features".to_owned(), None));
    Ok(manner)
}

fn words(manner: &Manner) -> Vec<String> {
    let flags = manner.flags.iter().cloned();
    let (passed_on, own) = flags.partition(|(flag, _)| PASSED_ON.contains(&flag.as_str()));
    let [mut words, passed_on] =
        [own, passed_on].map(|flags| Manner { flags, ..Manner::default() }.flag_words());
    if !passed_on.is_empty() {
        words.push("--".to_owned());
        words.extend(passed_on);
    }
    words
}
