//! Changed manifests, lockfiles, pipelines and settings that no reader could make sense of.

use std::collections::BTreeSet;

use ambit_domain::{Notes, RepoPath, text};
use ambit_ecosystems::dependencies::reader_of;
use ambit_syntax::testing::{Role, role};

use crate::paths::{is_foreign, stem};
use crate::words::among;
use crate::{Case, gates};

/// Files of other ecosystems and CI systems, by their names up to the first dot.
const STEMS: &str = "Jenkinsfile Rakefile Gemfile Appraisals Podfile Cartfile Fastfile Brewfile Dockerfile Containerfile \
    Earthfile BUILD WORKSPACE BUCK SConstruct conanfile phpunit phpstan psalm phpcs checkstyle spotbugs detekt \
    analysis_options sonar-project bitrise codemagic wercker";
/// The same, by their whole names.
const NAMES: &str = "CMakeLists.txt CMakePresets.json meson.build configure.ac Makefile.am Makefile.PL cpanfile vcpkg.json \
    libs.versions.toml gradle.properties gradle-wrapper.properties packages.config nuget.config NuGet.Config \
    global.json build.xml ivy.xml project.clj deps.edn rebar.config rebar.lock stack.yaml cabal.project build.zig.zon \
    dune-project shard.yml shard.lock Project.toml Manifest.toml renv.lock flake.nix Chart.yaml Chart.lock \
    .terraform.lock.hcl deno.jsonc environment.yaml conda-lock.yml pixi.toml pixi.lock turbo.json nx.json .rspec .simplecov \
    .rubocop.yml .rubocop_todo.yml .clang-tidy .swiftlint.yml .credo.exs .bazelrc .scalafix.conf";
const EXTENSIONS: &str = "gradle csproj fsproj vbproj vcxproj props targets gemspec podspec rockspec sbt cabal opam bazel";
const PIPELINE_FOLDERS: &str = ".teamcity .semaphore .tekton .harness .builds";

/// Whether the file says how a project is built, checked or supplied, in a form that Ambit reads or not.
pub fn is_configuration(path: &RepoPath) -> bool {
    is_read(path) || is_of_unknown_format(path)
}

fn is_read(path: &RepoPath) -> bool {
    reader_of(path).is_some() || gates::reads(path)
}

fn is_of_unknown_format(path: &RepoPath) -> bool {
    let is_prose = path.extension().is_some_and(|end| among("md mdx rst adoc txt html", end));
    let is_named = crate::is_manifest(path)
        || crate::is_lockfile(path)
        || among(NAMES, path.file_name())
        || role(path) == Role::RunnerConfig
        || path.file_name().ends_with(".gradle.kts")
        || path.extension().is_some_and(|end| among(EXTENSIONS, end))
        || !is_prose && among(STEMS, stem(path))
        || !is_prose && path.names().next().is_some_and(|top| among(PIPELINE_FOLDERS, top));
    is_named && !is_read(path)
}

/// What the readers could not read. A file is named once, by a finding or else by a residual risk.
#[derive(Default)]
pub(crate) struct Unread {
    pub malformed: BTreeSet<RepoPath>,
    pub reported: BTreeSet<RepoPath>,
}

impl Unread {
    pub(crate) fn add(&mut self, path: &RepoPath) {
        self.malformed.insert(path.clone());
    }

    /// A finding already says that the file cannot be read.
    pub(crate) fn add_reported(&mut self, path: &RepoPath) {
        self.reported.insert(path.clone());
    }

    pub(crate) fn note(&self, case: &Case, notes: &mut Notes) {
        let is_own = |path: &&RepoPath| !is_foreign(path) && !path.file_name().starts_with("._");
        let changed = case.change.files.iter().map(|file| &file.path);
        let unknown: Vec<_> =
            changed.filter(|path| is_of_unknown_format(path)).filter(is_own).collect();
        let malformed: Vec<_> = self.malformed.difference(&self.reported).filter(is_own).collect();
        for (paths, why) in [
            (unknown, "Ambit does not know their format"),
            (malformed, "they are malformed or too large on one side of the change"),
        ] {
            if !paths.is_empty() {
                notes.risk(format!(
                    "Not read for dependencies or loosened checks, as {why}: {}.",
                    text::list(paths, 20)
                ));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ambit_policy::Policy;

    use crate::rehearsal::with_case;

    /// How many findings and risks name the file when it is edited from `old` to `new`.
    fn mentions(path: &str, old: &str, new: &str) -> usize {
        let (_, notes) = with_case(&[(path, old)], &[(path, "", new)], |case, notes| {
            notes.append(crate::observe_change(case, &Policy::default()).unwrap());
        });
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
