//! Make files, read into the steps of each target.

use std::collections::BTreeMap;

use ambit_domain::text::{among, shell_quote};
use ambit_domain::{Result, Tree};
use ambit_shell::script::FailureImpact::{self, Conditional, Decides, Ignored, Unreached};
use ambit_shell::script::Options;

use super::just::{LONGEST_VALUE, recipe_line};
use super::{Step, TaskKind, TaskRunner, Tasks, UNKNOWN, fill};
use crate::gates::gate;

pub(super) const MAKE: TaskRunner =
    TaskRunner { kind: TaskKind::Recipe, files: "GNUmakefile makefile Makefile *.mk", read };

/// Variables may refer to each other, so both the rounds and the size of expansion are bounded.
const MOST_ROUNDS: usize = 4;
const MOST_INCLUDES: usize = 32;

#[derive(Default)]
struct Rule {
    needs: Vec<String>,
    /// Each is conditional inside an `ifeq` or the like that opens within the recipe.
    lines: Vec<(String, FailureImpact)>,
}

/// Where in the file the reader is.
#[derive(Default)]
struct Position {
    /// The targets of the last rule.
    targets: Vec<String>,
    /// The next line of a recipe is its first, and replaces any earlier recipe.
    is_fresh: bool,
    /// Conditionals that have opened since the rule did.
    conditionals: usize,
}

#[derive(Default)]
struct Makefile {
    variables: BTreeMap<String, String>,
    /// Those of them that tools read.
    exported: BTreeMap<String, String>,
    rules: BTreeMap<String, Rule>,
    first: Option<String>,
    includes: Vec<String>,
}

impl Makefile {
    fn read(&mut self, text: &str) {
        let mut position = Position::default();
        for line in text.replace("\r\n", "\n").replace("\\\n", " ").lines() {
            if let Some(recipe) = line.strip_prefix('\t') {
                self.add_line(recipe, &mut position);
                continue;
            }
            let line = line.split('#').next().unwrap_or_default().trim();
            let keyword = line.split([' ', '\t', '(']).next().unwrap_or_default();
            let is_assignment =
                |(name, _): &(&str, &str)| !name.trim_end_matches(':').contains(':');
            if among("ifeq ifneq ifdef ifndef", keyword) {
                position.conditionals += 1;
            } else if keyword == "endif" {
                position.conditionals = position.conditionals.saturating_sub(1);
            } else if let Some((name, value)) = line.split_once('=').filter(is_assignment) {
                self.assign(name, value.trim());
            } else if let Some(files) = line.trim_start_matches('-').strip_prefix("include ") {
                self.includes.extend(files.split_whitespace().map(str::to_owned));
            } else if let Some((names, rest)) = line.split_once(':') {
                position = self.add_rule(names, rest);
            }
        }
    }

    /// `rest` follows the colon: what the targets need, and perhaps a recipe after a semicolon.
    fn add_rule(&mut self, names: &str, rest: &str) -> Position {
        let (needs, inline) = rest.split_once(';').map_or((rest, None), |(a, b)| (a, Some(b)));
        let targets: Vec<_> = self.expand(names).split_whitespace().map(str::to_owned).collect();
        let needs = if needs.contains('=') { String::new() } else { self.expand(needs) };
        for target in &targets {
            let needs = needs.split([' ', '\t', '|', ':']).filter(|need| !need.is_empty());
            self.rules.entry(target.clone()).or_default().needs.extend(needs.map(str::to_owned));
        }
        let first = targets.iter().find(|target| !target.starts_with('.'));
        self.first = self.first.take().or(first.cloned());
        let mut position = Position { targets, is_fresh: !rest.starts_with(':'), conditionals: 0 };
        if let Some(recipe) = inline {
            self.add_line(recipe, &mut position);
        }
        position
    }

    fn add_line(&mut self, line: &str, position: &mut Position) {
        let impact = if position.conditionals > 0 { Conditional } else { Decides };
        for target in &position.targets {
            let lines = &mut self.rules.entry(target.clone()).or_default().lines;
            if position.is_fresh {
                lines.clear();
            }
            lines.push((line.to_owned(), impact));
        }
        position.is_fresh = false;
    }

    fn assign(&mut self, left: &str, value: &str) {
        let name = left.trim_end_matches([':', '?', '+']).split_whitespace().next_back();
        let known = self.variables.entry(name.unwrap_or_default().to_owned()).or_default();
        match left.chars().next_back() {
            Some('+') => known.extend([" ", value]),
            Some('?') if !known.is_empty() => {}
            _ => value.clone_into(known),
        }
    }

    fn expand(&self, text: &str) -> String {
        let value = |name: &str| match self.variables.get(name) {
            _ if name == "MAKE" => "make".to_owned(),
            Some(value) if value.len() <= LONGEST_VALUE && !value.contains("$(shell") => {
                value.clone()
            }
            _ if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') => format!("${name}"),
            _ => UNKNOWN.to_owned(),
        };
        let mut text = text.replace("$$", "\0");
        for _ in 0..MOST_ROUNDS {
            if text.len() <= LONGEST_VALUE {
                text = fill(&fill(&text, "$(", ")", value), "${", "}", value);
            }
        }
        text.replace('\0', "$")
    }

    fn variable(&self, name: &str) -> &str {
        self.variables.get(name).map_or("", |value| value.trim())
    }

    /// Whether a special target such as `.PHONY` lists `target`.
    fn marks(&self, special: &str, target: &str) -> bool {
        self.rules.get(special).is_some_and(|rule| {
            (rule.needs.is_empty() && special != ".PHONY")
                || rule.needs.iter().any(|need| need == target)
        })
    }

    fn steps(&self, target: &str, rule: &Rule) -> Vec<Step> {
        let mut options = Options::default();
        let shell = self.variable("SHELL");
        options.apply(shell.split(' ').chain(self.variable(".SHELLFLAGS").split(' ')));
        let mut lines: Vec<_> =
            rule.lines.iter().map(|(line, impact)| (self.expand(line), *impact)).collect();
        if self.rules.contains_key(".ONESHELL") {
            let script: Vec<_> = lines.into_iter().map(|(line, _)| line).collect();
            lines = vec![(script.join("\n").replace("\n@", "\n"), Decides)];
        }
        let has_flag = |flags| self.variable("MAKEFLAGS").split(' ').any(|flag| among(flags, flag));
        let steps = lines.iter().map(|(line, impact)| {
            let mut step = Step { options, ..recipe_line(line) };
            step.variables = self.exported.clone();
            step.impact = step.impact.max(*impact);
            if self.marks(".IGNORE", target) {
                step.limit(Ignored, ".IGNORE");
            } else if has_flag("-i --ignore-errors -n --dry-run --just-print") {
                step.limit(Ignored, "MAKEFLAGS");
            } else if among("true echo :", shell.rsplit('/').next().unwrap_or_default()) {
                step.limit(Unreached, "SHELL");
            }
            step
        });
        let needs = rule.needs.iter().filter(|need| self.rules.contains_key(*need));
        needs.map(|need| Step::new(format!("make {}", shell_quote(need)))).chain(steps).collect()
    }
}

fn read(tasks: &mut Tasks, text: &str, tree: &dyn Tree) -> Result<()> {
    let folder = tasks.path.parent().unwrap_or_default();
    let mut file = Makefile::default();
    file.read(text);
    for _ in 0..MOST_INCLUDES {
        let Some(path) = file.includes.pop().and_then(|name| folder.join(&name)) else { continue };
        file.read(&tree.text(path.as_str())?.unwrap_or_default());
    }
    file.exported = file.variables.clone();
    file.exported.retain(|name, _| gate::can_alter_a_gate(name));
    for (target, rule) in file.rules.iter().filter(|(target, _)| !target.starts_with('.')) {
        let mut steps = file.steps(target, rule);
        let exists = folder.join(target).is_some_and(|path| tree.has(path.as_str()));
        if exists && rule.needs.is_empty() && !file.marks(".PHONY", target) {
            let cause = format!("{target} exists, and is not .PHONY");
            steps.iter_mut().for_each(|step| step.limit(Unreached, &cause));
        }
        tasks.by_name.insert(target.clone(), steps);
    }
    tasks.default.extend(file.variables.remove(".DEFAULT_GOAL").or(file.first));
    Ok(())
}
