//! What holds where a repository says nothing.

use std::sync::Arc;

use ambit_domain::Capability::{
    DeleteFiles, NetworkAccess, ReadWorkspace, RunArbitraryCommand, RunChecks, SwitchMode,
};
use ambit_domain::{ApprovalRule, Capability, Mode, SandboxPolicy};

use crate::{DependencyPolicy, Origin, Owner, Statement, Term};

pub(crate) const BUILT_IN: &str = "built-in default";

pub(crate) fn statements() -> Vec<Statement> {
    let mut all = stated(BUILT_IN.into(), None, profile());
    for &mode in Mode::ALL {
        all.extend(stated(format!("built-in {mode} mode").into(), Some(mode), mode_terms(mode)));
    }
    all
}

fn stated(file: Arc<str>, mode: Option<Mode>, terms: Vec<Term>) -> Vec<Statement> {
    let origin = Origin { owner: Owner::BuiltIn, file, pack: None, mode };
    terms.into_iter().map(|term| Statement { origin: origin.clone(), index: None, term }).collect()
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
        Term::MaxFiles(if edits { 30 } else { 0 }),
        Term::MaxChangedLines(if edits { 1500 } else { 0 }),
        Term::AllowManifestChanges(edits),
    ]
}
