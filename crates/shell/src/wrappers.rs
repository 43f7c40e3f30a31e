//! Sees through wrappers such as `env`, `npx` and `python -m` to the program that a command runs.
//!
//! `commands.txt` says which programs are wrappers, and which of their options take a value.

use crate::program_names::{drop_options_before_subcommand, plain_name};
use crate::table::{self, Mark, ProgramEntry, Role};

const MOST_WRAPPERS: usize = 8;

#[derive(Debug, Clone, Default)]
pub struct Unwrapped {
    /// The program as it is written, which may be a path.
    pub program: String,
    /// The program's plain name, then its arguments.
    pub words: Vec<String>,
    /// Each wrapper's plain name and its own arguments, from the outermost in.
    pub wrappers: Vec<Vec<String>>,
    /// The variables that the wrappers set, in order.
    pub variables: Vec<(String, String)>,
}

/// The command whose exit status `words` pass on.
pub fn unwrap(words: &[String]) -> Unwrapped {
    let mut command = unwrap_marked(words, Mark::Wraps);
    drop_options_before_subcommand(&mut command.words);
    command
}

/// The position of the program in `words`, after assignments and launchers. Unlike other wrappers,
/// a launcher adds no arguments and no output of its own.
pub fn program_position(words: &[impl AsRef<str>]) -> usize {
    let command = words.iter().map(AsRef::as_ref).skip_while(|word| word.contains('='));
    let command: Vec<String> = command.map(str::to_owned).collect();
    words.len() - unwrap_marked(&command, Mark::Launches).words.len()
}

fn unwrap_marked(words: &[String], mark: Mark) -> Unwrapped {
    let mut command = Unwrapped { words: words.to_vec(), ..Unwrapped::default() };
    for _ in 0..MOST_WRAPPERS {
        let Some(first) = command.words.first_mut() else { break };
        command.program = std::mem::replace(first, plain_name(first));
        let Some((entry, arguments)) = leading_wrapper(&command.words, mark) else { break };
        let Some(inner) = wrapped_command(&entry, arguments, &mut command.variables) else { break };
        let inner = command.words.split_off(command.words.len() - inner.len());
        command.wrappers.push(std::mem::replace(&mut command.words, inner));
    }
    command
}

/// The entry of the wrapper that `words` start with, and the words after its name.
fn leading_wrapper(words: &[String], mark: Mark) -> Option<(ProgramEntry, &[String])> {
    let (program, arguments) = words.split_first()?;
    table::paths_marked(program, mark).find_map(|path| {
        let entry = table::look_up(&path)?;
        let mut rest = arguments.iter();
        for subcommand in path.iter().skip(1) {
            // Options may stand before a subcommand too, as in `uv --directory app run`.
            let mut word = rest.next()?;
            while word.starts_with('-') {
                word = rest.nth(usize::from(takes_value(&entry, word)))?;
            }
            if word != subcommand {
                return None;
            }
        }
        Some((entry, rest.as_slice()))
    })
}

/// What is left of `arguments` after the wrapper's own; `None` if it runs no command.
fn wrapped_command<'w>(
    entry: &ProgramEntry,
    mut arguments: &'w [String],
    variables: &mut Vec<(String, String)>,
) -> Option<&'w [String]> {
    let mut clauses = arguments.iter().filter_map(|word| entry.option(word));
    if clauses.any(|clause| clause.marks.contains(&Mark::RunsItself)) {
        return None;
    }
    // `timeout` has an operand before its command.
    let mut own_operands =
        entry.operand_roles().iter().position(|role| *role == Role::Command).unwrap_or(0);
    loop {
        let (word, mut later) = arguments.split_first()?;
        if word.starts_with('-') || word.is_empty() {
            match entry.option(word) {
                Some(clause) if clause.roles == [Role::Code] => return None,
                Some(clause) if clause.marks.contains(&Mark::Sets) => {
                    variables.push((clause.note.to_owned(), "1".to_owned()));
                }
                _ => later = later.get(usize::from(takes_value(entry, word))..)?,
            }
        } else if let Some((name, value)) = word.split_once('=') {
            variables.push((name.to_owned(), value.to_owned()));
        } else if own_operands > 0 {
            own_operands -= 1;
        } else {
            return Some(arguments);
        }
        arguments = later;
    }
}

/// Whether the word after `option` is its value, and not the start of the command.
fn takes_value(entry: &ProgramEntry, option: &str) -> bool {
    let role = entry.option(option).and_then(|clause| clause.roles.first());
    !matches!(role, None | Some(Role::Command | Role::Line | Role::Script | Role::Suffix))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::words::split_words;

    #[test]
    fn a_command_is_found_behind_its_wrappers() {
        for (line, wanted) in [
            ("env -u A B=1 timeout -k 5 60 /bin/pytest -x", "pytest -x"),
            ("uv --directory app run --with a python3.12 -W error -m py.test", "pytest"),
            ("rustup run nightly cross +nightly test", "cargo test"),
            ("npx -p a c8 --lines 90 jest", "jest"),
            ("node --import a --test b", "node --import a --test b"),
            ("python -c pytest", "python -c pytest"),
            ("uv sync", "uv sync"),
        ] {
            assert_eq!(unwrap(&split_words(line)).words.join(" "), wanted, "{line}");
        }
    }
}
