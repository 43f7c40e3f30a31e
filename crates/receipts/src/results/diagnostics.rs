//! Complaints of compilers, linters and formatters, in each of the layouts that they use.
//!
//! Invariant: a complaint holds no line number, so it stays the same when the code around it moves.

use ambit_domain::{Diagnostic, Results, limits, text};

use super::is_number;

/// Biome and oxlint start a message with one of these, in Unicode or in ASCII.
const ERROR_MARKS: [&str; 3] = ["× ", "✖ ", "x "];
const WARNING_MARKS: [&str; 4] = ["⚠ ", "! ", "ℹ ", "i "];

#[derive(Default)]
pub(super) struct Collector {
    found: Vec<Diagnostic>,
    truncated: bool,
    /// The line before. Rustc, ruff and oxlint put the place under the message.
    previous: String,
    /// The last line that was a path alone. Eslint lists a file's complaints under one.
    file: String,
    /// The path and the rule of a heading of Biome's, until its message comes.
    heading: Option<(String, String)>,
}

impl Collector {
    pub(super) fn line(&mut self, line: &str) {
        let text = line.trim();
        if let Some((path, message)) = self.complaint(line) {
            let diagnostic = Diagnostic {
                path: text::clip(path.trim_start_matches("./"), 300),
                message: text::clip(&without_line_numbers(&message), 300),
                is_error: !message.starts_with("warning"),
            };
            let is_full = self.found.len() == limits::RESULTS;
            self.truncated |= is_full;
            self.found.extend((!is_full).then_some(diagnostic));
        }
        // Biome stops printing at twenty.
        self.truncated |= text.starts_with("Diagnostics not shown:");
        if let Some(path) =
            text.split(':').next().filter(|path| is_path(path) && !text.contains(' '))
        {
            path.clone_into(&mut self.file);
        }
        if !text.is_empty() {
            self.heading = heading(text);
        }
        line.clone_into(&mut self.previous);
    }

    /// The path and the message of the complaint that `line` completes.
    fn complaint(&self, line: &str) -> Option<(String, String)> {
        let text = line.trim();
        let before_colon = |place: &str| place.split(':').next().unwrap_or_default().to_owned();
        if let Some(place) = text.strip_prefix("--> ") {
            let is_aside = self.previous.starts_with("note") || self.previous.starts_with("help");
            return (!is_aside).then(|| (before_colon(place), self.previous.clone()));
        }
        if let Some(place) = text.strip_prefix(",-[").or_else(|| text.strip_prefix("╭─[")) {
            return Some((before_colon(place), marked(self.previous.trim())?));
        }
        if let Some((path, rule)) = &self.heading
            && let Some(message) = marked(text)
        {
            return Some((path.clone(), format!("{message} {rule}")));
        }
        if let Some(annotation) = annotated(text) {
            return Some(annotation);
        }
        if let Some(message) =
            text.strip_prefix("⚠  ").and_then(|rest| positioned(rest.trim_start()))
        {
            return Some((self.file.clone(), format!("warning {message}")));
        }
        let (path, message) = if line.starts_with(' ') {
            // Without a column it is more often a line of a test's log.
            let with_column = || located(text).filter(|_| has_column(text));
            listed(text).map(|message| (self.file.as_str(), message)).or_else(with_column)?
        } else {
            unformatted(line).or_else(|| located(line.strip_prefix("vet: ").unwrap_or(line)))?
        };
        Some((path.to_owned(), message.to_owned()))
    }

    pub(super) fn add_to(self, results: &mut Results) {
        results.diagnostics = self.found;
        results.truncated |= self.truncated;
    }
}

/// `path:3:7: message`, `path:3: message`, `path(3,7): message`, `path:3:7 - error message`, or
/// mypy's `path: error: message`.
fn located(line: &str) -> Option<(&str, &str)> {
    at_plain_path(line).or_else(|| at_any_path(line))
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
    (is_complaint && is_name).then_some((path, message))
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
    (is_placed && is_path(path) && !message.starts_with("note:")).then_some((path, message))
}

fn has_column(text: &str) -> bool {
    let place = text.split(' ').next().unwrap_or_default();
    place.split(':').skip(1).filter(|part| is_number(part)).count() == 2
}

fn is_graded(message: &str) -> bool {
    ["error ", "error: ", "warning ", "warning: "].iter().any(|grade| message.starts_with(grade))
}

/// The message in `3:7  message`.
fn positioned(text: &str) -> Option<&str> {
    let (position, message) = text.split_once(' ')?;
    let (line, column) = position.split_once(':')?;
    (is_number(line) && is_number(column)).then(|| message.trim_start())
}

/// Eslint's `3:7  error  message  rule`, ruff's `3:7  F401 message`, or `✖  3:7  message` from xo and tsd.
pub(super) fn listed(text: &str) -> Option<&str> {
    let crossed = text.strip_prefix("✖  ").map(str::trim_start);
    let message = positioned(crossed.unwrap_or(text))?;
    let code = message.split(' ').next()?;
    let digits = code.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let is_coded = digits.len() < code.len() && is_number(digits);
    (is_graded(message) || is_coded || crossed.is_some()).then_some(message)
}

/// Biome's `path:3:7 rule ━━━`, or `path format ━━━`.
fn heading(text: &str) -> Option<(String, String)> {
    let mut words = text.strip_suffix("━━━")?.split(' ');
    let path = words.next()?.split(':').next().filter(|path| is_path(path))?;
    Some((path.to_owned(), words.next()?.to_owned()))
}

/// A message after a mark, with the word that the mark stands for.
fn marked(text: &str) -> Option<String> {
    let after = |marks: &[&str]| marks.iter().find_map(|mark| text.strip_prefix(mark));
    let error = after(&ERROR_MARKS).map(|message| format!("error {message}"));
    error.or_else(|| after(&WARNING_MARKS).map(|message| format!("warning {message}")))
}

/// `::error file=path,line=3::message`, which some tools print when they run in GitHub Actions.
fn annotated(text: &str) -> Option<(String, String)> {
    let (command, message) = text.strip_prefix("::")?.split_once("::")?;
    let (grade, properties) = command.split_once(' ').filter(|_| is_graded(command))?;
    let path = properties.split(',').find_map(|property| property.strip_prefix("file="))?;
    let message = message.split("%0A").next()?;
    let message = located(message).map_or(message, |(_, message)| message);
    Some((path.to_owned(), format!("{grade} {message}")))
}

/// A file that rustfmt, ruff, black, prettier, isort or oxfmt would rewrite.
fn unformatted(line: &str) -> Option<(&str, &str)> {
    let starts = ["Diff in ", "Would reformat: ", "would reformat ", "[warn] "];
    let by_isort = || line.strip_prefix("ERROR: ").filter(|_| line.contains(" Imports are "));
    let by_oxfmt = || {
        let (path, time) = line.strip_suffix("ms)")?.split_once(" (")?;
        is_number(time).then_some(path)
    };
    let rest = starts.iter().find_map(|start| line.strip_prefix(start));
    let path = rest.or_else(by_isort).or_else(by_oxfmt)?.split([':', ' ']).next()?;
    is_path(path).then_some((path, "is not formatted"))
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

fn is_path(text: &str) -> bool {
    let extension = text.rsplit_once('.').map(|(_, extension)| extension);
    !text.contains(' ')
        && extension.is_some_and(|extension| {
            !extension.is_empty() && extension.bytes().all(|byte| byte.is_ascii_alphabetic())
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(output: &str) -> Vec<String> {
        let mut collector = Collector::default();
        output.lines().for_each(|line| collector.line(line));
        collector.found.iter().map(|found| format!("{} {}", found.path, found.message)).collect()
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
