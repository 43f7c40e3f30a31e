//! Programs that copy, move, link, pack and unpack files.

use super::ProgramRun;
use super::network::REMOVES_REMOTELY;
use crate::call::Call;
use crate::effect::{Access, Effect, NetworkPurpose};
use crate::path_text;
use crate::table::Role;
use crate::value::{Stream, Value};

/// `cp`, `mv`, `ln`, `install`, `rsync` and `scp`: sources, then a destination.
pub(super) fn transfer(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let is_link = call.handler == "link";
    let mut sources = call.operands.clone();
    if call.name() == "install" && call.has("-d") {
        return run.touch_all(Access::MakeFolder, &sources);
    }
    let into = call.with_role(Role::Into).next();
    let destination = match (into, call.operands.as_slice()) {
        (Some(folder), _) => folder.clone(),
        (None, [_, .., last]) => {
            sources.pop();
            last.clone()
        }
        (None, _) if is_link => Value::typed("."),
        // One unknown word may be any number of them.
        (None, _) => return run.touch_all(Access::Write, sources.iter().filter(|s| s.is_hidden())),
    };
    if let Some(remote) = sources.iter().chain([&destination]).find(|path| is_remote(call, path)) {
        let is_upload = is_remote(call, &destination);
        let purpose = if is_upload { NetworkPurpose::Send } else { NetworkPurpose::Other };
        run.use_network(&remote.text, purpose);
        if call.has(if is_upload { "--delete" } else { "--remove-source-files" }) {
            run.add_risk(REMOVES_REMOTELY);
        }
    }
    let replaces = call.has("-T") || (is_link && call.has("-n"));
    let goes_inside = into.is_some()
        || sources.len() > 1
        || destination.text.ends_with('/')
        || (!replaces && run.simulator.is_folder(&destination, run.state));
    for source in &sources {
        let is_contents =
            source.text.ends_with("/.") || (call.name() == "rsync" && source.text.ends_with('/'));
        let name = if call.has("--parents") { source.clone() } else { source.base_name() };
        let mut target = destination.clone();
        if goes_inside && !is_contents {
            target =
                target.with_text(format!("{}/", target.text.trim_end_matches('/'))).then(&name);
        }
        if is_link || (call.name() == "cp" && (call.has("-s") || call.has("-l"))) {
            link(run, source, &target);
        } else {
            copy(run, source, &target);
        }
        if call.handler == "move" || call.has("--remove-source-files") {
            run.touch(Access::MoveAway, source);
        }
        if call.has("--delete") && !is_remote(call, &target) {
            run.touch(Access::Delete, &target);
        }
    }
}

fn is_remote(call: &Call, path: &Value) -> bool {
    let host = path.text.split_once(':').map(|(host, _)| host);
    matches!(call.name(), "rsync" | "scp") && host.is_some_and(|host| !host.contains('/'))
}

fn copy(run: &mut ProgramRun<'_, '_>, source: &Value, target: &Value) {
    if is_remote(run.call, target) {
        return run.read_all(source);
    }
    if !is_remote(run.call, source)
        && let (Some(from), Some(to)) = (run.selection(source), run.state.absolute(target))
    {
        run.simulator.emit(Effect::Copy { from, to });
    } else {
        run.read_all(source);
        run.touch(Access::Write, target);
    }
    // A copy of a program goes by a name that the table does not know.
    let content = match run.simulator.content(source, run.context) {
        Stream::File(path) if path.contains("/bin/") => Stream::Unknown,
        content => content,
    };
    run.simulator.record_written(target, content, run.state);
}

fn link(run: &mut ProgramRun<'_, '_>, source: &Value, target: &Value) {
    let text = if run.call.has("-r") { run.state.locate(source) } else { source.clone() };
    if run.call.has("-s")
        && let (Some(path), Some(text)) = (run.state.absolute(target), text.known())
    {
        run.simulator.emit(Effect::Link { path, target: text.to_owned() });
    } else {
        // A second name for a file is a way to read it and to write it.
        run.touch(Access::Read, source);
        run.touch_all(Access::Write, [source, target]);
    }
    if source.text.contains("/bin/") {
        run.simulator.record_written(target, Stream::Unknown, run.state);
    }
}

/// `chmod -x FILE` has its mode where an option would be, so its first operand is a file too.
pub(super) fn mode(run: &mut ProgramRun<'_, '_>) {
    let is_mode = |word: &Value| {
        let letters = word.text.strip_prefix('-').unwrap_or_default();
        !letters.starts_with('-') && letters.contains(['r', 'w', 'x', 'X', 'i'])
    };
    if run.call.arguments.iter().any(is_mode)
        && let Some(first) = run.call.operands.first()
    {
        run.by_role(Role::Write, first);
    }
}

pub(super) fn dd(run: &mut ProgramRun<'_, '_>) {
    for (name, path) in run.call.operands.iter().filter_map(Value::as_assignment) {
        match name {
            "if" => run.touch(Access::Read, &path),
            "of" => run.touch(Access::Write, &path),
            _ => {}
        }
    }
}

pub(super) fn tar(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    // The first word is a bundle of options even without its dash.
    if let Some((bundle, rest)) = call.arguments.split_first()
        && !bundle.text.starts_with('-')
    {
        let mut options = Value::typed("-").then(bundle);
        // In a bundle, `f` takes the next word wherever it stands.
        if bundle.text.contains('f') {
            options = options.with_text(options.text.replace('f', "") + "f");
        }
        let words = [&[Value::typed("tar"), options], rest].concat();
        return run.simulator.program(&words, run.context.clone());
    }
    let archive = call.values_of(&["-f", "--file"]).next();
    run.touch_all(if call.has("-c") { Access::Write } else { Access::Read }, archive);
    if call.has("-x") && !call.has("-O") {
        unpack(run);
    }
    if !call.has("-c") {
        return;
    }
    for member in &call.operands {
        let member = match call.with_role(Role::Into).last() {
            Some(folder) if !member.text.starts_with('/') => folder.child(member),
            _ => member.clone(),
        };
        run.read_all(&member);
        if call.has("--remove-files") {
            run.touch(Access::Delete, &member);
        }
    }
}

pub(super) fn unpack(run: &mut ProgramRun<'_, '_>) {
    let folder = run.call.with_role(Role::Into).last().cloned();
    run.touch(Access::Fill, &folder.unwrap_or_else(|| Value::typed(".")));
}

/// `curl -O` and plain `wget` name the file after the address.
pub(super) fn download(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let mut files: Vec<Value> = call.with_role(Role::Write).cloned().collect();
    if call.has("-O") == (call.name() == "curl") {
        for url in call.with_role(Role::Url) {
            let address = url.text.split('?').next().unwrap_or_default();
            files.push(url.with_text(path_text::base_name(address)));
        }
    }
    for file in &files {
        run.touch(Access::Write, file);
        run.simulator.record_written(file, Stream::Unknown, run.state);
    }
}
