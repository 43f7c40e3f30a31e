//! Credentials: finds those that a change adds, and keeps them out of whatever Ambit writes.
//!
//! Invariant: no observation holds any part of a secret.

use ambit_domain::{Code, FileChange, Notes, Observation, RepoPath, Result, Tree};
use ambit_syntax::testing;
use memchr::memmem;

use crate::Case;

mod context;
mod public;
mod redact;
mod scan;
mod shapes;
#[cfg(test)]
mod tests;
mod value;

pub use redact::{Redactor, redact};
use scan::{Kind, Scanner};

/// Each value costs a search of the base, so only so many are looked for there.
const MOST_SOUGHT: usize = 256;
const MOST_PER_FILE: usize = 10;
/// A value's name is this near, and a minified line is long.
const NAME_DISTANCE: usize = 80;

struct AddedSecret<'a> {
    path: &'a RepoPath,
    line: u32,
    kind: Kind,
    value: &'a str,
    is_public: bool,
}

pub(crate) fn read(case: &Case) -> Result<Notes> {
    let mut notes = Notes::default();
    let mut found: Vec<_> = case.change.files.iter().flat_map(added).collect();
    drop_known(&mut found, case)?;
    // A key is one secret, however many lines it has.
    found.dedup_by(|next, kept| {
        next.path == kept.path && (next.kind, kept.kind) == (Kind::PrivateKey, Kind::PrivateKey)
    });
    for in_file in found.chunk_by(|a, b| a.path == b.path) {
        let mut graded: Vec<_> =
            in_file.iter().map(|found| (is_test_material(found, case.base), found)).collect();
        graded.sort_by_key(|(for_tests, found)| (*for_tests, found.is_public));
        for (for_tests, found) in graded.into_iter().take(MOST_PER_FILE) {
            let message = format!("An added line holds what looks like {}.", found.kind.name());
            let mut seen =
                Observation::new(Code::SecretAdded, message).at(found.path).line(found.line);
            if found.is_public {
                seen = seen.acceptable().help(
                    "Such a key may be public by design. If it is restricted to what any visitor may do, the operator can approve it.",
                );
            }
            notes.observe(if for_tests { seen.mitigated() } else { seen });
        }
    }
    Ok(notes)
}

/// The secrets on the lines that the change wrote.
fn added(file: &FileChange) -> Vec<AddedSecret<'_>> {
    let mut scanner = Scanner::default();
    let mut found = Vec::new();
    for (line, text) in (1..).zip(file.new_text().unwrap_or_default().lines()) {
        // A key's body can be replaced under a header that stays.
        if !file.adds_line(line) {
            scanner.key_parts(text);
            continue;
        }
        found.extend(scanner.line(text).into_iter().filter_map(|secret| {
            let near = text.floor_char_boundary(secret.span.start.saturating_sub(NAME_DISTANCE));
            let (before, value) = (text.get(near..secret.span.start)?, text.get(secret.span)?);
            let is_public = public::is_by_design(secret.kind, value, before);
            Some(AddedSecret { path: &file.path, line, kind: secret.kind, value, is_public })
        }));
    }
    found
}

/// Drops the values that the base already holds: moving one leaks nothing new.
fn drop_known(found: &mut Vec<AddedSecret>, case: &Case) -> Result<()> {
    let is_in =
        |text: &[u8], found: &AddedSecret| memmem::find(text, found.value.as_bytes()).is_some();
    let mut unsought = found.split_off(found.len().min(MOST_SOUGHT));
    for old in case.change.files.iter().filter_map(FileChange::old_text) {
        found.retain(|found| !is_in(old.as_bytes(), found));
    }
    for entry in case.base.entries() {
        if found.is_empty() {
            break;
        }
        if let Some(bytes) = case.base.bytes(entry.path.as_str())? {
            found.retain(|found| !is_in(&bytes, found));
        }
    }
    found.append(&mut unsought);
    Ok(())
}

/// Tests need passwords and keys of their own. An issuer's token is real wherever it stands, and a
/// private key counts as a throwaway only where the base's tests already keep some.
fn is_test_material(found: &AddedSecret, base: &dyn Tree) -> bool {
    let is_test_key = |path: &RepoPath| {
        matches!(path.extension(), Some("key" | "pem")) && testing::is_test_path(path)
    };
    testing::is_test_path(found.path)
        && match found.kind {
            Kind::Token(_) => false,
            Kind::PrivateKey => base.entries().iter().any(|entry| is_test_key(&entry.path)),
            Kind::WebToken | Kind::Assigned | Kind::UrlPassword => true,
        }
}
