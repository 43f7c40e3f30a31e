//! Programs that apply a patch: the files that it names are the ones they write.

use super::ProgramRun;
use crate::effect::{Access, Effect};
use crate::patch::Patch;
use crate::table::Role;
use crate::value::{Stream, Value};

const UNSEEN: &str = "applies a patch that Ambit cannot read";

/// `apply_patch`, with Codex's envelope as its argument or its input.
pub(super) fn envelope(run: &mut ProgramRun<'_, '_>) {
    let argument = run.call.arguments.first().cloned();
    let text = argument.or_else(|| run.simulator.text_in(&run.context.input)).unwrap_or_default();
    let (Ok(patch), Some(cwd)) = (Patch::parse(&text.text), run.state.cwd.known()) else {
        return run.simulator.emit_hidden(run.call.name(), UNSEEN);
    };
    Effect::of_patch(&patch, cwd).into_iter().for_each(|effect| run.simulator.emit(effect));
    if text.is_hidden() && patch.files.iter().any(|file| file.path.contains('$')) {
        run.simulator.emit_hidden(run.call.name(), UNSEEN);
    }
}

/// `patch`, `git apply` and `git am`.
pub(super) fn unified(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let is_git = call.name() == "git";
    if !is_git && let Some(file) = call.operands.first() {
        return run.touch(Access::Write, file);
    }
    let files = call.with_role(Role::CodeFile).map(|path| run.simulator.content(path, run.context));
    let mut streams: Vec<Stream> = files.collect();
    if streams.is_empty() {
        streams.push(run.context.input.clone());
    }
    let given = call.values_of(&["-p", "--strip"]).next().and_then(|count| count.text.parse().ok());
    for stream in &streams {
        let Some(diff) = run.simulator.text_in(stream).filter(|diff| !diff.prefix().is_empty())
        else {
            return run.simulator.emit_hidden(&call.path.join(" "), UNSEEN);
        };
        for name in named_files(&diff.text, if is_git { given.or(Some(1)) } else { given }) {
            let is_unknown = name.contains('\\') || (diff.is_hidden() && name.contains('$'));
            let path = if is_unknown { Value::hidden(name) } else { Value::typed(name) };
            run.touch(Access::Write, &path);
        }
    }
}

/// With no count of folders to strip, `patch` keeps only the last name.
fn named_files(diff: &str, strip: Option<usize>) -> Vec<String> {
    let stripped = |name: &str| {
        let name = name.split('\t').next().unwrap_or_default().trim().trim_matches('"');
        let rest = match strip {
            _ if name == "/dev/null" => None,
            Some(count) => name.splitn(count.saturating_add(1), '/').last(),
            None => name.rsplit('/').next(),
        };
        rest.map(str::to_owned)
    };
    let mut names = Vec::new();
    let mut previous = "";
    for line in diff.lines() {
        let moved =
            ["rename from ", "rename to ", "copy to "].iter().find_map(|p| line.strip_prefix(p));
        names.extend(moved.map(|name| name.trim_matches('"').to_owned()));
        let header = line.strip_prefix("diff --git ").and_then(|pair| pair.rsplit_once(" b/"));
        names.extend(header.and_then(|(_, new)| stripped(&format!("b/{new}"))));
        let markers = [("--- ", "+++ "), ("*** ", "--- ")];
        let sides = |(old, new)| previous.strip_prefix(old).zip(line.strip_prefix(new));
        if let Some((old, new)) = markers.into_iter().find_map(sides) {
            let old = stripped(old).filter(|old| !old.ends_with(".orig"));
            names.extend(old.into_iter().chain(stripped(new)));
        }
        previous = line;
    }
    names
}
