//! Progress on standard error while checks run.

use std::io::{IsTerminal, Write};

use ambit_app::Progress;
use ambit_domain::text;

use crate::console::Console;

/// One line, written over and wiped at the end, so that only the report remains.
pub(crate) fn show(progress: &Progress, console: &Console) {
    /// Short enough not to wrap, as only the last row can be wiped.
    const WIDTH: usize = 76;
    let mut stderr = std::io::stderr().lock();
    let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    if console.json || is_dumb || !stderr.is_terminal() {
        return;
    }
    let line = text::clip(&text::visible(&progress.to_string()), WIDTH);
    _ = write!(stderr, "\r\x1b[K{line}");
}
