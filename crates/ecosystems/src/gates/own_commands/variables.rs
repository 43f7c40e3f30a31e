//! The variables that a project sets on the way to a gate.
//!
//! A gate keeps only the few that weaken it, so each file on its way is read again, a command at a time.

use std::collections::BTreeMap;

use ambit_domain::text::{mentions, shell_line};
use ambit_domain::{RepoPath, Result, Tree};
use ambit_shell::script::{self, FailureImpact};
use ambit_shell::wrappers;

use crate::detect::Variables;
use crate::document;
use crate::gates::calls::Call;
use crate::gates::follow::Follower;
use crate::gates::gate::{Context, Gate};
use crate::gates::pipelines::{self, github};
use crate::gates::tasks::{Step, TaskKind, TaskRunner, is_task_file};

/// One command of a file, and the gates to which it leads.
struct Site {
    /// Empty outside a file of tasks.
    task: String,
    variables: Variables,
    gates: Vec<Gate>,
}

#[derive(Default)]
pub(super) struct GateVariables {
    pub variables: Variables,
    /// The package script through which the gate is run: its manifest, its name, and what is set for it.
    pub script: Option<(RepoPath, String, Variables)>,
}

pub(super) struct VariableFinder<'a> {
    follower: Follower<'a>,
    in_ci: Vec<Call>,
    sites: BTreeMap<RepoPath, Vec<Site>>,
}

impl<'a> VariableFinder<'a> {
    pub(super) fn new(tree: &'a dyn Tree, in_ci: Vec<Call>) -> Self {
        Self { follower: Follower::new(tree), in_ci, sites: BTreeMap::new() }
    }

    pub(super) fn variables_of(&mut self, gate: &Gate) -> Result<GateVariables> {
        let mut found = GateVariables::default();
        let mut way = gate.context.via.iter();
        while let Some(file) = way.next() {
            if !self.sites.contains_key(file) {
                let sites = self.sites_in(file)?;
                self.sites.insert(file.clone(), sites);
            }
            let sites = self.leading_to(gate, file, way.as_slice());
            let holds_scripts = |runner: &&TaskRunner| {
                runner.kind == TaskKind::PackageScript && runner.files == file.file_name()
            };
            if TaskRunner::all().iter().any(holds_scripts)
                && gate.context.via.first() != Some(file)
                && found.script.is_none()
                && let Some(site) = sites.first()
            {
                found.script = Some((file.clone(), site.task.clone(), found.variables.clone()));
            }
            found.variables.extend(Variables::shared(sites.iter().map(|site| &site.variables)));
        }
        Ok(found)
    }

    /// The commands of `file` that best fit `gate`, to which they lead through the files `rest`.
    fn leading_to(&self, gate: &Gate, file: &RepoPath, rest: &[RepoPath]) -> Vec<&Site> {
        let fit = |site: &Site| {
            let alike = site.gates.iter().filter(|other| {
                other.tool == gate.tool
                    && other.context.via == rest
                    && other.impact() <= gate.impact()
            });
            let is_called = || self.in_ci.iter().any(|call| call.words.contains(&site.task));
            let likeness = |other: &Gate| {
                let is_beside = other.context.folder == gate.context.folder;
                (other.arguments == gate.arguments, is_beside, is_called())
            };
            alike.map(likeness).max()
        };
        let sites = self.sites.get(file).into_iter().flatten();
        let fits: Vec<_> = sites.filter_map(|site| Some((fit(site)?, site))).collect();
        let best = fits.iter().map(|(fit, _)| *fit).max();
        fits.into_iter().filter(|(fit, _)| Some(*fit) == best).map(|(_, site)| site).collect()
    }

    fn sites_in(&mut self, file: &RepoPath) -> Result<Vec<Site>> {
        let (tree, mut sites) = (self.follower.tree, Vec::new());
        for runner in TaskRunner::all() {
            for folder in runner.folders_reading(&[file]) {
                let tasks =
                    self.follower.tasks(runner, &folder)?.filter(|tasks| tasks.path == *file);
                for (task, steps) in tasks.iter().flat_map(|tasks| &tasks.by_name) {
                    for step in steps {
                        sites.extend(self.sites_of(step, task, &folder)?);
                    }
                }
            }
        }
        let steps = if is_task_file(file) {
            Vec::new()
        } else if pipelines::is_callable(file) || file.as_str().contains("/workflows/") {
            // A workflow may be called whatever its own triggers are.
            github::steps(&document::load(tree, file)?, &Step::default())
        } else if pipelines::is_pipeline(file) {
            pipelines::steps(file, &document::load(tree, file)?)
        } else {
            tree.text(file.as_str())?.map(Step::new).into_iter().collect()
        };
        for step in &steps {
            sites.extend(self.sites_of(step, "", &RepoPath::root())?);
        }
        Ok(sites)
    }

    fn sites_of(&mut self, step: &Step, task: &str, folder: &RepoPath) -> Result<Vec<Site>> {
        let mut sites = Vec::new();
        let text = step.run.replace("\\\n", " ");
        for command in script::commands(&step.script(), step.options, &[]).unwrap_or_default() {
            let mut variables = step.variables.clone();
            let program = command.words.first().map_or("", String::as_str);
            variables.extend(command.variables.into_iter().filter(|(name, _)| {
                step.variables.contains_key(name) || is_handed_on(name, program, &text)
            }));
            variables.extend(wrappers::unwrap(&command.words).variables);
            let alone = Step {
                impact: step.impact,
                variables: variables.clone(),
                folder: Some(command.folder),
                all_gates: true,
                ..Step::new(shell_line(&command.words))
            };
            let inner = step.folder.as_ref().and_then(|to| folder.join(to));
            let context = Context::within(inner.as_ref().unwrap_or(folder));
            let gates = self.follower.gates(|follower| follower.step(&alone, &[], &context))?;
            if !gates.is_empty() && command.fate != FailureImpact::Unreached {
                let variables = variables.into_iter().collect();
                sites.push(Site { task: task.to_owned(), variables, gates });
            }
        }
        Ok(sites)
    }
}

/// A script's own variable reaches `program` only if it is exported, or set in front of it.
fn is_handed_on(name: &str, program: &str, script: &str) -> bool {
    let assignment = format!("{name}=");
    script.lines().any(|line| {
        let after = line.split_once(&assignment).and_then(|(_, after)| after.split_once(' '));
        line.trim() == "set -a"
            || mentions(line, "export") && mentions(line, name)
            || after.is_some_and(|(_, after)| after.contains(program) || after.contains('$'))
    })
}
