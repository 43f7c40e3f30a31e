//! Which checks exist: those that the base declares, and those that are detected.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{
    Change, CheckCommand, CheckSpec, Code, Notes, ObjectId, Observation, RepoPath, Result, Tree,
    names, text,
};
use ambit_ecosystems::command::words;
use ambit_ecosystems::detect::{
    DetectedCheck, Detection, Detector, HasTool, ScriptManifest, detect,
};
use ambit_infra::git::Repo;
use ambit_infra::sandbox::is_credential;
use ambit_policy::{Policy, is_policy_path};

use crate::named;
use crate::toolchain::has_tool;

const NAMES_SHOWN: usize = 8;
const FLAGS_SHOWN: usize = 6;
const NEWER_CHECKS_SHOWN: usize = 4;

/// The checks that the base declares, and those that are detected unless it turns that off.
/// A linter that the project does not enforce is among them only if policy or `asked` names it.
pub fn defined(
    policy: &Policy,
    [base, head]: [&dyn Tree; 2],
    asked: &[&str],
    repo: &Repo,
) -> Result<(Vec<CheckSpec>, Notes)> {
    if !policy.detects_checks() {
        return Ok((policy.checks_with(Vec::new()), Notes::default()));
    }
    let missing = RefCell::new(BTreeSet::new());
    let tools = |tool: &str, folder: &RepoPath| {
        let found = has_tool(repo, folder, tool);
        if !found {
            missing.borrow_mut().insert((tool.to_owned(), folder.clone()));
        }
        found
    };
    let (mut found, mut notes) = detected(base, head, &tools)?;
    let changed: Vec<_> = Change::differing(base, head).into_keys().cloned().collect();
    let is_touched =
        |folder: &RepoPath| changed.is_empty() || changed.iter().any(|path| path.is_within(folder));
    heed_policy(policy, &changed, &mut found);
    for found in &mut found {
        found.is_unused &= !asked.iter().any(|name| names::same(name, &found.check.name));
    }
    let mut checks = policy.checks_with(found.iter().map(|found| found.check.clone()).collect());
    for idle in policy.idle_additions(&checks) {
        let name = idle.name;
        let message =
            format!("The entry `{name}` has no `run`, and no check of that name is detected.");
        let help = "Give it a `run`, or a name that `ambit verify --list-checks` shows.";
        notes.observe(Observation::new(Code::CheckMissing, message).rule(idle.rule).help(help));
    }
    // Policy may have added to a detected check, so it is known by its name.
    let is_from =
        |check: &CheckSpec, found: &DetectedCheck| check.detected && check.name == found.check.name;
    found.retain(|found| checks.iter().any(|check| is_from(check, found)));
    checks.retain(|check| !found.iter().any(|found| found.is_unused && is_from(check, found)));
    found.retain(|found| is_touched(&found.check.cwd));
    notes.append(left_out_notes(&found));
    notes.append(unset_variable_notes(&found, &checks));
    let missing = missing.into_inner().into_iter().filter(|(_, folder)| is_touched(folder));
    notes.append(missing_tool_notes(missing.map(|(tool, _)| tool).collect()));
    Ok((checks, notes))
}

/// Policy may be stricter than the project: it keeps the checks that it names.
fn heed_policy(policy: &Policy, changed: &[RepoPath], found: &mut [DetectedCheck]) {
    let checks = policy.checks_with(found.iter().map(|found| found.check.clone()).collect());
    let demands = policy.every_must_run();
    let kept: Vec<_> = demands.iter().flat_map(|demand| named(&demand.name, &checks)).collect();
    let by_path = policy.must_run(changed).into_iter().map(|demand| demand.name);
    let of_symbols = policy.rules().iter().filter(|rule| !rule.symbols.is_empty());
    let asked: Vec<_> = by_path.chain(of_symbols.flat_map(|rule| rule.must_run.clone())).collect();
    for found in found {
        found.is_unused &= !kept.contains(&&found.check);
        for alias in Detection::all().flat_map(|detection| detection.aliases) {
            if let (Some(start), Some(strict)) = (alias.command, alias.strict_command)
                && words(&found.check.run).starts_with(&start)
                && asked.iter().any(|name| names::same(name, alias.name))
            {
                found.check.run = CheckCommand::argv(strict.split(' '));
                found.omitted.clear();
            }
        }
    }
}

/// The base's checks, less those of projects that the change removes, and with those of any that it adds.
fn detected(
    base: &dyn Tree,
    head: &dyn Tree,
    has_tool: HasTool<'_>,
) -> Result<(Vec<DetectedCheck>, Notes)> {
    let mut notes = Notes::default();
    let own = &ambit_ecosystems::gates::own_commands(base, head)?;
    let mut checks = Detector { own, tree: base, judged: head, has_tool }.checks()?;
    let same_gate = |a: &CheckSpec, b: &CheckSpec| {
        a.cwd == b.cwd
            && a.kind == b.kind
            && (a.source == b.source || words(&a.run).first() == words(&b.run).first())
    };
    // The change's own project brings its own checks. But a script that it adds to a package that
    // was already there could be anything, and would make a gate of the change's own choosing.
    let is_own_script =
        |check: &CheckSpec| ScriptManifest::of(check).is_some() && base.has(&check.source);
    let mut added = Detector { own, tree: head, judged: head, has_tool }.checks()?;
    added.retain(|new| {
        !is_own_script(&new.check) && !checks.iter().any(|old| same_gate(&old.check, &new.check))
    });
    let is_gone = |folder: &RepoPath| !folder.is_root() && !head.has(folder.as_str());
    let gone: Vec<_> = checks.extract_if(.., |found| is_gone(&found.check.cwd)).collect();
    if !gone.is_empty() {
        notes.assume(format!(
            "The change removes the folders of these checks, so they were not run: {}.",
            names_of(&gone)
        ));
    }
    for DetectedCheck { check, .. } in &mut added {
        while checks.iter().any(|old| names::same(&old.check.name, &check.name)) {
            check.name.insert_str(0, "new:");
        }
    }
    if !added.is_empty() {
        notes.assume(format!("These checks were detected in the change itself, as the base has no such project or tests: {}.", names_of(&added)));
    }
    let mut kept = Vec::new();
    for mut found in checks.into_iter().chain(added) {
        drop_credentials(&mut found);
        match script_removal(&found.check, head)? {
            Some(removal) => notes.observe(removal),
            None => kept.push(found),
        }
    }
    Ok((kept, notes))
}

fn names_of<'a>(checks: impl IntoIterator<Item = &'a DetectedCheck>) -> String {
    text::list(checks.into_iter().map(|found| &found.check.name), NAMES_SHOWN)
}

/// A check's definition is shown and stored, and only policy may hand it a credential.
fn drop_credentials(DetectedCheck { check, unset, .. }: &mut DetectedCheck) {
    check.env.retain(|entry| {
        let (name, value) = entry.split_once('=').unwrap_or((entry, ""));
        let is_secret = is_credential(name, value) || ambit_review::redact(entry) != entry.as_str();
        if is_secret {
            unset.insert(name.to_owned());
        }
        !is_secret
    });
}

/// A script that is gone could only fail, which nobody can approve. Its removal is what needs approval.
fn script_removal(check: &CheckSpec, head: &dyn Tree) -> Result<Option<Observation>> {
    let Some(manifest) = ScriptManifest::of(check) else { return Ok(None) };
    let (name, script) = (&check.name, words(&check.run).pop().unwrap_or_default());
    if !(manifest.lacks_script)(&head.text(&check.source)?.unwrap_or_default(), script) {
        return Ok(None);
    }
    let path = check.cwd.join(manifest.file_name).unwrap_or_default();
    let message = format!("The change removes the `{script}` script, so `{name}` was not run.");
    Ok(Some(Observation::new(Code::CheckWeakened, message).at(&path)))
}

fn left_out_notes(found: &[DetectedCheck]) -> Notes {
    let mut notes = Notes::default();
    let (unused, used): (Vec<_>, Vec<_>) = found.iter().partition(|found| found.is_unused);
    if !unused.is_empty() {
        notes.assume(format!(
            "The project's own CI, hooks and tasks do not enforce these checks, so they were left out: {}. \
             `must_run` in policy keeps one.",
            names_of(unused)
        ));
    }
    for DetectedCheck { check, omitted, .. } in used {
        if let Some((file, _)) = omitted.first() {
            let flags =
                text::list(omitted.iter().map(|(_, flag)| format!("`{flag}`")), FLAGS_SHOWN);
            notes.assume(format!("`{}` follows {file}, but leaves out {flags}.", check.name));
        }
    }
    notes
}

/// Names the project's variables that a check lacks, unless policy has added them.
fn unset_variable_notes(found: &[DetectedCheck], checks: &[CheckSpec]) -> Notes {
    let mut notes = Notes::default();
    let mut lacking: BTreeMap<Vec<_>, Vec<_>> = BTreeMap::new();
    for DetectedCheck { check, unset, .. } in found {
        let Some(check) = checks.iter().find(|kept| kept.name == check.name) else { continue };
        let is_set = |name: &str| check.env.iter().any(|set| set.split('=').next() == Some(name));
        let names: Vec<_> = unset.iter().filter(|name| !is_set(name)).collect();
        if !names.is_empty() {
            lacking.entry(names).or_default().push(&check.name);
        }
    }
    for (names, checks) in lacking {
        notes.assume(format!(
            "The project sets variables for {} that were left out: {}. `env` in .agent/checks.yaml sets one.",
            text::list(checks.iter().map(|name| format!("`{name}`")), NAMES_SHOWN),
            text::list(names.iter().map(|name| format!("`{name}`")), NAMES_SHOWN)
        ));
    }
    notes
}

/// Says what the missing tools cost.
fn missing_tool_notes(missing: BTreeSet<String>) -> Notes {
    let mut notes = Notes::default();
    for detection in Detection::all() {
        for tool in detection.optional_tools.iter().filter(|tool| missing.contains(**tool)) {
            notes.assume(format!("{tool} is not installed, so its check was left out."));
        }
        let replaceable = detection.replaceable_tools.iter();
        for (tool, other) in replaceable.filter(|(tool, _)| missing.contains(*tool)) {
            notes.risk(format!(
                "{tool} is not installed, so {other} stands in. What {other} installs may differ from the lockfile."
            ));
        }
    }
    notes
}

/// Policy and checks come from where the branch left `revision`. Says what `revision` has gained since.
pub fn newer_checks_risk(
    repo: &Repo,
    revision: &str,
    (base_commit, base): (ObjectId, &dyn Tree),
    policy: &Policy,
) -> Result<Option<String>> {
    let tip = repo.commit(revision)?;
    if tip == base_commit {
        return Ok(None);
    }
    let tip = repo.tree(tip)?;
    let changed = Change::differing(base, &tip).into_keys();
    let mut news: Vec<_> =
        changed.filter(|path| is_policy_path(path)).map(|path| path.to_string()).collect();
    if policy.detects_checks() {
        let tools = |_: &str, _: &RepoPath| true;
        let (old, mut new) = (detect(base, &tools)?, detect(&tip, &tools)?);
        new.retain(|check| {
            base.has(&check.source) && !old.iter().any(|known| known.name == check.name)
        });
        news.extend(new.iter().map(|check| format!("the check `{}`", check.name)));
    }
    if news.is_empty() {
        return Ok(None);
    }
    Ok(Some(format!(
        "This branch is older than the policy or checks of `{revision}`, so these did not apply as they are there: {}. \
             Rebase on `{revision}`, or merge it.",
        text::list(news, NEWER_CHECKS_SHOWN)
    )))
}
