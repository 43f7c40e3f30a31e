//! Colour for terminals.
//!
//! Invariant: whatever is painted is first made visible, so only these escapes reach a terminal.

use std::fmt::Display;

use ambit_domain::{Basis, ReceiptStatus, Severity, Status, text};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Style {
    pub colour: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Strong,
    Dim,
    Good,
    Bad,
    /// Waits for a person.
    Ask,
    /// Unproven, or worth a look.
    Note,
}

impl Style {
    pub const PLAIN: Self = Self { colour: false };

    /// `words` on one line, safe to print. Pad before painting: escapes have no width.
    pub fn paint(self, tone: impl Into<Tone>, words: impl Display) -> String {
        let words = words.to_string();
        let words = text::visible(&words);
        let code = match tone.into() {
            Tone::Plain => "",
            Tone::Strong => "1",
            Tone::Dim => "2",
            Tone::Good => "1;32",
            Tone::Bad => "1;31",
            Tone::Ask => "1;33",
            Tone::Note => "1;36",
        };
        if self.colour && !code.is_empty() && !words.is_empty() {
            format!("\x1b[{code}m{words}\x1b[0m")
        } else {
            words.into_owned()
        }
    }

    /// The word for a good answer or for a bad one, in its colour.
    #[doc(hidden)]
    pub fn answer(self, is_good: bool, good: &str, bad: &str) -> String {
        if is_good { self.paint(Tone::Good, good) } else { self.paint(Tone::Bad, bad) }
    }

    /// One indented line: a painted label, then plain words.
    #[doc(hidden)]
    pub fn row(self, tone: impl Into<Tone>, label: impl Display, words: impl Display) -> String {
        format!("  {} {}\n", self.paint(tone, label), self.paint(Tone::Plain, words))
    }

    /// Text of several lines, each indented and ended. Tabs become spaces.
    pub fn block(self, tone: Tone, indent: usize, lines: &str) -> String {
        let line = |line: &str| match line.replace('\t', "    ").trim_end() {
            "" => "\n".to_owned(),
            line => format!("{:indent$}{}\n", "", self.paint(tone, line)),
        };
        lines.lines().map(line).collect()
    }
}

impl From<Status> for Tone {
    fn from(status: Status) -> Self {
        match status {
            Status::Verified => Self::Good,
            Status::Failed => Self::Bad,
            Status::NeedsApproval | Status::Blocked => Self::Ask,
            Status::PartiallyVerified | Status::Planned => Self::Note,
        }
    }
}

impl From<Severity> for Tone {
    fn from(severity: Severity) -> Self {
        match severity {
            Severity::Deny => Self::Bad,
            Severity::Ask => Self::Ask,
            Severity::Gap => Self::Note,
            Severity::Warn | Severity::Allow => Self::Strong,
        }
    }
}

impl From<ReceiptStatus> for Tone {
    fn from(status: ReceiptStatus) -> Self {
        match status {
            ReceiptStatus::Passed => Self::Good,
            ReceiptStatus::Failed | ReceiptStatus::TimedOut => Self::Bad,
            ReceiptStatus::Unavailable | ReceiptStatus::NotRun => Self::Note,
        }
    }
}

impl From<Basis> for Tone {
    fn from(basis: Basis) -> Self {
        match basis {
            Basis::Proven => Self::Good,
            Basis::Refuted => Self::Bad,
            Basis::Inferred => Self::Note,
        }
    }
}
