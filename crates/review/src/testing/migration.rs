//! Tests that move to another framework, whose usual assertions are not exactly the old ones.

use std::collections::BTreeSet;

use ambit_domain::RepoPath;
use ambit_syntax::Source;
use ambit_syntax::facts;
use ambit_syntax::testing::{Claim, TestConventions, is_test_path};

use crate::Case;

/// Frameworks round "to two places" to either 0.005 or 0.01.
const WIDEST_ROUNDING: f64 = 2.001;

/// The test files that import a framework that none of the changed test files imported before.
pub(super) fn migrated_files<'a>(case: &Case<'a>) -> BTreeSet<&'a RepoPath> {
    let tests = || case.sources.iter().filter(|source| is_test_path(&source.file.path));
    let before: BTreeSet<_> = tests().flat_map(|source| frameworks(source.old.as_ref())).collect();
    let migrated = tests().filter(|source| !frameworks(source.new.as_ref()).is_subset(&before));
    migrated.map(|source| &source.file.path).collect()
}

fn frameworks(source: Option<&Source>) -> BTreeSet<String> {
    let Some(source) = source else { return BTreeSet::new() };
    let imports = facts::links(source.language(), source.text()).unwrap_or_default().imports;
    let prefix = source.language().conventions().built_in_prefix;
    let packages = imports
        .iter()
        .filter_map(|one| one.path.trim_start_matches(prefix).split(['/', '.', ':']).next());
    let is_framework = |name: &&str| TestConventions::any_fits(|known| known.frameworks, name);
    packages.filter(is_framework).map(str::to_owned).collect()
}

/// Whether `new` expects the same value of the same thing, and differs only in how it rounds or
/// converts that value.
pub(super) fn is_translation(old: &Claim, new: &Claim) -> bool {
    let is_as_near = match (old.tolerance, new.tolerance) {
        (Some(before), Some(now)) => now <= before * WIDEST_ROUNDING,
        (None, None) => new.coerces && !old.coerces,
        _ => false,
    };
    is_as_near
        && (old.relation, &old.subject, &old.expected)
            == (new.relation, &new.subject, &new.expected)
}
