//! Dependencies that a change adds, or moves to another version or source, and code that it has
//! run on install.
//!
//! Removing a dependency, moving one between tables or manifests, and depending on another of the
//! repository's own packages are silent: none of them brings in new code.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Code, FileChange, Notes, Observation, Result, Version, text};

use crate::paths::is_foreign;
use crate::wording::line_of;
use crate::{Case, document};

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
        text::clip(
            &match (self.version.as_str(), self.source.as_str()) {
                ("", "") if self.kind == Kind::Local => "the workspace".to_owned(),
                ("", "") => "any version".to_owned(),
                (only, "") | ("", only) => only.to_owned(),
                (version, source) => format!("{version} at {source}"),
            },
            160,
        )
    }
}

/// One changed manifest or lockfile.
struct Listing<'a> {
    file: &'a FileChange,
    registry: Registry,
    old: BTreeSet<Dependency>,
    new: BTreeSet<Dependency>,
}

pub(crate) fn read(case: &Case, notes: &mut Notes) -> Result<()> {
    let (mut declared, mut locked) = (Vec::new(), Vec::new());
    for file in case.change.files.iter().filter(|file| !is_foreign(&file.path)) {
        install::read(file, case, notes);
        let Some(registry) = Registry::of(&file.path) else { continue };
        let mut side = |version: &Option<Version>| {
            let listed = version.as_ref().map_or(Some(Vec::new()), listed);
            if listed.is_none() {
                notes.risk(format!("Ambit could not read the dependencies in {}.", file.path));
            }
            listed.into_iter().flatten().collect()
        };
        let listing = Listing { file, registry, old: side(&file.old), new: side(&file.new) };
        if is_lockfile(&file.path) { &mut locked } else { &mut declared }.push(listing);
    }
    let mut explained = BTreeSet::new();
    let before = by_name(
        declared.iter().flat_map(|listing| listing.old.iter().map(|old| (listing.registry, old))),
    );
    let own: Vec<_> = declared
        .iter()
        .filter_map(|listing| manifests::package_name(listing.file.old.as_ref()?))
        .collect();
    for listing in &declared {
        let found = judge_manifest(listing, &before, &own, case);
        explained.extend((!found.is_empty()).then_some(listing.registry));
        for code in [Code::DependencyAdded, Code::DependencyChanged] {
            let mut found = found.iter().filter(|(of, ..)| *of == code);
            for (_, name, message) in found.by_ref().take(MOST_PER_FILE) {
                notes.observe(observation(code, listing.file, name, message.clone()));
            }
            let rest: Vec<_> = found.map(|(_, name, _)| format!("`{name}`")).collect();
            if !rest.is_empty() {
                let message = format!("The same goes for {}.", text::list(rest, 20));
                notes.observe(Observation::new(code, message).at(&listing.file.path));
            }
        }
    }
    for listing in &mut locked {
        drop_own_crates(listing, case)?;
        // A first lockfile only records what its manifest already allows.
        let is_first = listing.file.old.is_none() && declares_any(listing, case)?;
        judge_lockfile(listing, is_first || explained.contains(&listing.registry), notes);
    }
    Ok(())
}

fn listed(version: &Version) -> Option<Vec<Dependency>> {
    let read = if is_lockfile(&version.path) { locks::read } else { manifests::read };
    read(&version.path, version.text()?)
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

fn judge_manifest<'l>(
    listing: &'l Listing,
    before: &ByName,
    own: &[String],
    case: &Case,
) -> Vec<(Code, &'l str, String)> {
    let folder = listing.file.path.parent().unwrap_or_default();
    let judge = |new: &'l Dependency| {
        let (name, terms) = (new.name.as_str(), new.terms());
        let known = before.get(&(listing.registry, name)).map_or(&[][..], Vec::as_slice);
        let here = known.iter().find(|old| listing.old.contains(old));
        let is_inside = new.kind == Kind::Local
            && folder.join(&new.source).is_some_and(|path| case.head.has(path.as_str()));
        let is_own = is_inside || (new.source.is_empty() && own.contains(&new.name));
        let stays_own =
            is_own && here.is_none_or(|old| old.kind == Kind::Local || own.contains(&old.name));
        let is_inherited = new.kind == Kind::Local && new.source.is_empty();
        if (here.is_none() && known.contains(&new)) || stays_own || is_inherited {
            return None;
        }
        Some(match here.or(known.first()) {
            _ if new.kind == Kind::Redirect => {
                (Code::DependencyChanged, name, format!("`{name}` is redirected to {terms}."))
            }
            Some(old)
                if old.kind == Kind::Local && old.source.is_empty() && known.contains(&new) =>
            {
                return None;
            }
            Some(old) => (
                Code::DependencyChanged,
                name,
                format!("`{name}` moves from {} to {terms}.", old.terms()),
            ),
            None => {
                (Code::DependencyAdded, name, format!("`{name}` ({terms}) is a new dependency."))
            }
        })
    };
    listing.new.difference(&listing.old).filter_map(judge).collect()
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
                list.push((
                    name,
                    format!("`{name}` now comes from {}", text::clip(&new.source, 160)),
                ));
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
    for path in case
        .head
        .entries()
        .iter()
        .map(|entry| &entry.path)
        .filter(|path| path.file_name() == "Cargo.toml")
    {
        let manifest = document::parse(path, &case.head.text(path.as_str())?.unwrap_or_default());
        own.extend(
            manifest.and_then(|manifest| document::scalar(document::at(&manifest, "package/name"))),
        );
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
