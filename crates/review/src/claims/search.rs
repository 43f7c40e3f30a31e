//! Claims about paths and text, tested against the bytes of the tree.

use ambit_domain::{Blob, Entry, PathPattern, RepoPath, Result, Tree, text};
use memchr::memmem::Finder;

use super::{MOST_EVIDENCE, Outcome};

/// How many of the paths that exist a claim cites.
const MOST_PATHS: usize = 5;
/// A saved plan names its format within so many characters.
const PLAN_HEADER_CHARS: usize = 64;

fn covered<'t>(tree: &'t dyn Tree, path: &str) -> Result<Vec<&'t Entry>> {
    let pattern = PathPattern::parse_in(&RepoPath::root(), path, |path| tree.has(path.as_str()))?;
    Ok(tree.entries().iter().filter(|entry| pattern.covers(&entry.path)).collect())
}

fn missing(path: &str) -> Outcome {
    Outcome::refuted(format!("the tree has no {path}"), Vec::new())
}

pub(super) fn exists(tree: &dyn Tree, path: &str) -> Result<Outcome> {
    let found: Vec<_> =
        covered(tree, path)?.iter().take(MOST_PATHS).map(|entry| entry.path.to_string()).collect();
    Ok(if found.is_empty() { missing(path) } else { Outcome::proven(found) })
}

pub(super) fn contains(tree: &dyn Tree, path: &str, sought: &str) -> Result<Outcome> {
    let entries = covered(tree, path)?;
    if entries.is_empty() {
        return Ok(missing(path));
    }
    let Occurrences { places, unlisted, unread } = search(tree, entries, sought, None)?;
    Ok(match unread {
        _ if !places.is_empty() => Outcome { unlisted, ..Outcome::proven(places) },
        Some(large) => too_large(&large),
        None => Outcome::refuted(format!("the text is not in {path}"), Vec::new()),
    })
}

pub(super) fn count(tree: &dyn Tree, wanted: usize, sought: &str, claim: &str) -> Result<Outcome> {
    let Occurrences { places, unlisted, unread } =
        search(tree, tree.entries(), sought, Some(claim))?;
    let total = places.len() + unlisted;
    Ok(match unread {
        Some(large) if total <= wanted => too_large(&large),
        _ if total != wanted => {
            let reason = format!("the text occurs {}", text::count(total, "time"));
            Outcome { unlisted, ..Outcome::refuted(reason, places) }
        }
        _ if places.is_empty() => {
            let files = text::count(tree.entries().len(), "file");
            Outcome::proven(vec![format!("no match in {files}")])
        }
        _ => Outcome { unlisted, ..Outcome::proven(places) },
    })
}

fn too_large(path: &RepoPath) -> Outcome {
    Outcome::untested(format!("{path} is too large to search"))
}

#[derive(Default)]
struct Occurrences {
    /// `path:line` for the first occurrences. The rest are only counted.
    places: Vec<String>,
    unlisted: usize,
    unread: Option<RepoPath>,
}

/// Where `claim` itself is written down, as in a saved plan or a workflow, is not an occurrence.
fn search<'t>(
    tree: &dyn Tree,
    entries: impl IntoIterator<Item = &'t Entry>,
    sought: &str,
    claim: Option<&str>,
) -> Result<Occurrences> {
    let (finder, mut found) = (Finder::new(sought), Occurrences::default());
    let form = claim.and_then(|claim| claim.strip_suffix(sought));
    for entry in entries {
        let Blob::Bytes(bytes) = tree.blob(entry)? else {
            found.unread = Some(entry.path.clone());
            continue;
        };
        let decoded = text::decode(&bytes).map(|(text, _)| {
            if sought.contains('\n') { text.replace("\r\n", "\n").into() } else { text }
        });
        if claim.zip(decoded.as_deref()).is_some_and(|(claim, text)| is_plan_with(text, claim)) {
            continue;
        }
        let content = decoded.as_deref().map_or(&*bytes, str::as_bytes);
        let (mut line, mut counted) = (1, 0);
        for at in finder.find_iter(content) {
            let before = content.get(..at).unwrap_or_default();
            line += memchr::memchr_iter(b'\n', before.get(counted..).unwrap_or_default()).count();
            counted = at;
            if form.is_some_and(|form| before.ends_with(form.as_bytes())) {
                continue;
            }
            if found.places.len() < MOST_EVIDENCE {
                found.places.push(format!("{}:{line}", entry.path));
            } else {
                found.unlisted += 1;
            }
        }
    }
    Ok(found)
}

fn is_plan_with(text: &str, claim: &str) -> bool {
    text::clip(text, PLAN_HEADER_CHARS).contains("\"ambit.plan/")
        && serde_json::from_str::<ambit_domain::Plan>(text)
            .is_ok_and(|plan| plan.claims.iter().any(|made| made == claim))
}
