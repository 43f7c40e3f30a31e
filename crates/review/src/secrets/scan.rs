//! Finds the credentials in a text, a line at a time, in one pass and with nothing to compile.

use std::ops::Range;

use super::{context, shapes, value};

/// A key's header with no body within this many lines is only a mention of one.
const LINES_TO_BODY: u8 = 5;
const SHORTEST_BODY: usize = 32;
const SHORTEST_BODY_START: usize = 24;
const SHORTEST_BODY_TAIL: usize = 4;
const SHORTEST_SHAPED_TOKEN: usize = 20;
const MOST_WORD_PARTS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Named by its issuer's prefix.
    Token(&'static str),
    /// One line of its body.
    PrivateKey,
    WebToken,
    Assigned,
    UrlPassword,
}

impl Kind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Token(name) => name,
            Self::PrivateKey => "a private key",
            Self::WebToken => "a signed web token",
            Self::Assigned => "a password or key",
            Self::UrlPassword => "a URL with a password",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Secret {
    pub kind: Kind,
    pub span: Range<usize>,
}

/// Remembers from line to line whether a private key is open.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Scanner {
    key: Key,
}

#[derive(Debug, Clone, Copy, Default)]
enum Key {
    #[default]
    Closed,
    /// With the lines that are left for its body to start.
    Announced(u8),
    Body,
}

impl Scanner {
    /// The secrets in `line`, in order and apart.
    pub(super) fn line(&mut self, line: &str) -> Vec<Secret> {
        let mut found = self.key_parts(line);
        found.extend(words(line));
        found.sort_by_key(|secret| secret.span.start);
        found.dedup_by(|next, kept| {
            let overlaps = next.span.start < kept.span.end;
            if overlaps {
                kept.span.end = kept.span.end.max(next.span.end);
            }
            overlaps
        });
        found
    }

    /// The parts of a private key in `line`. It must see even the lines that are of no interest.
    pub(super) fn key_parts(&mut self, line: &str) -> Vec<Secret> {
        let header = line.find("-----BEGIN ").and_then(|start| {
            let label = line.get(start + "-----BEGIN ".len()..)?.split_once("-----")?.0;
            label.contains("PRIVATE KEY").then(|| start + "-----BEGIN -----".len() + label.len())
        });
        if header.is_some() {
            self.key = Key::Announced(LINES_TO_BODY);
        }
        if matches!(self.key, Key::Closed) {
            return Vec::new();
        }
        let mut at = header.unwrap_or(0);
        let rest = line.get(at..).unwrap_or_default();
        let body = rest.split("-----END").next().unwrap_or_default();
        let (filled, is_abridged) = (body.trim().len(), body.contains("..."));
        let mut found = Vec::new();
        for part in body.split(|c: char| !is_base64(c)) {
            let is_tail =
                matches!(self.key, Key::Body) && (part.ends_with('=') || part.len() * 2 > filled);
            // Every key's encoding starts in one of a few ways.
            let starts_key =
                ["MI", "MH", "MC4", "b3Blbn"].iter().any(|start| part.starts_with(start));
            let is_body = (part.len() >= SHORTEST_BODY && is_encoded(part))
                || (part.len() >= SHORTEST_BODY_START && starts_key && !is_abridged);
            if is_body || (is_tail && part.len() >= SHORTEST_BODY_TAIL) {
                found.push(Secret { kind: Kind::PrivateKey, span: at..at + part.len() });
                self.key = Key::Body;
            }
            at += part.len();
            at += line.get(at..).and_then(|rest| rest.chars().next()).map_or(0, char::len_utf8);
        }
        self.key = match self.key {
            _ if body.len() < rest.len() => Key::Closed,
            Key::Body if !found.is_empty() => Key::Body,
            Key::Announced(left @ 1..) => Key::Announced(left - 1),
            _ => Key::Closed,
        };
        found
    }
}

fn is_base64(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '+' | '/' | '=')
}

/// Whether it is base64 of something with no pattern to it.
pub(super) fn is_encoded(text: &str) -> bool {
    text.chars().all(is_base64)
        && text.contains(|c: char| c.is_ascii_uppercase())
        && text.contains(|c: char| c.is_ascii_lowercase())
        && !value::is_filler(text)
        && value::looks_generated(text)
}

fn words(line: &str) -> Vec<Secret> {
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-');
    let (mut found, mut at) = (Vec::<Secret>::new(), 0);
    for run in line.as_bytes().chunk_by(|a, b| is_name(a) == is_name(b)) {
        let (start, end) = (at, at + run.len());
        at = end;
        if !run.first().is_some_and(is_name) || found.last().is_some_and(|s| s.span.end >= end) {
            continue;
        }
        let (Some(name), Some(rest)) = (line.get(start..end), line.get(end..)) else { continue };
        let after = |kind, skipped: usize, span: Range<usize>| Secret {
            kind,
            span: end + skipped + span.start..end + skipped + span.end,
        };
        found.extend(token_in(line, start, name).or_else(|| match rest.strip_prefix("://") {
            Some(url) => {
                context::url_password(url).map(|span| after(Kind::UrlPassword, "://".len(), span))
            }
            None => context::assigned(name, rest).and_then(|span| {
                // A value that has a shape is found, and better named, as a word of its own.
                let shaped = rest.get(span.start..).and_then(shaped);
                shaped.is_none().then(|| after(Kind::Assigned, 0, span))
            }),
        }));
    }
    found
}

/// A token that starts with the word at `start`, or after an escape such as `\n` or a `-` in it.
fn token_in(line: &str, start: usize, word: &str) -> Option<Secret> {
    let escaped = line.get(..start).is_some_and(|before| before.ends_with('\\'));
    let inner = word.match_indices(['-', '_']).take(MOST_WORD_PARTS).map(|(at, _)| at + 1);
    [0].into_iter().chain(escaped.then_some(1)).chain(inner).find_map(|offset| {
        let (kind, length) = shaped(line.get(start + offset..)?)?;
        Some(Secret { kind, span: start + offset..start + offset + length })
    })
}

fn shaped(text: &str) -> Option<(Kind, usize)> {
    // Most words are followed too soon by a space to be tokens.
    if !text.as_bytes().get(..SHORTEST_SHAPED_TOKEN)?.iter().all(u8::is_ascii_graphic) {
        return None;
    }
    let token = shapes::token_at(text).map(|(name, length)| (Kind::Token(name), length));
    token.or_else(|| shapes::web_token_at(text).map(|length| (Kind::WebToken, length)))
}
