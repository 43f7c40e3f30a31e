//! Test names after `--`, and `-p` for each package.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, Result, Runner, Tree};
use ambit_syntax::testing::is_test_path;

use crate::command::{passed_on, spaced_words};
use crate::selection::{PackageSelection, PlannedRun, TestSelection, WantedTests};
use crate::{Affected, Ecosystem};

/// Cargo refuses these beside packages to which they do not apply.
const PACKAGE_BOUND_FLAGS: [&str; 3] = ["--exclude", "--features", "-F"];

impl TestSelection for super::Cargo {
    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
        if !matches!(wanted.direct, Some(Runner::Libtest | Runner::Nextest))
            || !wanted.have_plain_names()
        {
            return Ok(None);
        }
        Ok(Some(run.with_command(passed_on(&run.check.run, &wanted.names))))
    }

    fn affected_packages(
        &self,
        check: &CheckSpec,
        affected: &Affected,
        [_, head]: [&dyn Tree; 2],
    ) -> Option<PackageSelection> {
        let words = spaced_words(&check.run);
        if words.first() != Some(&"cargo")
            || PACKAGE_BOUND_FLAGS.iter().any(|flag| words.contains(flag))
        {
            return None;
        }
        let packages =
            affected.packages.iter().filter(|package| package.ecosystem == Ecosystem::Cargo);
        let packages: Vec<_> =
            packages.filter(|package| package.folder.is_within(&check.cwd)).collect();
        let are_members =
            packages.iter().all(|package| package.workspace.as_ref() == Some(&check.cwd));
        let manifests = head
            .below(check.cwd.as_str())
            .iter()
            .filter(|entry| entry.path.file_name() == "Cargo.toml");
        // The workspace's own manifest may or may not be a package's.
        let others = manifests.filter(|entry| {
            entry.path.parent().as_ref() != Some(&check.cwd) && !is_test_path(&entry.path)
        });
        let leaves_some =
            others.count() > packages.iter().filter(|package| package.folder != check.cwd).count();
        let is_tested = affected
            .tests
            .iter()
            .any(|test| test.is_within(&check.cwd) && test.extension() == Some("rs"));
        let names: BTreeSet<_> = packages.iter().map(|package| package.name.clone()).collect();
        if !are_members || !leaves_some || !is_tested {
            return None;
        }
        let arguments = names.iter().flat_map(|name| ["-p".to_owned(), name.clone()]).collect();
        Some(PackageSelection { names: Vec::from_iter(names), whole: "--workspace", arguments })
    }
}
