//! `ambit read`: a file at a useful size, if policy lets it be read.

use std::fs;

use ambit_context::{Part, excerpt};
use ambit_domain::{
    Action, Effect, Error, Excerpt, Mode, PathPattern, PlanConstraints, RepoPath, Result, limits,
    text,
};
use ambit_infra::files::read_at_most;
use ambit_policy::Policy;
use ambit_review::{is_lockfile, redact};

use super::ask::no_such_file;
use crate::Workspace;
use crate::terms::Terms;

/// A refusal is an answer, not an error. Credentials in what is shown are masked.
pub fn read(workspace: &Workspace, typed: &str, part: &Part) -> Result<Excerpt> {
    let path = workspace.path(typed)?;
    let terms = Terms::active(workspace)?;
    let policy = terms.policy(&workspace.repo.tree_or_empty(terms.base)?)?;
    let constraints = terms.constraints();
    if let Some(reason) = objection(&policy, &constraints, &path) {
        return Ok(Excerpt::refused(&path, reason));
    }
    let file = match fs::canonicalize(workspace.repo.path_of(&path)) {
        Ok(file) => file,
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
            let tree = workspace.repo.work_tree()?;
            return Err(no_such_file(workspace, &PathPattern::literal(path), &tree));
        }
        Err(cause) => return Err(Error::io("read", &workspace.repo.path_of(&path), cause)),
    };
    // A link is judged by where it leads, too.
    let Some(real) = workspace.repo.relative(&file) else {
        return Ok(Excerpt::refused(&path, "It is a link to a place outside the repository."));
    };
    if let Some(reason) = objection(&policy, &constraints, &real) {
        return Ok(Excerpt::refused(&path, reason));
    }
    if !file.is_file() {
        return Err(Error::usage(format!("{path} is not a regular file"))
            .with_help("Name one file. `ambit graph FOLDER` lists a folder's files."));
    }
    let bytes = read_at_most(&file, limits::BLOB_BYTES)?;
    if bytes.len() > limits::BLOB_BYTES {
        let reason = format!("It is larger than {} MiB.", limits::BLOB_BYTES >> 20);
        return Ok(Excerpt::refused(&path, reason));
    }
    let Some((content, _)) = text::decode(&bytes) else {
        let reason = format!("It is a binary file of {}.", text::count(bytes.len(), "byte"));
        return Ok(Excerpt::refused(&path, reason));
    };
    // Masked first, as a range of lines can start in the middle of a key.
    let masked = redact(&content);
    let mut shown = excerpt(&path, &masked, part)?;
    if masked != content {
        shown.reason += " Credentials in the file are masked.";
    }
    Ok(shown)
}

fn objection(policy: &Policy, constraints: &PlanConstraints, path: &RepoPath) -> Option<String> {
    let decision = policy.decide(&Action::Read(path.clone()), Mode::Implementer, constraints);
    if let Some(say) = decision.winner().filter(|say| say.effect != Effect::Allow) {
        Some(format!("{} ({}) {}", say.reason, say.rule, say.help))
    } else if path.names().any(|name| name.eq_ignore_ascii_case(".git")) {
        Some("It is one of git's own files, which can hold credentials. Use git's commands.".into())
    } else if is_lockfile(path) {
        Some("It is a lockfile, which a tool writes. Read the manifest beside it.".into())
    } else {
        None
    }
}
