//! pytest and unittest, and what Python's formatters print.

mod pytest;
mod unittest;

use ambit_domain::Runner;

use crate::command::appended;
use crate::results::diagnostics::{Complaint, PreviousLines, unformatted};
use crate::results::{FileInIds, Invocation, ProgramCall, Runners};

/// The exit code of both runners.
const FOUND_NO_TEST: i32 = 5;
const MISSING_NAME: [&str; 6] = [
    "ImportError",
    "ModuleNotFoundError",
    "NameError",
    "AttributeError: module ",
    "does not have the attribute",
    "unexpected keyword argument",
];

/// The sections of shared settings files that configure the test run.
const RUNNER_SECTIONS: [&str; 3] = ["[tool.pytest", "[tool:pytest]", "[pytest]"];

pub(super) const RUNNERS: Runners = Runners {
    formats: &[
        (Runner::Pytest, || Box::new(pytest::Pytest::default())),
        (Runner::Unittest, || Box::new(unittest::Unittest::default())),
    ],
    list_all_skips_or_none: &[Runner::Pytest],
    invocation,
    found_no_test: |code, results| code == FOUND_NO_TEST && RUNNERS.print_any(&results.runners),
    says_name_is_missing: |message| {
        // A method that was renamed, but not a value that is wrongly `None`.
        message.contains("has no attribute") && !message.contains("'NoneType'")
            || MISSING_NAME.iter().any(|words| message.contains(words))
    },
    says_tool_is_missing: |speaker, said| {
        speaker.contains("python") && !speaker.contains(' ') && said.starts_with("No module named ")
    },
    missing_module_signs: &["No module named"],
    complaint,
    with_test_settings_of,
    file_in_ids: FileInIds::Stem,
    ..Runners::NONE
};

fn with_test_settings_of(file_name: &str, text: &str, donor: Option<&str>) -> Option<String> {
    if !matches!(file_name, "pyproject.toml" | "setup.cfg" | "tox.ini") {
        return None;
    }
    let ((own, rest), (donated, _)) =
        (split_sections(text), split_sections(donor.unwrap_or_default()));
    (own.trim() != donated.trim()).then(|| format!("{rest}\n{donated}"))
}

/// The runner's sections, and the rest.
fn split_sections(text: &str) -> (String, String) {
    let (mut runner, mut rest, mut inside) = (String::new(), String::new(), false);
    for line in text.split_inclusive('\n') {
        if line.starts_with('[') {
            inside = RUNNER_SECTIONS.iter().any(|start| line.starts_with(start));
        }
        (if inside { &mut runner } else { &mut rest }).push_str(line);
    }
    (runner, rest)
}

fn invocation(call: &ProgramCall<'_>) -> Option<Invocation> {
    let is_verbose = call.has("-v") || call.has("--verbose");
    Some(match call.program {
        "pytest" | "py.test" => Invocation::new(Runner::Pytest, call.command.clone()),
        "unittest" if is_verbose => Invocation::new(Runner::Unittest, call.command.clone()),
        "unittest" => Invocation::new(Runner::Unittest, appended(call.command, &["-v"])),
        _ => return None,
    })
}

/// A file that ruff, black or isort would rewrite.
fn complaint(line: &str, _: &PreviousLines) -> Option<Complaint> {
    let by_isort = || line.strip_prefix("ERROR: ").filter(|rest| rest.contains(" Imports are "));
    let starts = ["Would reformat: ", "would reformat "];
    unformatted(starts.iter().find_map(|start| line.strip_prefix(start)).or_else(by_isort)?)
}
