//! Manifests, lockfiles and settings whose formats Ambit does not read.

use ambit_domain::text::among;

use crate::dependencies::Packaging;

const MANIFESTS: &str = "Gemfile composer.json pom.xml build.gradle build.gradle.kts Package.swift pubspec.yaml mix.exs";

pub(crate) const PACKAGING: Packaging = Packaging {
    is_manifest: |path| among(MANIFESTS, path.file_name()),
    lockfiles: "Gemfile.lock composer.lock gradle.lockfile packages.lock.json Package.resolved \
                pubspec.lock mix.lock flake.lock",
    ..Packaging::NONE
};
