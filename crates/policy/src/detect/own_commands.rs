//! How a project itself runs a tool, and how much of that a detected check may copy.
//!
//! Invariant: only a flag that [`Usage::copied`] lists is copied, so none edits files, needs a plugin
//! or holds a variable.

use ambit_domain::{RepoPath, Tree};

use super::usages::Usage;
use super::variables::Variables;

/// The tool of a command that runs a package's script, which is its one argument.
pub const PACKAGE_SCRIPT: &str = "npm run";

/// Where a project runs a command. An earlier venue speaks for the project before a later one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Venue {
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
    pub venue: Venue,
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
pub(super) type Flag = (String, Option<String>);

/// What a check copies from the project's own commands.
#[derive(Debug, Clone, Default)]
pub(super) struct Manner {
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

impl Manner {
    pub(super) fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|(name, _)| name == flag)
    }

    pub(super) fn flag_words(&self) -> Vec<String> {
        let words = self.flags.iter().flat_map(|(name, value)| [Some(name), value.as_ref()]);
        words.flatten().cloned().collect()
    }

    pub(super) fn paths_or(&self, usual: Vec<String>) -> Vec<String> {
        if self.paths.is_empty() { usual } else { self.paths.clone() }
    }

    /// Also covers the paths of `other`.
    fn widen(&mut self, other: &Self) {
        if other.paths.is_empty() {
            self.paths.clear();
        } else if !self.paths.is_empty() {
            let new: Vec<_> =
                other.paths.iter().filter(|path| !self.paths.contains(path)).cloned().collect();
            self.paths.extend(new);
        }
    }
}

/// The project's own commands, with the trees in which their paths must exist.
pub(super) struct Practice<'a> {
    pub own: &'a OwnCommands,
    pub tree: &'a dyn Tree,
    /// The tree on which the checks will run.
    pub judged: &'a dyn Tree,
}

impl Practice<'_> {
    /// Whether the project plainly does without a linter: it runs `others`, and never this one.
    pub(super) fn does_without(&self, linter: &Usage, others: &[&Usage], at: &RepoPath) -> bool {
        let is_mentioned = |usage: &&Usage| {
            let mut commands = self.own.commands.iter();
            commands
                .any(|command| usage.is_run_by(command) && self.read(usage, command, at).is_some())
        };
        !self.own.may_hide_linters
            && self.runs(linter, at).is_empty()
            && others.iter().any(is_mentioned)
    }

    /// The project's widest run of a linter, with the paths of every run that has the same flags.
    pub(super) fn of_linter(&self, usage: &Usage, project: &RepoPath) -> Option<Manner> {
        let runs = self.runs(usage, project);
        let files = |path: &String| {
            project.join(path).map_or(0, |path| self.tree.below(path.as_str()).len())
        };
        let reach = |run: &&Manner| match run.paths.as_slice() {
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
    pub(super) fn of_tests(&self, usage: &Usage, project: &RepoPath) -> Manner {
        let runs = self.runs(usage, project);
        let variables = Variables::shared(runs.iter().map(|run| &run.variables));
        let mut runs = runs.into_iter();
        let Some(mut all) = runs.next().filter(|_| !self.own.may_hide_tests) else {
            return Manner { variables, ..Manner::default() };
        };
        for run in runs {
            // Each of these adds tests, so the ones that two runs share would select too few.
            let adds = |flag: &Flag| usage.takes_labels() && matches!(&*flag.0, "-k" | "--tag");
            let selects_alike =
                all.flags.iter().filter(|f| adds(f)).eq(run.flags.iter().filter(|f| adds(f)));
            all.flags.retain(|flag| run.flags.contains(flag) && (selects_alike || !adds(flag)));
            all.omitted.retain(|flag| run.omitted.contains(flag));
            all.widen(&run);
        }
        Manner { variables, ..all }
    }

    /// What the project sets for a script of the package in `project`.
    pub(super) fn of_script(&self, script: &str, project: &RepoPath) -> Variables {
        let runs = self.own.commands.iter().filter(|run| {
            run.can_fail
                && run.tool == PACKAGE_SCRIPT
                && run.arguments == [script]
                && run.folder == *project
        });
        let first = runs.clone().map(|run| run.venue).min();
        Variables::shared(runs.filter(|run| Some(run.venue) == first).map(|run| &run.variables))
    }

    pub(super) fn is_in_both(&self, path: &RepoPath) -> bool {
        path.is_root() || self.tree.has(path.as_str()) && self.judged.has(path.as_str())
    }

    /// Whether `label` names tests below `folder` in both trees, by a path or by a module.
    fn has_label(&self, folder: &RepoPath, label: &str) -> bool {
        let find = |path: &str| folder.join(path).filter(|path| self.is_in_both(path));
        let names: Vec<_> = label.split('.').collect();
        let is_in_module = |at: usize| {
            let (module, inner) = names.split_at_checked(at)?;
            let file = find(&format!("{}.py", module.join("/")))?;
            let text = self.judged.text(file.as_str()).ok()??;
            inner.iter().all(|name| text.contains(name)).then_some(())
        };
        find(label).or_else(|| find(&names.join("/"))).is_some()
            || (1..=names.len()).any(|at| is_in_module(at).is_some())
    }

    /// The runs that can fail and that reach `project`, in the first venue that has any.
    pub(super) fn runs(&self, usage: &Usage, project: &RepoPath) -> Vec<Manner> {
        let commands = self.own.commands.iter();
        let found: Vec<_> = commands
            .filter(|command| command.can_fail && usage.is_run_by(command))
            .filter_map(|command| Some((command.venue, self.read(usage, command, project)?)))
            .collect();
        let first = found.iter().map(|(venue, _)| *venue).min();
        found.into_iter().filter(|(venue, _)| Some(*venue) == first).map(|(_, run)| run).collect()
    }

    /// `None` for a command that looks at nothing in `project`.
    fn read(&self, usage: &Usage, command: &OwnCommand, project: &RepoPath) -> Option<Manner> {
        let mut words = usage.read(command);
        // Django finds modules beside `manage.py`, wherever it is started.
        let finds_modules =
            command.folder == *project || usage.is_django() && project.is_within(&command.folder);
        let mut labels = Vec::new();
        if usage.takes_labels() && finds_modules {
            let is_known = |label: &String| self.has_label(project, label);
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
        if !usage.runs_tests || !named.is_empty() {
            named.extend(words.doubtful.iter().filter_map(locate));
        }
        named.extend(command.selected.iter().cloned());
        let reaches = |path: &RepoPath| path.is_within(project) || project.is_within(path);
        if !named.iter().any(reaches) && (!named.is_empty() || !reaches(&command.folder)) {
            return None;
        }
        let is_here = command.folder == *project;
        let mut manner =
            Manner { omitted: words.omitted, file: command.file.clone(), ..Manner::default() };
        manner.variables = command.variables.clone();
        if usage.takes_labels() {
            manner.paths = labels;
        } else if is_here || !named.iter().any(|path| project.is_within(path)) {
            let relative = |path: &RepoPath| {
                usage.spell(
                    path.below(project).unwrap_or_default(),
                    self.tree.entry(path.as_str()).is_some(),
                )
            };
            manner.paths =
                named.iter().filter(|path| path.is_within(project)).map(relative).collect();
            manner.paths.dedup();
        }
        manner.starts_here = is_here || !manner.paths.is_empty();
        for (name, value) in words.flags {
            let is_path = value.as_ref().and_then(locate).is_some();
            let fits = match usage.names_a_file(&name) {
                true => is_here && is_path,
                false => is_here || usage.is_python && !is_path,
            };
            if fits { manner.flags.push((name, value)) } else { manner.omitted.push(name) }
        }
        Some(manner)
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
