//! Lists the commands by which a project checks itself, so that detected checks can follow them.

use std::collections::BTreeSet;

use ambit_domain::{RepoPath, Result, Tree};
use ambit_shell::script::FailureImpact;

use super::follow::{DIFF_GATE, Follower};
use super::gate::{Context, Gate};
use super::reach::bounded_regex;
use super::tasks::{TaskKind, TaskRunner};
use super::tools::{Purpose, Tool};
use crate::dependencies::is_foreign;
use crate::detect::{CommandSource, OwnCommand, OwnCommands, PACKAGE_SCRIPT, Variables};

mod variables;

/// What the pipelines, hooks and tasks of `tree` run, in that order. Its hooks also choose among the
/// files of `judged`.
pub fn own_commands(tree: &dyn Tree, judged: &dyn Tree) -> Result<OwnCommands> {
    let mut follower = Follower::new(tree);
    let mut own = OwnCommands::default();
    let in_ci = follower.gates(Follower::pipelines)?;
    let mut finder = variables::VariableFinder::new(tree, std::mem::take(&mut follower.calls));
    let mut is_partial = follower.gave_up || follower.met_launcher;
    let (mut in_hooks, mut in_tasks) = (Vec::new(), Vec::new());
    let paths: Vec<_> = tree.entries().iter().map(|entry| &entry.path).collect();
    for runner in TaskRunner::all() {
        for folder in runner.folders_reading(&paths) {
            // The scripts of packages below the root are left to the checks that run them.
            if !folder.is_root() && (runner.kind == TaskKind::PackageScript || is_foreign(&folder))
            {
                continue;
            }
            if runner.kind == TaskKind::Hook {
                in_hooks.extend(follower.gates(|follower| follower.hooks(&folder))?);
            } else if let Some(tasks) = follower.tasks(runner, &folder)? {
                let (mut names, context) = (tasks.by_name.keys(), Context::within(&folder));
                in_tasks.extend(follower.gates(|follower| {
                    names.try_for_each(|name| follower.task(runner, name, &[], &context).map(drop))
                })?);
            }
            is_partial |= follower.gave_up;
        }
    }
    // CI has the last word on a task whose failure it excuses.
    in_tasks.retain(|task| !in_ci.iter().any(|gate| gate.tool == task.tool && is_excused(gate)));
    (own.may_hide_tests, own.may_hide_linters) = (is_partial, is_partial);
    for (source, gates) in [
        (CommandSource::Ci, in_ci),
        (CommandSource::Hook, in_hooks),
        (CommandSource::Task, in_tasks),
    ] {
        for gate in gates.iter().filter(|gate| gate.impact() != FailureImpact::Unreached) {
            let found = finder.variables_of(gate)?;
            let command = command(gate, source, [tree, judged]);
            if let Some((manifest, script, variables)) = found.script {
                own.commands.push(OwnCommand {
                    tool: PACKAGE_SCRIPT.to_owned(),
                    arguments: vec![script],
                    folder: manifest.parent().unwrap_or_default(),
                    variables,
                    ..command.clone()
                });
            }
            if is_opaque(gate) {
                let runs_anything = gate.driver.is_some() || gate.tool.name.contains("/workflows/");
                own.may_hide_linters = true;
                own.may_hide_tests |= source == CommandSource::Ci
                    && (runs_anything || gate.tool.purpose == Purpose::Test);
            } else {
                own.commands.push(OwnCommand { variables: found.variables, ..command });
            }
        }
    }
    Ok(own)
}

fn is_excused(gate: &Gate) -> bool {
    gate.context.impact == FailureImpact::Ignored
        || gate.arguments.iter().any(|word| word == "--exit-zero")
}

/// Whether the gate runs other tools, and Ambit could not see which.
fn is_opaque(gate: &Gate) -> bool {
    let name = &gate.tool.name;
    let words: Vec<_> = name.split(' ').map(str::to_owned).collect();
    let is_unknown = Tool::find(&words).is_none() && name != DIFF_GATE;
    // Most hooks that Ambit does not know are small tools of their own.
    let is_plain_hook = gate.context.edits_fail && gate.driver.is_none();
    is_unknown && !is_plain_hook
        || gate.tool.toolset().opaque_tools.split('|').any(|tool| tool == name)
}

fn command(gate: &Gate, source: CommandSource, trees: [&dyn Tree; 2]) -> OwnCommand {
    let mut selected = None;
    let mut arguments = gate.arguments.clone();
    if gate.context.edits_fail {
        let flag = (gate.tool.toolset().hook_flag)(&gate.tool.name, &arguments);
        arguments.extend(flag.map(str::to_owned));
        if gate.tool.purpose != Purpose::Test {
            selected = hook_paths(gate, trees);
        }
    }
    OwnCommand {
        tool: gate.tool.name.clone(),
        arguments,
        folder: gate.context.folder.clone(),
        file: gate.context.via.last().cloned().unwrap_or_default(),
        source,
        // A hook that is given no file does not run.
        can_fail: !gate.rewrites
            && !is_excused(gate)
            && !selected.as_ref().is_some_and(BTreeSet::is_empty),
        selected: selected.into_iter().flatten().collect(),
        variables: Variables::default(),
    }
}

/// The fewest paths that hold the files which a hook's `files` and `exclude` select, in
/// either tree. `None` when it is given them all.
fn hook_paths(gate: &Gate, trees: [&dyn Tree; 2]) -> Option<BTreeSet<RepoPath>> {
    let extension = gate.tool.toolset().hook_extension?;
    let [only, skips] = ["files", "exclude"].map(|key| {
        gate.context.terms.patterns(key).into_iter().filter_map(bounded_regex).collect::<Vec<_>>()
    });
    let folder = &gate.context.folder;
    let paths =
        trees.into_iter().flat_map(|tree| tree.below(folder.as_str())).map(|entry| &entry.path);
    let (given, withheld): (Vec<_>, Vec<_>) =
        paths.filter(|path| path.extension() == Some(extension)).partition(|path| {
            only.iter().all(|regex| regex.is_match(path.as_str()))
                && !skips.iter().any(|regex| regex.is_match(path.as_str()))
        });
    if withheld.is_empty() {
        return None;
    }
    let mixed: BTreeSet<_> = withheld.iter().flat_map(|path| path.ancestors()).collect();
    let widest = |path: &RepoPath| {
        let whole = path.ancestors().take_while(|above| !mixed.contains(above)).last();
        whole.unwrap_or_else(|| path.clone())
    };
    Some(given.into_iter().map(widest).collect())
}
