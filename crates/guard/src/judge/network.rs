//! Which uses of the network are routine: reading from the project's own remotes, installing what it
//! declares, and talking to this machine.

use std::collections::BTreeSet;

use ambit_domain::text::{self, among};
use ambit_domain::{Action, RepoPath, wildcard};
use ambit_ecosystems::WorkingFiles;
use ambit_ecosystems::dependencies::fetched_dependencies;
use ambit_shell::path_text::join;
use ambit_shell::{NetworkPurpose as Purpose, NetworkUse, Surroundings};

use super::EffectJudge;
use crate::address::Address;

const UNKNOWN: &str = "data may leave the machine";
/// Where any project may keep its own commands.
const TASK_FILES: &str = "Makefile justfile mise.toml";
const PACKAGES_SHOWN: usize = 4;

impl EffectJudge<'_> {
    pub(super) fn network_use(&mut self, network_use: NetworkUse) {
        let NetworkUse { target, purpose, argv, is_destructive } = network_use;
        let action = |risk| Action::Contact {
            target: target.clone(),
            risk,
            argv: argv.clone(),
            is_destructive,
        };
        let [if_routine, if_risky] = [None, Some(UNKNOWN.to_owned())]
            .map(|risk| self.ask_policy(&action(risk), self.constraints).effect());
        // Only `AskIfRisky` tells the two apart, and finding out can cost a run of git.
        if if_routine != if_risky {
            self.decide(action(self.risk_of(&target, &purpose)));
        } else if purpose != Purpose::AddRemote {
            self.decide(action(Some(UNKNOWN.to_owned())));
        }
    }

    fn risk_of(&self, target: &str, purpose: &Purpose) -> Option<String> {
        let address = Address::parse(target);
        let is_loopback = address.as_ref().is_some_and(Address::is_loopback);
        let remotes = || self.remotes().unwrap_or_default().into_iter();
        let is_own =
            || address.as_ref().is_some_and(|at| remotes().any(|remote| at.is_within(&remote)));
        let risk = match purpose {
            Purpose::LookUp => return None,
            Purpose::Read | Purpose::Send if is_loopback => return None,
            Purpose::Read | Purpose::AddRemote if is_own() => return None,
            Purpose::ReadForge if remotes().any(|remote| remote.holds(target)) => return None,
            Purpose::ReadRemotes { folder } if self.in_repository(folder).is_some() => return None,
            Purpose::Install { folder, manifests, packages, paths } => {
                return self.risk_of_installing(folder, manifests, packages, paths);
            }
            Purpose::Read | Purpose::ReadForge => "it is not one of the project's own remotes",
            Purpose::ReadRemotes { .. } => "it reads from another repository's remotes",
            Purpose::AddRemote => "it becomes one of the project's remotes, which are read unasked",
            Purpose::Send => "it can send data, or change something there",
            Purpose::Other => UNKNOWN,
        };
        Some(risk.to_owned())
    }

    fn remotes(&self) -> Option<Vec<Address>> {
        let command = ["config", "--get-regexp", r"^remote\..*\.url$"];
        let settings = self.paths.view.repo()?.git(command).text().ok()?;
        Some(settings.lines().filter_map(|line| Address::parse(line.split_once(' ')?.1)).collect())
    }

    fn in_repository(&self, path: &str) -> Option<RepoPath> {
        self.paths.places.inside(&self.paths.follow(path))
    }

    /// A package is declared if a manifest of the base commit has it. The agent can edit any other.
    fn risk_of_installing(
        &self,
        folder: &str,
        manifests: &str,
        packages: &[String],
        paths: &[String],
    ) -> Option<String> {
        let named: Option<Vec<_>> = paths.iter().map(|path| self.in_repository(path)).collect();
        let (Some(named), Some(_)) = (named, self.in_repository(folder)) else {
            return Some("it installs what is declared outside the repository".to_owned());
        };
        let is_manifest = |path: &RepoPath| {
            let is_named = |name| manifests.split(' ').any(|one| wildcard::matches(one, name));
            let is_list = path.extension() == Some("txt") && path.names().any(is_named);
            named.contains(path) || is_list || is_named(path.file_name())
        };
        let mut edited = self.written.iter().filter_map(|path| self.paths.places.inside(path));
        if let Some(path) = edited.find(is_manifest) {
            return Some(format!("it installs from {path}, which this call edits"));
        }
        let before = self.paths.view.base_texts(&is_manifest);
        let listed = before.iter().filter_map(|(path, text)| fetched_dependencies(path, text));
        let declared: BTreeSet<_> = listed.flatten().collect();
        let is_declared =
            |name: &str| declared.iter().any(|(known, _)| is_same_package(known, name));
        let mut new: BTreeSet<String> =
            packages.iter().filter(|name| !is_declared(name)).cloned().collect();
        if !new.is_empty() {
            let tasks = self.paths.view.base_texts(&is_task_file);
            new.retain(|name| !tasks.values().any(|text| runs_with(text, name)));
        }
        let listed = self.paths.view.files().into_iter().filter(is_manifest);
        for path in listed.chain(named.iter().cloned()) {
            let absolute = self.paths.places.absolute(&path);
            let Some(text) = self.paths.text(&absolute) else { continue };
            if before.get(&path).is_some_and(|old| old.lines().eq(text.lines())) {
                continue;
            }
            let Some(wanted) = fetched_dependencies(&path, &text) else {
                return Some(format!("{path} has changed, and may name new packages"));
            };
            // One that is already installed was asked about when it came.
            let is_installed = |name: &str| {
                let beside = [format!("{absolute}/.."), self.paths.places.root.clone()];
                let mut records =
                    WorkingFiles::all().filter_map(|files| (files.record_of_installed)(name));
                records.any(|record| beside.iter().any(|at| self.paths.exists(&join(at, &record))))
            };
            let is_new = |one: &(String, String)| {
                !(declared.contains(one) || (one.1.is_empty() && is_installed(&one.0)))
            };
            new.extend(wanted.into_iter().filter(is_new).map(|(name, _)| name));
        }
        if new.is_empty() {
            return None;
        }
        let new = text::list(new, PACKAGES_SHOWN);
        Some(format!("it installs {new}, which the project does not declare"))
    }
}

fn is_task_file(path: &RepoPath) -> bool {
    let mut lists = WorkingFiles::all().map(|files| files.task_files).chain([TASK_FILES]);
    lists.any(|names| among(names, path.as_str()))
}

/// Python's registry takes `Foo_Bar` for `foo-bar`, and `foo[extra]` is `foo`.
fn is_same_package(declared: &str, named: &str) -> bool {
    let with_extras = named.strip_suffix(']').and_then(|name| name.split_once('['));
    let bare = with_extras.map_or(named, |(name, _)| name);
    declared == named || declared == bare.to_lowercase().replace(['_', '.'], "-")
}

/// Whether a project's own commands say `--with PACKAGE`, which declares it as surely as a manifest.
fn runs_with(commands: &str, package: &str) -> bool {
    let words: Vec<&str> = commands.split_whitespace().collect();
    words.windows(2).any(|pair| pair == ["--with", package])
}
