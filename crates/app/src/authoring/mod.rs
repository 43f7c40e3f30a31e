//! Tools for the people who write policy. They read the work tree, where `plan` and `verify` read
//! the base commit.

mod explain;
mod init;

use std::fs;

use ambit_domain::{CheckSpec, Error, PathPattern, RepoPath, Result, Tree};
use ambit_infra::git::WorkTree;
use ambit_policy::diff::PolicyDiff;
use ambit_policy::{Policy, Sources};

pub use ambit_guard::rehearse;
pub use explain::{Explanation, Heard};
pub use init::{Started, init};

use crate::Workspace;
use crate::policies::{policy_at_base, sources_on_disk};

/// Deeper than any policy file lies in its folder.
const POLICY_DEPTH: usize = 3;

/// The policy as it stands in the work tree.
pub struct WorkTreePolicy<'a> {
    workspace: &'a Workspace,
    tree: WorkTree,
    sources: Sources,
}

impl<'a> WorkTreePolicy<'a> {
    pub fn open(workspace: &'a Workspace) -> Result<Self> {
        let tree = workspace.repo.work_tree()?;
        Ok(Self { sources: sources_on_disk(&tree)?, workspace, tree })
    }

    pub fn tree(&self) -> &dyn Tree {
        &self.tree
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The declared checks, or else the detected ones.
    pub fn checks(&self, policy: &Policy) -> Result<Vec<CheckSpec>> {
        Ok(ambit_runner::defined(policy, [&self.tree, &self.tree], &[], &self.workspace.repo)?.0)
    }

    /// `ambit policy diff`: what the work tree's policy permits that the base's did not.
    pub fn diff(&self, revision: Option<&str>) -> Result<PolicyDiff> {
        let plan = self.workspace.store.active_plan()?;
        let (commit, _) = self.workspace.base_commit(revision, plan.as_ref())?;
        let base = self.workspace.repo.tree_or_empty(commit)?;
        policy_at_base(commit, &base, None)?;
        PolicyDiff::between(&self.sources.with_tree(&base)?, &self.sources, &base)
    }

    /// `ambit policy check`: every error in the policy files, and everything in them that has no effect.
    pub fn check(&self) -> Result<(Vec<Error>, Vec<String>)> {
        let mut warnings = self.ignored_files();
        let default = match Policy::resolve_or_errors(&self.sources, None) {
            Ok(policy) => policy,
            Err(errors) => return Ok((errors, warnings)),
        };
        let exists = |path: &RepoPath| self.workspace.is_on_disk(path);
        let on_disk = |pattern: &PathPattern| pattern.as_literal().is_some_and(exists);
        warnings.extend_from_slice(default.warnings());
        warnings.extend(self.unknown_checks(&default)?);
        let cache = self.workspace.cache();
        warnings.extend(crate::model::idle_selectors(&default, &self.tree, &cache));
        let mut seen = std::collections::BTreeSet::new();
        for profile in default.profiles().iter().map(|name| Some(name.as_str())).chain([None]) {
            let idle = Policy::resolve(&self.sources, profile)?.idle_rules(&self.tree, &on_disk);
            warnings.extend(idle.into_iter().filter(|idle| seen.insert(idle.clone())));
        }
        Ok((Vec::new(), warnings))
    }

    fn unknown_checks(&self, policy: &Policy) -> Result<Vec<String>> {
        let defined = self.checks(policy)?;
        let known: Vec<&str> = defined.iter().map(|check| check.name.as_str()).collect();
        let demands = policy.every_must_run().into_iter();
        let unknown = demands.filter(|one| ambit_runner::named(&one.name, &defined).is_empty());
        let warnings = unknown.map(|demand| {
            let error = ambit_domain::names::unknown("check", &demand.name, &known);
            let help = error.help.as_deref().unwrap_or_default();
            format!("{} names an {error}. {help}", demand.rule)
        });
        Ok(warnings.collect())
    }

    /// Policy files that git ignores. They can never reach a base commit.
    pub fn ignored_files(&self) -> Vec<String> {
        let mut ignored = Vec::new();
        let top = RepoPath::from_git(ambit_policy::FOLDER.as_bytes());
        self.find_ignored(&top, POLICY_DEPTH, &mut ignored);
        ignored.sort();
        ignored.iter().map(|path| format!("{path} is not read, as git ignores it. Remove the ignore rule, or `git add -f` it.")).collect()
    }

    fn find_ignored(&self, folder: &RepoPath, depth: usize, ignored: &mut Vec<RepoPath>) {
        let names =
            fs::read_dir(self.workspace.repo.path_of(folder)).into_iter().flatten().flatten();
        for path in names.filter_map(|entry| folder.join(entry.file_name().to_str()?)) {
            if depth > 0 && self.workspace.repo.path_of(&path).is_dir() {
                self.find_ignored(&path, depth - 1, ignored);
            } else if matches!(path.extension(), Some("yaml" | "yml" | "md"))
                && !self.tree.has(path.as_str())
            {
                ignored.push(path);
            }
        }
    }
}
