//! Gates in settings: each tool's effective configuration in a folder, at the base and now.
//!
//! Settings are compared by tool, not by file, so they can move between files and formats.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, FileChange, Notes, RepoPath, Result, Tree};
use ambit_syntax::{Language, facts};
use serde_json::{Value, json};

use super::tasks::Runner;
use super::terms::{Loosening, Terms};
use super::{Weakening, Weakenings, pipelines, reach};
use crate::Case;
use crate::document::{self, at, entries, items, strings};
use crate::paths::is_foreign;
use crate::wording::line_of;

mod keys;
mod table;

use table::{FAMILIES, Family};

const MOST_EXTENDS: usize = 8;

fn fits(pattern: &str, name: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start))
}

impl Family {
    /// Each file's name, its section, and whether it is read besides the first that exists.
    fn places(&self) -> impl Iterator<Item = (&'static str, &'static str, bool)> {
        self.files.split(' ').map(|place| {
            let (name, section) = place.split_once('#').unwrap_or((place, ""));
            (name.trim_start_matches('+'), section, name.starts_with('+'))
        })
    }

    /// The folder that `path` configures for this tool.
    fn folder_of(&self, path: &RepoPath) -> Option<RepoPath> {
        let mut folders = path.ancestors().take(2);
        folders.find(|folder| {
            let name = path.below(folder).unwrap_or_default();
            self.places().any(|(pattern, ..)| {
                fits(pattern, name) && pattern.contains('/') == name.contains('/')
            })
        })
    }
}

/// Whether some tool looks for its settings under this name.
pub(super) fn is_settings_name(name: &str) -> bool {
    FAMILIES.iter().flat_map(Family::places).any(|(pattern, ..)| fits(pattern, name))
}

#[derive(Default)]
struct Settings {
    terms: Terms,
    files: Vec<RepoPath>,
    /// Shared configurations from outside the repository, which may state what these do not.
    presets: BTreeSet<String>,
    unread: Option<RepoPath>,
}

fn load(family: &Family, folder: &RepoPath, tree: &dyn Tree, case: &Case) -> Result<Settings> {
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
    let next = entries.get(entries.partition_point(|entry| entry.path < start))?;
    fits(pattern, next.path.below(folder)?).then(|| next.path.clone())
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
        let text = case.head.text(path.as_str())?.or(tree.text(path.as_str())?).unwrap_or_default();
        lints = lints.or(document::parse(&path, &text)
            .and_then(|root| root.pointer("/workspace/lints").cloned()));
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
        let parent = document::parse(&path, &tree.text(path.as_str())?.unwrap_or_default())
            .unwrap_or_default();
        for (key, inherited) in entries(at(&parent, "compilerOptions")) {
            options.entry(key).or_insert_with(|| inherited.clone());
        }
        pending
            .extend(strings(at(&parent, "extends")).into_iter().map(|name| (path.clone(), name)));
    }
    *value = json!({"compilerOptions": options, "include": at(value, "include"), "exclude": at(value, "exclude")});
    Ok(())
}

pub(super) fn read(
    case: &Case,
    checks: &[CheckSpec],
    found: &mut Weakenings,
    notes: &mut Notes,
) -> Result<()> {
    let mut compared = Vec::new();
    for family in FAMILIES {
        let paths = case.change.paths().filter(|path| !is_foreign(path));
        let folders: BTreeSet<_> = paths.filter_map(|path| family.folder_of(path)).collect();
        for folder in folders
            .into_iter()
            .filter(|folder| case.base.has(folder.as_str()) && case.head.has(folder.as_str()))
        {
            let (old, new) =
                (load(family, &folder, case.base, case)?, load(family, &folder, case.head, case)?);
            compared.push((family, folder, old, new));
        }
    }
    for (family, folder, old, new) in &compared {
        if let Some(path) = new.unread.as_ref().or(old.unread.as_ref()) {
            notes.risk(format!(
                "Ambit could not read the settings in {path}, so it did not compare them."
            ));
            continue;
        }
        let is_replaced = new.files.is_empty()
            && compared.iter().any(|(other, _, before, now)| {
                let is_adopted = before.files.is_empty() && !now.files.is_empty();
                is_adopted
                    && other.ecosystem == family.ecosystem
                    && (other.purpose == family.purpose || other.name == "ruff")
            });
        let is_adopted =
            old.files.is_empty() && !new.files.is_empty() && !was_used(family, case, checks)?;
        if old.terms == new.terms || is_replaced || is_adopted {
            continue;
        }
        let subjects = reach::subjects(case.head, family.ecosystem, family.purpose);
        let subjects: Vec<RepoPath> =
            subjects.iter().filter_map(|path| path.below(folder)?.parse().ok()).collect();
        let files: Vec<_> = subjects.iter().collect();
        let gains_preset = !new.presets.is_subset(&old.presets);
        let before = if gains_preset {
            old.terms.as_far_as_stated_by(&new.terms)
        } else {
            old.terms.clone()
        };
        found
            .tightened
            .extend(new.terms.loosened_by(&old.terms, &files).into_iter().map(|term| term.key));
        let Some(file) = new.files.iter().chain(&old.files).find_map(|path| case.change.file(path))
        else {
            continue;
        };
        for loosening in before.loosened_by(&new.terms, &files) {
            found.add(weakening(family, file, loosening));
        }
    }
    Ok(())
}

fn weakening(family: &Family, file: &FileChange, loosening: Loosening) -> Weakening {
    Weakening {
        path: file.path.clone(),
        line: line_of(file, &loosening.mention),
        message: format!("The {} configuration {}.", family.name, loosening.what),
        subject: loosening.what,
        term: Some(loosening.key),
    }
}

/// Whether the base already ran the tool. The first settings of a new tool loosen nothing.
fn was_used(family: &Family, case: &Case, checks: &[CheckSpec]) -> Result<bool> {
    let names_it = |text: &str| {
        text.split(|c: char| !c.is_ascii_alphanumeric()).any(|word| word == family.name)
    };
    if family.always_used || checks.iter().any(|check| names_it(&check.run.to_string())) {
        return Ok(true);
    }
    for path in case.base.entries().iter().map(|entry| &entry.path) {
        let may_name_it = crate::is_manifest(path)
            || pipelines::is_pipeline(path)
            || !Runner::reading(path).is_empty();
        let is_its_own = path.file_name().contains(family.name) && family.folder_of(path).is_some();
        if is_its_own
            || (may_name_it && case.base.text(path.as_str())?.is_some_and(|text| names_it(&text)))
        {
            return Ok(true);
        }
    }
    Ok(false)
}
