//! Reads and edits the words of a check's command.

use ambit_domain::{CheckCommand, text};

/// A command's words, roughly: enough to see which programs it mentions.
pub fn words(command: &CheckCommand) -> Vec<&str> {
    let CheckCommand::Shell(line) = command else { return spaced_words(command) };
    let words = line.split(|c: char| c.is_whitespace() || ";&|()'\"".contains(c));
    words.filter(|word| !word.is_empty()).collect()
}

/// Joining these again gives the same command, quotes and all.
pub(crate) fn spaced_words(command: &CheckCommand) -> Vec<&str> {
    match command {
        CheckCommand::Argv(words) => words.iter().map(String::as_str).collect(),
        CheckCommand::Shell(line) => line.trim().split(' ').collect(),
    }
}

/// `command` must be one plain run of a program.
pub(crate) fn appended(command: &CheckCommand, more: &[impl AsRef<str>]) -> CheckCommand {
    inserted(command, None, more)
}

/// As [`appended`], behind a `--`.
pub(crate) fn passed_on(command: &CheckCommand, more: &[impl AsRef<str>]) -> CheckCommand {
    if words(command).contains(&"--") {
        return appended(command, more);
    }
    appended(&appended(command, &["--"]), more)
}

/// `command` with `more` after the first word that is `anchor`, or else at its end.
pub(crate) fn inserted(
    command: &CheckCommand,
    anchor: Option<&str>,
    more: &[impl AsRef<str>],
) -> CheckCommand {
    let mut words = spaced_words(command);
    let at = words.iter().position(|word| Some(*word) == anchor).map_or(words.len(), |at| at + 1);
    let quoted = text::shell_line(more);
    match command {
        CheckCommand::Argv(_) => _ = words.splice(at..at, more.iter().map(AsRef::as_ref)),
        CheckCommand::Shell(_) => words.insert(at, &quoted),
    }
    rejoined(command, words)
}

/// `command` less the words at `places`.
pub(crate) fn without_places(command: &CheckCommand, places: &[usize]) -> CheckCommand {
    let numbered = spaced_words(command).into_iter().enumerate();
    let kept = numbered.filter(|(place, _)| !places.contains(place)).map(|(_, word)| word);
    rejoined(command, kept.collect())
}

/// `command` less each word that is one of `flags`.
pub(crate) fn without(command: &CheckCommand, flags: &[&str]) -> CheckCommand {
    let mut words = spaced_words(command);
    words.retain(|word| !flags.contains(word));
    rejoined(command, words)
}

fn rejoined(original: &CheckCommand, words: Vec<&str>) -> CheckCommand {
    match original {
        _ if words == spaced_words(original) => original.clone(),
        CheckCommand::Argv(_) => CheckCommand::argv(words),
        CheckCommand::Shell(_) => CheckCommand::Shell(words.join(" ")),
    }
}
