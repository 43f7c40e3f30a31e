//! The places where tests stand down, and what each depends on.
//!
//! A guard skips a test, or ends it before it has checked anything. Its condition depends on a
//! variable if it mentions that, or a name whose value comes from that, through any helper.

use std::collections::BTreeSet;

use super::statements::{Statement, statements};
use crate::checks::needs::{is_name_part, mentions, reads};

/// How many names a value is followed through.
const HOPS: usize = 4;
/// How far back a guard's condition may start, in statements.
const LOOK_BACK: usize = 30;

/// In lower case, as parts of a statement.
const SKIPPING: [&str; 10] = [
    "skip",
    "runif",
    "#[ignore",
    "collect_ignore",
    "pending(",
    "assume",
    "enabledif",
    "disabledif",
    "xit(",
    "xdescribe(",
];
const BRANCHING: [&str; 9] =
    ["if", "elif", "else", "unless", "match", "except", "catch", "rescue", "Err"];
const FAILING: [&str; 9] =
    ["assert", "expect(", ".error", ".fatal", "fail", "panic", "raise ", "throw ", "reject("];
const CONNECTING: [&str; 8] =
    ["connect", "dial", "socket", ".ping", "urlopen", "fetch(", "localhost", "127.0.0.1"];
/// What a skip that has nothing to do with a server asks about.
const LOCAL_MATTERS: [&str; 12] = [
    "platform", "version", "import", "os.name", "goos", "goarch", "short()", "which(", "lookpath",
    "windows", "env", "option",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The runner counts the test as skipped.
    Skip,
    /// The runner sees a pass, or no test at all.
    Silent,
}

struct Guard {
    kind: Kind,
    /// The statements that decide it, itself among them.
    condition: String,
    /// What other code calls it by. None, if the runner applies it unasked.
    names: Vec<String>,
}

/// One file of test code, or one that it draws on.
pub(super) struct Code {
    pub text: String,
    statements: Vec<Statement>,
    guards: Vec<Guard>,
}

/// A file of tests, with all that it draws on.
pub(super) struct Suite<'a> {
    pub tests: &'a Code,
    /// Helpers and settings.
    pub support: Vec<&'a Code>,
    /// Product code that either imports.
    pub product: Vec<&'a Code>,
}

impl Suite<'_> {
    pub(super) fn has_guard(&self, kind: Kind) -> bool {
        self.is_guarded(kind, &|_, _| true)
    }

    pub(super) fn waits_for_variable(&self, kind: Kind, variable: &str) -> bool {
        self.depends_on(kind, &|text| reads(text, variable))
    }

    /// Whether a guard may be what tried the server at `place`, a port or a path.
    pub(super) fn waits_for_server(&self, kind: Kind, place: &str) -> bool {
        // Client libraries know their own ports, so any skip that is about nothing else is suspect.
        let is_open_ended = |_: &Code, guard: &Guard| {
            let is_conditional = BRANCHING.iter().any(|word| mentions(&guard.condition, word))
                || has_any(
                    &guard.condition,
                    &["skipif", "skipunless", "runif", "assume", "skip:", " ? "],
                );
            is_conditional && !has_any(&guard.condition, &LOCAL_MATTERS)
        };
        self.depends_on(kind, &|text| mentions(text, place) || has_any(text, &CONNECTING))
            || kind == Kind::Skip && self.is_guarded(kind, &is_open_ended)
    }

    fn depends_on(&self, kind: Kind, is_origin: &dyn Fn(&str) -> bool) -> bool {
        // A test may well return early on what the product did, and mean no skip by it.
        let product = self.product.iter().filter(|_| kind == Kind::Skip);
        let files: Vec<_> =
            self.support.iter().chain(product).copied().chain([self.tests]).collect();
        if !files.iter().any(|code| is_origin(&code.text)) {
            return false;
        }
        let shared = spread(&files, BTreeSet::new(), is_origin);
        self.is_guarded(kind, &|code, guard| {
            let names = code.derived(shared.clone(), is_origin).0;
            is_origin(&guard.condition) || uses(&guard.condition, &names)
        })
    }

    /// Whether the tests have a guard that `fits`, or call on one among their helpers.
    fn is_guarded(&self, kind: Kind, fits: &dyn Fn(&Code, &Guard) -> bool) -> bool {
        let fits = |code: &Code, guard: &Guard| guard.kind == kind && fits(code, guard);
        if self.tests.guards.iter().any(|guard| fits(self.tests, guard)) {
            return true;
        }
        let mut names = BTreeSet::new();
        for code in &self.support {
            for guard in code.guards.iter().filter(|guard| fits(code, guard)) {
                if guard.names.is_empty() {
                    return true;
                }
                names.extend(guard.names.iter().cloned());
            }
        }
        !names.is_empty() && uses(&self.tests.text, &spread(&self.support, names, &|_| false))
    }
}

/// `names`, with the names that `files` export whose values come from them or from an origin.
fn spread(
    files: &[&Code],
    mut names: BTreeSet<String>,
    is_origin: &dyn Fn(&str) -> bool,
) -> BTreeSet<String> {
    for _ in 0..HOPS {
        let known = names.len();
        for code in files {
            names.extend(code.derived(names.clone(), is_origin).1);
        }
        if names.len() == known {
            break;
        }
    }
    names
}

impl Code {
    pub(super) fn read(text: String) -> Self {
        let mut code = Self { statements: statements(&text), text, guards: Vec::new() };
        code.guards = (0..code.statements.len()).filter_map(|index| code.guard_at(index)).collect();
        code
    }

    /// `names` with all that is derived from them here, and those of the latter that other files see.
    fn derived(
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
        let mut functions = within.filter(|outer| outer.keyword() != "class").filter_map(|outer| {
            outer
                .defines()
                .map(|name| vec![name])
                .or_else(|| Some(outer.assigns()).filter(|names| !names.is_empty()))
        });
        let names = functions.next().unwrap_or_default();
        names.into_iter().map(str::to_owned).collect()
    }

    fn around<'a>(&'a self, statement: &'a Statement) -> impl Iterator<Item = &'a Statement> {
        statement.parents.iter().filter_map(|index| self.statements.get(*index))
    }

    fn guard_at(&self, index: usize) -> Option<Guard> {
        let statement = self.statements.get(index)?;
        let kind = self.kind_at(index, statement)?;
        let mut deciding: Vec<_> = self.deciding(index, statement).collect();
        deciding.push(statement);
        let condition = deciding.iter().map(|one| one.text.as_str()).collect::<Vec<_>>().join("\n");
        let is_unasked = |name: &String| {
            ["pytest_", "TestMain", "collect_ignore", "pytestmark", "setUp"]
                .iter()
                .any(|start| name.starts_with(start))
        };
        let mut names = self.names_of(statement);
        let is_automatic =
            statement.parents.iter().any(|outer| self.is_decorated(*outer, "autouse"));
        if is_automatic
            || names.iter().any(is_unasked)
                && !self.around(statement).any(|outer| outer.keyword() == "class")
        {
            names.clear();
        } else {
            // Tests inherit a guard from their base class.
            let classes = self.around(statement).chain(self.decorated_by(index));
            names.extend(classes.filter_map(Statement::defines).map(str::to_owned));
        }
        Some(Guard { kind, condition, names })
    }

    fn kind_at(&self, index: usize, statement: &Statement) -> Option<Kind> {
        let text = statement.text.as_str();
        if matches!(statement.keyword(), "import" | "from" | "use") || statement.defines().is_some()
        {
            return None;
        }
        if has_any(&without_strings(text), &SKIPPING)
            && !text.contains("exit(")
            && !text.contains("Exit(")
        {
            return Some(Kind::Skip);
        }
        let branches = |one: &Statement| BRANCHING.iter().any(|word| mentions(&one.text, word));
        let parent = self.around(statement).last();
        let is_in_branch = parent.is_some_and(|parent| BRANCHING.contains(&parent.keyword()));
        let is_conditional = branches(statement)
            || parent.is_some_and(|parent| branches(parent) && !starts_a_test(parent));
        let is_in_test = statement.parents.iter().any(|outer| self.is_test_at(*outer));
        let leaves = has_any(text, &["exit(0)"]) || is_in_test && returns_nothing(text);
        // Leaving after a failure hides nothing.
        let before = self
            .statements
            .get(index.wrapping_sub(1))
            .filter(|one| one.parents == statement.parents);
        let has_failed = before
            .is_some_and(|one| is_in_branch && has_any(&without_strings(&one.text), &FAILING));
        let is_optional_test = is_in_branch && self.is_test_at(index);
        let is_optional_check =
            is_in_branch && is_in_test && self.is_all_that_is_checked(index, statement);
        (leaves && is_conditional && !has_failed || is_optional_test || is_optional_check)
            .then_some(Kind::Silent)
    }

    /// Whether it is an assertion in a branch that has no alternative, in a test that asserts nowhere else.
    fn is_all_that_is_checked(&self, index: usize, statement: &Statement) -> bool {
        let asserts = |one: &Statement| has_any(&one.text, &["assert", "expect("]);
        let [.., test, branch] = statement.parents[..] else { return false };
        let body =
            self.statements.iter().skip(test + 1).take_while(|one| one.parents.contains(&test));
        self.is_test_at(test)
            && index > branch
            && asserts(statement)
            && body.filter(|one| asserts(one)).all(|one| one.parents.contains(&branch))
    }

    /// The earlier statements that decide whether this one is reached.
    fn deciding<'a>(
        &'a self,
        index: usize,
        statement: &'a Statement,
    ) -> impl Iterator<Item = &'a Statement> {
        let mut found = Vec::new();
        for (at, parent) in statement.parents.iter().zip(self.around(statement)) {
            if parent.defines().is_some() || starts_a_test(parent) {
                continue;
            }
            found.push(parent);
            if matches!(parent.keyword(), "except" | "catch" | "rescue" | "else" | "elif") {
                let earlier = self.statements.iter().take(*at).rev().take(LOOK_BACK);
                for one in earlier {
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
        let first = statement
            .parents
            .first()
            .map_or(index, |outer| *outer)
            .max(index.saturating_sub(LOOK_BACK));
        for pair in self.statements.get(first..index).unwrap_or_default().windows(2) {
            if let [test, exit] = pair
                && test.keyword() == "if"
                && exit.keyword() == "return"
                && statement.parents.starts_with(&test.parents)
            {
                found.push(test);
            }
        }
        found.into_iter()
    }

    fn is_test_at(&self, index: usize) -> bool {
        self.statements.get(index).is_some_and(|statement| {
            starts_a_test(statement)
                || statement.keyword() == "macro_rules"
                || statement.keyword() != "class"
                    && statement.defines().is_some()
                    && self.is_decorated(index, "test]")
        })
    }

    fn is_decorated(&self, index: usize, with: &str) -> bool {
        let before = self.statements.get(..index).unwrap_or_default().iter().rev();
        before.take_while(|one| one.is_decorator()).any(|one| one.text.contains(with))
    }

    /// What the decorator at `index` stands before.
    fn decorated_by(&self, index: usize) -> Option<&Statement> {
        let rest = self
            .statements
            .get(index..)
            .filter(|rest| rest.first().is_some_and(Statement::is_decorator))?;
        rest.iter().find(|one| !one.is_decorator())
    }
}

fn starts_a_test(statement: &Statement) -> bool {
    match statement.defines() {
        Some(name) => statement.keyword() != "class" && name.to_lowercase().starts_with("test"),
        None => {
            let call = statement.text.trim_start_matches("await ");
            ["test(", "it(", "describe(", "t.Run(", "t.test("]
                .iter()
                .any(|start| call.starts_with(start))
        }
    }
}

fn returns_nothing(text: &str) -> bool {
    let value =
        text.rsplit_once("return").filter(|_| mentions(text, "return")).map(|(_, value)| value);
    value.is_some_and(|value| {
        matches!(value.trim_matches([' ', ';', ',', '}']), "" | "Ok(())" | "None" | "done()")
    })
}

fn has_any(text: &str, parts: &[&str]) -> bool {
    let text = text.to_lowercase();
    parts.iter().any(|part| text.contains(part))
}

fn uses(text: &str, names: &BTreeSet<String>) -> bool {
    !names.is_empty() && text.split(|c| !is_name_part(c)).any(|word| names.contains(word))
}

/// `println!("skipping")` skips nothing.
fn without_strings(text: &str) -> String {
    text.split(['"', '\'', '`']).step_by(2).collect()
}
