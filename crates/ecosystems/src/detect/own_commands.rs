//! How a project itself runs a tool, and how much of that a detected check may copy.
//!
//! Invariant: only a flag that [`ToolSyntax::copied`] lists is copied, so none edits files, needs a plugin
//! or holds a variable.

use ambit_domain::text::among;
use ambit_domain::{RepoPath, Tree};

use super::HasTool;
use super::tool_syntax::ToolSyntax;
use super::variables::Variables;

/// The tool of a command that runs a package's script, which is its one argument.
pub const PACKAGE_SCRIPT: &str = "package script";

/// Where a project runs a command. An earlier source speaks for the project before a later one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum CommandSource {
    Ci,
    Hook,
    Task,
}

/// One run of a known tool in a project's pipelines, hooks or tasks.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OwnCommand {
    /// Such as `ruff check` or `cargo test`.
    pub tool: String,
    pub arguments: Vec<String>,
    /// The paths that a hook hands to it. Each is in the base or the judged tree, perhaps not in both.
    pub selected: Vec<RepoPath>,
    pub variables: Variables,
    pub folder: RepoPath,
    /// The file that holds it.
    pub file: RepoPath,
    pub source: CommandSource,
    pub can_fail: bool,
}

#[derive(Debug, Clone, Default)]
pub struct OwnCommands {
    pub commands: Vec<OwnCommand>,
    /// CI runs something that could not be followed, and that may run more tests.
    pub may_hide_tests: bool,
    pub may_hide_linters: bool,
}

/// A flag, and its value if it takes one.
pub(crate) type Flag = (String, Option<String>);

/// What a check copies from the project's own commands.
#[derive(Debug, Clone, Default)]
pub(crate) struct CopiedRun {
    pub flags: Vec<Flag>,
    /// Relative to the project. Empty when the check is to use its own.
    pub paths: Vec<String>,
    /// Flags that may matter, and could not be copied.
    pub omitted: Vec<String>,
    pub variables: Variables,
    pub file: RepoPath,
    /// It is run in the project's own folder, or names a path there.
    pub starts_here: bool,
}

impl CopiedRun {
    pub(crate) fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|(name, _)| name == flag)
    }

    pub(crate) fn flag_words(&self) -> Vec<String> {
        let words = self.flags.iter().flat_map(|(name, value)| [Some(name), value.as_ref()]);
        words.flatten().cloned().collect()
    }

    pub(crate) fn paths_or(&self, usual: Vec<String>) -> Vec<String> {
        if self.paths.is_empty() { usual } else { self.paths.clone() }
    }

    /// Also covers the paths of `other`.
    fn widen(&mut self, other: &Self) {
        if other.paths.is_empty() {
            self.paths.clear();
        } else if !self.paths.is_empty() {
            let new = other.paths.iter().filter(|path| !self.paths.contains(path));
            self.paths.extend(new.cloned().collect::<Vec<_>>());
        }
    }
}

/// What detection goes by. A path in the project's own commands must exist in both trees.
pub struct Detector<'a> {
    pub own: &'a OwnCommands,
    pub tree: &'a dyn Tree,
    /// The tree on which the checks will run.
    pub judged: &'a dyn Tree,
    pub has_tool: HasTool<'a>,
}

impl Detector<'_> {
    /// Whether the project plainly does without a linter: it runs `others`, and never this one.
    pub(crate) fn lacks(&self, linter: &ToolSyntax, others: &[&ToolSyntax], at: &RepoPath) -> bool {
        let is_mentioned = |syntax: &&ToolSyntax| {
            self.own.commands.iter().any(|command| self.copy(syntax, command, at).is_some())
        };
        !self.own.may_hide_linters
            && self.runs(linter, at).is_empty()
            && others.iter().any(is_mentioned)
    }

    /// The project's widest run of a linter, with the paths of every run that has the same flags.
    pub(crate) fn linter_run(&self, syntax: &ToolSyntax, project: &RepoPath) -> Option<CopiedRun> {
        let runs = self.runs(syntax, project);
        let files = |path: &String| {
            project.join(path).map_or(0, |path| self.tree.below(path.as_str()).len())
        };
        let reach = |run: &&CopiedRun| match run.paths.as_slice() {
            [] => usize::MAX,
            paths => paths.iter().map(files).sum(),
        };
        let mut widest = runs.iter().rev().max_by_key(reach)?.clone();
        for run in &runs {
            if run.flags == widest.flags {
                widest.widen(run);
            }
        }
        Some(widest)
    }

    /// Every test that the project runs: the paths of all its runs, and the flags that they share.
    pub(crate) fn test_run(&self, syntax: &ToolSyntax, project: &RepoPath) -> CopiedRun {
        let runs = self.runs(syntax, project);
        let variables = Variables::shared(runs.iter().map(|run| &run.variables));
        let mut runs = if self.own.may_hide_tests { Vec::new() } else { runs }.into_iter();
        let Some(mut all) = runs.next() else {
            return CopiedRun { variables, ..CopiedRun::default() };
        };
        for run in runs {
            let adds = |(flag, _): &Flag| syntax.adding_flags.contains(&flag.as_str());
            let selects_alike =
                all.flags.iter().filter(|f| adds(f)).eq(run.flags.iter().filter(|f| adds(f)));
            all.flags.retain(|flag| run.flags.contains(flag) && (selects_alike || !adds(flag)));
            all.omitted.retain(|flag| run.omitted.contains(flag));
            all.widen(&run);
        }
        CopiedRun { variables, ..all }
    }

    /// What the project sets for a script of the package in `project`.
    pub(crate) fn script_variables(&self, script: &str, project: &RepoPath) -> Variables {
        let runs = self.own.commands.iter().filter(|run| {
            run.can_fail
                && run.tool == PACKAGE_SCRIPT
                && run.arguments == [script]
                && run.folder == *project
        });
        let first = runs.clone().map(|run| run.source).min();
        Variables::shared(runs.filter(|run| Some(run.source) == first).map(|run| &run.variables))
    }

    pub(crate) fn is_in_both(&self, path: &RepoPath) -> bool {
        path.is_root() || self.tree.has(path.as_str()) && self.judged.has(path.as_str())
    }

    /// The runs that can fail and that reach `project`, in the first source that has any.
    pub(crate) fn runs(&self, syntax: &ToolSyntax, project: &RepoPath) -> Vec<CopiedRun> {
        let commands = self.own.commands.iter().filter(|command| command.can_fail);
        let copied =
            |command: &OwnCommand| Some((command.source, self.copy(syntax, command, project)?));
        let found: Vec<_> = commands.filter_map(copied).collect();
        let first = found.iter().map(|(source, _)| *source).min();
        found.into_iter().filter(|(source, _)| Some(*source) == first).map(|(_, run)| run).collect()
    }

    /// `None` for a command that runs another tool, or looks at nothing in `project`.
    fn copy(
        &self,
        syntax: &ToolSyntax,
        command: &OwnCommand,
        project: &RepoPath,
    ) -> Option<CopiedRun> {
        let mut words = syntax.arguments_of(command)?;
        let is_here = command.folder == *project;
        let finds_labels =
            is_here || syntax.finds_labels_from_above && project.is_within(&command.folder);
        let mut labels = Vec::new();
        if finds_labels && let Some(has_label) = syntax.has_label {
            let is_known = |label: &String| has_label(self, project, label);
            labels = std::mem::take(&mut words.operands);
            if !labels.iter().all(is_known) {
                labels.clear();
            } else if !labels.is_empty() {
                labels.extend(words.doubtful.drain(..).filter(is_known));
            }
        }
        let exists = |path: &RepoPath| self.is_in_both(path);
        let locate = |word: &String| command.folder.join(fixed_part(word)).filter(exists);
        // One path that is unknown, or that the change moves, and the rest would say too little.
        let mut named: Vec<_> =
            words.operands.iter().map(locate).collect::<Option<_>>().unwrap_or_default();
        if !syntax.runs_tests || !named.is_empty() {
            named.extend(words.doubtful.iter().filter_map(locate));
        }
        named.extend(command.selected.iter().cloned());
        let reaches = |path: &RepoPath| path.is_within(project) || project.is_within(path);
        if !named.iter().any(reaches) && (!named.is_empty() || !reaches(&command.folder)) {
            return None;
        }
        let (file, variables) = (command.file.clone(), command.variables.clone());
        let mut copied =
            CopiedRun { omitted: words.omitted, file, variables, ..CopiedRun::default() };
        if syntax.has_label.is_some() {
            copied.paths = labels;
        } else if is_here || !named.iter().any(|path| project.is_within(path)) {
            let relative = |path: &RepoPath| {
                let is_file = self.tree.entry(path.as_str()).is_some();
                syntax.spell(path.below(project).unwrap_or_default(), is_file)
            };
            copied.paths =
                named.iter().filter(|path| path.is_within(project)).map(relative).collect();
            copied.paths.dedup();
        }
        copied.starts_here = is_here || !copied.paths.is_empty();
        for (name, value) in words.flags {
            let is_path = value.as_ref().and_then(locate).is_some();
            let fits = if among(syntax.file_flags, &name) {
                is_here && is_path
            } else {
                is_here || syntax.flags_hold_anywhere && !is_path
            };
            if fits { copied.flags.push((name, value)) } else { copied.omitted.push(name) }
        }
        Some(copied)
    }
}

/// `tests` in `tests/test_*.py` and `./tests/...`, and the file in `a.py::test_a`.
fn fixed_part(operand: &str) -> &str {
    let path = operand.split("::").next().unwrap_or_default().trim_end_matches("...");
    match path.split_once(['*', '?', '[', '{']) {
        Some((before, _)) if !path.contains('$') => {
            before.rsplit_once('/').map_or("", |(folder, _)| folder)
        }
        _ => path,
    }
}
