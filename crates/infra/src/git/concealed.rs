//! Finds what a change keeps out of its own tree: by new ignore rules or attributes, or inside another repository.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::Path;

use ambit_domain::text::among;
use ambit_domain::{Change, Error, FileMode, RepoPath, Result, Tree};
use ambit_ecosystems::WorkingFiles;

use super::command::{records, terminated};
use super::index::{READ_FROM_DISK, ScratchIndex};
use super::listing::{LIST_IGNORED, Listing};
use super::variant::write_below;
use super::{Git, GitTree, Repo, Snapshot};

/// Tools that keep programs in their state, which would otherwise pass for hidden source.
const WITH_PROGRAMS: &str =
    ".husky/_ .vite-hooks/_ .direnv .devenv .devbox .flox .pdm-build .dart_tool .wrangler .angular";
/// Other tools take their orders from what is in these.
const READ_BY_TOOLS: &str =
    ".agent .agents .circleci .claude .codex .config .cursor .gemini .github .gitlab .husky";
/// Names that could as well hold source, so they count only beside a manifest.
const OUTPUTS: &str = "build coverage dist out target";

/// Attributes that have git store something other than a file's bytes.
const CONVERSIONS: [&str; 3] = ["ident", "filter", "working-tree-encoding"];
/// More folders than this could overflow a command line, so the whole work tree is listed instead.
const MOST_PATHSPECS: usize = 200;

/// Whether a [`cache_folder`] is build output, by a name that could as well hold source.
pub fn is_output_folder(cache: &RepoPath) -> bool {
    among(OUTPUTS, cache.file_name())
}

/// The outermost recognisable cache, environment or build output that holds `path`, or is `path`.
pub fn cache_folder(repo: &Repo, path: &RepoPath) -> Option<RepoPath> {
    let is_cache = |candidate: &RepoPath| {
        let (name, on_disk) = (candidate.file_name(), repo.path_of(candidate));
        let is_beside = |manifest| on_disk.with_file_name(manifest).exists();
        is_known_state(candidate)
            || WorkingFiles::all().any(|files| {
                among(files.cache_folders, name)
                    || among(files.other_caches, name)
                    || (files.is_cache)(candidate, &|file| on_disk.join(file).exists())
                    || is_output_folder(candidate)
                        && files.build_manifests.split_whitespace().any(is_beside)
            })
    };
    std::iter::once(path.clone()).chain(path.ancestors()).filter(is_cache).last()
}

impl Repo {
    pub(super) fn reveal(
        &self,
        snapshot: &mut Snapshot,
        listing: &Listing,
        index: &ScratchIndex<'_>,
    ) -> Result<()> {
        let changed = Change::differing(&snapshot.base, &snapshot.tree).into_keys();
        let new_rules: Vec<RepoPath> =
            changed.chain(&listing.ignored_rule_files).chain(&snapshot.left_out).cloned().collect();
        let folders_with = |name: &str| -> Vec<RepoPath> {
            let files = new_rules.iter().filter(|path| path.file_name() == name);
            files.filter_map(RepoPath::parent).collect()
        };
        self.reveal_ignored(snapshot, &folders_with(".gitignore"), index)?;
        set_state_aside(snapshot, listing);
        if !snapshot.base.entries().is_empty() && !folders_with(".gitattributes").is_empty() {
            undo_new_conversions(snapshot, index)?;
        }
        let tracks_below = |top: &str| snapshot.tree.has(top);
        snapshot.hidden.retain(|path| !self.is_separate_work_tree(path, tracks_below));
        let submodules =
            snapshot.tree.entries().iter().filter(|entry| entry.mode == FileMode::Submodule);
        for entry in submodules {
            if self.has_edits_inside(&entry.path)? {
                snapshot.hidden.push(entry.path.clone());
            }
        }
        snapshot.hidden.extend(listing.nested.iter().cloned());
        snapshot.hidden.sort();
        snapshot.hidden.dedup();
        Ok(())
    }

    fn has_edits_inside(&self, submodule: &RepoPath) -> Result<bool> {
        let Some(inner) = self.submodule(submodule)? else { return Ok(false) };
        let status =
            ["status", "--porcelain", "--untracked-files=normal", "--ignore-submodules=none"];
        Ok(!inner.git(status).bytes()?.is_empty())
    }

    /// Sorts what the ignore files in `folders` newly hide into caches and hidden files.
    fn reveal_ignored(
        &self,
        snapshot: &mut Snapshot,
        folders: &[RepoPath],
        index: &ScratchIndex<'_>,
    ) -> Result<()> {
        // A folder that holds the base's own files is no cache, whatever it is called.
        let cache_of = |path: &RepoPath| {
            cache_folder(self, path).filter(|cache| !snapshot.base.has(cache.as_str()))
        };
        let mut caches: BTreeSet<RepoPath> = folders.iter().filter_map(cache_of).collect();
        let mut search: Vec<RepoPath> =
            folders.iter().filter(|folder| cache_of(folder).is_none()).cloned().collect();
        let rules = index.folder().join("rules");
        if !search.is_empty() {
            write_ignore_files(&snapshot.base, &rules)?;
        }
        // First with ignored folders unopened, so that a large one which the base also ignores costs nothing.
        for whole_folders in [true, false] {
            if search.is_empty() {
                break;
            }
            let mut list = index.git(&[&["--literal-pathspecs"][..], &LIST_IGNORED].concat());
            if whole_folders {
                list = list.arg("--directory");
            }
            let areas: HashSet<RepoPath> = search.drain(..).collect();
            if areas.len() <= MOST_PATHSPECS {
                let folders = areas.iter().map(|folder| self.path_of(folder));
                list = folders.fold(list.arg("--"), Git::arg);
            }
            let output = list.bytes()?;
            let ignored: Vec<&[u8]> = records(&output).collect();
            let ignored_at_base = self.ignored_among(&ignored, &rules)?;
            for record in ignored.into_iter().filter(|record| !ignored_at_base.contains(*record)) {
                let folder = record.strip_suffix(b"/");
                let path = RepoPath::from_git(folder.unwrap_or(record));
                match cache_of(&path) {
                    Some(cache) => _ = caches.insert(cache),
                    None if whole_folders && folder.is_some() => search.push(path),
                    None => snapshot.hidden.push(path),
                }
            }
        }
        snapshot.caches = caches.into_iter().collect();
        Ok(())
    }
}

/// An attribute such as `ident` makes git store something other than the file. Where the change
/// brought that attribute, the file is stored again under the base's attributes.
fn undo_new_conversions(snapshot: &mut Snapshot, index: &ScratchIndex<'_>) -> Result<()> {
    let mut now = index.attributes(&snapshot.tree, &[], &CONVERSIONS)?;
    now.retain(|attribute| attribute.value != b"lfs");
    if now.is_empty() {
        return Ok(());
    }
    let from_base = format!("--attr-source={}", snapshot.base.id());
    let Ok(before) = index.attributes(&snapshot.tree, &[&from_base], &CONVERSIONS) else {
        // Git before 2.40 cannot read attributes from a tree.
        snapshot.hidden.extend(now.into_iter().map(|conversion| conversion.path));
        return Ok(());
    };
    let paths: BTreeSet<&RepoPath> = now.difference(&before).map(|new| &new.path).collect();
    index.alter([], paths.iter().filter_map(|path| snapshot.tree.entry(path.as_str())))?;
    let store = index.git(&[&[from_base.as_str()][..], &READ_FROM_DISK].concat());
    store.run_on(terminated(paths.into_iter().map(RepoPath::to_bytes)))?;
    snapshot.tree = index.tree()?;
    Ok(())
}

/// A tool's state is no part of any change. Beside the project it is not worth a word; deeper in, it
/// counts as a cache, which policy may still forbid.
fn set_state_aside(snapshot: &mut Snapshot, listing: &Listing) {
    let rules = listing.ignored_rule_files.iter().filter(|file| file.file_name() == ".gitignore");
    for folder in rules.filter_map(RepoPath::parent) {
        if snapshot.base.has(folder.as_str()) {
            continue;
        }
        let inside: Vec<_> =
            snapshot.hidden.extract_if(.., |path| path.is_within(&folder)).collect();
        let is_state = is_known_state(&folder) || is_inert_state(&folder, &inside);
        if !is_state {
            snapshot.hidden.extend(inside);
        } else if folder.as_str().starts_with('.') {
            snapshot.caches.retain(|cache| *cache != folder || !is_known_state(cache));
        } else if !inside.is_empty() {
            snapshot.caches.push(folder);
        }
    }
}

/// Whether `folder` is known by its name as a tool's own.
fn is_known_state(folder: &RepoPath) -> bool {
    let rooted = format!("/{folder}");
    WITH_PROGRAMS.split(' ').any(|known| rooted.ends_with(&format!("/{known}")))
}

/// Whether a folder that ignores itself, and hides `files`, can be nothing but some tool's state.
fn is_inert_state(folder: &RepoPath, files: &[RepoPath]) -> bool {
    let is_source = |file: &RepoPath| {
        let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
        WorkingFiles::lists(|files| files.program_extensions, &extension)
    };
    let is_read_by_tools = |name: String| {
        among(READ_BY_TOOLS, &name) || WorkingFiles::lists(|files| files.settings_folders, &name)
    };
    folder.names().any(|name| name.starts_with('.'))
        && !folder.names().map(str::to_ascii_lowercase).any(is_read_by_tools)
        && !files.iter().any(is_source)
}

fn write_ignore_files(base: &GitTree, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
    for entry in base.entries().iter().filter(|entry| entry.path.file_name() == ".gitignore") {
        let rules = base.bytes(entry.path.as_str())?.unwrap_or_default();
        write_below(folder, &entry.path, FileMode::File, &rules)
            .map_err(|cause| Error::io("write in", folder, cause))?;
    }
    Ok(())
}
