//! A command's words, unquoted and with the script's own variables filled in.

use tree_sitter::Node;

use super::{Reader, children};

/// A longer value is data, not part of a command; and values could otherwise double at each line.
const LONGEST_VALUE: usize = 1024;
const MOST_VARIABLES: usize = 128;
const MOST_ARGUMENTS: usize = 256;

impl<'t> Reader<'t> {
    pub(super) fn words(&self, command: Node<'t>) -> Vec<String> {
        let mut words = Vec::new();
        for part in children(command) {
            let part =
                if part.kind() == "command_name" { part.child(0).unwrap_or(part) } else { part };
            if part.kind() == "variable_assignment" || part.kind().ends_with("_redirect") {
                continue;
            }
            let is_all = matches!(self.text_of(part).trim_matches('"'), "$@" | "${@}" | "$*");
            if is_all && words.len() < MOST_ARGUMENTS {
                words.extend(self.state.arguments.iter().take(MOST_ARGUMENTS).cloned());
            } else if part.kind().ends_with("expansion") {
                words.extend(self.value(part).split_whitespace().map(str::to_owned));
            } else {
                words.push(self.value(part));
            }
        }
        words
    }

    pub(super) fn assign(&mut self, assignment: Node<'t>) {
        let Some(name) = assignment.child_by_field_name("name") else { return };
        let value = assignment.child_by_field_name("value").map(|value| self.value(value));
        let value = value.unwrap_or_default();
        self.state.variables.remove(self.text_of(name));
        if value.len() <= LONGEST_VALUE && self.state.variables.len() < MOST_VARIABLES {
            self.state.variables.insert(self.text_of(name).to_owned(), value);
        }
    }

    /// Recurses twice at most: into a concatenation's parts, then into a string's.
    fn value(&self, node: Node<'t>) -> String {
        let text = self.text_of(node);
        match node.kind() {
            "concatenation" | "string" => children(node)
                .into_iter()
                .filter(|part| part.kind() != "\"")
                .map(|part| self.value(part))
                .collect(),
            "raw_string" => text.trim_matches('\'').to_owned(),
            "string_content" => text.replace("\\\"", "\""),
            "simple_expansion" | "expansion" => {
                let inside = text.trim_start_matches(['$', '{']).trim_end_matches('}');
                let (name, default) = match inside.split_once(":-") {
                    Some((name, default)) => (name, Some(default.trim_matches('"'))),
                    None => (inside, None),
                };
                let position = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                let argument = position.and_then(|index| self.state.arguments.get(index));
                let known = argument.or_else(|| self.state.variables.get(name));
                let known = known.filter(|value| value.len() <= LONGEST_VALUE);
                known.map(String::as_str).or(default).unwrap_or(text).to_owned()
            }
            _ => text.to_owned(),
        }
    }
}
