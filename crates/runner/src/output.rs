//! A child's output as lines with no credential in them.

use std::ffi::OsString;

use ambit_domain::limits;
use ambit_infra::sandbox::is_credential;
use ambit_review::Redactor;

/// A shorter value would be found in innocent text.
const SHORTEST_SECRET: usize = 8;

pub struct RedactedLines {
    partial: Vec<u8>,
    redactor: Redactor,
    /// Values that the child was handed, and might print.
    secrets: Vec<String>,
}

impl RedactedLines {
    /// `variables` are those that the child is given besides Ambit's own.
    pub fn new(
        redactor: Redactor,
        variables: impl IntoIterator<Item = (String, OsString)>,
    ) -> Self {
        let inherited =
            std::env::vars_os().map(|(name, value)| (name.to_string_lossy().into_owned(), value));
        let secret = |(name, value): (String, OsString)| {
            let value = value.into_string().ok()?;
            (value.len() >= SHORTEST_SECRET && is_credential(&name, &value)).then_some(value)
        };
        let secrets = inherited.chain(variables).filter_map(secret).collect();
        Self { partial: Vec::new(), redactor, secrets }
    }

    /// The lines that `bytes` complete, each with its line end. An overlong one comes in pieces.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<String> {
        let mut lines = Vec::new();
        for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
            self.partial.extend(piece);
            if piece.ends_with(b"\n") {
                lines.extend(self.rest());
            } else if self.partial.len() > limits::LOG_LINE_BYTES {
                // Breaking after a word keeps a secret in one piece.
                let gap = self.partial.iter().rposition(|byte| b" \t\r,\"".contains(byte));
                lines.push(self.take(gap.map_or(self.partial.len(), |gap| gap + 1)));
            }
        }
        lines
    }

    /// What has come since the last line end.
    pub fn rest(&mut self) -> Option<String> {
        (!self.partial.is_empty()).then(|| self.take(self.partial.len()))
    }

    pub fn redact(&mut self, text: &str) -> String {
        let clean = self.redactor.redact(text).into_owned();
        self.secrets.iter().fold(clean, |clean, secret| clean.replace(secret, "[redacted]"))
    }

    fn take(&mut self, length: usize) -> String {
        let bytes: Vec<u8> = self.partial.drain(..length).collect();
        self.redact(&String::from_utf8_lossy(&bytes))
    }
}
