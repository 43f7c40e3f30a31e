//! `-k` for pytest and for unittest, and the files for pytest.

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckSpec, Result, Results, Runner};

use crate::command::{appended, spaced_words, without_places};
use crate::files::has_file;
use crate::results::Invocation;
use crate::selection::{Listing, PlannedRun, TestSelection, WantedTests};

const SETTINGS_FILES: [&str; 4] = ["pyproject.toml", "pytest.ini", "setup.cfg", "tox.ini"];
/// A word after one of these is no value of theirs.
const BARE_FLAGS: [&str; 6] = ["-q", "-v", "-vv", "-x", "-s", "-ra"];

pub(super) struct Selection;

impl TestSelection for Selection {
    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
        if wanted.are_run_by(Runner::Pytest) {
            return only_in_pytest(run, wanted);
        }
        if wanted.printed != [Runner::Unittest] || wanted.direct.is_none() && !run.check.detected {
            return Ok(None);
        }
        let module =
            |file: &&str| Some(format!("{}.", file.rsplit('/').next()?.strip_suffix(".py")?));
        let patterns: BTreeSet<_> = if wanted.names_suffice() {
            wanted.tests.iter().map(|test| test.id.clone()).collect()
        } else {
            wanted.files.iter().filter_map(module).collect()
        };
        let filters: Vec<_> = patterns.iter().flat_map(|pattern| ["-k", pattern]).collect();
        Ok(Some(run.with_command(appended(&run.check.run, &filters))))
    }

    fn listing(&self, run: &PlannedRun<'_>) -> Option<Listing> {
        Invocation::of(&run.check.run).filter(|plain| plain.runner == Runner::Pytest)?;
        let options = format!("{} --collect-only", run.variable("PYTEST_ADDOPTS"));
        Some(Listing { check: run.with_variable("PYTEST_ADDOPTS", &options), count: collected })
    }
}

/// From `12 tests collected in 0.1s`, or `9/12 tests collected (3 deselected)`.
fn collected(results: &Results) -> Option<u64> {
    let summary = results.tail.last().filter(|line| line.contains(" collected"))?;
    summary.trim_start_matches(['=', ' ']).split([' ', '/']).next()?.parse().ok()
}

fn only_in_pytest(run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
    let in_ids = wanted.tests.iter().map(|test| {
        let (file, _) = test.id.split_once("::")?;
        has_file(run.tree, &run.check.cwd, file).then_some(file)
    });
    let in_ids: Option<BTreeSet<_>> = in_ids.collect();
    let files =
        in_ids.filter(|_| wanted.names_suffice()).map_or(wanted.files.clone(), Vec::from_iter);
    let takes_files = wanted.direct.is_some() && !files.is_empty();
    // The variable reaches pytest behind any script.
    let mut options = run.variable("PYTEST_ADDOPTS");
    if wanted.names_suffice() && wanted.have_plain_names() {
        options += &format!(" -k '{}'", wanted.names.join(" or "));
    } else if !takes_files {
        return Ok(None);
    }
    // A few tests would fall below the project's threshold.
    if measures_coverage(run)? {
        options += " --no-cov";
    }
    let mut check = run.with_variable("PYTEST_ADDOPTS", &options);
    if takes_files {
        let files: Vec<_> = files.iter().map(|file| format!("./{file}")).collect();
        check.run = appended(&without_paths(run), &files);
    }
    Ok(Some(check))
}

fn measures_coverage(run: &PlannedRun<'_>) -> Result<bool> {
    for path in SETTINGS_FILES.iter().filter_map(|name| run.check.cwd.join(name)) {
        let text = run.tree.text(path.as_str())?.unwrap_or_default();
        let options = text.split_once("addopts").map_or("", |(_, rest)| rest);
        let own = options.split("\n\n").next().and_then(|rest| rest.split("\n[").next());
        if own.is_some_and(|own| own.contains("--cov")) {
            return Ok(true);
        }
    }
    Ok(spaced_words(&run.check.run).iter().any(|word| word.starts_with("--cov")))
}

/// The command less the folders and files that it tells pytest to look in.
fn without_paths(run: &PlannedRun<'_>) -> CheckCommand {
    let words = spaced_words(&run.check.run);
    let is_path = |place: &usize| {
        let (Some(before), Some(word)) = (words.get(place - 1), words.get(*place)) else {
            return false;
        };
        let is_value =
            before.starts_with('-') && !before.contains('=') && !BARE_FLAGS.contains(before);
        let path = run.check.cwd.join(word.trim_end_matches('/'));
        !is_value && path.is_some_and(|path| path.is_root() || run.tree.has(path.as_str()))
    };
    let program =
        words.iter().position(|word| word.ends_with("pytest") || word.ends_with("py.test"));
    let arguments = program.map_or(words.len(), |place| place + 1)..words.len();
    without_places(&run.check.run, &Vec::from_iter(arguments.filter(is_path)))
}
