//! The Codex `apply_patch` envelope, read into files and chunks.
//!
//! Invariant: at least as lenient as Codex about whitespace around markers, so that no patch that
//! Codex would apply touches a file which this parser does not report.

use ambit_domain::{Error, ErrorCode, Result, text};

const BEGIN: &str = "*** Begin Patch";
const END: &str = "*** End Patch";
const MOVE_TO: &str = "*** Move to:";
const END_OF_FILE: &str = "*** End of File";

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Patch {
    pub files: Vec<FilePatch>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FilePatch {
    /// As written: absolute, or relative to the working folder, and perhaps with `..`.
    pub path: String,
    pub operation: Operation,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Operation {
    Add { content: String },
    Delete,
    Update { move_to: Option<String>, chunks: Vec<Chunk> },
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Chunk {
    /// The text of each `@@` line: lines to find, in order, before the chunk's own.
    pub anchors: Vec<String>,
    /// Without their line ends.
    pub lines: Vec<Line>,
    pub at_end_of_file: bool,
}

/// One line of a chunk or hunk, without its marker.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Line {
    Context(String),
    Removed(String),
    Added(String),
}

impl Patch {
    /// Whether `text` opens as an envelope, well formed or not.
    pub fn is_envelope(text: &str) -> bool {
        significant_lines(text).next().is_some_and(|(_, line)| line.trim() == BEGIN)
    }

    pub fn parse(text: &str) -> Result<Self> {
        let fault = |index: usize, problem: &str| {
            Error::new(ErrorCode::Input, format!("the patch is malformed: {problem}"))
                .with_line(text::line_number(index), text)
                .with_help("Between `*** Begin Patch` and `*** End Patch`, open each file with `*** Add File:`, `*** Update File:` or `*** Delete File:`.")
        };
        let mut lines = significant_lines(text);
        let (mut last, first) = lines.next().unwrap_or_default();
        if first.trim() != BEGIN {
            return Err(fault(last, "it does not open with `*** Begin Patch`"));
        }
        let mut patch = Self::default();
        while let Some((index, line)) = lines.next() {
            last = index;
            // An indented end marker is a line of the file being patched, if the real end follows.
            let may_be_context = line.starts_with(' ') && !patch.files.is_empty();
            if line.trim() == END
                && !(may_be_context && lines.clone().any(|(_, later)| later.trim() == END))
            {
                return match lines.find(|(_, line)| line.trim().starts_with("***")) {
                    Some((index, _)) => Err(fault(index, "it goes on after `*** End Patch`")),
                    None => Ok(patch),
                };
            }
            patch.take(line).map_err(|problem| fault(index, problem))?;
        }
        Err(fault(last, "it does not close with `*** End Patch`"))
    }

    fn take(&mut self, line: &str) -> Result<(), &'static str> {
        let marker = line.trim();
        let is_added_text = line.starts_with('+');
        if !is_added_text && let Some((path, operation)) = header(marker) {
            if path.is_empty() {
                return Err("a file header names no file");
            }
            self.files.push(FilePatch { path: path.to_owned(), operation });
            return Ok(());
        }
        match self.files.last_mut().map(|file| &mut file.operation) {
            Some(Operation::Add { content }) if is_added_text => {
                content.extend([line.get(1..).unwrap_or_default(), "\n"]);
            }
            Some(Operation::Update { move_to, chunks }) => match marker.strip_prefix(MOVE_TO) {
                Some(_) if chunks.is_empty() && move_to.is_some() => {
                    return Err("a file is moved twice");
                }
                Some(path) if chunks.is_empty() => *move_to = Some(path.trim().to_owned()),
                _ => extend_chunks(chunks, line)?,
            },
            _ if marker.is_empty() => {}
            None if marker.starts_with("*** Environment ID:") => {}
            Some(Operation::Add { .. }) => return Err("a line of a new file lacks its `+`"),
            None | Some(Operation::Delete) => return Err("a file header is missing"),
        }
        Ok(())
    }
}

fn header(marker: &str) -> Option<(&str, Operation)> {
    let (verb, path) = marker.strip_prefix("*** ")?.split_once(" File:")?;
    let operation = match verb {
        "Add" => Operation::Add { content: String::new() },
        "Delete" => Operation::Delete,
        "Update" => Operation::Update { move_to: None, chunks: Vec::new() },
        _ => return None,
    };
    Some((path.trim(), operation))
}

fn extend_chunks(chunks: &mut Vec<Chunk>, line: &str) -> Result<(), &'static str> {
    let anchor = line.strip_prefix("@@").map(str::trim);
    let is_closed = chunks.last().is_none_or(|chunk| chunk.at_end_of_file);
    if line.is_empty() && is_closed {
        return Ok(());
    }
    let has_lines = chunks.last().is_some_and(|chunk| !chunk.lines.is_empty());
    if is_closed || (anchor.is_some() && has_lines) {
        chunks.push(Chunk::default());
    }
    let Some(chunk) = chunks.last_mut() else { return Ok(()) };
    let body = line.get(1..).unwrap_or_default().to_owned();
    match (anchor, line.chars().next()) {
        (Some(""), _) => {}
        (Some(anchor), _) => chunk.anchors.push(anchor.to_owned()),
        _ if line.trim() == END_OF_FILE => chunk.at_end_of_file = true,
        (_, None | Some(' ')) => chunk.lines.push(Line::Context(body)),
        (_, Some('-')) => chunk.lines.push(Line::Removed(body)),
        (_, Some('+')) => chunk.lines.push(Line::Added(body)),
        _ => return Err("a line of a chunk starts with none of ` `, `-` and `+`"),
    }
    Ok(())
}

/// Numbered lines, from the first that is neither blank nor the opening of a heredoc wrapper.
fn significant_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let lines = text.trim_start_matches('\u{FEFF}').lines().enumerate();
    lines.skip_while(|(_, line)| line.trim().is_empty() || line.trim().starts_with("<<"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const FULL: &str = "*** Begin Patch\n*** Add File: notes/to do.txt\n+first\n+*** Delete File: text\n\
        *** Update File: src/old.rs\n*** Move to: src/new.rs\n@@ impl A\n@@ fn total()\n let a = 1;\n-a\n+a + 1\n\
        @@\n+end\n*** End of File\n*** Delete File: junk.txt\n*** End Patch\n";

    #[test]
    fn every_kind_of_section_is_read() {
        let [add, update, delete] = &Patch::parse(FULL).unwrap().files[..] else { panic!() };
        assert_eq!(add.path, "notes/to do.txt");
        let content = "first\n*** Delete File: text\n".into();
        assert_eq!(add.operation, Operation::Add { content });
        let Operation::Update { move_to, chunks } = &update.operation else { panic!() };
        assert_eq!(move_to.as_deref(), Some("src/new.rs"));
        assert_eq!(chunks[0].anchors, ["impl A", "fn total()"]);
        let (kept, old, new) = ("let a = 1;".into(), "a".into(), "a + 1".into());
        assert_eq!(chunks[0].lines, [Line::Context(kept), Line::Removed(old), Line::Added(new)]);
        assert_eq!((chunks[0].at_end_of_file, chunks[1].at_end_of_file), (false, true));
        assert_eq!((delete.path.as_str(), &delete.operation), ("junk.txt", &Operation::Delete));
    }

    #[test]
    fn wrappers_and_indented_markers_hide_no_file() {
        let text = "<<'EOF'\r\n *** Begin Patch\r\n*** Update File: a\r\n\r\n  *** Delete File: b \r\n *** End Patch\r\nEOF";
        let paths: Vec<_> = Patch::parse(text).unwrap().files.into_iter().map(|f| f.path).collect();
        assert_eq!(paths, ["a", "b"]);
    }

    #[test]
    fn a_fault_names_its_line() {
        for (text, line) in [
            ("diff --git a/a b/a", 1),
            ("*** Begin Patch\n*** Add File: a\nbare\n*** End Patch", 3),
            ("*** Begin Patch\n*** Delete File: a", 2),
            ("*** Begin Patch\n*** End Patch\n*** Delete File: a\n*** End Patch", 3),
        ] {
            assert_eq!(Patch::parse(text).unwrap_err().line, Some(line), "{text}");
        }
    }

    #[test]
    fn a_shuffled_patch_is_refused_or_reports_every_header() {
        let pieces: Vec<&str> = FULL.lines().chain(["", "é", " *** End Patch"]).collect();
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..3000 {
            let body: Vec<&str> =
                (0..random.usize(..6)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let headers = body.iter().filter(|line| header(line).is_some()).count();
            if let Ok(patch) = Patch::parse(&format!("{BEGIN}\n{}\n{END}", body.join("\n"))) {
                assert_eq!(patch.files.len(), headers, "{body:?}");
            }
        }
    }
}
