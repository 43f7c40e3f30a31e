//! Takes credentials out of text that is about to be shown or stored.

use std::borrow::Cow;

use ambit_domain::Change;

use super::scan::{self, Scanner};

const MARK: &str = "[redacted]";
/// Each known value costs a search of each line.
const MOST_KNOWN: usize = 200;
const SHORTEST_KNOWN: usize = 8;
/// The widths at which PEM and OpenSSH wrap a key.
const KEY_LINE_WIDTHS: [usize; 2] = [64, 70];

/// `text` with each credential replaced by `[redacted]`. Line ends stay as they are.
pub fn redact(text: &str) -> Cow<'_, str> {
    Redactor::default().redact(text)
}

/// Redacts a stream that arrives in whole lines. It follows a private key from line to line.
#[derive(Clone, Default)]
pub struct Redactor {
    scanner: Scanner,
    known: Vec<String>,
}

impl Redactor {
    /// Also hides the credentials that `change` adds where nothing else gives them away, as when
    /// a test prints a password without its name.
    pub fn for_change(change: &Change) -> Self {
        let added = change.files.iter().flat_map(super::added);
        let values = added.map(|found| found.value).filter(|value| value.len() >= SHORTEST_KNOWN);
        Self { known: values.take(MOST_KNOWN).map(str::to_owned).collect(), ..Self::default() }
    }

    pub fn redact<'t>(&mut self, text: &'t str) -> Cow<'t, str> {
        let (mut clean, mut copied, mut at) = (String::new(), 0, 0);
        for line in text.split_inclusive('\n') {
            let mut spans: Vec<_> =
                self.scanner.line(line).into_iter().map(|secret| secret.span).collect();
            // A key's lines may be shown without their header, as in the tail of a log.
            let bare = line.trim();
            if spans.is_empty() && KEY_LINE_WIDTHS.contains(&bare.len()) && scan::is_encoded(bare) {
                let start = line.len() - line.trim_start().len();
                spans.push(start..start + bare.len());
            }
            for span in spans {
                clean.push_str(text.get(copied..at + span.start).unwrap_or_default());
                clean.push_str(MARK);
                copied = at + span.end;
            }
            at += line.len();
        }
        let mut clean = match copied {
            0 => Cow::Borrowed(text),
            _ => Cow::Owned(clean + text.get(copied..).unwrap_or_default()),
        };
        for value in &self.known {
            if clean.contains(value) {
                clean = clean.replace(value, MARK).into();
            }
        }
        clean
    }
}
