//! The command lines of the tools that detected checks run.

use ambit_domain::RepoPath;
use ambit_domain::wildcard::matches_stars;

use super::own_commands::{Detector, Flag, OwnCommand};

/// In the lists of flags, a last `=` marks one that takes a value, and a last `*` any ending.
pub(crate) struct ToolSyntax {
    /// The names under which it has these flags.
    pub names: &'static [&'static str],
    /// Tools that do its work under flags of their own.
    pub substitutes: &'static [&'static str],
    /// Flags that say what is judged, or how strictly.
    pub copied: &'static str,
    /// Flags that only report, hurry or mend. Leaving them out is no news.
    pub immaterial: &'static str,
    /// Flags whose value is a file, without which the tool would not start.
    pub file_flags: &'static str,
    /// Flags of which each adds tests, so the ones that two runs share would select too few.
    pub adding_flags: &'static [&'static str],
    /// A flag that names no path means the same in whichever folder it is given.
    pub flags_hold_anywhere: bool,
    /// `-Dvalue` is a flag and its value.
    pub joins_short_flags: bool,
    pub runs_tests: bool,
    /// How it takes a folder below the project, if not as a plain path.
    pub spell_folder: Option<fn(&str) -> String>,
    /// Whether an operand names tests of the project, for a tool that takes such labels and not paths.
    pub has_label: Option<fn(&Detector<'_>, &RepoPath, &str) -> bool>,
    /// It finds those tests even when it is started in a folder above the project.
    pub finds_labels_from_above: bool,
    /// Gives one form to arguments that have several.
    pub normalise: fn(&mut Arguments),
}

/// Immaterial to every tool.
const COMMON: &str =
    "-- -q -qq -v -vv -vvv --quiet --verbose --color= --check --diff --no-cache --cache-dir=";
/// A command's arguments, sorted out.
#[derive(Default)]
pub(crate) struct Arguments {
    pub flags: Vec<Flag>,
    pub operands: Vec<String>,
    /// Arguments after an unknown flag, which may be its value.
    pub doubtful: Vec<String>,
    pub omitted: Vec<String>,
}

impl ToolSyntax {
    pub(crate) const PLAIN: Self = Self {
        names: &[],
        substitutes: &[],
        copied: "",
        immaterial: "",
        file_flags: "",
        adding_flags: &[],
        flags_hold_anywhere: false,
        joins_short_flags: true,
        runs_tests: false,
        spell_folder: None,
        has_label: None,
        finds_labels_from_above: false,
        normalise: |_| {},
    };

    /// A path below the project, as the tool takes it.
    pub(super) fn spell(&self, path: &str, is_file: bool) -> String {
        match self.spell_folder {
            Some(spell) if !is_file => spell(path),
            _ if path.is_empty() => ".".to_owned(),
            _ if path.starts_with(['-', '@']) => format!("./{path}"),
            _ => path.to_owned(),
        }
    }

    /// `None` unless the command runs this tool or a substitute, whose arguments say nothing.
    pub(super) fn arguments_of(&self, command: &OwnCommand) -> Option<Arguments> {
        let (tool, mut found) = (command.tool.as_str(), Arguments::default());
        if !self.names.contains(&tool) {
            return if self.substitutes.contains(&tool) { Some(found) } else { None };
        }
        let mut words = command.arguments.iter().peekable();
        while let Some(word) = words.next() {
            if !word.starts_with('-') {
                // A variable by itself most often holds more flags, or nothing.
                let is_extra = word.starts_with('$') && !word.contains(['/', '(']);
                if !is_extra {
                    found.operands.push(word.clone());
                }
                continue;
            }
            let (flag, joined) = self.split(word);
            let mut next = || words.next_if(|next| !next.starts_with('-')).cloned();
            let Some((is_copied, takes_value)) = self.look_up(flag) else {
                if joined.is_none() {
                    found.doubtful.extend(next());
                }
                found.omitted.push(flag.to_owned());
                continue;
            };
            let value =
                if takes_value && joined.is_none() { next() } else { joined.map(str::to_owned) };
            let is_fixed = match &value {
                Some(value) => takes_value && !value.is_empty() && !has_variable(value),
                None => !takes_value && !has_variable(flag),
            };
            if is_copied && is_fixed {
                found.flags.push((flag.to_owned(), value));
            } else if is_copied {
                found.omitted.push(flag.to_owned());
            }
        }
        (self.normalise)(&mut found);
        Some(found)
    }

    /// A flag, and the value that is joined to it as in `--ignore=a` or `-Dwarnings`.
    fn split<'w>(&self, word: &'w str) -> (&'w str, Option<&'w str>) {
        let is_short = self.joins_short_flags && !word.starts_with("--");
        let short = word.split_at_checked(2).filter(|(flag, value)| {
            is_short && !value.is_empty() && self.look_up(flag).is_some_and(|(_, valued)| valued)
        });
        match short.or_else(|| word.split_once('=')) {
            Some((flag, value)) => (flag, Some(value.trim_start_matches('='))),
            None => (word, None),
        }
    }

    /// Whether the flag is copied, and whether it takes a value.
    fn look_up(&self, flag: &str) -> Option<(bool, bool)> {
        let fits = |known: &&str| matches_stars(known.trim_end_matches('='), flag);
        let lists = [(true, self.copied), (false, self.immaterial), (false, COMMON)];
        lists.into_iter().find_map(|(is_copied, list)| {
            Some((is_copied, list.split_whitespace().find(fits)?.ends_with('=')))
        })
    }
}

/// The `$` that ends a pattern is none.
pub(crate) fn has_variable(word: &str) -> bool {
    word.split('$').skip(1).any(|after| !after.is_empty() && !after.starts_with([')', '|']))
}
