//! JavaScript and TypeScript projects.

mod calls;
mod dependencies;
mod detect;
mod environment;
mod family;
mod lockfiles;
mod runners;
mod script;
mod selection;
mod tasks;
mod tools;

use crate::support::{EcosystemSupport, Pack};
use crate::working_files::WorkingFiles;

pub(crate) const PACK: Pack = Pack {
    name: "node",
    other_names: &["javascript", "typescript", "npm"],
    manifests: &["package.json"],
    denies: "npm publish",
    text: include_str!("../../packs/node.yaml"),
    cases: include_str!("../../cases/node.yaml"),
};

pub(crate) const SUPPORT: EcosystemSupport = EcosystemSupport {
    packaging: dependencies::PACKAGING,
    detection: detect::DETECTION,
    environment: environment::ENVIRONMENT,
    runners: runners::RUNNERS,
    toolset: tools::TOOLSET,
    family: family::FAMILY,
    selection: &selection::Selection,
    call_program: calls::program,
    working_files: WorkingFiles {
        cache_folders: "node_modules .next",
        other_caches: ".astro .eslintcache .nuxt .nyc_output .parcel-cache .pnpm-store .svelte-kit .turbo .vite",
        is_cache: |path, _| path.extension() == Some("tsbuildinfo"),
        build_manifests: "package.json",
        settings_folders: ".yarn",
        program_extensions: "cjs cts js jsx mjs mts ts tsx vue",
        source_extensions: "cjs css html js jsx mjs ts tsx vue",
        task_files: "package.json",
        record_of_installed: |name| Some(format!("node_modules/{name}/package.json")),
        ..WorkingFiles::NONE
    },
};
