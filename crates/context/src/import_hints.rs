//! Guesses, from paths alone, how files are imported and what resolving those imports takes.
//!
//! The guard has no time for a whole model. It picks a few files by these hints, and models those.

use std::collections::BTreeSet;

use ambit_domain::text::among;
use ambit_domain::{RepoPath, wildcard};
use ambit_syntax::Language;

use crate::resolve::{RESOLVERS, resolver_for};

/// Like an index, a program's first file declares what lies beside it.
const PROGRAM_STEM: &str = "main";

/// Whether a file with this stem is what an import of its folder means.
pub(crate) fn is_index(stem: &str) -> bool {
    RESOLVERS.iter().any(|resolver| among(resolver.index_stems, stem))
}

fn heads_folder(path: &RepoPath) -> bool {
    path.stem() == PROGRAM_STEM || is_index(path.stem())
}

pub fn is_imported_as_folder(path: &RepoPath) -> bool {
    resolver_for(path).imports_folders
}

/// Whether imports name a file's folder, and its neighbours can use it without naming either.
pub fn goes_by_folder(path: &RepoPath) -> bool {
    heads_folder(path) || is_imported_as_folder(path)
}

/// The last two names by which an import spells a file: `shop` and `price` for `shop/price.py`.
pub fn import_names(path: &RepoPath) -> (&str, &str) {
    let mut folders = path.names().rev().skip(1);
    let name = if goes_by_folder(path) { folders.next() } else { None };
    (folders.next().unwrap_or_default(), name.unwrap_or(path.stem()))
}

/// Texts that mark a mention of a file as an import, most likely.
pub fn likely_spellings(path: &RepoPath) -> impl Iterator<Item = String> {
    let (folder, name) = import_names(path);
    let qualified = RESOLVERS.map(|resolver| [folder, resolver.separator, name].concat());
    let marks = RESOLVERS.iter().flat_map(move |resolver| (resolver.import_marks)(folder, name));
    marks.chain(qualified)
}

/// Whether resolving the imports of files in `folders` may take the content of `path`.
pub fn bears_on_folders(path: &RepoPath, folders: &BTreeSet<RepoPath>) -> bool {
    if !path.parent().is_some_and(|folder| folder.is_root() || folders.contains(&folder)) {
        return false;
    }
    // A source file may declare the modules in the folder of its name.
    let declared = Language::of(path).and(path.as_str().rsplit_once('.'));
    let mut settings =
        RESOLVERS.iter().flat_map(|resolver| resolver.settings_files.split_whitespace());
    heads_folder(path)
        || declared.is_some_and(|(folder, _)| folders.contains(folder))
        || settings.any(|name| wildcard::matches(name, path.file_name()))
}
