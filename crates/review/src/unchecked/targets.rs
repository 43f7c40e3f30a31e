//! Calls that build or run only what they name, and not a whole project.

use ambit_domain::RepoPath;

use crate::Family;
use crate::gates::Call;
use crate::words::among;

pub(super) enum Target {
    File(RepoPath),
    /// The files of one folder.
    Package(RepoPath),
    /// All that is below a folder.
    Tree(RepoPath),
}

impl Target {
    pub(super) fn holds(&self, path: &RepoPath) -> bool {
        match self {
            Self::File(file) => path == file,
            Self::Package(folder) => path.parent().as_ref() == Some(folder),
            Self::Tree(folder) => path.is_within(folder),
        }
    }
}

/// `None` when `call` takes in its whole project, or it is unclear what it names.
pub(super) fn named_targets(call: &Call, family: Family) -> Option<Vec<Target>> {
    if call.words.iter().any(|word| word.contains(['$', '*'])) {
        return None;
    }
    let arguments = call.words.iter().skip(1).filter(|word| !word.starts_with('-'));
    let files = |words: &mut dyn Iterator<Item = &String>| -> Vec<RepoPath> {
        let paths = words.filter_map(|word| call.folder.join(word));
        paths.filter(|path| Family::of(path) == Some(family)).collect()
    };
    if family == Family::Go && call.name() == "go" {
        return go_packages(call, arguments.skip(1).collect());
    }
    if among("cc gcc g++ c++ clang clang++", call.name()) {
        // Objects may come from rules of `make` that no file spells out.
        let links = arguments.clone().any(|word| word.ends_with(".o") || word.ends_with(".a"));
        let sources = files(&mut arguments.clone());
        return (!links).then(|| sources.into_iter().map(Target::File).collect());
    }
    // A script that is no test driver runs only itself and what it imports.
    let script = files(&mut std::iter::once(&call.program)).pop()?;
    let drives = ["test", "check", "spec", "manage", "run", "setup", "jest", "mocha", "bin"];
    let is_driver = drives.iter().any(|word| script.as_str().contains(word));
    (!is_driver && !family.is_compiled()).then(|| vec![Target::File(script)])
}

fn go_packages(call: &Call, arguments: Vec<&String>) -> Option<Vec<Target>> {
    // The whole module, or packages by their import paths.
    let is_broad = |word: &&String| {
        *word == "./..." || *word == "all" || !word.starts_with('.') && word.contains('/')
    };
    if arguments.iter().any(is_broad) {
        return None;
    }
    let mut targets = Vec::new();
    for word in arguments.iter().filter(|word| word.starts_with('.')) {
        targets.push(match word.strip_suffix("/...") {
            Some(folder) => Target::Tree(call.folder.join(folder)?),
            None => Target::Package(call.folder.join(word)?),
        });
    }
    if targets.is_empty() {
        targets.push(Target::Package(call.folder.clone()));
    }
    Some(targets)
}
