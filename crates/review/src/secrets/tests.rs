//! Every secret here is drawn at run time, so that the repository holds none.

use ambit_domain::{Change, MemoryTree};

use super::*;
use crate::rehearsal::Project;

const BASE62: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

fn drawn(alphabet: &str, length: usize, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| char::from(alphabet.as_bytes()[random.usize(..alphabet.len())])).collect()
}

fn private_key(seed: u64) -> String {
    let label = "RSA PRIVATE KEY";
    let body = [64, 64, 22].map(|length| drawn(BASE62, length, seed + length as u64)).join("\n");
    format!("-----BEGIN {label}-----\n{body}==\n-----END {label}-----\n")
}

#[test]
fn credentials_are_cut_out_and_nothing_else() {
    let (long, hex) = (drawn(BASE62, 36, 1), drawn("0123456789abcdef", 32, 2));
    let aws = format!("AKIA{}", drawn("ABCDEFGHIJKLMNOPQRSTUVWXYZ234567", 16, 3));
    for (template, secret) in [
        ("x = \"@@\"", format!("ghp_{long}")),
        ("é\\n@@, é", format!("npm_{long}")),
        ("id=@@;", aws),
        ("key: @@", format!("sk-ant-api03-{long}")),
        ("see @@.", format!("eyJhbGci.eyJpZCI6N30.{long}")),
        ("const API_KEY: &str = \"@@\";", hex.clone()),
        ("clientSecret := `@@`", long.clone()),
        ("{\"db_password\": \"@@\"}", drawn(BASE62, 14, 4)),
        ("export AWS_SECRET_ACCESS_KEY=@@", long.clone()),
        ("os.getenv('AUTH_TOKEN', '@@')", hex),
        ("curl -H 'Authorization: Bearer @@'", long.clone()),
        ("deploy --token @@ --now", long),
        ("postgres://app:@@@db.internal:5432/shop", drawn(BASE62, 12, 5)),
    ] {
        let line = template.replacen("@@", &secret, 1);
        assert_eq!(redact(&line), template.replacen("@@", "[redacted]", 1));
    }
}

#[test]
fn stand_ins_names_and_hashes_are_left_alone() {
    let hex = drawn("0123456789abcdef", 64, 1);
    for line in [
        format!("token = \"ghp_{}\"", "x".repeat(36)),
        format!("AKIA{}EXAMPLE", "IOSFODNN7"),
        format!("checksum = \"{hex}\""),
        format!("password_hash = \"{hex}\""),
        format!("token = \"sha256:{hex}\""),
        format!("next_page_token: {hex}"),
        "password = \"your-password-here\"".to_owned(),
        "token: ${{ secrets.GITHUB_TOKEN }}".to_owned(),
        "secret = os.environ[\"S3_SECRET_V2\"]".to_owned(),
        "let token = parseOAuth2AccessToken;".to_owned(),
        "API_KEY = \"SHOP_SERVICE_V2_API_KEY\"".to_owned(),
        "postgres://postgres:postgres@localhost/test".to_owned(),
        "https://user:password@proxy.corp.com:8080".to_owned(),
        format!("if pem.starts_with(\"-----BEGIN {}-----\") {{\n    parse(pem)\n}}", "PRIVATE KEY"),
    ] {
        assert_eq!(redact(&line), line);
    }
}

#[test]
fn nearly_every_generated_value_is_known_as_one() {
    for alphabet in [BASE62, "0123456789abcdef", "abcdefghijklmnopqrstuvwxyz0123456789"] {
        let line = |seed| format!("api_key = '{}'", drawn(alphabet, 32, seed));
        let missed = (0..1000).filter(|seed| redact(&line(*seed)) == line(*seed)).count();
        assert!(missed <= 20, "{missed} of 1000 missed in {alphabet}");
    }
}

#[test]
fn a_private_key_is_followed_through_a_stream() {
    let (mut redactor, text) = (Redactor::default(), private_key(1) + "done\n");
    let lines: Vec<_> = text.lines().map(|line| redactor.redact(line)).collect();
    assert_eq!(lines[1..4], ["[redacted]"; 3]);
    assert_eq!(lines[5], "done");
    assert_eq!(redact(&text.replace('\n', "\\n")).matches("[redacted]").count(), 3);
}

#[test]
fn an_added_password_is_hidden_without_its_name() {
    let password = drawn(BASE62, 20, 1);
    let head = MemoryTree::of([("a.py", format!("PASSWORD = '{password}'\n"))]);
    let change = Change::between(&MemoryTree::default(), &head).unwrap();
    assert_eq!(Redactor::for_change(&change).redact(&format!("got {password}")), "got [redacted]");
}

#[test]
fn any_text_keeps_its_lines() {
    let (key, token) = (private_key(1), format!("ghp_{}", drawn(BASE62, 36, 1)));
    let parts = ["token", "=", "\"", "é", "\n", "://", ":", "@", " ", "\\", "-", &key, &token];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let text: String = (0..12).map(|_| parts[random.usize(..parts.len())]).collect();
        assert_eq!(redact(&text).matches('\n').count(), text.matches('\n').count());
    }
}

#[test]
fn only_a_value_that_the_base_lacks_is_reported() {
    let [old, new] = [1, 2].map(|seed| format!("ghp_{}", drawn(BASE62, 36, seed)));
    let password = format!("password = '{}'", drawn(BASE62, 20, 3));
    let project = Project::new(&[("kept", &old)], |case| read(case).unwrap());
    let seen = |path, text: &str| project.observed(&[(path, "", text)]);
    assert_eq!(seen("a.py", &old), [""; 0]);
    for (path, text, grade, what) in [
        ("tests/a.py", &new, "", "a GitHub token"),
        ("tests/a.pem", &private_key(1), "", "a private key"),
        ("a.py", &password, "", "a password or key"),
        ("tests/a.py", &password, "(warn) ", "a password or key"),
    ] {
        let message = format!("An added line holds what looks like {what}.");
        assert_eq!(seen(path, text), [format!("{grade}secret.added {path}: {message}")]);
    }
}

#[test]
fn a_finding_that_cuts_a_quotation_short_shows_no_part_of_a_secret() {
    let token = format!("ghp_{}", drawn(BASE62, 36, 1));
    let stub = format!("fn a() {{ todo!(\"ask for a key to replace {token}\") }}");
    assert_eq!(
        Project::new(&[], crate::stubs::read).observed(&[("a.rs", "", &stub)]),
        [
            "stub.added a.rs: `todo!(\"ask for a key to replace [redacted]\")` stands in for working code."
        ]
    );
}
