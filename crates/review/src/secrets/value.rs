//! Tells a value that was generated from one that a person wrote to stand in for it.

use std::collections::BTreeSet;

const FEWEST_RANDOM_PIECES: usize = 4;
/// With this many numbers in it, a value is random whatever words it holds.
const FEWEST_RANDOM_NUMBERS: usize = 5;
const RANDOM_WORD_PERCENT: usize = 50;
const NAME_WORD_PERCENT: usize = 85;
const FILLER: &[&str] = &[
    "example",
    "xxxxx",
    "placeholder",
    "redacted",
    "dummy",
    "fake",
    "your",
    "sample",
    "changeme",
    "replace",
];
const STAND_INS: &[&str] =
    &["test", "mock", "demo", "todo", "abcde", "12345", "qwert", "deadbeef", "****", "..."];
const REFERENCE_MARKS: &[&str] = &["${", "$(", "{{", "#{", "%(", "{}", "://", "::", "ENC["];
const DIGEST_PREFIXES: &[&str] =
    &["sha1", "sha256", "sha384", "sha512", "md5", "pbkdf2", "argon2", "bcrypt", "scrypt", "0x"];

/// Whether it says that it is not real, or repeats a few characters.
pub(super) fn is_filler(value: &str) -> bool {
    let lower = value.to_ascii_lowercase();
    let mut distinct = BTreeSet::new();
    let is_varied = value.bytes().any(|byte| distinct.insert(byte) && distinct.len() > 2);
    !is_varied || value.contains("00000000") || FILLER.iter().any(|word| lower.contains(word))
}

/// Whether it refers to a value kept elsewhere, or is a hash, a pattern or a sample of one.
pub(super) fn is_stand_in(value: &str) -> bool {
    let lower = value.to_ascii_lowercase();
    is_filler(value)
        || !value.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
        || value.starts_with(['$', '%', '<', '{', '[', '/', '.', '~', '^'])
        || REFERENCE_MARKS.iter().any(|mark| value.contains(mark))
        || DIGEST_PREFIXES.iter().any(|prefix| lower.starts_with(prefix))
        || STAND_INS.iter().any(|word| lower.contains(word))
}

/// Whether it mixes kinds of character, and does not read as words.
pub(super) fn looks_generated(value: &str) -> bool {
    let has = |kind: fn(&u8) -> bool| value.as_bytes().iter().any(kind);
    let (lower, upper) = (has(u8::is_ascii_lowercase), has(u8::is_ascii_uppercase));
    let mixed = (has(u8::is_ascii_digit) && (lower || upper)) || (lower && upper);
    let pieces = runs(value).filter(|run| run.iter().all(u8::is_ascii_alphanumeric)).count();
    let numbers = runs(value).filter(|run| run.iter().all(u8::is_ascii_digit)).count();
    mixed
        && pieces >= FEWEST_RANDOM_PIECES
        && (numbers >= FEWEST_RANDOM_NUMBERS || word_share(value) < RANDOM_WORD_PERCENT)
}

/// Whether it reads as a name, such as `someLongIdentifier`.
pub(super) fn is_words(value: &str) -> bool {
    word_share(value) >= NAME_WORD_PERCENT && runs(value).count() > 2
}

/// The percentage of its letters and digits that lie in words that could be spoken.
fn word_share(value: &str) -> usize {
    let in_words: usize = runs(value).filter(|run| is_word(run)).map(<[u8]>::len).sum();
    in_words * 100 / value.bytes().filter(u8::is_ascii_alphanumeric).count().max(1)
}

/// Splits where a name would: at a change of kind, and before a capital that starts a word.
fn runs(value: &str) -> impl Iterator<Item = &[u8]> {
    value.as_bytes().chunk_by(|a, b| {
        (a.is_ascii_alphabetic() && b.is_ascii_lowercase())
            || (a.is_ascii_uppercase() && b.is_ascii_uppercase())
            || (a.is_ascii_digit() && b.is_ascii_digit())
    })
}

fn is_word(run: &[u8]) -> bool {
    let is_vowel = |byte: &u8| b"aeiouy".contains(&byte.to_ascii_lowercase());
    let one_case =
        run.iter().skip(1).all(u8::is_ascii_lowercase) || run.iter().all(u8::is_ascii_uppercase);
    run.len() >= 3
        && one_case
        && run.iter().filter(|byte| is_vowel(byte)).count() * 4 >= run.len()
        && run.split(is_vowel).all(|consonants| consonants.len() <= 3)
}
