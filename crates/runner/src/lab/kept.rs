//! The runs that need not be made again.
//!
//! A failure may have a cause outside its tree, such as a server that was down, and nothing says
//! when that cause has gone. So failures and repeats are reused only all together, by a
//! verification that asks the same question of the same passing receipts.

use std::collections::{HashMap, VecDeque};

use ambit_domain::{Digest, Receipt, ReceiptStatus, Result, Results, limits};
use ambit_receipts::Store;
use ambit_review::runs::Run;
use serde::{Deserialize, Serialize};

const KEPT_RUNS: &str = "kept-runs";

/// What a receipt in the ledger lacks.
#[derive(Serialize, Deserialize)]
struct Stored {
    results: Results,
    /// Ties it to one receipt.
    output: Option<Digest>,
    #[serde(rename = "occasion")]
    verification_key: Option<Digest>,
    /// What its probes or calls wrote.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    log: String,
}

pub(super) struct KeptRuns<'a> {
    store: &'a Store,
    /// Reuses only this verification's own runs.
    fresh: bool,
    /// Of the question and the receipts that an exact repeat would share.
    pub verification_key: Option<Digest>,
    /// Each with its log, and whether it is lasting.
    own: HashMap<Digest, (Run, String, bool)>,
}

impl<'a> KeptRuns<'a> {
    pub(super) fn new(store: &'a Store, fresh: bool) -> Self {
        Self { store, fresh, verification_key: None, own: HashMap::new() }
    }

    pub(super) fn recall(&self, key: Digest) -> Result<Option<Run>> {
        Ok(self.recall_with_log(key)?.map(|(run, _)| run))
    }

    pub(super) fn recall_with_log(&self, key: Digest) -> Result<Option<(Run, String)>> {
        if let Some((run, log, _)) = self.own.get(&key) {
            return Ok(Some((run.clone(), log.clone())));
        }
        if self.fresh {
            return Ok(None);
        }
        let stored = self.store.load::<Stored>(&name_of(key))?;
        let Some((receipt, stored)) = self.store.receipt(key)?.zip(stored) else { return Ok(None) };
        let holds = receipt.output_sha256 == stored.output
            && stored.verification_key.is_none_or(|key| Some(key) == self.verification_key);
        let run = Run { receipt: Receipt { reused: true, ..receipt }, results: stored.results };
        Ok(holds.then_some((run, stored.log)))
    }

    /// A lasting run holds for as long as its key stays the same. Any other holds for this
    /// verification, and for an exact repeat of it.
    pub(super) fn remember(&mut self, key: Digest, run: Run, is_lasting: bool) -> Result<Run> {
        self.remember_with_log(key, run, String::new(), is_lasting)
    }

    pub(super) fn remember_with_log(
        &mut self,
        key: Digest,
        run: Run,
        log: String,
        is_lasting: bool,
    ) -> Result<Run> {
        if is_lasting {
            self.save(key, &run, &log, None)?;
        } else {
            self.store.remove(&name_of(key))?;
        }
        self.store.save_receipt(ambit_infra::now(), key, &run.receipt)?;
        if run.receipt.status != ReceiptStatus::Unavailable {
            self.own.insert(key, (run.clone(), log, is_lasting));
        }
        Ok(run)
    }

    /// Lets an exact repeat of this verification reuse all of its runs.
    pub(super) fn keep_for_exact_repeat(&self) -> Result<()> {
        for (key, (run, log, is_lasting)) in &self.own {
            if !is_lasting && self.verification_key.is_some() {
                self.save(*key, run, log, self.verification_key)?;
            }
        }
        Ok(())
    }

    /// Keeps the runs made so far from being reused.
    pub(super) fn forget_own(&mut self) -> Result<()> {
        self.own.drain().try_for_each(|(key, _)| self.store.remove(&name_of(key)))
    }

    fn save(
        &self,
        key: Digest,
        run: &Run,
        log: &str,
        verification_key: Option<Digest>,
    ) -> Result<()> {
        let (results, output) = (run.results.clone(), run.receipt.output_sha256);
        self.store.save(
            &name_of(key),
            &Stored { results, output, verification_key, log: log.to_owned() },
        )?;
        let surplus: Vec<_> = self.store.update(KEPT_RUNS, |kept: &mut VecDeque<Digest>| {
            kept.retain(|other| *other != key);
            kept.push_back(key);
            kept.drain(..kept.len().saturating_sub(limits::KEPT_RUNS)).collect()
        })?;
        surplus.into_iter().try_for_each(|key| self.store.remove(&name_of(key)))
    }
}

fn name_of(key: Digest) -> String {
    format!("results-{}", key.short())
}
