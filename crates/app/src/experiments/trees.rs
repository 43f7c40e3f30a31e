//! The trees that experiments run on, and the command that they run.

use std::collections::HashMap;

use ambit_domain::{CheckCommand, CheckKind, CheckSpec, Entry, Result, Tree};
use ambit_infra::git::GitTree;
use ambit_receipts::results::Invocation;
use ambit_review::runs::Transplant;

use crate::checks::{Job, Task};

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
        let transplant = Transplant(job.change);
        let edits = match variant {
            Variant::Base if job.mandate.set_aside.is_empty() => return Ok(job.base.clone()),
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

/// `task` with its runner asked to name every test, where that is safe.
pub(super) fn with_names(task: &Task, tree: &GitTree) -> Result<Task> {
    let run = match Invocation::of(&task.check.run) {
        Some(invocation) => invocation.naming,
        None => through_script(&task.check, tree)?.unwrap_or_else(|| task.check.run.clone()),
    };
    let env = task.check.env.iter().cloned().chain(go_naming(&task.check, tree)).collect();
    Ok(Task { check: CheckSpec { run, env, ..task.check.clone() }, ..task.clone() })
}

/// `go test` behind a make file or a script takes the flag from its environment.
fn go_naming(check: &CheckSpec, tree: &GitTree) -> Option<String> {
    let is_go = check.cwd.join("go.mod").is_some_and(|path| tree.has(path.as_str()));
    let has_own_flags = std::env::var_os("GOFLAGS").is_some()
        || check.env.iter().any(|variable| variable.starts_with("GOFLAGS"));
    let is_wrapped = check.kind == CheckKind::Test && Invocation::of(&check.run).is_none();
    (is_go && is_wrapped && !has_own_flags).then(|| "GOFLAGS=-v".to_owned())
}

/// `npm test` with the flag passed on, if the script is one plain run of a runner that needs it.
fn through_script(check: &CheckSpec, tree: &GitTree) -> Result<Option<CheckCommand>> {
    let line = check.run.to_string();
    let words: Vec<_> = line.split_whitespace().collect();
    let ([manager @ ("npm" | "pnpm" | "yarn"), script @ "test"]
    | [manager @ ("npm" | "pnpm" | "yarn"), "run", script]) = words[..]
    else {
        return Ok(None);
    };
    let manifest =
        check.cwd.join("package.json").map(|path| tree.text(path.as_str())).transpose()?.flatten();
    let package: serde_json::Value =
        serde_json::from_str(&manifest.unwrap_or_default()).unwrap_or_default();
    let body = package.get("scripts").and_then(|scripts| scripts.get(script)?.as_str());
    let flag =
        body.and_then(|body| Invocation::of(&CheckCommand::Shell(body.to_owned()))?.naming_flag);
    let separator = (manager == "npm").then_some("--");
    Ok(flag.map(|flag| CheckCommand::argv(words.iter().copied().chain(separator).chain([flag]))))
}
