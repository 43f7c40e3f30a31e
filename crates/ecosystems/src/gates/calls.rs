//! One run of a program, gate or not.

use ambit_domain::RepoPath;

use super::tools::{Purpose, Tool};

#[derive(Debug, Clone)]
pub struct Call {
    pub folder: RepoPath,
    pub is_reached: bool,
    /// The first word of the line, which may be an interpreter or a wrapper.
    pub launcher: String,
    /// The program as it is written, which may be a path.
    pub program: String,
    /// The program's plain name, then its arguments.
    pub words: Vec<String>,
}

impl Call {
    pub fn name(&self) -> &str {
        self.words.first().map_or("", String::as_str)
    }

    pub fn operands(&self) -> impl Iterator<Item = &String> {
        self.words.iter().skip(1).filter(|word| !word.starts_with('-'))
    }

    /// Whether it is a linter or a formatter, which reads code and runs none.
    pub fn only_reads(&self) -> bool {
        Tool::find(&self.words)
            .is_some_and(|(tool, _)| matches!(tool.purpose, Purpose::Lint | Purpose::Format))
    }
}
