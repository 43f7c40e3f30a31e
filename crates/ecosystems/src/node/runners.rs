//! jest, vitest, mocha, ava and `node --test`, and what the linters print.

mod complaints;
mod spec;

use ambit_domain::Runner;
use serde_json::Value;

use crate::command::appended;
use crate::results::tap::Tap;
use crate::results::{Invocation, ProgramCall, Runners};

const MISSING_NAME: [&str; 6] = [
    " is not a function",
    " is not a constructor",
    "does not provide an export",
    "Cannot find module",
    // The globals of a runner that the change has replaced.
    "expect is not defined",
    "jest is not defined",
];

/// The parts of a package.json that configure its test run.
const RUNNER_KEYS: [&str; 4] = ["/scripts/test", "/jest", "/mocha", "/ava"];

pub(super) const RUNNERS: Runners = Runners {
    formats: &[
        (Runner::Tap, || Box::new(Tap::default())),
        (Runner::Spec, || Box::new(spec::Spec::default())),
    ],
    // Node and mocha choose by version and by flag.
    mixes_formats: true,
    has_titles: true,
    invocation,
    found_no_test: |code, results| code == 1 && results.tail.iter().any(|line| says_no_test(line)),
    says_name_is_missing: |message| MISSING_NAME.iter().any(|words| message.contains(words)),
    missing_module_signs: &["Cannot find module", "Cannot find package"],
    is_noise: |line| {
        line.starts_with("duration_ms:")
            || line.contains("node:internal/")
            || line.contains("node:async_hooks")
    },
    complaint: complaints::complaint,
    with_test_settings_of,
    ..Runners::NONE
};

fn with_test_settings_of(file_name: &str, text: &str, donor: Option<&str>) -> Option<String> {
    if file_name != "package.json" {
        return None;
    }
    let (own, donor): (Value, Value) =
        (serde_json::from_str(text).ok()?, serde_json::from_str(donor?).ok()?);
    let mut package = own.clone();
    for pointer in RUNNER_KEYS {
        let (parent, key) = pointer.rsplit_once('/')?;
        if let Some(table) = package.pointer_mut(parent).and_then(Value::as_object_mut) {
            match donor.pointer(pointer) {
                Some(value) => table.insert(key.to_owned(), value.clone()),
                None => table.shift_remove(key),
            };
        }
    }
    (package != own).then(|| format!("{package:#}\n"))
}

fn invocation(call: &ProgramCall<'_>) -> Option<Invocation> {
    let (runner, naming_flag) = match call.program {
        "jest" if !call.has("--verbose") => (Runner::Spec, Some("--verbose")),
        "vitest" => (Runner::Spec, Some("--reporter=verbose")),
        "jest" | "mocha" | "ava" => (Runner::Spec, None),
        "node" if call.has("--test") => (Runner::Tap, None),
        _ => return None,
    };
    let naming = naming_flag.map_or(call.command.clone(), |flag| appended(call.command, &[flag]));
    Some(Invocation { runner, naming, naming_flag })
}

fn says_no_test(line: &str) -> bool {
    line.starts_with("No tests found") || line.starts_with("No test files found")
}
