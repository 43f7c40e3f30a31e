//! The programs that one of a check's commands comes to run, through its tasks and scripts.

use ambit_domain::{CheckCommand, RepoPath, Result, Tree};
use ambit_shell::program_names::is_chore;
use ambit_shell::script::{FailureImpact, Options};
use ambit_shell::wrappers::Unwrapped;

use super::follow::Follower;
use super::gate::Context;
use super::tasks::Step;
use super::tools::{Purpose, Tool};

#[derive(Debug, Clone)]
pub(crate) struct Call {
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
    pub(super) fn new(launcher: Option<String>, command: &Unwrapped, context: &Context) -> Self {
        Self {
            folder: context.folder.clone(),
            is_reached: context.fate != FailureImpact::Unreached,
            launcher: launcher.unwrap_or_default(),
            program: command.program.clone(),
            words: command.words.clone(),
        }
    }

    pub(crate) fn name(&self) -> &str {
        self.words.first().map_or("", String::as_str)
    }

    /// Whether it is a linter or a formatter, which reads code and runs none.
    pub(crate) fn only_reads(&self) -> bool {
        Tool::find(&self.words)
            .is_some_and(|(tool, _)| matches!(tool.purpose, Purpose::Lint | Purpose::Format))
    }

    pub(crate) fn is_chore(&self) -> bool {
        is_chore(&self.words)
    }
}

pub(crate) fn calls_of(
    tree: &dyn Tree,
    command: &CheckCommand,
    folder: &RepoPath,
) -> Result<Vec<Call>> {
    let options = Options { errexit: true, pipefail: true };
    let step = Step { options, ..Step::new(command.to_string()) };
    let mut follower = Follower::new(tree);
    follower.step(&step, &[], &Context { folder: folder.clone(), ..Context::default() })?;
    Ok(follower.calls)
}
