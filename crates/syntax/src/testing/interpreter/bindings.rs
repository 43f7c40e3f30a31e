//! Names and members: what they stand for, and assigning to them.

use std::rc::Rc;

use crate::testing::{
    Feature, Kind, RECORD, Suite, Term, ZERO, combine, fingerprint, length_of, note,
};

/// `object[index]`
pub(crate) fn element(object: Term, index: Term) -> Term {
    let plain = object.plain();
    let known = match (plain.kind(), index.text().parse::<usize>()) {
        (Kind::List, Ok(position)) if index.is(Kind::Number) && !plain.has_spread() => {
            plain.children().get(position).cloned()
        }
        _ => plain.entry(&index),
    };
    match known {
        Some(value) if object.is(Kind::Cell) => value.in_cell_if_data(),
        Some(value) => value,
        None if index.is(Kind::Text) => object.field(index.text()),
        None => Term::of(Kind::Index, [object, index]),
    }
}

/// `object.name`, for an object that is not a module, a class or `self`.
fn field_of(object: Term, name: &str) -> Term {
    let plain = object.plain();
    if name == "length" && object.text() == "calls" && object.object().text() == "mock" {
        length_of(object.object().object())
    } else if matches!(name, "length" | "call_count" | "callCount") && object.text() != "mock" {
        length_of(object)
    } else if plain.entry(&Term::string(name)).is_some()
        && (matches!(plain.text(), "" | RECORD) || !object.is(Kind::Cell))
    {
        element(object, Term::string(name))
    } else {
        object.field(name)
    }
}

impl Suite<'_> {
    pub(super) fn variable(&mut self, name: &Term) -> Term {
        let text = name.text();
        let value = if name.origin().is_empty() {
            let local = self.frame.locals.get(text).filter(|value| !value.is(Kind::Empty));
            let known = local.or_else(|| self.trace.fields.get(text)).cloned();
            known.or_else(|| self.global(self.frame.module, text))
        } else {
            self.imported(name.origin(), text)
        };
        let value = value.filter(|value| !value.is(Kind::Empty)).unwrap_or_else(|| name.clone());
        if value.is(Kind::Name) {
            note(&mut self.trace.body.names, value.text());
            self.note_module(value.origin());
        }
        value
    }

    /// A module goes by the last name in its specifier.
    fn note_module(&mut self, specifier: &str) {
        let Some(known) = self.module().map(|here| here.language.conventions()) else { return };
        let is_name =
            |part: &&str| !matches!(*part, "" | "index") && !known.import_extensions.contains(part);
        let name = specifier.rsplit(['.', '/', ':']).find(is_name).unwrap_or_default();
        note(&mut self.trace.body.names, name);
    }

    /// What `name` is in the module `specifier`, if that is test code.
    fn imported(&mut self, specifier: &str, name: &str) -> Option<Term> {
        let module = self.module_named(specifier)?;
        match self.global(module, name) {
            None if self.has(Feature::DefaultExports) => self.global(module, "default"),
            value => value,
        }
    }

    pub(super) fn module_named(&mut self, specifier: &str) -> Option<usize> {
        (self.language().inline_module)(self, specifier).or_else(|| self.import(specifier))
    }

    pub(super) fn member(&mut self, object: Term, name: &str) -> Term {
        note(&mut self.trace.body.names, name);
        let object = (self.language().as_module)(&object).unwrap_or(object);
        let is_left_out = || {
            object.entry(&Term::string(name)).is_none()
                && object.children().iter().all(|pair| pair.is(Kind::Pair))
        };
        let known = match (object.kind(), object.text()) {
            (Kind::Module, specifier) => {
                self.note_module(specifier);
                self.imported(specifier, name)
                    .or_else(|| Some(Term::name(name).with_origin(specifier)))
            }
            (Kind::This, _) => {
                let own = self.trace.fields.get(&format!(".{name}")).cloned();
                own.or_else(|| self.own_member(name))
            }
            (Kind::Type, _) => self.class_member(&object, name),
            (Kind::Map, RECORD) if self.free_method(name).is_none() && is_left_out() => {
                Some(Term::leaf(Kind::Null, ZERO))
            }
            (Kind::Map, "") if self.has(Feature::AbsentIsNull) && is_left_out() => {
                Some(Term::null())
            }
            _ => None,
        };
        known.unwrap_or_else(|| field_of(object, name))
    }

    pub(crate) fn assignment(&mut self, term: &Term) -> Term {
        let (target, written) = (term.target(), term.value());
        if term.is(Kind::Update) && written.is(Kind::Empty) {
            return self.eval(&target);
        }
        let mut value = self.eval(&written);
        if term.is(Kind::Update) {
            value = combine("+", self.eval(&target), value);
        }
        let is_volatile = self.module().is_some_and(|here| here.volatile.contains(target.text()));
        // A collection that is written down here can be changed by whatever it is handed to.
        let is_fresh = value.is_collection() && !written.is_reference() && !target.is_collection();
        if is_fresh || value.is_scalar() && (is_volatile || !target.is(Kind::Name)) {
            value = value.in_cell();
        }
        if value.is(Kind::Cell) && value.origin().is_empty() {
            value = value.with_origin(target.text());
        }
        if term.is(Kind::Assign) && target.is(Kind::Name) && self.has(Feature::SharedVariables) {
            self.trace.fields.insert(target.text().to_owned(), value.clone());
        }
        self.bind(&target, value.clone());
        value
    }

    pub(crate) fn bind(&mut self, pattern: &Term, value: Term) {
        if (self.language().bind)(self, pattern, &value) {
            return;
        }
        match pattern.kind() {
            Kind::Name => self.define(pattern.text(), value),
            Kind::Marked | Kind::Spread => self.bind(&pattern.inner(), value),
            Kind::Let => {
                let is_absent = value.is(Kind::Empty)
                    || value.is(Kind::Null) && self.has(Feature::AbsentIsNull);
                let value = if is_absent { self.eval(&pattern.value()) } else { value };
                self.bind(&pattern.target(), value);
            }
            Kind::List => {
                for (index, part) in pattern.children().iter().enumerate() {
                    if value.is(Kind::List) && index >= value.children().len() {
                        self.bind(part, Term::null());
                    } else {
                        self.bind(part, element(value.clone(), Term::position(index)));
                    }
                }
            }
            Kind::Map => {
                for pair in pattern.pairs() {
                    let item = self.member(value.clone(), pair.key().text());
                    self.bind(&pair.value(), item);
                }
            }
            Kind::Call => {
                let inner = if pattern.head() == "Err" { value.error() } else { value };
                pattern.arguments().iter().for_each(|part| self.bind(part, inner.clone()));
            }
            Kind::Field | Kind::Index => self.store(pattern, value),
            _ => {}
        }
    }

    /// Assigns to a field or an element.
    fn store(&mut self, target: &Term, value: Term) {
        let (owner, name) = (self.eval(&target.object()), target.text());
        if owner.is(Kind::This) {
            self.trace.fields.insert(format!(".{name}"), value);
        } else if let Some(class) = owner.slot(Kind::Type).and_then(|at| self.classes.get_mut(at)) {
            Rc::make_mut(&mut class.members).insert(name.to_owned(), value);
        } else if !(self.language().store)(self, target, &owner, &value) {
            if matches!(value.kind(), Kind::Closure | Kind::Call | Kind::Name) {
                note(&mut self.trace.body.patched, name);
            }
            self.trace.history = fingerprint((self.trace.history, name, value.fingerprint()));
            let place = match target.kind() {
                Kind::Field => owner.field(name),
                _ => element(owner, self.eval(&target.index())),
            };
            self.trace.just_stored = Some((place, value, self.trace.history));
        }
    }

    pub(crate) fn define(&mut self, name: &str, value: Term) {
        if !self.frame.is_top {
            Rc::make_mut(&mut self.frame.locals).insert(name.to_owned(), value);
        } else if let Some(module) = self.modules.get_mut(self.frame.module) {
            // A constant that depends on which way a branch went is not a constant.
            let is_undecided = module.globals.get(name).is_some_and(|other| {
                self.trace.conditions().next().is_some()
                    && *other != value
                    && (value.is_scalar() || other.is_scalar())
            });
            let value = if is_undecided { Term::name(name) } else { value };
            module.globals.insert(name.to_owned(), value);
        }
    }
}
