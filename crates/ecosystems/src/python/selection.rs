//! `-k`, for pytest and for unittest.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, Result, Runner};

use crate::command::appended;
use crate::files::has_file;
use crate::selection::{PlannedRun, TestSelection, WantedTests};

pub(super) struct Selection;

impl TestSelection for Selection {
    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
        if wanted.are_run_by(Runner::Pytest) && wanted.have_plain_names() {
            return Ok(Some(only_in_pytest(run, wanted)));
        }
        if wanted.printed == [Runner::Unittest] && (wanted.direct.is_some() || run.check.detected) {
            let filters: Vec<_> = wanted.tests.iter().flat_map(|test| ["-k", &test.id]).collect();
            return Ok(Some(run.with_command(appended(&run.check.run, &filters))));
        }
        Ok(None)
    }
}

fn only_in_pytest(run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> CheckSpec {
    // The variable reaches pytest behind any script.
    let options = format!("{} -k '{}'", run.variable("PYTEST_ADDOPTS"), wanted.names.join(" or "));
    let mut check = run.with_variable("PYTEST_ADDOPTS", &options);
    if wanted.direct.is_some() {
        let files = wanted.tests.iter().map(|test| {
            let (file, _) = test.id.split_once("::")?;
            has_file(run.tree, &check.cwd, file).then(|| format!("./{file}"))
        });
        let files: Option<BTreeSet<_>> = files.collect();
        check.run = appended(&check.run, &Vec::from_iter(files.unwrap_or_default()));
    }
    check
}
