//! What a tool's arguments say about how strict it is, and what it looks at.

use ambit_domain::text::among;
use ambit_shell::words::has_variable;

use super::settings::is_settings_name;
use super::terms::{Sense, Term, Terms};
use super::tools::{Purpose, Tool};
use super::toolset::Toolset;

/// Flags after which a word is not the flag's value.
const BARE: &str = "-- -q -v -vv -x -s -b --quiet --verbose --release --locked --offline --frozen \
                    --no-fail-fast --no-default-features --nocapture --exact --ci --runInBand --run \
                    --coverage --silent --check --bail --exit --recursive -cover --fix";

#[derive(Debug, Default)]
pub(crate) struct Arguments {
    pub terms: Terms,
    /// Words that may name what it looks at, each with whether it could be a flag's value instead.
    pub operands: Vec<(String, bool)>,
    /// The flag that keeps it from judging anything.
    pub idle: Option<String>,
}

impl Arguments {
    pub(crate) fn of(tool: &Tool, arguments: &[String]) -> Self {
        let mut read = Self::default();
        let mut words = arguments.iter().map(String::as_str).peekable();
        let mut after_unknown_flag = false;
        while let Some(word) = words.next() {
            let may_be_value = std::mem::take(&mut after_unknown_flag);
            if !word.starts_with('-') {
                let mut subcommands = tool.words_in(|set| set.subcommands);
                if tool.purpose != Purpose::Test || !subcommands.any(|known| known == word) {
                    read.operands.push((word.to_owned(), may_be_value));
                }
                continue;
            }
            let (flag, joined) = split(tool, word);
            let value = joined.or(words.peek().copied()).unwrap_or_default();
            let mut idle_flags = tool.words_in(|set| set.idle_flags);
            if idle_flags.any(|idle| is_stated(idle, flag, value)) && joined != Some("false") {
                read.idle = Some(word.to_owned());
            }
            match by_value(tool, flag, value).map(|sense| (sense, true)).or(look_up(tool, flag)) {
                Some((sense, true)) => {
                    if joined.is_none() {
                        words.next();
                    }
                    // A value that comes from outside, such as a shard's number, says nothing.
                    let parts = value.split(',').filter(|part| !has_variable(part));
                    for part in parts.filter(|part| !part.is_empty()) {
                        read.terms.add(sense, Term::new(flag, part));
                    }
                }
                Some((sense, false)) => {
                    let stated = joined.or_else(|| words.next_if_eq(&"false"));
                    read.terms.add(sense, Term::new(flag, stated.unwrap_or_default()));
                }
                None => after_unknown_flag = joined.is_none() && !among(BARE, flag),
            }
        }
        read
    }
}

/// Whether `entry`, which is `name` or `name=value`, is about this name with this value.
pub(crate) fn is_stated(entry: &str, name: &str, value: &str) -> bool {
    entry == name || entry.split_once('=') == Some((name, value))
}

/// Whether the tool mends files instead of failing.
pub(crate) fn rewrites(tool: &Tool, arguments: &[String]) -> bool {
    let is_given = |flag| arguments.iter().any(|word| word == flag);
    tool.formats()
        && !tool.name.ends_with(" check")
        && !tool.words_in(|set| set.checking_flags).any(is_given)
}

/// The flag's sense, and whether it takes a value.
fn look_up(tool: &Tool, flag: &str) -> Option<(Sense, bool)> {
    let rows = Toolset::all().flat_map(|set| set.flags);
    rows.filter(|(tools, ..)| tool.is_among(tools)).find_map(|(_, sense, flags)| {
        let known = flags.split(' ').find(|known| known.trim_end_matches('=') == flag)?;
        Some((*sense, known.ends_with('=')))
    })
}

/// A flag, and the value that is joined to it as in `--skip=a` or `-Dwarnings`.
fn split<'w>(tool: &Tool, word: &'w str) -> (&'w str, Option<&'w str>) {
    let is_short = !tool.toolset().has_long_flags_with_one_dash && !word.starts_with("--");
    let takes_value = |flag| flag == "-W" || matches!(look_up(tool, flag), Some((_, true)));
    let joined = word
        .split_at_checked(2)
        .filter(|(flag, value)| is_short && !value.is_empty() && takes_value(flag));
    let (flag, value) = match joined.or_else(|| word.split_once('=')) {
        Some((flag, value)) => (flag, Some(value.trim_start_matches('='))),
        None => (word, None),
    };
    let mut synonyms = tool.words_in(|set| set.flag_synonyms);
    (synonyms.find_map(|pair| pair.strip_prefix(flag)?.strip_prefix('=')).unwrap_or(flag), value)
}

/// Flags whose sense depends on their value.
fn by_value(tool: &Tool, flag: &str, value: &str) -> Option<Sense> {
    // Settings are compared only in the files where their tools look for them.
    if among("-c --config --config-file --rcfile", flag)
        && tool.purpose != Purpose::Format
        && !value.is_empty()
        && !is_settings_name(value.rsplit('/').next().unwrap_or_default())
    {
        return Some(Sense::Lax);
    }
    Toolset::all().find_map(|set| (set.flag_by_value)(tool, flag, value))
}
