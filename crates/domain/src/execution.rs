//! What running the changed code showed.

use serde::{Deserialize, Serialize};

use crate::RepoPath;

/// Which of the changed statements the tests ran. Each is counted at its first line.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    pub changed: u64,
    pub ran: u64,
    /// Those that have changed statements, and could be measured.
    pub files: Vec<FileCoverage>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileCoverage {
    pub path: RepoPath,
    /// A line for each statement, in order. A line that holds several is there once for each.
    pub not_run: Vec<u32>,
    #[serde(default)]
    pub run: Vec<u32>,
}

impl Coverage {
    pub fn of(files: Vec<FileCoverage>) -> Self {
        let ran = files.iter().map(|file| file.run.len() as u64).sum();
        let not_run: u64 = files.iter().map(|file| file.not_run.len() as u64).sum();
        Self { changed: ran + not_run, ran, files }
    }
}

/// An input on which a function's old and new code answer differently.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BehaviourExample {
    pub path: RepoPath,
    /// The line of the function, in the new file.
    #[serde(default)]
    pub line: u32,
    pub symbol: String,
    /// The whole call, such as `discount(201, 10)`.
    pub input: String,
    /// The answer, such as `181` or `raises ValueError`.
    pub before: String,
    pub after: String,
}

/// Of the functions that behave by changed code and that the base has too.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ComparedFunctions {
    pub changed: u64,
    /// Those whose old and new code both answered some input, and steadily.
    pub compared: u64,
}
