//! The places in one file where a test is skipped, or ends before it has checked anything.
//!
//! Runners report skips in languages that Ambit does not parse, so this reads text, with one
//! vocabulary for all languages.

mod deciding;
mod statements;

use std::collections::BTreeSet;

use ambit_domain::text::{is_identifier_part, mentions};

use crate::testing::{TestConventions, fits};
pub use deciding::writes_outer_state;
pub use statements::is_comment;
use statements::{BRANCHING, Statement, statements};

/// How far back a skip's condition may start, in statements.
const LOOK_BACK: usize = 30;

/// In lower case, as parts of a statement.
const SKIPPING: [&str; 9] = [
    "skip",
    "runif",
    "#[ignore",
    "pending(",
    "assume",
    "enabledif",
    "disabledif",
    "xit(",
    "xdescribe(",
];
const FAILING: [&str; 9] =
    ["assert", "expect(", ".error", ".fatal", "fail", "panic", "raise ", "throw ", "reject("];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SkipKind {
    /// The runner counts the test as skipped.
    Skip,
    /// The test passes, having checked nothing.
    EmptyPass,
    /// The test is not declared.
    Undeclared,
    /// None of the file's tests starts.
    Unloaded,
}

impl SkipKind {
    pub const ALL: [Self; 4] = [Self::Skip, Self::EmptyPass, Self::Undeclared, Self::Unloaded];
}

pub struct SkipPoint {
    pub kind: SkipKind,
    /// The statements that decide it, itself among them.
    pub condition: String,
    /// What other code calls it by. None, if the runner applies it unasked.
    pub names: Vec<String>,
}

impl SkipPoint {
    pub fn is_conditional(&self) -> bool {
        let marks = ["skipif", "skipunless", "runif", "assume", "skip:", " ? "];
        BRANCHING.iter().any(|word| mentions(&self.condition, word))
            || has_any(&self.condition, &marks)
    }
}

/// A file's statements, and the skip points among them.
pub struct SkipPoints {
    statements: Vec<Statement>,
    pub points: Vec<SkipPoint>,
}

impl SkipPoints {
    pub fn of(text: &str) -> Self {
        let mut code = Self { statements: statements(text), points: Vec::new() };
        code.points = (0..code.statements.len()).filter_map(|index| code.point_at(index)).collect();
        code
    }

    /// `names` with all that is derived from them here, and those of the latter that other files see.
    pub fn derived(
        &self,
        mut names: BTreeSet<String>,
        is_origin: &dyn Fn(&str) -> bool,
    ) -> (BTreeSet<String>, Vec<String>) {
        let mut exported = Vec::new();
        for statement in &self.statements {
            if !is_origin(&statement.text) && !uses(&statement.text, &names) {
                continue;
            }
            let visible = self.names_of(statement);
            names.extend(statement.assigns().into_iter().map(str::to_owned).chain(visible.clone()));
            exported.extend(visible);
        }
        (names, exported)
    }

    /// What other code calls a statement by: the function that it is in, or else what it assigns.
    fn names_of(&self, statement: &Statement) -> Vec<String> {
        let within = self.around(statement).chain([statement]);
        let mut names = within
            .filter(|outer| outer.keyword() != "class")
            .map(|outer| outer.defines().map_or_else(|| outer.assigns(), |name| vec![name]));
        names.find(|names| !names.is_empty()).into_iter().flatten().map(str::to_owned).collect()
    }

    fn around(&self, statement: &Statement) -> impl Iterator<Item = &Statement> {
        statement.parents.iter().filter_map(|index| self.statements.get(*index))
    }

    fn point_at(&self, index: usize) -> Option<SkipPoint> {
        let statement = self.statements.get(index)?;
        let kind = self.kind_at(index, statement)?;
        let mut deciding = self.deciding(index, statement);
        deciding.push(statement);
        let condition = deciding.iter().map(|one| one.text.as_str()).collect::<Vec<_>>().join("\n");
        let is_unasked =
            |name: &String| TestConventions::any_fits(|known| known.applied_unasked, name);
        let mut names = self.names_of(statement);
        let is_automatic =
            statement.parents.iter().any(|outer| self.is_decorated(*outer, "autouse"));
        if is_automatic
            || names.iter().any(is_unasked)
                && !self.around(statement).any(|outer| outer.keyword() == "class")
        {
            names.clear();
        } else {
            // Tests inherit one from their base class.
            let classes = self.around(statement).chain(self.decorated_by(index));
            names.extend(classes.filter_map(Statement::defines).map(str::to_owned));
        }
        Some(SkipPoint { kind, condition, names })
    }

    fn kind_at(&self, index: usize, statement: &Statement) -> Option<SkipKind> {
        if self.is_test_at(index) && self.around(statement).any(Statement::is_branch) {
            return Some(SkipKind::Undeclared);
        }
        if matches!(statement.keyword(), "import" | "from" | "use") || statement.defines().is_some()
        {
            return None;
        }
        let code = without_strings(&statement.text);
        if has_any(&code, &["collect_ignore", "exit(0)"]) {
            return Some(SkipKind::Unloaded);
        }
        if skips(&code) {
            return Some(SkipKind::Skip);
        }
        let is_in_test = statement.parents.iter().any(|outer| self.is_test_at(*outer));
        let checks_nothing =
            self.returns_early(index, statement) || self.is_all_that_is_checked(statement);
        (is_in_test && checks_nothing).then_some(SkipKind::EmptyPass)
    }

    fn returns_early(&self, index: usize, statement: &Statement) -> bool {
        let branches = |one: &Statement| BRANCHING.iter().any(|word| mentions(&one.text, word));
        let parent = self.around(statement).last().filter(|parent| !starts_a_test(parent));
        let before = self.statements.get(index.wrapping_sub(1));
        // Leaving after a failure hides nothing.
        let has_failed = parent.is_some_and(Statement::is_branch)
            && before.is_some_and(|one| {
                one.parents == statement.parents && has_any(&without_strings(&one.text), &FAILING)
            });
        returns_nothing(&statement.text)
            && (branches(statement) || parent.is_some_and(branches))
            && !has_failed
    }

    /// Whether it is an assertion in a branch that has no alternative, in a test that asserts nowhere else.
    fn is_all_that_is_checked(&self, statement: &Statement) -> bool {
        let asserts = |one: &Statement| has_any(&one.text, &["assert", "expect("]);
        let [.., test, branch] = statement.parents[..] else { return false };
        let body =
            self.statements.iter().skip(test + 1).take_while(|one| one.parents.contains(&test));
        self.is_test_at(test)
            && self.statements.get(branch).is_some_and(Statement::is_branch)
            && asserts(statement)
            && body.filter(|one| asserts(one)).all(|one| one.parents.contains(&branch))
    }

    /// The earlier statements that decide whether this one is reached.
    fn deciding(&self, index: usize, statement: &Statement) -> Vec<&Statement> {
        let mut found = Vec::new();
        for (at, parent) in statement.parents.iter().zip(self.around(statement)) {
            if parent.defines().is_some() || starts_a_test(parent) {
                continue;
            }
            found.push(parent);
            if matches!(parent.keyword(), "except" | "catch" | "rescue" | "else" | "elif") {
                for one in self.statements.iter().take(*at).rev().take(LOOK_BACK) {
                    found.push(one);
                    if one.indent <= parent.indent
                        && matches!(one.keyword(), "try" | "if" | "begin")
                    {
                        break;
                    }
                }
            }
        }
        // `if ready: return`, and then the skip.
        let outermost = statement.parents.first().copied().unwrap_or(index);
        let first = outermost.max(index.saturating_sub(LOOK_BACK));
        for pair in self.statements.get(first..index).unwrap_or_default().windows(2) {
            if let [test, exit] = pair
                && test.keyword() == "if"
                && exit.keyword() == "return"
                && statement.parents.starts_with(&test.parents)
            {
                found.push(test);
            }
        }
        found
    }

    fn is_test_at(&self, index: usize) -> bool {
        self.statements.get(index).is_some_and(|statement| {
            starts_a_test(statement)
                || statement.keyword() == "macro_rules"
                || statement.keyword() != "class"
                    && statement.defines().is_some()
                    && ["test]", "::test("].iter().any(|mark| self.is_decorated(index, mark))
        })
    }

    fn is_decorated(&self, index: usize, with: &str) -> bool {
        let before = self.statements.get(..index).unwrap_or_default().iter().rev();
        before.take_while(|one| one.is_decorator()).any(|one| one.text.contains(with))
    }

    /// What the decorator at `index` stands before.
    fn decorated_by(&self, index: usize) -> Option<&Statement> {
        let (first, rest) = self.statements.get(index..)?.split_first()?;
        if first.is_decorator() { rest.iter().find(|one| !one.is_decorator()) } else { None }
    }
}

fn starts_a_test(statement: &Statement) -> bool {
    let calls = ["test(*", "it(*", "describe(*", "t.Run(*", "t.test(*"];
    match statement.defines() {
        Some(name) => statement.keyword() != "class" && name.to_lowercase().starts_with("test"),
        None => fits(calls, statement.text.trim_start_matches("await ")),
    }
}

fn returns_nothing(text: &str) -> bool {
    let Some((_, value)) = text.rsplit_once("return") else { return false };
    mentions(text, "return")
        && matches!(value.trim_matches([' ', ';', ',', '}']), "" | "Ok(())" | "None" | "done()")
}

pub fn has_any(text: &str, parts: &[&str]) -> bool {
    let text = text.to_lowercase();
    parts.iter().any(|part| text.contains(part))
}

pub fn uses(text: &str, names: &BTreeSet<String>) -> bool {
    !names.is_empty() && text.split(|c| !is_identifier_part(c)).any(|word| names.contains(word))
}

/// `println!("skipping")` skips nothing.
fn without_strings(text: &str) -> String {
    text.split(['"', '\'', '`']).step_by(2).collect()
}

/// Iterators and queries skip too, by a count.
fn skips(code: &str) -> bool {
    let is_counted = |(_, rest): (&str, &str)| rest.starts_with(|c: char| c.is_ascii_digit());
    has_any(code, &SKIPPING)
        && !has_any(code, &["skip=", "skip_while"])
        && !code.split_once("skip(").is_some_and(is_counted)
}
