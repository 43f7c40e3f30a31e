//! Complaints of compilers, linters and formatters, in each of the layouts that they use.
//!
//! Invariant: a complaint holds no line number, so it stays the same when the code around it moves.

use ambit_domain::{Diagnostic, limits, text};

use super::{Runners, TEXT_CHARS, is_number};

/// A path and a message.
pub(crate) type Complaint = (String, String);

#[derive(Default)]
pub(super) struct DiagnosticReader {
    pub found: Vec<Diagnostic>,
    pub truncated: bool,
    previous: PreviousLines,
}

/// What a complaint of several lines may have begun with.
#[derive(Default)]
pub struct PreviousLines {
    pub last: String,
    pub last_not_blank: String,
    /// The last line that was a path alone. Eslint lists a file's complaints under one.
    pub file: String,
}

impl DiagnosticReader {
    pub(super) fn line(&mut self, line: &str) {
        let text = line.trim();
        if let Some((path, message)) = self.complaint(line) {
            let diagnostic = Diagnostic {
                path: text::clip(path.trim_start_matches("./"), TEXT_CHARS),
                message: text::clip(&without_line_numbers(&message), TEXT_CHARS),
                is_error: !message.starts_with("warning"),
            };
            if self.found.len() < limits::RESULTS {
                self.found.push(diagnostic);
            } else {
                self.truncated = true;
            }
        }
        // Biome stops printing at twenty.
        self.truncated |= text.starts_with("Diagnostics not shown:");
        let path = text.split(':').next().unwrap_or_default();
        if is_path(path) && !text.contains(' ') {
            path.clone_into(&mut self.previous.file);
        }
        if !text.is_empty() {
            text.clone_into(&mut self.previous.last_not_blank);
        }
        line.clone_into(&mut self.previous.last);
    }

    /// The complaint that `line` completes.
    fn complaint(&self, line: &str) -> Option<Complaint> {
        let (text, previous) = (line.trim(), &self.previous);
        // Rustc and ruff put the place under the message.
        if let Some(place) = text.strip_prefix("--> ") {
            if previous.last.starts_with("note") || previous.last.starts_with("help") {
                return None;
            }
            return Some((place.split(':').next()?.to_owned(), previous.last.clone()));
        }
        let in_own_layout = Runners::all().find_map(|runners| (runners.complaint)(line, previous));
        if let Some(complaint) = in_own_layout.or_else(|| annotated(text)) {
            return Some(complaint);
        }
        if !line.starts_with(' ') {
            located(line)
        } else if let Some(message) = listed(text) {
            Some((previous.file.clone(), message.to_owned()))
        } else if has_column(text) {
            located(text)
        } else {
            // Without a column it is more often a line of a test's log.
            None
        }
    }
}

/// `path:3:7: message`, `path:3: message`, `path(3,7): message`, `path:3:7 - error message`, or
/// mypy's `path: error: message`.
pub(crate) fn located(line: &str) -> Option<Complaint> {
    let (path, message) = at_plain_path(line).or_else(|| at_any_path(line))?;
    Some((path.to_owned(), message.to_owned()))
}

/// A name with spaces or with no extension could be prose, so it needs a column or a grade after it.
fn at_any_path(line: &str) -> Option<(&str, &str)> {
    let (place, message) = line.split_once(": ")?;
    let (path, position) = place.split_once(':')?;
    let is_complaint = position.split(':').all(is_number)
        && (position.contains(':') || is_graded(message))
        && !message.starts_with("note:");
    // A time has the same shape, and follows a date or a word.
    let name = path.rsplit(' ').next()?;
    let is_name = is_path(name) || !path.contains(' ') && path.contains('/');
    if is_complaint && is_name { Some((path, message)) } else { None }
}

fn at_plain_path(line: &str) -> Option<(&str, &str)> {
    let (place, rest) = line.split_once(' ')?;
    let (place, message) = match rest.strip_prefix("- ") {
        Some(message) if is_graded(message) => (place, message),
        _ => (place.strip_suffix(':')?, rest),
    };
    let parts = match place.strip_suffix(')') {
        Some(place) => place.rsplit_once('('),
        None => place.split_once(':'),
    };
    let (path, is_placed) = match parts {
        Some((path, position)) => (path, position.split([':', ',']).all(is_number)),
        None => (place, message.starts_with("error: ")),
    };
    let is_complaint = is_placed && is_path(path) && !message.starts_with("note:");
    if is_complaint { Some((path, message)) } else { None }
}

fn has_column(text: &str) -> bool {
    let place = text.split(' ').next().unwrap_or_default();
    place.split(':').skip(1).filter(|part| is_number(part)).count() == 2
}

fn is_graded(message: &str) -> bool {
    ["error ", "error: ", "warning ", "warning: "].iter().any(|grade| message.starts_with(grade))
}

/// The message in `3:7  message`.
pub(crate) fn positioned(text: &str) -> Option<&str> {
    let (position, message) = text.split_once(' ')?;
    let (line, column) = position.split_once(':')?;
    if is_number(line) && is_number(column) { Some(message.trim_start()) } else { None }
}

/// Eslint's `3:7  error  message  rule`, ruff's `3:7  F401 message`, or `✖  3:7  message` from xo and tsd.
pub(crate) fn listed(text: &str) -> Option<&str> {
    let crossed = text.strip_prefix("✖  ").map(str::trim_start);
    let message = positioned(crossed.unwrap_or(text))?;
    let code = message.split(' ').next()?;
    let digits = code.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let is_coded = digits.len() < code.len() && is_number(digits);
    if is_graded(message) || is_coded || crossed.is_some() { Some(message) } else { None }
}

/// `::error file=path,line=3::message`, which some tools print when they run in GitHub Actions.
fn annotated(text: &str) -> Option<Complaint> {
    let (command, message) = text.strip_prefix("::")?.split_once("::")?;
    let (grade, properties) = command.split_once(' ')?;
    if !matches!(grade, "error" | "error:" | "warning" | "warning:") {
        return None;
    }
    let path = properties.split(',').find_map(|property| property.strip_prefix("file="))?;
    let message = message.split("%0A").next()?;
    let message = located(message).map_or(message.to_owned(), |(_, message)| message);
    Some((path.to_owned(), format!("{grade} {message}")))
}

/// A formatter would rewrite the file whose path `text` starts with.
pub(crate) fn unformatted(text: &str) -> Option<Complaint> {
    let path = text.split([':', ' ']).next().filter(|path| is_path(path))?;
    Some((path.to_owned(), "is not formatted".to_owned()))
}

/// Joins the words with single spaces, less the number in the likes of "already defined on line 3".
fn without_line_numbers(message: &str) -> String {
    let mut words: Vec<String> = Vec::new();
    for word in message.split_whitespace() {
        let rest = word.trim_start_matches(|c: char| c.is_ascii_digit());
        let follows_line =
            words.last().is_some_and(|last| matches!(last.as_str(), "line" | "(line"));
        let is_line_number = follows_line && rest.len() < word.len();
        words.push(if is_line_number { format!("N{rest}") } else { word.to_owned() });
    }
    words.join(" ")
}

pub(crate) fn is_path(text: &str) -> bool {
    let (_, extension) = text.rsplit_once('.').unwrap_or_default();
    let is_word = !extension.is_empty() && extension.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_word && !text.contains(' ')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(output: &str) -> Vec<String> {
        let mut reader = DiagnosticReader::default();
        output.lines().for_each(|line| reader.line(line));
        reader.found.iter().map(|found| format!("{} {}", found.path, found.message)).collect()
    }

    #[test]
    fn each_tools_layout_is_read() {
        for (output, wanted) in [
            ("F401 [*] `os` is unused\n --> a.py:1:8\n  |", "a.py F401 [*] `os` is unused"),
            ("a.py:\n  1:8  F401 `os` is unused", "a.py F401 `os` is unused"),
            (
                "::error title=ruff (F401),file=a.py,line=1::a.py:1:8: F401 unused%0A  help: Remove",
                "a.py error F401 unused",
            ),
            (
                "a.py:9: error: `f` is defined on line 3  [no-redef]",
                "a.py error: `f` is defined on line N [no-redef]",
            ),
            ("new tool.py:1:8: F401 unused", "new tool.py F401 unused"),
            ("bin/tool:3: error: bad", "bin/tool error: bad"),
            ("a.py: error: Duplicate module", "a.py error: Duplicate module"),
            ("ERROR: a.py Imports are incorrectly sorted.", "a.py is not formatted"),
            ("b.js (0ms)", "b.js is not formatted"),
            ("c.ts:1:7 - error TS2322: Wrong.", "c.ts error TS2322: Wrong."),
            ("app/(shop)/c.ts(1,7): error TS2322: Wrong.", "app/(shop)/c.ts error TS2322: Wrong."),
            ("  b.js:1:13: Extra semicolon. (semi)", "b.js Extra semicolon. (semi)"),
            ("  b.js:1:1\n  ⚠   1:1  To do.  no-todo", "b.js warning To do. no-todo"),
            (
                "b.js:1:13 lint/noDebugger  FIXABLE  ━━━━━\n\n  × Unexpected.\n  \n  i Remove it.",
                "b.js error Unexpected. lint/noDebugger",
            ),
            (
                "  ! eslint(no-debugger): No.\n   ,-[b.js:1:13]",
                "b.js warning eslint(no-debugger): No.",
            ),
        ] {
            assert_eq!(read(output), [wanted]);
        }
        assert_eq!(read("    a_test.go:12: got 1\nsetup.py: done\n  x marks the spot"), [""; 0]);
    }
}
