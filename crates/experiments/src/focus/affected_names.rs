//! The names in product code whose meaning a change may have altered.

use std::collections::BTreeSet;

use ambit_domain::{FileChange, Result};
use ambit_syntax::Source;
use ambit_syntax::facts::{Symbol, references, symbols};
use ambit_syntax::testing::{inline_test_spans, is_test_path};

use super::SuiteSource;
use crate::code::Side;

/// Past this many files that use the changed code, their names are not gathered.
const MOST_PRODUCT_FILES: usize = 200;

pub(super) struct AffectedNames {
    /// The edited declarations, and all that mention one of those, directly or not.
    pub names: BTreeSet<String>,
    /// The files that may hold them, and their folders.
    pub modules: BTreeSet<String>,
}

/// Some names, and the names that their code mentions.
struct Declaration {
    names: Vec<String>,
    mentions: BTreeSet<String>,
}

impl AffectedNames {
    /// `None` if too much code uses the change.
    pub(super) fn of(suite: SuiteSource<'_>, edited: &[&FileChange]) -> Result<Option<Self>> {
        let users = edited.iter().flat_map(|file| (suite.inputs.importers)(&file.path));
        let own = edited.iter().map(|file| file.path.clone());
        let files: BTreeSet<_> = users.filter(|path| !is_test_path(path)).chain(own).collect();
        if files.len() > MOST_PRODUCT_FILES {
            return Ok(None);
        }
        let (mut names, mut modules, mut others) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
        for code in suite
            .code
            .files
            .iter()
            .filter(|code| edited.iter().any(|file| file.path == *code.path()))
        {
            names.extend(edited_names(&code.new, code.change.added_lines()));
            names.extend(
                code.old.iter().flat_map(|old| edited_names(old, code.change.removed_lines())),
            );
        }
        for path in &files {
            modules.extend(path.parent().map(|folder| folder.file_name().to_owned()));
            modules.insert(path.stem().to_owned());
            others.extend(suite.parse(path)?.iter().flat_map(declarations));
        }
        modules.remove("");
        loop {
            let reached: Vec<_> =
                others.extract_if(.., |one| !one.mentions.is_disjoint(&names)).collect();
            if reached.is_empty() {
                return Ok(Some(Self { names, modules }));
            }
            names.extend(reached.into_iter().flat_map(|one| one.names));
        }
    }
}

/// Those of the declarations around `lines`. Code outside any may bear on all in its file.
fn edited_names<'l>(side: &Side, lines: impl Iterator<Item = (u32, &'l str)>) -> Vec<String> {
    let (all, with_code) = (symbols(&side.source), side.lines_with_code());
    let lines: Vec<_> =
        lines.map(|(line, _)| line).filter(|line| with_code.contains(line)).collect();
    let has_loose_line = lines.iter().any(|line| all.iter().all(|one| !one.full.has_line(*line)));
    let is_edited =
        |one: &Symbol| has_loose_line || lines.iter().any(|line| one.full.has_line(*line));
    all.into_iter().filter(is_edited).map(|one| one.name).collect()
}

/// One for each symbol, and one for the code outside them.
fn declarations(source: &Source) -> Vec<Declaration> {
    let (tests, mut all, mut mentioned) =
        (inline_test_spans(source), symbols(source), references(source));
    all.retain(|one| !tests.iter().any(|span| span.contains(&one.name_byte)));
    mentioned.retain(|one| !tests.iter().any(|span| span.contains(&one.byte)));
    let mut found = Vec::new();
    for symbol in &all {
        let place = |byte| mentioned.partition_point(|one| one.byte < byte);
        let own = mentioned.get(place(symbol.full.bytes.start)..place(symbol.full.bytes.end));
        let mentions = own.unwrap_or_default().iter().map(|one| one.name.to_owned()).collect();
        found.push(Declaration { names: vec![symbol.name.clone()], mentions });
    }
    mentioned.retain(|one| all.iter().all(|symbol| !symbol.full.bytes.contains(&one.byte)));
    // An import may rename, and any other line may hand a name on or fill a table.
    for line in mentioned.chunk_by(|one, next| one.line == next.line) {
        let mentions: BTreeSet<_> = line.iter().map(|one| one.name.to_owned()).collect();
        let text = source.text().lines().nth(line.first().map_or(0, |one| one.line as usize - 1));
        let names = match line.iter().all(|one| one.in_import) {
            true if text.is_some_and(|text| !text.contains(" as ")) => continue,
            true => Vec::from_iter(mentions.clone()),
            false => all.iter().map(|one| one.name.clone()).chain(mentions.clone()).collect(),
        };
        found.push(Declaration { names, mentions });
    }
    found
}
