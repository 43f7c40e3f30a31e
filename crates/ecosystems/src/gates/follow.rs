//! Follows a command through tasks, scripts and actions in one tree, down to the gates it runs.

use std::collections::BTreeMap;
use std::rc::Rc;

use ambit_domain::text::{among, shell_quote};
use ambit_domain::{CheckCommand, RepoPath, Result, Tree, limits};
use ambit_shell::program_names::{is_chore, plain_name};
use ambit_shell::script::{self, FailureImpact, Options};
use ambit_shell::wrappers::{self, Unwrapped};

use super::calls::Call;
use super::gate::{self, Context, Gate};
use super::pipelines::{self, github};
use super::tasks::{self, SKIPPED_HOOKS, Step, TaskKind, TaskRunner, Tasks};
use super::tools::{Purpose, Tool};
use super::toolset::Toolset;
use crate::dependencies::is_foreign;
use crate::document;

/// The gate that fails when an earlier command has changed a file.
pub(crate) const DIFF_GATE: &str = "git diff";
/// How many words name a command that Ambit does not know.
const MOST_NAME_WORDS: usize = 3;

pub struct Follower<'a> {
    pub tree: &'a dyn Tree,
    /// Whether something on the last way followed was too large or too tangled.
    pub gave_up: bool,
    /// Whether something launches tools out of sight, as `docker compose run app pytest` does.
    pub(crate) met_launcher: bool,
    /// By the runner's files and the folder.
    loaded: BTreeMap<(&'static str, RepoPath), Option<Rc<Tasks>>>,
    /// The tasks and scripts being followed, so that a cycle ends.
    open: Vec<String>,
    steps: usize,
    gates: Vec<Gate>,
    /// Every command on the way, gate or not, but for those whose failure is ignored.
    pub(crate) calls: Vec<Call>,
}

/// A command that may call a task.
#[derive(Clone, Copy)]
pub(crate) struct TaskCall<'a> {
    pub program: &'a str,
    pub arguments: &'a [String],
    pub context: &'a Context,
}

impl TaskCall<'_> {
    /// The folder that the value of a flag such as `-C` names.
    pub(crate) fn folder_named(&self, value: Option<&String>) -> RepoPath {
        value.and_then(|to| self.context.folder.join(to)).unwrap_or_default()
    }
}

/// Whether the file is a shell script, by its name or its first line.
pub fn is_shell_script(path: &RepoPath, text: &str) -> bool {
    if let Some(line) = text.lines().next().and_then(|line| line.strip_prefix("#!")) {
        return line.split(['/', ' ']).any(|word| among("sh bash dash zsh ksh", word));
    }
    matches!(path.extension(), Some("sh" | "bash")) || path.as_str().starts_with(".husky/")
}

/// The programs that one of a check's commands comes to run, through its tasks and scripts.
pub fn calls_of(tree: &dyn Tree, command: &CheckCommand, folder: &RepoPath) -> Result<Vec<Call>> {
    let options = Options { errexit: true, pipefail: true };
    let step = Step { options, ..Step::new(command.to_string()) };
    let mut follower = Follower::new(tree);
    follower.step(&step, &[], &Context::within(folder))?;
    Ok(follower.calls)
}

fn launches_a_tool(words: &[String]) -> bool {
    let starts_a_tool = |rest: &[String]| {
        Tool::find(rest).is_some() || rest.first().is_some_and(|word| among("make just", word))
    };
    !is_chore(words)
        && !words.iter().any(|word| among("install add", word))
        && (1..words.len()).filter_map(|at| words.get(at..)).any(starts_a_tool)
}

impl<'a> Follower<'a> {
    pub fn new(tree: &'a dyn Tree) -> Self {
        Self {
            tree,
            gave_up: false,
            met_launcher: false,
            loaded: BTreeMap::new(),
            open: Vec::new(),
            steps: 0,
            gates: Vec::new(),
            calls: Vec::new(),
        }
    }

    pub fn tasks(&mut self, runner: &TaskRunner, folder: &RepoPath) -> Result<Option<Rc<Tasks>>> {
        let key = (runner.files, folder.clone());
        if !self.loaded.contains_key(&key) {
            self.loaded.insert(key.clone(), runner.load(self.tree, folder)?.map(Rc::new));
        }
        Ok(self.loaded.get(&key).cloned().flatten())
    }

    /// The gates that `follow` comes upon.
    pub fn gates(&mut self, follow: impl FnOnce(&mut Self) -> Result<()>) -> Result<Vec<Gate>> {
        self.gave_up = false;
        follow(self)?;
        let mut gates = std::mem::take(&mut self.gates);
        // A formatter that rewrites files is a gate when the differences are checked afterwards.
        let compares =
            |gate: &Gate| gate.tool.name == DIFF_GATE && gate.impact() == FailureImpact::Decides;
        if gates.iter().any(compares) {
            gates.iter_mut().for_each(|gate| gate.rewrites = false);
        }
        Ok(gates)
    }

    pub fn pipelines(&mut self) -> Result<()> {
        let tree = self.tree;
        let paths = tree.entries().iter().map(|entry| &entry.path);
        for path in paths.filter(|path| pipelines::is_pipeline(path) && !is_foreign(path)) {
            let context = Context { via: vec![path.clone()], ..Context::default() };
            for step in pipelines::steps(path, &document::load(tree, path)?) {
                self.step(&step, &[], &context)?;
            }
        }
        Ok(())
    }

    pub fn step(&mut self, step: &Step, arguments: &[String], outer: &Context) -> Result<()> {
        self.steps += 1;
        let within_bounds = self.steps <= limits::GATE_STEPS
            && self.gates.len() < limits::GATES
            && self.open.len() <= limits::GATE_DEPTH;
        let mut commands = None;
        if within_bounds {
            commands = script::commands(&step.script(), step.options, arguments);
        }
        self.gave_up |= commands.is_none();
        for command in commands.into_iter().flatten() {
            if self.gates.len() >= limits::GATES {
                self.gave_up = true;
                break;
            }
            let unwrapped = wrappers::unwrap(&command.words);
            let mut context = self.context_of(&command, step, outer);
            context.variables.extend(unwrapped.variables.iter().cloned());
            if context.impact != FailureImpact::Ignored {
                self.calls.push(Call {
                    folder: context.folder.clone(),
                    is_reached: context.impact != FailureImpact::Unreached,
                    launcher: plain_name(command.words.first().map_or("", String::as_str)),
                    program: unwrapped.program.clone(),
                    words: unwrapped.words.clone(),
                });
            }
            self.command(&unwrapped, &context)?;
        }
        Ok(())
    }

    fn context_of(&self, command: &script::Command, step: &Step, outer: &Context) -> Context {
        let mut context = outer.clone();
        context.limit(step.impact, step.cause.as_deref());
        context.limit(command.fate, None);
        context.terms.merge(&step.terms);
        context.all_gates |= step.all_gates;
        let variables = step.variables.iter().chain(&command.variables);
        let altering = variables.filter(|(name, _)| gate::can_alter_a_gate(name));
        context.variables.extend(altering.map(|(name, value)| (name.clone(), value.clone())));
        for change in step.folder.iter().chain([&command.folder]) {
            let folder = context.folder.join(change).filter(|to| self.tree.has(to.as_str()));
            context.folder = folder.unwrap_or(context.folder);
        }
        context
    }

    /// Follows a line that a command was given to run.
    pub(crate) fn nested(&mut self, step: &Step, context: &Context) -> Result<()> {
        self.open.push(String::new());
        let followed = self.step(step, &[], context);
        self.open.pop();
        followed
    }

    /// Follows `steps`, which `path` holds under `name`, unless they are being followed already.
    fn enter(
        &mut self,
        path: &RepoPath,
        name: &str,
        steps: &[Step],
        arguments: &[String],
        outer: &Context,
    ) -> Result<()> {
        let key = format!("{path}\0{name}");
        if self.open.contains(&key) {
            return Ok(());
        }
        let mut context = outer.clone();
        context.via.push(path.clone());
        self.open.push(key);
        let followed = steps.iter().try_for_each(|step| self.step(step, arguments, &context));
        self.open.pop();
        followed
    }

    /// Follows a task of the file in the context's folder. Returns whether there is such a task.
    pub fn task(
        &mut self,
        runner: &TaskRunner,
        name: &str,
        arguments: &[String],
        outer: &Context,
    ) -> Result<bool> {
        let Some(tasks) = self.tasks(runner, &outer.folder)? else { return Ok(false) };
        let Some(steps) = tasks.by_name.get(name) else { return Ok(false) };
        let mut steps = steps.clone();
        if let Some(last) = steps.last_mut() {
            arguments.iter().for_each(|word| last.run.extend([" ", &shell_quote(word)]));
        }
        let mut context = outer.clone();
        if runner.kind == TaskKind::PackageScript {
            let hooks = ["pre", "post"].map(|when| tasks.by_name.get(&format!("{when}{name}")));
            steps.extend(hooks.into_iter().flatten().flatten().cloned());
        }
        context.edits_fail = runner.kind == TaskKind::Hook;
        context.all_gates |= context.edits_fail
            || Purpose::named_by(name).is_some_and(|purpose| purpose != Purpose::Other);
        self.enter(&tasks.path, name, &steps, &[], &context)?;
        Ok(true)
    }

    /// Follows each of `names`, or the default tasks if there are none. Returns whether any exists.
    pub(crate) fn each_task(
        &mut self,
        runner: &TaskRunner,
        names: &[String],
        context: &Context,
    ) -> Result<bool> {
        let Some(tasks) = self.tasks(runner, &context.folder)? else { return Ok(false) };
        let skipped = context.variables.get(SKIPPED_HOOKS).map_or("", String::as_str);
        let mut found = false;
        for name in if names.is_empty() { &tasks.default } else { names } {
            let is_skipped =
                runner.kind == TaskKind::Hook && skipped.split(',').any(|id| id == name);
            found |= is_skipped || self.task(runner, name, &[], context)?;
        }
        Ok(found)
    }

    pub fn hooks(&mut self, folder: &RepoPath) -> Result<()> {
        self.step(&Step::new("pre-commit run"), &[], &Context::within(folder))
    }

    /// Follows a shell script. Returns whether `path` is one.
    pub fn script(
        &mut self,
        path: &RepoPath,
        shell: Option<Options>,
        arguments: &[String],
        context: &Context,
    ) -> Result<bool> {
        let Some(run) = self.tree.text(path.as_str())? else { return Ok(false) };
        if shell.is_none() && !is_shell_script(path, &run) {
            return Ok(false);
        }
        let mut options = shell.unwrap_or_default();
        options.errexit |= path.as_str().starts_with(".husky/");
        if run.starts_with("#!") {
            options.apply(run.lines().take(1).flat_map(str::split_whitespace));
        }
        self.enter(path, "", &[Step { options, ..Step::new(run) }], arguments, context)?;
        Ok(true)
    }

    fn command(&mut self, command: &Unwrapped, context: &Context) -> Result<()> {
        for words in &command.wrappers {
            if words.iter().any(|word| among("--check-coverage --100", word)) {
                self.add_known(words, context);
            }
        }
        let Some((name, arguments)) = command.words.split_first() else { return Ok(()) };
        let local = self.local(&command.program, context);
        let followed = match (name.as_str(), &local) {
            (github::USES, _) => self.action(arguments, context)?,
            ("sh" | "bash" | "dash" | "zsh" | "source" | "." | "eval", _) => {
                self.shell(name, arguments, context)?
            }
            (_, Some(path)) => self.script(path, None, arguments, context)?,
            _ => self.task_call(TaskCall { program: name, arguments, context })?,
        };
        if !followed && !self.add_known(&command.words, context) {
            self.add_unknown(&command.words, local, context);
        }
        Ok(())
    }

    /// Follows a call of a task runner. Returns whether it led to a task.
    fn task_call(&mut self, call: TaskCall) -> Result<bool> {
        let mut followed = tasks::follow_call(self, call)?;
        for toolset in Toolset::all() {
            followed = followed || (toolset.follow_call)(self, call)?;
        }
        Ok(followed)
    }

    /// The file in this tree that `program` names. Scripts often find each other through a variable.
    fn local(&self, program: &str, context: &Context) -> Option<RepoPath> {
        let find = |folder: &RepoPath, relative: &str| {
            folder.join(relative).filter(|path| self.tree.entry(path.as_str()).is_some())
        };
        if !program.contains(['/', '.']) {
            return None;
        }
        if !program.contains('$') {
            return find(&context.folder, program);
        }
        let after_variable = program.rsplit_once([')', '}']).or(program.split_once('/'));
        let relative = after_variable.map_or(program, |(_, rest)| rest.trim_start_matches('/'));
        find(&context.folder, relative).or_else(|| find(&context.via.last()?.parent()?, relative))
    }

    fn shell(&mut self, name: &str, arguments: &[String], context: &Context) -> Result<bool> {
        let is_option = |word: &&String| word.starts_with('-') || *word == "pipefail";
        let (flags, rest) = arguments.split_at(arguments.iter().take_while(is_option).count());
        let Some((operand, rest)) = rest.split_first() else { return Ok(true) };
        let mut options = Options { errexit: among("source .", name), ..Options::default() };
        options.apply(flags.iter().map(String::as_str));
        let gives_line = |flag: &String| !flag.starts_with("--") && flag.ends_with('c');
        if name == "eval" || flags.iter().any(gives_line) {
            let line = if name == "eval" { arguments.join(" ") } else { operand.clone() };
            return self.nested(&Step { options, ..Step::new(line) }, context).map(|()| true);
        }
        match self.local(&format!("./{operand}"), context) {
            Some(path) => _ = self.script(&path, Some(options), rest, context)?,
            None if name.ends_with("sh") => {
                self.add_unknown(std::slice::from_ref(operand), None, context)
            }
            None => {}
        }
        Ok(true)
    }

    fn action(&mut self, arguments: &[String], context: &Context) -> Result<bool> {
        let Some(name) = arguments.first() else { return Ok(true) };
        let Some(local) = name.strip_prefix("./") else {
            // Another repository's workflow could run anything; an action says what it is for.
            let last = name.rsplit('/').next().unwrap_or_default();
            let purpose = Purpose::named_by(last);
            if name.contains("/workflows/") || (purpose.is_some() && !last.contains("report")) {
                let tool = Tool::unknown(name.clone(), purpose.unwrap_or(Purpose::Other));
                self.gates.push(Gate::new(tool, &[], context, self.tree));
            }
            return Ok(true);
        };
        for path in ["", "/action.yml", "/action.yaml"].map(|file| format!("{local}{file}")) {
            let (Ok(path), Some(text)) = (path.parse(), self.tree.text(&path)?) else { continue };
            let file = document::parse(&path, &text).unwrap_or_default();
            self.enter(&path, "", &github::steps(&file, &Step::default()), &[], context)?;
        }
        Ok(true)
    }

    fn add_known(&mut self, words: &[String], context: &Context) -> bool {
        let compares = words.iter().any(|word| among("--exit-code --quiet", word));
        let found = match words {
            [git, diff, ..] if git == "git" && diff == "diff" && compares => {
                Some((Tool::unknown(DIFF_GATE.to_owned(), Purpose::Other), Vec::new()))
            }
            _ => Tool::find(words),
        };
        let Some((tool, arguments)) = found else { return false };
        self.gates.push(Gate::new(tool, &arguments, context, self.tree));
        true
    }

    fn add_unknown(&mut self, words: &[String], driver: Option<RepoPath>, context: &Context) {
        self.met_launcher |= launches_a_tool(words);
        if is_chore(words) || words.first().is_some_and(|name| among("git docker unknown", name)) {
            return;
        }
        // What `cargo run` is for comes after its own flags.
        let passed = words.iter().skip_while(|word| *word != "--").skip(1).take(1);
        let plain = words.iter().take_while(|word| !word.starts_with(['-', '$']));
        let leading: Vec<_> = plain.take(MOST_NAME_WORDS).chain(passed).cloned().collect();
        let name = driver.as_ref().map_or_else(|| leading.join(" "), RepoPath::to_string);
        // A file among the arguments, such as `tests.in`, does not say what the command is for.
        let naming =
            name.split(' ').enumerate().filter(|(at, word)| *at == 0 || !word.contains('.'));
        let purpose = naming.map(|(_, word)| word).find_map(Purpose::named_by);
        if purpose.is_some() || (context.all_gates && !name.is_empty()) {
            // A program in this repository is not taken at its name.
            let purpose = if driver.is_some() { None } else { purpose };
            let purpose = purpose.unwrap_or(Purpose::Other);
            let gate = Gate::new(Tool::unknown(name, purpose), &[], context, self.tree);
            self.gates.push(Gate { driver, ..gate });
        }
    }
}
