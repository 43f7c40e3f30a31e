//! The scripts of `package.json`, and the command lines that call them.

use ambit_domain::text::{among, shell_line};
use ambit_domain::{RepoPath, Result, Tree};

use crate::document::{at, strings};
use crate::gates::follow::{Follower, TaskCall};
use crate::gates::gate::Context;
use crate::gates::tasks::{Step, TaskKind, TaskRunner};
use crate::gates::tools::Tool;

pub(super) const SCRIPTS: TaskRunner = TaskRunner {
    kind: TaskKind::PackageScript,
    files: "package.json",
    read: |tasks, text, _| {
        let file = tasks.parse(text);
        tasks.declare(at(&file, "scripts"), |line| strings(line).iter().map(Step::new).collect());
        Ok(())
    },
};

pub(super) fn follow_call(follower: &mut Follower, call: TaskCall) -> Result<bool> {
    let TaskCall { program, arguments, context } = call;
    match (program, arguments) {
        ("bun", [first, ..]) if first == "test" => return Ok(false),
        ("npm" | "yarn" | "pnpm" | "bun", _) => return package_script(follower, call),
        ("run-s" | "run-p" | "npm-run-all" | "npm-run-all2", _) => {
            matching_scripts(follower, arguments, context)?
        }
        ("concurrently", _) => {
            for line in arguments.iter().filter(|word| !word.starts_with('-')) {
                if let Some(("npm" | "yarn" | "pnpm", pattern)) = line.split_once(':') {
                    matching_scripts(follower, &[pattern.to_owned()], context)?;
                } else if line.contains(' ') {
                    follower.nested(&Step::new(line), context)?;
                }
            }
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn package_script(follower: &mut Follower, call: TaskCall) -> Result<bool> {
    let TaskCall { program: manager, arguments, .. } = call;
    let mut context = call.context.clone();
    let mut words = arguments.iter();
    let mut everywhere = arguments.iter().any(|word| among("--workspaces -ws", word));
    let name = loop {
        match words.next().map(String::as_str) {
            None => return Ok(false),
            Some("--prefix" | "--cwd" | "-C" | "--dir") => {
                context.folder = call.folder_named(words.next())
            }
            Some("--filter" | "-F" | "--workspace" | "workspace") => {
                everywhere |= words.next().is_some()
            }
            Some("-r" | "--recursive" | "workspaces" | "foreach") => everywhere = true,
            Some(word) if word.starts_with('-') || among("run run-script", word) => {}
            Some("t" | "it" | "cit") => break "test",
            Some(word) => break word,
        }
    };
    // npm keeps the flags before `--` for itself.
    let passed =
        words.skip_while(|word| manager == "npm" && word.starts_with('-') && *word != "--");
    let passed: Vec<_> = passed.filter(|word| *word != "--").cloned().collect();
    if let Some(pattern) = name.strip_prefix("/^").map(|rest| rest.trim_end_matches(['/', '$'])) {
        return matching_scripts(follower, &[pattern.replace(".*", "*")], &context).map(|()| true);
    }
    let is_built_in = among("ci install audit", name);
    if everywhere && !is_built_in {
        for folder in packages_below(follower.tree, &context.folder) {
            follower.task(&SCRIPTS, name, &passed, &Context { folder, ..context.clone() })?;
        }
        return Ok(true);
    }
    if is_built_in && !arguments.iter().any(|word| word == "run") {
        return Ok(false);
    }
    if follower.task(&SCRIPTS, name, &passed, &context)? {
        return Ok(true);
    }
    // The other managers run a program of that name when no script has it.
    let words: Vec<_> = [name.to_owned()].into_iter().chain(passed).collect();
    let is_tool = manager != "npm" && Tool::find(&words).is_some();
    if is_tool {
        follower.nested(&Step::new(shell_line(&words)), &context)?;
    }
    Ok(is_tool)
}

fn packages_below(tree: &dyn Tree, top: &RepoPath) -> Vec<RepoPath> {
    let paths = tree.below(top.as_str()).iter().map(|entry| &entry.path);
    let manifests = paths.filter(|path| path.file_name() == "package.json");
    manifests.filter_map(RepoPath::parent).filter(|folder| folder != top).collect()
}

fn matching_scripts(follower: &mut Follower, patterns: &[String], context: &Context) -> Result<()> {
    let Some(tasks) = follower.tasks(&SCRIPTS, &context.folder)? else { return Ok(()) };
    let is_wanted = |name: &&String| {
        patterns.iter().any(|pattern| match pattern.split_once('*') {
            Some((start, _)) => name.starts_with(start),
            None => pattern == *name,
        })
    };
    for name in tasks.by_name.keys().filter(is_wanted) {
        follower.task(&SCRIPTS, name, &[], context)?;
    }
    Ok(())
}
