//! Paths inside the repository.

use std::borrow::{Borrow, Cow};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::{Error, Result};

/// A path relative to the repository's root, with `/` between names and no `.` or `..`.
/// The root itself is the empty path. Cloning is cheap.
///
/// Git names are bytes. A byte that is not UTF-8 is held as a private-use character, so that
/// [`RepoPath::to_bytes`] gives back exactly the name that git reported.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RepoPath(Arc<str>);

const ESCAPE_BASE: u32 = 0x10_FF00;

pub(crate) fn escaped_byte(c: char) -> Option<u8> {
    u8::try_from(u32::from(c).checked_sub(ESCAPE_BASE)?).ok().filter(|byte| !byte.is_ascii())
}

/// As `rsplit_once`, which takes several times as long on text this short. It is asked of every file.
fn split_at_last(text: &str, mark: u8) -> Option<(&str, &str)> {
    let at = text.bytes().rposition(|byte| byte == mark)?;
    text.get(..at).zip(text.get(at + 1..))
}

impl RepoPath {
    pub fn root() -> Self {
        Self::default()
    }

    /// A name exactly as git or the file system reported it.
    pub fn from_git(bytes: &[u8]) -> Self {
        if let Some(plain) = std::str::from_utf8(bytes).ok().filter(|text| text.is_ascii()) {
            return Self(plain.into());
        }
        let escape = |byte: &u8| char::from_u32(ESCAPE_BASE + u32::from(*byte));
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            for c in chunk.valid().chars() {
                match escaped_byte(c) {
                    Some(_) => {
                        text.extend(c.encode_utf8(&mut [0; 4]).as_bytes().iter().filter_map(escape))
                    }
                    None => text.push(c),
                }
            }
            text.extend(chunk.invalid().iter().filter_map(escape));
        }
        Self(text.into())
    }

    pub fn to_bytes(&self) -> Cow<'_, [u8]> {
        if self.0.is_ascii() {
            return self.0.as_bytes().into();
        }
        let mut bytes = Vec::with_capacity(self.0.len());
        for c in self.0.chars() {
            match escaped_byte(c) {
                Some(byte) => bytes.push(byte),
                None => bytes.extend(c.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        bytes.into()
    }

    /// Follows `relative` from this folder, by names alone. `None` when it leaves the repository.
    pub fn join(&self, relative: &str) -> Option<Self> {
        if relative.starts_with('/') {
            return None;
        }
        let mut names: Vec<&str> = self.names().collect();
        for name in relative.split('/') {
            match name {
                "" | "." => {}
                ".." => _ = names.pop()?,
                _ => names.push(name),
            }
        }
        Some(Self(names.join("/").into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub fn names(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.0.split('/').filter(|name| !name.is_empty())
    }

    pub fn file_name(&self) -> &str {
        split_at_last(&self.0, b'/').map_or(&self.0, |(_, name)| name)
    }

    pub fn extension(&self) -> Option<&str> {
        let (stem, extension) = split_at_last(self.file_name(), b'.')?;
        if stem.is_empty() { None } else { Some(extension) }
    }

    /// The file's name up to its first dot.
    #[doc(hidden)]
    pub fn stem(&self) -> &str {
        self.file_name().split('.').next().unwrap_or_default()
    }

    /// The folder that holds this path; `None` for the root.
    pub fn parent(&self) -> Option<Self> {
        if self.is_root() {
            return None;
        }
        Some(Self(split_at_last(&self.0, b'/').map_or("", |(folder, _)| folder).into()))
    }

    /// The folders above this path, nearest first, ending with the root.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(self.parent(), Self::parent)
    }

    /// The rest of this path below `folder`: empty for the folder itself, `None` for a path elsewhere.
    pub fn below(&self, folder: &Self) -> Option<&str> {
        let rest = self.0.strip_prefix(folder.as_str())?;
        if folder.is_root() || rest.is_empty() { Some(rest) } else { rest.strip_prefix('/') }
    }

    pub fn is_within(&self, folder: &Self) -> bool {
        self.below(folder).is_some()
    }

    /// The error for a path that leaves the repository.
    pub fn outside(text: &str) -> Error {
        Error::usage(format!("`{text}` is outside the repository"))
            .with_help("Name a path below the repository's root.")
    }
}

impl FromStr for RepoPath {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::root().join(text).ok_or_else(|| Self::outside(text))
    }
}

impl Borrow<str> for RepoPath {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for RepoPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if self.is_root() { "." } else { &self.0 })
    }
}

impl fmt::Debug for RepoPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

serde_as_text!(RepoPath);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_round_trip() {
        let mut random = fastrand::Rng::with_seed(1);
        let alphabet: [&[u8]; 6] =
            [b"a", b"\xFF", "é".as_bytes(), "\u{10FFFF}".as_bytes(), b"\xF4\x8F", b"\n"];
        for _ in 0..2000 {
            let bytes: Vec<u8> =
                (0..random.usize(..6)).flat_map(|_| alphabet[random.usize(..6)]).copied().collect();
            assert_eq!(RepoPath::from_git(&bytes).to_bytes(), bytes);
        }
    }

    #[test]
    fn joining_cannot_leave_the_root() {
        let shop: RepoPath = "shop".parse().unwrap();
        assert_eq!(shop.join("./a/../../docs/").unwrap().as_str(), "docs");
        assert_eq!(shop.join("../.."), None);
        assert_eq!(shop.join("/etc"), None);
    }

    #[test]
    fn a_shared_prefix_is_not_a_folder() {
        assert!(!RepoPath::from_git(b"shopping/a").is_within(&RepoPath::from_git(b"shop")));
        assert!(RepoPath::from_git(b"shop/a").is_within(&RepoPath::from_git(b"shop")));
    }
}
