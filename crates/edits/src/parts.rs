//! Tries each part of an edit on the draft, in order. A part that is refused does not stop the
//! rest from being tried, so that one answer lists all that is wrong.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::text::{self, Encoding};
use ambit_domain::{FileMode, Notes, RepoPath, Result, Tree};
use ambit_policy::Policy;
use ambit_shell::patch::{FilePatch, Line, Operation};
use ambit_syntax::edit::{Declared, Rewrite, apply_chunks, apply_hunks};
use ambit_syntax::unified::FileDiff;
use ambit_syntax::unified::FileOperation::{Changed, CopiedTo, Created, Deleted, RenamedTo};
use ambit_syntax::{Language, Source};

use crate::disk::{File, FileEdit, WorkTree};
use crate::draft::{Draft, FinalLink, QUOTED_CHARS, Tried, invalid, refusal_of};
use crate::script::{Edit, Script, SymbolAction};
use crate::syntax_errors::new_syntax_errors;

const PATHS_SHOWN: usize = 5;

/// What `script` would do to each file of `tree`, and all that stands in its way.
pub fn try_in_memory(
    script: &Script,
    work_tree: WorkTree<'_>,
    tree: &dyn Tree,
    policy: &Policy,
) -> (Vec<FileEdit>, Notes) {
    let mut draft = Draft::new(work_tree, tree, policy);
    let results: Vec<Tried> = match script {
        Script::Diff(files) => try_diff(files, &mut draft),
        Script::Codex(patch) => {
            patch.files.iter().map(|file| try_codex(file, &mut draft)).collect()
        }
        Script::Edits(edits) => edits.iter().map(|edit| try_edit(edit, &mut draft)).collect(),
    };
    let (steps, mut notes) = draft.finish();
    notes.observations.extend(results.into_iter().filter_map(Result::err));
    notes.append(new_syntax_errors(&steps));
    (steps, notes)
}

/// A file's text, and how to turn new text back into the same kind of file.
struct Decoded<'f> {
    path: &'f RepoPath,
    file: &'f File,
    text: String,
    encoding: Encoding,
}

impl<'f> Decoded<'f> {
    fn of(path: &'f RepoPath, file: &'f File) -> Tried<Self> {
        let (text, encoding) =
            text::decode(&file.bytes).ok_or_else(|| invalid(path, "It is a binary file."))?;
        let declares_legacy =
            |language: Language| (language.support().declares_legacy_encoding)(path, &text);
        let is_ascii = encoding == Encoding::Utf8 && text.is_ascii();
        let is_legacy = is_ascii && Language::of(path).is_some_and(declares_legacy);
        let encoding = if is_legacy { Encoding::Legacy } else { encoding };
        Ok(Self { path, file, text: text.into_owned(), encoding })
    }

    fn parse(&self) -> Tried<Source> {
        let language = Language::of(self.path).ok_or_else(|| {
            let message = "Edits by syntax need Rust, Python, JavaScript, TypeScript or Go.";
            invalid(self.path, message).help("Use a diff for this file.")
        })?;
        Source::parse(language, self.text.as_str())
            .map_err(|why| invalid(self.path, format!("It was not parsed: {why}.")))
    }

    fn with(&self, edited: Result<String>) -> Tried<File> {
        let edited = edited.map_err(|error| refusal_of(self.path, &error))?;
        // The file may be Latin-1, unless it already has a character that only Windows-1252 has.
        let is_past_latin1 = |text: &str| text.contains(|c| c > '\u{FF}');
        let is_a_guess = self.encoding == Encoding::Legacy
            && is_past_latin1(&edited)
            && !is_past_latin1(&self.text);
        if !is_a_guess && let Some(bytes) = text::encode(&edited, self.encoding) {
            return Ok(File { bytes: bytes.into(), ..self.file.clone() });
        }
        let message =
            "The file is in a legacy encoding, which has no place for a character of the new text.";
        let help = "Write the character as an escape, or save the file as UTF-8 first.";
        Err(invalid(self.path, message).help(help))
    }
}

/// Paths from Windows come with backslashes. A name that exists is taken as written.
fn locate(draft: &Draft<'_>, from: &RepoPath, written: &str, last: FinalLink) -> Tried<RepoPath> {
    match draft.locate(from, written, last) {
        Ok(path) if written.contains('\\') && draft.read(&path)?.is_none() => {
            draft.locate(from, &written.replace('\\', "/"), last)
        }
        located => located,
    }
}

/// Git states each rename and copy against the files as they were, so that two can swap names.
fn try_diff(files: &[FileDiff], draft: &mut Draft<'_>) -> Vec<Tried> {
    let mut results = Vec::new();
    // A series of commits may edit one file many times, and then rename it.
    for commit in files.chunk_by(|a, b| a.commit == b.commit) {
        let (moved, mut others): (Vec<_>, Vec<_>) =
            commit.iter().partition(|file| matches!(file.fate, RenamedTo(_) | CopiedTo(_)));
        let moved: Vec<_> = moved.into_iter().map(|file| (file, patched(file, draft))).collect();
        for (file, result) in &moved {
            if let (RenamedTo(_), Ok((path, _))) = (&file.fate, result) {
                results.push(draft.write(path, None));
            }
        }
        others.sort_by_key(|file| file.fate != Deleted);
        results.extend(others.into_iter().map(|file| place(file, patched(file, draft)?, draft)));
        results.extend(moved.into_iter().map(|(file, result)| place(file, result?, draft)));
    }
    results
}

/// The file that `diff` starts from, with its hunks applied.
fn patched(diff: &FileDiff, draft: &Draft<'_>) -> Tried<(RepoPath, File)> {
    let is_link = [diff.old_mode, diff.new_mode].contains(&Some(FileMode::Link));
    let last = if diff.fate == Changed && !is_link { FinalLink::Followed } else { FinalLink::Kept };
    let located: Vec<_> =
        diff.names.iter().map(|name| draft.locate(&RepoPath::root(), name, last)).collect();
    let exists = |path: &&RepoPath| diff.fate != Created && matches!(draft.read(path), Ok(Some(_)));
    let path = match located.iter().flatten().find(exists) {
        Some(path) => path.clone(),
        None => located.into_iter().next().unwrap_or_else(|| Ok(RepoPath::root()))?,
    };
    if !matches!(diff.fate, CopiedTo(_)) {
        draft.check_writable(&path)?;
    }
    // Some tools state a new file only by giving it no old lines.
    let from_nothing = diff.hunks.iter().all(|hunk| {
        hunk.start == 0 && hunk.lines.iter().all(|line| matches!(line, Line::Added(_)))
    });
    let only_adds = diff.fate == Changed && from_nothing && !diff.hunks.is_empty();
    let is_new = diff.fate == Created || only_adds && draft.read(&path)?.is_none();
    let empty = File::new(diff.new_mode.unwrap_or(FileMode::File), []);
    let mut file = if is_new { empty } else { draft.open(&path)? };
    if !diff.hunks.is_empty() {
        let mut decoded = Decoded::of(&path, &file)?;
        match_bytes(diff, &mut decoded)?;
        file = decoded.with(apply_hunks(&decoded.text, &diff.hunks))?;
    }
    if diff.new_mode.is_some_and(|mode| mode.is_file() != file.mode.is_file()) {
        let message = "A change of mode cannot turn a file into a link, or a link into a file.";
        return Err(invalid(&path, message));
    }
    let mode = diff.new_mode.unwrap_or(file.mode);
    Ok((path, file.with_mode(mode)))
}

/// A diff that quotes a legacy encoding or a byte-order mark speaks of the file's very bytes.
fn match_bytes(diff: &FileDiff, decoded: &mut Decoded<'_>) -> Tried {
    let mut lines = diff.hunks.iter().take(1).flat_map(|hunk| &hunk.lines);
    let quotes_mark = lines.any(|line| matches!(line, Line::Context(text) | Line::Removed(text) if text.starts_with('\u{FEFF}')));
    match decoded.encoding {
        Encoding::Legacy => {}
        _ if diff.is_legacy && decoded.file.bytes.is_ascii() => decoded.encoding = Encoding::Legacy,
        _ if diff.is_legacy => {
            let message = "The diff is in a legacy encoding, and the file is not.";
            return Err(invalid(decoded.path, message).help("Save the diff as UTF-8."));
        }
        Encoding::Utf8Bom if quotes_mark => {
            decoded.text.insert(0, '\u{FEFF}');
            decoded.encoding = Encoding::Utf8;
        }
        _ => {}
    }
    Ok(())
}

fn place(diff: &FileDiff, (path, file): (RepoPath, File), draft: &mut Draft<'_>) -> Tried {
    match &diff.fate {
        Created => draft.create(&path, file),
        Changed => draft.write(&path, Some(file)),
        // `git diff -D` leaves out the lines of a deleted file.
        Deleted if diff.hunks.is_empty() || Decoded::of(&path, &file)?.text.is_empty() => {
            draft.write(&path, None)
        }
        Deleted => Err(invalid(
            &path,
            "The diff deletes this file, which holds lines that the diff does not show.",
        )),
        RenamedTo(name) | CopiedTo(name) => {
            draft.create(&draft.locate(&RepoPath::root(), name, FinalLink::Kept)?, file)
        }
    }
}

/// A Codex patch names files from the folder that it is applied in.
fn try_codex(patch: &FilePatch, draft: &mut Draft<'_>) -> Tried {
    let from = draft.work_tree.folder;
    let last = match &patch.operation {
        Operation::Delete | Operation::Update { move_to: Some(_), .. } => FinalLink::Kept,
        Operation::Add { .. } | Operation::Update { .. } => FinalLink::Followed,
    };
    let path = locate(draft, from, &patch.path, last)?;
    draft.check_writable(&path)?;
    match &patch.operation {
        Operation::Add { content } => {
            draft.create(&path, File::new(FileMode::File, content.as_bytes()))
        }
        Operation::Delete => draft.open(&path).and_then(|_| draft.write(&path, None)),
        Operation::Update { move_to, chunks } => {
            let mut file = draft.open(&path)?;
            if !chunks.is_empty() {
                let decoded = Decoded::of(&path, &file)?;
                file = decoded.with(apply_chunks(&decoded.text, chunks))?;
            }
            let Some(name) = move_to else { return draft.write(&path, Some(file)) };
            let target = locate(draft, from, name, FinalLink::Kept)?;
            draft.write(&path, None)?;
            draft.create(&target, file)
        }
    }
}

fn try_edit(edit: &Edit, draft: &mut Draft<'_>) -> Tried {
    let root = RepoPath::root();
    match edit {
        Edit::Create { path, text } => {
            let path = locate(draft, &root, path, FinalLink::Followed)?;
            draft.create(&path, File::new(FileMode::File, text.as_bytes()))
        }
        Edit::Rewrite { paths, pattern, replacement } => {
            rewrite(paths, pattern, replacement, draft)
        }
        Edit::Symbol { path, symbol, line, action } => {
            let path = locate(draft, &root, path, FinalLink::Followed)?;
            draft.check_writable(&path)?;
            let file = draft.open(&path)?;
            let decoded = Decoded::of(&path, &file)?;
            let source = decoded.parse()?;
            let edited = Declared::find(&source, symbol, *line).and_then(|declared| match action {
                SymbolAction::Replace(code) => declared.replace(code),
                SymbolAction::InsertAfter(code) => declared.insert_after(code),
                SymbolAction::Delete => declared.delete(),
            });
            draft.write(&path, Some(decoded.with(edited)?))
        }
    }
}

fn rewrite(paths: &[String], pattern: &str, replacement: &str, draft: &mut Draft<'_>) -> Tried {
    let root = RepoPath::root();
    let mut files = BTreeSet::new();
    for written in paths {
        let covered = draft.matching(written)?.into_iter();
        let sources: Vec<_> =
            covered.filter_map(|path| Some((Language::of(&path)?, path))).collect();
        if sources.is_empty() {
            let message =
                format!("`{written}` covers no Rust, Python, JavaScript, TypeScript or Go file.");
            return Err(invalid(&root, message));
        }
        files.extend(sources);
    }
    // A folder may hold several languages, and the pattern need only be code in one.
    let languages: BTreeSet<_> = files.iter().map(|(language, _)| *language).collect();
    let compile = |language| (language, Rewrite::new(language, pattern, replacement));
    let rewrites: BTreeMap<_, _> = languages.into_iter().map(compile).collect();
    if rewrites.values().all(Result::is_err)
        && let Some(Err(error)) = rewrites.values().next()
    {
        return Err(refusal_of(&root, error));
    }
    let mut matched = false;
    for (language, path) in &files {
        let (Some(Ok(rewrite)), Some(file)) = (rewrites.get(language), draft.read(path)?) else {
            continue;
        };
        let Ok((source, decoded)) =
            Decoded::of(path, &file).and_then(|decoded| Ok((decoded.parse()?, decoded)))
        else {
            draft.notes.risk(format!("{path} could not be parsed, so it was not rewritten."));
            continue;
        };
        let Some(edited) = rewrite.apply(&source).transpose() else { continue };
        matched = true;
        let written = draft.open(path).and_then(|_| draft.write(path, Some(decoded.with(edited)?)));
        draft.notes.observations.extend(written.err());
    }
    if matched {
        return Ok(());
    }
    let (pattern, paths) =
        (text::clip(pattern.trim(), QUOTED_CHARS), text::list(paths, PATHS_SHOWN));
    let found = invalid(&root, format!("`{pattern}` matches nothing in {paths}."));
    Err(found.help("A pattern is code: `$X` stands for one node, and `$$$XS` for several."))
}
