//! The one error type: a cause, a place and a way out. Each front end renders it.

use std::fmt::Display;
use std::ops::Deref;

use serde::Serialize;

use crate::wording::{QUOTED_CHARS, clip};

pub type Result<T, E = Error> = std::result::Result<T, E>;

named_enum! {
    /// What went wrong, for programs that read `--json`.
    pub enum ErrorCode as "error code" {
        /// A flag or argument.
        Usage = "usage",
        /// A policy, rule or eval file.
        Policy = "policy",
        /// The repository or a revision.
        Repository = "repository",
        /// Ambit's own state: the plan or the ledger.
        State = "state",
        /// A patch, payload, plan file or evidence file.
        Input = "input",
        /// Something past one of [`crate::limits`].
        Limit = "limit",
        /// A program that Ambit needs.
        Tool = "tool",
        Io = "io",
        Interrupted = "interrupted",
    }
}

/// Boxed, so that a `Result` stays small.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("{}", .0.message)]
#[serde(transparent)]
pub struct Error(Box<Detail>);

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Detail {
    pub code: ErrorCode,
    pub message: String,
    pub path: Option<String>,
    /// Counted from 1.
    pub line: Option<u32>,
    pub help: Option<String>,
    /// The text of `line`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub snippet: Option<String>,
}

impl Error {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self(Box::new(Detail {
            code,
            message: message.into(),
            path: None,
            line: None,
            help: None,
            snippet: None,
        }))
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::Usage, message)
    }

    /// `doing` completes "could not ...".
    pub fn io(doing: &str, path: &std::path::Path, cause: impl Display) -> Self {
        Self::new(ErrorCode::Io, format!("could not {doing} {}: {cause}", path.display()))
    }

    #[must_use]
    pub fn with_code(mut self, code: ErrorCode) -> Self {
        self.0.code = code;
        self
    }

    #[must_use]
    pub fn with_path(mut self, path: impl Display) -> Self {
        self.0.path = Some(path.to_string());
        self
    }

    /// Points at `line` of `text` and keeps that line as the snippet.
    #[must_use]
    pub fn with_line(mut self, line: u32, text: &str) -> Self {
        self.0.line = Some(line);
        let index = line.saturating_sub(1) as usize;
        self.0.snippet = text.lines().nth(index).map(|line| clip(line, QUOTED_CHARS));
        self
    }

    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Adds a sentence after any help that there is.
    #[must_use]
    pub fn with_more_help(self, more: impl Display) -> Self {
        let help = match &self.help {
            Some(help) => format!("{help} {more}"),
            None => more.to_string(),
        };
        self.with_help(help)
    }
}

impl Deref for Error {
    type Target = Detail;

    fn deref(&self) -> &Detail {
        &self.0
    }
}
