//! Functions and classes: the values that defining them makes, and finding them again.

use std::rc::Rc;

use super::COPIES_PER_STEP;
use crate::testing::{Class, Closure, Feature, Frame, Kind, Names, Suite, Term};

/// How many ancestors of a class are followed, and how many bases of each.
const ANCESTORS: usize = 64;
const BASES: usize = 16;

impl Suite<'_> {
    pub(super) fn hoist(&mut self, statements: &[Term]) {
        if !self.has(Feature::HoistedFunctions) {
            return;
        }
        for item in statements.iter().map(Term::unmarked) {
            if item.is(Kind::Function) && !item.text().is_empty() {
                self.definition(&item);
            }
        }
    }

    pub(super) fn definition(&mut self, term: &Term) -> Term {
        let value = if term.is(Kind::Class) { self.class(term) } else { self.closure(term) };
        if !term.text().is_empty() {
            self.define(term.text(), value.clone());
        }
        value
    }

    pub(crate) fn closure(&mut self, function: &Term) -> Term {
        let (slot, module) = (self.closures.len().to_string(), self.frame.module);
        let captured = self.captured_by(function);
        let guards = if self.trace.in_test {
            Vec::new()
        } else {
            self.trace.conditions().cloned().collect()
        };
        let closure = Closure { function: function.clone(), module, captured, guards };
        self.closures.push(Rc::new(closure));
        Term::leaf(Kind::Closure, function.text()).with_origin(&slot).standing_for(function)
    }

    /// Sharing all the variables in scope would copy them all at the next definition, and at each call.
    fn captured_by(&mut self, function: &Term) -> Names {
        if self.frame.is_class_body || self.frame.locals.is_empty() {
            return Names::default();
        }
        let mentioned = self.mentioned.entry(function.fingerprint()).or_insert_with(|| {
            let names = function.walk_kind(Kind::Name);
            names.map(|name| name.text().to_owned()).collect()
        });
        self.trace.steps += mentioned.len() / COPIES_PER_STEP;
        let known = mentioned.iter().filter_map(|name| self.frame.locals.get_key_value(name));
        Rc::new(known.map(|(name, value)| (name.clone(), value.clone())).collect())
    }

    fn class(&mut self, term: &Term) -> Term {
        let [bases, body] = term.unpack();
        let (name, mut bases) = (term.text(), self.values(bases.children()));
        if self.has(Feature::ReopenedTypes) {
            bases.extend(self.global(self.frame.module, name));
        }
        let inner = Frame { module: self.frame.module, is_class_body: true, ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, inner);
        self.eval(&body);
        let members = std::mem::replace(&mut self.frame, outer).locals;
        let slot = self.classes.len().to_string();
        self.classes.push(Class { bases, members, line: term.line() });
        Term::leaf(Kind::Type, name).with_origin(&slot).standing_for(&Term::name(name))
    }

    /// Lets the present module see all the names of `other`.
    pub(crate) fn fall_back_on(&mut self, other: Option<usize>) -> Term {
        if let Some(module) = self.modules.get_mut(self.frame.module) {
            let new = other.filter(|other| !module.fallbacks.contains(other));
            module.fallbacks.extend(new);
        }
        Term::empty()
    }

    pub(crate) fn class_of(&self, value: &Term) -> Option<&Class> {
        self.classes.get(value.slot(Kind::Type)?)
    }

    pub(crate) fn closure_of(&self, value: &Term) -> Option<Rc<Closure>> {
        self.closures.get(value.slot(Kind::Closure)?).cloned()
    }

    /// A class and all that it inherits from, nearest first. Bases outside test code stay names.
    pub(crate) fn lineage(&self, class: &Term) -> Vec<Term> {
        let mut lineage = vec![class.clone()];
        for next in 0..ANCESTORS {
            let Some(ancestor) = lineage.get(next) else { break };
            let bases = self.class_of(ancestor).into_iter().flat_map(|class| &class.bases);
            lineage.extend(bases.take(BASES).cloned());
        }
        lineage
    }

    pub(crate) fn class_member(&self, class: &Term, name: &str) -> Option<Term> {
        let lineage = self.lineage(class);
        lineage.iter().find_map(|ancestor| self.class_of(ancestor)?.members.get(name).cloned())
    }

    /// A member of the class whose test is being followed.
    pub(crate) fn own_member(&self, name: &str) -> Option<Term> {
        self.class_member(self.trace.class.as_ref()?, name)
    }

    /// A method that test code declares outside its type, whichever type that is.
    pub(crate) fn free_method(&mut self, name: &str) -> Option<Term> {
        self.global(self.frame.module, &format!(".{name}"))
    }
}
