//! Finds the checks of a repository that declares none.
//!
//! Invariant: a check depends on the tree, and on the machine only for whether an optional tool exists.
//! It names no path outside the tree, so its definition is the same in every clone.
//! Invariant: no check is stricter than its project: none turns warnings into errors, unless the
//! project's own command does.

mod own_commands;
#[cfg(test)]
mod tests;
mod tool_syntax;
mod variables;

use std::collections::BTreeSet;

use ambit_domain::text::among;
use ambit_domain::{CheckCommand, CheckKind, CheckSpec, RepoPath, Result, Tree};

use crate::Ecosystem;
pub(crate) use own_commands::CopiedRun;
pub use own_commands::{CommandSource, Detector, OwnCommand, OwnCommands, PACKAGE_SCRIPT};
pub(crate) use tool_syntax::{Arguments, ToolSyntax, has_variable};
pub use variables::Variables;

/// Folders whose projects are not the repository's own work, or are not meant to pass.
const FOREIGN: &str = "__fixtures__ bench benches benchmark benchmarks demo demos doc docs example examples external \
    fixture fixtures fuzz playground sample samples template templates test-data test_data testdata \
    third-party third_party vendor vendored";
/// A project below one of these is a fixture, though the tests there are not.
pub(crate) const TEST_FOLDERS: [&str; 4] = ["test", "tests", "__tests__", "e2e"];

/// How an ecosystem's checks are found.
pub struct Detection {
    pub checks: fn(&Detector<'_>) -> Result<Vec<DetectedCheck>>,
    /// Tools whose checks are left out when they are not installed.
    pub optional_tools: &'static [&'static str],
    /// Tools that another stands in for, each with that other.
    pub replaceable_tools: &'static [(&'static str, &'static str)],
    /// The first words of the checks that come with the language.
    pub presumed_checks: &'static [[&'static str; 2]],
    pub aliases: &'static [CheckAlias],
    /// Where its checks are scripts, which the project writes itself.
    pub scripts: Option<ScriptManifest>,
    /// Folders of installed packages and builds, which hold no project of the repository's own.
    pub foreign_folders: &'static [&'static str],
    /// Variables that only affect output, speed or installing. A last `*` stands for any ending.
    pub immaterial_variables: &'static str,
    /// Variables that choose which programs run and how much those check, in the same form.
    pub reserved_variables: &'static str,
}

impl Detection {
    pub(crate) const NONE: Self = Self {
        checks: |_| Ok(Vec::new()),
        optional_tools: &[],
        replaceable_tools: &[],
        presumed_checks: &[],
        aliases: &[],
        scripts: None,
        foreign_folders: &[],
        immaterial_variables: "",
        reserved_variables: "",
    };

    pub fn all() -> impl Iterator<Item = &'static Self> {
        Ecosystem::ALL.iter().map(|ecosystem| &ecosystem.support().detection)
    }
}

/// A name by which policy asks for the checks that run some command, or else for all of a kind.
pub struct CheckAlias {
    pub name: &'static str,
    pub kind: CheckKind,
    pub command: Option<[&'static str; 2]>,
    /// What a detected check of that command runs once policy asks for it by this name.
    pub strict_command: Option<&'static str>,
}

pub struct ScriptManifest {
    pub file_name: &'static str,
    /// Whether a manifest's text can be read, and lacks the script of this name.
    pub lacks_script: fn(&str, &str) -> bool,
}

impl ScriptManifest {
    /// The manifest whose script a detected check runs, if it runs one.
    pub fn of(check: &CheckSpec) -> Option<&'static Self> {
        let mut all = Detection::all().filter_map(|detection| detection.scripts.as_ref());
        all.find(|manifest| check.source.ends_with(manifest.file_name))
    }
}

/// Whether the project in a folder can run the tool of a name.
pub type HasTool<'a> = &'a dyn Fn(&str, &RepoPath) -> bool;

/// A detected check, and how it differs from what the project itself does.
#[derive(Debug, Clone)]
pub struct DetectedCheck {
    pub check: CheckSpec,
    /// The project's own gates never run this linter, or never fail on it.
    pub is_unused: bool,
    /// Flags of the project's own command that the check lacks, each with the file that gives it.
    pub omitted: BTreeSet<(RepoPath, String)>,
    /// The variables that the project sets for that command, and the check does not.
    pub unset: BTreeSet<String>,
}

/// The checks of every project in `tree`. They are named `test` at the root and `web:test` in the
/// folder `web`; a second language in one folder has `node:test` or the like.
pub fn detect(tree: &dyn Tree, has_tool: HasTool<'_>) -> Result<Vec<CheckSpec>> {
    let found = Detector { own: &OwnCommands::default(), tree, judged: tree, has_tool }.checks()?;
    Ok(found.into_iter().map(|found| found.check).collect())
}

impl Detector<'_> {
    /// As [`detect`], with the paths and flags of the project's own commands.
    pub fn checks(&self) -> Result<Vec<DetectedCheck>> {
        let (mut all, mut taken) = (Vec::new(), BTreeSet::new());
        for ecosystem in Ecosystem::DETECTION_ORDER {
            for mut found in (ecosystem.support().detection.checks)(self)? {
                let check = &mut found.check;
                let place =
                    if check.cwd.is_root() { String::new() } else { format!("{}:", check.cwd) };
                let plain = format!("{place}{}", check.name);
                let is_free = taken.insert(plain.clone());
                check.name =
                    if is_free { plain } else { format!("{place}{ecosystem}:{}", check.name) };
                all.push(found);
            }
        }
        all.sort_by(|a, b| (a.check.kind, &a.check.cwd).cmp(&(b.check.kind, &b.check.cwd)));
        Ok(all)
    }
}

/// Whether a check comes with the language, so that nothing shows that the project holds itself to it.
pub fn is_presumed(check: &CheckSpec) -> bool {
    let CheckCommand::Argv(words) = &check.run else { return false };
    let mut presumed = Detection::all().flat_map(|detection| detection.presumed_checks);
    check.detected && presumed.any(|start| words.iter().take(start.len()).eq(start))
}

pub(crate) struct Project {
    pub folder: RepoPath,
    pub manifest: RepoPath,
    pub prepare: Option<CheckCommand>,
}

impl Project {
    /// A check that runs `start` and then `more`, which come from `copied`.
    pub(crate) fn check(
        &self,
        copied: &CopiedRun,
        name: &str,
        kind: CheckKind,
        start: &str,
        more: Vec<String>,
    ) -> DetectedCheck {
        let run = CheckCommand::argv(start.split(' ').map(str::to_owned).chain(more));
        let (env, unset) = copied.variables.partition_by_safety();
        let check = CheckSpec {
            cwd: self.folder.clone(),
            prepare: self.prepare.clone(),
            env,
            detected: true,
            ..CheckSpec::new(name, kind, run, self.manifest.as_str())
        };
        let omitted = copied.omitted.iter().map(|flag| (copied.file.clone(), flag.clone()));
        DetectedCheck { check, is_unused: false, omitted: omitted.collect(), unset }
    }
}

/// One project for each of the repository's own folders that holds one of `manifests`.
pub(crate) fn projects(tree: &dyn Tree, manifests: &[&str]) -> Vec<Project> {
    let mut seen = BTreeSet::new();
    let mut projects = Vec::new();
    for entry in tree.entries().iter().filter(|entry| manifests.contains(&entry.path.file_name())) {
        let folder = entry.path.parent().unwrap_or_default();
        let is_own = !folder.names().any(|name| is_foreign(name) || TEST_FOLDERS.contains(&name));
        if is_own && seen.insert(folder.clone()) {
            projects.push(Project { folder, manifest: entry.path.clone(), prepare: None });
        }
    }
    projects
}

pub(crate) fn is_foreign(folder_name: &str) -> bool {
    folder_name.starts_with(['.', '_'])
        || among(FOREIGN, folder_name)
        || Detection::all().any(|detection| detection.foreign_folders.contains(&folder_name))
}

/// The start of a shell line that goes from `folder` to one `above` it.
pub(crate) fn change_folder(folder: &RepoPath, above: &RepoPath) -> String {
    match folder.names().count().saturating_sub(above.names().count()) {
        0 => String::new(),
        levels => format!("cd {}; ", "../".repeat(levels)),
    }
}

/// Whether a TOML or INI file has the table `name`, or one below it.
pub(crate) fn has_table(text: &str, name: &str) -> bool {
    let headers = text.lines().filter_map(|line| line.trim().strip_prefix('['));
    let mut rests = headers.filter_map(|header| header.trim_start_matches('[').strip_prefix(name));
    rests.any(|rest| rest.starts_with([']', '.']))
}
