//! Dependencies that a change adds, or moves to another version or source, and code that it has
//! run on install.
//!
//! Removing a dependency, moving one between tables or manifests, and depending on another of the
//! repository's own packages are silent: none of them brings in new code.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Code, FileChange, Notes, Observation, Result, Version, text};
use ambit_ecosystems::Ecosystem;
use ambit_ecosystems::dependencies::{
    Dependency, DependencyKind, is_foreign, is_lockfile, is_manifest, reader_of,
};

use crate::case::Case;
use crate::unread::Unread;
use crate::wording::{excerpt, line_of};

mod install;
#[cfg(test)]
mod tests;

/// A manifest's further findings of one kind are folded into one.
const MOST_PER_FILE: usize = 4;
/// How many packages one message names, of a manifest and of a lockfile.
const MOST_FOLDED_NAMES: usize = 20;
const MOST_LOCKED_NAMES: usize = 6;
const SOURCE_CHARS: usize = 160;

/// One changed manifest or lockfile.
struct Listing<'a> {
    file: &'a FileChange,
    ecosystem: Ecosystem,
    old: BTreeSet<Dependency>,
    new: BTreeSet<Dependency>,
}

pub(crate) fn read(case: &Case) -> Result<(Notes, Unread)> {
    let (mut notes, mut unread, mut listings) = (Notes::default(), Unread::default(), Vec::new());
    for file in case.change.files.iter().filter(|file| !is_foreign(&file.path)) {
        notes.observations.extend(install::new_install_code(file, case.head));
        let Some((ecosystem, _)) = reader_of(&file.path) else { continue };
        let [old, new] =
            [&file.old, &file.new].map(|side| side.as_ref().map_or(Some(Vec::new()), listed));
        if new.is_none() && old.is_some() && file.old.is_some() {
            // A package manager may well read what Ambit cannot.
            let message = "Ambit can no longer read the dependencies here, so it cannot tell that they are the same.";
            let found = Observation::new(Code::DependencyChanged, message).at(&file.path);
            notes.observe(found.help("Mend the file's syntax, or have the operator review it."));
            unread.reported.insert(file.path.clone());
        } else if old.is_none() || new.is_none() {
            unread.malformed.insert(file.path.clone());
        }
        let [old, new] = [old, new].map(|listed| listed.into_iter().flatten().collect());
        listings.push(Listing { file, ecosystem, old, new });
    }
    notes.observations.extend(compare(listings, case)?);
    Ok((notes, unread))
}

fn listed(version: &Version) -> Option<Vec<Dependency>> {
    let (_, read) = reader_of(&version.path)?;
    read(&version.path, &text::with_line_feeds(version.text()?))
}

fn compare(listings: Vec<Listing>, case: &Case) -> Result<Vec<Observation>> {
    let (lockfiles, manifests): (Vec<_>, Vec<_>) =
        listings.into_iter().partition(|listing| is_lockfile(&listing.file.path));
    let before = old_by_name(&manifests);
    let workspace_name = |listing: &Listing| {
        let old = listing.file.old.as_ref()?;
        (listing.ecosystem.support().packaging.workspace_name)(&old.path, old.text()?)
    };
    let own: BTreeSet<_> = manifests.iter().filter_map(workspace_name).collect();
    let (mut found, mut explained) = (Vec::new(), BTreeSet::new());
    for manifest in &manifests {
        let demands = new_demands(manifest, &before, &own, case);
        if !demands.is_empty() {
            explained.insert(manifest.ecosystem);
        }
        found.extend(report_manifest(manifest.file, &demands));
    }
    for mut lockfile in lockfiles {
        if lockfile.new.difference(&lockfile.old).any(|new| new.kind == DependencyKind::Local) {
            let own = (lockfile.ecosystem.support().packaging.own_locked_packages)(case.head)?;
            let is_own =
                |new: &Dependency| new.kind == DependencyKind::Local && own.contains(&new.name);
            lockfile.new.retain(|new| !is_own(new));
        }
        // A first lockfile only records what its manifest already allows.
        let is_first = lockfile.file.old.is_none() && declares_any(&lockfile, case)?;
        let is_explained = is_first || explained.contains(&lockfile.ecosystem);
        found.extend(report_lockfile(&lockfile, is_explained));
    }
    Ok(found)
}

type ByName<'d> = BTreeMap<(Ecosystem, &'d str), Vec<&'d Dependency>>;

fn old_by_name<'d>(listings: &'d [Listing]) -> ByName<'d> {
    let mut map = ByName::new();
    for listing in listings {
        for old in &listing.old {
            map.entry((listing.ecosystem, &old.name)).or_default().push(old);
        }
    }
    map
}

fn version_and_source(dependency: &Dependency) -> String {
    let described = match (dependency.version.as_str(), dependency.source.as_str()) {
        ("", "") if dependency.is_inherited() => "the workspace",
        ("", "") => "any version",
        (only, "") | ("", only) => only,
        (version, source) => &format!("{version} at {source}"),
    };
    excerpt(described, SOURCE_CHARS)
}

/// What a manifest newly asks for.
struct Demand<'l> {
    code: Code,
    name: &'l str,
    message: String,
}

/// `before` holds what all the changed manifests declared, and `own` the names of their packages.
fn new_demands<'l>(
    listing: &'l Listing,
    before: &ByName,
    own: &BTreeSet<String>,
    case: &Case,
) -> Vec<Demand<'l>> {
    let folder = listing.file.path.parent().unwrap_or_default();
    let judge = |new: &'l Dependency| {
        let (name, terms) = (new.name.as_str(), version_and_source(new));
        let known = before.get(&(listing.ecosystem, name)).map_or(&[][..], Vec::as_slice);
        let here = known.iter().find(|old| listing.old.contains(old));
        let is_inside = new.kind == DependencyKind::Local
            && folder.join(&new.source).is_some_and(|path| case.head.has(path.as_str()));
        let is_own = is_inside || (new.source.is_empty() && own.contains(name));
        let was_own =
            here.is_none_or(|old| old.kind == DependencyKind::Local || own.contains(name));
        let has_moved_here = known.contains(&new) && here.is_none_or(|old| old.is_inherited());
        if has_moved_here || (is_own && was_own) || new.is_inherited() {
            return None;
        }
        let (code, message) = match here.or(known.first()) {
            _ if new.kind == DependencyKind::Redirect => {
                (Code::DependencyChanged, format!("`{name}` is redirected to {terms}."))
            }
            Some(old) => {
                let before = version_and_source(old);
                (Code::DependencyChanged, format!("`{name}` moves from {before} to {terms}."))
            }
            None => (Code::DependencyAdded, format!("`{name}` ({terms}) is a new dependency.")),
        };
        Some(Demand { code, name, message })
    };
    listing.new.difference(&listing.old).filter_map(judge).collect()
}

fn report_manifest(file: &FileChange, demands: &[Demand]) -> Vec<Observation> {
    let mut found = Vec::new();
    for code in [Code::DependencyAdded, Code::DependencyChanged] {
        let mut demands = demands.iter().filter(|demand| demand.code == code);
        for demand in demands.by_ref().take(MOST_PER_FILE) {
            let line = line_of(file, demand.name);
            found.push(Observation::new(code, &demand.message).at(&file.path).line(line));
        }
        let rest: Vec<_> = demands.map(|demand| format!("`{}`", demand.name)).collect();
        if !rest.is_empty() {
            let message = format!("The same goes for {}.", text::list(rest, MOST_FOLDED_NAMES));
            found.push(Observation::new(code, message).at(&file.path));
        }
    }
    found
}

/// What follows from a manifest's own finding is only a warning. A new source or checksum never does.
fn report_lockfile(listing: &Listing, explained: bool) -> Vec<Observation> {
    let before = old_by_name(std::slice::from_ref(listing));
    let packaging = &listing.ecosystem.support().packaging;
    let sources: BTreeSet<_> =
        listing.old.iter().map(|old| old.source.as_str()).chain([""]).collect();
    let (mut added, mut moved, mut suspect) = (Vec::new(), Vec::new(), Vec::new());
    for new in listing.new.difference(&listing.old) {
        let (name, now) = (new.name.as_str(), version_and_source(new));
        let known = before.get(&(listing.ecosystem, name)).map_or(&[][..], Vec::as_slice);
        let same =
            known.iter().find(|old| (&old.version, &old.source) == (&new.version, &new.source));
        match (same, known.first()) {
            (Some(old), _) if checksums_clash(&old.checksum, &new.checksum) => {
                suspect.push((name, format!("`{name}` {} has another checksum", new.version)));
            }
            _ if same.is_some() || packaging.locks_unused_versions => {}
            (_, old) if !sources.contains(new.source.as_str()) && (old.is_some() || !explained) => {
                let list = if old.is_some() { &mut suspect } else { &mut added };
                let source = excerpt(&new.source, SOURCE_CHARS);
                list.push((name, format!("`{name}` now comes from {source}")));
            }
            (_, Some(old)) => {
                moved.push((name, format!("`{name}` {} to {now}", version_and_source(old))))
            }
            (_, None) => added.push((name, format!("`{name}` {now}"))),
        }
    }
    let mut found = Vec::new();
    for (code, start, entries, mitigated) in [
        (Code::DependencyAdded, "The lockfile adds", added, explained),
        (Code::DependencyChanged, "The lockfile moves", moved, explained),
        (Code::DependencyChanged, "In the lockfile,", suspect, false),
    ] {
        let Some((first, _)) = entries.first() else { continue };
        let named = text::list(entries.iter().map(|(_, entry)| entry), MOST_LOCKED_NAMES);
        let seen = Observation::new(code, format!("{start} {named}.")).at(&listing.file.path);
        found.push(Observation { line: line_of(listing.file, first), mitigated, ..seen });
    }
    found
}

/// Whether two checksums of one version disagree. Those of different algorithms cannot.
fn checksums_clash(old: &str, new: &str) -> bool {
    let [old_algorithm, new_algorithm] = [old, new].map(|sum| Some(sum.split_once(['-', ':'])?.0));
    !old.is_empty() && !new.is_empty() && old != new && old_algorithm == new_algorithm
}

/// Whether a manifest that the lockfile could be for has dependencies.
fn declares_any(lockfile: &Listing, case: &Case) -> Result<bool> {
    let folder = lockfile.file.path.parent().unwrap_or_default();
    for path in case.head.below(folder.as_str()).iter().map(|entry| &entry.path) {
        if is_manifest(path)
            && let Some((ecosystem, read)) = reader_of(path)
            && ecosystem == lockfile.ecosystem
        {
            let text = case.head.text(path.as_str())?.unwrap_or_default();
            if read(path, &text).is_some_and(|listed| !listed.is_empty()) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
