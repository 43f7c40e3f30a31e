//! The expression that `find` is given: which files it takes, and what it does to them.

use ambit_domain::limits::SHELL_DEPTH;
use ambit_domain::wildcard;

use crate::effect::ListedPath;
use crate::path_text;
use crate::value::Value;

/// A `find` expression, as far as names and kinds decide it.
pub(super) enum FindTest {
    All(Vec<FindTest>),
    Any(Vec<FindTest>),
    Not(Box<FindTest>),
    Name(String),
    Path(String),
    IsFolder(bool),
    Always,
    /// Depends on something else, such as a time or a size.
    Unknown,
    Prune,
    /// Prints, deletes or runs a command.
    Act,
}

#[derive(Default)]
pub(super) struct Visit {
    pub(super) file: ListedPath,
    pub(super) may_act: bool,
    pub(super) is_pruned: bool,
}

impl FindTest {
    /// `None` when it could go either way. `is_certain` says that the test is surely reached.
    pub(super) fn holds(&self, visit: &mut Visit, is_certain: bool) -> Option<bool> {
        match self {
            Self::All(tests) | Self::Any(tests) => {
                let stops_at = matches!(self, Self::Any(_));
                let mut is_open = false;
                for test in tests {
                    match test.holds(visit, is_certain && !is_open) {
                        Some(result) if result == stops_at => return Some(stops_at),
                        result => is_open |= result.is_none(),
                    }
                }
                if is_open { None } else { Some(!stops_at) }
            }
            Self::Not(test) => test.holds(visit, is_certain).map(|holds| !holds),
            Self::Name(pattern) => {
                Some(wildcard::matches(pattern, path_text::base_name(&visit.file.path)))
            }
            Self::Path(pattern) => Some(wildcard::matches(pattern, &visit.file.path)),
            Self::IsFolder(wanted) => Some(visit.file.is_folder == *wanted && !visit.file.is_link),
            Self::Always => Some(true),
            Self::Unknown => None,
            Self::Prune => {
                visit.is_pruned |= is_certain;
                Some(true)
            }
            Self::Act => {
                visit.may_act = true;
                Some(true)
            }
        }
    }
}

/// Reads an expression, and gathers what it does.
#[derive(Default)]
pub(super) struct Expression<'v> {
    pub(super) words: &'v [Value],
    pub(super) least_depth: usize,
    pub(super) most_depth: Option<usize>,
    /// The first name that it looks for.
    pub(super) sought: Option<String>,
    pub(super) acts: bool,
    pub(super) deletes: bool,
    pub(super) commands: Vec<&'v [Value]>,
    /// One of them runs in the file's own folder, with more arguments than the file.
    pub(super) acts_from_own_folder: bool,
    pub(super) reports: Vec<&'v Value>,
    /// Words that could be any test or action.
    pub(super) unknown: Vec<&'v Value>,
    pub(super) is_too_deep: bool,
}

impl<'v> Expression<'v> {
    fn next(&mut self) -> Option<&'v Value> {
        self.words.split_off_first()
    }

    fn eat(&mut self, any: &[&str]) -> bool {
        let is_next = self.words.first().is_some_and(|word| any.iter().any(|text| word.is(text)));
        is_next && self.next().is_some()
    }

    pub(super) fn alternatives(&mut self, depth: usize) -> FindTest {
        let mut alternatives = vec![Vec::new()];
        while !self.words.is_empty() && !self.eat(&[")"]) {
            if self.eat(&["-o", "-or", ","]) {
                alternatives.push(Vec::new());
            } else if let Some(tests) = alternatives.last_mut() {
                tests.push(self.primary(depth));
            }
        }
        FindTest::Any(alternatives.into_iter().map(FindTest::All).collect())
    }

    fn primary(&mut self, depth: usize) -> FindTest {
        let Some(word) = self.next() else { return FindTest::Unknown };
        if depth >= SHELL_DEPTH {
            self.is_too_deep = true;
            return FindTest::Unknown;
        }
        let name = word.text.as_str();
        match name {
            "(" => self.alternatives(depth + 1),
            "!" | "-not" => {
                let sought = self.sought.clone();
                let test = self.primary(depth + 1);
                self.sought = sought;
                FindTest::Not(Box::new(test))
            }
            "-name" | "-iname" | "-path" | "-wholename" | "-ipath" => {
                let Some(pattern) = self.next().and_then(Value::known) else {
                    return FindTest::Unknown;
                };
                let pattern =
                    if name.starts_with("-i") { either_case(pattern) } else { pattern.to_owned() };
                if name.ends_with("path") || name == "-wholename" {
                    return FindTest::Path(pattern);
                }
                self.sought.get_or_insert_with(|| pattern.clone());
                FindTest::Name(pattern)
            }
            "-type" => match self.next().and_then(Value::known) {
                Some(kind @ ("d" | "f")) => FindTest::IsFolder(kind == "d"),
                _ => FindTest::Unknown,
            },
            "-maxdepth" | "-mindepth" => {
                let number = self.next().and_then(|number| number.text.parse().ok());
                match name {
                    "-maxdepth" => self.most_depth = number,
                    _ => self.least_depth = number.unwrap_or(0),
                }
                FindTest::Always
            }
            "-prune" => FindTest::Prune,
            "-a" | "-and" | "-true" | "-depth" | "-xdev" => FindTest::Always,
            "-exec" | "-execdir" | "-ok" | "-okdir" => {
                let length =
                    self.words.iter().take_while(|word| !word.is(";") && !word.is("+")).count();
                let command = self.words.split_off(..length).unwrap_or_default();
                self.commands.push(command);
                self.acts_from_own_folder |=
                    name.ends_with("dir") && length > ["PROGRAM", "{}"].len();
                self.next();
                self.act()
            }
            "-delete" | "-print" | "-print0" | "-ls" => {
                self.deletes |= name == "-delete";
                self.act()
            }
            "-fprint" | "-fprint0" | "-fprintf" | "-fls" => {
                let report = self.next();
                self.reports.extend(report);
                self.act()
            }
            _ => {
                if word.is_hidden() {
                    self.unknown.push(word);
                }
                let has_value = |next: &Value| !next.prefix().starts_with(['-', '(', ')', '!']);
                if name.starts_with('-') && self.words.first().is_some_and(has_value) {
                    self.next();
                }
                FindTest::Unknown
            }
        }
    }

    fn act(&mut self) -> FindTest {
        self.acts = true;
        FindTest::Act
    }
}

fn either_case(pattern: &str) -> String {
    if pattern.contains('[') {
        return pattern.to_owned();
    }
    let class = |c: char| match (c.to_ascii_lowercase(), c.to_ascii_uppercase()) {
        (lower, upper) if lower != upper => format!("[{lower}{upper}]"),
        _ => c.to_string(),
    };
    pattern.chars().map(class).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An expression about the file `a`, and whether it holds.
    fn written(random: &mut fastrand::Rng, depth: usize) -> (String, bool) {
        if depth == 0 {
            let tests =
                [("-name a", true), ("-iname [b]", false), ("-type f", true), ("-type d", false)];
            return random.choice(tests).map(|(text, holds)| (text.to_owned(), holds)).unwrap();
        }
        let [(a, x), (b, y), (c, z)] = [0; 3].map(|_| written(random, depth - 1));
        match random.usize(..3) {
            0 => (format!("( {a} -o {b} {c} )"), x || y && z),
            1 => (format!("( {a} -a {b} -or {c} )"), x && y || z),
            _ => (format!("( ! {a} {b} )"), !x && y),
        }
    }

    #[test]
    fn any_expression_has_the_precedence_that_find_gives_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let file = ListedPath { path: "./a".to_owned(), ..ListedPath::default() };
        let mut visit = Visit { file, ..Visit::default() };
        for _ in 0..300 {
            let (text, holds) = written(&mut random, 3);
            let words: Vec<_> = text.split(' ').map(Value::typed).collect();
            let test = Expression { words: &words, ..Expression::default() }.alternatives(0);
            assert_eq!(test.holds(&mut visit, true), Some(holds), "{text}");
        }
    }
}
