//! Identifiers: git object ids, SHA-256 digests and points in time.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use crate::{Error, ErrorCode, Result};

const SHA1_BYTES: usize = 20;
const SHA256_BYTES: usize = 32;
const SHORT_OBJECT_ID_DIGITS: usize = 7;
const SHORT_DIGEST_DIGITS: usize = 12;
const QUOTED_ID_CHARS: usize = 80;

/// A git commit, tree or blob, in a SHA-1 or SHA-256 repository.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId {
    bytes: [u8; SHA256_BYTES],
    len: u8,
}

impl ObjectId {
    /// Stands in for the id of content that git has not stored.
    pub fn of_unstored(content: &[u8]) -> Self {
        Self { bytes: Digest::of(content).0, len: SHA256_BYTES as u8 }
    }

    pub fn from_bytes(raw: &[u8]) -> Option<Self> {
        let len = u8::try_from(raw.len())
            .ok()
            .filter(|len| matches!(usize::from(*len), SHA1_BYTES | SHA256_BYTES))?;
        let mut bytes = [0; SHA256_BYTES];
        bytes.get_mut(..raw.len())?.copy_from_slice(raw);
        Some(Self { bytes, len })
    }

    pub fn as_bytes(&self) -> &[u8] {
        self.bytes.get(..usize::from(self.len)).unwrap_or_default()
    }

    pub fn short(&self) -> String {
        self.to_string().chars().take(SHORT_OBJECT_ID_DIGITS).collect()
    }
}

impl FromStr for ObjectId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match parse_hex(text) {
            Some((bytes, len @ (SHA1_BYTES | SHA256_BYTES))) => Ok(Self { bytes, len: len as u8 }),
            _ => Err(malformed("git object id", text)),
        }
    }
}

impl fmt::Display for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_hex(self.as_bytes(), f)
    }
}

impl fmt::Debug for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

serde_as_text!(ObjectId);

/// A SHA-256 digest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest(pub [u8; SHA256_BYTES]);

impl Digest {
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(Sha256::digest(bytes).into())
    }

    /// Digests a sequence, so that no two sequences run together into the same bytes.
    pub fn of_parts(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut hasher = Sha256::new();
        for part in parts {
            hasher.update((part.as_ref().len() as u64).to_be_bytes());
            hasher.update(part);
        }
        Self(hasher.finalize().into())
    }

    /// The twelve digits by which people name a plan or a finding.
    pub fn short(&self) -> String {
        self.to_string().chars().take(SHORT_DIGEST_DIGITS).collect()
    }
}

impl FromStr for Digest {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match parse_hex(text) {
            Some((bytes, SHA256_BYTES)) => Ok(Self(bytes)),
            _ => Err(malformed("SHA-256 digest", text)),
        }
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_hex(&self.0, f)
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

serde_as_text!(Digest);

/// A UTC time in RFC 3339 form. `ambit-infra` reads the clock.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Timestamp(pub String);

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// The first bytes that `text` spells, and how many it spells in all.
fn parse_hex(text: &str) -> Option<([u8; SHA256_BYTES], usize)> {
    let digit = |c: u8| char::from(c).to_digit(16).and_then(|value| u8::try_from(value).ok());
    let (pairs, []) = text.as_bytes().as_chunks::<2>() else { return None };
    let mut bytes = [0; SHA256_BYTES];
    for (byte, &[high, low]) in bytes.iter_mut().zip(pairs) {
        *byte = digit(high)? << 4 | digit(low)?;
    }
    Some((bytes, pairs.len()))
}

fn write_hex(bytes: &[u8], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    f.write_str(&digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect::<String>())
}

fn malformed(what: &str, text: &str) -> Error {
    Error::new(
        ErrorCode::Input,
        format!("`{}` is not a {what}", crate::text::clip(text, QUOTED_ID_CHARS)),
    )
}
