//! Cargo: one set of checks for each workspace, or package outside one.

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckKind, CheckSpec, Result, Tree};

use super::{Tool, Tools, has_table, projects, text_of};

pub(super) fn checks(tree: &dyn Tree, tools: &dyn Tools) -> Result<Vec<CheckSpec>> {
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
        if tools.has(Tool::Rustfmt, &project.folder) {
            checks.push(project.check(
                "fmt",
                CheckKind::Format,
                &["cargo", "fmt", "--all", "--check"],
            ));
        }
        // Not `--all-targets`: benchmarks often need a nightly compiler, and `test` builds the rest.
        checks.push(project.check("check", CheckKind::Build, &["cargo", "check", "--workspace"]));
        if tools.has(Tool::Clippy, &project.folder) {
            checks.push(project.check(
                "clippy",
                CheckKind::Lint,
                &["cargo", "clippy", "--workspace"],
            ));
        }
        checks.push(project.check(
            "test",
            CheckKind::Test,
            &["cargo", "test", "--workspace", "--no-fail-fast"],
        ));
    }
    Ok(checks)
}
