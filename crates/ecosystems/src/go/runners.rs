//! `go test`, and what `go vet` prints.

mod output;

use ambit_domain::Runner;

use crate::command::inserted;
use crate::results::diagnostics::located;
use crate::results::{Invocation, OutputFormat, ProgramCall, Runners};

pub(super) const RUNNERS: Runners = Runners {
    formats: &[OutputFormat {
        may_omit_counts: true,
        ..OutputFormat::new(Runner::Go, || Box::new(output::GoTest::default()))
    }],
    invocation,
    missing_module_signs: &["no required module provides", "module lookup disabled"],
    complaint: |line, _| located(line.strip_prefix("vet: ")?),
    ..Runners::NONE
};

fn invocation(call: &ProgramCall<'_>) -> Option<Invocation> {
    let naming = match (call.program, call.subcommand()?) {
        ("go", "test") if call.has("-v") || call.has("-json") => call.command.clone(),
        ("go", "test") => inserted(call.command, Some("test"), &["-v"]),
        _ => return None,
    };
    Some(Invocation::new(Runner::Go, naming))
}
