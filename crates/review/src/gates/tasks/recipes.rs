//! Tasks that are written in a language of their own: make, just and nox.

use std::collections::BTreeMap;

use ambit_domain::text::shell_quote;
use ambit_domain::{RepoPath, Result, Tree};
use ambit_syntax::script::{Fate, Options};
use ambit_syntax::{Language, Source, descendants};

use super::{Step, Tasks, UNKNOWN, fill};
use crate::gates::gate;
use crate::gates::terms::{Sense, Term};
use crate::words::among;

/// Variables may refer to each other, so both the rounds and the size of expansion are bounded.
const MOST_ROUNDS: usize = 4;
const LONGEST_VALUE: usize = 4096;
const MOST_INCLUDES: usize = 32;

#[derive(Default)]
struct Rule {
    needs: Vec<String>,
    lines: Vec<String>,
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
        let (mut targets, mut fresh) = (Vec::<String>::new(), false);
        for line in text.replace("\r\n", "\n").replace("\\\n", " ").lines() {
            let (head, recipe) = match line.strip_prefix('\t') {
                Some(recipe) => ("", Some(recipe)),
                None => (line.split('#').next().unwrap_or_default().trim(), None),
            };
            let mut recipe = recipe.map(str::to_owned);
            let is_assignment =
                |(name, _): &(&str, &str)| !name.trim_end_matches(':').contains(':');
            if let Some((name, value)) = head.split_once('=').filter(is_assignment) {
                self.assign(name, value.trim());
            } else if let Some(files) = head.trim_start_matches('-').strip_prefix("include ") {
                self.includes.extend(files.split_whitespace().map(str::to_owned));
            } else if let Some((names, rest)) = head.split_once(':') {
                let (needs, inline) =
                    rest.split_once(';').map_or((rest, None), |(a, b)| (a, Some(b)));
                targets = self.expand(names).split_whitespace().map(str::to_owned).collect();
                let needs = if needs.contains('=') { String::new() } else { self.expand(needs) };
                for target in &targets {
                    let needs = needs.split([' ', '\t', '|', ':']).filter(|need| !need.is_empty());
                    self.rules
                        .entry(target.clone())
                        .or_default()
                        .needs
                        .extend(needs.map(str::to_owned));
                }
                let first = targets.iter().find(|target| !target.starts_with('.'));
                self.first = self.first.take().or(first.cloned());
                (fresh, recipe) = (!rest.starts_with(':'), inline.map(str::to_owned));
            }
            let Some(recipe) = recipe else { continue };
            for target in &targets {
                let lines = &mut self.rules.entry(target.clone()).or_default().lines;
                // A later recipe for a target replaces the earlier one.
                if fresh {
                    lines.clear();
                }
                lines.push(recipe.clone());
            }
            fresh = false;
        }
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
        let mut lines: Vec<_> = rule.lines.iter().map(|line| self.expand(line)).collect();
        if self.rules.contains_key(".ONESHELL") {
            lines = vec![lines.join("\n").replace("\n@", "\n")];
        }
        let has_flag = |flags| self.variable("MAKEFLAGS").split(' ').any(|flag| among(flags, flag));
        let steps = lines.iter().map(|line| {
            let mut step = Step { options, ..recipe_line(line) };
            step.variables = self.exported.clone();
            if self.marks(".IGNORE", target) {
                step.limit(Fate::Ignored, ".IGNORE");
            } else if has_flag("-i --ignore-errors -n --dry-run --just-print") {
                step.limit(Fate::Ignored, "MAKEFLAGS");
            } else if among("true echo :", shell.rsplit('/').next().unwrap_or_default()) {
                step.limit(Fate::Unreached, "SHELL");
            }
            step
        });
        let needs = rule.needs.iter().filter(|need| self.rules.contains_key(*need));
        needs.map(|need| Step::new(format!("make {}", shell_quote(need)))).chain(steps).collect()
    }
}

/// In make and in just, a leading `-` ignores the line's failure.
fn recipe_line(line: &str) -> Step {
    let command = line.trim_start_matches(['@', '-', '+', ' ', '\t']);
    let mut step = Step::new(command);
    if line.strip_suffix(command).is_some_and(|marks| marks.contains('-')) {
        step.limit(Fate::Ignored, "-");
    }
    step
}

pub(super) fn make(
    text: &str,
    tree: &dyn Tree,
    folder: &RepoPath,
    tasks: &mut Tasks,
) -> Result<()> {
    let mut file = Makefile::default();
    file.read(text);
    for _ in 0..MOST_INCLUDES {
        let Some(path) = file.includes.pop().and_then(|name| folder.join(&name)) else { continue };
        file.read(&tree.text(path.as_str())?.unwrap_or_default());
    }
    file.exported = file.variables.clone();
    file.exported.retain(|name, _| gate::is_telling(name));
    for (target, rule) in file.rules.iter().filter(|(target, _)| !target.starts_with('.')) {
        let mut steps = file.steps(target, rule);
        let exists = folder.join(target).is_some_and(|path| tree.has(path.as_str()));
        if exists && rule.needs.is_empty() && !file.marks(".PHONY", target) {
            let cause = format!("{target} exists, and is not .PHONY");
            steps.iter_mut().for_each(|step| step.limit(Fate::Unreached, &cause));
        }
        tasks.by_name.insert(target.clone(), steps);
    }
    tasks.default.extend(file.variables.remove(".DEFAULT_GOAL").or(file.first));
    Ok(())
}

pub(super) fn just(text: &str, tasks: &mut Tasks) {
    let mut variables = BTreeMap::new();
    let mut rules: Vec<(String, Rule)> = Vec::new();
    let text = text.replace("\r\n", "\n").replace("\\\n", " ");
    for line in text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with(['#', '[']))
    {
        if line.starts_with([' ', '\t']) {
            rules
                .last_mut()
                .into_iter()
                .for_each(|(_, rule)| rule.lines.push(line.trim().to_owned()));
        } else if let Some((name, value)) = line.split_once(":=") {
            let name = name.split_whitespace().next_back().unwrap_or_default();
            variables.insert(name, value.trim().trim_matches(['"', '\'']));
        } else if let Some((head, needs)) = line.split_once(':') {
            let name = head.trim_start_matches('@').split(' ').next().unwrap_or_default();
            let needs = needs.split([' ', '(', ')', '&']).filter(|need| !need.is_empty());
            rules.push((
                name.to_owned(),
                Rule { needs: needs.map(str::to_owned).collect(), lines: Vec::new() },
            ));
        }
    }
    tasks.default.extend(rules.first().map(|(name, _)| name.clone()));
    let value = |name: &str| {
        variables
            .get(name)
            .copied()
            .filter(|value| value.len() <= LONGEST_VALUE)
            .unwrap_or(UNKNOWN)
            .to_owned()
    };
    for (name, rule) in rules {
        let mut lines: Vec<_> =
            rule.lines.iter().map(|line| fill(line, "{{", "}}", value)).collect();
        if lines.first().is_some_and(|line| line.starts_with("#!")) {
            lines = vec![lines.join("\n")];
        }
        let needs = rule.needs.iter().map(|need| Step::new(format!("just {}", shell_quote(need))));
        tasks
            .by_name
            .insert(name, needs.chain(lines.iter().map(|line| recipe_line(line))).collect());
    }
}

pub(super) fn nox(text: &str, tasks: &mut Tasks) {
    let Ok(source) = Source::parse(Language::Python, text) else { return };
    let root = source.root();
    for session in root.named_children(&mut root.walk()) {
        let definition = session.child_by_field_name("definition").unwrap_or(session);
        let Some(name) = source.field_text(definition, "name") else { continue };
        let runs = descendants(definition).into_iter().filter(|call| {
            source.field_text(*call, "function").is_some_and(|function| function.ends_with(".run"))
        });
        let steps = runs.filter_map(|call| {
            let arguments = call.child_by_field_name("arguments")?;
            let words: Vec<_> = arguments
                .named_children(&mut arguments.walk())
                .filter(|word| word.kind() == "string")
                .map(|word| source.text_of(word))
                .collect();
            let mut step = Step::new(words.join(" "));
            if source.text_of(arguments).contains("success_codes") {
                step.terms.add(Sense::Lax, Term::new("success_codes", ""));
            }
            Some(step)
        });
        tasks.by_name.insert(name.to_owned(), steps.collect());
        tasks.default.push(name.to_owned());
    }
}
