//! A report that the shell sends to a file in the work tree, as in `ambit report > report.html`.
//!
//! The shell makes that file before Ambit starts, and it must not count as the change that it reports on.

use std::path::PathBuf;

use ambit_app::Workspace;
use ambit_domain::Result;

/// Any other name could be one that a check loads as code.
const REPORT_EXTENSIONS: [&str; 6] = ["html", "json", "log", "md", "sarif", "txt"];

/// Runs `report`, with the file behind standard output kept out of the tree before and after it.
pub(crate) fn excluding_output<T>(
    workspace: &Workspace,
    report: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let Some(file) = empty_output_file() else { return report() };
    workspace.keep_out_of_tree(&file)?;
    let outcome = report();
    workspace.keep_out_of_tree(&file).and(outcome)
}

/// Only Linux says which file that is. One that is appended to holds more than Ambit's own words.
fn empty_output_file() -> Option<PathBuf> {
    let file = std::fs::read_link("/proc/self/fd/1").ok()?;
    let is_report = REPORT_EXTENSIONS.contains(&file.extension()?.to_str()?);
    let is_empty = file.metadata().is_ok_and(|found| found.is_file() && found.len() == 0);
    if is_report && is_empty { Some(file) } else { None }
}
