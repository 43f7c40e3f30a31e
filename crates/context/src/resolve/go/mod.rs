//! Go: an import names a package, so it is an edge to each of that package's files.

use std::collections::BTreeMap;
use std::convert::Infallible;

use ambit_domain::RepoPath;
use ambit_syntax::facts::ImportKind;
use itertools::Itertools;

use super::{
    EdgeKind, FileId, Files, ImportId, Resolved, Resolver, SourceFile, folder_of, upwards,
};
use crate::{Ecosystem, Package};

#[derive(Default)]
struct Module {
    path: String,
    requires: Vec<String>,
    /// Module paths that `replace` points at folders.
    replaced: Vec<(String, RepoPath)>,
}

pub(super) const RESOLVER: Resolver =
    Resolver { resolve, settings_files: "go.mod", imports_folders: true, ..Resolver::NONE };

fn resolve(files: Files<'_>) -> Resolved {
    let mut out = Resolved::default();
    let mut modules = BTreeMap::new();
    for manifest in files.named("go.mod") {
        let folder = folder_of(manifest);
        let parse = |text: String| Ok::<_, Infallible>(Module::parse(&text, &folder));
        let module = files.manifest(manifest, &mut out, parse);
        modules.extend(module.map(|module| (folder, module)));
    }
    for (folder, module) in &modules {
        let required = modules.iter().filter(|(_, other)| module.requires.contains(&other.path));
        let replaced = module.replaced.iter().map(|(_, folder)| folder);
        out.packages.push(Package {
            name: module.path.clone(),
            ecosystem: Ecosystem::Go,
            workspace: None,
            folder: folder.clone(),
            manifest: folder.join("go.mod").unwrap_or_default(),
            needs: required.map(|(folder, _)| folder).chain(replaced).cloned().collect(),
        });
    }
    let mut folders: BTreeMap<&str, Vec<SourceFile<'_>>> = BTreeMap::new();
    for file in files.sources(Ecosystem::Go) {
        folders.entry(file.folder()).or_default().push(file);
    }
    for (folder, siblings) in &folders {
        let own = upwards(folder).find_map(|above| modules.get_key_value(above));
        for file in siblings {
            for (index, import) in file.links.imports.iter().enumerate() {
                let cause = ImportId::import(index);
                if import.kind == ImportKind::Pattern {
                    let embedded = files.matching(file.path, &import.path);
                    out.add_edges(file.id, embedded, EdgeKind::Import, cause);
                    continue;
                }
                let (place, is_local) = locate(&import.path, file.path, own, &modules);
                let package = place.and_then(|place| folders.get(place.as_str()));
                let targets = importable(package.map_or(&[], Vec::as_slice));
                if targets.is_empty() && is_local {
                    out.unresolved.push((file.id, cause));
                }
                out.add_edges(file.id, targets, EdgeKind::Import, cause);
            }
        }
        add_sibling_edges(siblings, &mut out);
    }
    out
}

impl Module {
    fn parse(text: &str, folder: &RepoPath) -> Self {
        let (mut module, mut block) = (Self::default(), None);
        let text = text.replace('(', " (");
        for line in text.lines() {
            let code = line.split("//").next().unwrap_or_default();
            let words = code.split_whitespace().map(|word| word.trim_matches(['"', '`']));
            let words: Vec<_> = block.into_iter().chain(words).collect();
            match words.as_slice() {
                [verb, "("] => block = Some(*verb),
                [_, ")"] => block = None,
                ["module", path] => module.path = (*path).to_owned(),
                ["require", path, ..] => module.requires.push((*path).to_owned()),
                ["replace", path, .., "=>", to] if to.starts_with('.') => {
                    module.replaced.extend(folder.join(to).map(|to| ((*path).to_owned(), to)));
                }
                _ => {}
            }
        }
        module
    }
}

/// The folder that an import path would be in, and whether it has to be in this repository.
fn locate(
    import: &str,
    importer: &RepoPath,
    own: Option<(&RepoPath, &Module)>,
    modules: &BTreeMap<RepoPath, Module>,
) -> (Option<RepoPath>, bool) {
    if import.starts_with('.') {
        return (folder_of(importer).join(import), true);
    }
    let rest_after = |module: &str| match import.strip_prefix(module)? {
        _ if module.is_empty() => None,
        "" => Some(""),
        rest => rest.strip_prefix('/'),
    };
    let replaced = own.iter().flat_map(|(_, own)| &own.replaced).map(|(path, to)| (to, path));
    let declared = own.into_iter().chain(modules).map(|(folder, module)| (folder, &module.path));
    let local = (replaced.chain(declared))
        .filter_map(|(folder, path)| Some((folder, rest_after(path)?)))
        .min_by_key(|(_, rest)| rest.len());
    let requires = own.iter().flat_map(|(_, own)| &own.requires);
    let required = requires.filter_map(|path| rest_after(path)).map(str::len).min();
    match local {
        Some((folder, rest)) if required.is_none_or(|required| rest.len() <= required) => {
            (folder.join(rest), true)
        }
        _ => (own.and_then(|(folder, _)| folder.join(&format!("vendor/{import}"))), false),
    }
}

fn is_test(file: &SourceFile<'_>) -> bool {
    file.path.as_str().ends_with("_test.go")
}

fn importable(folder: &[SourceFile<'_>]) -> Vec<FileId> {
    let built =
        |file: &&SourceFile<'_>| !is_test(file) && !file.path.file_name().starts_with(['_', '.']);
    // A `main` file beside a library is a generator that a build constraint leaves out.
    let (programs, library): (Vec<&SourceFile<'_>>, Vec<_>) =
        folder.iter().filter(built).partition(|file| file.links.package.as_deref() == Some("main"));
    if library.is_empty() { programs } else { library }.iter().map(|file| file.id).collect()
}

/// The files of one package use each other without imports.
fn add_sibling_edges(siblings: &[SourceFile<'_>], out: &mut Resolved) {
    let defined =
        siblings.iter().flat_map(|file| file.links.defines.iter().map(move |name| (file, name)));
    let definers = defined.map(|(file, name)| ((&file.links.package, name), file)).into_group_map();
    for file in siblings {
        let named =
            file.links.uses.iter().filter_map(|name| definers.get(&(&file.links.package, name)));
        let visible = named.flatten().filter(|definer| is_test(file) || !is_test(definer));
        let used = visible.map(|definer| definer.id).sorted_unstable().dedup();
        out.add_edges(file.id, used, EdgeKind::Inferred, None);
        if is_test(file) {
            let subjects = siblings.iter().filter(|subject| !is_test(subject));
            out.add_edges(file.id, subjects.map(|subject| subject.id), EdgeKind::Implicit, None);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_go_mod_means_the_same_however_it_is_laid_out() {
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..200 {
            let mut directives = [
                ("module", "ex.com/m"),
                ("require", "\"ex.com/a\" v1.0.0"),
                ("replace", "ex.com/a v1.0.0 => ../a"),
                ("replace", "ex.com/b => ex.com/fork v1.0.0"),
                ("exclude", "ex.com/c v1.0.0"),
            ];
            random.shuffle(&mut directives);
            let forms = ["V\tA\r\n", "V A // require x\n", "V (\n\tA\n\n)\n", "V(\n// )\nA\n)\n"];
            let mut write = |(verb, arguments)| {
                random.choice(forms).unwrap().replace('A', arguments).replace('V', verb)
            };
            let text = directives.map(&mut write).concat();
            let module = Module::parse(&text, &"m".parse().unwrap());
            assert_eq!(module.path, "ex.com/m", "{text}");
            assert_eq!(module.requires, ["ex.com/a"], "{text}");
            assert_eq!(module.replaced, [("ex.com/a".into(), "a".parse().unwrap())], "{text}");
        }
    }
}
