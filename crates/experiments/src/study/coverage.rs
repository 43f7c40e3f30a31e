//! Which of the changed statements do the tests run?
//!
//! The probes stand in a scratch tree, so they can never alter the receipt of a check.

use ambit_domain::{
    Code, Coverage, FileCoverage, Notes, Observation, Outcome, RepoPath, Result, TaskKind, text,
};
use ambit_policy::CheckTask;
use ambit_review::runs::Run;
use ambit_syntax::testing::is_test_path;

use super::behaviour::Pair;
use super::probing::{ProbeLog, Probes};
use super::{Study, Suite};
use crate::code::{ChangedCode, CodeFile};
use crate::lab::Trial;
use crate::target::{Behaviour, Target};

const PURPOSE: &str = "the change with probes";
const MOST_NAMED: usize = 5;
const MOST_LINES: usize = 12;

pub(super) fn measure(
    study: &mut Study<'_>,
    code: &ChangedCode<'_>,
    compared: &[Pair<'_>],
) -> Result<(ProbeLog, Option<Coverage>, Notes)> {
    let (probes, mut log) = (probes_for(study, code, compared)?, ProbeLog::default());
    let probed = code.files.iter().map(CodeFile::path);
    let probed =
        probed.filter(|path| probes.edits.written.iter().any(|(other, ..)| other == *path));
    let is_enough = |log: &ProbeLog| {
        let has_all_run =
            |file: &CodeFile| file.changed.iter().all(|step| log.has_run(file.path(), *step));
        let has_inputs = |pair: &Pair| {
            !pair.is_edited
                || !pair.file.new.rules().records_calls
                || pair.was_called(log)
                || pair.file.changed_in(&pair.new.span).next().is_some()
        };
        !log.loaded.is_empty()
            && code.files.iter().all(has_all_run)
            && compared.iter().all(has_inputs)
    };
    let mut faults = Vec::new();
    for suite in study.suites_for_any(probed) {
        // The rest run only if the likeliest tests leave something out.
        let likeliest = code.tests.brought().chain(code.likely_tests(&study.inputs)?);
        if let Some(few) = study.likeliest(suite, likeliest)? {
            let mut seen = log.clone();
            let made = run(study, &few, &probes, &mut seen)?;
            if made.is_some_and(|made| runs_only_own_tests(suite, &made)) {
                log = seen;
            }
        }
        if !is_enough(&log) || study.inputs.runs_all {
            let whole = study.whole(suite)?;
            let made = run(study, &whole, &probes, &mut log)?;
            faults.extend(fault(suite, made.as_ref()).map(|why| (suite.name().to_owned(), why)));
        }
    }
    let (mut files, mut notes) = (Vec::new(), Notes::default());
    let mut unmeasured: Vec<(String, Vec<&RepoPath>)> = Vec::new();
    let mut add_unmeasured =
        |why: String, path| match unmeasured.iter_mut().find(|(known, _)| *known == why) {
            Some((_, paths)) => paths.push(path),
            None => unmeasured.push((why, vec![path])),
        };
    code.unread.iter().for_each(|path| {
        add_unmeasured("Ambit cannot read such code as statements".to_owned(), path)
    });
    for file in code.files.iter().filter(|file| !file.changed.is_empty()) {
        let coverage = file_coverage(file, &log);
        match why_unmeasured(study, file, &log, &faults).filter(|_| !coverage.not_run.is_empty()) {
            Some(why) => add_unmeasured(why, file.path()),
            None => {
                notes.observations.extend(untested(&coverage));
                files.push(coverage);
            }
        }
    }
    for (why, paths) in &unmeasured {
        notes.risk(format!(
            "Which changed statements the tests run was not measured in {}: {why}.",
            text::list(paths, MOST_NAMED)
        ));
    }
    let is_measured = !files.is_empty() || unmeasured.is_empty();
    Ok((log, if is_measured { Some(Coverage::of(files)) } else { None }, notes))
}

/// On each changed statement, and on each function that is new or may behave otherwise.
fn probes_for(
    study: &mut Study<'_>,
    code: &ChangedCode<'_>,
    compared: &[Pair<'_>],
) -> Result<Probes> {
    let (mut probes, added) = (Probes::default(), code.new_functions());
    let is_refactor = study.inputs.task_kind == Some(TaskKind::Refactor);
    for file in &code.files {
        // A refactor may edit a function that no test calls, which then borrows the others' inputs.
        let is_watched = |span| {
            compared.iter().any(|pair| {
                pair.file.path() == file.path() && (is_refactor || pair.new.span == span)
            }) || added
                .iter()
                .any(|(other, function)| other.path() == file.path() && function.span == span)
        };
        let functions = file
            .new
            .functions
            .iter()
            .enumerate()
            .filter(|(_, one)| !one.recorder.is_empty() && is_watched(one.span.clone()));
        let functions: Vec<_> = functions.map(|(index, _)| index).collect();
        if !file.changed.is_empty() || !functions.is_empty() {
            probes.add(study, &file.new, &file.changed, &functions)?;
        }
    }
    Ok(probes)
}

/// `None` once the time for experiments has run out.
fn run(
    study: &mut Study<'_>,
    task: &CheckTask,
    probes: &Probes,
    log: &mut ProbeLog,
) -> Result<Option<Run>> {
    let trial = Trial { beside: &probes.beside, ..Trial::new(PURPOSE, &probes.edits) };
    let Some(made) = study.run(task, trial)? else { return Ok(None) };
    study.log.list(PURPOSE, &made.run);
    probes.read_into(log, &made.log);
    Ok(Some(made.run))
}

/// A runner that is given a file may run it, though the project's settings leave it out.
fn runs_only_own_tests(suite: Suite<'_>, run: &Run) -> bool {
    let mut passed = run.results.with(Outcome::Passed).map(Target::Test);
    passed.all(|test| test.result_in(suite.head) != Behaviour::Unknown)
}

/// The reason, if a run of the whole suite may have stopped short of some statement.
fn fault(suite: Suite<'_>, run: Option<&Run>) -> Option<String> {
    let Some(run) = run else { return Some("the time for experiments ran out".to_owned()) };
    let (name, ran) = (suite.name(), run.results.ran());
    if !suite.passes_in(run) {
        Some(format!("`{name}` does not pass in a scratch checkout with probes in that code"))
    } else if ran.is_some() && ran < suite.head.results.ran() {
        Some(format!("`{name}` runs fewer tests in a scratch checkout"))
    } else {
        None
    }
}

fn file_coverage(file: &CodeFile<'_>, log: &ProbeLog) -> FileCoverage {
    let mut coverage =
        FileCoverage { path: file.path().clone(), not_run: Vec::new(), run: Vec::new() };
    for (index, step) in file.changed.iter().zip(file.changed_steps()) {
        let lines = if log.has_run(file.path(), *index) {
            &mut coverage.run
        } else {
            &mut coverage.not_run
        };
        lines.push(step.line);
    }
    coverage
}

/// `faults` holds the name of each suite whose run stopped short, with the reason.
fn why_unmeasured(
    study: &Study<'_>,
    file: &CodeFile<'_>,
    log: &ProbeLog,
    faults: &[(String, String)],
) -> Option<String> {
    let suites = study.suites_for(file.path());
    if let Some((_, why)) =
        faults.iter().find(|(name, _)| suites.iter().any(|suite| suite.name() == name))
    {
        return Some(why.clone());
    }
    if let Some(name) = study.absent_suite(file.path()) {
        return Some(format!("`{name}` did not run here"));
    }
    if suites.is_empty() {
        return Some("no check that ran here has tests for it".to_owned());
    }
    let is_missed = file.new.rules().logs_loading
        && !log.loaded.contains(file.path())
        && (study.inputs.importers)(file.path()).iter().any(is_test_path);
    is_missed.then(|| "tests import that code, and none loaded it from the checkout, so they may run a built or installed copy".to_owned())
}

fn untested(coverage: &FileCoverage) -> Option<Observation> {
    let mut lines = coverage.not_run.clone();
    lines.dedup();
    let message = match lines[..] {
        [] => return None,
        [_] => "No test runs the changed statement on this line.".to_owned(),
        _ => format!(
            "No test runs the changed statements on lines {}.",
            text::list(&lines, MOST_LINES)
        ),
    };
    Some(
        Observation::new(Code::CodeUntested, message)
            .at(&coverage.path)
            .line(lines.first().copied()),
    )
}
