//! The dependencies that Python projects declare, in all the places where they can.

use ambit_domain::RepoPath;
use ambit_syntax::{Language, Node, Source, descendants, walk};
use serde_json::Value;

use super::manifests::{from_table, redirect};
use super::{Dependency, Kind, files, locks};
use crate::document::{self, at, entries, items, scalar, strings};
use crate::words::among;

/// Lists of requirements, or tables of such lists.
const LISTS: &str = "project/dependencies project/optional-dependencies dependency-groups build-system/requires \
                     tool/uv/dev-dependencies tool/pdm/dev-dependencies options/install_requires \
                     options/setup_requires options/tests_require options.extras_require";
const TABLES: &str = "tool/poetry/dependencies tool/poetry/dev-dependencies packages dev-packages";
const OVERRIDES: &str = "tool/uv/override-dependencies tool/uv/constraint-dependencies";
const INDEXES: &str = "tool/uv/index tool/poetry/source tool/pdm/source source index tool/uv/index-url \
                       tool/uv/extra-index-url index-url extra-index-url global/index-url global/extra-index-url";

pub(super) fn read(path: &RepoPath, text: &str) -> Option<Vec<Dependency>> {
    if files::is_requirements(path) {
        let text = text.replace("\\\r\n", " ").replace("\\\n", " ");
        return Some(
            text.lines()
                .filter_map(|line| requirement(line).or_else(|| unread_list(path, line)))
                .collect(),
        );
    }
    if path.file_name() == "setup.py" {
        return Some(setup_script(&Source::parse(Language::Python, text).ok()?));
    }
    let file = document::parse(path, text)?;
    let values = |keys: &'static str| keys.split_whitespace().map(|key| at(&file, key));
    let requirements = |list: &Value| -> Vec<_> {
        let lines =
            strings(list).into_iter().chain(entries(list).flat_map(|(_, group)| strings(group)));
        lines.flat_map(|lines| lines.lines().filter_map(requirement).collect::<Vec<_>>()).collect()
    };
    let mut all: Vec<_> = values(LISTS).flat_map(requirements).collect();
    let groups =
        entries(at(&file, "tool/poetry/group")).map(|(_, group)| at(group, "dependencies"));
    for (name, specs) in
        values(TABLES).chain(groups).flat_map(entries).filter(|(name, _)| *name != "python")
    {
        all.extend(items(specs).iter().map(|spec| from_table(&normal(name), spec)));
    }
    // An extra may ask for the project's other extras.
    let own = scalar(at(&file, "project/name")).map(|name| normal(&name));
    all.retain(|dependency| Some(&dependency.name) != own.as_ref());
    let sources =
        entries(at(&file, "tool/uv/sources")).filter(|(_, spec)| at(spec, "workspace") != true);
    let sources = sources
        .flat_map(|(name, specs)| items(specs).iter().map(|spec| from_table(&normal(name), spec)));
    all.extend(
        values(OVERRIDES)
            .flat_map(requirements)
            .chain(sources)
            .map(|one| one.with_kind(Kind::Redirect)),
    );
    let urls = values(INDEXES)
        .flat_map(items)
        .filter_map(|index| scalar(index.get("url").unwrap_or(index)));
    all.extend(urls.filter_map(|url| index(&url)));
    Some(all)
}

/// An included list whose name keeps it from being read as one stands for all that it holds.
fn unread_list(path: &RepoPath, line: &str) -> Option<Dependency> {
    let name = line
        .strip_prefix("-r")
        .or(line.strip_prefix("--requirement "))?
        .split_whitespace()
        .next()?;
    let is_read =
        path.join(&format!("../{name}")).is_some_and(|list| files::is_requirements(&list));
    (!is_read).then(|| Dependency::new(name, "", "a list that is not named as requirements"))
}

fn index(url: &str) -> Option<Dependency> {
    (!locks::is_usual_registry(url)).then(|| redirect("index", url))
}

/// Letter case and the choice of `-`, `_` or `.` do not tell packages apart.
pub(super) fn normal(name: &str) -> String {
    name.to_ascii_lowercase().replace(['_', '.'], "-")
}

/// One line of a requirements file.
fn requirement(line: &str) -> Option<Dependency> {
    let line = line.split(" #").next()?.split(" --hash").next()?.trim();
    let line = match line.split_once([' ', '=']).filter(|_| line.starts_with('-')) {
        Some(("-e" | "--editable", rest)) => rest.trim(),
        Some((flag, url)) if among("-i --index-url --extra-index-url -f --find-links", flag) => {
            return index(url.trim());
        }
        Some((_, url)) if url.contains("://") => return index(url.trim()),
        // A short option's value may be joined to it.
        _ => match line.split_at_checked(2) {
            Some(("-i" | "-f", url)) => return index(url),
            Some(("-e", rest)) => rest,
            _ => line,
        },
    };
    let line = line.split(';').next()?.trim();
    if line.starts_with('.') {
        let path = line.split('[').next()?;
        return Some(Dependency::new(path, "", path).with_kind(Kind::Local));
    }
    let end =
        line.find(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c)).unwrap_or(line.len());
    let (name, rest) =
        line.split_at_checked(end).filter(|_| line.starts_with(char::is_alphanumeric))?;
    if rest.starts_with(['+', ':', '/']) {
        let name = line.split_once("egg=").map_or(line.rsplit('/').next()?, |(_, name)| name);
        return (!line.starts_with("file: ")).then(|| {
            Dependency::new(&normal(name.split(['@', '&']).next().unwrap_or(name)), "", line)
        });
    }
    let rest = rest.trim_start();
    let rest = if rest.starts_with('[') { rest.split_once(']')?.1.trim() } else { rest };
    if let Some(url) = rest.strip_prefix('@') {
        return Some(Dependency::new(&normal(name), "", url.trim()));
    }
    let rest = rest.replace([' ', '(', ')'], "");
    let mut bounds: Vec<_> = rest.split(',').collect();
    bounds.sort_unstable();
    (rest.is_empty() || rest.starts_with(['<', '>', '=', '!', '~']))
        .then(|| Dependency::new(&normal(name), &bounds.join(","), ""))
}

/// The strings given to `setup()` as requirements, directly or through a variable.
fn setup_script(source: &Source) -> Vec<Dependency> {
    let nodes = descendants(source.root());
    let is_list = |node: &&Node<'_>| {
        let name = source.field_text(**node, "name").filter(|_| node.kind() == "keyword_argument");
        name.is_some_and(|name| {
            among("install_requires setup_requires tests_require extras_require", name)
        })
    };
    let direct: Vec<_> =
        nodes.iter().filter(is_list).filter_map(|node| node.child_by_field_name("value")).collect();
    let names: Vec<_> = direct
        .iter()
        .flat_map(|value| descendants(*value))
        .filter(|node| node.kind() == "identifier")
        .map(|node| source.text_of(node))
        .collect();
    let assigned = nodes
        .iter()
        .filter(|node| source.field_text(**node, "left").is_some_and(|left| names.contains(&left)));
    let mut all = Vec::new();
    for value in
        direct.iter().copied().chain(assigned.filter_map(|node| node.child_by_field_name("right")))
    {
        let mut key = None;
        walk(value, |node| {
            if node.kind() == "string_content" {
                all.extend(source.text_of(node).lines().filter_map(requirement));
            }
            key = node.child_by_field_name("key").or(key);
            node.kind() != "call" && Some(node) != key
        });
    }
    all
}
