//! Each way to tamper with the state, and the name that the audit gives it.

use ambit_domain::Status;
use tempfile::TempDir;

use super::*;
use crate::store::ledger::LEDGER;
use crate::store::record::{self, Record};
use crate::store::tests::{approval, now, refusal, report, run, store, store_with_plan};

/// Records: 1 plan, 2 and 3 refusals, 4 receipt, 5 approval, 6 verdict, 7 refusal.
fn used_store() -> (TempDir, Store) {
    let (folder, store) = store_with_plan("one");
    store.record(now(), &refusal("rm a")).unwrap();
    store.record(now(), &refusal("rm b")).unwrap();
    let receipt = run(&store, "ok");
    store.approve(&approval("f1")).unwrap();
    store.save_report(&report(Status::Verified, &[receipt])).unwrap();
    store.record(now(), &refusal("rm c")).unwrap();
    (folder, store)
}

fn edit(store: &Store, file: &str, alter: impl FnOnce(&mut Vec<String>)) {
    let path = store.dir.join(file);
    let mut lines = fs::read_to_string(&path).unwrap().lines().map(String::from).collect();
    alter(&mut lines);
    fs::write(path, lines.iter().map(|line| format!("{line}\n")).collect::<String>()).unwrap();
}

fn faults(store: &Store) -> Vec<(Fault, Option<u64>)> {
    let audit = store.audit(0).unwrap();
    assert_eq!(audit.intact, audit.problems.is_empty());
    audit.problems.iter().map(|problem| (problem.kind, problem.record)).collect()
}

/// The fault must show at once, and later work must neither fail nor cover it.
#[track_caller]
fn names(expected: &[(Fault, Option<u64>)], tamper: impl FnOnce(&mut Vec<String>)) {
    let (_folder, store) = used_store();
    edit(&store, LEDGER, tamper);
    assert_eq!(faults(&store), expected);
    store.record(now(), &refusal("later")).unwrap();
    assert_eq!(faults(&store), expected);
}

fn resealed(lines: &[String], index: usize) -> String {
    let last = Record::parse(lines[index - 1].as_bytes()).unwrap().link();
    let (line, _) = record::seal(last, &now(), &refusal("something harmless")).unwrap();
    String::from_utf8(line).unwrap().trim_end().to_owned()
}

#[test]
fn honest_state_is_intact_and_listed() {
    let (_folder, store) = used_store();
    let audit = store.audit(2).unwrap();
    assert_eq!((audit.intact, audit.records, audit.logs_checked), (true, 7, 1));
    assert_eq!(audit.active_plan.as_deref(), Some("one"));
    let history: Vec<_> = audit.history.iter().map(|entry| (entry.record, entry.kind)).collect();
    assert_eq!(history, [(6, "verdict"), (7, "refusal")]);
}

#[test]
fn no_state_is_intact_and_stays_absent() {
    let (_folder, store) = store();
    assert!(store.audit(5).unwrap().intact && !store.dir().exists());
}

#[test]
fn an_edited_record_is_named() {
    for replacement in ["rm x", "", "rm something much longer"] {
        names(&[(Fault::Edited, Some(2))], |lines| {
            lines[1] = lines[1].replace("rm a", replacement)
        });
    }
}

#[test]
fn a_record_with_a_fresh_hash_is_named() {
    names(&[(Fault::Edited, Some(2))], |lines| lines[1] = resealed(lines, 1));
    names(&[(Fault::Edited, Some(7))], |lines| lines[6] = resealed(lines, 6));
}

#[test]
fn a_dropped_record_is_named_even_at_the_end() {
    names(&[(Fault::Dropped, Some(2))], |lines| drop(lines.drain(1..3)));
    names(&[(Fault::Dropped, Some(7))], |lines| lines.truncate(6));
}

#[test]
fn moved_repeated_and_foreign_lines_are_named() {
    names(&[(Fault::Reordered, Some(2))], |lines| lines.swap(1, 2));
    names(&[(Fault::Repeated, Some(7))], |lines| lines.push(lines[6].clone()));
    names(&[(Fault::Damaged, None)], |lines| lines.insert(3, "{}".into()));
}

#[test]
fn losing_the_ledger_or_its_head_is_a_problem() {
    let (_folder, store) = used_store();
    fs::remove_file(store.dir.join("head.json")).unwrap();
    assert_eq!(faults(&store), [(Fault::Head, None)]);
    store.record(now(), &refusal("later")).unwrap();
    assert_eq!(faults(&store), [(Fault::Head, Some(8))]);
    fs::remove_file(store.dir.join(LEDGER)).unwrap();
    assert!(faults(&store).contains(&(Fault::Dropped, Some(1))));
}

#[test]
fn each_view_must_agree_with_the_ledger() {
    let receipt = format!("receipts/{}.json", Digest::of("ok"));
    for (file, old, new) in [
        ("plan.json", "docs", "scaffold"),
        ("approvals.json", "f1", "f2"),
        ("report.json", "verified", "failed"),
        (&receipt, "not_run", "passed"),
    ] {
        let (_folder, store) = used_store();
        edit(&store, file, |lines| lines[0] = lines[0].replace(old, new));
        assert_eq!(faults(&store), [(Fault::State, None)], "{file}");
    }
}

#[test]
fn a_log_may_be_pruned_but_not_altered_or_removed() {
    let (_folder, store) = used_store();
    let log = store.receipt(Digest::of("ok")).unwrap().unwrap().log.unwrap();
    fs::write(&log, "better").unwrap();
    assert_eq!(faults(&store), [(Fault::Log, Some(4))]);
    fs::remove_file(&log).unwrap();
    assert_eq!(faults(&store), [(Fault::Log, Some(4))]);
    let name = Path::new(&log).file_name().unwrap().to_str().unwrap().to_owned();
    store.record(now(), &Event::Pruned { logs: vec![name] }).unwrap();
    assert_eq!((faults(&store), store.audit(0).unwrap().logs_pruned), (vec![], 1));
}

#[test]
fn any_damaged_byte_is_noticed_and_blocks_nothing() {
    let (_folder, store) = used_store();
    let files = [LEDGER, "head.json"].map(|name| store.dir.join(name));
    let [ledger, head] = files.each_ref().map(|path| fs::read(path).unwrap());
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..200 {
        let (mut damaged, at) = (ledger.clone(), random.usize(..ledger.len() - 1));
        match random.u8(..3) {
            0 => damaged[at] ^= random.u8(1..),
            1 => drop(damaged.remove(at)),
            _ => damaged.truncate(at),
        }
        fs::write(&files[0], damaged).unwrap();
        fs::write(&files[1], &head).unwrap();
        store.record(now(), &refusal("later")).unwrap();
        assert!(!store.audit(0).unwrap().intact, "damage at byte {at} went unnoticed");
    }
}
