//! The command lines of task runners: which tasks each one calls, and where.

use ambit_domain::text::shell_line;
use ambit_domain::{RepoPath, Result};
use ambit_shell::script::FailureImpact;

use super::Follower;
use crate::gates::gate::Context;
use crate::gates::tasks::{Runner, Step};
use crate::gates::tools::Tool;
use crate::words::among;

/// Cargo lets no alias replace these.
const CARGO_BUILT_INS: &str = "test check build doc bench run";

impl Follower<'_> {
    /// Follows a call of a task runner. Returns whether it led to a task.
    pub(super) fn call(
        &mut self,
        program: &str,
        arguments: &[String],
        outer: &Context,
    ) -> Result<bool> {
        let first = arguments.first().map_or("", String::as_str);
        let rest = arguments.get(1..).unwrap_or_default();
        match program {
            "npm" | "yarn" | "pnpm" | "bun" if (program, first) != ("bun", "test") => {
                self.package_script(program, arguments, outer)
            }
            "run-s" | "run-p" | "npm-run-all" | "npm-run-all2" => {
                self.matching_scripts(arguments, outer).map(|()| true)
            }
            "concurrently" => {
                for line in arguments.iter().filter(|word| !word.starts_with('-')) {
                    match line.split_once(':').filter(|(tool, _)| among("npm yarn pnpm", tool)) {
                        Some((_, pattern)) => {
                            self.matching_scripts(&[pattern.to_owned()], outer)?
                        }
                        None if line.contains(' ') => self.nested(&Step::new(line), outer)?,
                        None => {}
                    }
                }
                Ok(true)
            }
            "make" => self.named(Runner::Make, arguments, outer),
            "just" => self.named(Runner::Just, arguments, outer),
            "task" => Ok(self.named(Runner::Task, arguments, outer)?
                || self.task(Runner::Pyproject, first, rest, outer)?),
            "poe" => self.task(Runner::Pyproject, first, rest, outer),
            "pdm" | "hatch" if first == "run" => {
                let Some((name, more)) = rest.split_first() else { return Ok(false) };
                if !self.task(Runner::Pyproject, name, more, outer)? {
                    self.nested(&Step::new(shell_line(rest)), outer)?;
                }
                Ok(true)
            }
            "tox" => self.chosen(Runner::Tox, "-e", arguments, outer),
            "nox" => self.chosen(Runner::Nox, "-s --session --sessions -e", arguments, outer),
            "pre-commit" | "prek" if first == "run" => self.named(Runner::PreCommit, rest, outer),
            "cargo" if !among(CARGO_BUILT_INS, first) => {
                self.task(Runner::CargoAlias, first, rest, outer)
            }
            _ => Ok(false),
        }
    }

    fn package_script(
        &mut self,
        manager: &str,
        arguments: &[String],
        outer: &Context,
    ) -> Result<bool> {
        let mut context = outer.clone();
        let mut words = arguments.iter();
        let mut everywhere = arguments.iter().any(|word| among("--workspaces -ws", word));
        let name = loop {
            match words.next().map(String::as_str) {
                None => return Ok(false),
                Some("--prefix" | "--cwd" | "-C" | "--dir") => {
                    context.folder =
                        words.next().and_then(|to| outer.folder.join(to)).unwrap_or_default();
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
        if let Some(pattern) = name.strip_prefix("/^").map(|rest| rest.trim_end_matches(['/', '$']))
        {
            return self.matching_scripts(&[pattern.replace(".*", "*")], &context).map(|()| true);
        }
        let is_built_in = among("ci install audit", name);
        if everywhere && !is_built_in {
            return self.in_workspaces(name, &passed, &context).map(|()| true);
        }
        if is_built_in && !arguments.iter().any(|word| word == "run") {
            return Ok(false);
        }
        if self.task(Runner::Npm, name, &passed, &context)? {
            return Ok(true);
        }
        // The other managers run a program of that name when no script has it.
        let words: Vec<_> = [name.to_owned()].into_iter().chain(passed).collect();
        let is_tool = manager != "npm" && Tool::find(&words).is_some();
        if is_tool {
            self.nested(&Step::new(shell_line(&words)), &context)?;
        }
        Ok(is_tool)
    }

    /// Follows the script of that name in each package below the context's folder.
    fn in_workspaces(&mut self, name: &str, arguments: &[String], context: &Context) -> Result<()> {
        let paths = self.tree.below(context.folder.as_str()).iter().map(|entry| &entry.path);
        let manifests = paths.filter(|path| path.file_name() == "package.json");
        for folder in
            manifests.filter_map(RepoPath::parent).filter(|folder| *folder != context.folder)
        {
            self.task(Runner::Npm, name, arguments, &Context { folder, ..context.clone() })?;
        }
        Ok(())
    }

    fn matching_scripts(&mut self, patterns: &[String], context: &Context) -> Result<()> {
        let Some(tasks) = self.tasks(Runner::Npm, &context.folder)? else { return Ok(()) };
        let is_wanted = |name: &&String| {
            patterns.iter().any(|pattern| match pattern.split_once('*') {
                Some((start, _)) => name.starts_with(start),
                None => pattern == *name,
            })
        };
        for name in tasks.by_name.keys().filter(is_wanted) {
            self.task(Runner::Npm, name, &[], context)?;
        }
        Ok(())
    }

    /// For runners that take task names as plain arguments.
    fn named(&mut self, runner: Runner, arguments: &[String], outer: &Context) -> Result<bool> {
        let (mut context, mut names) = (outer.clone(), Vec::new());
        let mut words = arguments.iter();
        while let Some(word) = words.next() {
            match word.as_str() {
                "-C" | "--directory" => {
                    context.folder =
                        words.next().and_then(|to| outer.folder.join(to)).unwrap_or_default();
                }
                "--hook-stage" | "--color" | "--from-ref" | "--to-ref" | "-c" | "--config" => {
                    _ = words.next()
                }
                "-i" | "--ignore-errors" => context.limit(FailureImpact::Ignored, Some(word)),
                "-n" | "--dry-run" | "--just-print" | "--dry" | "--list" => {
                    context.limit(FailureImpact::Unreached, Some(word))
                }
                _ if word.starts_with(['-', '$'])
                    || word.contains('=')
                    || word.parse::<u32>().is_ok() => {}
                _ => names.push(word.clone()),
            }
        }
        self.each(runner, names, &context)
    }

    /// For runners that take them after one of `flags`.
    fn chosen(
        &mut self,
        runner: Runner,
        flags: &str,
        arguments: &[String],
        context: &Context,
    ) -> Result<bool> {
        let Some(tasks) = self.tasks(runner, &context.folder)? else { return Ok(false) };
        // Its settings are in a place or a form that is not read.
        self.met_launcher |= tasks.by_name.values().all(Vec::is_empty);
        let after = arguments.iter().skip_while(|word| !among(flags, word)).skip(1);
        let mut names = Vec::new();
        for name in after.take_while(|word| !word.starts_with('-')).flat_map(|word| word.split(','))
        {
            match name {
                _ if name.contains('$') => names.extend(tasks.by_name.keys().cloned()),
                _ if tasks.by_name.contains_key(name) => names.push(name.to_owned()),
                // Any other environment runs tox's shared commands.
                _ => names.push("py".to_owned()),
            }
        }
        self.each(runner, names, context)
    }

    fn each(&mut self, runner: Runner, names: Vec<String>, context: &Context) -> Result<bool> {
        let Some(tasks) = self.tasks(runner, &context.folder)? else { return Ok(false) };
        let skipped = context.variables.get("SKIP").filter(|_| runner == Runner::PreCommit);
        let is_skipped =
            |name: &str| skipped.is_some_and(|list| list.split(',').any(|id| id == name));
        let mut found = false;
        for name in if names.is_empty() { &tasks.default } else { &names } {
            found |= is_skipped(name) || self.task(runner, name, &[], context)?;
        }
        Ok(found)
    }
}
