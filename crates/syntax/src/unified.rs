//! Unified diffs, as `git diff`, `git format-patch` and `diff -u` write them.
//!
//! Invariant: a diff is read whole or refused. No change that it states is passed over as prose.

mod names;
#[cfg(test)]
mod tests;
mod write;

use ambit_domain::text::{self, Encoding};
use ambit_domain::{Error, ErrorCode, FileMode, Result};
use ambit_shell::patch::Line;

pub use write::{Side, write};

pub use crate::compat::unified::Fate;

/// The unchanged lines on each side of a change, as git and `diff -u` write them.
const CONTEXT_LINES: usize = 3;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileDiff {
    /// What the file may be called, likeliest first. Plain `diff` leaves that open; git does not.
    pub names: Vec<String>,
    pub fate: FileOperation,
    /// Tells the commits of a `git format-patch` series apart.
    pub commit: usize,
    /// The mode that the diff states for the file as it was.
    pub old_mode: Option<FileMode>,
    /// The mode that the diff gives it.
    pub new_mode: Option<FileMode>,
    pub hunks: Vec<Hunk>,
    /// Its lines were not UTF-8, and are held as one character for each byte.
    pub is_legacy: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum FileOperation {
    Created,
    Changed,
    Deleted,
    RenamedTo(String),
    CopiedTo(String),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hunk {
    /// The index of its first line in the old file.
    pub start: usize,
    /// Each with its line end, which only a file's last line can lack.
    pub lines: Vec<Line>,
}

/// Whether some line of `text` opens a diff.
pub fn is_diff(text: &str) -> bool {
    let opens = |line: &str| {
        ["diff -", "+++ ", "@@ -", "***************"].iter().any(|mark| line.starts_with(mark))
    };
    text.lines().any(opens)
}

/// It takes bytes, as each file's lines are in that file's own encoding.
pub fn parse(bytes: &[u8]) -> Result<Vec<FileDiff>> {
    let utf16 =
        text::decode(bytes).filter(|(_, encoding)| matches!(encoding, Encoding::Utf16 { .. }));
    let bytes = utf16.as_ref().map_or(bytes, |(text, _)| text.as_bytes());
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let text: String = bytes.iter().copied().map(char::from).collect();
    let mut parser =
        DiffParser { text: &text, lines: text.split_inclusive('\n').collect(), next: 0 };
    let (mut files, mut commit) = (Vec::new(), 0);
    while let Some(line) = parser.peek() {
        if line.starts_with("diff --git ") || parser.is_at_names() {
            files.push(parser.file(commit)?);
        } else {
            commit += usize::from(line.starts_with("From "));
            parser.skip_prose(line)?;
        }
    }
    if files.is_empty() {
        let help = "Open each file with `--- a/PATH` and `+++ b/PATH`.";
        return Err(parser.fault_at(0, "it names no file", help));
    }
    Ok(files)
}

struct DiffParser<'t> {
    text: &'t str,
    lines: Vec<&'t str>,
    next: usize,
}

const REMAKE: &str = "Make it again with `git diff`. A Codex patch needs no line counts.";

impl<'t> DiffParser<'t> {
    /// The next line, without its end.
    fn peek(&self) -> Option<&'t str> {
        self.lines.get(self.next).map(|line| line.trim_end_matches(['\r', '\n']))
    }

    fn take(&mut self, prefix: &str) -> Option<&'t str> {
        self.peek()?.strip_prefix(prefix).inspect(|_| self.next += 1)
    }

    fn is_at_names(&self) -> bool {
        matches!(self.lines.get(self.next..), Some([old, new, ..]) if old.starts_with("--- ") && new.starts_with("+++ "))
    }

    fn fault_at(&self, index: usize, problem: &str, help: &str) -> Error {
        let text = names::as_utf8(self.text).unwrap_or_else(|| self.text.to_owned());
        Error::new(ErrorCode::Input, format!("the diff cannot be applied: {problem}"))
            .with_line(text::line_number(index), &text)
            .with_help(help)
    }

    fn malformed(&self, index: usize, problem: &str) -> Error {
        self.fault_at(index, problem, REMAKE)
    }

    fn skip_prose(&mut self, line: &str) -> Result<()> {
        let opens = |marks: &[&str]| marks.iter().any(|mark| line.starts_with(mark));
        let (problem, help) = if opens(&["GIT binary patch"])
            || opens(&["Binary files ", "Files "]) && line.ends_with(" differ")
        {
            ("it changes a binary file", "Apply that part with `git apply`.")
        } else if opens(&["Only in "]) && line.contains(": ") {
            ("it names a file without giving its lines", "Make it with `diff -ruN`.")
        } else if opens(&["diff --cc ", "diff --combined ", "***************"]) {
            ("it is not in the unified format", "Make it with `git diff REV` or `diff -u`.")
        } else if opens(&["@@ -", "+++ "]) || line.trim_end() == "@@" {
            ("a hunk or header stands apart from its file", REMAKE)
        } else {
            self.next += 1;
            return Ok(());
        };
        Err(self.fault_at(self.next, problem, help))
    }

    fn file(&mut self, commit: usize) -> Result<FileDiff> {
        let opening = self.next;
        let git = self.take("diff --git ");
        let mut file = FileDiff {
            names: Vec::new(),
            fate: FileOperation::Changed,
            commit,
            old_mode: None,
            new_mode: None,
            hunks: Vec::new(),
            is_legacy: false,
        };
        while git.is_some() && self.header(&mut file)? {}
        let labels =
            if self.is_at_names() { self.take("--- ").zip(self.take("+++ ")) } else { None };
        if file.names.is_empty() {
            let (names, fate) = names::choose(git, labels)
                .ok_or_else(|| self.malformed(opening, "a file's name cannot be read"))?;
            file.names = names;
            file.fate = fate.unwrap_or(file.fate);
        }
        while labels.is_some() && self.peek().is_some_and(|line| line.starts_with("@@")) {
            file.hunks.push(self.hunk()?);
        }
        let changes_nothing = file.fate == FileOperation::Changed && file.new_mode.is_none();
        if file.hunks.is_empty() && (changes_nothing || labels.is_some()) {
            self.peek().map(|line| self.skip_prose(line)).transpose()?;
            return Err(self.malformed(opening, "a file has no hunk"));
        }
        file.is_legacy = !decode(&mut file.hunks);
        Ok(file)
    }

    /// Takes one of git's extended header lines, if one is next.
    fn header(&mut self, file: &mut FileDiff) -> Result<bool> {
        if let Some(mode) = self.take("new file mode ") {
            (file.fate, file.new_mode) = (FileOperation::Created, Some(self.mode(mode)?));
        } else if let Some(mode) = self.take("deleted file mode ") {
            (file.fate, file.old_mode) = (FileOperation::Deleted, Some(self.mode(mode)?));
        } else if let Some(mode) = self.take("old mode ") {
            file.old_mode = Some(self.mode(mode)?);
        } else if let Some(mode) = self.take("new mode ") {
            file.new_mode = Some(self.mode(mode)?);
        } else if let Some(ids) = self.take("index ") {
            if let Some(mode) = ids.split_whitespace().nth(1) {
                file.old_mode = Some(self.mode(mode)?);
            }
        } else if let Some(name) = self.take("rename from ").or_else(|| self.take("copy from ")) {
            file.names = vec![names::parse_name(name)];
        } else if let Some(name) = self.take("rename to ") {
            file.fate = FileOperation::RenamedTo(names::parse_name(name));
        } else if let Some(name) = self.take("copy to ") {
            file.fate = FileOperation::CopiedTo(names::parse_name(name));
        } else {
            let score =
                self.take("similarity index ").or_else(|| self.take("dissimilarity index "));
            return Ok(score.is_some());
        }
        Ok(true)
    }

    fn mode(&self, octal: &str) -> Result<FileMode> {
        let fault = |problem, help| Err(self.fault_at(self.next - 1, problem, help));
        match octal.trim() {
            "100644" | "100664" => Ok(FileMode::File),
            "100755" => Ok(FileMode::Executable),
            "120000" => Ok(FileMode::Link),
            "160000" => fault("it moves a submodule", "Check the commit out inside the submodule."),
            _ => fault("a file mode is unknown", "Git's modes are 100644, 100755 and 120000."),
        }
    }

    fn hunk(&mut self) -> Result<Hunk> {
        let opening = self.next;
        // A diff that was saved with CRLF has it on its own lines too, and not only on the file's.
        let is_crlf = self.lines.get(opening).is_some_and(|line| line.ends_with("\r\n"));
        let ranges = self.take("@@").and_then(ranges);
        let (start, mut old, mut new) = ranges.ok_or_else(|| {
            self.malformed(opening, "a hunk does not open with `@@ -LINE,COUNT +LINE,COUNT @@`")
        })?;
        let start = if old == 0 { start } else { start.saturating_sub(1) };
        let mut lines = Vec::new();
        while old > 0 || new > 0 {
            // Trimming a diff loses the blank lines that end it. They still have to match the file.
            let past_the_end = if old == new && old <= CONTEXT_LINES { "" } else { "?" };
            let raw = self.lines.get(self.next).copied().unwrap_or(past_the_end);
            let raw = raw.strip_suffix('\n').unwrap_or(raw);
            let raw = if is_crlf { raw.strip_suffix('\r').unwrap_or(raw) } else { raw };
            self.next += 1;
            let (mark, body) =
                if raw == "\r" { ("", raw) } else { raw.split_at_checked(1).unwrap_or(("", raw)) };
            let body = [body, if self.take("\\ ").is_some() { "" } else { "\n" }].concat();
            let (line, from_old, from_new) = match mark {
                "-" => (Line::Removed(body), 1, 0),
                "+" => (Line::Added(body), 0, 1),
                _ => (Line::Context(body), 1, 1),
            };
            let is_line = matches!(mark, " " | "-" | "+") || raw.trim_end_matches('\r').is_empty();
            if !is_line || old < from_old || new < from_new {
                return Err(self.malformed(opening, "a hunk's lines do not add up to its counts"));
            }
            (old, new) = (old - from_old, new - from_new);
            lines.push(line);
        }
        self.refuse_overrun(opening)?;
        Ok(Hunk { start, lines })
    }

    /// Passes any surplus context. A surplus change would be lost, so it is an error.
    fn refuse_overrun(&mut self, opening: usize) -> Result<()> {
        while self.peek().is_some_and(|line| line.is_empty() || line.starts_with(' ')) {
            self.next += 1;
        }
        // `git format-patch` closes with a signature.
        let is_change = |line: &str| line.starts_with(['+', '-']) && line.trim_end() != "--";
        if self.peek().is_some_and(is_change) && !self.is_at_names() {
            return Err(self.malformed(opening, "a hunk has more lines than its counts say"));
        }
        Ok(())
    }
}

/// The old start and both counts of ` -1,2 +3,4 @@`.
fn ranges(header: &str) -> Option<(usize, usize, usize)> {
    let mut words = header.split_whitespace();
    let mut range = |sign| {
        let range = words.next()?.strip_prefix(sign)?;
        let (start, count) = range.split_once(',').unwrap_or((range, "1"));
        start.parse::<u32>().ok().zip(count.parse::<usize>().ok())
    };
    let ((start, old), (_, new)) = (range('-')?, range('+')?);
    Some((start as usize, old, new))
}

/// Turns one file's lines from bytes into text, if all of them are UTF-8.
fn decode(hunks: &mut [Hunk]) -> bool {
    let lines = hunks.iter_mut().flat_map(|hunk| &mut hunk.lines);
    let texts = lines.map(|(Line::Context(text) | Line::Removed(text) | Line::Added(text))| text);
    let decoded: Option<Vec<_>> = texts.map(|text| Some((names::as_utf8(text)?, text))).collect();
    decoded.map(|pairs| pairs.into_iter().for_each(|(utf8, text)| *text = utf8)).is_some()
}
