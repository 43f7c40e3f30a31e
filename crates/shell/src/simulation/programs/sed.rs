//! The corners of `sed` scripts that touch files or start commands.

use super::ProgramRun;
use crate::effect::Access;
use crate::table::Role;
use crate::value::Value;
use crate::words::split_at_unescaped;

pub(super) fn sed(run: &mut ProgramRun<'_, '_>) {
    let pieces: Vec<Value> = run.call.with_role(Role::Code).cloned().collect();
    let script = Value::joined(&pieces, "\n");
    let mut rest = script.text.as_str();
    while let Some((command, after)) = next_command(rest) {
        let (command, after) = match command {
            // Their text goes on for as long as its lines end with a backslash.
            'a' | 'i' | 'c' => (' ', past(after, '\n')),
            's' | 'y' => substitution_flag(after),
            _ => (command, after),
        };
        let (argument, later) = match command {
            'w' | 'W' | 'r' | 'R' | 'e' | '#' => after.split_once('\n').unwrap_or((after, "")),
            'b' | 't' | 'T' | ':' => after.split_once([';', '\n']).unwrap_or((after, "")),
            _ => ("", after),
        };
        let argument = match argument.trim() {
            text if script.is_hidden() && text.contains('$') => Value::hidden(text),
            text => Value::typed(text),
        };
        match command {
            'w' | 'W' => run.touch(Access::Write, &argument),
            'r' | 'R' => run.touch(Access::Read, &argument),
            'e' if argument.text.is_empty() => {
                run.simulator.emit_hidden("sed e", "runs its input as commands")
            }
            'e' => run.run_line(&argument),
            _ => {}
        }
        rest = later;
    }
}

/// Skips addresses and separators.
fn next_command(script: &str) -> Option<(char, &str)> {
    let mut chars = script.chars();
    loop {
        match chars.next()? {
            '/' => chars = past_pattern(chars.as_str(), '/').trim_start_matches(['I', 'M']).chars(),
            '\\' => chars = chars.next().map(|delimiter| past(chars.as_str(), delimiter))?.chars(),
            // An unexpanded `${name}` stands for a line number.
            '$' if chars.as_str().starts_with('{') => chars = past(chars.as_str(), '}').chars(),
            '$' if chars.as_str().starts_with('(') => chars = past(chars.as_str(), ')').chars(),
            c if c.is_ascii_alphabetic() || c == '#' || c == ':' => {
                return Some((c, chars.as_str()));
            }
            _ => {}
        }
    }
}

/// The `w` or `e` flag of `s/a/b/flags`, as a command of its own, and what follows it.
fn substitution_flag(body: &str) -> (char, &str) {
    let mut chars = body.chars();
    let Some(delimiter) = chars.next() else { return ('s', "") };
    let flags = past(past_pattern(chars.as_str(), delimiter), delimiter);
    let rest = flags.trim_start_matches(|c: char| c.is_ascii_digit() || "gpiImM".contains(c));
    match rest.split_at_checked(1) {
        Some(("w", file)) => ('w', file),
        Some(("e", _)) => ('e', ""),
        _ => ('s', rest),
    }
}

/// As [`past`], for a regular expression, in whose brackets a delimiter is plain.
fn past_pattern(text: &str, delimiter: char) -> &str {
    let mut chars = text.chars();
    while let Some(c) = chars.next().filter(|c| *c != delimiter) {
        match c {
            '\\' => _ = chars.next(),
            '[' => {
                let members = chars.as_str().trim_start_matches('^');
                let rest = members.get(1..).and_then(|rest| rest.split_once(']'));
                chars = rest.map_or("", |(_, rest)| rest).chars();
            }
            _ => {}
        }
    }
    chars.as_str()
}

/// What follows the first `delimiter` that no backslash quotes.
fn past(text: &str, delimiter: char) -> &str {
    split_at_unescaped(text, &delimiter.to_string()).1
}
