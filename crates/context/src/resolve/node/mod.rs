//! JavaScript and TypeScript: oxc_resolver does the work, over the tree rather than the disk.
//! Workspaces are not installed or built, so their packages are found by name and mapped to source.

mod configs;
mod disk;
mod workspaces;

use std::path::Path;
use std::sync::Arc;

use ambit_domain::RepoPath;
use ambit_syntax::Language;
use ambit_syntax::facts::ImportKind;
use foldhash::HashMap;
use oxc_resolver::{ResolveContext, ResolveOptions, ResolverGeneric, TsConfig, TsconfigDiscovery};
use rayon::prelude::*;

use super::{
    EdgeKind, FileId, Files, ImportId, Resolved, Resolver, SourceFile, folder_of, joined, upwards,
};
use crate::Ecosystem;
use configs::{BuildFolders, CONFIGS, Configs};
use disk::{Disk, absolute};
use workspaces::Workspaces;

const TYPED: [&str; 5] = [".ts", ".tsx", ".d.ts", ".mts", ".cts"];
const PLAIN: [&str; 4] = [".js", ".jsx", ".mjs", ".cjs"];
/// Folders that compilers write to, and the flavours of output inside them.
const OUTPUT_FOLDERS: [&str; 10] =
    ["dist", "build", "lib", "out", "distribution", "esm", "cjs", "es", "types", "src"];

struct ModuleResolver<'a> {
    files: Files<'a>,
    workspaces: Workspaces,
    /// By folder.
    built: HashMap<String, BuildFolders>,
    /// For TypeScript importers, to which `./a.js` means `a.ts` first.
    typed: ResolverGeneric<Disk>,
    plain: ResolverGeneric<Disk>,
}

pub(super) const RESOLVER: Resolver = Resolver {
    resolve,
    settings_files: "package.json pnpm-workspace.yaml ?sconfig*.json",
    installed_folders: "node_modules",
    optional_prefix: "node:",
    import_marks: |_, name| vec![format!("./{name}")],
    index_stems: "index",
    compiled_ending: Some((".ts", ".js")),
    has_configuring_scripts: true,
    ..Resolver::NONE
};

fn resolve(files: Files<'_>) -> Resolved {
    let mut out = Resolved::default();
    let workspaces = Workspaces::read(files, &mut out);
    let mut sources = files.sources(Ecosystem::Node);
    sources.retain(|file| !file.links.imports.is_empty());
    if sources.is_empty() {
        return out;
    }
    let Configs { mut texts, built } = Configs::read(files, &workspaces, &mut out);
    for (folder, member) in &workspaces.by_folder {
        texts.insert(joined(folder.as_str(), "package.json"), member.manifest.to_string());
    }
    let disk = Disk::of(files, texts);
    let typed = ResolverGeneric::new_with_file_system(disk, options(&TYPED, &PLAIN));
    let plain = typed.clone_with_options(options(&PLAIN, &TYPED));
    let resolver = ModuleResolver { files, workspaces, built, typed, plain };
    let resolved = sources.par_iter().fold(Resolved::default, |mut out, file| {
        resolver.resolve_file(*file, &mut out);
        out
    });
    out.merge(resolved.reduce(Resolved::default, Resolved::merge))
}

fn below_output(path: &str) -> Option<&str> {
    path.split_once('/').filter(|(first, _)| OUTPUT_FOLDERS.contains(first)).map(|(_, rest)| rest)
}

fn options(first: &[&str], then: &[&str]) -> ResolveOptions {
    let owned = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect::<Vec<_>>();
    let extensions = owned(&[first, then, &[".json", ".vue", ".svelte"]].concat());
    let alias = |written: &str, meant: &[&str]| {
        let candidates =
            extensions.iter().filter(|one| *one == written || meant.contains(&one.as_str()));
        (written.to_owned(), candidates.cloned().collect())
    };
    ResolveOptions {
        tsconfig: Some(TsconfigDiscovery::Auto),
        extension_alias: vec![
            alias(".js", &[".ts", ".tsx", ".d.ts", ".jsx"]),
            alias(".jsx", &[".tsx"]),
            alias(".mjs", &[".mts"]),
            alias(".cjs", &[".cts"]),
        ],
        extensions,
        condition_names: owned(&["source", "development", "import", "require", "node", "types"]),
        main_fields: owned(&["source", "module", "main", "types"]),
        symlinks: false,
        node_path: false,
        ..ResolveOptions::default()
    }
}

impl ModuleResolver<'_> {
    fn resolve_file(&self, file: SourceFile<'_>, out: &mut Resolved) {
        let config = self.config_of(file, out);
        let (config, mut known) = (config.as_deref(), HashMap::default());
        for (index, import) in file.links.imports.iter().enumerate() {
            let (cause, specifier) = (ImportId::import(index), import.path.as_str());
            let found = match import.kind {
                ImportKind::Pattern => {
                    // A bare folder is a place to look in at run time, not a list of imports.
                    let is_exact = |path: RepoPath| self.files.id(path.as_str()).is_some();
                    if specifier.contains('*')
                        || folder_of(file.path).join(specifier).is_some_and(is_exact)
                    {
                        let matches = self.files.matching(file.path, specifier);
                        out.add_edges(file.id, matches, EdgeKind::Inferred, cause);
                    }
                    continue;
                }
                ImportKind::File => self.follow(file.folder(), &format!("./{specifier}")),
                _ => *known.entry(specifier).or_insert_with(|| self.find(file, specifier, config)),
            };
            let is_loaded = import.kind == ImportKind::Loaded;
            let kind = if is_loaded { EdgeKind::Loaded } else { EdgeKind::Import };
            out.add_edges(file.id, found, kind, cause);
            let is_local =
                || import.kind == ImportKind::File || self.looks_local(file, specifier, config);
            if found.is_none() && !is_loaded && is_local() {
                out.unresolved.push((file.id, cause));
            }
        }
    }

    /// The project that includes the file; else the nearest, as test runners and bundlers use that.
    fn config_of(&self, file: SourceFile<'_>, out: &mut Resolved) -> Option<Arc<TsConfig>> {
        let nearest = upwards(file.folder())
            .flat_map(|folder| CONFIGS.map(|name| (folder, joined(folder, name))))
            .find_map(|(folder, path)| Some((folder, self.files.tree.entry(&path)?)))?;
        let stand_in = || {
            let config = self.typed.resolve_tsconfig(absolute(nearest.0))?;
            // A solution file keeps its aliases in the projects beside it.
            let projects = [&config].into_iter().chain(&config.references_resolved);
            let mut beside = projects.filter(|other| other.directory() == config.directory());
            let with_aliases = beside.find(|other| other.compiler_options.paths.is_some());
            Ok(with_aliases.unwrap_or(&config).clone())
        };
        let owner = self.typed.find_tsconfig(absolute(file.path.as_str()));
        let report =
            |cause| out.unread.push((nearest.1.path.clone(), format!("it is not valid: {cause}")));
        owner.and_then(|owner| owner.map_or_else(stand_in, Ok)).map_err(report).ok()
    }

    fn find(&self, file: SourceFile, specifier: &str, config: Option<&TsConfig>) -> Option<FileId> {
        let is_plain = Language::of(file.path) == Some(Language::JavaScript);
        let resolver = if is_plain { &self.plain } else { &self.typed };
        let mut tried = ResolveContext::default();
        let mut attempt = |folder: &str, specifier: &str, config| {
            let found =
                resolver.resolve_with_context(absolute(folder), specifier, config, &mut tried);
            self.id(found.ok()?.path())
        };
        if let Some(found) = attempt(file.folder(), specifier, config) {
            return Some(found);
        }
        let Some((package, subpath)) = self.workspaces.locate(file.path, specifier) else {
            let around = self.workspaces.above(file.path).next()?;
            return self.source_of(&tried, around.folder.as_str());
        };
        let folder = package.folder.as_str();
        // From inside a package, its own name goes through its `exports`.
        attempt(folder, &format!("{}{subpath}", package.name), None)
            .or_else(|| attempt(folder, &format!(".{subpath}"), None))
            .or_else(|| self.source_of(&tried, folder))
            .or_else(|| self.follow(folder, &format!("./src{subpath}")))
    }

    /// The source of a build output that the resolver looked for in vain.
    fn source_of<'t>(&self, tried: &'t ResolveContext, package: &str) -> Option<FileId> {
        let root = absolute(package);
        let missing = tried.missing_dependencies.iter();
        let mut outputs: Vec<_> =
            missing.filter_map(|path| path.strip_prefix(&root).ok()?.to_str()).collect();
        outputs.sort_unstable();
        let endings = || [".d.ts", ".d.mts", ".d.cts"].iter().chain(&PLAIN);
        let stem = |output: &&'t str| endings().find_map(|ending| output.strip_suffix(ending));
        let in_folder =
            |source: &str, rest: &str| self.follow(package, &format!("./{source}/{rest}"));
        let stems = || outputs.iter().filter_map(stem);
        let by_custom = stems().filter(|stem| !stem.starts_with("src/")).find_map(|stem| {
            let mut inner = std::iter::successors(below_output(stem), |rest| below_output(rest));
            inner.find_map(|rest| in_folder("src", rest).or_else(|| in_folder("source", rest)))
        });
        by_custom.or_else(|| {
            let BuildFolders { output, source } = self.built.get(package)?;
            stems()
                .find_map(|stem| in_folder(source, stem.strip_prefix(output)?.strip_prefix('/')?))
        })
    }

    fn follow(&self, folder: &str, relative: &str) -> Option<FileId> {
        self.id(self.typed.resolve(absolute(folder), relative).ok()?.path())
    }

    fn id(&self, path: &Path) -> Option<FileId> {
        self.files.id(disk::relative(path)?)
    }

    fn looks_local(&self, file: SourceFile, specifier: &str, config: Option<&TsConfig>) -> bool {
        let aliases = config.and_then(|config| config.compiler_options.paths.as_ref());
        let is_alias = |alias: &String| match alias.split_once('*') {
            Some((start, _)) => !start.is_empty() && specifier.starts_with(start),
            None => alias == specifier,
        };
        [".", "#", "@/", "~/"].iter().any(|start| specifier.starts_with(start))
            || aliases.is_some_and(|aliases| aliases.keys().any(is_alias))
            || self.workspaces.locate(file.path, specifier).is_some()
    }
}
