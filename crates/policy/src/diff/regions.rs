//! Differences in the terms of rules that judge a change's content.

use ambit_domain::{ApprovalRule, PathPattern, RepoPath, Rule, Tree};

use super::{Difference, Probe};
use crate::Policy;
use crate::examples::{contains, examples, existing};

/// The paths that a rule covers as a whole.
pub(super) fn patterns(rule: &Rule) -> Vec<PathPattern> {
    if rule.paths.is_empty() && rule.symbols.is_empty() {
        return vec![PathPattern::literal(RepoPath::root())];
    }
    rule.paths.clone()
}

/// Each term as its key and one value. `must_run` and `edit` count only for symbols: for paths,
/// running the policy shows their effect.
fn terms(rule: &Rule, for_symbols: bool) -> Vec<(&'static str, String)> {
    let mut all = Vec::new();
    all.extend(rule.must_not_import.iter().map(|name| ("must_not_import", name.clone())));
    all.extend(rule.forbid.iter().map(|pattern| ("forbid", pattern.clone())));
    all.extend(rule.requires_change.iter().map(|path| ("requires_change", path.to_string())));
    if for_symbols {
        all.extend(rule.must_run.iter().map(|check| ("must_run", check.clone())));
        // A gate implies each milder one, so that tightening it loses nothing.
        let is_implied =
            |gate: &&ApprovalRule| **gate > ApprovalRule::Allow && Some(**gate) <= rule.edit;
        let implied = ApprovalRule::ALL.iter().rev().filter(is_implied);
        all.extend(implied.map(|gate| ("edit", gate.to_string())));
    }
    all
}

pub(super) fn widenings(old: &Policy, new: &Policy, tree: &dyn Tree) -> Vec<Difference> {
    let mut found = Vec::new();
    for rule in old.rules().iter().filter(|rule| !new.rules().contains(rule)) {
        for term in terms(rule, false) {
            let lost_in = |region| on_paths(rule, &term, &region, new, tree);
            found.extend(patterns(rule).into_iter().find_map(lost_in));
        }
        for symbol in &rule.symbols {
            let successors =
                new.rules().iter().filter(|successor| successor.symbols.contains(symbol));
            let kept: Vec<_> = successors.flat_map(|successor| terms(successor, true)).collect();
            let mut lost: Vec<_> =
                terms(rule, true).into_iter().filter(|term| !kept.contains(term)).collect();
            lost.dedup_by_key(|(key, _)| *key);
            // A rule on paths may cover the symbol now. Only the repository's model could tell.
            let doing = format!("edit `{symbol}`");
            found.extend(lost.iter().map(|term| lapsed(rule, term, &doing).possible()));
        }
    }
    found
}

fn on_paths(
    rule: &Rule,
    term: &(&'static str, String),
    region: &PathPattern,
    new: &Policy,
    tree: &dyn Tree,
) -> Option<Difference> {
    let successors: Vec<&Rule> =
        new.rules().iter().filter(|successor| terms(successor, false).contains(term)).collect();
    let mut kept = successors.iter().flat_map(|successor| patterns(successor));
    if kept.any(|kept| contains(&kept, region)) {
        return None;
    }
    let invented = examples(region, tree);
    let mut paths = existing(region, tree).chain(&invented);
    let Some(path) = paths.find(|path| !successors.iter().any(|successor| successor.covers(path)))
    else {
        return Some(lapsed(rule, term, &format!("edit some path in {region}")).possible());
    };
    // A term that is new here may say the same thing in other words.
    let reworded = (new.rules().iter().filter(|successor| successor.covers(path)))
        .flat_map(|successor| terms(successor, false))
        .any(|other| other.0 == term.0 && !terms(rule, false).contains(&other));
    let probe = Probe::Edit { path: path.clone(), key: term.0, value: term.1.clone() };
    let difference = lapsed(rule, term, &format!("edit {path}")).probed(probe);
    Some(if reworded { difference.possible() } else { difference })
}

fn lapsed(rule: &Rule, (key, value): &(&str, String), doing: &str) -> Difference {
    let witness = format!("{doing} against `{key}: {value}`");
    Difference::new(format!("{}: {key}", rule.source), witness, "enforced", "not enforced")
}
