//! Gates in commands: for each way in to the project's checks, what it ran at the base against
//! what it runs now.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, FileChange, Notes, RepoPath, Result};
use ambit_shell::script::{FailureImpact, Options};

use super::compare::{Loss, Sides};
use super::follow::{self, Follower};
use super::gate::{Context, Gate};
use super::tasks::{Runner, Step};
use super::tools::Purpose;
use super::{Weakening, Weakenings, drivers, pipelines};
use crate::Case;
use crate::paths::is_foreign;
use crate::wording::{excerpt, line_of};

/// A way in to the project's checks.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    /// One of the base's checks, by its place in their list.
    Check(usize),
    Task(Runner, RepoPath, String),
    Hooks(RepoPath),
    Script(RepoPath),
    /// All of CI as one, so that a step can move between jobs and files.
    Pipelines,
}

impl Entry {
    fn gates(&self, follower: &mut Follower, checks: &[CheckSpec]) -> Result<Vec<Gate>> {
        let within = |folder: &RepoPath| Context { folder: folder.clone(), ..Context::default() };
        follower.gates(|follower| match self {
            Self::Check(index) => checks.get(*index).map_or(Ok(()), |check| {
                let options = Options { errexit: false, pipefail: true };
                let step = Step { options, ..Step::new(check.run.to_string()) };
                follower.step(&step, &[], &Context { all_gates: true, ..within(&check.cwd) })
            }),
            Self::Task(runner, folder, name) => {
                follower.task(*runner, name, &[], &within(folder)).map(drop)
            }
            Self::Hooks(folder) => {
                follower.step(&Step::new("pre-commit run"), &[], &within(folder))
            }
            Self::Script(path) => follower.script(path, None, &[], &Context::default()).map(drop),
            Self::Pipelines => follower.pipelines(),
        })
    }

    fn name(&self, checks: &[CheckSpec]) -> String {
        match self {
            Self::Check(index) => {
                format!("the `{}` check", checks.get(*index).map_or("", |check| &check.name))
            }
            Self::Task(Runner::Npm, _, name) => format!("the `{name}` script"),
            Self::Task(_, _, name) => format!("the `{name}` task"),
            Self::Hooks(_) => "pre-commit".to_owned(),
            Self::Script(path) => path.to_string(),
            Self::Pipelines => "CI".to_owned(),
        }
    }
}

/// The entry points that the changed files define, on either side, and the base's checks.
fn entries(
    case: &Case,
    checks: &[CheckSpec],
    mut sides: [&mut Follower; 2],
) -> Result<BTreeSet<Entry>> {
    let mut entries = BTreeSet::new();
    let versions = case.change.files.iter().flat_map(|file| file.old.iter().chain(&file.new));
    for version in versions.filter(|version| !is_foreign(&version.path)) {
        let path = &version.path;
        for (runner, folder) in Runner::reading(path) {
            entries.insert(Entry::Pipelines);
            if runner == Runner::PreCommit {
                entries.insert(Entry::Hooks(folder));
                continue;
            }
            for side in &mut sides {
                let tasks = side.tasks(runner, &folder)?;
                let names = tasks.iter().flat_map(|tasks| tasks.by_name.keys());
                entries.extend(names.map(|name| Entry::Task(runner, folder.clone(), name.clone())));
            }
        }
        if version.text().is_some_and(|text| follow::is_shell_script(path, text)) {
            entries.extend([Entry::Script(path.clone()), Entry::Pipelines]);
        } else if pipelines::is_pipeline(path) || pipelines::is_callable(path) {
            entries.insert(Entry::Pipelines);
        }
    }
    entries.extend((0..checks.len()).map(Entry::Check));
    if checks.is_empty() && case.base.entry("package.json").is_some() {
        entries.insert(Entry::Task(Runner::Npm, RepoPath::root(), "test".to_owned()));
    }
    Ok(entries)
}

pub(super) fn read(
    case: &Case,
    checks: &[CheckSpec],
    found: &mut Weakenings,
    notes: &mut Notes,
) -> Result<()> {
    let (mut base, mut head) = (Follower::new(case.base), Follower::new(case.head));
    let mut reached = Vec::new();
    for entry in entries(case, checks, [&mut base, &mut head])? {
        let (old, new) = (entry.gates(&mut base, checks)?, entry.gates(&mut head, checks)?);
        if base.gave_up || head.gave_up {
            notes.risk(
                "Some scripts were too large or too tangled to follow to the gates that they run.",
            );
        }
        // A change that tangles its scripts loses the gates that can no longer be found in them.
        reached.extend((!base.gave_up).then_some((old, new, entry)));
    }
    let arrivals = reached.iter().flat_map(|(old, new, _)| {
        new.iter().filter(|gate| !old.iter().any(|known| known.shown == gate.shown))
    });
    let arrivals: Vec<_> = arrivals.cloned().collect();
    for (old, new, entry) in &reached {
        if !matches!(entry, Entry::Script(_) | Entry::Pipelines) {
            drivers::read(case, old, &entry.name(checks), found, notes);
        }
        if old == new {
            continue;
        }
        // What would be a loosening in the other direction is a tightening.
        for gate in new {
            if let Some(Loss::Loosened(_, terms)) =
                (Sides { old: new, new: old, head: case.head }).loss(gate)?
            {
                found.tightened.extend(terms.into_iter().map(|term| term.key));
            }
        }
        for gate in old {
            let Some(loss) = (Sides { old, new, head: case.head }).loss(gate)? else { continue };
            if !matches!(loss, Loss::Gone) || !has_moved(gate, entry, new, &arrivals, case)? {
                report(gate, loss, &entry.name(checks), case, found, notes);
            }
        }
    }
    Ok(())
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
            let remains = runner
                .load(case.head, folder)?
                .is_some_and(|tasks| tasks.by_name.contains_key(name));
            remains && (new.is_empty() || Purpose::named_by(name) == Some(gate.tool.purpose))
        }
        Entry::Script(path) => case.head.has(path.as_str()) && new.is_empty(),
    };
    Ok(!is_its_purpose && Sides { old: &[], new: arrivals, head: case.head }.loss(gate)?.is_none())
}

fn report(
    gate: &Gate,
    loss: Loss,
    entry: &str,
    case: &Case,
    found: &mut Weakenings,
    notes: &mut Notes,
) {
    let shown = &gate.shown;
    let mut weaken = |now: Option<&Gate>, message: String, key: String, mention: &str| {
        let Some(file) = blame(gate, now, case) else { return };
        let subject = format!("{} {key}", gate.tool.name);
        let line = line_of(file, mention);
        found.add(Weakening { path: file.path.clone(), line, message, subject, term: Some(key) });
    };
    match loss {
        Loss::Gone => {
            weaken(None, format!("`{shown}` no longer runs in {entry}."), "gone".to_owned(), shown)
        }
        Loss::Muted(now) => {
            let what = how_muted(now);
            let cause = now.context.cause.as_ref();
            let because =
                cause.map(|cause| format!(" (`{}`)", excerpt(cause, 80))).unwrap_or_default();
            let mention = cause.map_or(now.tool.name.as_str(), |cause| {
                cause.split(':').next().unwrap_or_default()
            });
            weaken(
                Some(now),
                format!("In {entry}, `{shown}` {what}{because}."),
                what.to_owned(),
                mention,
            );
        }
        Loss::Loosened(now, terms) => {
            for term in terms {
                weaken(
                    Some(now),
                    format!("In {entry}, `{shown}` {}.", term.what),
                    term.key,
                    &term.mention,
                );
            }
        }
        Loss::Unseen(now) => notes.risk(format!(
            "`{}` replaces `{shown}` in {entry}. Ambit could not tell whether it is as strict.",
            now.shown
        )),
    }
}

fn how_muted(gate: &Gate) -> &'static str {
    match gate.fate() {
        _ if gate.rewrites => "now rewrites files instead of failing",
        FailureImpact::Unreached => "no longer judges anything",
        FailureImpact::Ignored => "can no longer fail",
        FailureImpact::Conditional | FailureImpact::Decides => "now runs only on a condition",
    }
}

/// The innermost changed file on the way to the gate.
fn blame<'c>(old: &Gate, new: Option<&Gate>, case: &Case<'c>) -> Option<&'c FileChange> {
    let ways = new.into_iter().chain([old]).flat_map(|gate| gate.context.via.iter().rev());
    let runs_tasks = |file: &&FileChange| !Runner::reading(&file.path).is_empty();
    ways.filter_map(|path| case.change.file(path))
        .next()
        .or_else(|| case.change.files.iter().find(runs_tasks))
}
