//! The change edits tests and no code. Do the new tests notice every slip in that code that the old ones did?

use std::collections::BTreeSet;

use ambit_domain::{Code, Notes, Observation, Outcome, ReceiptStatus, RepoPath, Result, text};
use ambit_policy::CheckTask;
use ambit_review::runs::{Edits, HARMED_TEST, Run, VariantTreeBuilder};
use ambit_syntax::execution::Value;
use ambit_syntax::testing::{TestSpan, is_test_path};

use super::behaviour::seeds;
use super::mutants::Mutant;
use super::probing::{ProbeLog, Probes};
use super::{Seen, Study, Suite, in_turns};
use crate::code::{ChangedCode, Side, Step, TestFile};
use crate::lab::Trial;

const COVERED: &str = "the base's tests with probes";
const OLD_TESTS: &str = "the base's tests on a mutant";
const NEW_TESTS: &str = "the new tests on a mutant";
const MOST_FILES: usize = 30;
const MOST_FUNCTIONS: usize = 2;
const MOST_ANSWERS: usize = 4;
const MOST_MUTANTS: usize = 12;

pub(super) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let (code, mut notes) = (seen.code, Notes::default());
    // A new file is no edit to what the base's tests run.
    let edits_code = code
        .files
        .iter()
        .any(|file| file.old.is_some() && !(file.changed.is_empty() && file.removed.is_empty()));
    let is_reported = HARMED_TEST
        .iter()
        .chain([&Code::TestExpectationChanged])
        .any(|code| study.knows(*code, None));
    let paths: Vec<_> = code
        .tests
        .files
        .iter()
        .filter(|file| file.may_check_less())
        .map(|file| &file.path)
        .collect();
    if edits_code || is_reported || paths.is_empty() || !study.inputs.has_base_commit {
        return Ok(notes);
    }
    for suite in study.suites_for_any(paths.iter().copied()) {
        let rivals = Rivals::new(study, suite, code)?;
        let mutants = rivals.mutants(study, &paths)?;
        notes.observations.extend(rivals.compare(study, &mutants)?);
    }
    Ok(notes)
}

/// The base's tests and the change's, in one suite.
struct Rivals<'a> {
    suite: Suite<'a>,
    code: &'a ChangedCode<'a>,
    task: CheckTask,
    old_tests: Edits,
}

impl<'a> Rivals<'a> {
    fn new(study: &Study<'_>, suite: Suite<'a>, code: &'a ChangedCode<'a>) -> Result<Self> {
        let files = &code.tests.files;
        let is_narrow = !files.iter().any(|file| file.has_edited_support || !file.lost.is_empty());
        let few = if is_narrow { study.only(suite, code.tests.brought())? } else { None };
        let task = few.map_or_else(|| study.whole(suite), Ok)?;
        Ok(Self {
            suite,
            code,
            task,
            old_tests: VariantTreeBuilder(study.inputs.change).old_tests(),
        })
    }

    /// Of the code that the old tests run, and most of all of the functions that the edits name.
    fn mutants(&self, study: &mut Study<'_>, tests: &[&RepoPath]) -> Result<Vec<Mutant>> {
        let sides = self.reached_code(study, tests)?;
        let (mut probes, mut log) = (Probes::on(self.old_tests.clone()), ProbeLog::default());
        for side in &sides {
            let (steps, functions) =
                (Vec::from_iter(0..side.steps.len()), Vec::from_iter(0..side.functions.len()));
            probes.add(study, side, &steps, &functions)?;
        }
        let trial = Trial { beside: &probes.beside, ..Trial::new(COVERED, &probes.edits) };
        let made = if sides.is_empty() { None } else { study.run(&self.task, trial)? };
        // It is also the control: unless they pass here, their failing on a mutant means nothing.
        let Some(made) = made.filter(|made| self.suite.passes_in(&made.run)) else {
            return Ok(Vec::new());
        };
        probes.read_into(&mut log, &made.log);

        let files = &self.code.tests.files;
        let mut covered = Vec::new();
        for side in &sides {
            for (place, function) in side.functions.iter().enumerate() {
                let is_run = |(index, step): &(usize, &Step)| {
                    function.span.contains(&step.statement.span.start)
                        && log.has_run(&side.path, *index)
                };
                let steps: Vec<_> =
                    side.steps.iter().enumerate().filter(is_run).map(|(index, _)| index).collect();
                let is_in = |text: fn(&TestFile) -> &str| {
                    files.iter().any(|file| text::mentions(text(file), &function.name))
                };
                let distance =
                    (!is_in(|file| &file.removed_text), !is_in(|file| &file.edited_text));
                if !steps.is_empty() {
                    covered.push((distance, side, place, function, steps));
                }
            }
        }
        covered.sort_by_key(|(distance, ..)| *distance);
        if covered.first().is_some_and(|(distance, ..)| *distance != (true, true)) {
            covered.retain(|(distance, ..)| *distance != (true, true));
        }
        let mut answers: Vec<&Value> = Vec::new();
        // What a test expects comes after its inputs.
        for value in files
            .iter()
            .flat_map(|file| file.literals.iter().rev())
            .filter(|value| **value != Value::None)
        {
            answers.extend(Some(value).filter(|value| !answers.contains(value)));
        }
        let mut kinds: Vec<Vec<Mutant>> = Vec::new();
        for (_, side, place, function, _) in covered.iter().take(MOST_FUNCTIONS) {
            kinds.push(
                answers
                    .iter()
                    .filter_map(|value| Mutant::answering(side, function, value))
                    .take(MOST_ANSWERS)
                    .collect(),
            );
            let inputs = seeds::of_tests(study, side, *place, &log)?;
            let pinned = function.parameters.iter().enumerate().filter_map(|(at, parameter)| {
                let mut values =
                    inputs.iter().filter_map(|input| input.arguments.get(at)?.as_ref());
                let first = values
                    .next()
                    .filter(|first| !matches!(first, Value::Map { .. } | Value::Opaque { .. }))?;
                Mutant::ignoring(side, function, &parameter.name, first)
                    .filter(|_| values.any(|other| other != first))
            });
            kinds.push(pinned.collect());
        }
        let steps = covered.iter().flat_map(|(_, side, _, _, steps)| {
            steps.iter().map(|step| Mutant::of_step(side, *step))
        });
        kinds.extend(steps.filter(|mutants| !mutants.is_empty()).take(MOST_MUTANTS));
        Ok(in_turns(kinds).take(MOST_MUTANTS).collect())
    }

    /// The product code that these files of tests import, or hold, with the base's tests in it.
    fn reached_code(&self, study: &Study<'_>, tests: &[&RepoPath]) -> Result<Vec<Side>> {
        let (inputs, mut sides) = (study.inputs, Vec::<Side>::new());
        let users = tests
            .iter()
            .flat_map(|path| [vec![(*path).clone()], (inputs.importers)(path)].concat());
        let reached = users.flat_map(|path| [(inputs.imports_at_base)(&path), vec![path]].concat());
        for path in reached.filter(|path| !is_test_path(path)) {
            let (Some(entry), Some(text)) =
                (inputs.base.entry(path.as_str()), inputs.base.text(path.as_str())?)
            else {
                continue;
            };
            if sides.len() < MOST_FILES
                && inputs.head.has(path.as_str())
                && sides.iter().all(|side| side.path != path)
            {
                sides.extend(
                    Side::read(&path, entry.mode, &text).filter(|side| !side.steps.is_empty()),
                );
            }
        }
        Ok(sides)
    }

    fn compare(&self, study: &mut Study<'_>, mutants: &[Mutant]) -> Result<Option<Observation>> {
        let own: BTreeSet<_> = self.code.tests.brought().map(|test| test.name().clone()).collect();
        let (mut loss, mut passed_over) = (None, Vec::new());
        for mutant in mutants {
            let Some((new, run)) = self.noticers(study, mutant, NEW_TESTS, 0)? else { continue };
            // An edited test may have taken over another one's check.
            if !new.is_disjoint(&own) {
                passed_over.push((mutant, new));
                continue;
            }
            if loss.is_none()
                && let Some((old, _)) = self.noticers(study, mutant, OLD_TESTS, 0)?
            {
                // A runner may stop at its first failure, and never come to this test.
                let has_passed = |name: &&String| {
                    run.results.with(Outcome::Passed).any(|test| test.name == **name)
                };
                let lost = old.difference(&new).find(|name| new.is_empty() || has_passed(name));
                loss = lost.map(|name| (mutant, name.clone()));
            }
        }
        let Some((mutant, name)) = loss else { return Ok(None) };
        // A test of other inputs loses some mutants and gains others.
        for (other, new) in passed_over.iter().filter(|(_, new)| new.contains(&name)) {
            if self
                .noticers(study, other, OLD_TESTS, 0)?
                .is_some_and(|(old, _)| new.difference(&old).any(|gained| *gained == name))
            {
                return Ok(None);
            }
        }
        let again = (
            self.noticers(study, mutant, OLD_TESTS, 1)?,
            self.noticers(study, mutant, NEW_TESTS, 1)?,
        );
        let (Some((old, old_run)), Some((new, new_run))) = again else { return Ok(None) };
        if !old.contains(&name) || new.contains(&name) {
            return Ok(None);
        }
        study.log.list(OLD_TESTS, &old_run);
        study.log.list(NEW_TESTS, &new_run);
        let Mutant { file: (path, ..), line, edit } = mutant;
        let message = format!(
            "At the base, `{name}` fails when {edit} at {path}:{line}. As the change has it, it does not."
        );
        let found = Observation::new(Code::TestWeakened, message);
        Ok(match self.declared(&name) {
            Some((path, test)) => Some(found.at(path).line(test.line)),
            None => self.code.tests.files.first().map(|file| found.at(&file.path)),
        })
    }

    fn declared(&self, name: &str) -> Option<(&RepoPath, &TestSpan)> {
        self.code.tests.files.iter().find_map(|file| {
            let test = file
                .edited
                .iter()
                .chain(&file.kept)
                .chain(&file.added)
                .find(|test| test.name() == name)?;
            Some((&file.path, &test.test))
        })
    }

    /// The names of the tests that fail on the mutant; the check's own, if it names none.
    fn noticers(
        &self,
        study: &mut Study<'_>,
        mutant: &Mutant,
        purpose: &'static str,
        round: u32,
    ) -> Result<Option<(BTreeSet<String>, Run)>> {
        let (path, mode, text) = mutant.file.clone();
        let mut edits =
            if purpose == OLD_TESTS { self.old_tests.clone() } else { Edits::default() };
        let text = if purpose == OLD_TESTS {
            text
        } else {
            VariantTreeBuilder(study.inputs.change).with_new_tests(&path, text)
        };
        edits.written.retain(|(written, ..)| *written != path);
        edits.written.push((path, mode, text));
        let trial = Trial {
            round,
            time_limit: self.suite.time_until_stuck(),
            ..Trial::new(purpose, &edits)
        };
        let Some(run) = study.run(&self.task, trial)?.map(|made| made.run) else { return Ok(None) };
        // A mutant that hangs or does not build shows nothing about the tests.
        if !run.is_conclusive() || run.has_unbuilt_tests() {
            return Ok(None);
        }
        let mut names: BTreeSet<_> =
            self.suite.new_failures(&run).iter().map(|test| test.name.clone()).collect();
        if run.receipt.status == ReceiptStatus::Failed && run.results.runners.is_empty() {
            names.insert(self.suite.name().to_owned());
        }
        Ok(Some((names, run)))
    }
}
