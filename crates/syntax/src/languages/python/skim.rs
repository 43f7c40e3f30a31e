//! Picks the import statements and dotted strings out of Python text in one pass over its bytes.
//!
//! `import` is a reserved word, so outside strings and comments it always belongs to an import.

use std::collections::HashSet;

use crate::facts::{Import, ImportKind};

const MENTION_BYTES: usize = 200;

#[derive(Default)]
pub(super) struct Skimmed {
    /// One import statement a line.
    pub(super) statements: String,
    /// The line of the file on which each starts.
    pub(super) lines: Vec<u32>,
    pub(super) mentions: Vec<Import>,
    /// Every string and bracket is closed.
    pub(super) well_formed: bool,
}

struct Scanner<'t> {
    text: &'t str,
    at: usize,
    line: u32,
}

pub(super) fn skim(text: &str) -> Skimmed {
    let mut skimmed = Skimmed { well_formed: true, ..Skimmed::default() };
    let mut scanner = Scanner { text, at: 0, line: 1 };
    let (mut from, mut open_brackets, mut mentioned) = (None, 0_isize, HashSet::new());
    while let Some(byte) = scanner.peek() {
        let (start, line) = (scanner.at, scanner.line);
        match byte {
            b'#' => scanner.skip_while(|byte| byte != b'\n'),
            b'\\' => scanner.skip_escape(),
            b'"' | b'\'' => match scanner.string(byte) {
                Some(content) => {
                    let module = named_module(content, text.get(..start).unwrap_or_default());
                    if let Some((kind, module)) = module.filter(|found| mentioned.insert(*found)) {
                        skimmed.mentions.push(Import::new(kind, module, line));
                    }
                }
                None => skimmed.well_formed = false,
            },
            _ if is_word(byte) => {
                scanner.skip_while(is_word);
                match scanner.since(start) {
                    "from" => from = Some((start, line)),
                    "import" => {
                        let (start, line) = from.take().unwrap_or((start, line));
                        skimmed.well_formed &= scanner.skip_imported_names();
                        push_on_one_line(&mut skimmed.statements, scanner.since(start));
                        skimmed.lines.push(line);
                    }
                    _ => {}
                }
            }
            _ => {
                match byte {
                    b'(' | b'[' | b'{' => open_brackets += 1,
                    b')' | b']' | b'}' => open_brackets -= 1,
                    b'\n' | b';' => from = None,
                    _ => {}
                }
                scanner.advance();
            }
        }
    }
    skimmed.well_formed &= open_brackets == 0;
    skimmed
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// `a.b` in `"a.b"` or `"a.b:main"`; any name at all when it is handed to an importing function.
fn named_module<'t>(content: &'t str, before: &str) -> Option<(ImportKind, &'t str)> {
    if content.len() > MENTION_BYTES {
        return None;
    }
    let end = content.bytes().position(|byte| !is_word(byte) && byte != b'.');
    let (name, rest) = content.split_at_checked(end.unwrap_or(content.len()))?;
    let is_name = !name.ends_with('.') && name.starts_with(|c: char| !c.is_ascii_digit());
    let is_dotted = !name.starts_with('.') && (name.contains('.') || rest.len() > 1);
    let is_loaded = before.ends_with("import_module(") || before.ends_with("__import__(");
    let is_whole = rest.is_empty()
        || rest.strip_prefix(':').is_some_and(|attribute| attribute.bytes().all(is_word));
    let kind = if is_loaded { ImportKind::Loaded } else { ImportKind::Mention };
    if is_name && is_whole && (is_dotted || is_loaded) { Some((kind, name)) } else { None }
}

fn push_on_one_line(statements: &mut String, statement: &str) {
    for line in statement.lines() {
        let code = line.split('#').next().unwrap_or_default();
        statements.extend([code.trim().trim_end_matches('\\'), " "]);
    }
    statements.push('\n');
}

impl<'t> Scanner<'t> {
    fn rest(&self) -> &'t [u8] {
        self.text.as_bytes().get(self.at..).unwrap_or_default()
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn since(&self, start: usize) -> &'t str {
        self.text.get(start..self.at.min(self.text.len())).unwrap_or_default()
    }

    fn advance(&mut self) {
        self.line += u32::from(self.peek() == Some(b'\n'));
        self.at += 1;
    }

    /// `keep` must not hold for a line end.
    fn skip_while(&mut self, keep: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|byte| keep(**byte)).count();
    }

    fn skip_escape(&mut self) {
        self.at += if self.rest().starts_with(b"\\\r\n") { 2 } else { 1 };
        self.advance();
    }

    /// Skips a string and returns its content; `None` if it is never closed.
    fn string(&mut self, quote: u8) -> Option<&'t str> {
        let triple = [quote; 3];
        let closer = if self.rest().starts_with(&triple) { &triple[..] } else { &triple[..1] };
        self.at += closer.len();
        let start = self.at;
        loop {
            self.skip_while(|byte| byte != quote && byte != b'\\' && byte != b'\n');
            match self.peek()? {
                b'\\' => self.skip_escape(),
                b'\n' if closer.len() == 1 => return None,
                _ if self.rest().starts_with(closer) => {
                    let content = self.since(start);
                    self.at += closer.len();
                    return Some(content);
                }
                _ => self.advance(),
            }
        }
    }

    /// Skips to the end of an import statement. False if its bracket is never closed.
    fn skip_imported_names(&mut self) -> bool {
        let mut bracket = None;
        while let Some(byte) = self.peek() {
            match byte {
                b'(' if bracket.is_none() => {
                    bracket = Some(self.at);
                    self.advance();
                }
                b')' if bracket.is_some() => {
                    self.advance();
                    return true;
                }
                b'#' if bracket.is_some() => self.skip_while(|byte| byte != b'\n'),
                b'\n' if bracket.is_some() => self.advance(),
                b'\\' => self.skip_escape(),
                b' ' | b'\t' | b'\r' | b',' | b'.' | b'*' => self.advance(),
                _ if is_word(byte) => self.skip_while(is_word),
                _ => break,
            }
        }
        bracket.is_none()
    }
}
