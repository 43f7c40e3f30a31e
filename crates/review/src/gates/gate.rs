//! One run of a tool that can fail a build, as far as its command line tells.

use std::collections::BTreeMap;

use ambit_domain::{RepoPath, Tree};
use ambit_shell::script::FailureImpact;
use ambit_shell::words::{has_variable, split_words};
use ambit_syntax::Language;

use super::terms::{Sense, Term, Terms};
use super::tools::{Ecosystem, Purpose, Tool};
use super::{flags, reach};
use crate::wording::excerpt;
use crate::words::among;

/// Variables that hold more arguments, and the tools that read them.
const OPTIONS: &[(&str, &str)] = &[
    ("PYTEST_ADDOPTS", "pytest"),
    ("RUSTFLAGS", "cargo"),
    ("RUSTDOCFLAGS", "cargo doc"),
    ("GOFLAGS", "go "),
    ("NODE_OPTIONS", "node"),
];

/// Variables that switch assertions off, or make a test accept whatever it gets.
const LAX_VARIABLES: &str = "PYTHONOPTIMIZE INSTA_FORCE_PASS UPDATE_EXPECT UPDATE_SNAPSHOTS";

/// Whether a variable of this name can alter a gate. pre-commit reads `SKIP`.
pub(super) fn is_telling(name: &str) -> bool {
    OPTIONS.iter().any(|(known, _)| *known == name)
        || among(LAX_VARIABLES, name)
        || among("INSTA_UPDATE SKIP", name)
}

/// What a command inherits from whatever led to it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Context {
    pub folder: RepoPath,
    pub fate: FailureImpact,
    /// The setting that decided the fate, when it was not the shell.
    pub cause: Option<String>,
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
    pub(super) fn limit(&mut self, fate: FailureImpact, cause: Option<&str>) {
        if fate > self.fate {
            (self.fate, self.cause) = (fate, cause.map(str::to_owned));
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Gate {
    pub tool: Tool,
    /// The command, for messages.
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
    pub(super) fn new(
        tool: Tool,
        arguments: &[String],
        context: &Context,
        tree: &dyn Tree,
    ) -> Self {
        let shown = excerpt(format!("{} {}", tool.name, arguments.join(" ")).trim_end(), 80);
        let mut context = context.clone();
        let mut reading = flags::read(&tool, arguments);
        let mut arguments = arguments.to_vec();
        for (name, value) in &std::mem::take(&mut context.variables) {
            if holds_options(name, &tool) {
                arguments.extend(split_words(value));
            }
            read_variable(&tool, name, value, &mut reading);
        }
        if let Some(flag) = &reading.idle {
            context.limit(FailureImpact::Unreached, Some(flag));
        }
        context.terms.merge(&reading.terms);
        let mut targets = Vec::new();
        // In `--cov shop`, the folder is the flag's value.
        let names_tests = |target: &String| {
            let tests = reach::subjects(tree, tool.ecosystem, Purpose::Test);
            !reach::selected(std::slice::from_ref(target), &tests).is_empty()
        };
        for (operand, may_be_value) in
            reading.operands.iter().filter(|(word, _)| !has_variable(word))
        {
            let target = target(&tool, operand, &context.folder, tree);
            let is_filter = tool.purpose == Purpose::Test
                && tool.ecosystem != Ecosystem::Any
                && !may_be_value
                && (target.is_none() || operand.contains("::"));
            if is_filter {
                context.terms.add(Sense::Lax, Term::new("filter", operand));
            } else if !may_be_value
                || tool.purpose != Purpose::Test
                || target.as_ref().is_some_and(names_tests)
            {
                targets.extend(target);
            }
        }
        if targets.is_empty() {
            let only_here =
                tool.name == "go test" && reading.operands.iter().all(|(_, value)| *value);
            targets.push(format!("/{}{}", context.folder, if only_here { "/*.go" } else { "" }));
        }
        let rewrites = reading.rewrites && !context.edits_fail;
        Self { tool, shown, arguments, context, targets, rewrites, driver: None }
    }

    pub(super) fn fate(&self) -> FailureImpact {
        self.context.fate.max(if self.rewrites {
            FailureImpact::Ignored
        } else {
            FailureImpact::Decides
        })
    }
}

fn holds_options(name: &str, tool: &Tool) -> bool {
    OPTIONS.iter().any(|(variable, tools)| *variable == name && tool.name.starts_with(tools))
}

/// Adds what a variable tells `tool` to what its arguments do.
fn read_variable(tool: &Tool, name: &str, value: &str, reading: &mut flags::Reading) {
    if holds_options(name, tool) {
        let more = flags::read(tool, &split_words(value));
        reading.terms.merge(&more.terms);
        reading.idle = reading.idle.take().or(more.idle);
    } else if tool.purpose == Purpose::Test
        && (among(LAX_VARIABLES, name) || (name == "INSTA_UPDATE" && value == "always"))
    {
        reading.terms.add(Sense::Lax, Term::new(name, value));
    }
}

/// The pattern for the files that `operand` names, if it names source files.
fn target(tool: &Tool, operand: &str, folder: &RepoPath, tree: &dyn Tree) -> Option<String> {
    if tool.name.starts_with("cargo") {
        return None;
    }
    if let Some(packages) = operand.strip_suffix("...") {
        return Some(format!(
            "/{}",
            folder.join(packages).filter(|path| tree.has(path.as_str())).unwrap_or_default()
        ));
    }
    let path = folder.join(operand)?;
    if operand.contains(['*', '{']) {
        return Some(format!("/{path}"));
    }
    let is_source = |path: &RepoPath| {
        Language::of(path).is_some_and(|language| tool.ecosystem.includes(language))
    };
    let module =
        folder.join(&operand.replace('.', "/")).filter(|_| tool.ecosystem == Ecosystem::Python);
    let module_file = module.as_ref().and_then(|module| format!("{module}.py").parse().ok());
    [Some(path), module, module_file].into_iter().flatten().find_map(|path| {
        if tree.entry(path.as_str()).is_some() {
            return is_source(&path).then(|| format!("/{path}"));
        }
        let inside = if tool.name.starts_with("go ") { "/*.go" } else { "" };
        let holds_source = tree.below(path.as_str()).iter().any(|entry| is_source(&entry.path));
        holds_source.then(|| format!("/{path}{inside}"))
    })
}
