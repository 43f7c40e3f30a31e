//! What holds where a repository says nothing.

use ambit_domain::Capability::{
    DeleteFiles, NetworkAccess, ReadWorkspace, RunArbitraryCommand, RunChecks, SwitchMode,
};
use ambit_domain::{ApprovalRule, Capability, Mode, SandboxPolicy};

use crate::{DependencyPolicy, Origin, Owner, Statement, Term};

pub(crate) const BUILT_IN: &str = "built-in default";
const MAX_FILES: u64 = 30;
const MAX_CHANGED_LINES: u64 = 1500;

pub(crate) fn statements() -> Vec<Statement> {
    let origin =
        |file: &str, mode| Origin { owner: Owner::BuiltIn, file: file.into(), pack: None, mode };
    let mut all = origin(BUILT_IN, None).states(profile());
    for &mode in Mode::ALL {
        all.extend(origin(&format!("built-in {mode} mode"), Some(mode)).states(mode_terms(mode)));
    }
    all
}

fn profile() -> Vec<Term> {
    let gates = Capability::ALL.map(|capability| {
        let rule = match capability {
            DeleteFiles | RunArbitraryCommand => ApprovalRule::AskIfRisky,
            NetworkAccess => ApprovalRule::Ask,
            _ => ApprovalRule::Allow,
        };
        Term::Gate(capability, rule)
    });
    let rest = [
        Term::Dependencies(DependencyPolicy::AllowApproved),
        Term::MayClaimFixWithoutTests(false),
        Term::Sandbox(SandboxPolicy::Preferred),
        Term::ExperimentTime(5 * 60),
    ];
    gates.into_iter().chain(rest).collect()
}

fn mode_terms(mode: Mode) -> Vec<Term> {
    let (purpose, capabilities) = match mode {
        Mode::Architect => ("bound the change before it is made", vec![ReadWorkspace, SwitchMode]),
        Mode::Implementer => {
            ("make the smallest change that meets the goal", Capability::ALL.into())
        }
        Mode::Verifier => {
            ("run the checks", vec![ReadWorkspace, RunChecks, SwitchMode, NetworkAccess])
        }
        Mode::Reviewer => ("report what the evidence supports", vec![ReadWorkspace, SwitchMode]),
    };
    let edits = mode == Mode::Implementer;
    vec![
        Term::Purpose(purpose.to_owned()),
        Term::Capabilities(capabilities),
        Term::MaxFiles(if edits { MAX_FILES } else { 0 }),
        Term::MaxChangedLines(if edits { MAX_CHANGED_LINES } else { 0 }),
        Term::AllowManifestChanges(edits),
    ]
}
