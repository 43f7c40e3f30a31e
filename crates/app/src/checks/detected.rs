//! Which checks exist: those that the base declares, and those that are detected.

use std::cell::RefCell;
use std::collections::BTreeSet;

use ambit_domain::{Change, CheckSpec, Notes, RepoPath, Result, Tree, names, text};
use ambit_infra::git::Repo;
use ambit_policy::Policy;
use ambit_policy::detect::{Tool, Tools, detect};

use super::toolchain::{has_tool, words};

/// The checks that the base declares, and those that are detected unless it turns that off.
pub(crate) fn defined(
    policy: &Policy,
    base: &dyn Tree,
    head: &dyn Tree,
    repo: &Repo,
    notes: &mut Notes,
) -> Result<Vec<CheckSpec>> {
    if !policy.detects_checks() {
        return Ok(policy.checks_with(Vec::new()));
    }
    let missing = RefCell::new(BTreeSet::new());
    let tools = |tool: Tool, folder: &RepoPath| {
        let found = has_tool(repo, folder, tool);
        missing.borrow_mut().extend((!found).then(|| (tool, folder.clone())));
        found
    };
    let checks = detected(base, head, &tools, notes)?;
    note_missing_tools(missing.into_inner(), base, head, notes);
    Ok(policy.checks_with(checks))
}

/// The base's checks, less those of projects that the change removes, and with those of any that it adds.
fn detected(
    base: &dyn Tree,
    head: &dyn Tree,
    tools: &dyn Tools,
    notes: &mut Notes,
) -> Result<Vec<CheckSpec>> {
    let mut checks = detect(base, tools)?;
    let same_gate = |a: &CheckSpec, b: &CheckSpec| {
        a.cwd == b.cwd
            && a.kind == b.kind
            && (a.source == b.source || words(&a.run).first() == words(&b.run).first())
    };
    // The change's own project brings its own checks. But a script that it adds to a package that
    // was already there could be anything, and would make a gate of the change's own choosing.
    let is_own_script =
        |check: &CheckSpec| check.source.ends_with("package.json") && base.has(&check.source);
    let mut added = detect(head, tools)?;
    added.retain(|new| !is_own_script(new) && !checks.iter().any(|old| same_gate(old, new)));
    let gone: Vec<_> = checks
        .extract_if(.., |check| !check.cwd.is_root() && !head.has(check.cwd.as_str()))
        .collect();
    let listed = |checks: &[CheckSpec]| text::list(checks.iter().map(|check| &check.name), 8);
    if !gone.is_empty() {
        notes.assume(format!(
            "The change removes the folders of these checks, so they were not run: {}.",
            listed(&gone)
        ));
    }
    for check in &mut added {
        while checks.iter().any(|old| names::same(&old.name, &check.name)) {
            check.name.insert_str(0, "new:");
        }
    }
    if !added.is_empty() {
        notes.assume(format!("These checks were detected in the change itself, as the base has no such project or tests: {}.", listed(&added)));
    }
    checks.extend(added);
    Ok(checks)
}

/// Says what a missing tool costs, for the projects that the change touches.
fn note_missing_tools(
    missing: BTreeSet<(Tool, RepoPath)>,
    base: &dyn Tree,
    head: &dyn Tree,
    notes: &mut Notes,
) {
    if missing.is_empty() {
        return;
    }
    let changed = Change::differing(base, head);
    for (tool, folder) in missing {
        if !changed.is_empty() && !changed.keys().any(|path| path.is_within(&folder)) {
            continue;
        }
        match tool {
// It is asked for only on behalf of another tool.
Tool::Uv => {}
            Tool::Pnpm | Tool::Yarn => notes.risk(format!(
                "{tool} is not installed, so npm stands in. What npm installs may differ from the lockfile."
            )),
            _ => notes.assume(format!("{tool} is not installed, so its check was left out.")),
        }
    }
}
