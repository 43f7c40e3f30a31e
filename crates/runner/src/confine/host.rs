//! Where a user's machine keeps temp files, tool caches and credentials.

use std::path::{Path, PathBuf};
use std::{env, fs};

use ambit_ecosystems::environment::Environment;
use ambit_infra::sandbox::Access;

use crate::environment::MACHINE;

const TEMP_FOLDERS: [&str; 3] = ["/tmp", "/var/tmp", "/dev/shm"];
/// Below the home folder.
const CREDENTIALS: &str = ".aws .azure .bash_history .cache/huggingface/token .claude/.credentials.json .codex/auth.json \
    .config/doctl .config/gcloud .config/gh .config/git/credentials .config/github-copilot .config/glab-cli .config/hub \
    .config/op .config/rclone .config/sops .docker/config.json .gem/credentials .gemini/oauth_creds.json .git-credentials \
    .gnupg .kube .local/share/keyrings .netrc .oci .password-store .pgpass .pypirc .ssh \
    .terraform.d/credentials.tfrc.json .vault-token .zsh_history";
/// Variables that hold the path of a credential, or of an agent that wields one.
const CREDENTIAL_PATH_VARIABLES: &str = "AWS_SHARED_CREDENTIALS_FILE AWS_WEB_IDENTITY_TOKEN_FILE GNUPGHOME \
    GOOGLE_APPLICATION_CREDENTIALS KUBECONFIG SSH_AUTH_SOCK";

pub(super) fn temp_folders() -> impl Iterator<Item = PathBuf> {
    TEMP_FOLDERS.into_iter().map(PathBuf::from).chain([env::temp_dir()])
}

/// Makes the folders that `programs` need, and gives the rules. A later one replaces an earlier one
/// for the same path.
pub(super) fn rules(root: &Path, programs: &[&str]) -> Vec<(PathBuf, Access)> {
    let home = env::home_dir().filter(|home| home.is_absolute());
    let in_home = |name: &str| Some(home.as_ref()?.join(name));
    let named_by = |variable| (MACHINE.paths_in)(variable);
    let cache_variables = || Environment::listed(|tools| tools.cache_variables);

    let mut writable = Vec::from_iter(temp_folders());
    writable.extend(Environment::listed(|tools| tools.home_caches).filter_map(in_home));
    writable.extend(cache_variables().flat_map(named_by));
    let mut hidden: Vec<_> = CREDENTIALS.split_whitespace().filter_map(in_home).collect();
    hidden.extend(CREDENTIAL_PATH_VARIABLES.split_whitespace().flat_map(named_by));
    let mut first_use: Vec<_> =
        cache_variables().filter_map(|name| MACHINE.path_in(name)).collect();
    first_use.extend(in_home(".cache"));
    for tools in Environment::all() {
        let paths = (tools.host_paths)(MACHINE, root, programs);
        writable.extend(paths.caches);
        let can_be_made = |folder: &PathBuf| fs::create_dir_all(folder).is_ok();
        writable.extend(paths.build_folders.into_iter().filter(can_be_made));
        first_use.extend(paths.first_use);
        hidden.extend(paths.credentials);
        for (name, word) in tools.mixed_settings {
            let has_word = |text: String| text.contains(word);
            hidden
                .extend(in_home(name).filter(|file| fs::read_to_string(file).is_ok_and(has_word)));
        }
    }
    hidden.retain(|path| path.as_os_str() != "/dev/null");
    if !programs.is_empty() && home.as_ref().is_some_and(|home| home.is_dir()) {
        for folder in first_use.iter().filter(|folder| folder.is_absolute()) {
            // Where that is not allowed, the tool could not have done it either.
            _ = fs::create_dir_all(folder);
        }
    }
    // A home folder gains nothing from lying inside a temp folder.
    let home_rule = home.map(|home| (home, Access::Read));
    home_rule
        .into_iter()
        .chain(writable.into_iter().map(|path| (path, Access::Write)))
        .chain(hidden.into_iter().map(|path| (path, Access::Hidden)))
        .collect()
}
