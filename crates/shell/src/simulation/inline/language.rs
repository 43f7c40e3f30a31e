//! Reads `languages.txt`, which says all that sets one inline language apart from another.

use std::collections::BTreeMap;

const LANGUAGES: &str = include_str!("languages.txt");

ambit_domain::named_enum! {
    pub(crate) enum Feature as "feature" {
        HashComments = "hash-comments",
        /// `//` and `/* */`.
        SlashComments = "slash-comments",
        RegexLiterals = "regex-literals",
        TripleQuotes = "triple-quotes",
        /// `r"raw"` and `f"{template}"`.
        StringPrefixes = "string-prefixes",
        BacktickTemplates = "backtick-templates",
        BacktickShell = "backtick-shell",
        /// Double quotes fill in `$name` and `#{name}`.
        Interpolation = "interpolation",
        /// `A::b` and `a->b` are `a.b`.
        ArrowMembers = "arrow-members",
        /// A call needs no brackets.
        BareCalls = "bare-calls",
        DotConcatenates = "dot-concatenates",
        /// `open` may take a handle before the path.
        FileHandles = "file-handles",
        /// A command's words are one list, and the other arguments are settings.
        CommandIsOneArgument = "command-is-one-argument",
        /// With `-n` or `-p`, the interpreter reads its operands.
        LoopsOverFiles = "loops-over-files",
        /// `print > FILE`. A number after such a mark is compared, and names no file.
        Redirects = "redirects",
        /// Options of the interpreter set its variables.
        OptionVariables = "option-variables",
        /// What the shell fills into the code at run time is taken for a pattern or a value.
        HolesAreData = "holes-are-data",
    }
}

ambit_domain::named_enum! {
    /// What a call does with its first arguments.
    pub(super) enum CallKind as "kind of call" {
        /// Reads or writes, as its mode says.
        Open = "open",
        Read = "read",
        Write = "write",
        MakeFolder = "mkdir",
        Delete = "delete",
        Copy = "copy",
        Move = "move",
        /// A move, if it is given just a path: `Path.replace`, and not `str.replace`.
        Replace = "replace",
        /// Rewrites its files, if it is told `inplace`.
        Filter = "filter",
        Link = "link",
        ChangeFolder = "cd",
        /// Runs a shell line, or a list of words.
        Run = "run",
        /// Starts a program in a way that is not followed.
        Unseen = "unseen",
        Eval = "eval",
        Network = "net",
        /// A socket's, if the code has one.
        Connect = "connect",
        /// Hands statements to a database.
        Query = "query",
        Wipe = "wipe",
    }
}

#[derive(Default)]
pub(crate) struct InlineLanguage {
    features: Vec<Feature>,
    /// Their patterns and kinds, by the last part of their names.
    pub(super) calls: BTreeMap<&'static str, Vec<(&'static str, CallKind)>>,
    /// The words on its other lines, by their kind.
    lists: BTreeMap<&'static str, Vec<&'static str>>,
}

/// Each line's language, kind and words.
fn lines() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    LANGUAGES.lines().filter(|line| !line.starts_with('#')).filter_map(|line| {
        let mut fields = line.splitn(3, ": ");
        Some((fields.next()?, fields.next()?, fields.next()?))
    })
}

impl InlineLanguage {
    pub(crate) fn named(name: &str) -> Self {
        let mut language = Self::default();
        for (_, kind, words) in lines().filter(|(of, ..)| *of == name || *of == "any") {
            let words = words.split(' ');
            if kind == "features" {
                language.features.extend(words.flat_map(str::parse::<Feature>));
            } else if let Some(&kind) = CallKind::ALL.iter().find(|known| known.name() == kind) {
                for pattern in words {
                    let name = pattern.rsplit(['.', '^']).next().unwrap_or(pattern);
                    language.calls.entry(name).or_default().push((pattern, kind));
                }
            } else {
                language.lists.entry(kind).or_default().extend(words);
            }
        }
        language
    }

    /// The names of the languages whose interpreters take a script as their first operand.
    pub(crate) fn interpreted() -> impl Iterator<Item = &'static str> {
        lines().filter(|(_, kind, _)| *kind == "interpreters").map(|(name, ..)| name)
    }

    /// By a `#!` line; `None` for a shell.
    pub(crate) fn of_interpreter(line: &str) -> Option<Self> {
        let is_named = |programs: &str| programs.split(' ').any(|program| line.contains(program));
        let (name, ..) =
            lines().find(|(_, kind, words)| *kind == "interpreters" && is_named(words))?;
        Some(Self::named(name))
    }

    pub(crate) fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    pub(super) fn list(&self, kind: &str) -> &[&'static str] {
        self.lists.get(kind).map_or(&[], Vec::as_slice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_of_the_table_is_read() {
        let written = LANGUAGES.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        assert_eq!(lines().count(), written.count());
        for (name, kind, words) in lines() {
            let lists = ["fields", "interpreters", "module-prefixes", "path-makers", "temp-makers"];
            let language = InlineLanguage::named(name);
            assert!(language.lists.keys().all(|kind| lists.contains(kind)), "{name}");
            let are_features = words.split(' ').all(|word| Feature::NAMES.contains(&word));
            assert!(kind != "features" || are_features, "{words}");
        }
    }
}
