//! Commands that are not "arbitrary": checks, and tools whose whole effect is judged as paths.
//!
//! Without this, a mode that lacks `RunArbitraryCommand` could not run `ls` or its own tests.

use ambit_domain::text::among;
use ambit_domain::{CheckCommand, CheckSpec};
use ambit_ecosystems::gates::Toolset;

use crate::commands::{after_git_options, base_name};

const TRANSPARENT: &str = ": [ ambit basename cat cd cmp comm cp cut date df diff dirname du echo egrep \
    exit export false fgrep file find fold grep head jq ln ls mkdir mv nl od popd printf pushd pwd \
    readlink realpath rg rm rmdir sed seq set sha256sum sleep sort stat tac tail tee test touch tr \
    tree true type uname uniq wc which";

const TRANSPARENT_GIT: &str = "add blame branch cat-file commit describe diff grep log ls-files ls-tree \
    merge-base mv rev-list rev-parse rm shortlog show status";

/// Enough for an interpreter's options, a module and its subcommand.
const MOST_LEADING_WORDS: usize = 6;

/// A tool on the search path. `./ls` is whatever the repository put there.
fn installed(program: &str) -> Option<String> {
    let folder = program.rsplit_once('/').map(|(folder, _)| folder);
    matches!(folder, None | Some("/bin" | "/usr/bin" | "/usr/local/bin"))
        .then(|| base_name(program))
}

pub(crate) fn is_transparent(argv: &[String]) -> bool {
    let Some((program, args)) = argv.split_first() else { return true };
    match installed(program).as_deref() {
        Some("git") => {
            after_git_options(args).first().is_none_or(|word| among(TRANSPARENT_GIT, word))
        }
        Some(program) => among(TRANSPARENT, program),
        None => false,
    }
}

pub(crate) fn is_check<'a>(
    argv: &[String],
    mut declared: impl Iterator<Item = &'a CheckSpec>,
) -> bool {
    let is_declared = declared.any(|check| match &check.run {
        CheckCommand::Argv(words) => argv == words,
        CheckCommand::Shell(line) => line.split_whitespace().eq(argv),
    });
    let Some((program, args)) = argv.split_first() else { return false };
    let Some(program) = installed(program) else { return is_declared };
    let mut words: Vec<&str> = args.iter().map(String::as_str).take(MOST_LEADING_WORDS).collect();
    if Toolset::all().filter_map(|set| set.module_runner).any(|start| program.starts_with(start)) {
        // `python3 -B -m pytest` is `pytest`.
        let module = words.iter().position(|word| *word == "-m" || !word.starts_with('-'));
        let module = module.filter(|&at| words.get(at) == Some(&"-m") && !words.contains(&"-c"));
        words.drain(..module.map_or(words.len(), |at| at + 1));
    } else {
        words.insert(0, &program);
    }
    let starts = |check: &str| {
        check.split(' ').enumerate().all(|(at, wanted)| words.get(at) == Some(&wanted))
    };
    is_declared
        || Toolset::all().flat_map(|set| set.routine_checks.split_terminator('|')).any(starts)
}
