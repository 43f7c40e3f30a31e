//! The variables that a project sets on the way to a gate.
//!
//! A gate keeps only the few that weaken it, so each file on its way is read again, a command at a time.

use std::collections::BTreeMap;

use ambit_domain::text::shell_line;
use ambit_domain::{RepoPath, Result, Tree};
use ambit_ecosystems::detect::Variables;
use ambit_shell::script::{self, FailureImpact};
use ambit_shell::wrappers;

use crate::document;
use crate::gates::calls_of::Call;
use crate::gates::follow::Follower;
use crate::gates::gate::{Context, Gate};
use crate::gates::pipelines::{self, github};
use crate::gates::tasks::{Runner, Step};
use crate::words::mentions;

/// One command of a file, and the gates to which it leads.
struct Site {
    /// Empty outside a file of tasks.
    task: String,
    variables: Variables,
    gates: Vec<Gate>,
}

#[derive(Default)]
pub(super) struct Setting {
    pub variables: Variables,
    /// The package script through which the gate is run: its manifest, its name, and what is set for it.
    pub script: Option<(RepoPath, String, Variables)>,
}

pub(super) struct Reader<'a> {
    follower: Follower<'a>,
    in_ci: Vec<Call>,
    sites: BTreeMap<RepoPath, Vec<Site>>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(tree: &'a dyn Tree, in_ci: Vec<Call>) -> Self {
        Self { follower: Follower::new(tree), in_ci, sites: BTreeMap::new() }
    }

    pub(super) fn setting(&mut self, gate: &Gate) -> Result<Setting> {
        let mut setting = Setting::default();
        let mut way = gate.context.via.as_slice();
        while let Some((file, rest)) = way.split_first() {
            if !self.sites.contains_key(file) {
                let sites = self.read(file)?;
                self.sites.insert(file.clone(), sites);
            }
            let sites = self.leading_to(gate, file, rest);
            if file.file_name() == "package.json"
                && gate.context.via.first() != Some(file)
                && setting.script.is_none()
                && let Some(site) = sites.first()
            {
                setting.script = Some((file.clone(), site.task.clone(), setting.variables.clone()));
            }
            setting.variables.extend(Variables::shared(sites.iter().map(|site| &site.variables)));
            way = rest;
        }
        Ok(setting)
    }

    /// The commands of `file` that best fit `gate`, to which they lead through the files `rest`.
    fn leading_to(&self, gate: &Gate, file: &RepoPath, rest: &[RepoPath]) -> Vec<&Site> {
        let fit = |site: &Site| {
            let alike = site.gates.iter().filter(|other| {
                other.tool == gate.tool && other.context.via == rest && other.fate() <= gate.fate()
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

    fn read(&mut self, file: &RepoPath) -> Result<Vec<Site>> {
        let (tree, mut sites) = (self.follower.tree, Vec::new());
        let runners = Runner::reading(file);
        for (runner, folder) in &runners {
            let Some(tasks) = self.follower.tasks(*runner, folder)? else { continue };
            for (task, steps) in tasks.by_name.iter().filter(|_| tasks.path == *file) {
                for step in steps {
                    sites.extend(self.sites_of(step, task, folder)?);
                }
            }
        }
        let steps = if !runners.is_empty() {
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
                fate: step.fate,
                variables: variables.clone(),
                folder: Some(command.folder),
                all_gates: true,
                ..Step::new(shell_line(&command.words))
            };
            let inner = step.folder.as_ref().and_then(|to| folder.join(to));
            let context = Context { folder: inner.unwrap_or(folder.clone()), ..Context::default() };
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
