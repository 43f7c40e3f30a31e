//! Gathers policy from a tree and from the organisation's folder.

use std::fs;
use std::path::{Path, PathBuf};

use ambit_domain::{Change, Error, ErrorCode, Notes, ObjectId, Result, Tree, limits, text};
use ambit_infra::files::read_at_most;
use ambit_infra::git::WorkTree;
use ambit_policy::diff::PolicyDiff;
use ambit_policy::{FOLDER, Policy, Sources, is_policy_path};

use crate::Workspace;

const ORGANISATION: &str = "AMBIT_ORG_POLICY";
/// Deeper than any policy layout, and the end of any loop of links.
const ORGANISATION_DEPTH: usize = 8;

/// The policy files on disk and the organisation's, for the commands that help to write policy.
pub(crate) fn sources_on_disk(tree: &WorkTree) -> Result<Sources> {
    if tree.not_checked_out().iter().any(is_policy_path) {
        let message = format!("this sparse checkout keeps {FOLDER}/ off the disk");
        return Err(Error::new(ErrorCode::Policy, message)
            .with_help(format!("Run `git sparse-checkout add {FOLDER}`.")));
    }
    with_organisation(Sources::from_tree(tree)?)
}

/// The policy of a base commit and the organisation. An error says that editing the file is not enough.
pub(crate) fn policy_at_base(
    commit: Option<ObjectId>,
    base: &dyn Tree,
    profile: Option<&str>,
) -> Result<Policy> {
    let sources = Sources::from_tree(base).and_then(with_organisation);
    sources.and_then(|sources| Policy::resolve(&sources, profile)).map_err(|error| match commit {
        Some(commit) if error.path.as_deref().is_some_and(|path| base.has(path)) => {
            let id = commit.short();
            let help = format!("Policy is read from the base commit ({id}), so commit the repair.");
            error.with_more_help(help)
        }
        _ => error,
    })
}

/// The folder that `AMBIT_ORG_POLICY` names.
pub(crate) fn organisation_folder() -> Option<PathBuf> {
    std::env::var_os(ORGANISATION).filter(|folder| !folder.is_empty()).map(PathBuf::from)
}

/// Adds the files of the organisation's folder.
pub(crate) fn with_organisation(mut sources: Sources) -> Result<Sources> {
    let Some(folder) = organisation_folder() else { return Ok(sources) };
    // Naming the repository that holds the policy is an easy slip, and must not leave the policy unread.
    let folder = Some(folder.join(FOLDER)).filter(|inner| inner.is_dir()).unwrap_or(folder);
    let help = format!("Point {ORGANISATION} at a folder laid out like .agent/, or unset it.");
    add_folder(&mut sources, &folder, "", 0)
        .map_err(|error| error.with_code(ErrorCode::Policy).with_help(help))?;
    Ok(sources)
}

fn add_folder(sources: &mut Sources, folder: &Path, prefix: &str, depth: usize) -> Result<()> {
    if depth > ORGANISATION_DEPTH {
        return Err(Error::io("read", folder, "it is nested too deeply"));
    }
    let unreadable = |cause| Error::io("read the organisation's policy in", folder, cause);
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        let path = entry.map_err(|cause| Error::io("read", folder, cause))?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') {
            continue;
        }
        if path.is_dir() {
            add_folder(sources, &path, &format!("{prefix}{name}/"), depth + 1)?;
        } else {
            let bytes = read_at_most(&path, limits::POLICY_FILE_BYTES)?;
            sources.add_organisation_file(&format!("{prefix}{name}"), bytes);
        }
    }
    Ok(())
}

/// Says which policy applied, when someone looking at the work tree would guess otherwise.
pub(crate) fn policy_notes(
    workspace: &Workspace,
    policy: &Policy,
    base: &dyn Tree,
    head: &dyn Tree,
) -> Notes {
    let mut notes = Notes::default();
    let differing: Vec<_> =
        Change::differing(base, head).into_keys().filter(|path| is_policy_path(path)).collect();
    if !differing.is_empty() {
        notes.assume(format!(
            "Policy was read from the base commit. The work tree's differs, in {}; that applies once it is \
             committed and no earlier plan is active.",
            text::list(differing, 4)
        ));
    } else if !base.has(FOLDER)
        && fs::read_dir(workspace.root().join(FOLDER)).is_ok_and(|mut files| files.next().is_some())
    {
        notes.risk(
            "The .agent/ folder is not in the base commit, so none of it applied. Commit it.",
        );
    }
    policy.warnings().iter().for_each(|warning| notes.risk(warning));
    notes
}

/// What an edit to policy does, in sentences for its reviewer.
pub(crate) fn summary_of_edit(base: &dyn Tree, head: &dyn Tree) -> String {
    let old = Sources::from_tree(base).and_then(with_organisation);
    match old.and_then(|old| PolicyDiff::between(&old, &old.with_tree(head)?, base)) {
        Ok(diff) => diff.summary(),
        Err(error) => {
            let file = error.path.as_ref().map(|path| format!(" in {path}")).unwrap_or_default();
            format!(
                "The edited policy does not load, which would stop every later change: {error}{file}."
            )
        }
    }
}
