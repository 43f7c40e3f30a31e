//! Finds the files that hold a tool's settings for a folder, and reads what they state or inherit.

use std::collections::BTreeSet;

use ambit_domain::{RepoPath, Result, Tree};
use ambit_syntax::{Language, facts};
use serde_json::{Value, json};

use super::keys;
use super::table::{FAMILIES, Family};
use crate::Case;
use crate::document::{self, at, entries, items, strings};
use crate::gates::terms::Terms;
use crate::gates::tools::Purpose;

const MOST_EXTENDS: usize = 8;

/// A `*` stands for the rest of an extension, so `jest.config.*` is not `jest.config.e2e.js`.
fn fits(pattern: &str, name: &str) -> bool {
    let Some(start) = pattern.strip_suffix('*') else { return pattern == name };
    name.strip_prefix(start).is_some_and(|rest| !rest.trim_start_matches('.').contains(['.', '/']))
}

impl Family {
    /// Each file's name, its section, and whether it is read besides the first that exists.
    fn places(&self) -> impl Iterator<Item = (&'static str, &'static str, bool)> {
        self.files.split(' ').map(|place| {
            let (name, section) = place.split_once('#').unwrap_or((place, ""));
            (name.trim_start_matches('+'), section, name.starts_with('+'))
        })
    }

    pub(super) fn can_replace(&self, other: &Self) -> bool {
        let also_serves =
            self.name == "ruff" && matches!(other.purpose, Purpose::Format | Purpose::Audit);
        self.ecosystem == other.ecosystem && (self.purpose == other.purpose || also_serves)
    }

    /// The folder that `path` configures for this tool.
    pub(super) fn folder_of(&self, path: &RepoPath) -> Option<RepoPath> {
        let mut folders = path.ancestors().take(2);
        folders.find(|folder| {
            let name = path.below(folder).unwrap_or_default();
            self.places().any(|(pattern, ..)| fits(pattern, name))
        })
    }
}

/// Whether some tool looks for its settings under this name.
pub(in crate::gates) fn is_settings_name(name: &str) -> bool {
    FAMILIES.iter().flat_map(Family::places).any(|(pattern, ..)| fits(pattern, name))
}

#[derive(Default)]
pub(super) struct Settings {
    pub terms: Terms,
    pub files: Vec<RepoPath>,
    /// Shared configurations from outside the repository, which may state what these do not.
    pub presets: BTreeSet<String>,
    /// A file that is malformed, or past a limit.
    pub unread: Option<RepoPath>,
}

pub(super) fn load(
    family: &Family,
    folder: &RepoPath,
    tree: &dyn Tree,
    case: &Case,
) -> Result<Settings> {
    let mut settings = Settings::default();
    let mut reader = keys::Reader { family, terms: Terms::default(), count: 0 };
    let mut chosen = false;
    for (pattern, section, besides) in family.places() {
        let Some(path) = find(tree, folder, pattern).filter(|_| besides || !chosen) else {
            continue;
        };
        let text = tree.text(path.as_str())?.unwrap_or_default();
        let Some(file) = document::parse(&path, &text) else {
            settings.unread = Some(path);
            continue;
        };
        let mut value = at(&file, section).clone();
        // An empty pytest.ini still overrides the other files.
        if value.is_null() && !pattern.ends_with("pytest.ini") {
            continue;
        }
        match family.name {
            "mypy" => add_mypy_sections(&mut value, &file),
            "Cargo" => resolve_manifest(&mut value, folder, tree, case)?,
            "typescript" => resolve_extends(&mut value, &path, tree, &mut settings.presets)?,
            // Each version of the format has its own defaults.
            "golangci" => settings.presets.extend(strings(at(&value, "version"))),
            _ => settings.presets.extend(
                strings(at(&value, "extends")).into_iter().chain(imported_presets(&path, &text)),
            ),
        }
        reader.walk(&value, &mut Vec::new(), "");
        chosen |= !besides;
        settings.unread = settings.unread.or((!reader.is_complete()).then(|| path.clone()));
        settings.files.push(path);
    }
    Ok(Settings { terms: reader.terms, ..settings })
}

/// The shared configurations that a configuration in code imports, or takes from a plugin.
fn imported_presets(path: &RepoPath, text: &str) -> impl Iterator<Item = String> {
    let links = Language::of(path).and_then(|language| facts::links(language, text).ok());
    let modules = links.unwrap_or_default().imports.into_iter().map(|import| import.path);
    let is_preset = |module: &String| {
        !module.starts_with('.') && (module.contains("eslint") || module.contains("config"))
    };
    let expressions =
        text.split([' ', '\t', '\n', ',', '(', ')']).filter(|word| word.contains(".configs"));
    modules.filter(is_preset).chain(expressions.map(str::to_owned))
}

fn find(tree: &dyn Tree, folder: &RepoPath, pattern: &str) -> Option<RepoPath> {
    let start = folder.join(pattern.trim_end_matches('*'))?;
    let entries = tree.entries();
    let onward = entries.get(entries.partition_point(|entry| entry.path < start)..)?;
    let paths = onward.iter().map(|entry| &entry.path);
    let mut near = paths.take_while(|path| path.as_str().starts_with(start.as_str()));
    near.find(|path| path.below(folder).is_some_and(|name| fits(pattern, name))).cloned()
}

/// Writes `[mypy-a,b]` sections as the overrides that pyproject.toml has.
fn add_mypy_sections(value: &mut Value, file: &Value) {
    let sections = entries(file).filter_map(|(name, section)| {
        let mut section = section.as_object()?.clone();
        section.insert(
            "module".to_owned(),
            name.strip_prefix("mypy-")?.split(',').map(str::trim).collect(),
        );
        Some(Value::from(section))
    });
    if let Some(table) = value.as_object_mut() {
        table.entry("overrides").or_insert_with(|| sections.collect());
    }
}

/// Brings in the workspace's lints, and leaves out test targets that are new or in their usual place.
fn resolve_manifest(
    value: &mut Value,
    folder: &RepoPath,
    tree: &dyn Tree,
    case: &Case,
) -> Result<()> {
    let mut lints = None;
    for above in folder.ancestors().filter(|_| at(value, "lints/workspace") == true) {
        let Some(path) = above.join("Cargo.toml") else { continue };
        // The workspace's own edits are judged once, at the workspace.
        let side = if case.head.has(path.as_str()) { case.head } else { tree };
        lints = lints.or(document::load(side, &path)?.pointer("/workspace/lints").cloned());
    }
    let existed = |path: &str| folder.join(path).is_some_and(|path| case.base.has(path.as_str()));
    let targets = items(at(value, "test")).iter().filter_map(|target| {
        let (mut target, name) = (target.as_object()?.clone(), at(target, "name").as_str()?);
        let usual = [format!("tests/{name}.rs"), format!("tests/{name}/main.rs")];
        let path = target.get("path").and_then(Value::as_str).map(str::to_owned);
        let takes_place = usual.iter().any(|usual| existed(usual));
        if !takes_place || path.as_ref().is_some_and(|path| usual.contains(path)) {
            target.remove("path");
        }
        (takes_place || path.is_some_and(|path| existed(&path))).then_some(Value::from(target))
    });
    let targets: Value = targets.collect();
    if let Some(table) = value.as_object_mut() {
        table.insert("test".to_owned(), targets);
        table.extend(lints.map(|lints| ("lints".to_owned(), lints)));
    }
    Ok(())
}

/// Fills in the compiler options that a tsconfig inherits from files in the repository.
fn resolve_extends(
    value: &mut Value,
    path: &RepoPath,
    tree: &dyn Tree,
    presets: &mut BTreeSet<String>,
) -> Result<()> {
    let mut options = at(value, "compilerOptions").as_object().cloned().unwrap_or_default();
    let mut pending: Vec<_> =
        strings(at(value, "extends")).into_iter().map(|name| (path.clone(), name)).collect();
    for _ in 0..MOST_EXTENDS {
        let Some((from, name)) = pending.pop() else { break };
        let file = format!("../{}.json", name.trim_end_matches(".json"));
        let Some(path) = from.join(&file).filter(|_| name.starts_with('.')) else {
            presets.insert(name);
            continue;
        };
        let parent = document::load(tree, &path)?;
        for (key, inherited) in entries(at(&parent, "compilerOptions")) {
            options.entry(key).or_insert_with(|| inherited.clone());
        }
        pending
            .extend(strings(at(&parent, "extends")).into_iter().map(|name| (path.clone(), name)));
    }
    *value = json!({"compilerOptions": options, "include": at(value, "include"), "exclude": at(value, "exclude")});
    Ok(())
}
