//! Changed manifests, lockfiles, pipelines and settings that no reader could make sense of.

use std::collections::BTreeSet;

use ambit_domain::{Notes, RepoPath, text};
use ambit_ecosystems::dependencies::{is_foreign, is_lockfile, is_manifest, reader_of};
use ambit_ecosystems::gates::pipelines::declares_commands;
use ambit_ecosystems::gates::settings::ToolSettings;
use ambit_ecosystems::other::is_other_configuration;
use ambit_syntax::testing::{Role, role};

use crate::case::Case;

const MOST_NAMED: usize = 20;

/// Whether the file says how a project is built, checked or supplied, in a form that Ambit reads or not.
pub fn is_configuration(path: &RepoPath) -> bool {
    is_manifest(path)
        || is_lockfile(path)
        || is_other_configuration(path)
        || role(path) == Role::RunnerConfig
        || is_read(path)
}

fn is_read(path: &RepoPath) -> bool {
    reader_of(path).is_some()
        || declares_commands(path)
        || ToolSettings::all().any(|tool| tool.folder_of(path).is_some())
}

/// What the readers could not read. A file is named once, by a finding or else by a residual risk.
#[derive(Default)]
pub(crate) struct Unread {
    pub malformed: BTreeSet<RepoPath>,
    /// A finding already says that these cannot be read.
    pub reported: BTreeSet<RepoPath>,
}

/// Names the changed files that no reader could make sense of.
pub(crate) fn risks(case: &Case, by_reader: &[Unread]) -> Notes {
    let changed = case.change.files.iter().map(|file| &file.path);
    let unknown: BTreeSet<_> =
        changed.filter(|path| is_configuration(path) && !is_read(path)).collect();
    let mut malformed: BTreeSet<_> = by_reader.iter().flat_map(|one| &one.malformed).collect();
    malformed.retain(|path| !by_reader.iter().any(|one| one.reported.contains(*path)));
    let mut notes = Notes::default();
    for (mut paths, why) in [
        (unknown, "Ambit does not know their format"),
        (malformed, "they are malformed or too large on one side of the change"),
    ] {
        paths.retain(|path| !is_foreign(path) && !path.file_name().starts_with("._"));
        if !paths.is_empty() {
            let paths = text::list(paths, MOST_NAMED);
            notes.risk(format!("Not read for dependencies or loosened checks, as {why}: {paths}."));
        }
    }
    notes
}

#[cfg(test)]
mod tests {
    use ambit_policy::Policy;

    use crate::rehearsal::with_case;

    /// How many findings and risks name the file when it is edited from `old` to `new`.
    fn mentions(path: &str, old: &str, new: &str) -> usize {
        let read = |case: &crate::Case| crate::observe_change(case, &Policy::default()).unwrap();
        let (found, mut notes) = with_case(&[(path, old)], &[(path, "", new)], read);
        notes.append(found);
        let is_about_reading = |message: &&String| message.contains("no longer read");
        let findings = notes.observations.iter().map(|one| &one.message).filter(is_about_reading);
        findings.count() + notes.residual_risks.iter().filter(|risk| risk.contains(path)).count()
    }

    #[test]
    fn what_cannot_be_read_is_named_once() {
        let unknown = "pom.xml app/build.gradle.kts Gemfile Gemfile.lock ci/Jenkinsfile.nightly a/A.csproj \
                       .rubocop.yml phpunit.xml.dist bun.lockb CMakeLists.txt .semaphore/a.yml";
        let malformed = ".gitlab-ci.yml .github/workflows/a.yml a/action.yml Taskfile.yml pyproject.toml \
                         package.json Cargo.lock tsconfig.json .pre-commit-config.yaml";
        for path in unknown.split_whitespace().chain(malformed.split_whitespace()) {
            assert_eq!(mentions(path, "a: [\n", "b: [\n"), 1, "{path}");
        }
        assert_eq!(mentions("package-lock.json", "{}", "{"), 1);
        assert_eq!(mentions(".gitlab-ci.yml", "a: 1\n", "a: [\n"), 1);
    }

    #[test]
    fn documentation_data_and_what_was_read_are_silent() {
        for path in ["README.md", "docs/Dockerfile.md", "data/a.yml", "tests/fixtures/pom.xml"] {
            assert_eq!(mentions(path, "a: [\n", "b: [\n"), 0, "{path}");
        }
        for path in [".gitlab-ci.yml", "package.json", ".mocharc.json", "Makefile"] {
            assert_eq!(mentions(path, "{}", "{\"a\": 1}"), 0, "{path}");
        }
    }
}
