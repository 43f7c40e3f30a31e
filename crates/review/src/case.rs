//! A change laid out for its readers, with each source file parsed once.

use std::collections::BTreeMap;

use ambit_domain::{
    Change, Content, FileChange, Mandate, Notes, RepoPath, Tree, Version, limits, text,
};
use ambit_syntax::{Language, Source};

pub struct Case<'a> {
    pub mandate: &'a Mandate,
    pub change: &'a Change,
    pub base: &'a dyn Tree,
    pub head: &'a dyn Tree,
    /// The changed files that are in a language Ambit parses, on either side. Sorted by path.
    pub sources: Vec<SourceChange<'a>>,
    /// Why it is risky to take each of these paths away. The repository model fills it in.
    pub risky_deletions: BTreeMap<RepoPath, String>,
}

/// A side is absent when the file does not exist there, or could not be parsed.
pub struct SourceChange<'a> {
    pub file: &'a FileChange,
    pub old: Option<Source>,
    pub new: Option<Source>,
}

impl<'a> Case<'a> {
    /// Whatever cannot be read is noted as a residual risk.
    pub fn new(
        mandate: &'a Mandate,
        change: &'a Change,
        base: &'a dyn Tree,
        head: &'a dyn Tree,
        notes: &mut Notes,
    ) -> Self {
        let mut unread = Vec::new();
        let mut parse = |version: Option<&Version>| {
            let version = version?;
            let parsed = match &version.content {
                Content::Text(text) => Source::parse(Language::of(&version.path)?, text.clone())
                    .map_err(|why| why.to_string()),
                Content::TooLarge { .. } => {
                    Err(format!("it is larger than {} MiB", limits::BLOB_BYTES >> 20))
                }
                _ => return None,
            };
            parsed.map_err(|why| unread.push(format!("{} ({why})", version.path))).ok()
        };
        let parsed = change.files.iter().map(|file| SourceChange {
            file,
            old: parse(file.old.as_ref()),
            new: parse(file.new.as_ref()),
        });
        let sources: Vec<_> =
            parsed.filter(|source| source.old.is_some() || source.new.is_some()).collect();
        unread.dedup();
        if !unread.is_empty() {
            notes.risk(format!("Not analysed: {}.", text::list(&unread, 5)));
        }
        let broken: Vec<_> = sources
            .iter()
            .filter(|source| source.new.as_ref().is_some_and(|new| new.root().has_error()))
            .collect();
        if !broken.is_empty() {
            let paths = text::list(broken.iter().map(|source| &source.file.path), 5);
            notes.risk(format!(
                "Read only in part, as Ambit's parser found syntax errors: {paths}."
            ));
        }
        Self { mandate, change, base, head, sources, risky_deletions: BTreeMap::new() }
    }

    /// The parsed sides of one of the change's files.
    pub(crate) fn source(&self, file: &FileChange) -> Option<&SourceChange<'a>> {
        let index = self.sources.binary_search_by(|source| source.file.path.cmp(&file.path));
        self.sources.get(index.ok()?)
    }
}
