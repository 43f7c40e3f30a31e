//! Weakens each of the repository's rules in turn, to find the ones that no case protects.

use ambit_domain::{Action, Mode, RepoPath, Result, Tree, text};
use ambit_ecosystems::family::Family;
use ambit_policy::cases::CaseFile;
use ambit_policy::diff::{Difference, Probe};
use ambit_policy::{Mutant, Policy};
use serde::Serialize;

use crate::attempt::CaseTrees;
use crate::grade;
use crate::suite::Entry;

#[derive(Debug, Clone, Serialize)]
pub struct Mutation {
    /// How many rules were weakened.
    pub mutants: usize,
    pub survivors: Vec<Survivor>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Survivor {
    pub rule: String,
    pub mutation: String,
    /// What the weakened policy permits, with every case still passing.
    pub witness: String,
    /// An item for a `cases:` list that passes now and fails on the weakened policy.
    pub case: Option<String>,
}

/// `protecting` are the cases that pass, and that exist whatever the policy says.
pub(crate) fn run(
    policy: &Policy,
    tree: &dyn Tree,
    trees: &CaseTrees<'_>,
    mut protecting: Vec<&Entry>,
) -> Result<Mutation> {
    // The repository's own cases are the likeliest to notice, and actions are the quickest to try.
    protecting.sort_by_key(|entry| (entry.kind, entry.case.change.is_some()));
    let mutants = policy.mutants(tree);
    let mut survivors = Vec::new();
    for mutant in &mutants {
        let mut failures = protecting
            .iter()
            .filter_map(|entry| grade::failure(&mutant.policy, trees, entry).transpose());
        if failures.next().transpose()?.is_none() {
            survivors.push(Survivor {
                rule: mutant.rule.clone(),
                mutation: mutant.mutation.clone(),
                witness: mutant.widenings.first().map(ToString::to_string).unwrap_or_default(),
                case: ready_made(policy, mutant, trees),
            });
        }
    }
    Ok(Mutation { mutants: mutants.len(), survivors })
}

/// The first draft that is proven to tell the two policies apart. Pinning a value is the last resort.
fn ready_made(policy: &Policy, mutant: &Mutant, trees: &CaseTrees<'_>) -> Option<String> {
    let weakened = mutant.policy.pins();
    let mut pins = policy.pins();
    pins.retain(|pin| !weakened.iter().any(|it| it.key == pin.key && it.value == pin.value));
    let pins = pins.iter().map(|pin| {
        vec![format!("expect_settings: {{{}: {}}}", quoted(&pin.key), quoted(&pin.value))]
    });
    let file = mutant.rule.split(": ").next().unwrap_or_default().trim_start_matches(".agent/");
    let name = format!("name: {}", quoted(&format!("notices {file} {}", mutant.mutation)));
    let drafts = mutant.widenings.iter().flat_map(drafts).chain(pins);
    drafts.map(|lines| format!("- {name}\n  {}\n", lines.join("\n  "))).find(|draft| {
        let file = CaseFile::read("", &format!("cases:\n{draft}")).unwrap_or_default();
        file.cases.into_iter().any(|case| {
            let entry = Entry::own(case.0, "");
            let fails = |policy| grade::failure(policy, trees, &entry).map(|it| it.is_some());
            (fails(policy), fails(&mutant.policy)) == (Ok(false), Ok(true))
        })
    })
}

/// Cases, each as its lines, that may show a widening.
fn drafts(widening: &Difference) -> Vec<Vec<String>> {
    let edit = |path: &RepoPath, content: &str| {
        format!("change: {{{}: {}}}", quoted(path.as_str()), quoted(&format!("{content}\n")))
    };
    match &widening.probe {
        Probe::Action { action, mode, granted } => {
            let Some((verb, object)) = attempt(action) else { return Vec::new() };
            let mut lines = Vec::new();
            if *mode != Mode::Implementer {
                lines.push(format!("mode: {mode}"));
            }
            if *granted {
                lines.push("plan: {auto_approve: true}".to_owned());
            }
            lines.push(format!("action: {{{verb}: {}}}", quoted(&object)));
            lines.push(format!("expect: {}", widening.before));
            vec![lines]
        }
        Probe::Check { name, path } => {
            vec![vec![edit(path, "edited"), format!("expect_checks: [{}]", quoted(name))]]
        }
        Probe::Edit { path, key: "must_not_import", value } => {
            let found = "expect_findings: [boundary.crossed]".to_owned();
            let Some(family) = Family::of(path) else { return Vec::new() };
            let imports = (family.import_examples)(path, value.trim_end_matches(['/', '*']));
            imports.iter().map(|line| vec![edit(path, line), found.clone()]).collect()
        }
        Probe::Edit { path, value, .. } => {
            let literal = value.replace("\\b", "").replace(['\\', '$', '^'], "");
            vec![vec![edit(path, &literal), "expect_findings: [rule.violated]".to_owned()]]
        }
        Probe::Setting => Vec::new(),
    }
}

fn attempt(action: &Action) -> Option<(&'static str, String)> {
    Some(match action {
        Action::Read(path) => ("read", path.to_string()),
        Action::Write(path) => ("write", path.to_string()),
        Action::Delete { path, .. } => ("delete", path.to_string()),
        Action::Run { risk: Some(_), .. } => ("run", "eval \"$SCRIPT\"".to_owned()),
        Action::Run { argv, .. } => ("run", text::shell_line(argv)),
        Action::Network { target } => ("network", target.clone()),
        Action::Contact { argv, .. } | Action::Inspect { argv } => ("run", text::shell_line(argv)),
        Action::Mcp { server, tool } => ("mcp", format!("{server}/{tool}")),
        Action::RunChecks => ("switch_to", Mode::Verifier.to_string()),
        Action::SwitchMode { to, .. } => ("switch_to", to.to_string()),
        Action::ReadOutside(_) | Action::WriteOutside(_) | Action::Usurp(_) => return None,
    })
}

/// JSON's strings are YAML's too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
