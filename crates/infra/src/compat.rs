//! Paths and names that a release offered, kept for programs written against it.
#![allow(deprecated, reason = "these call each other")]

use std::env;
use std::fs;
use std::path::PathBuf;

use crate::sandbox::{Access, Backend, Confinement};

/// Below the home folder. Folders of installed programs and settings are left out on purpose: what
/// is written there runs later, outside the sandbox.
const CACHES: &str = ".bun/install/cache .cache .ccache .gradle/caches .gradle/daemon .gradle/native .gradle/wrapper .ivy2/cache \
    .local/share/pnpm/store .local/state/pnpm .m2/repository .node-gyp .npm .nuget/packages .pnpm-store .yarn/berry go/pkg";
/// Variables that move a cache, or name a build folder.
const CACHE_VARIABLES: &str = "CARGO_BUILD_BUILD_DIR CARGO_BUILD_TARGET_DIR CARGO_TARGET_DIR CCACHE_DIR GOCACHE GOMODCACHE GOTMPDIR \
    NPM_CONFIG_CACHE PIP_CACHE_DIR PYTHONPYCACHEPREFIX SCCACHE_DIR UV_CACHE_DIR XDG_CACHE_HOME YARN_CACHE_FOLDER npm_config_cache";
/// Below the home folder.
const CREDENTIALS: &str = ".aws .azure .bash_history .cache/huggingface/token .claude/.credentials.json .codex/auth.json \
    .config/doctl .config/gcloud .config/gh .config/git/credentials .config/github-copilot .config/glab-cli .config/hub \
    .config/op .config/rclone .config/sops .docker/config.json .gem/credentials .gemini/oauth_creds.json .git-credentials \
    .gnupg .kube .local/share/keyrings .netrc .oci .password-store .pgpass .pypirc .ssh \
    .terraform.d/credentials.tfrc.json .vault-token .zsh_history";
/// Settings that tools need, hidden only when they hold one of these words too.
const MIXED_SETTINGS: [(&str, &str); 4] = [
    (".npmrc", "_auth"),
    (".npmrc", "_password"),
    (".yarnrc.yml", "npmAuth"),
    (".m2/settings.xml", "<password>"),
];
/// Variables that hold the path of a credential, or of an agent that wields one.
const CREDENTIAL_PATH_VARIABLES: &str = "AWS_SHARED_CREDENTIALS_FILE AWS_WEB_IDENTITY_TOKEN_FILE GNUPGHOME \
    GOOGLE_APPLICATION_CREDENTIALS KUBECONFIG SSH_AUTH_SOCK";

/// Rules for what exists here; a later one replaces an earlier one for the same path.
fn rules() -> Vec<(PathBuf, Access)> {
    let home = env::home_dir().filter(|home| home.is_absolute());
    let in_home = |names: &'static str| {
        home.iter().flat_map(move |home| names.split_whitespace().map(|name| home.join(name)))
    };
    let named_by = |names: &'static str| names.split_whitespace().flat_map(paths_in);
    let cargo = |names: &'static [&str]| {
        cargo_home().into_iter().flat_map(move |home| names.iter().map(move |name| home.join(name)))
    };
    let temp =
        ["/tmp", "/var/tmp", "/dev/shm"].map(PathBuf::from).into_iter().chain([env::temp_dir()]);
    let writable = temp
        .chain(in_home(CACHES))
        .chain(named_by(CACHE_VARIABLES))
        .chain(cargo(&["registry", "git", ".package-cache", ".package-cache-mutate"]))
        .chain(paths_in("GOPATH").into_iter().map(|path| path.join("pkg")));
    let mixed = MIXED_SETTINGS.iter().filter_map(|(name, word)| {
        let file = home.as_ref()?.join(name);
        fs::read_to_string(&file).ok()?.contains(word).then_some(file)
    });
    let hidden = in_home(CREDENTIALS)
        .chain(named_by(CREDENTIAL_PATH_VARIABLES))
        .chain(cargo(&["credentials", "credentials.toml"]))
        .chain(mixed)
        .filter(|path| path.as_os_str() != "/dev/null");
    // A home folder gains nothing from lying inside a temp folder.
    let home_rule = home.clone().map(|home| (home, Access::Read));
    home_rule
        .into_iter()
        .chain(writable.map(|path| (path, Access::Write)))
        .chain(hidden.map(|path| (path, Access::Hidden)))
        .collect()
}

/// Makes the caches that `programs` would make on first use, as a confined one cannot.
#[deprecated = "it knows only the tools of the first release"]
pub fn make_caches<'a>(programs: impl IntoIterator<Item = &'a str>) {
    let Some(home) = env::home_dir().filter(|home| home.is_dir()) else { return };
    let of_program = |program| match program {
        "cargo" => cargo_home()
            .into_iter()
            .flat_map(|home| [home.join("registry"), home.join("git")])
            .collect(),
        "go" => vec![
            path_in("GOPATH")
                .filter(|path| path.is_dir())
                .unwrap_or_else(|| home.join("go"))
                .join("pkg"),
        ],
        "npm" | "npx" => vec![home.join(".npm")],
        "pnpm" => vec![home.join(".local/share/pnpm/store")],
        "yarn" => vec![home.join(".yarn/berry")],
        _ => Vec::new(),
    };
    let named = CACHE_VARIABLES.split_whitespace().filter_map(path_in);
    for folder in
        programs.into_iter().flat_map(of_program).chain(named).chain([home.join(".cache")])
    {
        // Where that is not allowed, the tool could not have done it either.
        _ = fs::create_dir_all(folder);
    }
}

#[deprecated = "it knows only the tools of the first release"]
pub fn cargo_home() -> Option<PathBuf> {
    path_in("CARGO_HOME").or_else(|| Some(env::home_dir()?.join(".cargo")))
}

fn path_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute())
}

/// Some variables, such as `GOPATH` and `KUBECONFIG`, hold a list.
fn paths_in(variable: &str) -> Vec<PathBuf> {
    let value = env::var_os(variable).unwrap_or_default();
    env::split_paths(&value).filter(|path| path.is_absolute()).collect()
}

impl Confinement {
    /// Temp folders and tool caches are writable, and the usual homes of credentials are hidden.
    #[deprecated = "it knows only the tools of the first release"]
    pub fn for_tools(backend: Backend) -> Self {
        rules().into_iter().fold(Self::new(backend), |all, (path, access)| all.with(&path, access))
    }
}
