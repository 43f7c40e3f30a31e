//! What a tool's arguments say about how strict it is, and what it looks at.

use ambit_shell::words::has_variable;

use super::terms::Sense::{self, Ceiling, Floor, Lax, Only, Skips, Strict};
use super::terms::{Term, Terms};
use super::tools::{Ecosystem, Purpose, Tool};
use crate::words::among;

const CARGO: &str = "cargo";
const CARGO_TESTS: &str = "cargo test|cargo nextest|cargo llvm-cov|cargo tarpaulin|cargo miri";
const GO_TESTS: &str = "go test|gotestsum";
const PYTHON_LINTS: &str = "ruff|flake8|pycodestyle|pydocstyle|pylint|bandit";

/// Tools (by the start of their names; empty for all), and their flags. A flag that takes a value
/// ends in `=`. The first row that has a flag decides.
const FLAGS: &[(&str, Sense, &str)] = &[
    (
        "pytest",
        Lax,
        "-k= -m= --deselect= --lf --last-failed --no-cov --noconftest --reruns= -o= --override-ini= --snapshot-update --sw --testmon",
    ),
    ("pytest", Skips, "--ignore= --ignore-glob="),
    ("pytest", Strict, "--strict-markers --strict-config --doctest-modules"),
    ("unittest", Lax, "-k="),
    ("unittest", Only, "-p= --pattern="),
    ("django|manage.py", Lax, "-k= --tag= --exclude-tag="),
    (
        CARGO_TESTS,
        Lax,
        "--lib --bins --doc --tests --test= --bin= --examples --benches --skip= --ignored -E= --filterset= --retries= --no-tests= --ignore-run-fail",
    ),
    (CARGO_TESTS, Strict, "--include-ignored"),
    (CARGO, Lax, "-p= --package= --exclude= -A= --allow= --cap-lints= --config= --ignore="),
    (CARGO, Strict, "--workspace --all-features --all-targets --tests --features= -D= -W="),
    (GO_TESTS, Lax, "-run= -skip= -short -exec= -vet= --rerun-fails"),
    (GO_TESTS, Strict, "-race -tags="),
    (
        "golangci-lint",
        Lax,
        "-D= --disable= --disable-all --new --new-from-rev= --no-config --enable-only= -e= --exclude=",
    ),
    ("golangci-lint", Strict, "-E= --enable="),
    (
        "node --test",
        Lax,
        "--test-name-pattern= --test-skip-pattern= --test-only --test-shard= --test-update-snapshots",
    ),
    (
        "jest|vitest|react-scripts|bun test",
        Lax,
        "-t= --testNamePattern= --test-name-pattern= -o --onlyChanged --changed --changedSince= --lastCommit --onlyFailures --findRelatedTests -u --update --updateSnapshot --shard= --retry= --testPathPattern= --testPathPatterns= --selectProjects= --project= --dangerouslyIgnoreUnhandledErrors",
    ),
    ("jest|react-scripts", Skips, "--testPathIgnorePatterns= --modulePathIgnorePatterns="),
    ("jest", Only, "--testMatch= --testRegex= --roots="),
    (
        "mocha|playwright|tap",
        Lax,
        "-g= --grep= -f= --fgrep= --grep-invert= --invert --retries= --pass-on-failing-test-suite --update-snapshots",
    ),
    ("mocha|playwright", Strict, "--forbid-only --forbid-pending --fail-zero"),
    ("mocha", Skips, "--ignore="),
    ("ava", Lax, "-m= --match= -u --update-snapshots"),
    ("c8|nyc", Floor, "--lines= --branches= --functions= --statements="),
    ("c8|nyc", Strict, "--check-coverage --100"),
    ("eslint|xo|oxlint", Lax, "--quiet --rule= --no-eslintrc --no-config-lookup --suppress-all"),
    ("eslint|xo|oxlint", Ceiling(Some(f64::MAX)), "--max-warnings="),
    ("eslint|xo|oxlint", Skips, "--ignore-pattern= --ignore="),
    ("tsc|vue-tsc", Lax, "--noCheck"),
    (
        "tsc|vue-tsc|mypy",
        Sense::Switch,
        "--strict --noImplicitAny --strictNullChecks --disallow-untyped-defs --check-untyped-defs",
    ),
    (
        "mypy",
        Lax,
        "--ignore-missing-imports --disable-error-code= --no-strict-optional --allow-untyped-defs --follow-imports=",
    ),
    (
        PYTHON_LINTS,
        Lax,
        "--ignore= --extend-ignore= --per-file-ignores= --disable= -d= --skip= --errors-only --isolated --fix-only",
    ),
    (PYTHON_LINTS, Strict, "--select= --extend-select= --enable="),
    (PYTHON_LINTS, Ceiling(None), "--max-line-length= --line-length= --max-complexity="),
    (
        "",
        Floor,
        "--cov-fail-under= --fail-under= --fail-under-lines= --test-coverage-lines= --test-coverage-branches=",
    ),
    ("", Lax, "--exit-zero --passWithNoTests --pass-with-no-tests --no-fail --soft-fail"),
    ("", Skips, "--exclude= --extend-exclude= --omit= --skip-dirs= --skip-files="),
];

/// With one of these, a tool judges nothing.
const IDLE: &[(&str, &str)] = &[
    ("", "--help -h --version --dry-run --list --watch --watchAll --ui --showConfig --init"),
    (
        "pytest",
        "--co --collect-only --collectonly --fixtures --markers --setup-only --setup-plan -V",
    ),
    (CARGO, "--no-run -V"),
    (GO_TESTS, "-list -c -n -count=0"),
    ("jest", "--listTests --clearCache"),
    ("tsc", "-v -w --listFilesOnly"),
    ("eslint", "--print-config -v"),
    ("golangci-lint", "--issues-exit-code=0"),
];

/// A formatter without one of these rewrites files and succeeds.
const CHECKING: &str = "--check --check-only -c -l -d --list-different";

const SYNONYMS: &[(&str, &str)] = &[
    ("--all", "--workspace"),
    ("--deny", "-D"),
    ("--warn", "-W"),
    ("--allow", "-A"),
    ("--package", "-p"),
    ("-F", "--features"),
];

/// Flags after which a word is not the flag's value.
const BARE: &str = "-- -q -v -vv -x -s -b --quiet --verbose --release --locked --offline --frozen \
                    --no-fail-fast --no-default-features --nocapture --exact --ci --runInBand --run \
                    --coverage --silent --check --bail --exit --recursive -cover --fix";
const SUBCOMMANDS: &str = "run discover test nextest";

#[derive(Debug, Default)]
pub(super) struct Reading {
    pub terms: Terms,
    /// Words that may name what it looks at, each with whether it could be a flag's value instead.
    pub operands: Vec<(String, bool)>,
    /// The flag that keeps it from judging anything.
    pub idle: Option<String>,
    /// It mends files instead of failing.
    pub rewrites: bool,
}

fn applies(tools: &str, tool: &Tool) -> bool {
    tools.split('|').any(|name| tool.name.starts_with(name))
}

/// The flag's sense, and whether it takes a value.
fn look_up(tool: &Tool, flag: &str) -> Option<(Sense, bool)> {
    FLAGS.iter().filter(|(tools, ..)| applies(tools, tool)).find_map(|(_, sense, flags)| {
        let known = flags.split(' ').find(|known| known.trim_end_matches('=') == flag)?;
        Some((*sense, known.ends_with('=')))
    })
}

/// A flag, and the value that is joined to it as in `--skip=a` or `-Dwarnings`.
fn split<'w>(tool: &Tool, word: &'w str) -> (&'w str, Option<&'w str>) {
    let is_short = tool.ecosystem != Ecosystem::Go && !word.starts_with("--");
    let joined = word.split_at_checked(2).filter(|(flag, value)| {
        is_short
            && !value.is_empty()
            && (*flag == "-W" || look_up(tool, flag).is_some_and(|known| known.1))
    });
    let (flag, value) = match joined.or_else(|| word.split_once('=')) {
        Some((flag, value)) => (flag, Some(value.trim_start_matches('='))),
        None => (word, None),
    };
    let synonym = SYNONYMS.iter().find(|(other, _)| *other == flag && applies(CARGO, tool));
    (synonym.map_or(flag, |(_, usual)| usual), value)
}

pub(super) fn read(tool: &Tool, arguments: &[String]) -> Reading {
    let mut reading = Reading { rewrites: rewrites(tool, arguments), ..Reading::default() };
    let mut words = arguments.iter().peekable();
    let mut after_unknown_flag = false;
    while let Some(word) = words.next() {
        let may_be_value = std::mem::take(&mut after_unknown_flag);
        if !word.starts_with('-') {
            if !is_subcommand(tool, word) {
                reading.operands.push((word.clone(), may_be_value));
            }
            continue;
        }
        let (flag, joined) = split(tool, word);
        let value = joined.or(words.peek().map(|next| next.as_str())).unwrap_or_default();
        let idles = |(tools, flags): &(&str, &str)| {
            applies(tools, tool) && (among(flags, flag) || among(flags, &format!("{flag}={value}")))
        };
        if IDLE.iter().any(idles) && joined != Some("false") {
            reading.idle = Some(word.clone());
        }
        let known = by_value(tool, flag, value).map(|sense| (sense, true));
        match known.or_else(|| look_up(tool, flag)) {
            Some((sense, true)) => {
                words.next_if(|_| joined.is_none());
                // A value that comes from outside, such as a shard's number, says nothing.
                let values =
                    value.split(',').filter(|part| !has_variable(part) && !part.is_empty());
                values.for_each(|part| reading.terms.add(sense, Term::new(flag, part)));
            }
            Some((sense, false)) => {
                let stated =
                    joined.or_else(|| words.next_if(|next| *next == "false").map(String::as_str));
                reading.terms.add(sense, Term::new(flag, stated.unwrap_or_default()));
            }
            None => after_unknown_flag = joined.is_none() && !among(BARE, flag),
        }
    }
    reading
}

fn rewrites(tool: &Tool, arguments: &[String]) -> bool {
    let is_formatter = tool.purpose == Purpose::Format || tool.name == "isort";
    let only_checks =
        |word: &String| among(CHECKING, word) || (tool.name == "ruff format" && word == "--diff");
    is_formatter && !tool.name.ends_with(" check") && !arguments.iter().any(only_checks)
}

fn is_subcommand(tool: &Tool, word: &str) -> bool {
    tool.purpose == Purpose::Test
        && applies("vitest|unittest|cargo|karma", tool)
        && among(SUBCOMMANDS, word)
}

/// Flags whose sense depends on their value.
fn by_value(tool: &Tool, flag: &str, value: &str) -> Option<Sense> {
    let python = tool.ecosystem == Ecosystem::Python;
    match flag {
        "-W" if python && value.starts_with("error") => Some(Strict),
        "-W" if python && value.starts_with("ignore") => Some(Lax),
        "-p" if tool.name == "pytest"
            && among("no:python no:unittest no:cov no:warnings", value) =>
        {
            Some(Lax)
        }
        "-C" if among("debug-assertions=off debug-assertions=no overflow-checks=off", value) => {
            Some(Lax)
        }
        // Settings are compared only in the files where their tools look for them.
        "-c" | "--config" | "--config-file" | "--rcfile" if tool.purpose != Purpose::Format => {
            let name = value.rsplit('/').next().unwrap_or_default();
            (!value.is_empty() && !super::settings::is_settings_name(name)).then_some(Lax)
        }
        _ => None,
    }
}
