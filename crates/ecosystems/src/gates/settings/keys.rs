//! Reads a tool's settings into terms, by the table's keys.

use ambit_domain::limits;
use ambit_domain::wildcard::matches_stars;
use ambit_shell::words::split_words;
use serde_json::Value;

use super::ToolSettings;
use crate::document::{at, entries, scalar, strings};
use crate::gates::Toolset;
use crate::gates::flags::Arguments;
use crate::gates::terms::{Sense, Term, Terms};
use crate::gates::tools::Tool;

/// Keys that say which targets, modules or files the rest of their table is for.
const SCOPES: [&str; 4] = ["name", "module", "files", "path"];

pub(crate) struct TermCollector<'f> {
    pub toolset: &'f Toolset,
    pub tool: &'f ToolSettings,
    pub terms: Terms,
    /// The terms and the further scopes that have been read.
    pub count: usize,
}

impl TermCollector<'_> {
    /// The parsers bound the depth.
    pub(crate) fn walk(&mut self, value: &Value, path: &mut Vec<String>, scope: &str) {
        // Scopes multiply what lies below them, so the walk itself must end.
        if !self.is_complete() {
            return;
        }
        for item in value.as_array().into_iter().flatten() {
            let named =
                SCOPES.iter().map(|key| strings(at(item, key))).find(|names| !names.is_empty());
            // A flat ESLint configuration often names all source files; only a narrower scope counts.
            let is_narrow = |name: &String| {
                !name.starts_with("**/*.") || name.contains("test") || name.contains("spec")
            };
            match named.filter(|names| names.iter().all(is_narrow)) {
                Some(names) => {
                    self.count += names.len() - 1;
                    names.iter().for_each(|name| self.walk(item, path, name));
                }
                None => self.walk(item, path, scope),
            }
        }
        for (key, inner) in entries(value) {
            path.push(key.replace('_', "-").trim_start_matches("extend-").to_owned());
            let mut rows = self.tool.keys.iter();
            if let Some((sense, length)) = rows.find_map(|row| Some((row.0, matched(row.1, path)?)))
            {
                let parents = path.iter().rev().take(length).skip(1).rev().map(String::as_str);
                let name = parents.chain([key.as_str()]).collect::<Vec<_>>().join(".");
                let term = Term { name, value: String::new(), scope: scope.to_owned() };
                self.state(sense, &term, inner);
            } else if matched(self.tool.arguments.0, path).is_some() {
                self.arguments(key, inner);
            } else {
                self.state_by_value(key, inner);
                self.walk(inner, path, scope);
            }
            path.pop();
        }
    }

    fn add(&mut self, sense: Sense, term: Term) {
        self.count += 1;
        if self.is_complete() {
            self.terms.add(sense, term);
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.count <= limits::GATE_SETTINGS
    }

    fn state(&mut self, sense: Sense, term: &Term, value: &Value) {
        match value {
            // A rule's level comes first, before its options.
            Value::Array(parts) if sense == Sense::Level => {
                parts.iter().take(1).for_each(|level| self.state(sense, term, level));
            }
            Value::Array(parts)
                if parts.is_empty() && matches!(sense, Sense::Only | Sense::Members) =>
            {
                self.add(sense, Term { value: "[]".to_owned(), ..term.clone() });
            }
            Value::Array(parts) => parts.iter().for_each(|part| self.state(sense, term, part)),
            Value::Object(table) => match table.get("level").or(table.get("path")) {
                Some(inner) => self.state(sense, term, inner),
                None => {
                    for (key, inner) in table {
                        let named = match sense {
                            Sense::Lax => Term { scope: key.clone(), ..term.clone() },
                            _ => Term { name: format!("{}.{key}", term.name), ..term.clone() },
                        };
                        self.state(sense, &named, inner);
                    }
                }
            },
            _ => self.state_text(sense, term, &scalar(value).unwrap_or_default()),
        }
    }

    fn state_text(&mut self, sense: Sense, term: &Term, text: &str) {
        // A verbose pattern is one value.
        let is_list = self.toolset.has_lists_in_strings && !text.contains('(');
        let mut term = term.clone();
        for mut part in text.split(|c| is_list && matches!(c, ',' | '\n' | ' ')) {
            // In `per-file-ignores`, the files before a colon hold for the codes that follow.
            if term.name.contains("file")
                && let Some((files, code)) = part.split_once(':')
            {
                (term.scope, part) = (files.to_owned(), code);
            }
            if !part.is_empty() && !(self.toolset.is_harmless_setting)(&term.name, part) {
                self.add(sense, Term { value: part.to_owned(), ..term.clone() });
            }
        }
    }

    fn arguments(&mut self, key: &str, value: &Value) {
        let command = split_words(self.tool.arguments.1);
        let Some((tool, _)) = Tool::find(&command) else { return };
        let words = value.as_str().map_or_else(|| strings(value), split_words);
        let read = Arguments::of(&tool, &words);
        self.terms.merge(&read.terms);
        if let Some(flag) = read.idle {
            self.add(Sense::Lax, Term::new(key, &flag));
        }
        for (operand, _) in read.operands.iter().filter(|(_, may_be_value)| !may_be_value) {
            self.add(Sense::Only, Term::new(key, operand));
        }
        let loads_code =
            |word: &&String| matches!(word.split('=').next(), Some("--require" | "--import"));
        for flag in words.iter().filter(loads_code) {
            self.add(Sense::Lax, Term::new(key, flag));
        }
    }

    /// Settings whose sense depends on their value.
    fn state_by_value(&mut self, key: &str, value: &Value) {
        for line in strings(value).iter().flat_map(|text| text.lines()) {
            if let Some((sense, term)) = (self.toolset.setting_by_value)(key, line.trim()) {
                self.add(sense, term);
            }
        }
    }
}

/// How many names at the end of `path` one of `keys` matches.
fn matched(keys: &str, path: &[String]) -> Option<usize> {
    keys.split_ascii_whitespace().find_map(|key| {
        let parts = key.trim_start_matches('^').rsplit('.');
        let length = parts.clone().count();
        let fits = if key.starts_with('^') { path.len() == length } else { path.len() >= length };
        let agrees = parts.zip(path.iter().rev()).all(|(part, name)| matches_stars(part, name));
        (fits && agrees).then_some(length)
    })
}
