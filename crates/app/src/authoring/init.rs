//! `ambit init`: a short, commented `.agent/`, made from what the repository holds.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use ambit_domain::{CheckSpec, Error, Result, Tree, names};
use ambit_policy::packs::{self, Pack};
use ambit_policy::{FOLDER, Policy, Sources, templates};
use itertools::Itertools;
use serde::Serialize;
use tempfile::Builder;

use super::WorkTreePolicy;
use crate::Workspace;

/// For everyone, less what the umask takes away.
const READ_AND_WRITE: u32 = 0o666;
const NEXT_STEPS: [&str; 4] = [
    "Edit .agent/ to taste, and test it: ambit policy check && ambit eval --mutate",
    "Commit it. Plans, verdicts and the guard read policy from the base commit.",
    "Guard your coding agent: ambit install claude (or codex, cursor, gemini, copilot)",
    "Start a change: ambit plan --goal \"...\" --task-kind bug-fix --in-scope PATH",
];

#[derive(Debug, Clone, Default, Serialize)]
pub struct Started {
    pub written: Vec<String>,
    /// Files that already existed, and were left alone.
    pub kept: Vec<String>,
    pub packs: Vec<&'static str>,
    pub checks: Vec<String>,
    pub next_steps: Vec<String>,
}

pub fn init(workspace: &Workspace, wanted: &[String]) -> Result<Started> {
    let top = workspace.root().join(FOLDER);
    let folders = [top.join("approvals"), top.join("evals"), top];
    let absent: Vec<_> = folders.iter().filter(|folder| !folder.exists()).collect();
    let mut started = Started::default();
    // A later run would keep what a failed one left, as if the user had written it.
    if let Err(error) = start(workspace, wanted, &mut started) {
        started.written.iter().for_each(|file| _ = fs::remove_file(workspace.root().join(file)));
        absent.into_iter().for_each(|folder| _ = fs::remove_dir(folder));
        return Err(error);
    }
    Ok(started)
}

fn start(workspace: &Workspace, wanted: &[String], started: &mut Started) -> Result<()> {
    let draft = WorkTreePolicy::open(workspace)?;
    let checks = draft.checks(&Policy::default())?;
    let mut packs = packs_for(wanted, &draft.tree, &checks)?;

    // A profile under another file name may be the default one, by its slug.
    let has_default = Policy::resolve(&Sources::from_tree(&draft.tree)?, None)
        .is_ok_and(|policy| policy.profiles().iter().any(|name| names::same(name, "default")));
    if has_default {
        started.kept.push("the default approval profile".to_owned());
    }
    if has_default
        || !create(workspace, "approvals", "default", &templates::profile(&packs), started)?
    {
        if !wanted.is_empty() {
            let step = format!("Add `extends: [{}]` to your approval profile.", wanted.join(", "));
            started.next_steps.push(step);
        }
        packs.clear();
    }
    if create(workspace, "", "checks", &templates::checks_file(&checks), started)? {
        started.checks = checks.iter().map(|check| check.name.clone()).collect();
        if checks.is_empty() {
            let step = "Name a check in .agent/checks.yaml: none was detected, and without one nothing can be verified.";
            started.next_steps.push(step.to_owned());
        }
    }
    let evals = templates::starter_evals(&packs, &draft.tree);
    create(workspace, "evals", "starter", &evals, started)?;

    started.packs = packs.iter().map(|pack| pack.name).collect();
    started.next_steps.extend(WorkTreePolicy::open(workspace)?.ignored_files());
    started.next_steps.extend(NEXT_STEPS.map(str::to_owned));
    Ok(())
}

/// The `wanted` packs, then those for the manifests at the root and of each checked project.
fn packs_for(wanted: &[String], tree: &dyn Tree, checks: &[CheckSpec]) -> Result<Vec<Pack>> {
    let known: Vec<_> = packs::all().map(|pack| pack.name).collect();
    let named =
        |name: &String| packs::named(name).ok_or_else(|| names::unknown("pack", name, &known));
    let mut packs: Vec<Pack> = wanted.iter().map(named).collect::<Result<_>>()?;
    let is_in_use = |manifest: &&str| {
        let is_source = |check: &CheckSpec| check.source.rsplit('/').next() == Some(manifest);
        tree.entry(manifest).is_some() || checks.iter().any(is_source)
    };
    packs.extend(packs::all().filter(|pack| pack.manifests.iter().any(is_in_use)));
    Ok(packs.into_iter().unique_by(|pack| pack.name).collect())
}

/// Writes `.agent/<folder>/<stem>.yaml`, unless it exists under any spelling.
fn create(
    workspace: &Workspace,
    folder: &str,
    stem: &str,
    text: &str,
    started: &mut Started,
) -> Result<bool> {
    let shown = |name: &str| Path::new(FOLDER).join(folder).join(name).display().to_string();
    let top = workspace.root().join(FOLDER);
    let dir = top.join(folder);
    if let Some(link) = [&top, &dir].into_iter().find(|dir| dir.is_symlink()) {
        return Err(Error::io("write in", link, "it is a link")
            .with_help("Policy must be a real folder in the repository."));
    }
    let entries = fs::read_dir(&dir).into_iter().flatten().flatten();
    let mut existing = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    let (name, other) = (format!("{stem}.yaml"), format!("{stem}.yml"));
    if let Some(kept) = existing.find(|one| names::same(one, &name) || names::same(one, &other)) {
        started.kept.push(shown(&kept));
        return Ok(false);
    }
    let path = dir.join(&name);
    // The file appears whole or not at all, even if this process is killed.
    let write = || {
        fs::create_dir_all(&dir)?;
        let mut file =
            Builder::new().permissions(Permissions::from_mode(READ_AND_WRITE)).tempfile_in(&dir)?;
        file.write_all(text.as_bytes())?;
        file.persist_noclobber(&path).map_err(|failure| failure.error)
    };
    write().map_err(|cause| Error::io("write", &path, cause))?;
    started.written.push(shown(&name));
    Ok(true)
}
