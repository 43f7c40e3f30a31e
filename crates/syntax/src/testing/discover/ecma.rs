//! Jest, Vitest, Mocha, AVA, tap and `node:test`: tests are declared by calls, as a file loads.

use std::collections::HashMap;
use std::rc::Rc;

use crate::testing::claim::{Claim, Relation};
use crate::testing::model::{EXPECTED_TO_FAIL, Guard, SKIPPED, Test};
use crate::testing::retry::Retry;
use crate::testing::role::{Role, role};
use crate::testing::run::{Extent, Place, rows_of};
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term, nth, option};
use crate::testing::value::not;

/// A test or a hook, as declared. It is followed once the whole file has loaded.
#[derive(Clone)]
pub(in crate::testing) struct Declared {
    group: Group,
    /// `None` for a hook.
    title: Option<String>,
    line: u32,
    skips: Vec<Guard>,
    function: Term,
    /// The table of `.each`.
    rows: Option<Term>,
    arguments: Vec<Term>,
    runs_after: bool,
}

/// The `describe` blocks around a declaration.
#[derive(Clone, Default)]
pub(in crate::testing) struct Group {
    titles: Rc<Vec<String>>,
    /// One for each block. Blocks may share a title, and do not share hooks.
    ids: Rc<Vec<usize>>,
    /// The line of the `.only` that singles it out.
    focus: Option<u32>,
    retry: Option<Retry>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Declares {
    Test,
    Group,
    Before,
    After,
}

fn declares(name: &str) -> Option<Declares> {
    Some(match name {
        "test" | "it" | "specify" | "xit" | "xtest" | "xspecify" | "fit" | "ava" | "tape" => {
            Declares::Test
        }
        "describe" | "suite" | "context" | "xdescribe" | "xcontext" | "fdescribe" => {
            Declares::Group
        }
        "before" | "beforeEach" | "beforeAll" => Declares::Before,
        "after" | "afterEach" | "afterAll" => Declares::After,
        _ => return None,
    })
}

/// The skips that an options object among `arguments` asks for.
pub(in crate::testing) fn skips_in(arguments: &[Term], line: u32) -> Vec<Guard> {
    let reasons = [
        ("skip", SKIPPED),
        ("ignore", SKIPPED),
        ("todo", EXPECTED_TO_FAIL),
        ("fails", EXPECTED_TO_FAIL),
        ("expectFailure", EXPECTED_TO_FAIL),
    ];
    let options = arguments.split(|argument| argument.is(Kind::Closure)).next().unwrap_or_default();
    reasons
        .into_iter()
        .filter_map(|(name, what)| Guard::skip(what, option(options, &[name])?.plain(), line))
        .collect()
}

/// The skips that the modifiers of a callee such as `test.skipIf(slow).each(rows)` ask for.
fn skips_on(callee: &Term, line: u32) -> Vec<Guard> {
    let mut skips = Vec::new();
    let mut link = callee.clone();
    while !link.is(Kind::Empty) {
        skips.extend(match (link.kind(), link.head()) {
            (Kind::Call, "skipIf") => Guard::skip(SKIPPED, link.kid(1), line),
            (Kind::Call, "runIf" | "if") => Guard::skip(SKIPPED, not(link.kid(1)), line),
            (Kind::Call, _) => None,
            (
                _,
                "skip" | "fixme" | "todo" | "ignore" | "xit" | "xtest" | "xspecify" | "xdescribe"
                | "xcontext",
            ) => Some(Guard::always(SKIPPED, line)),
            (_, "failing" | "fails" | "fail") => Some(Guard::always(EXPECTED_TO_FAIL, line)),
            _ => None,
        });
        link = link.kid(0);
    }
    skips
}

impl Suite<'_> {
    /// Takes note of `call` if it declares a test, a group or a hook.
    pub(in crate::testing) fn declare(&mut self, call: &Term) -> Option<Term> {
        if !self.speaks_ecmascript() {
            return None;
        }
        if let Some(retry) = Retry::of_call(call, self.trace.line) {
            self.set_retry(call, retry);
            return Some(Term::empty());
        }
        if self.trace.in_test {
            return None;
        }
        let (mut callee, arguments, line) = (call.kid(0), call.rest(1), self.trace.line);
        let mut skips = skips_in(arguments, line);
        if callee.is(Kind::If) {
            let skips_first =
                !skips_on(&callee.kid(1), line).is_empty() || callee.kid(1).is(Kind::Closure);
            skips.extend(Guard::skip(
                SKIPPED,
                if skips_first { callee.kid(0) } else { not(callee.kid(0)) },
                line,
            ));
            callee = callee.kid(if skips_first { 2 } else { 1 });
        }
        let chain = callee.chain();
        let what = chain.iter().rev().find_map(|name| declares(name))?;
        let is_modifier = !callee.is(Kind::Call)
            && matches!(
                callee.head(),
                "each" | "for" | "skipIf" | "runIf" | "if" | "extend" | "use" | "configure"
            );
        let position = arguments.iter().position(|argument| argument.is(Kind::Closure));
        if callee.head() == "macro" {
            return option(arguments, &["exec"]).or(arguments.first().cloned());
        } else if is_modifier {
            return Some(call.clone());
        } else if position.is_none()
            && !(nth(arguments, 0).is(Kind::Text) && !callee.is(Kind::Field)
                || callee.head() == "todo")
        {
            return None;
        }
        skips.extend(skips_on(&callee, line));
        let function =
            position.map_or_else(|| nth(arguments, 1), |position| nth(arguments, position));
        let rows = (callee.is(Kind::Call) && matches!(callee.head(), "each" | "for"))
            .then(|| callee.kid(1));
        let mut group = self.trace.group.clone();
        let is_focused = chain.iter().any(|name| matches!(*name, "only" | "fit" | "fdescribe"));
        if is_focused
            || option(arguments, &["only"]).is_some_and(|only| only.truth() != Some(false))
        {
            group.focus = Some(line);
        }
        group.retry = Retry::of_options(arguments, line).or(group.retry);
        let title = match nth(arguments, 0).plain() {
            text if text.is(Kind::Text) => text.text().to_owned(),
            made => made.literals().collect(),
        };
        if what == Declares::Group {
            if group.titles.len() < 32 {
                Rc::make_mut(&mut group.titles).push(title);
                Rc::make_mut(&mut group.ids).push(0);
            }
            let outer = std::mem::replace(&mut self.trace.group, group);
            self.within(Extent::Test, |this| {
                skips.into_iter().for_each(|skip| _ = this.trace.hold(skip, Extent::Test));
                this.follow(&function, rows.as_ref(), &[]);
            });
            self.trace.group = outer;
            return Some(Term::empty());
        }
        let around = self.trace.guards().filter_map(|guard| match guard.is_skip() {
            true => Some(guard.clone()),
            false => Guard::skip(SKIPPED, not(guard.condition.clone()), guard.line),
        });
        skips.extend(around);
        skips.extend(function.is(Kind::Empty).then(|| Guard::always(SKIPPED, line)));
        let arguments = arguments
            .iter()
            .skip(position.map_or(arguments.len(), |position| position + 1))
            .cloned()
            .collect();
        let title = (what == Declares::Test).then_some(title);
        self.trace.declared.push(Declared {
            group,
            title,
            line,
            skips,
            function,
            rows,
            arguments,
            runs_after: what == Declares::After,
        });
        Some(Term::empty())
    }

    fn set_retry(&mut self, call: &Term, retry: Retry) {
        let is_chained = call.receiver().is_some_and(|owner| owner.is(Kind::Empty));
        if self.trace.in_test {
            self.trace.body.retry = Some(retry);
        } else if is_chained && let Some(last) = self.trace.declared.last_mut() {
            last.group.retry = Some(retry);
        } else {
            // Jest's setting holds for the whole file, wherever it stands.
            let is_for_file = call.head() == "retryTimes";
            let group = if is_for_file { Group::default() } else { self.trace.group.clone() };
            // Like a hook, it bears on all the tests of its block.
            self.trace.declared.push(Declared {
                group: Group { retry: Some(retry), focus: None, ..group },
                title: None,
                line: retry.line,
                skips: Vec::new(),
                function: Term::empty(),
                rows: None,
                arguments: Vec::new(),
                runs_after: false,
            });
        }
    }

    fn follow(&mut self, function: &Term, rows: Option<&Term>, extra: &[Term]) {
        let Some(closure) = self.closure_of(function) else {
            if self.trace.in_test && !function.is(Kind::Empty) {
                self.trace.record([Claim::about(Relation::Unknown, function.clone())]);
            }
            return;
        };
        let parameters = closure.function.kid(0);
        self.trace.waits |=
            parameters.kids().iter().any(|name| matches!(name.text(), "done" | "cb" | "callback"));
        let Some(rows) = rows else {
            self.enter_block();
            let context = Term::leaf(Kind::This, "t");
            self.invoke(function, [context].into_iter().chain(extra.iter().cloned()).collect());
            return;
        };
        if rows_of(rows).is_empty() {
            self.trace.skip(SKIPPED, Term::bool(true));
        }
        self.each(rows, |this, row| {
            let cells = match row.kind() {
                Kind::List if !parameters.kid(0).is(Kind::List) => row.kids().to_vec(),
                Kind::Each if parameters.kids().len() > 1 => (0..parameters.kids().len())
                    .map(|index| Term::of(Kind::Index, [row.clone(), Term::number(index as f64)]))
                    .collect(),
                _ => vec![row],
            };
            this.enter_block();
            this.within(Extent::Test, |this| this.invoke(function, cells))
        });
    }

    /// Gives the innermost `describe` a new id, as its body is about to run.
    fn enter_block(&mut self) {
        self.trace.groups_made += 1;
        if let Some(id) = Rc::make_mut(&mut self.trace.group.ids).last_mut() {
            *id = self.trace.groups_made;
        }
    }

    pub(in crate::testing) fn ecma_tests(&mut self, module: usize) -> Vec<Test> {
        let Some(file) = self.modules.get(module) else { return Vec::new() };
        let (declared, file_skips) = (file.declared.clone(), file.skips.clone());
        let hidden = (role(&file.path) != Role::Test)
            .then_some("runners do not look in a file of that name");
        let focus = declared.iter().find_map(|test| test.group.focus);
        let mut hooks: HashMap<Option<&usize>, Vec<&Declared>> = HashMap::new();
        for hook in declared.iter().filter(|hook| hook.title.is_none()) {
            hooks.entry(hook.group.ids.last()).or_default().push(hook);
        }
        let mut tests = Vec::new();
        for test in &declared {
            let Some(name) = test.title.clone() else { continue };
            let mut skips = test.skips.clone();
            skips.extend(file_skips.iter().filter(|skip| skip.line > test.line).cloned());
            skips.extend(
                focus
                    .filter(|_| test.group.focus.is_none())
                    .map(|line| Guard::always("shut out by another test's focus", line)),
            );
            let place = Place { module, scope: test.group.titles.to_vec(), name, line: test.line };
            let followed = self.test(place, skips, |this| {
                let blocks = [None].into_iter().chain(test.group.ids.iter().map(Some));
                let own = blocks.filter_map(|block| hooks.get(&block)).flatten();
                let of_blocks = own.clone().filter_map(|hook| hook.group.retry).next_back();
                this.trace.body.retry = test.group.retry.or(of_blocks);
                let (after, before): (Vec<&&Declared>, Vec<_>) =
                    own.partition(|hook| hook.runs_after);
                before.iter().for_each(|hook| this.follow(&hook.function, None, &[]));
                this.trace.waits = false;
                this.follow(&test.function, test.rows.as_ref(), &test.arguments);
                after.iter().for_each(|hook| this.follow(&hook.function, None, &[]));
            });
            tests.push(Test { hidden, ..followed });
        }
        tests
    }
}
