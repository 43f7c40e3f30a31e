//! `cargo test` and `cargo nextest`, and what rustfmt prints.

mod libtest;
mod nextest;

use ambit_domain::Runner;

use crate::command::without;
use crate::results::diagnostics::unformatted;
use crate::results::{FileInIds, Invocation, ProgramCall, Runners};

const NEXTEST_FOUND_NO_TEST: i32 = 4;
const BACKTRACE_NOTES: [&str; 3] =
    ["stack backtrace:", "note: run with `RUST_", "note: Some details"];

pub(super) const RUNNERS: Runners = Runners {
    formats: &[
        (Runner::Libtest, || Box::new(libtest::Libtest::default())),
        (Runner::Nextest, || Box::new(nextest::Nextest)),
    ],
    invocation,
    found_no_test: |code, results| {
        code == NEXTEST_FOUND_NO_TEST && results.runners.contains(&Runner::Nextest)
    },
    says_tool_is_missing: |speaker, said| {
        speaker == "error"
            && (said.starts_with("no such command") || said.contains("is not installed"))
    },
    is_noise: |line| BACKTRACE_NOTES.iter().any(|start| line.starts_with(start)),
    complaint: |line, _| unformatted(line.strip_prefix("Diff in ")?),
    documented_item: |name| {
        let (file, item) = name.split_once(" - ").filter(|(file, _)| file.ends_with(".rs"))?;
        Some((file, item.rsplit("::").next()?))
    },
    // A `no_run` example.
    passes_without_running: |id| id.ends_with(" - compile"),
    file_in_ids: FileInIds::Absent,
    ..Runners::NONE
};

fn invocation(call: &ProgramCall<'_>) -> Option<Invocation> {
    let (runner, naming) = match (call.program, call.subcommand()?) {
        ("cargo", "test") => (Runner::Libtest, without(call.command, &["-q", "--quiet"])),
        ("cargo", "nextest") => (Runner::Nextest, call.command.clone()),
        _ => return None,
    };
    Some(Invocation::new(runner, naming))
}
