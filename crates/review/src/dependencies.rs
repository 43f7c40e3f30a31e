//! Dependencies that a change adds, or moves to another version or source, and code that it has
//! run on install.
//!
//! Removing a dependency, moving one between tables or manifests, and depending on another of the
//! repository's own packages are silent: none of them brings in new code.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Code, FileChange, Notes, Observation, RepoPath, Result, Version, text};

use crate::Case;
use crate::document::{self, at, scalar};
use crate::paths::is_foreign;
use crate::unread::Unread;
use crate::wording::{excerpt, line_of};

mod files;
mod install;
mod locks;
mod manifests;
mod python;
#[cfg(test)]
mod tests;

use files::Registry;
pub use files::{is_lockfile, is_manifest};

/// A manifest's further findings of one kind are folded into one.
const MOST_PER_FILE: usize = 4;

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Dependency {
    name: String,
    version: String,
    /// Empty for the ecosystem's usual registry.
    source: String,
    kind: Kind,
    /// Lockfiles only.
    checksum: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    #[default]
    Fetched,
    /// `source` is a path from the manifest's folder, or empty for a member of the workspace.
    Local,
    /// A patch, an override, a replacement or an index: it redirects what others ask for.
    Redirect,
}

impl Dependency {
    fn new(name: &str, version: &str, source: &str) -> Self {
        Self {
            name: name.to_owned(),
            version: version.to_owned(),
            source: source.to_owned(),
            ..Self::default()
        }
    }

    fn with_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    fn terms(&self) -> String {
        let terms = match (self.version.as_str(), self.source.as_str()) {
            ("", "") if self.kind == Kind::Local => "the workspace",
            ("", "") => "any version",
            (only, "") | ("", only) => only,
            (version, source) => &format!("{version} at {source}"),
        };
        excerpt(terms, 160)
    }

    /// Whether it takes its version and source from the workspace.
    fn is_inherited(&self) -> bool {
        self.kind == Kind::Local && self.source.is_empty()
    }
}

/// One changed manifest or lockfile.
struct Listing<'a> {
    file: &'a FileChange,
    registry: Registry,
    old: BTreeSet<Dependency>,
    new: BTreeSet<Dependency>,
}

impl<'a> Listing<'a> {
    fn of(file: &'a FileChange, unread: &mut Unread, notes: &mut Notes) -> Option<Self> {
        let registry = Registry::of(&file.path)?;
        let [old, new] =
            [&file.old, &file.new].map(|side| side.as_ref().map_or(Some(Vec::new()), listed));
        if new.is_none() && old.is_some() && file.old.is_some() {
            // A package manager may well read what Ambit cannot.
            let message = "Ambit can no longer read the dependencies here, so it cannot tell that they are the same.";
            let found = Observation::new(Code::DependencyChanged, message).at(&file.path);
            notes.observe(found.help("Mend the file's syntax, or have the operator review it."));
            unread.add_reported(&file.path);
        } else if old.is_none() || new.is_none() {
            unread.add(&file.path);
        }
        let [old, new] = [old, new].map(|listed| listed.into_iter().flatten().collect());
        Some(Self { file, registry, old, new })
    }
}

fn listed(version: &Version) -> Option<Vec<Dependency>> {
    let read = if is_lockfile(&version.path) { locks::read } else { manifests::read };
    read(&version.path, &text::with_line_feeds(version.text()?))
}

/// The name and source of each package that a manifest has an install fetch, and of each redirect.
/// `None` when the file cannot be read.
pub fn fetched_dependencies(path: &RepoPath, text: &str) -> Option<Vec<(String, String)>> {
    let fetched = manifests::read(path, text)?.into_iter().filter(|one| one.kind != Kind::Local);
    Some(fetched.map(|one| (one.name, one.source)).collect())
}

/// Whether this reader knows the file's format.
pub(crate) fn reads(path: &RepoPath) -> bool {
    Registry::of(path).is_some()
}

pub(crate) fn read(case: &Case, unread: &mut Unread, notes: &mut Notes) -> Result<()> {
    let mut listings = Vec::new();
    for file in case.change.files.iter().filter(|file| !is_foreign(&file.path)) {
        install::read(file, case, notes);
        listings.extend(Listing::of(file, unread, notes));
    }
    let (locked, declared): (Vec<_>, Vec<_>) =
        listings.into_iter().partition(|listing| is_lockfile(&listing.file.path));
    let before = by_name(
        declared.iter().flat_map(|listing| listing.old.iter().map(|old| (listing.registry, old))),
    );
    let own: BTreeSet<_> = declared
        .iter()
        .filter_map(|listing| manifests::package_name(listing.file.old.as_ref()?))
        .collect();
    let mut explained = BTreeSet::new();
    for listing in &declared {
        let found = judge_manifest(listing, &before, &own, case);
        explained.extend((!found.is_empty()).then_some(listing.registry));
        report_manifest(listing.file, &found, notes);
    }
    for mut listing in locked {
        drop_own_crates(&mut listing, case)?;
        // A first lockfile only records what its manifest already allows.
        let is_first = listing.file.old.is_none() && declares_any(&listing, case)?;
        judge_lockfile(&listing, is_first || explained.contains(&listing.registry), notes);
    }
    Ok(())
}

type ByName<'d> = BTreeMap<(Registry, &'d str), Vec<&'d Dependency>>;

fn by_name<'d>(all: impl Iterator<Item = (Registry, &'d Dependency)>) -> ByName<'d> {
    let mut map = ByName::new();
    for (registry, dependency) in all {
        map.entry((registry, &dependency.name)).or_default().push(dependency);
    }
    map
}

fn observation(code: Code, file: &FileChange, name: &str, message: String) -> Observation {
    Observation::new(code, message).at(&file.path).line(line_of(file, name))
}

/// What a manifest newly asks for.
struct Demand<'l> {
    code: Code,
    name: &'l str,
    message: String,
}

/// `before` holds what all the changed manifests declared, and `own` the names of their packages.
fn judge_manifest<'l>(
    listing: &'l Listing,
    before: &ByName,
    own: &BTreeSet<String>,
    case: &Case,
) -> Vec<Demand<'l>> {
    let folder = listing.file.path.parent().unwrap_or_default();
    let judge = |new: &'l Dependency| {
        let (name, terms) = (new.name.as_str(), new.terms());
        let known = before.get(&(listing.registry, name)).map_or(&[][..], Vec::as_slice);
        let here = known.iter().find(|old| listing.old.contains(old));
        let is_inside = new.kind == Kind::Local
            && folder.join(&new.source).is_some_and(|path| case.head.has(path.as_str()));
        let is_own = is_inside || (new.source.is_empty() && own.contains(name));
        let was_own = here.is_none_or(|old| old.kind == Kind::Local || own.contains(name));
        let has_moved_here = known.contains(&new) && here.is_none_or(|old| old.is_inherited());
        if has_moved_here || (is_own && was_own) || new.is_inherited() {
            return None;
        }
        let (code, message) = match here.or(known.first()) {
            _ if new.kind == Kind::Redirect => {
                (Code::DependencyChanged, format!("`{name}` is redirected to {terms}."))
            }
            Some(old) => (
                Code::DependencyChanged,
                format!("`{name}` moves from {} to {terms}.", old.terms()),
            ),
            None => (Code::DependencyAdded, format!("`{name}` ({terms}) is a new dependency.")),
        };
        Some(Demand { code, name, message })
    };
    listing.new.difference(&listing.old).filter_map(judge).collect()
}

fn report_manifest(file: &FileChange, demands: &[Demand], notes: &mut Notes) {
    for code in [Code::DependencyAdded, Code::DependencyChanged] {
        let mut demands = demands.iter().filter(|demand| demand.code == code);
        for demand in demands.by_ref().take(MOST_PER_FILE) {
            notes.observe(observation(code, file, demand.name, demand.message.clone()));
        }
        let rest: Vec<_> = demands.map(|demand| format!("`{}`", demand.name)).collect();
        if !rest.is_empty() {
            let message = format!("The same goes for {}.", text::list(rest, 20));
            notes.observe(Observation::new(code, message).at(&file.path));
        }
    }
}

/// What follows from a manifest's own finding is only a warning. A new source or checksum never does.
fn judge_lockfile(listing: &Listing, explained: bool, notes: &mut Notes) {
    let before = by_name(listing.old.iter().map(|old| (listing.registry, old)));
    let sources: BTreeSet<_> =
        listing.old.iter().map(|old| old.source.as_str()).chain([""]).collect();
    let (mut added, mut moved, mut suspect) = (Vec::new(), Vec::new(), Vec::new());
    for new in listing.new.difference(&listing.old) {
        let name = new.name.as_str();
        let known = before.get(&(listing.registry, name)).map_or(&[][..], Vec::as_slice);
        let same =
            known.iter().find(|old| (&old.version, &old.source) == (&new.version, &new.source));
        match (same, known.first()) {
            (Some(old), _) if locks::checksums_clash(&old.checksum, &new.checksum) => {
                suspect.push((name, format!("`{name}` {} has another checksum", new.version)));
            }
            // go.sum lists versions that are never built; go.mod says which are.
            _ if same.is_some() || listing.registry == Registry::Go => {}
            (_, old) if !sources.contains(new.source.as_str()) && (old.is_some() || !explained) => {
                let list = if old.is_some() { &mut suspect } else { &mut added };
                list.push((name, format!("`{name}` now comes from {}", excerpt(&new.source, 160))));
            }
            (_, Some(old)) => {
                moved.push((name, format!("`{name}` {} to {}", old.terms(), new.terms())))
            }
            (_, None) => added.push((name, format!("`{name}` {}", new.terms()))),
        }
    }
    for (code, start, entries, follows) in [
        (Code::DependencyAdded, "The lockfile adds", added, explained),
        (Code::DependencyChanged, "The lockfile moves", moved, explained),
        (Code::DependencyChanged, "In the lockfile,", suspect, false),
    ] {
        let Some((first, _)) = entries.first() else { continue };
        let message = format!("{start} {}.", text::list(entries.iter().map(|(_, entry)| entry), 6));
        let seen = observation(code, listing.file, first, message);
        notes.observe(if follows { seen.mitigated() } else { seen });
    }
}

/// Cargo locks the workspace's own crates too, with no source.
fn drop_own_crates(lockfile: &mut Listing, case: &Case) -> Result<()> {
    if !lockfile.new.difference(&lockfile.old).any(|new| new.kind == Kind::Local) {
        return Ok(());
    }
    let mut own = BTreeSet::new();
    let paths = case.head.entries().iter().map(|entry| &entry.path);
    for path in paths.filter(|path| path.file_name() == "Cargo.toml") {
        own.extend(scalar(at(&document::load(case.head, path)?, "package/name")));
    }
    lockfile.new.retain(|new| new.kind != Kind::Local || !own.contains(&new.name));
    Ok(())
}

/// Whether a manifest that the lockfile could be for has dependencies.
fn declares_any(lockfile: &Listing, case: &Case) -> Result<bool> {
    let folder = lockfile.file.path.parent().unwrap_or_default();
    for path in case.head.below(folder.as_str()).iter().map(|entry| &entry.path) {
        if is_manifest(path) && Registry::of(path) == Some(lockfile.registry) {
            let text = case.head.text(path.as_str())?.unwrap_or_default();
            if manifests::read(path, &text).is_some_and(|listed| !listed.is_empty()) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
