//! The dependencies that Python projects declare and lock, in all the places where they can.

use ambit_domain::RepoPath;
use ambit_domain::text::among;
use ambit_syntax::{Language, Node, Source, descendants, walk};
use itertools::Itertools;
use serde_json::Value;

use crate::dependencies::{Dependency, Packaging, is_one_of};
use crate::document::{self, at, entries, items, scalar, strings, text_at};

const MANIFESTS: &str = "pyproject.toml setup.py setup.cfg Pipfile environment.yml";
const PUBLIC_INDEXES: &str = "pypi.org pypi.org/simple pypi.python.org pypi.python.org/simple";
const INDEX_FLAGS: &str = "-i --index-url --extra-index-url -f --find-links";

/// Lists of requirements, or tables of such lists.
const LISTS: &str = "project/dependencies project/optional-dependencies dependency-groups build-system/requires \
                     tool/uv/dev-dependencies tool/pdm/dev-dependencies options/install_requires \
                     options/setup_requires options/tests_require options.extras_require";
const TABLES: &str = "tool/poetry/dependencies tool/poetry/dev-dependencies packages dev-packages";
const OVERRIDES: &str = "tool/uv/override-dependencies tool/uv/constraint-dependencies";
const INDEXES: &str = "tool/uv/index tool/poetry/source tool/pdm/source source index tool/uv/index-url \
                       tool/uv/extra-index-url index-url extra-index-url global/index-url global/extra-index-url";

pub(super) const PACKAGING: Packaging = Packaging {
    is_manifest: |path| among(MANIFESTS, path.file_name()) || is_requirements(path),
    lockfiles: "poetry.lock uv.lock pdm.lock pylock.toml Pipfile.lock",
    reader_of: |path| match path.file_name() {
        "pyproject.toml" | "setup.cfg" | "uv.toml" | "pip.conf" => {
            Some(|path, text| Some(declared(&document::parse(path, text)?)))
        }
        "Pipfile" => Some(|_, text| Some(declared(&document::toml(text)?))),
        "setup.py" => {
            Some(|_, text| Some(setup_script(&Source::parse(Language::Python, text).ok()?)))
        }
        "poetry.lock" | "uv.lock" | "pdm.lock" | "pylock.toml" => {
            Some(|_, text| toml_lockfile(text))
        }
        "Pipfile.lock" => Some(|_, text| pipenv_lockfile(text)),
        _ if is_requirements(path) => Some(requirements_file),
        _ => None,
    },
    install_hooks: ("pyproject.toml", "build-system/backend-path"),
    now_runs_on_install: |file, _| {
        file.path.file_name() == "setup.py"
            && file.new_text().is_some_and(overrides_install)
            && !file.old_text().is_some_and(overrides_install)
    },
    credentials: ".pypirc",
    ..Packaging::NONE
};

fn overrides_install(script: &str) -> bool {
    script.contains("setuptools.command.install") || script.contains("setuptools.command.develop")
}

/// pip's lists: `requirements-dev.txt`, `constraints.txt`, `requirements/test.in`.
fn is_requirements(path: &RepoPath) -> bool {
    let names_a_list = |name: &str| {
        name.split(['-', '_', '.']).any(|word| matches!(word, "requirements" | "constraints"))
    };
    matches!(path.extension(), Some("txt" | "in")) && path.names().rev().take(2).any(names_a_list)
}

fn requirements_file(path: &RepoPath, text: &str) -> Option<Vec<Dependency>> {
    let text = text.replace("\\\r\n", " ").replace("\\\n", " ");
    Some(text.lines().filter_map(|line| requirement(line).or(unread_list(path, line))).collect())
}

fn declared(file: &Value) -> Vec<Dependency> {
    let values = |keys: &'static str| keys.split_whitespace().map(|key| at(file, key));
    let mut all: Vec<_> = values(LISTS).flat_map(requirement_list).collect();
    let groups = entries(at(file, "tool/poetry/group")).map(|(_, group)| at(group, "dependencies"));
    let named = values(TABLES).chain(groups).flat_map(entries);
    all.extend(named.filter(|(name, _)| *name != "python").flat_map(requirement_tables));
    // An extra may ask for the project's other extras.
    let own = scalar(at(file, "project/name")).map(|name| normalized(&name));
    all.retain(|dependency| Some(&dependency.name) != own.as_ref());
    all.extend(values(OVERRIDES).flat_map(requirement_list).map(Dependency::into_redirect));
    let sources = entries(at(file, "tool/uv/sources"));
    let outside = sources.filter(|(_, spec)| at(spec, "workspace") != true);
    all.extend(outside.flat_map(requirement_tables).map(Dependency::into_redirect));
    for index in values(INDEXES).flat_map(items) {
        all.extend(scalar(index.get("url").unwrap_or(index)).and_then(|url| index_redirect(&url)));
    }
    all
}

/// The requirements in a list, or in a table of lists.
fn requirement_list(list: &Value) -> Vec<Dependency> {
    let mut texts = strings(list);
    texts.extend(entries(list).flat_map(|(_, group)| strings(group)));
    texts.iter().flat_map(|text| text.lines()).filter_map(requirement).collect()
}

fn requirement_tables((name, specs): (&String, &Value)) -> Vec<Dependency> {
    items(specs).iter().map(|spec| Dependency::from_table(&normalized(name), spec)).collect()
}

fn pipenv_lockfile(text: &str) -> Option<Vec<Dependency>> {
    let file = document::json(text)?;
    let pinned = |(name, pin): (&String, &Value)| {
        Dependency::new(&normalized(name), &text_at(pin, "version"), &text_at(pin, "git"))
    };
    Some(entries(at(&file, "default")).chain(entries(at(&file, "develop"))).map(pinned).collect())
}

/// The packages of uv, Poetry, PDM or `pylock.toml`, but for the project's own.
fn toml_lockfile(text: &str) -> Option<Vec<Dependency>> {
    let file = document::toml(text)?;
    let mut all = Vec::new();
    for package in items(file.get("package").unwrap_or(at(&file, "packages"))) {
        let source = at(package, "source");
        if source.get("editable").or(source.get("virtual")).is_some() {
            continue;
        }
        let address = source.get("url").or(source.get("registry")).unwrap_or(source);
        let mut parts = Vec::new();
        if !address.as_str().is_some_and(|url| is_one_of(PUBLIC_INDEXES, url)) {
            parts.extend(scalar(source));
            parts.extend(entries(source).filter_map(|(_, part)| scalar(part)));
        }
        let [name, version, hash] =
            ["name", "version", "sdist/hash"].map(|key| text_at(package, key));
        all.push(Dependency::locked(&normalized(&name), &version, &parts.join(" "), &hash));
    }
    Some(all)
}

/// An included list whose name keeps it from being read as one stands for all that it holds.
fn unread_list(path: &RepoPath, line: &str) -> Option<Dependency> {
    let rest = line.strip_prefix("-r").or(line.strip_prefix("--requirement "))?;
    let name = rest.split_whitespace().next()?;
    if path.join(&format!("../{name}")).is_some_and(|list| is_requirements(&list)) {
        return None;
    }
    Some(Dependency::new(name, "", "a list that is not named as requirements"))
}

fn index_redirect(url: &str) -> Option<Dependency> {
    if is_one_of(PUBLIC_INDEXES, url) { None } else { Some(Dependency::redirect("index", url)) }
}

/// Letter case and the choice of `-`, `_` or `.` do not tell packages apart.
fn normalized(name: &str) -> String {
    name.to_ascii_lowercase().replace(['_', '.'], "-")
}

/// One line of a requirements file: an option, or what [`specifier`] reads.
fn requirement(line: &str) -> Option<Dependency> {
    let line = line.split(" #").next()?.split(" --hash").next()?.trim();
    if !line.starts_with('-') {
        return specifier(line);
    }
    // A short option's value may be joined to it.
    match (line.split_once([' ', '=']), line.split_at_checked(2)) {
        (Some(("-e" | "--editable", rest)), _) => specifier(rest),
        (Some((flag, url)), _) if among(INDEX_FLAGS, flag) || url.contains("://") => {
            index_redirect(url.trim())
        }
        (_, Some(("-i" | "-f", url))) => index_redirect(url),
        (_, Some(("-e", rest))) => specifier(rest),
        _ => None,
    }
}

/// A path, an address, or a name with bounds. Extras and markers are left out.
fn specifier(text: &str) -> Option<Dependency> {
    let text = text.split(';').next()?.trim();
    if text.starts_with('.') {
        let path = text.split('[').next()?;
        return Some(Dependency::local(path, path));
    }
    if !text.starts_with(char::is_alphanumeric) || text.starts_with("file: ") {
        return None;
    }
    let rest = text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "-_.".contains(c));
    if rest.starts_with(['+', ':', '/']) {
        let name = text.split_once("egg=").map_or(text.rsplit('/').next()?, |(_, name)| name);
        return Some(Dependency::new(&normalized(name.split(['@', '&']).next()?), "", text));
    }
    let name = normalized(text.strip_suffix(rest)?);
    let rest = rest.trim_start();
    let rest = if rest.starts_with('[') { rest.split_once(']')?.1.trim() } else { rest };
    if let Some(url) = rest.strip_prefix('@') {
        return Some(Dependency::new(&name, "", url.trim()));
    }
    let rest = rest.replace([' ', '(', ')'], "");
    if !rest.is_empty() && !rest.starts_with(['<', '>', '=', '!', '~']) {
        return None;
    }
    Some(Dependency::new(&name, &rest.split(',').sorted().join(","), ""))
}

/// The strings given to `setup()` as requirements, directly or through a variable.
fn setup_script(source: &Source) -> Vec<Dependency> {
    let nodes = descendants(source.root());
    let is_list = |node: &&Node<'_>| {
        let name = source.field_text(**node, "name").unwrap_or_default();
        node.kind() == "keyword_argument"
            && among("install_requires setup_requires tests_require extras_require", name)
    };
    let lists = nodes.iter().filter(is_list);
    let direct: Vec<_> = lists.filter_map(|node| node.child_by_field_name("value")).collect();
    let parts = direct.iter().flat_map(|value| descendants(*value));
    let variables = parts.filter(|node| node.kind() == "identifier");
    let names: Vec<_> = variables.map(|node| source.text_of(node)).collect();
    let is_named = |left| names.contains(&left);
    let assigned =
        nodes.iter().filter(|node| source.field_text(**node, "left").is_some_and(is_named));
    let assigned = assigned.filter_map(|node| node.child_by_field_name("right"));
    let mut all = Vec::new();
    for value in direct.iter().copied().chain(assigned) {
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
