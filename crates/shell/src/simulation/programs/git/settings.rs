//! Git's settings: aliases, the commands that they name, and the routes around its hooks.

use super::remotes::{note_remote, redirects_remotes};
use crate::simulation::programs::ProgramRun;
use crate::simulation::programs::ambit::operators_setting;
use crate::simulation::{ARGUMENTS, Simulator, State};
use crate::table::Mark;
use crate::value::Value;

const SKIP_HOOKS: &str = "skip git's hooks";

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

fn skips_hooks(name: &str, value: &Value) -> bool {
    let switch = HOOK_SWITCHES.iter().find(|(switch, _)| *switch == name);
    let is_off = switch.is_some_and(|(_, on)| !value.is("") && !on.iter().any(|on| value.is(on)));
    let sets_config = name.starts_with("GIT_CONFIG_KEY_") || name == "GIT_CONFIG_PARAMETERS";
    is_off || (sets_config && (value.is_hidden() || redirects_hooks(&value.text)))
}

/// An exported variable outlives the line in hosts that keep one shell.
pub(crate) fn check_exports(simulator: &mut Simulator<'_>, before: &State, after: &State) {
    let changed = after.variables.iter().filter(|(name, v)| before.variables.get(*name) != Some(v));
    for (name, values) in changed {
        if values.iter().any(|value| skips_hooks(name, value)) {
            simulator.usurp(SKIP_HOOKS);
        }
        if let Some(what) = operators_setting(name) {
            simulator.usurp(&what);
        }
    }
}

/// The `-c` options and the environment of any git command.
pub(crate) fn check(run: &mut ProgramRun<'_, '_>) {
    let (call, state) = (run.call, run.state);
    let settings = || {
        call.values_of(&["-c", "--config-env"]).filter(|s| s.text.contains('=') || s.is_hidden())
    };
    for (name, command) in settings().filter_map(|setting| setting.split_once('=')) {
        if COMMAND_SETTINGS.iter().any(|suffix| name.to_lowercase().ends_with(suffix)) {
            run.run_line(&command);
        }
    }
    for command in COMMAND_VARIABLES.iter().filter_map(|name| state.get(name)) {
        // The command may well be git again, which would inherit the variable.
        let mut context = run.context.clone();
        context.state.variables.retain(|name, _| !COMMAND_VARIABLES.contains(&name.as_str()));
        run.simulator.capture(|simulator| simulator.run_text(command, &context));
    }
    if !call.is(Mark::Hooks) {
        return;
    }
    if state.variables.iter().any(|(name, values)| values.iter().any(|v| skips_hooks(name, v)))
        || settings().any(|setting| redirects_hooks(&setting.text))
    {
        run.usurp(SKIP_HOOKS);
    }
    let other_settings = ["GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM", "GIT_COMMON_DIR", "GIT_DIR"];
    if other_settings.iter().any(|name| state.get(name).is_some())
        || settings().any(|setting| !setting.prefix().contains('='))
    {
        run.add_risk("runs git with settings that could skip its hooks");
    }
}

/// A subcommand that the table lacks may be an alias.
pub(crate) fn alias(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let Some(name) = call.operands.first().and_then(Value::known) else { return };
    let key = format!("alias.{name}");
    let mut inline = call.values_of(&["-c"]).filter_map(|setting| setting.split_once('='));
    let given = inline.find(|(setting, _)| setting.eq_ignore_ascii_case(&key));
    let saved = || run.surroundings.git_alias(name).map(Value::typed);
    let Some(definition) = given.map(|(_, value)| value).or_else(saved) else { return };
    let at = call.arguments.iter().position(|word| word.is(name)).unwrap_or_default();
    let (global, own) = call.arguments.split_at(at);
    run_alias(run, &definition, global, own.get(1..).unwrap_or_default());
}

fn run_alias(run: &mut ProgramRun<'_, '_>, definition: &Value, global: &[Value], own: &[Value]) {
    let options: Vec<Value> = global.iter().filter(|word| !word.is("-C")).cloned().collect();
    let mut context = run.context.clone();
    context.state.set(ARGUMENTS, own);
    context.state.set("GIT_OPTIONS", options);
    let line = match definition.strip_prefix("!") {
        Some(line) => line,
        None if global.iter().any(|word| word.is("-C")) => Value::typed("git ").then(definition),
        None => Value::typed(r#"git "${GIT_OPTIONS[@]}" "#).then(definition),
    };
    run.simulator.capture(|simulator| simulator.run_text(&line.then_text(r#" "$@""#), &context));
}

pub(crate) fn config(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let mut words = call.operands.clone();
    let is_verb =
        |word: &Value| word.known().is_some_and(|word| !word.contains('.') && word != "core");
    let verb =
        if words.first().is_some_and(is_verb) { words.remove(0).text } else { String::new() };
    let removes = call.has("--unset")
        || matches!(verb.as_str(), "unset" | "remove-section" | "rename-section");
    if call.has("-e") || verb == "edit" {
        return run.add_risk("edits git's settings");
    }
    let Some((name, values)) = words.split_first() else { return };
    if matches!(verb.as_str(), "get" | "list") || (values.is_empty() && !removes) {
        return;
    }
    if redirects_hooks(&name.text) || name.is("core") {
        run.usurp("change where git finds its hooks");
    } else if name.is_hidden() || call.has("--global") {
        run.add_risk("changes git's settings beyond what Ambit can judge");
    } else if let Some(value) = values.first() {
        let lower = name.text.to_lowercase();
        if lower.starts_with("alias.") {
            run_alias(run, value, &[], &[]);
        } else if COMMAND_SETTINGS.iter().any(|suffix| lower.ends_with(suffix)) {
            run.run_line(value);
        } else if redirects_remotes(&lower) {
            note_remote(run, if lower.starts_with("url.") { name } else { value });
        } else if matches!(lower.as_str(), "core.excludesfile" | "core.worktree") {
            run.add_risk("changes which files git sees");
        }
    }
}
