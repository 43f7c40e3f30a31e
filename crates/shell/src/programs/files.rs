//! Programs that copy, move, link, pack and unpack files.

use super::network::REMOVES_REMOTELY;
use super::{Handler, Run};
use crate::call::Call;
use crate::effect::{Access, Effect, NetworkPurpose};
use crate::path_text;
use crate::table::Role;
use crate::value::{Stream, Value};

/// `cp`, `mv`, `ln`, `install`, `rsync` and `scp`: sources, then a destination.
pub(super) fn transfer(run: &mut Run<'_, '_>, handler: Handler) {
    let call = run.call;
    let mut sources = call.operand_values();
    if call.name() == "install" && call.has("-d") {
        return sources.iter().for_each(|folder| run.touch(Access::MakeFolder, folder));
    }
    let into = call.with_role(Role::Into).next().cloned();
    let is_folder_given = into.is_some();
    let last = if into.is_some() || sources.len() < 2 { into } else { sources.pop() };
    let Some(destination) = last.or_else(|| (handler == Handler::Link).then(|| Value::typed(".")))
    else {
        // One unknown word may be any number of them.
        return sources.iter().filter(|s| s.is_hidden()).for_each(|s| run.touch(Access::Write, s));
    };
    if let Some(remote) = sources.iter().chain([&destination]).find(|path| is_remote(call, path)) {
        let is_upload = is_remote(call, &destination);
        run.reach(
            &remote.text,
            if is_upload { NetworkPurpose::Send } else { NetworkPurpose::Other },
        );
        if (is_upload && call.has("--delete")) || (!is_upload && call.has("--remove-source-files"))
        {
            run.risky(REMOVES_REMOTELY);
        }
    }
    let replaces = call.has("-T") || (handler == Handler::Link && call.has("-n"));
    let goes_inside = is_folder_given
        || sources.len() > 1
        || destination.text.ends_with('/')
        || (!replaces && run.machine.is_folder(&destination, &run.site.state));
    for source in &sources {
        let is_contents =
            source.text.ends_with("/.") || (call.name() == "rsync" && source.text.ends_with('/'));
        let name = source.map(|path| match call.has("--parents") {
            true => path.to_owned(),
            false => path_text::base_name(path).to_owned(),
        });
        let mut target = destination.clone();
        if goes_inside && !is_contents {
            target = target.map(|path| format!("{}/", path.trim_end_matches('/'))).then(&name);
        }
        if handler == Handler::Link || (call.name() == "cp" && (call.has("-s") || call.has("-l"))) {
            link(run, source, &target);
        } else {
            copy(run, source, &target);
        }
        if handler == Handler::Move || call.has("--remove-source-files") {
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

fn copy(run: &mut Run<'_, '_>, source: &Value, target: &Value) {
    if is_remote(run.call, target) {
        return run.read_all(source);
    }
    let from = run.selection(source).filter(|_| !is_remote(run.call, source));
    match (from, run.site.state.locate(target).known()) {
        (Some(from), Some(to)) => run.machine.emit(Effect::Copy { from, to: to.to_owned() }),
        _ => {
            run.read_all(source);
            run.touch(Access::Write, target);
        }
    }
    // A copy of a program goes by a name that the table does not know.
    let content = match run.machine.content(source, run.site) {
        Stream::File(path) if path.contains("/bin/") => Stream::Unknown,
        content => content,
    };
    run.machine.remember(target, content, &run.site.state);
}

fn link(run: &mut Run<'_, '_>, source: &Value, target: &Value) {
    let path = run.site.state.locate(target);
    let is_symbolic = run.call.has("-s");
    let text = if run.call.has("-r") { run.site.state.locate(source) } else { source.clone() };
    match (path.known(), text.known()) {
        (Some(path), Some(text)) if is_symbolic => {
            run.machine.emit(Effect::Link { path: path.to_owned(), target: text.to_owned() });
        }
        // A second name for a file is a way to read it and to write it.
        _ => [(Access::Read, source), (Access::Write, source), (Access::Write, target)]
            .into_iter()
            .for_each(|(access, path)| run.touch(access, path)),
    }
    if source.text.contains("/bin/") {
        run.machine.remember(target, Stream::Unknown, &run.site.state);
    }
}

/// `chmod -x FILE` has its mode where an option would be, so its first operand is a file too.
pub(super) fn mode(run: &mut Run<'_, '_>) {
    let is_mode = |word: &Value| {
        word.text.starts_with('-')
            && word.text.contains(['r', 'w', 'x', 'X', 'i'])
            && !word.text.starts_with("--")
    };
    if let Some((_, first)) =
        run.call.operands.first().filter(|_| run.call.arguments.iter().any(is_mode))
    {
        run.by_role(Role::Write, first);
    }
}

pub(super) fn dd(run: &mut Run<'_, '_>) {
    for (name, path) in run.call.operands.iter().filter_map(|(_, word)| word.as_assignment()) {
        match name {
            "if" => run.touch(Access::Read, &path),
            "of" => run.touch(Access::Write, &path),
            _ => {}
        }
    }
}

pub(super) fn tar(run: &mut Run<'_, '_>) {
    let call = run.call;
    // The first word is a bundle of options even without its dash.
    if let Some((bundle, rest)) =
        call.arguments.split_first().filter(|(w, _)| !w.text.starts_with('-'))
    {
        let dashed = [Value::typed("tar"), Value::typed("-").then(bundle)];
        let mut words = dashed.to_vec();
        // In a bundle, `f` takes the next word wherever it stands.
        if let (Some(options), true) = (words.last_mut(), bundle.text.contains('f')) {
            *options = options.map(|letters| letters.replace('f', "") + "f");
        }
        return run.machine.program(&[words.as_slice(), rest].concat(), run.site.clone());
    }
    let archive = call.values_of(&["-f", "--file"]).next();
    archive.into_iter().for_each(|path| {
        run.touch(if call.has("-c") { Access::Write } else { Access::Read }, path)
    });
    if call.has("-x") && !call.has("-O") {
        unpack(run);
    }
    let folder = call.with_role(Role::Into).last();
    for (_, member) in call.operands.iter().filter(|_| call.has("-c")) {
        let member = match folder.filter(|_| !member.text.starts_with('/')) {
            Some(folder) => folder.clone().then(&Value::typed("/")).then(member),
            None => member.clone(),
        };
        run.read_all(&member);
        if call.has("--remove-files") {
            run.touch(Access::Delete, &member);
        }
    }
}

pub(super) fn unpack(run: &mut Run<'_, '_>) {
    let folder = run.call.with_role(Role::Into).last().cloned();
    run.touch(Access::Fill, &folder.unwrap_or_else(|| Value::typed(".")));
}

/// `curl -O` and plain `wget` name the file after the address.
pub(super) fn download(run: &mut Run<'_, '_>) {
    let call = run.call;
    let mut files: Vec<Value> = call.with_role(Role::Write).cloned().collect();
    if call.has("-O") == (call.name() == "curl") {
        let name =
            |url: &str| path_text::base_name(url.split('?').next().unwrap_or(url)).to_owned();
        files.extend(call.with_role(Role::Url).map(|url| url.map(name)));
    }
    for file in &files {
        run.touch(Access::Write, file);
        run.machine.remember(file, Stream::Unknown, &run.site.state);
    }
}
