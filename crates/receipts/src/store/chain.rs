//! Names the records at which a hash chain is broken.
//!
//! Invariant: one fault is one problem. The records after a dropped or edited one are not blamed.

use super::record::{Link, Record};
use super::{Fault, Problem};

struct Seen {
    link: Link,
    prev: ambit_domain::Digest,
    intact: bool,
    line: u64,
}

/// Takes the ledger's lines in order.
#[derive(Default)]
pub(super) struct Chain {
    seen: Vec<Seen>,
    lines: u64,
    problems: Vec<Problem>,
}

impl Chain {
    pub(super) fn push(&mut self, record: Option<&Record<'_>>) {
        self.lines += 1;
        let line = self.lines;
        let Some(record) = record else {
            let message = format!("Line {line} of the ledger is not a record.");
            return self.problems.push(Problem::new(Fault::Damaged, None, message));
        };
        let seq = record.seq;
        if !record.intact {
            let message = format!("Record {seq}, on line {line}, was edited: its hash is wrong.");
            self.problems.push(Problem::new(Fault::Edited, seq, message));
        }
        let Record { prev, intact, .. } = *record;
        self.seen.push(Seen { link: record.link(), prev, intact, line });
    }

    /// `head` is the last record that was acknowledged, if that is known.
    pub(super) fn finish(mut self, head: Option<Link>) -> Vec<Problem> {
        for [before, after] in self.seen.array_windows() {
            let (early, late) = (before.link.seq, after.link.seq);
            if early > late {
                let message =
                    format!("Record {late}, on line {}, stands after record {early}.", after.line);
                self.problems.push(Problem::new(Fault::Reordered, late, message));
            }
        }
        self.seen.sort_by_key(|seen| seen.link.seq);
        let (mut last, mut last_intact) = (Link::START, true);
        for seen in &self.seen {
            let seq = seen.link.seq;
            if seq == last.seq {
                let message = format!("Record {seq} appears again on line {}.", seen.line);
                self.problems.push(Problem::new(Fault::Repeated, seq, message));
                continue;
            }
            if seq - last.seq > 1 {
                self.problems.push(dropped(last.seq + 1, seq - 1, ""));
            } else if seen.prev != last.hash && seen.intact && last_intact {
                self.problems.push(rewritten(last.seq.max(1)));
            }
            (last, last_intact) = (seen.link, seen.intact);
        }
        match head {
            Some(head) if head.seq > last.seq => {
                self.problems.push(dropped(last.seq + 1, head.seq, " from the end"));
            }
            Some(head) if head.seq == last.seq && head != last && last_intact => {
                self.problems.push(rewritten(last.seq));
            }
            _ => {}
        }
        self.problems
    }
}

fn dropped(first: u64, last: u64, whence: &str) -> Problem {
    let message = if first == last {
        format!("Record {first} was dropped{whence}.")
    } else {
        format!("Records {first} to {last} were dropped{whence}.")
    };
    Problem::new(Fault::Dropped, first, message)
}

fn rewritten(seq: u64) -> Problem {
    let message = format!("Record {seq} was rewritten: what follows it names another hash.");
    Problem::new(Fault::Edited, seq, message)
}
