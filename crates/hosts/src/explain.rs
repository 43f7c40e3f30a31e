//! An error as plain sentences, for answers that have no room for a layout.

use ambit_domain::{Error, text};
use ambit_review::redact;

/// The cause, its place and the way out, safe to show to an agent.
pub(crate) fn explained(error: &Error) -> String {
    let place = match (&error.path, error.line) {
        (Some(path), Some(line)) => format!(" ({path}:{line})"),
        (Some(path), None) if !error.message.contains(path.as_str()) => format!(" ({path})"),
        _ => String::new(),
    };
    let help = error.help.as_ref().map(|help| format!(" {help}")).unwrap_or_default();
    text::visible(&redact(&format!("{error}{place}.{help}"))).into_owned()
}
