//! Git: what its subcommands share.

pub(super) mod branches;
pub(super) mod history;
pub(super) mod remotes;
pub(super) mod settings;
pub(super) mod throwaway;
pub(super) mod work_tree;

use ambit_domain::wildcard;

use super::ProgramRun;
use crate::path_text;
use crate::value::{Stream, Value};

/// Stands for a commit's id or a branch's name that git gives at run time. It cannot be an option.
pub(super) const SOME_COMMIT: &str = "HEAD~0";

pub(super) fn some_commit() -> Stream {
    Stream::line(Value::typed(SOME_COMMIT))
}

/// The top of the work tree in which the command runs.
fn top(run: &ProgramRun<'_, '_>) -> Value {
    let root = run.surroundings.root();
    let cwd = run.state.cwd.known().map(|cwd| run.surroundings.physical(cwd));
    let is_elsewhere = cwd.is_none_or(|cwd| path_text::below(&cwd, root).is_none());
    if is_elsewhere { run.state.cwd.clone() } else { Value::typed(root) }
}

/// The paths that some pathspecs cover. Git's own wildcards cross folders.
fn paths(run: &ProgramRun<'_, '_>, pathspecs: &[Value]) -> Vec<Value> {
    let covered = |spec: &Value| match (spec.known(), run.state.cwd.known()) {
        (Some(text), _) if text.starts_with(":/") => vec![top(run).then(&spec.after(1))],
        (Some(text), _) if text.starts_with(':') => vec![top(run)],
        (Some(text), Some(cwd)) if wildcard::is_wild(text) => {
            let (folder, name) = text.rsplit_once('/').unwrap_or((".", text));
            let listing = run.surroundings.glob(cwd, &format!("{folder}/**/{name}"));
            Value::listing(listing, folder, name)
        }
        _ => vec![spec.clone()],
    };
    pathspecs.iter().flat_map(covered).collect()
}
