//! Where each tool keeps its settings, and what they state or inherit for a folder.

use std::collections::BTreeSet;

use ambit_domain::{RepoPath, Result, Tree};
use serde_json::Value;

use super::terms::{Sense, Terms};
use super::tools::Purpose;
use super::toolset::Toolset;
use crate::document::{self, at, strings};

mod keys;

pub struct ToolSettings {
    pub name: &'static str,
    pub purpose: Purpose,
    /// Other purposes that it can serve.
    pub also: &'static [Purpose],
    /// It runs whether or not anything in the repository names it.
    pub always_used: bool,
    /// `name#section`, in the order in which the tool looks. The first that exists is used, and
    /// with it each that starts with `+`. A name may end in `*`. If a section ends in `?`, the file
    /// counts without it.
    files: &'static str,
    /// Keys, matched against the end of a setting's path; from its start after a `^`. They are
    /// written with `-` for `_` and without `extend-`. A key may end in `*`.
    keys: &'static [(Sense, &'static str)],
    /// Keys that hold arguments, and the command that takes them.
    arguments: (&'static str, &'static str),
}

pub(crate) const fn tool(
    name: &'static str,
    purpose: Purpose,
    files: &'static str,
    keys: &'static [(Sense, &'static str)],
) -> ToolSettings {
    ToolSettings { name, purpose, also: &[], always_used: false, files, keys, arguments: ("", "") }
}

#[derive(Default)]
pub struct Settings {
    pub terms: Terms,
    pub files: Vec<RepoPath>,
    /// Shared configurations from outside the repository, which may state what these do not.
    pub presets: BTreeSet<String>,
    /// A file that is malformed, or past a limit.
    pub unread: Option<RepoPath>,
}

/// The two sides of a change, and the one of them that is being read.
#[derive(Clone, Copy)]
pub struct Trees<'a> {
    pub base: &'a dyn Tree,
    pub head: &'a dyn Tree,
    pub read: &'a dyn Tree,
}

/// One file of a tool's settings, for its ecosystem to resolve.
pub(crate) struct SettingsFile<'a> {
    pub tool: &'static str,
    pub trees: Trees<'a>,
    /// The folder that it configures.
    pub folder: &'a RepoPath,
    pub path: RepoPath,
    pub text: String,
    pub document: Value,
    /// The tool's section of the document.
    pub settings: Value,
}

impl SettingsFile<'_> {
    pub(crate) fn extended_presets(&self) -> Vec<String> {
        strings(at(&self.settings, "extends"))
    }
}

impl ToolSettings {
    pub(crate) const fn always_used(self) -> Self {
        Self { always_used: true, ..self }
    }

    pub(crate) const fn also_serving(self, also: &'static [Purpose]) -> Self {
        Self { also, ..self }
    }

    pub(crate) const fn with_arguments(self, keys: &'static str, command: &'static str) -> Self {
        Self { arguments: (keys, command), ..self }
    }

    pub fn all() -> impl Iterator<Item = &'static Self> {
        Toolset::all().flat_map(|set| set.settings)
    }

    /// Each file's name, its section, and whether it is read besides the first that exists.
    fn places(&self) -> impl Iterator<Item = (&'static str, &'static str, bool)> {
        self.files.split(' ').map(|place| {
            let (name, section) = place.split_once('#').unwrap_or((place, ""));
            (name.trim_start_matches('+'), section, name.starts_with('+'))
        })
    }

    /// The folder that `path` configures for this tool.
    pub fn folder_of(&self, path: &RepoPath) -> Option<RepoPath> {
        // Every tool asks this of every changed file, so no path is made until one fits.
        let text = path.as_str();
        let slashes = text.bytes().enumerate().rev().filter(|(_, byte)| *byte == b'/');
        let names =
            slashes.map(|(at, _)| at + 1).chain([0]).take(2).filter_map(|start| text.get(start..));
        let mut fitting = names.map(|name| self.places().any(|(pattern, ..)| fits(pattern, name)));
        let depth = fitting.position(|fits| fits)?;
        path.ancestors().nth(depth)
    }

    pub fn load(&self, toolset: &Toolset, folder: &RepoPath, trees: Trees) -> Result<Settings> {
        let mut all = Settings::default();
        let mut collector =
            keys::TermCollector { toolset, tool: self, terms: Terms::default(), count: 0 };
        let mut is_chosen = false;
        for (pattern, section, is_besides) in self.places() {
            if is_chosen && !is_besides {
                continue;
            }
            let Some(path) = find(trees.read, folder, pattern) else { continue };
            let text = trees.read.text(path.as_str())?.unwrap_or_default();
            let Some(document) = document::parse(&path, &text) else {
                all.unread = Some(path);
                continue;
            };
            let settings = at(&document, section.trim_end_matches('?')).clone();
            if settings.is_null() && !section.ends_with('?') {
                continue;
            }
            let mut file =
                SettingsFile { tool: self.name, trees, folder, path, text, document, settings };
            all.presets.extend((toolset.resolve_settings)(&mut file)?);
            collector.walk(&file.settings, &mut Vec::new(), "");
            is_chosen |= !is_besides;
            if !collector.is_complete() {
                all.unread.get_or_insert(file.path.clone());
            }
            all.files.push(file.path);
        }
        Ok(Settings { terms: collector.terms, ..all })
    }
}

/// Whether some tool looks for its settings under this name.
pub(crate) fn is_settings_name(name: &str) -> bool {
    ToolSettings::all().flat_map(ToolSettings::places).any(|(pattern, ..)| fits(pattern, name))
}

/// A `*` stands for the rest of an extension, so `jest.config.*` is not `jest.config.e2e.js`.
fn fits(pattern: &str, name: &str) -> bool {
    let Some(start) = pattern.strip_suffix('*') else { return pattern == name };
    name.strip_prefix(start).is_some_and(|rest| !rest.trim_start_matches('.').contains(['.', '/']))
}

fn find(tree: &dyn Tree, folder: &RepoPath, pattern: &str) -> Option<RepoPath> {
    let start = folder.join(pattern.trim_end_matches('*'))?;
    let entries = tree.entries();
    let onward = entries.get(entries.partition_point(|entry| entry.path < start)..)?;
    let paths = onward.iter().map(|entry| &entry.path);
    let mut near = paths.take_while(|path| path.as_str().starts_with(start.as_str()));
    near.find(|path| path.below(folder).is_some_and(|name| fits(pattern, name))).cloned()
}
