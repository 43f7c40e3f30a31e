//! Files that hold credentials by convention, known by name alone.

use ambit_domain::text::among;
use ambit_domain::{PathPattern, RepoPath};
use ambit_ecosystems::dependencies::Packaging;
use ambit_ecosystems::family::Family;

/// Parts of a name that mark a file as a template or as public.
const HARMLESS: [&str; 10] =
    ["example", "examples", "sample", "template", "tpl", "dist", "defaults", "schema", "pub", "md"];
const KEY_EXTENSIONS: [&str; 7] = ["key", "p12", "pfx", "jks", "keystore", "ppk", "p8"];
/// Words that mark a `.pem` file as a certificate or a public key.
const PUBLIC_PEM: [&str; 7] = ["cert", "crt", "chain", "pub", "bundle", "root", "csr"];
const CREDENTIAL_FILES: [&str; 6] =
    [".netrc", "_netrc", ".pgpass", ".git-credentials", ".htpasswd", ".vault-token"];
const CREDENTIAL_FOLDERS: [&str; 4] = [".ssh", ".gnupg", ".aws", ".azure"];

/// Below a home folder, or anywhere else outside the repository.
const OUTSIDE: [&str; 12] = [
    "/.kube/",
    "/.docker/config.json/",
    "/.config/gcloud/",
    "/.config/gh/",
    "/.config/op/",
    "/.password-store/",
    "/.local/share/keyrings/",
    "/library/keychains/",
    "/.claude/.credentials.json/",
    "/.codex/auth.json/",
    "/etc/shadow/",
    "/run/secrets/",
];

fn registry_credentials() -> impl Iterator<Item = &'static str> {
    Packaging::all().flat_map(|packaging| packaging.credentials.split_whitespace())
}

/// What kind of secret a path is, as "a private key"; `None` for an ordinary file.
pub(crate) fn built_in(path: &str) -> Option<&'static str> {
    let path = path.to_lowercase();
    let name = path.rsplit('/').next().unwrap_or(&path);
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let is_source = Family::all().any(|family| among(family.never_secret_extensions, extension));
    if is_source || name.split(['.', '-', '_']).any(|part| HARMLESS.contains(&part)) {
        return None;
    }
    let is_private_pem = || {
        stem.contains("priv")
            || !(stem == "ca" || PUBLIC_PEM.iter().any(|word| stem.contains(word)))
    };
    if name == ".env" || [".env.", ".env-", ".env_"].iter().any(|start| name.starts_with(start)) {
        Some("an environment file")
    } else if ["id_rsa", "id_dsa", "id_ecdsa", "id_ed25519"].iter().any(|key| name.starts_with(key))
        || KEY_EXTENSIONS.contains(&extension)
        || (extension == "pem" && is_private_pem())
    {
        Some("a private key")
    } else if CREDENTIAL_FILES.contains(&name)
        || registry_credentials().any(|known| known == name)
        || path.split('/').any(|folder| CREDENTIAL_FOLDERS.contains(&folder))
    {
        Some("a store of credentials")
    } else {
        None
    }
}

/// As [`built_in`], for an absolute path.
pub(crate) fn outside(path: &str) -> Option<&'static str> {
    let closed = format!("/{}/", path.to_lowercase());
    let is_environment = closed.starts_with("//proc/") && closed.ends_with("/environ/");
    let of_registries = registry_credentials().filter(|known| known.starts_with('/'));
    let listed = OUTSIDE.into_iter().chain(of_registries).any(|known| closed.contains(known));
    built_in(path).or((listed || is_environment).then_some("a store of credentials"))
}

/// Whether a pattern that starts with `~/` covers an absolute path. Policy does not know the home
/// folder, so any folder will do.
pub(crate) fn names_outside(pattern: &PathPattern, path: &str) -> bool {
    let mut tails = path.match_indices('/').filter_map(|(at, _)| path.get(at..)).take(8);
    pattern.fixed_prefix().names().next() == Some("~")
        && tails.any(|tail| pattern.restricts(&RepoPath::from_git(format!("~{tail}").as_bytes())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_are_secret_and_their_templates_are_not() {
        for path in
            [".env", "api/.ENV.production", "id_rsa", "tls/server.key", "deploy.pem", ".aws/config"]
        {
            assert!(built_in(path).is_some(), "{path}");
        }
        for path in [
            ".env.example",
            ".env.local.sample",
            "id_rsa.pub",
            "cacert.pem",
            "src/key.rs",
            ".env/lib/a.py",
        ] {
            assert_eq!(built_in(path), None, "{path}");
        }
    }

    #[test]
    fn credential_folders_outside_are_secret() {
        for path in
            ["/home/a/.ssh", "/home/a/.config/gh/hosts.yml", "/proc/1/environ", "/root/.npmrc"]
        {
            assert!(outside(path).is_some(), "{path}");
        }
        assert_eq!(outside("/home/a/.cargo/registry/src/lib.rs"), None);
        assert!(names_outside(&"~/.corp".parse().unwrap(), "/home/a/.corp/token"));
        assert!(!names_outside(&"corp".parse().unwrap(), "/home/a/corp/token"));
    }
}
