//! Asks policy about each path that the change touches, exactly as the guard would have.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{
    Action, Code, Content, FileChange, FileStatus, Mode, Notes, Observation, PlanConstraints,
    RepoPath, RuleDecision, text,
};
use ambit_policy::Policy;

use crate::Case;

/// More hidden files than this become one finding, so that one approval can answer them.
const HIDDEN_SINGLY: usize = 20;

pub(crate) fn read(case: &Case, policy: &Policy, notes: &mut Notes) {
    let disturbed = disturbed_work(case, notes);
    let mut by_capability: BTreeMap<(Code, String), (RuleDecision, Vec<&RepoPath>)> =
        BTreeMap::new();
    for file in &case.change.files {
        for path in file.paths() {
            // A rename that leaves importers behind is a deletion to them.
            let risk = case.risky_deletions.get(path).cloned();
            let action = if file.status() == FileStatus::Deleted || risk.is_some() {
                Action::Delete { path: path.clone(), risk }
            } else {
                Action::Write(path.clone())
            };
            for say in objections(policy, &action, case.mandate) {
                match (say.code, &say.capability) {
                    (Code::ScopeOutside, _) if disturbed.contains(path) => {}
                    // A capability is one question, however many files need it.
                    (Code::ApprovalRequired | Code::CapabilityDenied, Some(capability)) => {
                        by_capability
                            .entry((say.code, capability.to_string()))
                            .or_insert((say, Vec::new()))
                            .1
                            .push(path);
                    }
                    _ => notes.observations.extend(say.objection().map(|found| {
                        found.at(path).line(file.first_line().filter(|_| *path == file.path))
                    })),
                }
            }
        }
    }
    for (say, paths) in by_capability.into_values() {
        let only = paths.first().filter(|_| paths.len() == 1).map(|path| (*path).clone());
        let detail = format!("Needed for {}.", text::list(&paths, 8));
        notes.observations.extend(
            say.objection().map(|found| Observation { path: only, ..found.detail(detail) }),
        );
    }
    hidden_files(case, policy, notes);
    out_of_sight(&case.change.files, notes);
}

/// The strictest objection of each kind.
fn objections(
    policy: &Policy,
    action: &Action,
    constraints: &PlanConstraints,
) -> Vec<RuleDecision> {
    let mut says = policy.decide(action, Mode::Implementer, constraints).says;
    says.retain(|say| say.objection().is_some());
    says.sort_by_key(|say| (say.code, std::cmp::Reverse(say.effect)));
    // Each protecting rule has its own owner, so each is heard.
    says.dedup_by(|later, first| {
        later.code == first.code
            && later.capability == first.capability
            && first.code != Code::PathProtected
    });
    says
}

fn disturbed_work<'a>(case: &Case<'a>, notes: &mut Notes) -> BTreeSet<&'a RepoPath> {
    let mut disturbed = BTreeSet::new();
    for kept in case.mandate.set_aside.iter().filter(|kept| !kept.is_intact(case.head)) {
        let now = case.head.entry(kept.path.as_str());
        let fate =
            if now == case.base.entry(kept.path.as_str()) { "is lost" } else { "was altered" };
        let way_back = match &kept.entry {
            Some(entry) => format!(
                "Restore it: git cat-file blob {} > {}",
                entry.id,
                text::shell_quote(kept.path.as_str())
            ),
            None => "It had been deleted: delete it again.".to_owned(),
        };
        let found = Observation::new(
            Code::ScopeOutside,
            format!("The plan set aside uncommitted work here, and that work {fate}."),
        );
        notes.observe(found.at(&kept.path).rule("plan: set_aside").help(way_back));
        disturbed.insert(&kept.path);
    }
    disturbed
}

fn hidden_files(case: &Case, policy: &Policy, notes: &mut Notes) {
    let mut merely_hidden = Vec::new();
    for path in &case.change.hidden {
        let says = objections(policy, &Action::Write(path.clone()), case.mandate);
        match says
            .iter()
            .find(|say| say.code == Code::ScopeForbidden)
            .and_then(RuleDecision::objection)
        {
            Some(found) => notes.observe(found.at(path)),
            None => merely_hidden.push(path),
        }
    }
    let cause =
        "out of the tree by an ignore rule, attribute or nested repository that the base lacks";
    let hidden = |path, message: String| Observation::new(Code::FileHidden, message).at(path);
    match merely_hidden.as_slice() {
        [first, ..] if merely_hidden.len() > HIDDEN_SINGLY => {
            let message = format!(
                "{} files are kept {cause}: {}.",
                merely_hidden.len(),
                text::list(&merely_hidden, HIDDEN_SINGLY)
            );
            notes.observe(hidden(first, message));
        }
        few => few.iter().for_each(|path| {
            notes.observe(hidden(
                path,
                format!("Content here is kept {cause}. Checks can read it; reviewers cannot."),
            ))
        }),
    }
}

/// Notes the changes whose effect lies somewhere that Ambit does not look.
fn out_of_sight(files: &[FileChange], notes: &mut Notes) {
    let with = |wanted: fn(&RepoPath, &Content) -> bool| -> Vec<&RepoPath> {
        files
            .iter()
            .filter(|file| file.new.as_ref().is_some_and(|new| wanted(&new.path, &new.content)))
            .map(|file| &file.path)
            .collect()
    };
    let leaves = |path: &RepoPath, content: &Content| match content {
        Content::Link(target) => path.parent().and_then(|folder| folder.join(target)).is_none(),
        _ => false,
    };
    for (paths, what) in [
        (
            with(|_, content| *content == Content::Submodule),
            "Submodule pointers moved, and the commits behind them were not judged",
        ),
        (with(leaves), "Links now lead outside the repository, to content that was not judged"),
        (
            with(|_, content| matches!(content, Content::Binary(_))),
            "Binary files changed, and their content was not judged",
        ),
    ] {
        if !paths.is_empty() {
            notes.risk(format!("{what}: {}.", text::list(paths, 5)));
        }
    }
}
