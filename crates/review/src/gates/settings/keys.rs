//! Reads a tool's settings into terms, by the table's keys.

use ambit_domain::limits;
use ambit_shell::words::split_words;
use serde_json::Value;

use super::table::Family;
use crate::document::{at, entries, items, scalar, strings};
use crate::gates::flags;
use crate::gates::terms::{Sense, Term, Terms};
use crate::gates::tools::{Ecosystem, Tool};
use crate::words::among;

/// Keys that say which targets, modules or files the rest of their table is for.
const SCOPES: [&str; 4] = ["name", "module", "files", "path"];

pub(super) struct Reader<'f> {
    pub family: &'f Family,
    pub terms: Terms,
    /// The terms and the further scopes that have been read.
    pub count: usize,
}

impl Reader<'_> {
    /// The parsers bound the depth.
    pub(super) fn walk(&mut self, value: &Value, path: &mut Vec<String>, scope: &str) {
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
            let known = self
                .family
                .keys
                .iter()
                .find_map(|(sense, keys)| Some((*sense, matched(keys, path)?)));
            if let Some((sense, length)) = known {
                let parents = path.iter().rev().take(length).skip(1).rev().map(String::as_str);
                let name = parents.chain([key.as_str()]).collect::<Vec<_>>().join(".");
                self.state(
                    sense,
                    &Term { name, value: String::new(), scope: scope.to_owned() },
                    inner,
                );
            } else if matched(self.family.arguments.0, path).is_some() {
                self.arguments(key, inner);
            } else {
                self.special(key, inner);
                self.walk(inner, path, scope);
            }
            path.pop();
        }
    }

    fn add(&mut self, sense: Sense, term: Term) {
        self.count += 1;
        if self.count <= limits::GATE_SETTINGS {
            self.terms.add(sense, term);
        }
    }

    pub(super) fn is_complete(&self) -> bool {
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
        // Python's tools write a list as one string; a verbose pattern is one value.
        let is_list = self.family.ecosystem == Ecosystem::Python && !text.contains('(');
        let mut term = term.clone();
        for mut part in text.split(|c| is_list && matches!(c, ',' | '\n' | ' ')) {
            // In `per-file-ignores`, the files before a colon hold for the codes that follow.
            if let Some((files, code)) = part.split_once(':').filter(|_| term.name.contains("file"))
            {
                (term.scope, part) = (files.to_owned(), code);
            }
            if !part.is_empty() && !is_harmless(&term.name, part) {
                self.add(sense, Term { value: part.to_owned(), ..term.clone() });
            }
        }
    }

    fn arguments(&mut self, key: &str, value: &Value) {
        let command = split_words(self.family.arguments.1);
        let Some((tool, _)) = Tool::find(&command) else { return };
        let words = value.as_str().map_or_else(|| strings(value), split_words);
        let reading = flags::read(&tool, &words);
        self.terms.merge(&reading.terms);
        if let Some(flag) = reading.idle {
            self.add(Sense::Lax, Term::new(key, &flag));
        }
        for (operand, _) in reading.operands.iter().filter(|(_, may_be_value)| !may_be_value) {
            self.add(Sense::Only, Term::new(key, operand));
        }
        for flag in words
            .iter()
            .filter(|word| ["--require", "--import"].iter().any(|flag| word.starts_with(flag)))
        {
            self.add(Sense::Lax, Term::new(key, flag));
        }
    }

    /// Settings whose sense depends on their value.
    fn special(&mut self, key: &str, value: &Value) {
        for text in items(value).iter().filter_map(scalar) {
            for line in text.lines().map(str::trim) {
                let sense = match key {
                    "filterwarnings" if line == "error" => Sense::Strict,
                    "filterwarnings" if line == "ignore" => Sense::Lax,
                    "follow_imports" if line == "skip" => Sense::Lax,
                    "issues-exit-code" | "testFailureExitCode" if line == "0" => {
                        self.add(Sense::Needed, Term::new(key, "off"));
                        continue;
                    }
                    "default" if line == "all" => {
                        self.add(Sense::Strict, Term::new("enable-all", ""));
                        continue;
                    }
                    _ => continue,
                };
                self.add(sense, Term::new(key, line));
            }
        }
    }
}

/// Values that say what would hold anyway, only cache, or name what the tool has since dropped.
fn is_harmless(name: &str, value: &str) -> bool {
    const RETIRED_LINTERS: &str = "deadcode exhaustivestruct exportloopref gas golint gomnd gosimple ifshort interfacer \
        maligned megacheck nosnakecase scopelint structcheck stylecheck tenv typecheck varcheck vet";
    (name.ends_with("able") && among(RETIRED_LINTERS, value))
        || (name.starts_with("python_") && among("test test_ test* test_* Test Test*", value))
        || (name.ends_with("wrapper") && value.ends_with("sccache"))
        || (name.to_ascii_lowercase().ends_with("shell")
            && among("sh bash zsh", value.rsplit('/').next().unwrap_or_default())
            && !value.starts_with('.'))
}

/// How many names at the end of `path` one of `keys` matches.
fn matched(keys: &str, path: &[String]) -> Option<usize> {
    keys.split_ascii_whitespace().find_map(|key| {
        let parts = key.trim_start_matches('^').rsplit('.');
        let length = parts.clone().count();
        let fits = if key.starts_with('^') { path.len() == length } else { path.len() >= length };
        let agrees =
            parts.zip(path.iter().rev()).all(|(part, name)| match part.strip_suffix('*') {
                Some(start) => name.starts_with(start),
                None => part == name,
            });
        (fits && agrees).then_some(length)
    })
}
