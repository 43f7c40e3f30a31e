//! `-v`, `-run`, and a folder for each package. Behind a make file or a script, `go test` takes its
//! flags from `GOFLAGS`.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{CheckKind, CheckSpec, RepoPath, Result, Runner};

use crate::command::{appended, inserted, spaced_words, without};
use crate::files::has_file;
use crate::selection::{NarrowedCheck, PackageSelection, PlannedRun, TestSelection, WantedTests};

pub(super) struct Selection;

impl TestSelection for Selection {
    fn naming_behind_script(&self, run: &PlannedRun<'_>) -> Result<Option<CheckSpec>> {
        let tests_a_module =
            run.check.kind == CheckKind::Test && has_file(run.tree, &run.check.cwd, "go.mod");
        if !tests_a_module || !run.variable("GOFLAGS").is_empty() {
            return Ok(None);
        }
        Ok(Some(run.with_variable("GOFLAGS", "-v")))
    }

    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
        if !wanted.are_run_by(Runner::Go) || !wanted.have_plain_names() {
            return Ok(None);
        }
        let flag = format!("-run=^({})$", wanted.names.join("|"));
        if wanted.direct.is_none() {
            let flags = format!("{} {flag}", run.variable("GOFLAGS"));
            return Ok(Some(run.with_variable("GOFLAGS", &flags)));
        }
        let mut command = inserted(&run.check.run, Some("test"), &["-vet=off", &flag]);
        let folder =
            |file: &&str| file.rsplit_once('/').map_or(".".into(), |(up, _)| format!("./{up}"));
        let folders: BTreeSet<String> = wanted.files.iter().map(folder).collect();
        if !folders.is_empty() && spaced_words(&command).last() == Some(&"./...") {
            command = appended(&without(&command, &["./..."]), &Vec::from_iter(folders));
        }
        Ok(Some(run.with_command(command)))
    }

    fn repeated(&self, run: &PlannedRun<'_>, times: u32) -> Option<CheckSpec> {
        // Behind a script, the filter is in `GOFLAGS`.
        let line = run.check.run.to_string();
        if !line.contains("-run=^(") || (line + &run.variable("GOFLAGS")).contains("-exec") {
            return None;
        }
        // Linking takes far longer than a few tests do, and `-count` would keep them in one process.
        let script = r#""$@" || code=1; "#.repeat(times as usize);
        let flag = format!("-exec=sh -c 'code=0; {script}exit $code' sh");
        Some(run.with_command(inserted(&run.check.run, Some("test"), &[flag])))
    }

    fn affected_packages(&self, narrowed: &NarrowedCheck<'_>) -> Option<PackageSelection> {
        let NarrowedCheck { check, affected, base, head } = *narrowed;
        if spaced_words(&check.run).first() != Some(&"go") {
            return None;
        }
        let is_in_module = |file: &&RepoPath| {
            let has_manifest = |folder: &RepoPath| has_file(head, folder, "go.mod");
            let is_skipped =
                |name: &str| name.starts_with(['.', '_']) || matches!(name, "testdata" | "vendor");
            file.extension() == Some("go")
                && file.ancestors().find(has_manifest).as_ref() == Some(&check.cwd)
                && !file.below(&check.cwd).unwrap_or_default().split('/').any(is_skipped)
        };
        let mut folders: BTreeMap<RepoPath, Vec<&RepoPath>> = BTreeMap::new();
        for file in affected.files.iter().filter(is_in_module) {
            folders.entry(file.parent()?).or_default().push(file);
        }
        // Naming a folder with nothing to build is an error, and the experiments also run on the base.
        let always_builds = |file: &&RepoPath| {
            let text = base.text(file.as_str()).ok().flatten();
            text.is_some_and(|text| !text.contains("go:build") && !text.contains("+build"))
        };
        let is_tested = affected.tests.iter().any(|test| is_in_module(&test));
        let mut all =
            head.below(check.cwd.as_str()).iter().map(|entry| &entry.path).filter(is_in_module);
        let leaves_some =
            all.any(|file| file.parent().is_some_and(|folder| !folders.contains_key(&folder)));
        let all_build = || folders.values().all(|files| files.iter().any(always_builds));
        if !is_tested || !leaves_some || !all_build() {
            return None;
        }
        let relative = |folder: &RepoPath| {
            Some(format!("./{}", folder.below(&check.cwd)?).trim_end_matches('/').to_owned())
        };
        let names = folders.keys().map(relative).collect::<Option<Vec<_>>>()?;
        Some(PackageSelection { names: names.clone(), whole: "./...", arguments: names })
    }
}
