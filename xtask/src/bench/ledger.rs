//! What a ledger of 100,000 records costs, beside a new one.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use ambit_domain::{Effect, Timestamp};
use ambit_receipts::{Event, Store};
use serde_json::json;

use super::lab::{Lab, tool};
use super::timing::{Runner, race};
use super::{Table, Target};
use crate::support::{Result, commit_all, output};

const RECORDS: usize = 100_000;

pub(super) fn long(lab: &Lab, table: &mut Table) -> Result {
    let scratch = tempfile::tempdir()?;
    let [long, new] = [("long", RECORDS), ("new", 0)]
        .map(|(name, records)| planned(lab, scratch.path().join(name), records));
    let (long, new) = (&long?, &new?);

    let [ours, theirs] = race(101, [refusal(lab, long), refusal(lab, new)])?;
    table.ratio(
        "A guard refusal, 100,000 records",
        &ours,
        "a new ledger",
        &theirs,
        Target::AtMost(1.2),
    );

    let verify = |repository| {
        Runner::new(move || Ok(lab.ambit(repository, &["verify", "--no-checks"]))).exiting(4)
    };
    let [ours, theirs] = race(31, [verify(long), verify(new)])?;
    table.ratio(
        "`verify --no-checks`, 100,000 records",
        &ours,
        "a new ledger",
        &theirs,
        Target::AtMost(1.2),
    );

    let audit = Runner::new(|| Ok(lab.ambit(long, &["audit"])));
    let digest = Runner::new(|| Ok(tool("sha256sum", long, &[".git/ambit/ledger.jsonl"])));
    let [ours, theirs] = race(5, [audit, digest])?;
    table.ratio(
        "`audit`, 100,000 records",
        &ours,
        "`sha256sum` of the ledger",
        &theirs,
        Target::None,
    );
    table.row("Its peak memory", "", "", (ours.memory_mb, " MB"), Target::AtMost(50.0));
    Ok(())
}

/// A repository with an active plan and a change, and `records` refusals after the plan.
fn planned(lab: &Lab, repository: PathBuf, records: usize) -> Result<PathBuf> {
    fs::create_dir(&repository)?;
    commit_all(&repository)?;
    output(&mut lab.ambit(
        &repository,
        &["plan", "--goal", "note", "--task-kind", "docs", "--in-scope", "note.md"],
    ))?;
    fs::write(repository.join("note.md"), "A note.\n")?;
    let store = Store::at(repository.join(".git/ambit"));
    for record in 0..records {
        let event = Event::refusal(
            "claude",
            &format!("write {record}.md"),
            Effect::Deny,
            "plan: scope.in_scope",
            "The plan covers note.md.",
        );
        store.record(Timestamp("2026-01-01T00:00:00Z".to_owned()), &event)?;
    }
    Ok(repository)
}

/// Each run must add a record, or it would time an answer that never touched the ledger.
fn refusal<'a>(lab: &'a Lab, repository: &'a Path) -> Runner<'a> {
    let mut length = 0;
    Runner::new(move || {
        let now = fs::metadata(repository.join(".git/ambit/ledger.jsonl"))?.len();
        if std::mem::replace(&mut length, now) == now {
            return Err("the guard recorded no refusal".into());
        }
        let payload = repository.with_extension("json");
        let call = json!({
            "hook_event_name": "PreToolUse", "session_id": "bench", "cwd": repository, "tool_name": "Write",
            "tool_input": {"file_path": repository.join("outside.md"), "content": ""},
        });
        fs::write(&payload, call.to_string())?;
        let mut hook = lab.ambit(repository, &["hook", "claude"]);
        hook.stdin(File::open(payload)?);
        Ok(hook)
    })
}
