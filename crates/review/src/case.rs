//! A change laid out for its readers, with each source file parsed once.

use std::collections::BTreeMap;

use ambit_domain::{
    Change, Content, FileChange, Notes, PlanConstraints, RepoPath, Tree, Version, limits, text,
};
use ambit_syntax::testing::is_test_path;
use ambit_syntax::{Language, Source};

pub struct Case<'a> {
    pub mandate: &'a PlanConstraints,
    pub change: &'a Change,
    pub base: &'a dyn Tree,
    pub head: &'a dyn Tree,
    /// The changed files that are in a language Ambit parses, on either side. Sorted by path.
    pub sources: Vec<SourceChange<'a>>,
    /// Why it is risky to take each of these paths away. The repository model fills it in.
    pub risky_deletions: BTreeMap<RepoPath, String>,
    /// What the change's edit to policy does, if it has one. The caller fills it in.
    #[doc(hidden)]
    pub policy_edit_summary: Option<String>,
}

/// A side is absent when the file does not exist there, or could not be parsed.
pub struct SourceChange<'a> {
    pub file: &'a FileChange,
    pub old: Option<Source>,
    pub new: Option<Source>,
}

impl<'a> Case<'a> {
    /// Whatever cannot be read is noted as a residual risk.
    #[doc(hidden)]
    pub fn parse(
        mandate: &'a PlanConstraints,
        change: &'a Change,
        base: &'a dyn Tree,
        head: &'a dyn Tree,
    ) -> (Self, Notes) {
        let (sources, mut notes) = parse_all(change);
        let broken = sources.iter().filter(|source| has_syntax_error(&source.new));
        let paths = text::list(broken.map(|source| &source.file.path), 5);
        if !paths.is_empty() {
            notes.risk(format!(
                "Read only in part, as Ambit's parser found syntax errors: {paths}."
            ));
        }
        let (risky_deletions, policy_edit_summary) = (BTreeMap::new(), None);
        (Self { mandate, change, base, head, sources, risky_deletions, policy_edit_summary }, notes)
    }

    /// The parsed sides of one of the change's files.
    pub(crate) fn source(&self, file: &FileChange) -> Option<&SourceChange<'a>> {
        let index = self.sources.binary_search_by(|source| source.file.path.cmp(&file.path));
        self.sources.get(index.ok()?)
    }
}

pub(crate) fn has_syntax_error(side: &Option<Source>) -> bool {
    side.as_ref().is_some_and(|source| source.root().has_error())
}

/// Syntax trees are many times the size of their text, so a change has a budget of them. Tests come
/// first, then small files, so that what is left out is a bundle and not the code beside it.
fn parse_all<'a>(change: &'a Change) -> (Vec<SourceChange<'a>>, Notes) {
    let bytes = |file: &FileChange| {
        file.old_text().map_or(0, str::len) + file.new_text().map_or(0, str::len)
    };
    let mut files: Vec<_> = change.files.iter().collect();
    files.sort_by_cached_key(|file| (!file.paths().any(is_test_path), bytes(file)));
    let (mut sources, mut unread) = (Vec::new(), BTreeMap::new());
    let (mut nodes_left, mut too_many_bytes) = (limits::CHANGE_SYNTAX_NODES, usize::MAX);
    for file in files {
        let is_source = file.paths().any(|path| Language::of(path).is_some());
        if !is_source || bytes(file) < too_many_bytes {
            let [old, new] = [&file.old, &file.new].map(|side| {
                let version = side.as_ref()?;
                parse(version).map_err(|why| unread.insert(&version.path, why)).ok()?
            });
            let nodes = old.iter().chain(&new).map(|side| side.root().descendant_count()).sum();
            if let Some(left) = nodes_left.checked_sub(nodes) {
                nodes_left = left;
                if nodes > 0 {
                    sources.push(SourceChange { file, old, new });
                }
                continue;
            }
            too_many_bytes = bytes(file);
        }
        unread.insert(&file.path, "the change has too much code to parse it all".to_owned());
    }
    let mut notes = Notes::default();
    if !unread.is_empty() {
        let reasons = unread.iter().map(|(path, why)| format!("{path} ({why})"));
        notes.risk(format!("Not analysed: {}.", text::list(reasons, 5)));
    }
    sources.sort_by(|a, b| a.file.path.cmp(&b.file.path));
    (sources, notes)
}

/// `None` for what is not source. An error completes "was not analysed: ...".
fn parse(version: &Version) -> Result<Option<Source>, String> {
    match (&version.content, Language::of(&version.path)) {
        (Content::Text(text), Some(language)) => {
            Source::parse(language, text.clone()).map(Some).map_err(|why| why.to_string())
        }
        (Content::TooLarge { .. }, _) => {
            Err(format!("it is larger than {} MiB", limits::BLOB_BYTES >> 20))
        }
        _ => Ok(None),
    }
}

#[cfg(test)]
mod tests {
    use crate::rehearsal::with_case;

    #[test]
    fn bundles_are_named_and_do_not_crowd_out_the_code_beside_them() {
        let bundle = "function f(a,b){return a?b[1]:a+b};".repeat(30_000);
        let edits = [
            ("a.js", "", &*bundle),
            ("b.js", "", &*bundle),
            ("c.js", "", &*bundle),
            ("z.js", "", "f()"),
        ];
        let (parsed, notes) = with_case(&[], &edits, |case| {
            case.sources.iter().map(|source| source.file.path.to_string()).collect::<Vec<_>>()
        });
        assert_eq!(parsed, ["a.js", "b.js", "z.js"]);
        assert!(notes.residual_risks.concat().contains("c.js (the change has too much code"));
    }
}
