//! `node_modules`, and the package managers' caches.

use std::path::Path;

use crate::command::words;
use crate::environment::{Environment, HostPaths, Launch, LinkedPackages, Machine, Variable};

pub(super) const ENVIRONMENT: Environment = Environment {
    variables,
    influential_variables: "NODE_ENV NODE_OPTIONS NODE_PATH npm_config_script_shell",
    home_caches: ".bun/install/cache .local/share/pnpm/store .local/state/pnpm .node-gyp .npm .pnpm-store .yarn/berry",
    cache_variables: "NPM_CONFIG_CACHE YARN_CACHE_FOLDER npm_config_cache",
    mixed_settings: &[(".npmrc", "_auth"), (".npmrc", "_password"), (".yarnrc.yml", "npmAuth")],
    host_paths,
    // Older versions of nyc make their temp folder there, and no setting moves it.
    home_writers: &["node_modules/nyc"],
    version_commands: &[("node npm npx pnpm yarn jest vitest mocha", "node", "--version")],
    install_records: "node_modules/.package-lock.json node_modules/.modules.yaml \
        node_modules/.yarn-integrity node_modules/.yarn-state.yml",
    companions: &[("package.json", "node_modules")],
    holds_packages: |_, path| path.ends_with("node_modules"),
    linked_packages: Some(LinkedPackages {
        folder: "node_modules",
        is_group: |name| name.starts_with('@') || name == ".bin",
        caches: &[".cache", ".tmp", ".vite", ".vite-temp", ".vitest"],
    }),
    ..Environment::NONE
};

/// With these, each package's output comes in one piece, and with no name before each line.
const PNPM_SWITCHES: [&str; 4] = [
    "npm_config_aggregate_output",
    "npm_config_reporter_hide_prefix",
    "pnpm_config_aggregate_output",
    "pnpm_config_reporter_hide_prefix",
];

fn variables(launch: &Launch<'_>) -> Vec<Variable> {
    let mut variables = vec![
        // Node's runner takes this to mean that it is the child of another, and prints no report.
        Variable::Unset("NODE_TEST_CONTEXT"),
        Variable::Default("NO_UPDATE_NOTIFIER", "1".into()),
        Variable::Default("npm_config_update_notifier", "false".into()),
    ];
    if words(&launch.check.run).contains(&"pnpm") {
        variables.extend(PNPM_SWITCHES.map(|name| Variable::Default(name, "true".into())));
    }
    variables
}

fn host_paths(machine: &Machine, _: &Path, programs: &[&str]) -> HostPaths {
    let cache_of = |program: &&str| match *program {
        "npm" | "npx" => Some(".npm"),
        "pnpm" => Some(".local/share/pnpm/store"),
        "yarn" => Some(".yarn/berry"),
        _ => None,
    };
    let caches = programs.iter().filter_map(|name| Some((machine.home)()?.join(cache_of(name)?)));
    HostPaths { first_use: caches.collect(), ..HostPaths::default() }
}
