//! Test names after `--`, a flag for each target that holds them, and `-p` for each package.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, RepoPath, Result, Runner};
use ambit_syntax::testing::is_test_path;

use crate::Ecosystem;
use crate::command::{inserted, passed_on, spaced_words, without};
use crate::files::{has_file, text_of};
use crate::selection::{NarrowedCheck, PackageSelection, PlannedRun, TestSelection, WantedTests};

/// Cargo refuses these beside packages to which they do not apply.
const PACKAGE_BOUND_FLAGS: [&str; 3] = ["--exclude", "--features", "-F"];

/// With one of these, the command has chosen its targets already.
const TARGET_FLAGS: [&str; 8] =
    ["--lib", "--bin", "--bins", "--test", "--doc", "--example", "--examples", "--benches"];

pub(super) struct Selection;

/// The flags for the targets that hold `files`, so that no other is built.
fn target_flags(run: &PlannedRun<'_>, files: &[&str]) -> Option<BTreeSet<String>> {
    let mut flags = BTreeSet::new();
    for file in files {
        let path = run.check.cwd.join(file)?;
        let has = |folder: &RepoPath, name: &str| has_file(run.tree, folder, name);
        let package = path.ancestors().find(|folder| has(folder, "Cargo.toml"))?;
        // A target that is named runs even where the manifest switches its tests off.
        let manifest = text_of(run.tree, &package, "Cargo.toml").ok()?;
        if manifest.lines().any(|line| line.replace(' ', "").starts_with("test=false")) {
            return None;
        }
        let names: Vec<_> = path.below(&package)?.split('/').collect();
        let is_program = has(&package, "src/main.rs");
        match names[..] {
            ["tests", name] => _ = flags.insert(format!("--test={}", name.strip_suffix(".rs")?)),
            ["tests", name, ..] if has(&package, &format!("tests/{name}/main.rs")) => {
                flags.insert(format!("--test={name}"));
            }
            ["src", "bin", ..] => _ = flags.insert("--bins".to_owned()),
            ["src", ..] if has(&package, "src/lib.rs") => {
                flags.insert("--lib".to_owned());
                flags.extend(is_program.then(|| "--bins".to_owned()));
            }
            ["src", ..] if is_program => _ = flags.insert("--bins".to_owned()),
            _ => return None,
        }
    }
    Some(flags).filter(|flags| !flags.is_empty())
}

impl TestSelection for Selection {
    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
        let subcommand = match wanted.direct {
            Some(Runner::Libtest) => "test",
            Some(Runner::Nextest) => "run",
            _ => return Ok(None),
        };
        let mut command = run.check.run.clone();
        let is_target_flag =
            |word: &&str| TARGET_FLAGS.contains(&word.split('=').next().unwrap_or(word));
        let has_targets = spaced_words(&command).iter().any(is_target_flag);
        let targets = target_flags(run, &wanted.files).filter(|_| !has_targets);
        if let Some(flags) = &targets {
            let bare = without(&command, &["--all-targets", "--tests"]);
            command = inserted(&bare, Some(subcommand), &Vec::from_iter(flags));
        }
        if wanted.names_suffice() && wanted.have_plain_names() {
            command = passed_on(&command, &wanted.names);
        } else if targets.is_none() {
            return Ok(None);
        }
        Ok(Some(run.with_command(command)))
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
