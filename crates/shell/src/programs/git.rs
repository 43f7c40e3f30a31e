//! Git: the commands that discard work or show files, and the routes around its hooks.

use std::rc::Rc;

use ambit_domain::wildcard;

use super::ambit::operators_setting;
use super::{Run, network, throwaway};
use crate::call::Call;
use crate::effect::{Access, Effect, NetworkPurpose};
use crate::machine::{ARGUMENTS, Machine, State};
use crate::path_text;
use crate::table::{Mark, Role};
use crate::value::{Stream, Value};

const SKIP_HOOKS: &str = "skip git's hooks";
/// Stands for a commit that git names at run time.
pub(super) const SOME_COMMIT: &str = "HEAD~0";

/// Variables by which hook managers are told to stand down, each with the values that leave them on.
const HOOK_SWITCHES: [(&str, &[&str]); 10] = [
    ("HUSKY", &["1", "2"]),
    ("LEFTHOOK", &["1", "true"]),
    ("HUSKY_SKIP_HOOKS", &[]),
    ("LEFTHOOK_EXCLUDE", &[]),
    ("OVERCOMMIT_DISABLE", &[]),
    ("PRE_COMMIT_ALLOW_NO_CONFIG", &[]),
    ("PREK_SKIP", &[]),
    ("SKIP", &[]),
    ("SKIP_HOOKS", &[]),
    ("SKIP_SIMPLE_GIT_HOOKS", &[]),
];

/// Settings whose value git runs as a command.
const COMMAND_SETTINGS: [&str; 7] =
    [".pager", ".editor", ".fsmonitor", ".sshcommand", ".external", ".clean", ".smudge"];

const COMMAND_VARIABLES: [&str; 8] = [
    "EDITOR",
    "VISUAL",
    "PAGER",
    "GIT_EDITOR",
    "GIT_PAGER",
    "GIT_SEQUENCE_EDITOR",
    "GIT_EXTERNAL_DIFF",
    "GIT_SSH_COMMAND",
];

fn redirects_hooks(setting: &str) -> bool {
    let setting = setting.to_lowercase();
    setting.contains("core.hookspath")
        || setting.starts_with("include")
        || setting.starts_with("hook.")
}

fn redirects_remotes(setting: &str) -> bool {
    let setting = setting.to_lowercase();
    let key = setting.split('=').next().unwrap_or_default();
    key.starts_with("url.")
        || ["url", "proxy", ".remote", ".sshcommand"].iter().any(|end| key.ends_with(end))
}

fn skips_hooks(name: &str, value: &Value) -> bool {
    let switch = HOOK_SWITCHES.iter().find(|(switch, _)| *switch == name);
    let is_off = switch.is_some_and(|(_, on)| !value.is("") && !on.iter().any(|on| value.is(on)));
    let sets_config = name.starts_with("GIT_CONFIG_KEY_") || name == "GIT_CONFIG_PARAMETERS";
    is_off || (sets_config && (value.is_hidden() || redirects_hooks(&value.text)))
}

/// An exported variable outlives the line in hosts that keep one shell.
pub(crate) fn check_exports(machine: &mut Machine<'_>, before: &State, after: &State) {
    for (name, values) in
        after.variables.iter().filter(|(name, v)| before.variables.get(*name) != Some(v))
    {
        if values.iter().any(|value| skips_hooks(name, value)) {
            machine.usurp(SKIP_HOOKS);
        }
        if let Some(what) = operators_setting(name) {
            machine.usurp(&what);
        }
    }
}

/// The `-c` options and the environment of any git command.
pub(super) fn check_settings(run: &mut Run<'_, '_>) {
    let (call, state) = (run.call, &run.site.state);
    let settings = || {
        call.values_of(&["-c", "--config-env"]).filter(|s| s.text.contains('=') || s.is_hidden())
    };
    for (name, command) in settings().filter_map(split_setting) {
        if COMMAND_SETTINGS.iter().any(|suffix| name.to_lowercase().ends_with(suffix)) {
            run.run_line(&command);
        }
    }
    for command in COMMAND_VARIABLES.iter().filter_map(|name| state.get(name)) {
        // The command may well be git again, which would inherit the variable.
        let mut site = run.site.clone();
        site.state.variables.retain(|name, _| !COMMAND_VARIABLES.contains(&name.as_str()));
        run.machine.capture(|machine| machine.run_text(command, &site));
    }
    if !call.is(Mark::Hooks) {
        return;
    }
    let is_switched =
        |(name, values): (&String, &Rc<[Value]>)| values.iter().any(|v| skips_hooks(name, v));
    if state.variables.iter().any(is_switched)
        || settings().any(|setting| redirects_hooks(&setting.text))
    {
        run.usurp(SKIP_HOOKS);
    }
    let other_settings = ["GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM", "GIT_COMMON_DIR", "GIT_DIR"];
    if other_settings.iter().any(|name| state.get(name).is_some())
        || settings().any(|setting| !setting.prefix().contains('='))
    {
        run.risky("runs git with settings that could skip its hooks");
    }
}

fn split_setting(setting: &Value) -> Option<(&str, Value)> {
    let (name, _) = setting.prefix().split_once('=')?;
    Some((name, setting.after(name.len() + 1)))
}

/// A subcommand that the table lacks may be an alias.
pub(super) fn alias(run: &mut Run<'_, '_>) {
    let call = run.call;
    let Some(name) = call.operands.first().and_then(|(_, name)| name.known()) else { return };
    let key = format!("alias.{name}");
    let mut inline = call.values_of(&["-c"]).filter_map(split_setting);
    let definition =
        inline.find(|(setting, _)| setting.eq_ignore_ascii_case(&key)).map(|(_, value)| value);
    let Some(definition) =
        definition.or_else(|| run.machine.around.git_alias(name).map(Value::typed))
    else {
        return;
    };
    let at = call.arguments.iter().position(|word| word.is(name)).unwrap_or_default();
    let (global, own) = call.arguments.split_at(at);
    run_alias(run, &definition, global, own.get(1..).unwrap_or_default());
}

fn run_alias(run: &mut Run<'_, '_>, definition: &Value, global: &[Value], arguments: &[Value]) {
    let mut site = run.site.clone();
    site.state.set(ARGUMENTS, arguments);
    site.state
        .set("GIT_OPTIONS", global.iter().filter(|w| !w.is("-C")).cloned().collect::<Vec<_>>());
    let line = match definition.prefix().starts_with('!') {
        true => definition.after(1),
        false if global.iter().any(|word| word.is("-C")) => Value::typed("git ").then(definition),
        false => Value::typed(r#"git "${GIT_OPTIONS[@]}" "#).then(definition),
    };
    run.machine.capture(|machine| machine.run_text(&line.then(&Value::typed(r#" "$@""#)), &site));
}

pub(super) fn config(run: &mut Run<'_, '_>) {
    let call = run.call;
    let mut words = call.operand_values();
    let is_verb =
        |word: &Value| word.known().is_some_and(|word| !word.contains('.') && word != "core");
    let verb =
        if words.first().is_some_and(is_verb) { words.remove(0).text } else { String::new() };
    let removes = call.has("--unset")
        || matches!(verb.as_str(), "unset" | "remove-section" | "rename-section");
    if call.has("-e") || verb == "edit" {
        return run.risky("edits git's settings");
    }
    let Some((name, values)) = words.split_first() else { return };
    if matches!(verb.as_str(), "get" | "list") || (values.is_empty() && !removes) {
        return;
    }
    if redirects_hooks(&name.text) || name.is("core") {
        run.usurp("change where git finds its hooks");
    } else if name.is_hidden() || call.has("--global") {
        run.risky("changes git's settings beyond what Ambit can judge");
    } else if let Some(value) = values.first() {
        let lower = name.text.to_lowercase();
        if lower.starts_with("alias.") {
            run_alias(run, value, &[], &[]);
        } else if COMMAND_SETTINGS.iter().any(|suffix| lower.ends_with(suffix)) {
            run.run_line(value);
        } else if redirects_remotes(&lower) {
            note_remote(run, if lower.starts_with("url.") { name } else { value });
        } else if matches!(lower.as_str(), "core.excludesfile" | "core.worktree") {
            run.risky("changes which files git sees");
        }
    }
}

pub(super) fn remote(run: &mut Run<'_, '_>) {
    let call = run.call;
    let is = |subcommand: &str| call.path.last().is_some_and(|name| name == subcommand);
    let sends = is("push") || is("send-email");
    let given = call.with_role(Role::Remote).next();
    let is_name =
        |word: &&Value| !is("clone") && word.known().is_some_and(|w| !w.contains(['/', ':', '.']));
    let addresses = match given.filter(|word| !is_name(word)) {
        Some(address) => vec![throwaway::located(run, address)],
        None if run.is_throwaway => throwaway::remotes(run),
        None => Vec::new(),
    };
    let is_diverted = call
        .values_of(&["-c", "--config", "--config-env"])
        .any(|set| set.is_hidden() || redirects_remotes(&set.text));
    if addresses.is_empty() {
        let purpose = match () {
            () if sends => NetworkPurpose::Send,
            () if is_diverted || call.has("--git-dir") => NetworkPurpose::Other,
            () => network::own_remotes(run),
        };
        run.reach(given.map_or("a git remote", |remote| &remote.text), purpose);
    }
    for address in addresses.iter().filter(|address| !address.prefix().starts_with('/')) {
        // A remote on this machine may be a tunnel, so a push there asks like any other.
        run.reach_address(
            address,
            if sends || is_diverted { NetworkPurpose::Other } else { NetworkPurpose::Read },
        );
    }
    if is("push") {
        let is_scratch = |to: &Value| {
            to.known().is_some_and(|to| to.starts_with('/') && run.machine.around.is_temporary(to))
        };
        run.is_throwaway &= !addresses.is_empty() && addresses.iter().all(is_scratch);
        if call.operands.iter().skip(1).any(|(_, spec)| spec.prefix().starts_with(['+', ':'])) {
            run.risky("overwrites or deletes remote history");
        }
    }
    if let Some(source) = given.filter(|_| is("clone")) {
        let named = source.map(|url| path_text::base_name(url).trim_end_matches(".git").to_owned());
        let folder = call.with_role(Role::Fill).next().unwrap_or(&named);
        run.touch(Access::Fill, folder);
        let folder = path_text::simplify(&run.site.state.locate(folder).text);
        run.machine.remotes.extend(addresses.into_iter().map(|address| (folder.clone(), address)));
    }
}

/// `git remote add NAME ADDRESS`, and `set-url`.
pub(super) fn add_remote(run: &mut Run<'_, '_>) {
    if let Some((_, address)) = run.call.operands.get(1) {
        note_remote(run, address);
        if run.call.has("-f") {
            run.reach_address(address, NetworkPurpose::Read);
        }
    }
}

fn note_remote(run: &mut Run<'_, '_>, address: &Value) {
    let address = throwaway::located(run, address);
    if run.is_throwaway {
        run.machine.remotes.push((path_text::simplify(&run.site.state.cwd.text), address));
    } else if !address.prefix().starts_with('/') {
        run.reach(&address.text, NetworkPurpose::AddRemote);
    }
}

/// A repository inside this one would hide its files from the change.
pub(super) fn init(run: &mut Run<'_, '_>) {
    let folder = run.call.operand_values().pop().unwrap_or_else(|| Value::typed("."));
    run.touch(Access::MakeFolder, &folder);
    run.touch(Access::Write, &folder.then(&Value::typed("/.git/HEAD")));
}

/// The top of the work tree in which the command runs.
fn top(run: &Run<'_, '_>) -> Value {
    let root = run.machine.around.root();
    let cwd = run.site.state.cwd.known().map(|cwd| run.machine.around.physical(cwd));
    let is_elsewhere = cwd.is_none_or(|cwd| path_text::below(&cwd, root).is_none());
    if is_elsewhere { run.site.state.cwd.clone() } else { Value::typed(root) }
}

/// The paths that some pathspecs cover. Git's own wildcards cross folders.
fn paths<'v>(run: &Run<'_, '_>, pathspecs: impl IntoIterator<Item = &'v Value>) -> Vec<Value> {
    let covered = |spec: &Value| match (spec.known(), run.site.state.cwd.known()) {
        (Some(text), _) if text.starts_with(":/") => vec![top(run).then(&spec.after(1))],
        (Some(text), _) if text.starts_with(':') => vec![top(run)],
        (Some(text), Some(cwd)) if wildcard::is_wild(text) => {
            let (folder, name) = text.rsplit_once('/').unwrap_or((".", text));
            let listing = run.machine.around.glob(cwd, &format!("{folder}/**/{name}"));
            let found = listing.found.into_iter().map(|found| found.path).collect();
            Value::listing(found, listing.is_partial, Value::unlisted(folder, name))
        }
        _ => vec![spec.clone()],
    };
    pathspecs.into_iter().flat_map(covered).collect()
}

fn touch_all(run: &mut Run<'_, '_>, access: Access, pathspecs: &[Value]) {
    paths(run, pathspecs).iter().for_each(|path| run.touch(access, path));
}

pub(super) fn reset(run: &mut Run<'_, '_>) {
    if run.call.has("--hard") {
        discard_everything(run);
    }
}

fn discard_everything(run: &mut Run<'_, '_>) {
    run.risky("discards all uncommitted work");
    run.touch(Access::Shelve, &top(run));
}

pub(super) fn clean(run: &mut Run<'_, '_>) {
    let pathspecs = run.call.operand_values();
    let is_new = |path: &Value| {
        run.site.state.locate(path).known().is_some_and(|path| run.machine.around.is_new(path))
    };
    if pathspecs.is_empty() || !pathspecs.iter().all(is_new) {
        run.risky("deletes files that git cannot bring back");
    }
    touch_all(
        run,
        Access::Shelve,
        &if pathspecs.is_empty() { vec![Value::typed(".")] } else { pathspecs },
    );
}

pub(super) fn checkout(run: &mut Run<'_, '_>) {
    let call = run.call;
    let operands = call.operand_values();
    let is_path = |word: &Value| {
        let located = run.site.state.locate(word);
        word.prefix().starts_with(':')
            || located.known().is_some_and(|p| run.machine.around.exists(p) || wildcard::is_wild(p))
    };
    let revisions = match call.dashes {
        _ if call.has("-b") || call.path.last().is_some_and(|name| name == "switch") => {
            operands.len()
        }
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
    for name in revision.iter().filter(|name| !call.has("-b") && name.known().is_some()) {
        run.touch(Access::Shelve, name);
    }
}

pub(super) fn restore(run: &mut Run<'_, '_>) {
    if run.call.has("-W") || !run.call.has("-S") {
        let source = run.call.values_of(&["-s", "--source"]).next();
        replace_from(run, source, &run.call.operand_values());
    }
}

/// Putting back the committed content undoes an edit; any other content is an edit.
fn replace_from(run: &mut Run<'_, '_>, source: Option<&Value>, pathspecs: &[Value]) {
    touch_all(run, Access::Revert, pathspecs);
    if source.is_some_and(|source| !source.is("HEAD") && !source.is("@")) {
        touch_all(run, Access::WriteAll, pathspecs);
    }
}

pub(super) fn stash(run: &mut Run<'_, '_>) {
    let is_message = run.call.path.last().is_some_and(|name| name == "save");
    let pathspecs =
        Some(run.call.operand_values()).filter(|specs| !specs.is_empty() && !is_message);
    touch_all(run, Access::Shelve, &pathspecs.unwrap_or_else(|| vec![top(run)]));
}

pub(super) fn remove(run: &mut Run<'_, '_>) {
    touch_all(run, Access::Delete, &run.call.operand_values());
}

/// `git show REV:PATH`, and a diff of named files, print those files.
pub(super) fn show(run: &mut Run<'_, '_>) -> Option<Stream> {
    if run.call.has("--name-only") {
        return Some(files(run));
    }
    for (_, word) in
        run.call.operands.iter().filter(|_| run.call.has("-p") || !run.call.has("--stat"))
    {
        match word.text.rsplit_once(':').map(|(_, path)| path) {
            Some(path) if path.contains('$') => {}
            Some(path) if path.starts_with("./") || path.starts_with("../") => {
                read_history(run, &Value::typed(path));
            }
            Some(path) => read_history(run, &top(run).then(&Value::typed(format!("/{path}")))),
            None if word.known().is_some() => read_history(run, word),
            None => {}
        }
    }
    None
}

/// What the line has written at a path says nothing about what a commit holds there.
fn read_history(run: &mut Run<'_, '_>, path: &Value) {
    match run.site.state.locate(path).known() {
        Some(known) => run.machine.emit(Effect::Touch(Access::Read, known.to_owned())),
        None => run.touch(Access::Read, path),
    }
}

/// A commit's id or a branch's name, which cannot be an option.
pub(super) fn revision(call: &Call) -> Option<Stream> {
    let is_listing = call.path.last()? == "branch" && !call.has("--show-current");
    (!is_listing).then(|| Stream::line(Value::typed(SOME_COMMIT)))
}

/// A log that prints nothing but the ids of commits.
pub(super) fn commit_ids(call: &Call) -> Option<Stream> {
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
    let is_formatted = options.any(|word| is_ids(word))
        && !words
            .windows(2)
            .any(|pair| matches!(pair, ["--grep" | "--author", next] if is_ids(next)));
    (is_formatted && words.iter().all(|word| is_ids(word) || only_selects(word)))
        .then(|| Stream::line(Value::typed(SOME_COMMIT)))
}

/// Which files git would list is not worked out, as that costs a run of git.
pub(super) fn files(run: &Run<'_, '_>) -> Stream {
    let is_folder = |path: &Value| run.machine.is_folder(path, &run.site.state);
    match run.call.operands.as_slice() {
        [(_, folder)] if is_folder(folder) => Stream::unlisted(&folder.text),
        [(_, pathspec)] if pathspec.known().is_some() && !pathspec.text.contains("HEAD") => {
            let named = paths(run, [pathspec]);
            Stream::Paths(Rc::new(move |_| named.clone()))
        }
        _ => Stream::unlisted("."),
    }
}

pub(super) fn root(run: &Run<'_, '_>) -> Option<Stream> {
    let path = match run.call.arguments.as_slice() {
        [only] if only.is("--show-toplevel") => top(run),
        [only] if only.text.ends_with("git-dir") || only.is("--git-common-dir") => {
            top(run).then(&Value::typed("/.git"))
        }
        [option, path] if option.is("--git-path") => {
            top(run).then(&Value::typed("/.git/")).then(path)
        }
        // A commit's id or a branch's name.
        [.., revision] if revision.known().is_some_and(|name| !name.starts_with('-')) => {
            Value::typed(SOME_COMMIT)
        }
        _ => return None,
    };
    Some(Stream::line(path))
}
