//! Differences in the evidence that a change must bring: checks, and who may vouch for them.

use ambit_domain::{CheckKind, CheckSpec, PathPattern, RepoPath, Tree, names, text};

use super::{Difference, Probe, actions, regions};
use crate::examples::{contains, examples, existing};
use crate::{Policy, Sources};

const SIGNER_CHARS: usize = 60;

pub(super) fn must_run(old: &Policy, new: &Policy, tree: &dyn Tree) -> Vec<Difference> {
    let demanding = (old.rules().iter())
        .filter(|rule| !rule.must_run.is_empty() && !new.rules().contains(rule))
        .flat_map(regions::patterns);
    let demanding = demanding.flat_map(|region| examples(&region, tree));
    let (mut found, mut seen) = (Vec::new(), Vec::new());
    for path in [actions::open_path(old)].into_iter().chain(demanding) {
        let changed = std::slice::from_ref(&path);
        let kept = new.must_run(changed);
        for lost in old.must_run(changed) {
            if kept.iter().any(|kept| names::same(&kept.name, &lost.name)) || seen.contains(&lost) {
                continue;
            }
            seen.push(lost.clone());
            let witness = format!("change {path} without the check `{}`", lost.name);
            let probe = Probe::Check { name: lost.name, path: path.clone() };
            let difference = Difference::new(lost.rule, witness, "demanded", "not demanded");
            found.push(difference.probed(probe));
        }
    }
    found
}

pub(super) fn checks(old: &[CheckSpec], new: &[CheckSpec], tree: &dyn Tree) -> Vec<Difference> {
    let mut found = Vec::new();
    for before in old {
        let name = &before.name;
        let difference = |witness: String, from: &dyn ToString, to: &dyn ToString| {
            Difference::new(before.source.clone(), witness, from.to_string(), to.to_string())
        };
        let same_command = |after: &&CheckSpec| {
            after.run.to_string() == before.run.to_string() && after.cwd == before.cwd
        };
        let same_name = |after: &&CheckSpec| names::same(&after.name, name);
        let successor = new.iter().find(same_command).or_else(|| new.iter().find(same_name));
        let Some(after) = successor else {
            let witness = format!("verify without the check `{name}`");
            found.push(difference(witness, &"required", &"dropped"));
            continue;
        };
        if !before.network {
            let new = after.services.iter().filter(|service| !before.services.contains(service));
            let network = if after.network { Some("network".to_owned()) } else { None };
            for target in network.into_iter().chain(new.map(|service| format!("service {service}")))
            {
                let witness = format!("reach the {target} from the check `{name}`");
                found.push(difference(witness, &"deny", &"allow"));
            }
        }
        if before.kind == CheckKind::Test && after.kind != CheckKind::Test {
            let witness = format!("pass the check `{name}` without running a test");
            found.push(difference(witness, &before.kind, &after.kind));
        }
        if let Some((path, confirmed)) = unwatched(before, after, tree) {
            let witness = format!("change {path} without the check `{name}`");
            found.push(Difference { confirmed, ..difference(witness, &"required", &"skipped") });
        }
        // Whether another command checks as much cannot be known without running it.
        for ((key, from), (_, to)) in definition(before).into_iter().zip(definition(after)) {
            if from != to {
                let witness = format!("pass the check `{name}` with another `{key}`");
                found.push(difference(witness, &from, &to).possible());
            }
        }
    }
    found
}

fn definition(check: &CheckSpec) -> [(&'static str, String); 5] {
    let or_none = |value: String| if value.is_empty() { "none".to_owned() } else { value };
    let mut env = check.env.clone();
    env.sort();
    [
        ("run", check.run.to_string()),
        ("prepare", or_none(check.prepare.as_ref().map(ToString::to_string).unwrap_or_default())),
        ("cwd", check.cwd.to_string()),
        ("env", or_none(env.join(" "))),
        ("junit", or_none(check.junit.clone().unwrap_or_default())),
    ]
}

/// A path that required the check and no longer does, and whether it is a concrete one.
fn unwatched(before: &CheckSpec, after: &CheckSpec, tree: &dyn Tree) -> Option<(String, bool)> {
    let watched = |check: &CheckSpec| match check.when.as_slice() {
        [] => vec![PathPattern::literal(RepoPath::root())],
        patterns => patterns.to_vec(),
    };
    let kept = watched(after);
    let lost =
        watched(before).into_iter().find(|old| !kept.iter().any(|new| contains(new, old)))?;
    let invented = examples(&lost, tree);
    let mut paths =
        existing(&lost, tree).filter(|path| !crate::is_policy_path(path)).chain(&invented);
    match paths.find(|path| !kept.iter().any(|new| new.restricts(path))) {
        Some(path) => Some((path.to_string(), true)),
        None => Some((format!("some path in {lost}"), false)),
    }
}

pub(super) fn signers(old: &Sources, new: &Sources) -> Vec<Difference> {
    let trusted = old.signers();
    let difference = |(file, line): (String, String)| {
        let witness = format!("import evidence signed by {}", text::clip(&line, SIGNER_CHARS));
        Difference::new(file, witness, "refused", "trusted")
    };
    new.signers().into_iter().filter(|line| !trusted.contains(line)).map(difference).collect()
}
