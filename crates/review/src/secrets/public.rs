//! Keys that their issuers mean to be shipped to every browser or app.
//!
//! Whether one is safe to publish depends on how it is restricted, which only the operator knows.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::scan::Kind;
use crate::words::identifiers;

/// Google, Stripe, Mapbox, PostHog and Supabase.
const PREFIXES: &[&str] = &["AIza", "pk_live_", "pk_test_", "pk.eyJ", "phc_", "sb_publishable_"];
/// Bundlers copy the variables with these prefixes into the code that they ship.
const SHIPPED_VARIABLES: &[&str] = &["VITE_", "REACT_APP_", "VUE_APP_", "GATSBY_"];

/// `before` is the part of its line that leads up to `value`.
pub(super) fn is_by_design(kind: Kind, value: &str, before: &str) -> bool {
    let name = identifiers(before).last().unwrap_or_default();
    let is_shipped_key =
        SHIPPED_VARIABLES.iter().any(|prefix| name.starts_with(prefix)) && !name.contains("SECRET");
    let has_public_prefix = PREFIXES.iter().any(|prefix| value.starts_with(prefix));
    match kind {
        Kind::Token(_) => has_public_prefix,
        Kind::Assigned => has_public_prefix || is_sentry_address(value) || is_shipped_key,
        Kind::WebToken => is_anonymous(value),
        Kind::PrivateKey | Kind::UrlPassword => false,
    }
}

/// A DSN, in the form that has no password.
fn is_sentry_address(value: &str) -> bool {
    let parts = value.strip_prefix("https://").and_then(|rest| rest.split_once('@'));
    parts.is_some_and(|(key, host)| !key.contains(':') && host.contains("sentry"))
}

/// Supabase's `anon` key. Its `service_role` key has the same form.
fn is_anonymous(token: &str) -> bool {
    let claims = token.split('.').nth(1).and_then(|claims| URL_SAFE_NO_PAD.decode(claims).ok());
    let claims = claims.and_then(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).ok());
    claims.is_some_and(|claims| claims.get("role").is_some_and(|role| role == "anon"))
}
