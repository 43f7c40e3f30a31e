//! The git commands that change or discard files in the work tree.

use ambit_domain::wildcard;

use super::{paths, top};
use crate::effect::Access;
use crate::simulation::programs::ProgramRun;
use crate::value::Value;

/// A repository inside this one would hide its files from the change.
pub(crate) fn init(run: &mut ProgramRun<'_, '_>) {
    let folder = run.call.operands.last().cloned().unwrap_or_else(|| Value::typed("."));
    run.touch(Access::MakeFolder, &folder);
    run.touch(Access::Write, &folder.then_text("/.git/HEAD"));
}

fn touch_pathspecs(run: &mut ProgramRun<'_, '_>, access: Access, pathspecs: &[Value]) {
    run.touch_all(access, &paths(run, pathspecs));
}

pub(crate) fn reset(run: &mut ProgramRun<'_, '_>) {
    if run.call.has("--hard") {
        discard_everything(run);
    }
}

fn discard_everything(run: &mut ProgramRun<'_, '_>) {
    run.add_risk("discards all uncommitted work");
    run.touch(Access::Shelve, &top(run));
}

pub(crate) fn clean(run: &mut ProgramRun<'_, '_>) {
    let (pathspecs, here) = (&run.call.operands, [Value::typed(".")]);
    let is_new = |path| run.state.absolute(path).is_some_and(|path| run.surroundings.is_new(&path));
    if pathspecs.is_empty() || !pathspecs.iter().all(is_new) {
        run.add_risk("deletes files that git cannot bring back");
    }
    touch_pathspecs(run, Access::Shelve, if pathspecs.is_empty() { &here } else { pathspecs });
}

pub(crate) fn checkout(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let operands = &call.operands;
    let is_path = |word: &Value| {
        let located = run.state.locate(word);
        word.prefix().starts_with(':')
            || located.known().is_some_and(|p| run.surroundings.exists(p) || wildcard::is_wild(p))
    };
    let revisions = match call.dashes {
        _ if call.has("-b") || call.subcommand() == "switch" => operands.len(),
        Some(count) => count,
        None => usize::from(operands.first().is_some_and(|first| !is_path(first))),
    };
    let (revision, pathspecs) = operands.split_at(revisions);
    if !pathspecs.is_empty() {
        return replace_from(run, revision.first(), pathspecs);
    }
    if call.has("-f") {
        discard_everything(run);
    }
    // A name that is no file today may be a file whose deletion was set aside.
    if !call.has("-b") {
        run.touch_all(Access::Shelve, revision.iter().filter(|name| name.known().is_some()));
    }
}

pub(crate) fn restore(run: &mut ProgramRun<'_, '_>) {
    if run.call.has("-W") || !run.call.has("-S") {
        let source = run.call.values_of(&["-s", "--source"]).next();
        replace_from(run, source, &run.call.operands);
    }
}

/// Putting back the committed content undoes an edit; any other content is an edit.
fn replace_from(run: &mut ProgramRun<'_, '_>, source: Option<&Value>, pathspecs: &[Value]) {
    touch_pathspecs(run, Access::Revert, pathspecs);
    if source.is_some_and(|source| !source.is("HEAD") && !source.is("@")) {
        touch_pathspecs(run, Access::WriteAll, pathspecs);
    }
}

pub(crate) fn stash(run: &mut ProgramRun<'_, '_>) {
    // The operands of `git stash save` are its message.
    let takes_all = run.call.operands.is_empty() || run.call.subcommand() == "save";
    let everything = [top(run)];
    touch_pathspecs(run, Access::Shelve, if takes_all { &everything } else { &run.call.operands });
}

pub(crate) fn remove(run: &mut ProgramRun<'_, '_>) {
    touch_pathspecs(run, Access::Delete, &run.call.operands);
}
