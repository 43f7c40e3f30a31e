//! Tells the variables that hold a credential from the others.

/// Whether an environment variable looks as if it holds a credential, by its name or its value.
pub fn is_credential(name: &str, value: &str) -> bool {
    const WORDS: &str = "AUTH AUTHORIZATION COOKIE CREDS DSN JWT KEY PASS PAT PW WEBHOOK";
    const ENDINGS: &str = "ACCESSKEY APIKEY CREDENTIAL CREDENTIALS PASSPHRASE PASSWD PASSWORD PRIVATEKEY SECRET SECRETKEY SECRETS TOKEN TOKENS";
    let name = name.to_ascii_uppercase();
    let telling = |word: &str| {
        WORDS.split(' ').any(|known| word == known)
            || ENDINGS.split(' ').any(|ending| word.ends_with(ending))
    };
    let authority = value.split_once("://").and_then(|(_, rest)| rest.split('/').next());
    let has_password = authority.and_then(|authority| authority.rsplit_once('@'));
    name.split(|c: char| !c.is_ascii_alphabetic()).any(telling)
        || name.ends_with("_PWD")
        || name.ends_with("CONNECTION_STRING")
        || has_password.is_some_and(|(user, _)| user.contains(':'))
        || value.contains("PRIVATE KEY-----")
}

#[cfg(test)]
mod tests {
    use super::is_credential;

    #[test]
    fn credentials_are_told_from_settings() {
        let secret = "DEPLOY_TOKEN AWS_SECRET_ACCESS_KEY OPENAI_API_KEY PGPASSWORD SSH_AUTH_SOCK npm_config__authToken MYSQL_PWD";
        for name in secret.split(' ') {
            assert!(is_credential(name, "x"), "{name}");
        }
        let plain = "PATH PWD OLDPWD TOKENIZERS_PARALLELISM AUTHOR KEYBOARD SSL_CERT_FILE";
        for name in plain.split(' ') {
            assert!(!is_credential(name, "x"), "{name}");
        }
        assert!(is_credential("DATABASE_URL", &["postgres://me", "x@db/shop"].join(":")));
        assert!(!is_credential("DATABASE_URL", "postgres://db:5432/a@b"));
    }
}
