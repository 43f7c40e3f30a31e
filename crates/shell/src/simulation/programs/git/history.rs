//! The git commands that print files, their names or commits.

use super::{SOME_COMMIT, paths, some_commit, top};
use crate::call::Call;
use crate::effect::{Access, Effect};
use crate::simulation::programs::ProgramRun;
use crate::value::{Stream, Value};

/// `git show REV:PATH`, and a diff of named files, print those files.
pub(crate) fn show(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    if run.call.has("--name-only") {
        return Some(files(run));
    }
    if run.call.has("--stat") && !run.call.has("-p") {
        return None;
    }
    for word in &run.call.operands {
        match word.text.rsplit_once(':').map(|(_, path)| path) {
            Some(path) if path.contains('$') => {}
            Some(path) if path.starts_with("./") || path.starts_with("../") => {
                read_history(run, &Value::typed(path));
            }
            Some(path) => read_history(run, &top(run).child(&Value::typed(path))),
            None if word.known().is_some() => read_history(run, word),
            None => {}
        }
    }
    None
}

/// What the line has written at a path says nothing about what a commit holds there.
fn read_history(run: &mut ProgramRun<'_, '_>, path: &Value) {
    match run.state.absolute(path) {
        Some(known) => run.simulator.emit(Effect::Touch(Access::Read, known)),
        None => run.touch(Access::Read, path),
    }
}

pub(crate) fn log(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    if run.call.has("-p") { show(run) } else { commit_ids(run.call) }
}

/// A log that prints nothing but the ids of commits.
fn commit_ids(call: &Call) -> Option<Stream> {
    let is_ids = |word: &str| {
        let format = word.strip_prefix("--format=").or(word.strip_prefix("--pretty="));
        format.is_some_and(|format| matches!(format.trim_start_matches("format:"), "%H" | "%h"))
    };
    let only_selects = |word: &str| {
        let name = word.split('=').next().unwrap_or_default();
        let selecting =
            "-- -n --all --author --first-parent --grep --max-count --no-merges --reverse";
        word.strip_prefix('-').is_none_or(|count| count.parse::<u32>().is_ok())
            || selecting.split(' ').any(|option| option == name)
    };
    let words: Vec<&str> = call.arguments.iter().map(Value::known).collect::<Option<_>>()?;
    let mut options = words.iter().take_while(|word| **word != "--");
    // After `--grep`, the format would be the text to look for.
    let is_sought = |pair: &[&str]| matches!(pair, ["--grep" | "--author", next] if is_ids(next));
    let prints_only_ids = options.any(|word| is_ids(word))
        && !words.windows(2).any(is_sought)
        && words.iter().all(|word| is_ids(word) || only_selects(word));
    prints_only_ids.then(some_commit)
}

/// Which files git would list is not worked out, as that costs a run of git.
pub(crate) fn files(run: &ProgramRun<'_, '_>) -> Stream {
    Stream::paths(match run.call.operands.as_slice() {
        [folder] if run.simulator.is_folder(folder, run.state) => {
            vec![Value::unlisted(&folder.text, "*")]
        }
        [pathspec] if pathspec.known().is_some_and(|text| !text.contains("HEAD")) => {
            paths(run, &run.call.operands)
        }
        _ => vec![Value::unlisted(".", "*")],
    })
}

pub(crate) fn root(run: &ProgramRun<'_, '_>) -> Option<Stream> {
    let path = match run.call.arguments.as_slice() {
        [only] if only.is("--show-toplevel") => top(run),
        [only] if only.text.ends_with("git-dir") || only.is("--git-common-dir") => {
            top(run).then_text("/.git")
        }
        [option, path] if option.is("--git-path") => top(run).then_text("/.git/").then(path),
        // A commit's id or a branch's name.
        [.., revision] if revision.known().is_some_and(|name| !name.starts_with('-')) => {
            Value::typed(SOME_COMMIT)
        }
        _ => return None,
    };
    Some(Stream::line(path))
}
