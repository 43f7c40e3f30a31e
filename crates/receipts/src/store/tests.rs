//! The store on a real folder, with crashes staged by putting files back as they were.

use ambit_domain::{Budget, CheckCommand, CheckKind, CheckSpec, Code, Effect, ObjectId, Status};
use serde_json::json;
use tempfile::TempDir;

use super::*;

pub(crate) fn store() -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let store = Store::at(folder.path().join("ambit"));
    (folder, store)
}

pub(crate) fn store_with_plan(id: &str) -> (TempDir, Store) {
    let (folder, store) = store();
    store.activate_plan(now(), &plan(id)).unwrap();
    (folder, store)
}

pub(crate) fn now() -> Timestamp {
    Timestamp("2026-01-01T00:00:00Z".into())
}

pub(crate) fn tree() -> ObjectId {
    ObjectId::from_bytes(&[7; 20]).unwrap()
}

pub(crate) fn plan(id: &str) -> Plan {
    let budget = Budget { max_files: 1, max_changed_lines: 1, allow_manifest_changes: true };
    serde_json::from_value(json!({
        "status": "planned", "id": id, "goal": "g", "task_kind": "docs", "created_at": now(),
        "scope": {"in_scope": [], "out_of_scope": []}, "targets": [], "budget": budget,
        "checks": [], "claims": [], "rules": [], "grants": [], "approvals_ahead": [],
        "set_aside": [], "amendments": [], "inputs": [], "policies": {}, "findings": [],
        "assumptions": [],
    }))
    .unwrap()
}

pub(crate) fn report(status: Status, receipts: &[Receipt]) -> Report {
    serde_json::from_value(json!({
        "status": status, "tree": tree(), "staged": false, "created_at": now(),
        "policy_digest": Digest::of(""), "change": {"files": [], "added": 0, "removed": 0},
        "findings": [], "receipts": receipts, "replays": [], "claims": [], "assumptions": [],
        "residual_risks": [], "scorecards": [],
    }))
    .unwrap()
}

pub(crate) fn refusal(action: &str) -> Event {
    Event::refusal("claude", action, Effect::Deny, "forbidden_paths", "locked")
}

pub(crate) fn approval(finding: &str) -> Approval {
    let (finding, reason) = (finding.to_owned(), "fine".to_owned());
    Approval { finding, code: Code::TestSkipped, path: None, reason, at: now() }
}

/// Saves a receipt, with a log, under the digest of `output`.
pub(crate) fn run(store: &Store, output: &str) -> Receipt {
    let log = store.new_log("unit/tests").unwrap();
    fs::write(&log, output).unwrap();
    let check = CheckSpec::new("test", CheckKind::Test, CheckCommand::argv(["true"]), "");
    let receipt = Receipt {
        log: Some(log.display().to_string()),
        output_sha256: Some(Digest::of(output)),
        ..Receipt::not_run(&check, tree())
    };
    store.save_receipt(now(), Digest::of(output), &receipt).unwrap();
    receipt
}

fn active(store: &Store) -> Option<String> {
    store.active_plan().unwrap().map(|plan| plan.id)
}

/// The length of the chain, which must be unbroken.
fn chain(store: &Store) -> u64 {
    let mut last = record::Link::START;
    for line in fs::read_to_string(store.dir.join("ledger.jsonl")).unwrap().lines() {
        let record = record::Record::parse(line.as_bytes()).unwrap();
        assert!(record.follows(last), "{line}");
        last = record.link();
    }
    last.seq
}

#[test]
fn reading_creates_nothing() {
    let (_folder, store) = store();
    assert_eq!(active(&store), None);
    assert_eq!(store.approvals().unwrap(), []);
    assert_eq!(store.last_report().unwrap(), None);
    assert_eq!(store.load::<u8>("count").unwrap(), None);
    assert!(!store.dir().exists());
}

#[test]
fn what_is_saved_comes_back() {
    let (_folder, store) = store_with_plan("one");
    store.approve(&approval("f1")).unwrap();
    store.approve(&approval("f1")).unwrap();
    let receipt = run(&store, "ok");
    store.save_report(&report(Status::Verified, &[])).unwrap();
    store.save("../odd name", &7).unwrap();
    assert_eq!(store.approvals().unwrap(), [approval("f1")]);
    assert_eq!(store.receipt(Digest::of("ok")).unwrap(), Some(receipt));
    assert_eq!(store.last_report().unwrap(), Some(report(Status::Verified, &[])));
    assert_eq!(store.load("../odd name").unwrap(), Some(7));
    assert_eq!(store.close_plan(now()).unwrap(), Some(plan("one")));
    assert_eq!(store.close_plan(now()).unwrap(), None);
    assert_eq!(chain(&store), 6);
}

#[test]
fn a_new_plan_clears_giving_up() {
    let (_folder, store) = store_with_plan("one");
    let blocked = Blocked { reason: "stuck".into(), tree: tree(), at: now() };
    store.block(&blocked).unwrap();
    assert_eq!((active(&store), store.blocked().unwrap()), (Some("one".into()), Some(blocked)));
    store.activate_plan(now(), &plan("two")).unwrap();
    assert_eq!(store.blocked().unwrap(), None);
}

#[test]
fn an_append_cut_at_any_point_is_completed_or_discarded() {
    let (_folder, store) = store_with_plan("old");
    let read = |name: &str| fs::read(store.dir.join(name)).unwrap();
    let (head, task, before) = (read("head.json"), read("plan.json"), read("ledger.jsonl").len());
    store.activate_plan(now(), &plan("new")).unwrap();
    let ledger = read("ledger.jsonl");
    for cut in (before..ledger.len()).step_by(41).chain([ledger.len() - 1, ledger.len()]) {
        fs::write(store.dir.join("head.json"), &head).unwrap();
        fs::write(store.dir.join("plan.json"), &task).unwrap();
        fs::write(store.dir.join("ledger.jsonl"), &ledger[..cut]).unwrap();
        let (expected, records) = if cut == ledger.len() { ("new", 3) } else { ("old", 2) };
        assert_eq!(active(&store).as_deref(), Some(expected));
        store.record(now(), &refusal("rm a")).unwrap();
        assert_eq!(chain(&store), records);
    }
}

#[test]
fn a_write_that_fails_never_takes_effect() {
    let (_folder, store) = store_with_plan("old");
    fs::create_dir(store.dir.join("incoming.tmp")).unwrap();
    assert!(store.activate_plan(now(), &plan("new")).is_err());
    fs::remove_dir(store.dir.join("incoming.tmp")).unwrap();
    assert_eq!((active(&store).as_deref(), chain(&store)), (Some("old"), 1));
}

#[test]
fn the_ledger_stands_in_for_a_damaged_plan() {
    let (_folder, store) = store_with_plan("one");
    fs::write(store.dir.join("plan.json"), "{").unwrap();
    assert_eq!(active(&store).as_deref(), Some("one"));
}

#[test]
fn a_view_that_was_edited_deleted_or_planted_counts_for_nothing() {
    let (_folder, store) = store_with_plan("one");
    let [task, approvals] = ["plan.json", "approvals.json"].map(|name| store.dir.join(name));
    fs::write(&task, fs::read_to_string(&task).unwrap().replace("one", "two")).unwrap();
    fs::write(&approvals, files::encode(&[approval("forged")]).unwrap()).unwrap();
    for _ in 0..2 {
        assert_eq!(active(&store).as_deref(), Some("one"));
        assert_eq!(store.approvals().unwrap(), []);
        // A later write must not seal what it finds.
        store.record(now(), &refusal("rm a")).unwrap();
    }
    store.approve(&approval("real")).unwrap();
    assert_eq!(store.approvals().unwrap(), [approval("real")]);
    fs::remove_file(&task).unwrap();
    assert_eq!(active(&store).as_deref(), Some("one"));
    fs::write(store.dir.join("ledger.jsonl"), "").unwrap();
    assert!(store.active_plan().unwrap_err().message.contains("were altered"));
}

#[test]
fn a_sealed_view_is_read_without_the_ledger() {
    let (_folder, store) = store_with_plan("one");
    // As an earlier release wrote it, so that the next write has to add the seals.
    let head = store.dir.join("head.json");
    let mut fields: serde_json::Value = serde_json::from_slice(&fs::read(&head).unwrap()).unwrap();
    fields.as_object_mut().unwrap().remove("seals").unwrap();
    fs::write(&head, fields.to_string()).unwrap();
    assert_eq!(active(&store).as_deref(), Some("one"));
    store.record(now(), &refusal("rm a")).unwrap();
    fs::remove_file(store.dir.join("ledger.jsonl")).unwrap();
    assert_eq!((active(&store).as_deref(), store.approvals().unwrap()), (Some("one"), vec![]));
}

#[test]
fn state_from_a_newer_version_is_refused_by_name() {
    let (_folder, store) = store_with_plan("one");
    fs::write(store.dir.join("plan.json"), r#"{"v":2,"data":{}}"#).unwrap();
    assert!(store.active_plan().unwrap_err().message.contains("newer Ambit"));
}

#[test]
fn parallel_writers_lose_nothing() {
    let (_folder, store) = store();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for _ in 0..10 {
                    store.record(now(), &refusal("rm a")).unwrap();
                    store.update("count", |count: &mut u32| *count += 1).unwrap();
                }
            });
        }
    });
    assert_eq!((chain(&store), store.load("count").unwrap()), (40, Some(40)));
}

#[test]
fn old_logs_are_pruned_but_not_those_of_the_report() {
    let (_folder, store) = store();
    let (cited, forgotten) = (run(&store, "cited"), run(&store, "forgotten"));
    for receipt in [&cited, &forgotten] {
        let log = fs::File::options().write(true).open(receipt.log.as_ref().unwrap()).unwrap();
        log.set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    for _ in 0..logs::LOGS_KEPT {
        store.new_log("test").unwrap();
    }
    store.save_report(&report(Status::Verified, std::slice::from_ref(&cited))).unwrap();
    assert_eq!(fs::read_dir(store.dir.join("logs")).unwrap().count(), 151);
    assert_eq!(store.receipt(Digest::of("cited")).unwrap(), Some(cited));
    assert_eq!(store.receipt(Digest::of("forgotten")).unwrap(), None);
}

#[test]
fn old_runs_are_pruned_but_not_live_ones() {
    let (_folder, store) = store();
    let kept = ambit_domain::limits::KEPT_RUN_RECORDS;
    for number in 0..kept as u64 + 4 {
        let folder = store.new_run(&number.to_string(), |name| name == "0").unwrap();
        fs::write(folder.join("attempt-1.log"), "output").unwrap();
        let made = std::time::UNIX_EPOCH + Duration::from_secs(number);
        fs::File::open(folder).unwrap().set_modified(made).unwrap();
    }
    let is_kept = |name| store.dir.join("runs").join(name).exists();
    assert_eq!(["0", "1", "2", "3"].map(is_kept), [true, false, false, true]);
}
