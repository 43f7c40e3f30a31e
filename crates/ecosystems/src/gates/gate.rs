//! One run of a tool that can fail a build, as far as its command line tells.

use std::collections::BTreeMap;

use ambit_domain::{RepoPath, Tree};
use ambit_shell::script::FailureImpact;
use ambit_shell::words::{has_variable, split_words};

use super::flags::{self, Arguments};
use super::reach;
use super::tasks::SKIPPED_HOOKS;
use super::terms::{Sense, Term, Terms};
use super::tools::{Purpose, Tool};
use super::toolset::Toolset;

/// Whether a variable of this name can alter a gate.
pub(crate) fn can_alter_a_gate(name: &str) -> bool {
    let mut with_options = Toolset::all().flat_map(|set| set.option_variables);
    name == SKIPPED_HOOKS
        || with_options.any(|(_, known)| *known == name)
        || lax_variables().any(|known| known.split('=').next() == Some(name))
}

fn lax_variables() -> impl Iterator<Item = &'static str> {
    Toolset::all().flat_map(|set| set.lax_variables.split_ascii_whitespace())
}

/// What a command inherits from whatever led to it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Context {
    pub folder: RepoPath,
    pub impact: FailureImpact,
    /// The setting that decided the impact, when it was not the shell.
    pub cause: Option<String>,
    /// Only those that can alter a gate.
    pub variables: BTreeMap<String, String>,
    pub terms: Terms,
    /// The files that led here, outermost first.
    pub via: Vec<RepoPath>,
    /// Any command here is a gate, known or not.
    pub all_gates: bool,
    /// Changing a file counts as failing, as it does in a pre-commit hook.
    pub edits_fail: bool,
}

impl Context {
    pub fn within(folder: &RepoPath) -> Self {
        Self { folder: folder.clone(), ..Self::default() }
    }

    pub(crate) fn limit(&mut self, impact: FailureImpact, cause: Option<&str>) {
        if impact > self.impact {
            (self.impact, self.cause) = (impact, cause.map(str::to_owned));
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Gate {
    pub tool: Tool,
    /// The command, for messages. It may hold secrets.
    pub shown: String,
    /// With those that variables such as `RUSTFLAGS` add.
    pub arguments: Vec<String>,
    pub context: Context,
    /// Patterns, from the root, of the files that it looks at.
    pub targets: Vec<String>,
    pub rewrites: bool,
    /// The program in this repository that it runs, when that is not a shell script.
    pub driver: Option<RepoPath>,
}

impl Gate {
    pub(crate) fn new(tool: Tool, arguments: &[String], outer: &Context, tree: &dyn Tree) -> Self {
        let shown = format!("{} {}", tool.name, arguments.join(" ")).trim_end().to_owned();
        let rewrites = flags::rewrites(&tool, arguments) && !outer.edits_fail;
        let mut context = outer.clone();
        let mut read = Arguments::of(&tool, arguments);
        let mut arguments = arguments.to_vec();
        for (name, value) in &std::mem::take(&mut context.variables) {
            if tool.words_in(|set| set.option_variables).any(|known| known == name) {
                let words = split_words(value);
                let more = Arguments::of(&tool, &words);
                read.terms.merge(&more.terms);
                read.idle = read.idle.or(more.idle);
                arguments.extend(words);
            } else if tool.purpose == Purpose::Test
                && lax_variables().any(|known| flags::is_stated(known, name, value))
            {
                read.terms.add(Sense::Lax, Term::new(name, value));
            }
        }
        if let Some(flag) = &read.idle {
            context.limit(FailureImpact::Unreached, Some(flag));
        }
        context.terms.merge(&read.terms);
        let targets = Vec::new();
        let mut gate = Self { tool, shown, arguments, context, targets, rewrites, driver: None };
        gate.add_operands(&read.operands, tree);
        gate
    }

    pub fn impact(&self) -> FailureImpact {
        let own = if self.rewrites { FailureImpact::Ignored } else { FailureImpact::Decides };
        self.context.impact.max(own)
    }

    /// Takes each as a target, or as a filter of tests.
    fn add_operands(&mut self, operands: &[(String, bool)], tree: &dyn Tree) {
        let (ecosystem, runs_tests) = (self.tool.ecosystem, self.tool.purpose == Purpose::Test);
        // In `--cov shop`, the folder is the flag's value.
        let names_tests = |target: &String| {
            let tests = reach::subjects(tree, ecosystem, Purpose::Test);
            !reach::selected(std::slice::from_ref(target), &tests).is_empty()
        };
        for (operand, may_be_value) in operands.iter().filter(|(word, _)| !has_variable(word)) {
            let target = self.target(operand, tree);
            let is_name = target.is_none() || operand.contains("::");
            if runs_tests && ecosystem.is_some() && !may_be_value && is_name {
                self.context.terms.add(Sense::Lax, Term::new("filter", operand));
            } else if !may_be_value || !runs_tests || target.as_ref().is_some_and(names_tests) {
                self.targets.extend(target);
            }
        }
        if self.targets.is_empty() {
            let names_nothing = operands.iter().all(|(_, may_be_value)| *may_be_value);
            let inside = if runs_tests && names_nothing { self.folder_pattern() } else { "" };
            self.targets.push(format!("/{}{inside}", self.context.folder));
        }
    }

    fn folder_pattern(&self) -> &'static str {
        let mut patterns = self.tool.toolset().folder_patterns.iter();
        patterns.find(|(tools, _)| self.tool.is_among(tools)).map_or("", |(_, pattern)| pattern)
    }

    /// The pattern for the files that `operand` names, if it names source files.
    fn target(&self, operand: &str, tree: &dyn Tree) -> Option<String> {
        let is_source = |path: &RepoPath| reach::is_source_of(self.tool.ecosystem, path);
        for written in (self.tool.toolset().operand_paths)(&self.tool, operand) {
            if let Some(top) = written.strip_suffix("...") {
                let top = self.context.folder.join(top).filter(|path| tree.has(path.as_str()));
                return Some(format!("/{}", top.unwrap_or_default()));
            }
            let path = self.context.folder.join(&written)?;
            if written.contains(['*', '{'])
                || tree.entry(path.as_str()).is_some() && is_source(&path)
            {
                return Some(format!("/{path}"));
            }
            if tree.below(path.as_str()).iter().any(|entry| is_source(&entry.path)) {
                return Some(format!("/{path}{}", self.folder_pattern()));
            }
        }
        None
    }
}
