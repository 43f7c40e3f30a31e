//! JavaScript and TypeScript projects.

mod dependencies;
mod detect;
mod environment;
mod family;
mod lockfiles;
mod runners;
mod selection;
mod tasks;
mod tools;

use crate::dependencies::Packaging;
use crate::detect::Detection;
use crate::environment::Environment;
use crate::family::Family;
use crate::gates::Toolset;
use crate::pack::Pack;
use crate::results::Runners;
use crate::support::EcosystemSupport;
use crate::working_files::WorkingFiles;

pub(crate) const PACK: Pack = Pack {
    name: "node",
    other_names: &["javascript", "typescript", "npm"],
    manifests: &["package.json"],
    denies: "npm publish",
    text: include_str!("../../packs/node.yaml"),
    cases: include_str!("../../cases/node.yaml"),
};

pub(crate) struct Node;

impl EcosystemSupport for Node {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }

    fn detection(&self) -> &'static Detection {
        &detect::DETECTION
    }

    fn environment(&self) -> &'static Environment {
        &environment::ENVIRONMENT
    }

    fn runners(&self) -> &'static Runners {
        &runners::RUNNERS
    }

    fn toolset(&self) -> &'static Toolset {
        &tools::TOOLSET
    }

    fn family(&self) -> &'static Family {
        &family::FAMILY
    }

    fn working_files(&self) -> &'static WorkingFiles {
        &WorkingFiles {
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
        }
    }
}
