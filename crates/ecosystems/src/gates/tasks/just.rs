//! just files, read into the steps of each recipe, and what make shares with them.

use std::collections::BTreeMap;

use ambit_domain::text::shell_quote;
use ambit_domain::{Result, Tree};
use ambit_shell::script::FailureImpact;

use super::{Step, TaskKind, TaskRunner, Tasks, UNKNOWN, fill};

pub(super) const JUST: TaskRunner =
    TaskRunner { kind: TaskKind::Recipe, files: "justfile Justfile .justfile", read };

/// A longer value of a variable counts as unknown.
pub(crate) const LONGEST_VALUE: usize = 4096;

/// In make and in just, a leading `-` ignores the line's failure.
pub(crate) fn recipe_line(line: &str) -> Step {
    let command = line.trim_start_matches(['@', '-', '+', ' ', '\t']);
    let mut step = Step::new(command);
    if line.strip_suffix(command).is_some_and(|marks| marks.contains('-')) {
        step.limit(FailureImpact::Ignored, "-");
    }
    step
}

fn read(tasks: &mut Tasks, text: &str, _: &dyn Tree) -> Result<()> {
    let mut variables = BTreeMap::new();
    // Each has a name, calls of the recipes that it needs, and lines.
    let mut recipes: Vec<(&str, Vec<Step>, Vec<&str>)> = Vec::new();
    let text = text.replace("\r\n", "\n").replace("\\\n", " ");
    for line in text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with(['#', '[']))
    {
        if line.starts_with([' ', '\t']) {
            if let Some((.., lines)) = recipes.last_mut() {
                lines.push(line.trim());
            }
        } else if let Some((name, value)) = line.split_once(":=") {
            let name = name.split_whitespace().next_back().unwrap_or_default();
            variables.insert(name, value.trim().trim_matches(['"', '\'']));
        } else if let Some((head, needs)) = line.split_once(':') {
            let name = head.trim_start_matches('@').split(' ').next().unwrap_or_default();
            let needs = needs.split([' ', '(', ')', '&']).filter(|need| !need.is_empty());
            let needs = needs.map(|need| Step::new(format!("just {}", shell_quote(need))));
            recipes.push((name, needs.collect(), Vec::new()));
        }
    }
    tasks.default.extend(recipes.first().map(|(name, ..)| (*name).to_owned()));
    let value = |name: &str| match variables.get(name) {
        Some(value) if value.len() <= LONGEST_VALUE => (*value).to_owned(),
        _ => UNKNOWN.to_owned(),
    };
    for (name, mut steps, lines) in recipes {
        let mut lines: Vec<_> = lines.iter().map(|line| fill(line, "{{", "}}", value)).collect();
        if lines.first().is_some_and(|line| line.starts_with("#!")) {
            lines = vec![lines.join("\n")];
        }
        steps.extend(lines.iter().map(|line| recipe_line(line)));
        tasks.by_name.insert(name.to_owned(), steps);
    }
    Ok(())
}
