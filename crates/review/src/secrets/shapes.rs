//! Tokens that their issuers mark with a prefix, so that they can be known wherever they stand.

use super::value;

/// Whether a token may hold a byte.
type Alphabet = fn(&u8) -> bool;

const HEX: Alphabet = u8::is_ascii_hexdigit;
const CAPITALS: Alphabet = |byte| byte.is_ascii_uppercase() || byte.is_ascii_digit();
const ALPHANUMERIC: Alphabet = u8::is_ascii_alphanumeric;
const URL_SAFE: Alphabet = |byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
const DOTTED: Alphabet = |byte| URL_SAFE(byte) || *byte == b'.';
const PATH: Alphabet = |byte| URL_SAFE(byte) || *byte == b'/';
const PADDED: Alphabet = |byte| URL_SAFE(byte) || *byte == b'=';

/// What it is, its prefixes, and the alphabet and least length of the rest.
const SHAPES: &[(&str, &[&str], Alphabet, usize)] = &[
    ("a GitHub token", &["ghp_", "gho_", "ghu_", "ghs_", "ghr_"], ALPHANUMERIC, 30),
    ("a GitHub token", &["github_pat_"], URL_SAFE, 40),
    ("a GitLab token", &["glpat-", "gldt-", "glrt-", "glptt-"], URL_SAFE, 20),
    ("an AWS access key", &["AKIA", "ASIA"], CAPITALS, 16),
    ("a Slack token", &["xoxb-", "xoxp-", "xoxa-", "xoxr-", "xoxs-", "xapp-"], URL_SAFE, 20),
    ("a Slack webhook", &["hooks.slack.com/services/"], PATH, 40),
    ("a Discord webhook", &["discord.com/api/webhooks/"], PATH, 60),
    ("a Stripe key", &["sk_live_", "rk_live_", "sk_test_", "whsec_"], ALPHANUMERIC, 20),
    ("a Google API key", &["AIza"], URL_SAFE, 30),
    ("a Google OAuth secret", &["GOCSPX-", "ya29."], URL_SAFE, 24),
    ("an Anthropic key", &["sk-ant-"], URL_SAFE, 30),
    ("an OpenAI key", &["sk-proj-", "sk-svcacct-", "sk-admin-"], URL_SAFE, 30),
    ("an API key", &["sk-", "sk-or-v1-", "xai-", "gsk_", "pplx-"], ALPHANUMERIC, 32),
    ("an npm token", &["npm_"], ALPHANUMERIC, 32),
    ("a PyPI token", &["pypi-Ag"], URL_SAFE, 40),
    ("a RubyGems key", &["rubygems_"], HEX, 48),
    ("a Docker Hub token", &["dckr_pat_"], URL_SAFE, 24),
    ("a Hugging Face token", &["hf_"], ALPHANUMERIC, 30),
    ("a SendGrid key", &["SG."], DOTTED, 60),
    ("a DigitalOcean token", &["dop_v1_", "doo_v1_", "dor_v1_"], HEX, 64),
    ("a Shopify token", &["shpat_", "shpss_", "shpca_", "shppa_"], HEX, 32),
    ("a Square token", &["sq0atp-", "sq0csp-"], URL_SAFE, 22),
    ("a Databricks token", &["dapi"], HEX, 32),
    ("a Supabase token", &["sbp_"], HEX, 40),
    ("a Vault token", &["hvs.", "hvb."], URL_SAFE, 24),
    ("a Linear key", &["lin_api_"], ALPHANUMERIC, 40),
    ("a Notion token", &["ntn_"], ALPHANUMERIC, 40),
    ("a Postman key", &["PMAK-"], URL_SAFE, 50),
    ("a Grafana token", &["glsa_"], URL_SAFE, 36),
    ("an Atlassian token", &["ATATT3"], PADDED, 100),
    ("an age secret key", &["AGE-SECRET-KEY-1"], CAPITALS, 58),
];

/// No token is longer, which bounds the work done at each word.
const LONGEST: usize = 2048;
const SHORTEST_SIGNATURE: usize = 20;

/// The name and length of the token with which `text` starts.
pub(super) fn token_at(text: &str) -> Option<(&'static str, usize)> {
    let first = text.as_bytes().first()?;
    SHAPES.iter().find_map(|&(name, prefixes, alphabet, least)| {
        let mut likely = prefixes.iter().filter(|prefix| prefix.as_bytes().first() == Some(first));
        likely.find_map(|prefix| {
            let rest = text.strip_prefix(prefix)?;
            let body = run_of(rest, alphabet);
            let whole_word = !rest.as_bytes().get(body.len()).is_some_and(u8::is_ascii_alphabetic);
            let real = || !value::is_filler(body) && !value::is_words(body);
            (body.len() >= least && whole_word && real())
                .then_some((name, prefix.len() + body.len()))
        })
    })
}

/// The length of the signed JSON web token with which `text` starts.
pub(super) fn web_token_at(text: &str) -> Option<usize> {
    if !text.starts_with("eyJ") {
        return None;
    }
    let mut parts = run_of(text, DOTTED).split('.');
    let (header, claims, signature) = (parts.next()?, parts.next()?, parts.next()?);
    // The sample that every tutorial copies: its subject is "1234567890".
    let is_real = claims.starts_with("eyJ") && !claims.starts_with("eyJzdWIiOiIxMjM0NTY3ODkw");
    let is_signed = signature.len() >= SHORTEST_SIGNATURE && !value::is_filler(signature);
    if is_real && is_signed { Some([header, claims, signature].join(".").len()) } else { None }
}

fn run_of(text: &str, alphabet: Alphabet) -> &str {
    let length = text.bytes().take(LONGEST).take_while(alphabet).count();
    text.get(..length).unwrap_or_default()
}
