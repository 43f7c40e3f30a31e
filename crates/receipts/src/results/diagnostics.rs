//! Complaints of compilers, linters and formatters: rustc, clippy, rustfmt, ruff, mypy, tsc, eslint,
//! prettier, go vet, and any tool that prints `path:line: message`.

use ambit_domain::{Diagnostic, Results, limits, text};

use super::is_number;

#[derive(Default)]
pub(super) struct Collector {
    found: Vec<Diagnostic>,
    truncated: bool,
    /// The line before. Rustc and ruff put the place under the message.
    previous: String,
    /// The last line that was a path alone. Eslint lists a file's complaints under one.
    file: String,
}

impl Collector {
    pub(super) fn line(&mut self, line: &str) {
        let text = line.trim();
        let found = if let Some(place) = text.strip_prefix("--> ") {
            let is_aside = self.previous.starts_with("note") || self.previous.starts_with("help");
            (!is_aside).then(|| (place.split(':').next().unwrap_or(place), self.previous.as_str()))
        } else if line.starts_with(' ') {
            listed(text).map(|message| (self.file.as_str(), message))
        } else {
            unformatted(line).or_else(|| located(line.strip_prefix("vet: ").unwrap_or(line)))
        };
        if let Some((path, message)) = found {
            let words: Vec<_> = message.split_whitespace().collect();
            let diagnostic = Diagnostic {
                path: text::clip(path.trim_start_matches("./"), 300),
                message: text::clip(&words.join(" "), 300),
                is_error: !message.starts_with("warning"),
            };
            self.truncated |= self.found.len() == limits::RESULTS;
            self.found.extend((!self.truncated).then_some(diagnostic));
        }
        if let Some(path) =
            text.split(':').next().filter(|path| is_path(path) && !text.contains(' '))
        {
            path.clone_into(&mut self.file);
        }
        line.clone_into(&mut self.previous);
    }

    pub(super) fn add_to(self, results: &mut Results) {
        results.diagnostics = self.found;
        results.truncated |= self.truncated;
    }
}

/// `path:3:7: message`, `path:3: message` or `path(3,7): message`.
fn located(line: &str) -> Option<(&str, &str)> {
    let (place, message) = line.split_once(": ")?;
    let (path, position) = place.split_once([':', '('])?;
    let numbered = position.trim_end_matches(')').split([':', ',']).all(is_number);
    (numbered && is_path(path) && !message.starts_with("note:")).then_some((path, message))
}

/// Eslint's `3:7  error  message  rule`, or `✖  3:7  message` from xo and tsd.
pub(super) fn listed(text: &str) -> Option<&str> {
    let crossed = text.strip_prefix("✖  ").map(str::trim_start);
    let (position, message) = crossed.unwrap_or(text).split_once(' ')?;
    let (line, column) = position.split_once(':')?;
    let message = message.trim_start();
    let graded = message.starts_with("error ") || message.starts_with("warning ");
    (is_number(line) && is_number(column) && (graded || crossed.is_some())).then_some(message)
}

fn unformatted(line: &str) -> Option<(&str, &str)> {
    let starts = ["Diff in ", "Would reformat: ", "would reformat ", "[warn] "];
    let rest = starts.iter().find_map(|start| line.strip_prefix(start))?;
    let path = rest.split([':', ' ']).next().filter(|path| is_path(path))?;
    Some((path, "is not formatted"))
}

fn is_path(text: &str) -> bool {
    let extension = text.rsplit_once('.').map(|(_, extension)| extension);
    !text.contains(' ')
        && extension.is_some_and(|extension| {
            !extension.is_empty() && extension.bytes().all(|byte| byte.is_ascii_alphabetic())
        })
}
