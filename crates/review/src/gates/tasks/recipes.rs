//! Tasks that are written in a language of their own: just and nox, and what make shares with them.

use std::collections::BTreeMap;

use ambit_domain::text::shell_quote;
use ambit_shell::script::FailureImpact;
use ambit_syntax::{Language, Source, descendants};

use super::{Step, Tasks, UNKNOWN, fill};
use crate::gates::terms::{Sense, Term};

/// A longer value of a variable counts as unknown.
pub(super) const LONGEST_VALUE: usize = 4096;

#[derive(Default)]
struct Recipe {
    needs: Vec<String>,
    lines: Vec<String>,
}

/// In make and in just, a leading `-` ignores the line's failure.
pub(super) fn recipe_line(line: &str) -> Step {
    let command = line.trim_start_matches(['@', '-', '+', ' ', '\t']);
    let mut step = Step::new(command);
    if line.strip_suffix(command).is_some_and(|marks| marks.contains('-')) {
        step.limit(FailureImpact::Ignored, "-");
    }
    step
}

pub(super) fn just(text: &str, tasks: &mut Tasks) {
    let mut variables = BTreeMap::new();
    let mut rules: Vec<(String, Recipe)> = Vec::new();
    let text = text.replace("\r\n", "\n").replace("\\\n", " ");
    for line in text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with(['#', '[']))
    {
        if line.starts_with([' ', '\t']) {
            if let Some((_, rule)) = rules.last_mut() {
                rule.lines.push(line.trim().to_owned());
            }
        } else if let Some((name, value)) = line.split_once(":=") {
            let name = name.split_whitespace().next_back().unwrap_or_default();
            variables.insert(name, value.trim().trim_matches(['"', '\'']));
        } else if let Some((head, needs)) = line.split_once(':') {
            let name = head.trim_start_matches('@').split(' ').next().unwrap_or_default();
            let needs = needs.split([' ', '(', ')', '&']).filter(|need| !need.is_empty());
            rules.push((
                name.to_owned(),
                Recipe { needs: needs.map(str::to_owned).collect(), lines: Vec::new() },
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
