//! Tests that calls such as `describe` and `it` declare as a file loads, and their hooks.
//!
//! A language recognises those calls. What they declare is followed once the whole file has loaded.

use std::collections::HashMap;
use std::rc::Rc;

use crate::testing::{
    Extent, Guard, Kind, Retry, SCOPE_DEPTH, SKIPPED, Suite, Term, Test, TestPlace, hidden_by_name,
    nth,
};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Declares {
    Test,
    Group,
    #[default]
    HookBefore,
    HookAfter,
}

#[derive(Clone, Default)]
pub(crate) struct Declaration {
    pub what: Declares,
    pub group: Group,
    pub title: String,
    pub line: u32,
    pub skips: Vec<Guard>,
    pub function: Term,
    /// The table for whose rows it is repeated.
    pub rows: Option<Term>,
    pub arguments: Vec<Term>,
}

/// The `describe` blocks around a declaration.
#[derive(Clone, Default)]
pub(crate) struct Group {
    pub titles: Rc<Vec<String>>,
    /// One for each block. Blocks may share a title, and do not share hooks.
    pub ids: Rc<Vec<usize>>,
    /// The line of the `.only` that singles it out.
    pub focus: Option<u32>,
    pub retry: Option<Retry>,
}

impl Suite<'_> {
    pub(crate) fn declare(&mut self, mut declared: Declaration) {
        if declared.what != Declares::Group {
            declared.skips.extend(self.trace.guards().filter_map(Guard::as_skip));
            if declared.function.is(Kind::Empty) {
                declared.skips.push(Guard::always(SKIPPED, declared.line));
            }
            return self.trace.declared.push(declared);
        }
        let Declaration { mut group, title, skips, function, rows, .. } = declared;
        if group.titles.len() < SCOPE_DEPTH {
            Rc::make_mut(&mut group.titles).push(title);
            Rc::make_mut(&mut group.ids).push(0);
        }
        let outer = std::mem::replace(&mut self.trace.group, group);
        self.within(Extent::Test, |this| {
            this.trace.add_skips(skips);
            this.follow(&function, rows.as_ref(), &[]);
        });
        self.trace.group = outer;
    }

    fn follow(&mut self, function: &Term, rows: Option<&Term>, extra: &[Term]) {
        let Some(closure) = self.closure_of(function) else {
            if self.trace.in_test && !function.is(Kind::Empty) {
                self.trace.record_unknown(function.clone());
            }
            return;
        };
        let parameters = closure.function.parameters();
        self.trace.waits |=
            parameters.iter().any(|name| matches!(name.text(), "done" | "cb" | "callback"));
        let Some(rows) = rows else {
            self.enter_block();
            self.invoke(function, [&[Term::context()], extra].concat());
            return;
        };
        self.each_case(rows, |this, row| {
            let cell = |index| Term::of(Kind::Index, [row.clone(), Term::position(index)]);
            let cells = match row.kind() {
                Kind::List if !nth(parameters, 0).is(Kind::List) => row.children().to_vec(),
                Kind::Each if parameters.len() > 1 => (0..parameters.len()).map(cell).collect(),
                _ => vec![row],
            };
            this.enter_block();
            this.invoke(function, cells);
        });
    }

    /// Gives the innermost `describe` a new id, as its body is about to run.
    fn enter_block(&mut self) {
        self.trace.groups_made += 1;
        if let Some(id) = Rc::make_mut(&mut self.trace.group.ids).last_mut() {
            *id = self.trace.groups_made;
        }
    }

    /// Follows the tests that `module` declared, each between its hooks.
    pub(crate) fn declared_tests(&mut self, module: usize) -> Option<Vec<Test>> {
        let file = self.modules.get(module)?;
        let (declared, file_skips) = (file.declared.clone(), file.skips.clone());
        let hidden = hidden_by_name(&file.path);
        let focus = declared.iter().find_map(|test| test.group.focus);
        let mut hooks: HashMap<Option<&usize>, Vec<&Declaration>> = HashMap::new();
        for hook in declared.iter().filter(|hook| hook.what != Declares::Test) {
            hooks.entry(hook.group.ids.last()).or_default().push(hook);
        }
        let mut tests = Vec::new();
        for test in declared.iter().filter(|test| test.what == Declares::Test) {
            let mut skips = test.skips.clone();
            skips.extend(file_skips.iter().filter(|skip| skip.line > test.line).cloned());
            if let (Some(line), None) = (focus, test.group.focus) {
                skips.push(Guard::always("shut out by another test's focus", line));
            }
            let blocks = [None].into_iter().chain(test.group.ids.iter().map(Some));
            let own_hooks = blocks.filter_map(|block| hooks.get(&block)).flatten();
            let run_hooks = |this: &mut Self, when| {
                for hook in own_hooks.clone().filter(|hook| hook.what == when) {
                    this.follow(&hook.function, None, &[]);
                }
            };
            let (scope, name) = (test.group.titles.to_vec(), test.title.clone());
            let place = TestPlace { module, scope, name, line: test.line, hidden, skips };
            tests.push(self.test(place, |this| {
                let of_blocks = own_hooks.clone().filter_map(|hook| hook.group.retry).next_back();
                this.trace.body.retry = test.group.retry.or(of_blocks);
                run_hooks(this, Declares::HookBefore);
                this.trace.waits = false;
                this.follow(&test.function, test.rows.as_ref(), &test.arguments);
                run_hooks(this, Declares::HookAfter);
            }));
        }
        Some(tests)
    }
}
