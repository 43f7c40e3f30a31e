//! Python projects: where each one is, what it needs, and the folders it imports from.

use std::collections::BTreeMap;

use ambit_domain::{RepoPath, names};
use toml::Value;

use crate::resolve::{Files, Resolved, folder_of, joined, toml_at};
use crate::{Ecosystem, Package};

/// Settings whose strings are import roots, with the key that holds one if they are tables.
const ROOT_SETTINGS: [(&[&str], &str); 7] = [
    (&["tool", "setuptools", "package-dir"], ""),
    (&["tool", "setuptools", "packages", "find", "where"], ""),
    (&["tool", "poetry", "packages"], "from"),
    (&["tool", "pdm", "build", "package-dir"], ""),
    (&["tool", "maturin", "python-source"], ""),
    (&["tool", "uv", "build-backend", "module-root"], ""),
    (&["tool", "pytest", "ini_options", "pythonpath"], ""),
];
const HATCH_PACKAGES: [&str; 6] = ["tool", "hatch", "build", "targets", "wheel", "packages"];

pub(super) struct Project {
    pub(super) folder: RepoPath,
    /// Import roots that its manifests declare.
    pub(super) roots: Vec<String>,
    pub(super) needs: Vec<RepoPath>,
}

#[derive(Default)]
struct Declared {
    name: Option<String>,
    roots: Vec<String>,
    requires: Vec<String>,
}

pub(super) fn read_projects(files: Files<'_>, out: &mut Resolved) -> Vec<Project> {
    let mut found: BTreeMap<RepoPath, (&RepoPath, Declared)> = BTreeMap::new();
    for name in ["pyproject.toml", "setup.cfg", "setup.py"] {
        for manifest in files.named(name) {
            let folder = folder_of(manifest);
            // A module inside a package may well be called `setup`.
            if name == "setup.py" && files.tree.has(&joined(folder.as_str(), "__init__.py")) {
                continue;
            }
            let declared = files.manifest(manifest, out, |text| match name {
                "pyproject.toml" => text.parse().map(pyproject),
                _ => Ok(setup(&text)),
            });
            let (_, all) = found.entry(folder).or_insert((manifest, Declared::default()));
            let Declared { name, roots, requires } = declared.unwrap_or_default();
            all.name = all.name.take().or(name);
            all.roots.extend(roots);
            all.requires.extend(requires);
        }
    }
    let folders: BTreeMap<_, _> = (found.iter())
        .filter_map(|(folder, (_, declared))| Some((names::fold(declared.name.as_ref()?), folder)))
        .collect();
    let project = |(folder, (manifest, declared)): (&RepoPath, &(&RepoPath, Declared))| {
        let needs = declared.requires.iter().filter_map(|name| folders.get(&names::fold(name)));
        let needs: Vec<RepoPath> = needs.copied().cloned().collect();
        out.packages.push(Package {
            name: declared.name.clone().unwrap_or_else(|| folder.to_string()),
            ecosystem: Ecosystem::Python,
            workspace: None,
            folder: folder.clone(),
            manifest: (*manifest).clone(),
            needs: needs.clone(),
        });
        let roots = declared.roots.iter().filter_map(|root| folder.join(root));
        let roots = roots.map(|root| root.as_str().into()).collect();
        Project { folder: folder.clone(), roots, needs }
    };
    found.iter().map(project).collect()
}

fn strings(value: Option<&Value>, key: &str) -> Vec<String> {
    let one = |value: &Value| Some(value.get(key).unwrap_or(value).as_str()?.to_owned());
    match value {
        Some(Value::Array(items)) => items.iter().filter_map(one).collect(),
        value => value.and_then(one).into_iter().collect(),
    }
}

fn pyproject(table: toml::Table) -> Declared {
    let at = |keys: &[&str]| toml_at(&table, keys);
    let name = at(&["project", "name"]).or(at(&["tool", "poetry", "name"]));
    let roots = ROOT_SETTINGS.iter().flat_map(|(keys, key)| strings(at(keys), key));
    let above_packages = strings(at(&HATCH_PACKAGES), "").into_iter().map(|path| path + "/..");
    let listed = strings(at(&["project", "dependencies"]), "").into_iter().map(|requirement| {
        requirement.chars().take_while(|c| c.is_alphanumeric() || "-_.".contains(*c)).collect()
    });
    let keyed = [["tool", "poetry", "dependencies"], ["tool", "uv", "sources"]]
        .into_iter()
        .filter_map(|keys| at(&keys)?.as_table())
        .flat_map(|table| table.keys().cloned());
    Declared {
        name: name.and_then(Value::as_str).map(str::to_owned),
        roots: roots.chain(above_packages).collect(),
        requires: listed.chain(keyed).collect(),
    }
}

/// `setup.py` is a program, so only its plainest settings are read; `setup.cfg` spells them alike.
fn setup(text: &str) -> Declared {
    let is_word = |c: char| c.is_alphanumeric() || "-_./".contains(c);
    let code = text.lines().map(|line| line.split('#').next().unwrap_or_default());
    let code = code.collect::<Vec<_>>().join("\n");
    let value_of = |key: &str| {
        let mut rests = code.match_indices(key).filter_map(|(start, _)| {
            let (before, rest) = (code.get(..start)?, code.get(start + key.len()..)?);
            (!before.ends_with(is_word)).then_some(rest.trim_start().strip_prefix('=')?)
        });
        rests.next()?.split(|c| !is_word(c)).find(|word| !word.is_empty()).map(str::to_owned)
    };
    Declared {
        name: value_of("name"),
        roots: ["package_dir", "where"].into_iter().filter_map(value_of).collect(),
        requires: Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn setup_settings_are_found_among_look_alikes() {
        let mut random = fastrand::Rng::with_seed(9);
        for _ in 0..200 {
            let mut lines = [
                random.choice(["name='shop-a',", "name = shop-a", "name\t=\n \"shop-a\""]).unwrap(),
                random.choice(["package_dir={'': 'py/src'},", "package_dir =\n = py/src"]).unwrap(),
                "author_name = 'é'",
                "# name = 'old', where = 'old'",
                "if __name__ == '__main__':",
                "description = the name of it",
            ];
            random.shuffle(&mut lines);
            let Declared { name, roots, .. } = setup(&lines.join("\n"));
            assert_eq!(name.as_deref(), Some("shop-a"), "{lines:?}");
            assert_eq!(roots, ["py/src"], "{lines:?}");
        }
    }
}
