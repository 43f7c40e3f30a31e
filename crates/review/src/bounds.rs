//! Asks policy about each path that the change touches, exactly as the guard would have.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{
    Action, Code, Content, Effect, FileChange, FileStatus, Mode, Notes, Observation, RepoPath,
    RuleDecision, SetAside, text,
};
use ambit_policy::Policy;

use crate::Case;

/// More hidden files than this become one finding, so that one approval can answer them.
const HIDDEN_SINGLY: usize = 20;
const PATHS_IN_DETAIL: usize = 8;
const PATHS_IN_RISK: usize = 5;

pub(crate) fn read(case: &Case, policy: &Policy) -> Notes {
    let set_aside = case.mandate.set_aside.iter();
    let disturbed: Vec<_> = set_aside.filter(|work| !work.is_intact(case.head)).collect();
    let mut notes: Notes = disturbed.iter().map(|work| disturbed_work(case, work)).collect();
    let disturbed = disturbed.iter().map(|work| &work.path).collect();
    notes.observations.extend(changed_paths(case, policy, disturbed));
    notes.observations.extend(hidden_files(case, policy));
    let edits = notes.observations.iter_mut().filter(|found| found.code == Code::PolicyModified);
    if let Some(summary) = &case.policy_edit_summary
        && let Some(first) = edits.min_by_key(|found| found.path.clone())
    {
        first.message = format!("{} {summary}", first.message);
    }
    notes.residual_risks = unjudged_content(&case.change.files);
    notes
}

/// `disturbed` are paths that are already reported as outside the scope.
fn changed_paths(case: &Case, policy: &Policy, disturbed: BTreeSet<&RepoPath>) -> Vec<Observation> {
    let mut found = Vec::new();
    let mut by_capability = BTreeMap::new();
    for file in &case.change.files {
        for path in file.paths() {
            // A rename that leaves importers behind is a deletion to them.
            let risk = case.risky_deletions.get(path).cloned();
            let action = if file.status() == FileStatus::Deleted || risk.is_some() {
                Action::Delete { path: path.clone(), risk }
            } else {
                Action::Write(path.clone())
            };
            let line = if *path == file.path { file.first_line() } else { None };
            for decision in objections(case, policy, &action) {
                let Some(objection) = decision.objection() else { continue };
                match (decision.code, decision.capability) {
                    (Code::ScopeOutside, _) if disturbed.contains(path) => {}
                    // A capability is one question, however many files need it.
                    (Code::ApprovalRequired | Code::CapabilityDenied, Some(capability)) => {
                        let entry = by_capability.entry((decision.code, capability.to_string()));
                        let (_, paths) = entry.or_insert((objection, Vec::new()));
                        paths.push(path);
                    }
                    _ => found.push(objection.at(path).line(line)),
                }
            }
        }
    }
    for (objection, paths) in by_capability.into_values() {
        let detail = format!("Needed for {}.", text::list(&paths, PATHS_IN_DETAIL));
        let objection = objection.detail(detail);
        found.push(if let [only] = paths.as_slice() { objection.at(only) } else { objection });
    }
    found
}

/// The strictest objection of each kind.
fn objections(case: &Case, policy: &Policy, action: &Action) -> Vec<RuleDecision> {
    let mut decisions = policy.decide(action, Mode::Implementer, case.mandate).says;
    decisions.retain(|decision| decision.effect != Effect::Allow);
    decisions.sort_by_key(|decision| (decision.code, std::cmp::Reverse(decision.effect)));
    // Each protecting rule has its own owner, so each is reported.
    decisions.dedup_by(|later, first| {
        later.code == first.code
            && later.capability == first.capability
            && first.code != Code::PathProtected
    });
    decisions
}

fn disturbed_work(case: &Case, work: &SetAside) -> Observation {
    let path = work.path.as_str();
    let state =
        if case.head.entry(path) == case.base.entry(path) { "is lost" } else { "was altered" };
    let way_back = match &work.entry {
        Some(entry) => {
            format!("Restore it: git cat-file blob {} > {}", entry.id, text::shell_quote(path))
        }
        None => "It had been deleted: delete it again.".to_owned(),
    };
    let message = format!("The plan set aside uncommitted work here, and that work {state}.");
    let found = Observation::new(Code::ScopeOutside, message);
    found.at(&work.path).rule("plan: set_aside").help(way_back)
}

fn hidden_files(case: &Case, policy: &Policy) -> Vec<Observation> {
    let (mut found, mut merely_hidden) = (Vec::new(), Vec::new());
    for path in &case.change.hidden {
        let decisions = objections(case, policy, &Action::Write(path.clone()));
        let forbidding = decisions.iter().find(|decision| decision.code == Code::ScopeForbidden);
        match forbidding.and_then(RuleDecision::objection) {
            Some(objection) => found.push(objection.at(path)),
            None => merely_hidden.push(path),
        }
    }
    let cause =
        "out of the tree by an ignore rule, attribute or nested repository that the base lacks";
    let hidden = |path, message: String| Observation::new(Code::FileHidden, message).at(path);
    let count = merely_hidden.len();
    if let Some(first) = merely_hidden.first()
        && count > HIDDEN_SINGLY
    {
        let paths = text::list(&merely_hidden, HIDDEN_SINGLY);
        found.push(hidden(first, format!("{count} files are kept {cause}: {paths}.")));
    } else {
        let message =
            format!("Content here is kept {cause}. Checks can read it; reviewers cannot.");
        found.extend(merely_hidden.iter().map(|path| hidden(path, message.clone())));
    }
    found
}

/// A residual risk for each kind of change whose effect lies somewhere that Ambit does not look.
fn unjudged_content(files: &[FileChange]) -> Vec<String> {
    let (mut submodules, mut links, mut binaries) = (Vec::new(), Vec::new(), Vec::new());
    for new in files.iter().filter_map(|file| file.new.as_ref()) {
        let leaves = |target| new.path.parent().and_then(|folder| folder.join(target)).is_none();
        match &new.content {
            Content::Submodule => submodules.push(&new.path),
            Content::Link(target) if leaves(target) => links.push(&new.path),
            Content::Binary(_) => binaries.push(&new.path),
            _ => {}
        }
    }
    let kinds = [
        (submodules, "Submodule pointers moved, and the commits behind them were not judged"),
        (links, "Links now lead outside the repository, to content that was not judged"),
        (binaries, "Binary files changed, and their content was not judged"),
    ];
    let present = kinds.into_iter().filter(|(paths, _)| !paths.is_empty());
    present.map(|(paths, what)| format!("{what}: {}.", text::list(paths, PATHS_IN_RISK))).collect()
}
