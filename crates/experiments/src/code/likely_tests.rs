//! The tests that are likeliest to run the changed code, by the names that they mention.

use std::collections::BTreeSet;

use ambit_domain::{RepoPath, Result, text};
use ambit_syntax::execution::Function;
use ambit_syntax::testing::{self, is_test_path};
use ambit_syntax::{Language, Source};

use super::{ChangedCode, CodeFile, DeclaredTest};
use crate::Inputs;

const MOST_TEST_FILES: usize = 20;
/// For each changed file. Some runners start a process for each file of tests.
const MOST_LIKELY_FILES: usize = 3;
const MOST_LIKELY_TESTS: usize = 30;
const MOST_FOR_ONE_NAME: usize = 12;
/// How many calls away from an edit a named function may be.
const MOST_HOPS: usize = 3;

impl ChangedCode<'_> {
    /// Those that name an edited function, and then those that name a caller of one in its file.
    pub(crate) fn likely_tests(&self, inputs: &Inputs<'_>) -> Result<&[DeclaredTest]> {
        if let Some(known) = self.likely_tests.get() {
            return Ok(known);
        }
        let mut all = Vec::new();
        for file in &self.files {
            for test in likely_for(inputs, file, &self.names_to_look_for(file))? {
                all.extend(Some(test).filter(|test| !all.contains(test)));
            }
        }
        Ok(self.likely_tests.get_or_init(|| all))
    }

    /// The nearest to an edit come first.
    fn names_to_look_for(&self, file: &CodeFile<'_>) -> Vec<String> {
        let side = &file.new;
        let is_edited = |function: &&Function| match self.counterpart(file, function) {
            Some((old_side, old)) => old_side.fingerprint(old) != side.fingerprint(function),
            None => true,
        };
        let (mut near, mut others): (Vec<_>, Vec<_>) = side.functions.iter().partition(is_edited);
        // Such as the name of a constant.
        let outer = file
            .changed_steps()
            .filter(|step| side.function_at(step.statement.span.start).is_none());
        let mut names: Vec<_> = outer.filter_map(|step| step.tokens.first().cloned()).collect();
        names.extend(near.iter().map(|function| function.name.clone()));
        for _ in 0..MOST_HOPS {
            let uses_one = |function: &mut &Function| {
                side.tokens_in(&function.span).iter().any(|token| names.contains(&token.text))
            };
            let callers: Vec<_> = others.extract_if(.., uses_one).collect();
            names.extend(callers.iter().map(|function| function.name.clone()));
            near.extend(callers);
        }
        // A constructor or an operator is called by the name of its class.
        names.extend(near.iter().filter_map(|function| function.owner.clone()));
        names
    }
}

fn likely_for(
    inputs: &Inputs<'_>,
    file: &CodeFile<'_>,
    names: &[String],
) -> Result<Vec<DeclaredTest>> {
    let mut texts = Vec::new();
    for path in reaching_files(inputs, file.path()).into_iter().filter(|_| !names.is_empty()) {
        texts.extend(inputs.head.text(path.as_str())?.map(|text| (path, text)));
    }
    // Each file goes by the nearest name that it has, and then by how often it has that.
    let rank = |text: &str| {
        let mut counts = names
            .iter()
            .map(|name| if text::mentions(text, name) { text.matches(name).count() } else { 0 })
            .enumerate();
        counts
            .find(|(_, count)| *count > 0)
            .map_or((usize::MAX, 0), |(place, count)| (place, usize::MAX - count))
    };
    texts.sort_by_cached_key(|(_, text)| rank(text));
    let mut candidates = Vec::new();
    let parsed = texts.into_iter().filter_map(|(path, text)| {
        let source = Source::parse(Language::of(&path)?, text).ok()?;
        let tests = testing::tests(&source);
        if tests.is_empty() { None } else { Some((path, source, tests)) }
    });
    for (path, source, tests) in parsed.take(MOST_LIKELY_FILES) {
        for test in tests {
            let own = source.text().get(test.span.clone()).unwrap_or_default().to_owned();
            candidates.push((DeclaredTest::new(&path, &source, test), own));
        }
    }
    let mut chosen: Vec<&DeclaredTest> = Vec::new();
    for name in names {
        let naming = candidates
            .iter()
            .filter(|(test, own)| !chosen.contains(&test) && text::mentions(own, name));
        let naming: Vec<_> = naming.map(|(test, _)| test).collect();
        // Spread out, they are likelier to take different branches.
        chosen.extend(naming.iter().step_by(naming.len().div_ceil(MOST_FOR_ONE_NAME).max(1)));
    }
    if chosen.is_empty() {
        chosen.extend(candidates.iter().map(|(test, _)| test));
    }
    Ok(chosen.into_iter().take(MOST_LIKELY_TESTS).cloned().collect())
}

/// `path`, which may hold tests itself, and then the files of tests that import it, its namesakes first.
fn reaching_files(inputs: &Inputs<'_>, path: &RepoPath) -> Vec<RepoPath> {
    let importers: BTreeSet<_> =
        (inputs.importers)(path).into_iter().filter(is_test_path).collect();
    let mut importers = Vec::from_iter(importers);
    importers.sort_by_key(|file| !file.file_name().contains(path.stem()));
    [path.clone()].into_iter().chain(importers).collect()
}

/// The files with tests that reach `path` and that mention `word`.
pub(crate) fn test_sources(
    inputs: &Inputs<'_>,
    path: &RepoPath,
    word: &str,
) -> Result<Vec<(RepoPath, Source)>> {
    let mut found = Vec::new();
    for file in reaching_files(inputs, path) {
        let text = inputs.head.text(file.as_str())?.filter(|text| text.contains(word));
        let source = Language::of(&file)
            .zip(text)
            .and_then(|(language, text)| Source::parse(language, text).ok());
        found.extend(source.map(|source| (file, source)));
        if found.len() == MOST_TEST_FILES {
            break;
        }
    }
    Ok(found)
}

/// The tests whose own text names `function`, which is in `path`.
pub(crate) fn tests_naming(
    inputs: &Inputs<'_>,
    path: &RepoPath,
    function: &str,
) -> Result<Vec<DeclaredTest>> {
    let mut found = Vec::new();
    for (file, source) in test_sources(inputs, path, function)? {
        for test in testing::tests(&source) {
            if source
                .text()
                .get(test.span.clone())
                .is_some_and(|code| text::mentions(code, function))
            {
                found.push(DeclaredTest::new(&file, &source, test));
            }
        }
    }
    Ok(found)
}
