//! The terminal: where output goes, in which form, and with which exit code.

use std::cell::Cell;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;

use ambit_app::{Progress, Workspace};
use ambit_domain::{Error, ErrorCode, Result, Status, text};
use ambit_render::{Style, without_commands};
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Exit(pub u8);

impl Exit {
    pub(crate) const SUCCESS: Self = Self(0);
    /// The answer to a yes-or-no command is no.
    pub(crate) const NO: Self = Self(1);
    /// Bad usage, bad policy or an unusable repository.
    pub(crate) const ERROR: Self = Self(2);
    const INTERRUPTED: Self = Self(130);

    pub(crate) fn answer(is_yes: bool) -> Self {
        if is_yes { Self::SUCCESS } else { Self::NO }
    }
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        Self(status.exit_code())
    }
}

pub(crate) struct Console {
    pub dir: PathBuf,
    pub json: bool,
    pub style: Style,
    /// Why some output was lost, if it was.
    lost: Cell<Option<io::Error>>,
}

impl Console {
    pub(crate) fn new(root: Option<PathBuf>, json: bool) -> Self {
        let dir = root.unwrap_or_else(|| ".".into());
        Self { dir, json, style: style_for(&io::stdout()), lost: Cell::new(None) }
    }

    pub(crate) fn workspace(&self) -> Result<Workspace> {
        Workspace::open(&self.dir)
    }

    /// Prints the JSON document `ambit.<name>/1`, or else `text`.
    pub(crate) fn show(&self, name: &str, value: &impl Serialize, text: impl Fn(Style) -> String) {
        self.show_verbatim(name, value, |style| without_commands(&text(style)));
    }

    /// As [`Console::show`], for a file's content, a diff or a script, which must stay exactly as it is.
    pub(crate) fn show_verbatim<T: Serialize>(
        &self,
        name: &str,
        value: &T,
        text: impl FnOnce(Style) -> String,
    ) {
        self.print(&if self.json { ambit_render::document(name, value) } else { text(self.style) });
    }

    /// One line on standard error, written over and wiped at the end, so that only the report remains.
    pub(crate) fn show_progress(&self, progress: &Progress) {
        /// Short enough not to wrap, as only the last row can be wiped.
        const WIDTH: usize = 76;
        let mut stderr = io::stderr().lock();
        if !self.json && is_capable_terminal(&stderr) {
            let line = text::clip(&text::visible(&progress.to_string()), WIDTH);
            _ = write!(stderr, "\r\x1b[K{line}");
        }
    }

    /// A reader that has gone away is no error, and must not change the verdict's exit code.
    pub(crate) fn print(&self, text: &str) {
        if let Err(cause) = write_line(io::stdout().lock(), text)
            && cause.kind() != ErrorKind::BrokenPipe
        {
            self.lost.set(Some(cause));
        }
    }

    pub(crate) fn finish(&self, outcome: Result<Exit>) -> Exit {
        let (error, as_json) = match (outcome, self.lost.take()) {
            (Ok(exit), None) => return exit,
            (Ok(_), Some(cause)) => {
                (Error::io("write to", "standard output".as_ref(), cause), false)
            }
            (Err(error), _) => (error, self.json),
        };
        if as_json {
            self.print(&ambit_render::error_document(&error));
        } else {
            to_stderr(&ambit_render::error(&error, style_for(&io::stderr())));
        }
        if error.code == ErrorCode::Interrupted { Exit::INTERRUPTED } else { Exit::ERROR }
    }
}

pub(crate) fn to_stderr(text: &str) {
    _ = write_line(io::stderr().lock(), &without_commands(text));
}

fn write_line(mut stream: impl Write, text: &str) -> io::Result<()> {
    stream.write_all(text.as_bytes())?;
    if !text.is_empty() && !text.ends_with('\n') {
        stream.write_all(b"\n")?;
    }
    stream.flush()
}

fn style_for(stream: &impl IsTerminal) -> Style {
    let set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let forced = set("CLICOLOR_FORCE").is_some_and(|value| value != "0");
    Style { colour: set("NO_COLOR").is_none() && (forced || is_capable_terminal(stream)) }
}

fn is_capable_terminal(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}
