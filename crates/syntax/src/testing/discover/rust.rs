//! `cargo test`: functions with a test attribute, in modules that the build reaches.

use ambit_domain::RepoPath;

use crate::testing::claim::{Claim, Relation};
use crate::testing::inline::is_test_attribute;
use crate::testing::model::{Guard, LEFT_OUT, SKIPPED, Test};
use crate::testing::retry::Retry;
use crate::testing::role::is_test_path;
use crate::testing::run::{Extent, Place, undecorated};
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term};
use crate::testing::value::{combine, not};

/// Modules within modules are followed this far.
const MODULE_DEPTH: usize = 16;

/// A `cfg` predicate, with `test` set to `testing`.
pub(in crate::testing) fn predicate(written: &Term, testing: bool) -> Term {
    let parts = written.rest(1).iter().map(|part| predicate(part, testing));
    match (written.kind(), written.head()) {
        (Kind::Name, "test") => Term::bool(testing),
        (Kind::Name, "FALSE" | "never" | "disabled") => Term::bool(false),
        (Kind::Call, "not") => not(predicate(&written.kid(1), testing)),
        (Kind::Call, "all") => parts.fold(Term::bool(true), |all, part| combine("&&", all, part)),
        (Kind::Call, "any") => parts.fold(Term::bool(false), |any, part| combine("||", any, part)),
        (Kind::Assign, _) => Term::binary("==", written.kid(0), written.kid(1)),
        _ => written.clone(),
    }
}

/// The condition under which `marks` keep an item out of a test build.
pub(in crate::testing) fn excluded_by(marks: &[Term]) -> Term {
    let conditions = marks
        .iter()
        .filter(|mark| mark.head() == "cfg")
        .map(|mark| not(predicate(&mark.kid(1), true)));
    conditions.fold(Term::bool(false), |any, condition| combine("||", any, condition))
}

/// Whether `marks` keep an item out of every build but a test build.
pub(in crate::testing) fn is_test_only(marks: &[Term]) -> bool {
    let needs_test = |mark: &Term| {
        predicate(&mark.kid(1), false).truth() == Some(false)
            && mark.walk().any(|part| part.text() == "test")
    };
    marks
        .iter()
        .any(|mark| is_test_attribute(mark.head()) || mark.head() == "cfg" && needs_test(mark))
}

/// The items of a product file that tests can call and that are followed: test-only ones, and macros.
pub(in crate::testing) fn test_items(code: &Term) -> Term {
    let (block, _) = undecorated(code);
    let kept = block.kids().iter().filter_map(|statement| match undecorated(statement) {
        (_, marks) if is_test_only(&marks) => Some(statement.clone()),
        (item, _) if item.is(Kind::Namespace) && item.text().starts_with("test") => Some(item),
        (item, _) if item.is(Kind::Namespace) => Some(item.with_origin("product")),
        (item, _) if item.is(Kind::Block) => Some(test_items(&item)),
        (item, _) => (item.is(Kind::Function)
            && item.text().contains("assert")
            && item.text().ends_with('!'))
        .then_some(item),
    });
    Term::block(kept.collect())
}

/// The attributes in force: `cfg_attr(when, a)` gives `a` under a condition.
fn attributes(marks: &[Term]) -> Vec<(Term, Term)> {
    let expand = |mark: &Term| match mark.head() {
        "cfg_attr" => mark
            .rest(2)
            .iter()
            .map(|inner| (inner.clone(), predicate(&mark.kid(1), true), mark.line()))
            .collect(),
        _ => vec![(mark.clone(), Term::bool(true), mark.line())],
    };
    let at_line =
        |(mark, when, line): (Term, Term, u32)| (Term::of(Kind::Marked, [mark]).at(line), when);
    marks
        .iter()
        .flat_map(expand)
        .filter(|(_, when, _)| when.truth() != Some(false))
        .map(at_line)
        .collect()
}

fn exclusions(marks: &[Term]) -> impl Iterator<Item = Guard> {
    marks.iter().filter_map(|mark| {
        Guard::skip(LEFT_OUT, excluded_by(std::slice::from_ref(mark)), mark.line())
    })
}

/// How the build reaches a file.
#[derive(Default)]
pub(in crate::testing) struct Declaration {
    pub(in crate::testing) test_only: bool,
    is_missing: bool,
    skips: Vec<Guard>,
}

fn is_crate_root(path: &RepoPath) -> bool {
    let folder = path.names().rev().nth(1).unwrap_or_default();
    let in_src = path.names().rev().nth(2) == Some("src")
        || path.names().rev().skip(2).any(|name| name == "src");
    matches!(path.file_name(), "lib.rs" | "main.rs" | "build.rs")
        || folder == "bin"
        || matches!(folder, "tests" | "benches" | "examples") && !in_src
}

impl Suite<'_> {
    /// Follows the `mod` declarations that lead to `path`, up to a crate's root.
    pub(in crate::testing) fn declaration(&mut self, path: &RepoPath) -> Declaration {
        let mut declaration = Declaration::default();
        let mut file = path.clone();
        for _ in 0..MODULE_DEPTH {
            if is_crate_root(&file) {
                break;
            }
            let Some((parent, marks)) = self.declarer(&file) else {
                declaration.is_missing = !self.is_named_elsewhere(&file);
                break;
            };
            declaration.test_only |= is_test_only(&marks);
            // A product module that is left out takes its code along with its tests.
            let holds_tests = is_test_only(&marks) || is_test_path(&file);
            declaration.skips.extend(
                exclusions(&marks)
                    .filter(|skip| holds_tests || skip.is_certain())
                    .map(|skip| Guard { line: 1, ..skip }),
            );
            file = parent;
        }
        declaration
    }

    /// The file with the `mod` item for `file`, and that item's attributes.
    fn declarer(&mut self, file: &RepoPath) -> Option<(RepoPath, Vec<Term>)> {
        let module = if file.file_name() == "mod.rs" { file.parent()? } else { file.clone() };
        let (name, folder) = (module.file_name().trim_end_matches(".rs"), module.parent()?);
        let usual = ["mod.rs", "lib.rs", "main.rs", &format!("../{}.rs", folder.file_name())]
            .map(|parent| folder.join(parent));
        let roots = self.tree.below(folder.as_str()).iter().map(|entry| entry.path.clone());
        let roots = roots.filter(|root| {
            root.extension() == Some("rs")
                && root.parent().as_ref() == Some(&folder)
                && is_crate_root(root)
        });
        let wanted = format!("mod {name};");
        for parent in usual.into_iter().flatten().chain(roots).filter(|parent| parent != file) {
            if !self.text(&parent).is_some_and(|text| text.contains(&wanted)) {
                continue;
            }
            let code = self.code(&parent)?;
            let items = code.walk_where(|part| !part.is(Kind::Function)).map(undecorated);
            let mut items = items.filter(|(item, _)| {
                item.is(Kind::Namespace) && item.text() == name && item.kid(0).is(Kind::Empty)
            });
            if let Some((_, marks)) = items.next() {
                return Some((parent, marks));
            }
        }
        None
    }

    /// Whether a manifest, a `#[path]` or a macro nearby may bring in a file that no `mod` declares.
    fn is_named_elsewhere(&mut self, file: &RepoPath) -> bool {
        let nearby = file.ancestors().take(4).flat_map(|folder| {
            ["Cargo.toml", "lib.rs", "main.rs", "mod.rs", &format!("../{}.rs", folder.file_name())]
                .map(|name| folder.join(name))
        });
        let quoted = format!("{}\"", file.file_name());
        nearby.flatten().collect::<Vec<_>>().iter().any(|other| {
            self.text(other)
                .is_some_and(|text| text.contains(&quoted) || text.contains("automod::"))
        })
    }

    pub(in crate::testing) fn rust_tests(&mut self, module: usize) -> Vec<Test> {
        let Some((path, code)) =
            self.modules.get(module).map(|file| (file.path.clone(), file.code.clone()))
        else {
            return Vec::new();
        };
        let declaration = self.declaration(&path);
        let mut tests = Vec::new();
        let mut pending = vec![(code, module, Vec::new(), declaration.skips)];
        while let Some((code, module, scope, mut skips)) = pending.pop() {
            let (item, marks) = undecorated(&code);
            skips.extend(exclusions(&marks));
            if marks.iter().any(|mark| self.discards_its_input(module, mark)) {
                skips.push(Guard::always(LEFT_OUT, code.line()));
            }
            let place = |name: &str| Place {
                module,
                scope: scope.clone(),
                name: name.to_owned(),
                line: item.line(),
            };
            match item.kind() {
                Kind::Block => pending.extend(
                    item.kids()
                        .iter()
                        .rev()
                        .map(|inner| (inner.clone(), module, scope.clone(), skips.clone())),
                ),
                Kind::Namespace if scope.len() < MODULE_DEPTH => {
                    let inner = self
                        .global(module, &format!("mod at {}", item.line()))
                        .and_then(|index| index.text().parse().ok());
                    let scope = scope.iter().cloned().chain([item.text().to_owned()]).collect();
                    pending.push((item.kid(0), inner.unwrap_or(module), scope, skips));
                }
                Kind::Function => {
                    tests.extend(self.rust_test(place(item.text()), &item, &marks, skips))
                }
                Kind::Call if self.declares_tests(module, &item) => {
                    let name = Some(item.kid(1).head().to_owned())
                        .filter(|name| !name.is_empty())
                        .unwrap_or_else(|| item.head().to_owned());
                    tests.push(self.test(place(&name), skips, |this| {
                        let arguments = this.values(item.rest(2));
                        let rows =
                            if arguments.is_empty() { item.rest(1).to_vec() } else { arguments };
                        this.trace.record([Claim::about(
                            Relation::Unknown,
                            Term::call(item.kid(0), rows),
                        )]);
                    }));
                }
                _ => {}
            }
        }
        for test in tests.iter_mut().filter(|_| declaration.is_missing) {
            test.hidden = Some("no `mod` declaration leads to its file");
        }
        tests
    }

    fn discards_its_input(&mut self, module: usize, name: &Term) -> bool {
        let definition = self.global(module, name.text()).filter(|_| name.text().ends_with('!'));
        definition
            .and_then(|value| self.closure_of(&value))
            .is_some_and(|definition| definition.function.kid(1).kids().is_empty())
    }

    /// Whether a macro that is called among a module's items makes a test.
    fn declares_tests(&mut self, module: usize, call: &Term) -> bool {
        let definition = self.global(module, call.head()).and_then(|value| self.closure_of(&value));
        match definition {
            Some(definition) => definition
                .function
                .walk()
                .any(|part| part.is(Kind::Marked) && is_test_only(part.rest(1))),
            None => call.head().contains("test"),
        }
    }

    fn rust_test(
        &mut self,
        place: Place,
        function: &Term,
        marks: &[Term],
        mut skips: Vec<Guard>,
    ) -> Option<Test> {
        let attributes = attributes(marks);
        let named = |name: &'static str| {
            attributes.iter().filter(move |(mark, _)| {
                mark.kid(0).head() == name || mark.kid(0).kid(0).text() == name
            })
        };
        let runs = attributes
            .iter()
            .filter(|(mark, _)| is_test_attribute(mark.kid(0).head()))
            .map(|(_, when)| when.clone());
        let runs =
            runs.reduce(|a, b| if a.opposes(&b) { Term::bool(true) } else { combine("||", a, b) })?;
        skips.extend(Guard::skip(LEFT_OUT, not(runs), function.line()));
        skips.extend(
            named("ignore")
                .filter_map(|(mark, when)| Guard::skip(SKIPPED, when.clone(), mark.line())),
        );
        let mut rows: Vec<_> = named("case")
            .chain(named("test_case"))
            .map(|(mark, _)| mark.kid(0).rest(1).to_vec())
            .collect();
        let cases = attributes
            .iter()
            .map(|(mark, _)| mark.kid(0))
            .filter(|mark| mark.kid(0).origin() == "case");
        rows.extend(cases.map(|mark| mark.rest(1).to_vec()));
        if rows.is_empty() {
            rows.push(Vec::new());
        }
        let panics = named("should_panic")
            .next()
            .map(|(mark, _)| mark.kid(0).parts().find(|part| part.is(Kind::Text)).cloned());
        Some(self.test(place, skips, |this| {
            this.trace.body.retry = marks.iter().find_map(Retry::of_mark);
            let closure = this.closure(function);
            for row in rows {
                let arguments = this.values(&row);
                let run = |this: &mut Self| {
                    drop(this.within(Extent::Function, |this| this.invoke(&closure, arguments)))
                };
                match panics.clone() {
                    Some(message) => {
                        let subject = this.action(Some(&Term::empty()), run);
                        this.trace.record([Claim::raises(
                            subject,
                            Term::empty(),
                            message.unwrap_or_else(Term::empty),
                        )]);
                    }
                    None => run(this),
                }
            }
        }))
    }
}
