//! What a call gave, and when two answers are the same.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::LazyLock;

use ambit_ecosystems::calls::{CallEnding, CallRecord};
use regex::Regex;

/// Two ways of working out a fraction may differ by this share of it, or by this much near zero.
const ROUNDING: f64 = 1e-9;

static STRING: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"#).ok());
/// A string, an address, or a number. What is in a string is compared as it is.
static PART: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(
        r#""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|0x[0-9a-f]{6,}|-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"#,
    )
    .ok()
});
static ADDRESS: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new("0x[0-9a-f]{6,}").ok());
static FIELD: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"[A-Za-z_]\w*(?:=|: )").ok());

#[derive(Debug, Clone)]
pub(in crate::study) struct Answer {
    pub ending: CallEnding,
    pub text: String,
    effects: String,
}

impl Answer {
    pub(super) fn of(CallRecord { ending, text, effects, .. }: CallRecord) -> Option<Self> {
        let masked = |text: String| {
            ADDRESS
                .as_ref()
                .map_or(text.clone(), |address| address.replace_all(&text, "0x").into_owned())
        };
        if ending == CallEnding::Skipped {
            None
        } else {
            Some(Self { ending, text: masked(text), effects: masked(effects) })
        }
    }

    /// Whether nothing shows that they differ. Objects with other fields may be one thing, kept in another way.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let is_alike = |one: &str, other: &str| {
            is_close(one, other)
                || fields(one).zip(fields(other)).is_some_and(|(one, other)| one != other)
        };
        match (self.ending, other.ending) {
            (CallEnding::Returned, CallEnding::Returned) => {
                is_alike(&self.text, &other.text) && is_alike(&self.effects, &other.effects)
            }
            (CallEnding::Returned, _) | (_, CallEnding::Returned) => false,
            // A refusal that now leaves its inputs altered is another refusal.
            _ => self.text == other.text && is_alike(&self.effects, &other.effects),
        }
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        (self.ending, &self.text, &self.effects) == (other.ending, &other.text, &other.effects)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = if self.text.is_empty() { "nothing" } else { &self.text };
        match self.ending {
            CallEnding::Returned if self.effects.is_empty() => f.write_str(text),
            CallEnding::Returned => write!(f, "{text} (and {})", self.effects),
            _ if self.effects.is_empty() => write!(f, "a failure: {text}"),
            _ => write!(f, "a failure: {text} (and {})", self.effects),
        }
    }
}

fn is_close(one: &str, other: &str) -> bool {
    let Some(part) = PART.as_ref().filter(|_| one != other) else { return one == other };
    let is_near = |(one, other): (regex::Match, regex::Match)| {
        let (one, other) = (one.as_str(), other.as_str());
        let is_fraction = [one, other].iter().any(|number| number.contains(['.', 'e']));
        match (one.parse::<f64>(), other.parse::<f64>()) {
            (Ok(a), Ok(b)) if is_fraction || a == 0.0 => {
                (a - b).abs() <= ROUNDING * a.abs().max(b.abs()).max(1.0)
            }
            _ => one == other,
        }
    };
    part.split(one).eq(part.split(other))
        && part.find_iter(one).zip(part.find_iter(other)).all(is_near)
}

/// The names of objects' fields. The keys of a map are strings, and so not among them.
fn fields(text: &str) -> Option<BTreeSet<String>> {
    let bare = STRING.as_ref()?.replace_all(text, "\"\"");
    let names: BTreeSet<_> =
        FIELD.as_ref()?.find_iter(&bare).map(|found| found.as_str().to_owned()).collect();
    if names.is_empty() { None } else { Some(names) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_differ_only_in_what_a_caller_could_rely_on() {
        let answer = |text: &str| {
            let (ending, text) = match text.strip_prefix('!') {
                Some(error) => (CallEnding::Raised, error),
                None => (CallEnding::Returned, text),
            };
            Answer::of(CallRecord {
                session: 0,
                call: 0,
                ending,
                text: text.to_owned(),
                effects: String::new(),
            })
            .unwrap()
        };
        for (one, other, agree) in [
            ("0.30000000000000004", "0.3", true),
            ("[180, -0]", "[180.0, 0]", true),
            ("<A at 0x7f0011aa>", "<A at 0x7f0022bb>", true),
            ("Cart { total: 3 }", "Cart { cents: 300 }", true),
            ("Cart { total: 3 }", "Cart { total: 4 }", false),
            ("Some(Cart { total: 3 })", "None", false),
            ("{'a': 1}", "{'b': 1}", false),
            ("'1.50'", "'1.5'", false),
            ("10000000000001", "10000000000002", false),
            ("180.01", "180", false),
            ("!ValueError", "!TypeError", false),
            ("!ValueError", "ValueError", false),
        ] {
            assert_eq!(answer(one).agrees_with(&answer(other)), agree, "{one} and {other}");
        }
    }
}
