//! Manifests, lockfiles and settings whose formats Ambit does not read.

use ambit_domain::RepoPath;
use ambit_domain::text::among;

use crate::dependencies::Packaging;

const MANIFESTS: &str = "Gemfile composer.json pom.xml build.gradle build.gradle.kts Package.swift pubspec.yaml mix.exs";

pub(crate) const PACKAGING: Packaging = Packaging {
    is_manifest: |path| among(MANIFESTS, path.file_name()),
    lockfiles: "Gemfile.lock composer.lock gradle.lockfile packages.lock.json Package.resolved \
                pubspec.lock mix.lock flake.lock",
    credentials: "/.gem/credentials/",
    ..Packaging::NONE
};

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

/// Whether another ecosystem or CI system keeps settings in the file.
pub fn is_other_configuration(path: &RepoPath) -> bool {
    let (name, extension) = (path.file_name(), path.extension().unwrap_or_default());
    let is_named = among(STEMS, path.stem())
        || path.names().next().is_some_and(|top| among(PIPELINE_FOLDERS, top));
    among(NAMES, name)
        || name.ends_with(".gradle.kts")
        || among(EXTENSIONS, extension)
        || is_named && !among("md mdx rst adoc txt html", extension)
}
