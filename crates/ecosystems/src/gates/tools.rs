//! The programs that serve as gates, and what each is for. Two with one purpose in one ecosystem
//! can stand in for each other.

use crate::command::spaced_words;
use ambit_domain::CheckCommand;
use ambit_domain::text::among;

use super::toolset::{Toolset, WordsByTool};
use crate::list::Ecosystem;
use crate::other;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Test,
    Coverage,
    Lint,
    Format,
    Types,
    Build,
    Audit,
    /// A program that Ambit does not know.
    Other,
}

impl Purpose {
    /// What a task's or a script's name says that it is for.
    pub fn named_by(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let mut words = name.split(|c: char| !c.is_ascii_alphabetic());
        words.find_map(|word| match word {
            "test" | "tests" | "runtests" | "spec" | "e2e" => Some(Self::Test),
            "typecheck" => Some(Self::Types),
            "audit" | "codeql" => Some(Self::Audit),
            "check" | "checks" | "verify" | "validate" | "ci" => Some(Self::Other),
            _ => (word.ends_with("lint") || word == "linter").then_some(Self::Lint),
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tool {
    pub name: String,
    /// `None` for a tool that may be about code of any language.
    pub ecosystem: Option<Ecosystem>,
    pub purpose: Purpose,
    /// Other purposes that it can serve.
    also: &'static [Purpose],
}

impl Tool {
    /// The tool that `words` start with, and its arguments.
    pub fn find(words: &[String]) -> Option<(Self, Vec<String>)> {
        known_commands().find_map(|(ecosystem, purposes, command)| {
            let arguments = arguments_of(command, words)?;
            let (&purpose, also) = purposes.split_first()?;
            let name = command.replace(['[', ']'], "");
            Some((Self { name, ecosystem, purpose, also }, arguments))
        })
    }

    pub(crate) fn unknown(name: String, purpose: Purpose) -> Self {
        Self { name, ecosystem: None, purpose, also: &[] }
    }

    pub fn toolset(&self) -> &'static Toolset {
        self.ecosystem.map_or(&other::TOOLSET, |ecosystem| &ecosystem.support().toolset)
    }

    /// Whether its name starts with one of `tools`, which have `|` between them.
    pub(crate) fn is_among(&self, tools: &str) -> bool {
        tools.split('|').any(|name| self.name.starts_with(name))
    }

    /// The words that one table of every toolset has for this tool.
    pub(crate) fn words_in(
        &self,
        table: fn(&Toolset) -> WordsByTool,
    ) -> impl Iterator<Item = &'static str> {
        let rows = Toolset::all().flat_map(table).filter(|(tools, _)| self.is_among(tools));
        rows.flat_map(|(_, words)| words.split_ascii_whitespace())
    }

    pub(crate) fn formats(&self) -> bool {
        self.purpose == Purpose::Format || among(self.toolset().formatting_linters, &self.name)
    }

    pub fn can_replace(&self, other: &Self) -> bool {
        let serves = self.purpose == other.purpose || self.also.contains(&other.purpose);
        let takes_over = self.purpose == Purpose::Format && other.formats();
        (serves || takes_over) && self.may_serve(other.ecosystem)
    }

    fn may_serve(&self, ecosystem: Option<Ecosystem>) -> bool {
        self.ecosystem.zip(ecosystem).is_none_or(|(own, other)| own == other)
    }

    /// Whether `text`, the source of a program, seems to run a tool that can replace this one.
    pub fn is_run_by(&self, text: &str) -> bool {
        let words: Vec<_> = text.split(|c: char| !c.is_ascii_alphanumeric()).collect();
        let is_met = |part: &str| part.is_empty() || part.starts_with('[') || words.contains(&part);
        known_commands().any(|(ecosystem, purposes, command)| {
            self.may_serve(ecosystem)
                && purposes.contains(&self.purpose)
                && command.split([' ', '-', '.']).all(is_met)
        })
    }
}

fn known_commands() -> impl Iterator<Item = (Option<Ecosystem>, &'static [Purpose], &'static str)> {
    let rows = Toolset::all().flat_map(|set| set.tools.iter().map(|row| (set.ecosystem, row)));
    rows.flat_map(|(ecosystem, (purposes, commands))| {
        commands.split('|').map(move |command| (ecosystem, *purposes, command))
    })
}

/// What is left of `words` if they spell `command`. An option in it may stand anywhere.
fn arguments_of(command: &str, words: &[String]) -> Option<Vec<String>> {
    let mut parts = command.split(' ');
    let (_, rest) =
        words.split_first().filter(|(first, _)| parts.next() == Some(first.as_str()))?;
    let mut rest = rest.to_vec();
    for part in parts {
        match rest.iter().position(|word| word == part.trim_matches(['[', ']'])) {
            Some(at) if at == 0 || part.starts_with('-') => _ = rest.remove(at),
            _ if part.starts_with('[') => {}
            _ => return None,
        }
    }
    Some(rest)
}

/// Whether `command` is one call of a linter, a formatter or a checker of types that builds nothing.
pub fn only_reads(command: &CheckCommand) -> bool {
    let words: Vec<_> = spaced_words(command).into_iter().map(str::to_owned).collect();
    let is_compound = command.to_string().contains([';', '&', '|', '>', '`', '(', '\n']);
    let Some((tool, arguments)) = Tool::find(&words).filter(|_| !is_compound) else { return false };
    let writes = arguments.iter().any(|word| word == "--fix" || word == "--write");
    match tool.purpose {
        Purpose::Lint | Purpose::Format => !writes,
        Purpose::Types => {
            !among(tool.toolset().emitting_type_checkers, &tool.name)
                || arguments.iter().any(|word| word == "--noEmit")
        }
        _ => false,
    }
}
