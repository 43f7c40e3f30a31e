//! A work tree that is opened during a task takes on that task's plan.
//!
//! The plan is copied into the work tree's own state, so that every command there sees it. The copy
//! follows its source until the operator plans or closes in the work tree itself.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ambit_domain::{Error, Plan, Result};
use ambit_infra::files::Stamp;
use serde::{Deserialize, Serialize};

use crate::Workspace;

/// The work trees that were there when the task began. They hold other work.
const EARLIER_WORK_TREES: &str = "earlier-work-trees";
const INHERITED_PLAN: &str = "inherited-plan";

#[derive(Serialize, Deserialize)]
struct InheritedPlan {
    /// The root of the work tree whose plan it is.
    source: PathBuf,
    id: String,
}

/// Whether `later` goes on with the task of `earlier`, perhaps on other terms.
fn is_same_task(earlier: &Plan, later: &Plan) -> bool {
    earlier.goal == later.goal || !later.amendments.is_empty()
}

impl Workspace {
    /// Call this before `plan` becomes the active one.
    pub(crate) fn note_earlier_work_trees(&self, plan: &Plan) -> Result<()> {
        if self.store.active_plan()?.is_some_and(|active| is_same_task(&active, plan)) {
            return Ok(());
        }
        let earlier: BTreeSet<_> =
            self.other_work_trees().iter().filter_map(Self::identity).collect();
        if earlier.is_empty() {
            self.store.remove(EARLIER_WORK_TREES)
        } else {
            self.store.save(EARLIER_WORK_TREES, &earlier)
        }
    }

    /// Git writes this file once, when it makes a linked work tree.
    fn creation_file(&self) -> PathBuf {
        self.repo.git_dir().join("commondir")
    }

    /// Tells a linked work tree from any other, even a later one of the same name.
    fn identity(&self) -> Option<String> {
        Stamp::of(&self.creation_file()).map(|stamp| stamp.to_string())
    }

    /// Keeps an inherited plan in step with its source. A new work tree that lies inside a planned
    /// one inherits, whoever opened it.
    pub(crate) fn follow_plan(&self) -> Result<()> {
        if !self.repo.is_linked() {
            return Ok(());
        }
        let Some(inherited) = self.store.load::<InheritedPlan>(INHERITED_PLAN)? else {
            let around = self.root().parent().and_then(|above| Self::discover(above).ok()?);
            return around.map_or(Ok(()), |around| self.inherit_plan(&around));
        };
        if let Some(own) = self.store.active_plan()?
            && own.id == inherited.id
            && let Ok(Some(source)) = Self::discover(&inherited.source)
            && source.root() == inherited.source
        {
            match source.store.active_plan()? {
                None => _ = self.store.close_plan(ambit_infra::now())?,
                Some(plan) if plan.id == own.id || !is_same_task(&own, &plan) => {}
                Some(plan) => self.adopt(&source, plan)?,
            }
        }
        Ok(())
    }

    /// Takes on the plan of `source`, if this work tree was opened under it and never had another.
    pub(crate) fn inherit_plan(&self, source: &Self) -> Result<()> {
        if !self.shares_repository_with(source) || self.store.has_had_plan() {
            return Ok(());
        }
        let (Some(plan), Some(identity)) = (source.store.active_plan()?, self.identity()) else {
            return Ok(());
        };
        let earlier: Option<BTreeSet<String>> = source.store.load(EARLIER_WORK_TREES)?;
        if earlier.is_some_and(|earlier| earlier.contains(&identity)) {
            return Ok(());
        }
        self.adopt(source, plan)
    }

    /// Another work tree of the repository, for an agent that works under this one's plan.
    pub fn enter_work_tree(&self, folder: &Path) -> Result<Self> {
        let other = Self::open(&self.root().join(folder))?;
        let refuse = |problem: &str| {
            let help = "Name a work tree of this task; `git worktree list` shows them all.";
            Err(Error::usage(format!("{} {problem}", folder.display())).with_help(help))
        };
        if !other.shares_repository_with(self) {
            return refuse("is no work tree of this repository");
        }
        other.inherit_plan(self)?;
        if self.store.active_plan()?.is_some() && other.store.active_plan()?.is_none() {
            return refuse("is a work tree that the active plan does not cover");
        }
        Ok(other)
    }

    /// For when the agent has just opened a work tree.
    pub(crate) fn hand_plan_to_newest_work_tree(&self) -> Result<()> {
        let opened = |work_tree: &Self| work_tree.creation_file().metadata().ok()?.modified().ok();
        let newest = self.other_work_trees().into_iter().max_by_key(opened);
        newest.map_or(Ok(()), |newest| newest.inherit_plan(self))
    }

    fn adopt(&self, source: &Self, mut plan: Plan) -> Result<()> {
        // A work tree that starts from an older commit has not undone the commits since.
        if let Some(base) = plan.base
            && !self.repo.head_descends_from(base)?
        {
            plan.base = self.repo.merge_base(&base.to_string()).ok().or(self.repo.head()?);
            plan.head = plan.base;
        }
        plan.branch = self.repo.branch()?;
        // That work is uncommitted, so it stayed behind.
        plan.set_aside.clear();
        plan.assumptions.push(format!(
            "This work tree was opened during the task in {}, and inherits its plan.",
            source.root().display()
        ));
        let inherited = InheritedPlan { source: source.root().to_owned(), id: plan.id.clone() };
        self.store.activate_plan(ambit_infra::now(), &plan)?;
        self.store.save(INHERITED_PLAN, &inherited)
    }
}
