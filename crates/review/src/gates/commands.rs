//! Gates in commands: for each way in to the project's checks, what it ran at the base against
//! what it runs now.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, FileChange, Notes, RepoPath, Result};
use ambit_ecosystems::dependencies::is_foreign;
use ambit_ecosystems::gates::follow::{Follower, is_shell_script};
use ambit_ecosystems::gates::gate::{Context, Gate};
use ambit_ecosystems::gates::pipelines::declares_commands;
use ambit_ecosystems::gates::tasks::{Step, TaskKind, TaskRunner, is_task_file};
use ambit_ecosystems::gates::tools::Purpose;
use ambit_shell::script::{FailureImpact, Options};

use super::compare::{Loss, Sides};
use super::{Weakening, Weakenings, drivers};
use crate::case::Case;
use crate::wording::{excerpt, line_of};

const COMMAND_CHARS: usize = 80;

/// A way in to the project's checks.
enum Entry<'a> {
    Check(&'a CheckSpec),
    Task(&'static TaskRunner, RepoPath, String),
    Hooks(RepoPath),
    Script(&'a RepoPath),
    /// All of CI as one, so that a step can move between jobs and files.
    Pipelines,
}

impl Entry<'_> {
    fn gates(&self, follower: &mut Follower) -> Result<Vec<Gate>> {
        let mut gates = follower.gates(|follower| match self {
            Self::Check(check) => {
                let options = Options { errexit: false, pipefail: true };
                let step = Step { options, all_gates: true, ..Step::new(check.run.to_string()) };
                follower.step(&step, &[], &Context::within(&check.cwd))
            }
            Self::Task(runner, folder, name) => {
                follower.task(runner, name, &[], &Context::within(folder)).map(drop)
            }
            Self::Hooks(folder) => follower.hooks(folder),
            Self::Script(path) => follower.script(path, None, &[], &Context::default()).map(drop),
            Self::Pipelines => follower.pipelines(),
        })?;
        gates.iter_mut().for_each(|gate| gate.shown = excerpt(&gate.shown, COMMAND_CHARS));
        Ok(gates)
    }

    fn name(&self) -> String {
        match self {
            Self::Check(check) => format!("the `{}` check", check.name),
            Self::Task(TaskRunner { kind: TaskKind::PackageScript, .. }, _, name) => {
                format!("the `{name}` script")
            }
            Self::Task(_, _, name) => format!("the `{name}` task"),
            Self::Hooks(_) => "pre-commit".to_owned(),
            Self::Script(path) => path.to_string(),
            Self::Pipelines => "CI".to_owned(),
        }
    }
}

/// The base's checks, and the entry points that the changed files define on either side.
fn entries<'a>(
    case: &Case<'a>,
    checks: &'a [CheckSpec],
    mut sides: [&mut Follower; 2],
) -> Result<Vec<Entry<'a>>> {
    let versions = case.change.files.iter().flat_map(|file| file.old.iter().chain(&file.new));
    let versions = versions.filter(|version| !is_foreign(&version.path));
    let paths: Vec<_> = versions.clone().map(|version| &version.path).collect();
    let mut entries: Vec<_> = checks.iter().map(Entry::Check).collect();
    for runner in TaskRunner::all() {
        let mut tasks = BTreeSet::new();
        // With no checks, a package's `test` script stands in for them.
        let holds_scripts = runner.kind == TaskKind::PackageScript;
        if checks.is_empty() && holds_scripts && case.base.has(runner.files) {
            tasks.insert((RepoPath::root(), "test".to_owned()));
        }
        for folder in runner.folders_reading(&paths) {
            if runner.kind == TaskKind::Hook {
                entries.push(Entry::Hooks(folder));
                continue;
            }
            for side in &mut sides {
                let Some(known) = side.tasks(runner, &folder)? else { continue };
                tasks.extend(known.by_name.keys().map(|name| (folder.clone(), name.clone())));
            }
        }
        entries.extend(tasks.into_iter().map(|(folder, name)| Entry::Task(runner, folder, name)));
    }
    let scripts =
        versions.filter(|one| one.text().is_some_and(|text| is_shell_script(&one.path, text)));
    let scripts: BTreeSet<_> = scripts.map(|version| &version.path).collect();
    entries.extend(scripts.iter().copied().map(Entry::Script));
    if !scripts.is_empty() || paths.into_iter().any(declares_commands) {
        entries.push(Entry::Pipelines);
    }
    Ok(entries)
}

/// The notes say what could not be judged.
pub(super) fn read(case: &Case, checks: &[CheckSpec]) -> Result<(Weakenings, Notes)> {
    let (mut found, mut notes) = (Weakenings::default(), Notes::default());
    let (mut base, mut head) = (Follower::new(case.base), Follower::new(case.head));
    let mut reached = Vec::new();
    for entry in entries(case, checks, [&mut base, &mut head])? {
        let (old, new) = (entry.gates(&mut base)?, entry.gates(&mut head)?);
        if base.gave_up || head.gave_up {
            notes.risk(
                "Some scripts were too large or too tangled to follow to the gates that they run.",
            );
        }
        // A change that tangles its scripts loses the gates that can no longer be found in them.
        if !base.gave_up {
            reached.push((old, new, entry));
        }
    }
    let arrivals = reached.iter().flat_map(|(old, new, _)| {
        new.iter().filter(|gate| !old.iter().any(|known| known.shown == gate.shown))
    });
    let arrivals: Vec<_> = arrivals.cloned().collect();
    for (old, new, entry) in &reached {
        let (name, sides) = (entry.name(), Sides { old, new, head: case.head });
        if !matches!(entry, Entry::Script(_) | Entry::Pipelines) {
            for file in drivers::edited(case, old) {
                let path = &file.path;
                match drivers::weakening(case, file, &name) {
                    Some(weakening) => found.add(weakening),
                    None => notes.risk(format!("The change edits {path}, which {name} runs.")),
                }
            }
        }
        if old == new {
            continue;
        }
        // What would be a loosening in the other direction is a tightening.
        let reversed = Sides { old: new, new: old, ..sides };
        for gate in new {
            if let Some(Loss::Loosened(_, terms)) = reversed.loss(gate)? {
                found.tightened.extend(terms.into_iter().map(|term| term.key));
            }
        }
        for gate in old {
            match sides.loss(gate)? {
                None => {}
                Some(Loss::Gone) if has_moved(gate, entry, new, &arrivals, case)? => {}
                Some(Loss::Unseen(now)) => notes.risk(format!(
                    "`{}` replaces `{}` in {name}. Ambit could not tell whether it is as strict.",
                    now.shown, gate.shown
                )),
                Some(loss) => add_loss(&mut found, gate, loss, &name, case),
            }
        }
    }
    Ok((found, notes))
}

/// Whether a gate left a task or a script for another, or went with the code that it judged.
/// A check or CI that no longer reaches it is judged as an entry point of its own.
fn has_moved(
    gate: &Gate,
    entry: &Entry,
    new: &[Gate],
    arrivals: &[Gate],
    case: &Case,
) -> Result<bool> {
    if !case.head.has(gate.context.folder.as_str()) {
        return Ok(true);
    }
    let is_its_purpose = match entry {
        Entry::Check(_) | Entry::Pipelines => return Ok(false),
        Entry::Hooks(_) => false,
        Entry::Task(runner, folder, name) => {
            let tasks = runner.load(case.head, folder)?;
            let remains = tasks.is_some_and(|tasks| tasks.by_name.contains_key(name));
            remains && (new.is_empty() || Purpose::named_by(name) == Some(gate.tool.purpose))
        }
        Entry::Script(path) => case.head.has(path.as_str()) && new.is_empty(),
    };
    Ok(!is_its_purpose && Sides { old: &[], new: arrivals, head: case.head }.loss(gate)?.is_none())
}

fn add_loss(found: &mut Weakenings, gate: &Gate, loss: Loss, entry: &str, case: &Case) {
    let shown = &gate.shown;
    let mut add = |now: Option<&Gate>, message: String, key: &str, mention: &str| {
        let Some(file) = blame(gate, now, case) else { return };
        let (path, line) = (file.path.clone(), line_of(file, mention));
        let subject = format!("{} {key}", gate.tool.name);
        found.add(Weakening { path, line, message, subject, term: Some(key.to_owned()) });
    };
    match loss {
        Loss::Gone => add(None, format!("`{shown}` no longer runs in {entry}."), "gone", shown),
        Loss::Muted(now) => {
            let (what, cause) = (how_muted(now), now.context.cause.as_ref());
            let because = cause.map(|cause| format!(" (`{}`)", excerpt(cause, COMMAND_CHARS)));
            let message = format!("In {entry}, `{shown}` {what}{}.", because.unwrap_or_default());
            let mention = cause.and_then(|cause| cause.split(':').next()).unwrap_or(&now.tool.name);
            add(Some(now), message, what, mention);
        }
        Loss::Loosened(now, terms) => {
            for term in terms {
                let message = format!("In {entry}, `{shown}` {}.", term.what);
                add(Some(now), message, &term.key, &term.mention);
            }
        }
        Loss::Unseen(_) => {}
    }
}

fn how_muted(gate: &Gate) -> &'static str {
    match gate.impact() {
        _ if gate.rewrites => "now rewrites files instead of failing",
        FailureImpact::Unreached => "no longer judges anything",
        FailureImpact::Ignored => "can no longer fail",
        FailureImpact::Conditional | FailureImpact::Decides => "now runs only on a condition",
    }
}

/// The innermost changed file on the way to the gate.
fn blame<'c>(old: &Gate, new: Option<&Gate>, case: &Case<'c>) -> Option<&'c FileChange> {
    let mut way = new.into_iter().chain([old]).flat_map(|gate| gate.context.via.iter().rev());
    way.find_map(|path| case.change.file(path))
        .or_else(|| case.change.files.iter().find(|file| is_task_file(&file.path)))
}
