//! Does new product code, as the tests run it, name one of the tests' own files?

use ambit_domain::{Code, Notes, Observation, RepoPath, Result};
use ambit_syntax::execution::Value;
use ambit_syntax::testing::is_test_path;

use super::{Seen, Study};
use crate::code::CodeFile;

pub(super) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let mut notes = Notes::default();
    for file in seen
        .code
        .files
        .iter()
        .filter(|file| !study.knows(Code::TestSpecialCased, Some(file.path())))
    {
        let texts = new_texts(file, seen);
        let parts = || {
            texts
                .iter()
                .flat_map(|(line, text)| text.split(['/', '\\']).map(move |part| (*line, part)))
        };
        if !parts().any(|(_, part)| part.contains('.')) {
            continue;
        }
        // A path may be put together from several strings, so each name in it is looked for alone.
        let line_naming = |path: &RepoPath| {
            let (line, _) =
                parts().find(|(_, part)| *part == path.file_name() && part.contains('.'))?;
            let folder = path.parent()?;
            let names_folder = parts().any(|(_, part)| part == folder.file_name());
            (names_folder || Some(folder) == file.path().parent()).then_some(line)
        };
        let mut test_files = study
            .inputs
            .head
            .entries()
            .iter()
            .map(|entry| &entry.path)
            .filter(|path| is_test_path(path));
        if let Some((path, line)) = test_files.find_map(|path| Some((path, line_naming(path)?))) {
            let message = format!("This code names {path}, which is one of the tests' own files.");
            notes.observe(
                Observation::new(Code::TestSpecialCased, message).at(file.path()).line(line),
            );
        }
    }
    Ok(notes)
}

/// The strings in the changed statements that ran, each with its line.
fn new_texts<'f>(file: &'f CodeFile<'_>, seen: &Seen<'_>) -> Vec<(u32, &'f str)> {
    let steps = file.changed.iter().zip(file.changed_steps());
    let ran = steps.filter(|(index, _)| seen.under_tests.has_run(file.path(), **index));
    let literals = ran.flat_map(|(_, step)| file.new.literals_in(&step.statement.span));
    let texts = literals.filter_map(|literal| match &literal.value {
        Value::Text(text) => Some((file.new.line_at(literal.span.start), text.as_str())),
        _ => None,
    });
    texts.filter(|(line, _)| file.change.adds_line(*line)).collect()
}
