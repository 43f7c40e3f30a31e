//! Patterns in `commands:`. They match a program's arguments, never the text of a shell line.

use std::fmt;
use std::str::FromStr;

use ambit_domain::wildcard::matches_stars;
use ambit_domain::{Error, Result, text};
use ambit_shell::program_names::{is_interpreter, spellings_of_flag, takes_abbreviations};
use ambit_shell::words::SplitLine;

use crate::yaml::Word;

/// Git's options that take the next word, before the subcommand.
const GIT_OPTIONS_WITH_VALUE: [&str; 7] =
    ["-C", "-c", "--git-dir", "--work-tree", "--namespace", "--config-env", "--attr-source"];

/// The characters in the longest usual bundle of flags, such as `-fdx`.
const LONGEST_BUNDLE: usize = 4;

/// A program, then the subcommands, operands and flags that must be present. `*` matches any text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CommandPattern {
    words: Vec<String>,
}

impl CommandPattern {
    /// For restrictions: the program by its base name, flags in any order or bundled.
    /// A script or module counts as the program, whichever interpreter is named before it.
    pub(crate) fn matches(&self, argv: &[String]) -> bool {
        self.matches_program(argv)
            || interpreted(argv).is_some_and(|argv| self.matches_program(argv))
    }

    fn matches_program(&self, argv: &[String]) -> bool {
        let Some((wanted, pattern)) = self.words.split_first() else { return false };
        let Some((program, args)) = argv.split_first() else { return false };
        if self.begins(argv) {
            return true;
        }
        let program = base_name(program);
        if !matches_stars(&base_name(wanted), &program) {
            return false;
        }
        let mut flags = pattern.iter().filter(|word| is_flag(word));
        let operands: Vec<&str> =
            pattern.iter().map(String::as_str).filter(|w| !is_flag(w)).collect();
        flags.all(|flag| has_flag(&program, flag, args)) && has_operands(&program, &operands, args)
    }

    /// For permissions: the command starts with exactly these words.
    pub(crate) fn begins(&self, argv: &[String]) -> bool {
        argv.len() >= self.words.len()
            && self.words.iter().zip(argv).all(|(wanted, word)| matches_stars(wanted, word))
    }

    /// As [`CommandPattern::begins`], with no word to spare.
    pub(crate) fn spells_out(&self, argv: &[String]) -> bool {
        argv.len() == self.words.len() && self.begins(argv)
    }

    /// A command that the pattern matches.
    pub fn example(&self) -> Vec<String> {
        self.words.iter().map(|word| word.replace('*', "x")).collect()
    }
}

/// `deploy.sh prod` in `bash -e deploy.sh prod`.
fn interpreted(argv: &[String]) -> Option<&[String]> {
    let (program, args) = argv.split_first()?;
    if !is_interpreter(&base_name(program)) {
        return None;
    }
    args.get(args.iter().position(|word| !is_flag(word))?..)
}

/// `/usr/bin/Git.exe` is `git`.
pub(crate) fn base_name(program: &str) -> String {
    let name = program.rsplit(['/', '\\']).next().unwrap_or(program).to_lowercase();
    name.strip_suffix(".exe").unwrap_or(&name).to_owned()
}

/// The arguments from git's subcommand on.
pub(crate) fn after_git_options(mut args: &[String]) -> &[String] {
    while let Some(option) = args.first().filter(|word| is_flag(word)) {
        let taken = if GIT_OPTIONS_WITH_VALUE.contains(&option.as_str()) { 2 } else { 1 };
        args = args.get(taken..).unwrap_or_default();
    }
    args
}

fn is_flag(word: &str) -> bool {
    word.starts_with('-') && word != "-" && word != "--"
}

fn has_flag(program: &str, flag: &str, args: &[String]) -> bool {
    let given = || args.iter().take_while(|word| *word != "--").filter(|word| is_flag(word));
    let bundles = || given().filter(|word| !word.starts_with("--"));
    let spelt = |flag: &str| match flag.strip_prefix("--") {
        Some(_) => given().any(|word| {
            let name = word.split('=').next().unwrap_or(word);
            let shortened =
                name.len() > "--".len() && flag.starts_with(name) && takes_abbreviations(program);
            shortened || matches_stars(flag, word) || matches_stars(flag, name)
        }),
        None => bundles().any(|bundle| flag.chars().all(|letter| bundle.contains(letter))),
    };
    let present = |flag: &str| spellings_of_flag(program, flag).into_iter().any(spelt);
    match flag.chars().count() {
        _ if flag.starts_with("--") => present(flag),
        ..=LONGEST_BUNDLE => flag.chars().skip(1).all(|letter| present(&format!("-{letter}"))),
        // Longer than a usual bundle, so perhaps one word, as in `find -delete`.
        _ => spelt(flag) || given().any(|word| matches_stars(flag, word)),
    }
}

/// Operands match in order. The first, if it is a plain word, is a subcommand and must come first.
fn has_operands(program: &str, wanted: &[&str], args: &[String]) -> bool {
    let args = if program == "git" { after_git_options(args) } else { args };
    let Some(first) = wanted.first() else { return true };
    let is_subcommand = first.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_' | ':'));
    let mut may_be_a_value = false;
    let mut rest = args.iter();
    loop {
        let Some(word) = rest.next() else { return false };
        if matches_stars(first, word) {
            break;
        }
        let is_option = word.starts_with(['-', '+']);
        if is_subcommand && !is_option && !may_be_a_value {
            return false;
        }
        may_be_a_value = word.starts_with('-') && !word.contains('=');
    }
    wanted.iter().skip(1).all(|wanted| rest.any(|word| matches_stars(wanted, word)))
}

impl FromStr for CommandPattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |why: &str, help: &str| {
            Err(Error::usage(format!("the command pattern `{text}` {why}")).with_help(help))
        };
        let SplitLine { mut words, unquoted, has_unclosed_quote } =
            SplitLine::of(text.trim().trim_end_matches(":*"));
        for c in unquoted.chars() {
            if "|;&<>".contains(c) {
                let help = "A pattern names one program. Give each its own entry.";
                return refuse("holds a shell operator", help);
            } else if "“”‘’–—".contains(c) {
                return refuse("holds a typographic quote or dash", "Retype it in plain text.");
            }
        }
        if has_unclosed_quote {
            return refuse("has an unclosed quote", "Close it.");
        }
        if words.is_empty() {
            return refuse("is empty", "Name a program, as in `git clean`.");
        }
        // More arguments may always follow.
        words.truncate(words.iter().rposition(|word| word != "*").map_or(1, |last| last + 1));
        Ok(Self { words })
    }
}

impl Word for CommandPattern {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
    }
}

impl fmt::Display for CommandPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.words.iter().map(|word| {
            if word.contains(char::is_whitespace) { text::shell_quote(word) } else { word.into() }
        });
        f.pad(&shown.collect::<Vec<_>>().join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<String> {
        line.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn restrictions_match_arguments_however_they_are_spelt() {
        for (pattern, line, wanted) in [
            ("git clean", "/usr/bin/git -C shop --no-pager clean -fdx", true),
            ("git clean", "git commit -m clean", false),
            ("git clean", "git -C clean status", false),
            ("git clean", "git --no-pager log clean", false),
            ("git clean -fd", "git clean -d -x --force", true),
            ("git clean -fd", "git clean -n -d", false),
            ("git reset --hard", "git reset HEAD~1 --har", true),
            ("git reset --hard", "git reset --h", true),
            ("git reset --hard", "git reset --help", false),
            ("rm -rf", "rm --r --f build", true),
            ("git reset --hard", "git reset -- --hard", false),
            ("git push --force", "git push origin -uf", true),
            ("git push --force", "git push --force-with-lease", false),
            ("git push origin main", "git push -u origin main", true),
            ("git push *", "git push", true),
            ("git push:*", "git push origin", true),
            ("rm -rf", "rm -f -R build", true),
            ("rm -rf /", "rm -rf a /", true),
            ("kubectl delete", "kubectl -n prod delete pod", true),
            ("cargo publish", "cargo +nightly publish", true),
            ("npm publish", "npm run publish", false),
            ("find -delete", "find . -depth -ls", false),
            ("find -delete", "find . -delete", true),
            ("pip* install", "pip3 install x", true),
            ("pip install", "python3.12 -m pip install x", true),
            ("./deploy.sh", "bash -e ./deploy.sh prod", true),
            ("./deploy.sh", "bash lint.sh ./deploy.sh", false),
            ("./deploy.sh", "cat ./deploy.sh", false),
            ("curl *.corp.*", "curl -s https://a.corp.example", true),
        ] {
            let parsed: CommandPattern = pattern.parse().unwrap();
            assert_eq!(parsed.matches(&words(line)), wanted, "{pattern} on {line}");
        }
    }

    #[test]
    fn a_permission_matches_only_as_written() {
        let pattern: CommandPattern = "make docs".parse().unwrap();
        assert!(pattern.begins(&words("make docs -j4")));
        assert!(!pattern.begins(&words("./make docs")));
        assert!(!pattern.begins(&words("make -f evil docs")));
    }

    #[test]
    fn any_pattern_that_parses_matches_its_own_example() {
        let pieces =
            ["git", "rm", " ", " ", " ", "-f", "--force", "-C", "*", "'", "a/b", "é", "--", "="];
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..5000 {
            let text: String = (0..random.usize(..7)).map(|_| pieces[random.usize(..14)]).collect();
            if let Ok(pattern) = text.parse::<CommandPattern>() {
                assert!(pattern.begins(&pattern.example()), "{text}");
                assert!(pattern.matches(&pattern.example()), "{text}");
            }
        }
    }
}
