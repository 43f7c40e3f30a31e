//! Functions, classes and modules: the values that defining them makes.

use std::rc::Rc;

use super::{Extent, Flow, Frame, undecorated};
use crate::Language;
use crate::testing::discover::rust::{excluded_by, test_items};
use crate::testing::model::GuardKind;
use crate::testing::suite::{Class, Closure, Names, Suite};
use crate::testing::term::{Kind, Term};
use crate::testing::value::not;

impl Suite<'_> {
    /// Outside Python, a function can be used above its definition.
    pub(super) fn hoist(&mut self, statements: &[Term]) {
        if self.speaks(Language::Python) {
            return;
        }
        for statement in statements {
            let (item, _) = undecorated(statement);
            if item.is(Kind::Function) && !item.text().is_empty() {
                self.definition(&item);
            }
        }
    }

    pub(in crate::testing) fn closure(&mut self, function: &Term) -> Term {
        let captured = self.captured_by(function);
        let guards = self
            .trace
            .guards()
            .filter(|guard| !self.trace.in_test && !guard.is_skip())
            .cloned()
            .collect();
        self.closures.push(Rc::new(Closure {
            function: function.clone(),
            module: self.frame.module,
            captured,
            guards,
        }));
        let index = (self.closures.len() - 1).to_string();
        Term::leaf(Kind::Closure, function.text()).with_origin(&index).standing_for(function)
    }

    /// Sharing all the variables in scope would copy them all at the next definition, and at each call.
    fn captured_by(&mut self, function: &Term) -> Names {
        if self.frame.is_class_body || self.frame.locals.is_empty() {
            return Names::default();
        }
        let mentioned = self.mentioned.entry(function.fingerprint()).or_insert_with(|| {
            let names = function.walk().filter(|part| part.is(Kind::Name));
            names.map(|name| name.text().to_owned()).collect()
        });
        self.trace.steps += mentioned.len() / 8;
        let known = mentioned.iter().filter_map(|name| self.frame.locals.get_key_value(name));
        Rc::new(known.map(|(name, value)| (name.clone(), value.clone())).collect())
    }

    pub(super) fn definition(&mut self, term: &Term) -> Term {
        let value = match term.kind() {
            Kind::Function => self.closure(term),
            Kind::Class => self.class(term),
            Kind::Marked if self.speaks(Language::Python) => return self.decorated(term),
            Kind::Marked => return self.attributed(term),
            Kind::Namespace => return self.namespace(term, &[]),
            _ => {
                let imported = self.module_named(term.text());
                self.fall_back_on(imported);
                return Term::empty();
            }
        };
        if term.is(Kind::Function)
            && term.text().starts_with("test")
            && self.speaks(Language::Python)
            && self.trace.guards.is_empty()
        {
            self.keep_shadowed(term.text());
        }
        if !term.text().is_empty() {
            self.define(term.text(), value.clone());
        }
        value
    }

    /// Keeps a test that a second definition is about to replace, under a name that code cannot spell.
    fn keep_shadowed(&mut self, name: &str) {
        let globals = self
            .modules
            .get(self.frame.module)
            .map(|module| &module.globals)
            .filter(|_| self.frame.is_top);
        if let Some(earlier) = globals.unwrap_or(&self.frame.locals).get(name).cloned() {
            self.define(&format!("{name} {}", self.trace.line), earlier);
        }
    }

    fn fall_back_on(&mut self, other: Option<usize>) {
        if let Some(module) = self.modules.get_mut(self.frame.module) {
            let new = other.filter(|other| !module.fallbacks.contains(other));
            module.fallbacks.extend(new);
        }
    }

    fn class(&mut self, term: &Term) -> Term {
        let mut bases = self.values(term.kid(0).kids());
        // A Rust type may have several `impl` blocks.
        bases.extend(
            self.global(self.frame.module, term.text()).filter(|_| self.speaks(Language::Rust)),
        );
        let body = Frame { module: self.frame.module, is_class_body: true, ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, body);
        self.eval(&term.kid(1));
        let members = std::mem::replace(&mut self.frame, outer).locals;
        self.classes.push(Class { bases, members, line: term.line() });
        let index = (self.classes.len() - 1).to_string();
        Term::leaf(Kind::Type, term.text())
            .with_origin(&index)
            .standing_for(&Term::name(term.text()))
    }

    /// Python's decorators. Those of test code are applied; the rest are kept as marks.
    fn decorated(&mut self, term: &Term) -> Term {
        let (item, mut marks) = (term.kid(0), Vec::new());
        let mut value = self.eval(&item);
        for written in term.rest(1).iter().rev() {
            let mark = self.eval(written);
            let applied = self.closure_of(&mark).map(|_| self.invoke(&mark, vec![value.clone()]));
            match applied.filter(|applied| {
                matches!(undecorated(applied).0.kind(), Kind::Closure | Kind::Type)
            }) {
                Some(applied) => value = applied,
                None => marks.push(
                    Term::new(mark.kind(), mark.text(), mark.kids().to_vec())
                        .with_origin(mark.origin())
                        .at(written.line()),
                ),
            }
        }
        let value = Term::new(Kind::Marked, "", [value].into_iter().chain(marks).collect());
        self.define(item.text(), value.clone());
        value
    }

    /// Rust's attributes: `cfg` can take a statement or a helper out of the build.
    fn attributed(&mut self, term: &Term) -> Term {
        let (item, marks) = (term.kid(0), term.rest(1));
        let excluded = excluded_by(marks);
        if item.is(Kind::Namespace) {
            return self.namespace(&item, marks);
        }
        match excluded.truth() {
            Some(true) if self.trace.in_test => self.note_unreachable(&item),
            None if self.trace.in_test => {
                return self.within(Extent::Arm, |this| {
                    this.trace.guard(GuardKind::Condition, not(excluded), Extent::Arm);
                    let value = this.eval(&item);
                    this.trace.flow = Flow::Next;
                    value
                });
            }
            _ => return self.eval(&item),
        }
        Term::empty()
    }

    fn namespace(&mut self, term: &Term, marks: &[Term]) -> Term {
        let shares_macros = marks.iter().any(|mark| mark.head() == "macro_use");
        let (parent, body) = (self.frame.module, term.kid(0));
        let module = match self.modules.get(parent) {
            Some(here) if !body.is(Kind::Empty) => {
                let module = self.add_module(
                    here.path.clone(),
                    here.language,
                    body.clone(),
                    here.volatile.clone(),
                );
                self.modules
                    .get_mut(module)
                    .into_iter()
                    .for_each(|inner| inner.fallbacks.push(parent));
                self.define(&format!("mod {}", term.text()), Term::number(module as f64));
                self.define(&format!("mod at {}", term.line()), Term::number(module as f64));
                self.run_module(
                    module,
                    &if term.origin() == "product" { test_items(&body) } else { body },
                );
                Some(module)
            }
            _ if shares_macros => self.import(term.text()),
            _ => None,
        };
        self.fall_back_on(module.filter(|_| shares_macros));
        Term::empty()
    }
}
