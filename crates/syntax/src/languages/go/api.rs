//! Go's public API: every package that is neither a program nor internal.

use ambit_domain::{RepoPath, Result, Tree};

use super::signature::{call_incompatibility, has_other_type, plain_type};
use crate::api::{ApiRules, Declared, Module, Revisions, Root};

pub(super) static RULES: ApiRules = ApiRules {
    roots,
    any_type_has_methods: true,
    files_share_types: |a, b| a.parent() == b.parent(),
    is_required_member: |_, _| true,
    supertypes: embedded_types,
    call_incompatibility,
    has_other_type,
    plain_type,
    kinds_are_distinct: true,
    ..ApiRules::NONE
};

fn roots(trees: &Revisions, path: &RepoPath) -> Result<Vec<Root>> {
    let folder = path.parent().unwrap_or_default();
    let text = trees.base.text(path.as_str())?.unwrap_or_default();
    let is_program = text.lines().any(|line| line.trim() == "package main");
    if is_program || folder.names().any(|name| name == "internal") {
        return Ok(Vec::new());
    }
    let package = |tree: &dyn Tree| {
        let paths = tree.below(folder.as_str()).iter().map(|entry| entry.path.clone());
        let own = paths.filter(|path| path.parent().as_ref() == Some(&folder));
        let files = own.filter(|path| path.extension() == Some("go") && (trees.may_hold_api)(path));
        Module { files: files.collect(), ..Module::default() }
    };
    Ok(vec![(package(trees.base), Some(package(trees.head)))])
}

/// A struct embeds a type by naming it alone on a line.
fn embedded_types(owner: &Declared) -> Vec<&str> {
    let lines = owner.file.text_of(&owner.symbol).lines();
    lines.map(|line| line.trim().trim_start_matches('*')).collect()
}
