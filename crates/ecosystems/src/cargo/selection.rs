//! Test names after `--`, and `-p` for each package.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, Result, Runner};
use ambit_syntax::testing::is_test_path;

use crate::Ecosystem;
use crate::command::{passed_on, spaced_words};
use crate::selection::{NarrowedCheck, PackageSelection, PlannedRun, TestSelection, WantedTests};

/// Cargo refuses these beside packages to which they do not apply.
const PACKAGE_BOUND_FLAGS: [&str; 3] = ["--exclude", "--features", "-F"];

pub(super) struct Selection;

impl TestSelection for Selection {
    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
        let is_cargo = matches!(wanted.direct, Some(Runner::Libtest | Runner::Nextest));
        if !is_cargo || !wanted.have_plain_names() {
            return Ok(None);
        }
        Ok(Some(run.with_command(passed_on(&run.check.run, &wanted.names))))
    }

    fn affected_packages(&self, narrowed: &NarrowedCheck<'_>) -> Option<PackageSelection> {
        let NarrowedCheck { check, affected, head, .. } = narrowed;
        let (cwd, words) = (&check.cwd, spaced_words(&check.run));
        let is_bound = PACKAGE_BOUND_FLAGS.iter().any(|flag| words.contains(flag));
        if words.first() != Some(&"cargo") || is_bound {
            return None;
        }
        let packages = affected.packages.iter().filter(|one| one.ecosystem == Ecosystem::Cargo);
        let packages: Vec<_> = packages.filter(|package| package.folder.is_within(cwd)).collect();
        let are_members = packages.iter().all(|package| package.workspace.as_ref() == Some(cwd));
        let paths = head.below(cwd.as_str()).iter().map(|entry| &entry.path);
        let manifests =
            paths.filter(|path| path.file_name() == "Cargo.toml" && !is_test_path(path));
        // The workspace's own manifest may or may not be a package's.
        let others = manifests.filter(|path| path.parent().as_ref() != Some(cwd)).count();
        let leaves_some = others > packages.iter().filter(|package| package.folder != *cwd).count();
        let is_tested =
            affected.tests.iter().any(|test| test.is_within(cwd) && test.extension() == Some("rs"));
        let names: BTreeSet<_> = packages.iter().map(|package| package.name.clone()).collect();
        if !are_members || !leaves_some || !is_tested {
            return None;
        }
        let arguments = names.iter().flat_map(|name| ["-p".to_owned(), name.clone()]).collect();
        Some(PackageSelection { names: Vec::from_iter(names), whole: "--workspace", arguments })
    }
}
