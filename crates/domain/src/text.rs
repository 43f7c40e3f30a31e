//! Bytes to text, however they were saved, and text made safe to show.

use std::borrow::Cow;
use std::fmt::Write;

pub use crate::wording::{clip, count, list};
use crate::{Error, ErrorCode, Result};

const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";
/// A file with no NUL this near its start is text.
const BINARY_SAMPLE_BYTES: usize = 8192;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8Bom,
    Utf16 {
        big_endian: bool,
        bom: bool,
    },
    /// Not Unicode. It is read as Windows-1252, in which each byte is a character, so nothing is lost.
    Legacy,
}

/// Decodes a file, keeping its line ends. `None` means binary.
///
/// A few NUL bytes do not make a file binary: adding one would hide its lines.
pub fn decode(bytes: &[u8]) -> Option<(Cow<'_, str>, Encoding)> {
    if let Some((text, encoding)) = decode_utf16(bytes) {
        return Some((text.into(), encoding));
    }
    if looks_binary(bytes) {
        return None;
    }
    let (body, encoding) = match bytes.strip_prefix(UTF8_BOM) {
        Some(body) => (body, Encoding::Utf8Bom),
        None => (bytes, Encoding::Utf8),
    };
    Some(match std::str::from_utf8(body) {
        Ok(text) => (text.into(), encoding),
        Err(_) => (bytes.iter().copied().map(windows_1252).collect(), Encoding::Legacy),
    })
}

/// Decodes a file that must be treated as text whatever it holds.
pub fn decode_lossy(bytes: &[u8]) -> Cow<'_, str> {
    decode(bytes).map_or_else(|| String::from_utf8_lossy(bytes), |(text, _)| text)
}

/// The inverse of [`decode`]. `None` when the encoding has no place for one of the characters.
pub fn encode(text: &str, encoding: Encoding) -> Option<Vec<u8>> {
    match encoding {
        Encoding::Utf8 => Some(text.as_bytes().to_vec()),
        Encoding::Utf8Bom => Some([UTF8_BOM, text.as_bytes()].concat()),
        Encoding::Utf16 { big_endian, bom } => {
            let mark = if bom { "\u{FEFF}" } else { "" };
            let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
            Some(mark.encode_utf16().chain(text.encode_utf16()).flat_map(to_bytes).collect())
        }
        Encoding::Legacy => text.chars().map(windows_1252_byte).collect(),
    }
}

/// Decodes a file that a person wrote for Ambit, with `\n` line ends.
///
/// A legacy code page is refused: a guess could turn a forbidden path into another name.
pub fn decode_document(name: &str, bytes: &[u8], limit: usize) -> Result<String> {
    let refuse =
        |code, message: String, help| Error::new(code, message).with_path(name).with_help(help);
    if bytes.len() > limit {
        let message = format!("{name} is larger than the limit of {} KiB", limit / 1024);
        return Err(refuse(ErrorCode::Limit, message, "Split it into smaller files."));
    }
    let Some((text, encoding)) = decode(bytes).filter(|(text, _)| !text.contains('\0')) else {
        let message = format!("{name} is not UTF-8 or UTF-16 text");
        return Err(refuse(ErrorCode::Input, message, "Save it as UTF-8."));
    };
    let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
    if encoding == Encoding::Legacy {
        let line = text.lines().position(|line| !line.is_ascii()).map_or(1, line_number);
        let message = format!("{name} is saved in a legacy encoding");
        return Err(refuse(ErrorCode::Input, message, "Save it as UTF-8.").with_line(line, &text));
    }
    Ok(text)
}

fn decode_utf16(bytes: &[u8]) -> Option<(String, Encoding)> {
    let (body, big_endian, bom) = match bytes {
        [0xFF, 0xFE, body @ ..] => (body, false, true),
        [0xFE, 0xFF, body @ ..] => (body, true, true),
        [1..=0x7F, 0, 1..=0x7F, 0, ..] => (bytes, false, false),
        [0, 1..=0x7F, 0, 1..=0x7F, ..] => (bytes, true, false),
        _ => return None,
    };
    let (pairs, []) = body.as_chunks::<2>() else { return None };
    let from_bytes = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let units = pairs.iter().copied().map(from_bytes);
    let text: String = char::decode_utf16(units).collect::<Result<_, _>>().ok()?;
    // With no mark, UTF-16 is only a guess, and only mostly-ASCII text supports it.
    let plausible = bom || text.chars().filter(char::is_ascii).count() * 2 > pairs.len();
    if !plausible || looks_binary(text.as_bytes()) {
        return None;
    }
    Some((text, Encoding::Utf16 { big_endian, bom }))
}

fn looks_binary(bytes: &[u8]) -> bool {
    let sample = bytes.get(..BINARY_SAMPLE_BYTES).unwrap_or(bytes);
    let controls =
        || bytes.iter().filter(|&&b| b < 0x20 && !matches!(b, b'\t'..=b'\r' | 0x1B)).count();
    sample.contains(&0) && (std::str::from_utf8(bytes).is_err() || controls() * 10 > bytes.len())
}

/// The bytes 0x80 to 0x9F, in which Windows-1252 differs from Latin-1. Five have no character.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

fn windows_1252(byte: u8) -> char {
    match byte {
        0x80..=0x9F => WINDOWS_1252.chars().nth(usize::from(byte - 0x80)).unwrap_or_default(),
        _ => char::from(byte),
    }
}

fn windows_1252_byte(c: char) -> Option<u8> {
    match u8::try_from(c) {
        Ok(byte) if windows_1252(byte) == c => Some(byte),
        _ => (0x80..=0x9F).zip(WINDOWS_1252.chars()).find(|(_, own)| *own == c).map(|(at, _)| at),
    }
}

/// `text` with a line feed for each lone carriage return, which Python and pip take for a line end.
/// Every offset stays as it was.
pub fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if text.split('\r').skip(1).all(|rest| rest.starts_with('\n')) {
        return text.into();
    }
    let lines: Vec<_> = text.split("\r\n").map(|part| part.replace('\r', "\n")).collect();
    lines.join("\r\n").into()
}

/// The number, counted from 1, of the line at a zero-based index.
pub fn line_number(index: usize) -> u32 {
    u32::try_from(index).unwrap_or(u32::MAX).saturating_add(1)
}

/// Whether a character reorders or hides the text around it without being seen.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{061C}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FEFF}' | '\u{E0000}'..='\u{E007F}')
}

/// `text` on one line, with each character that could steer a terminal written as an escape.
pub fn visible(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || is_invisible(c) || crate::path::escaped_byte(c).is_some();
    if !text.contains(steers) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        match crate::path::escaped_byte(c) {
            Some(byte) => _ = write!(shown, "\\x{byte:02x}"),
            None if steers(c) => shown.extend(c.escape_default()),
            None => shown.push(c),
        }
    }
    shown.into()
}

/// `word` as a POSIX shell would need it typed.
pub fn shell_quote(word: &str) -> Cow<'_, str> {
    if !word.is_empty()
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "_-./:=@%+,".contains(c))
    {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''")).into()
}

/// The line that a shell splits into `words`.
pub fn shell_line(words: &[impl AsRef<str>]) -> String {
    words.iter().map(|word| shell_quote(word.as_ref())).collect::<Vec<_>>().join(" ")
}

#[doc(hidden)]
pub fn is_identifier_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether `text` holds `name`, other than as a part of a longer name.
#[doc(hidden)]
pub fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(start, _)| {
        let (before, after) = (text.get(..start), text.get(start + name.len()..));
        !before.unwrap_or_default().ends_with(is_identifier_part)
            && !after.unwrap_or_default().starts_with(is_identifier_part)
    })
}

/// Whether `word` is in `list`, a table of words with spaces between them.
#[doc(hidden)]
pub fn among(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|entry| entry == word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_1252_keeps_its_punctuation_and_every_byte() {
        assert_eq!(decode_lossy(b"Don\x92t pay \x805 \x96 caf\xE9"), "Don’t pay €5 – café");
        let bytes: Vec<u8> = (1..=u8::MAX).collect();
        assert_eq!(encode(&decode_lossy(&bytes), Encoding::Legacy), Some(bytes));
    }

    #[test]
    fn every_encoding_round_trips() {
        let utf16 = |big_endian, bom| Encoding::Utf16 { big_endian, bom };
        let all = [
            Encoding::Utf8,
            Encoding::Utf8Bom,
            Encoding::Legacy,
            utf16(true, true),
            utf16(false, true),
            utf16(true, false),
            utf16(false, false),
        ];
        for encoding in all {
            let bytes = encode("name: café\r\n", encoding).unwrap();
            assert_eq!(decode(&bytes), Some(("name: café\r\n".into(), encoding)));
        }
    }

    #[test]
    fn one_nul_does_not_hide_text() {
        assert!(decode(b"# \0\nprint('a long enough line')\n").is_some());
        assert!(decode(b"\x89PNG\0\0").is_none());
    }

    #[test]
    fn a_document_in_a_code_page_names_the_line() {
        let error = decode_document("p.yaml", b"a: 1\r\nb: caf\xE9\r\n", 100).unwrap_err();
        assert_eq!(
            (error.line, error.message.as_str()),
            (Some(2), "p.yaml is saved in a legacy encoding")
        );
    }

    #[test]
    fn terminal_escapes_become_text() {
        assert_eq!(visible("a\x1b[2J\n\u{202E}é"), r"a\u{1b}[2J\n\u{202e}é");
    }
}
