//! The trees that experiments run on.

use std::collections::HashMap;

use ambit_domain::{Entry, Result};
use ambit_infra::git::GitTree;
use ambit_review::runs::VariantTreeBuilder;

use crate::checks::Job;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Variant {
    Base,
    OldTests,
    OldCode,
    OldBodies,
    OldBodiesAndTests,
    /// The judged tree itself, to show what a scratch checkout alone does to its tests.
    Control,
}

impl Variant {
    pub(super) fn purpose(self) -> &'static str {
        match self {
            Self::Base => "the base",
            Self::OldTests => "the base's tests on the new code",
            Self::OldCode => "the new tests on the base's code",
            Self::OldBodies => "the new tests on the base's functions",
            Self::OldBodiesAndTests => "the base's tests on the base's functions",
            Self::Control => "the change in a scratch checkout",
        }
    }
}

#[derive(Default)]
pub(super) struct Trees(HashMap<Variant, GitTree>);

impl Trees {
    pub(super) fn get(&mut self, job: &Job<'_>, variant: Variant) -> Result<GitTree> {
        if let Some(known) = self.0.get(&variant) {
            return Ok(known.clone());
        }
        let transplant = VariantTreeBuilder(job.change);
        let edits = match variant {
            Variant::Base if job.constraints.set_aside.is_empty() => return Ok(job.base.clone()),
            Variant::Base => transplant.undone(),
            Variant::Control => return Ok(job.head.clone()),
            Variant::OldTests => transplant.old_tests(),
            Variant::OldBodiesAndTests => transplant.old_bodies_and_tests(),
            Variant::OldCode => transplant.old_code(),
            Variant::OldBodies => transplant.old_bodies(),
        };
        let mut added = edits.restored;
        for (path, mode, text) in edits.written {
            added.push(Entry { path, mode, id: job.repo.store_blob(text.as_bytes())? });
        }
        let tree = job.repo.variant_of(job.head, &edits.removed, &added)?;
        self.0.insert(variant, tree.clone());
        Ok(tree)
    }
}
