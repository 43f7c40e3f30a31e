//! What a passing run's JUnit report adds: that it is not whole, or that its tests needed more tries.

use ambit_domain::{CheckSpec, Code, Notes, Observation, text};
use ambit_review::runs::Run;

pub(super) fn observe_report(check: &CheckSpec, run: &Run, notes: &mut Notes) {
    let (name, results) = (&check.name, &run.results);
    if let Some(fault) = results.report_fault.as_ref().filter(|_| run.is_clean()) {
        let found = Observation::new(Code::CheckNoTests, format!("`{name}` succeeded, but {fault}."))
            .rule(&check.source)
            .help("Have the runner write its whole report where the check's `junit` says, or correct that setting.");
        // The output itself may account for the tests.
        notes.observe(if results.ran() > Some(0) { found.mitigated() } else { found });
    }
    if !results.passed_on_retry.is_empty() {
        let tests = text::list(results.passed_on_retry.iter().map(|id| format!("`{id}`")), 5);
        let message =
            format!("In `{name}`, these passed only when the runner tried them again: {tests}.");
        notes.observe(Observation::new(Code::CheckFlaky, message).rule(&check.source).mitigated());
    }
}
