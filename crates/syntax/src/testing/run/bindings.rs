//! Names: what they stand for, and assigning to them.

use std::rc::Rc;

use super::{Trace, element, field_of};
use crate::Language;
use crate::testing::claim::ERROR;
use crate::testing::model::Inert;
use crate::testing::suite::{Class, Closure, Suite};
use crate::testing::term::{Kind, Term, fingerprint};
use crate::testing::value::combine;

/// A value without its decorators, and those, outermost first.
pub(in crate::testing) fn undecorated(value: &Term) -> (Term, Vec<Term>) {
    let (mut inner, mut marks) = (value.clone(), Vec::new());
    while inner.is(Kind::Marked) {
        marks.extend_from_slice(inner.rest(1));
        inner = inner.kid(0);
    }
    (inner, marks)
}

fn is_error_name(name: &Term) -> bool {
    name.is(Kind::Name) && (name.text().starts_with("err") || name.text().ends_with("Err"))
}

/// A module, by the last name in its specifier.
fn module_name(specifier: &str) -> &str {
    let mut names = specifier.rsplit(['.', '/', ':']);
    names
        .find(|name| !matches!(*name, "" | "js" | "ts" | "mjs" | "cjs" | "index"))
        .unwrap_or_default()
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
            Trace::note(&mut self.trace.body.names, value.text());
            Trace::note(&mut self.trace.body.names, module_name(value.origin()));
        }
        value
    }

    /// What `name` is in the module `specifier`, if that is test code.
    fn imported(&mut self, specifier: &str, name: &str) -> Option<Term> {
        let module = self.module_named(specifier)?;
        self.global(module, name)
            .or_else(|| self.global(module, "default").filter(|_| self.speaks_ecmascript()))
    }

    pub(super) fn module_named(&mut self, specifier: &str) -> Option<usize> {
        if self.speaks(Language::Rust) {
            let last = specifier.rsplit("::").next().unwrap_or_default();
            if matches!(last, "super" | "self" | "crate") {
                return Some(self.frame.module);
            }
            if let Some(inline) = self.global(self.frame.module, &format!("mod {last}")) {
                return inline.text().parse().ok();
            }
        }
        self.import(specifier)
    }

    pub(super) fn member(&mut self, object: Term, name: &str) -> Term {
        Trace::note(&mut self.trace.body.names, name);
        let known = match object.kind() {
            Kind::Module => {
                Trace::note(&mut self.trace.body.names, module_name(object.text()));
                Some(
                    self.imported(object.text(), name)
                        .unwrap_or_else(|| Term::name(name).with_origin(object.text())),
                )
            }
            // Python cannot tell an imported module from an imported value, and need not.
            Kind::Name
                if self.speaks(Language::Python)
                    && !object.origin().is_empty()
                    && object.text().starts_with(char::is_lowercase) =>
            {
                let dot = if object.origin().ends_with('.') { "" } else { "." };
                let module =
                    Term::leaf(Kind::Module, &format!("{}{dot}{}", object.origin(), object.text()));
                Some(self.member(module, name))
            }
            Kind::This => {
                let own = self.trace.fields.get(&format!(".{name}")).cloned();
                own.or_else(|| self.class_member(self.trace.class.as_ref()?, name))
            }
            Kind::Type => self.class_member(&object, name),
            Kind::Map if self.go_method(name).is_some() => None,
            Kind::Map
                if object.entry(&Term::string(name)).is_none()
                    && !self.speaks(Language::Python) =>
            {
                let is_complete = object.kids().iter().all(|pair| pair.is(Kind::Pair));
                let is_row = is_complete
                    && (object.text() == "struct"
                        || object.text().is_empty() && self.speaks_ecmascript());
                is_row.then(|| {
                    Term::leaf(Kind::Null, if object.text().is_empty() { "" } else { "zero" })
                })
            }
            _ => None,
        };
        known.unwrap_or_else(|| field_of(object, name))
    }

    /// The method of that name on any type of the package's test code.
    pub(super) fn go_method(&mut self, name: &str) -> Option<Term> {
        self.speaks(Language::Go).then(|| self.global(self.frame.module, &format!(".{name}")))?
    }

    pub(in crate::testing) fn class_of(&self, value: &Term) -> Option<&Class> {
        self.classes.get(value.origin().parse::<usize>().ok().filter(|_| value.is(Kind::Type))?)
    }

    pub(in crate::testing) fn closure_of(&self, value: &Term) -> Option<Rc<Closure>> {
        let (value, _) = undecorated(value);
        self.closures
            .get(value.origin().parse::<usize>().ok().filter(|_| value.is(Kind::Closure))?)
            .cloned()
    }

    /// A class and all that it inherits from, nearest first. Bases outside test code stay names.
    pub(in crate::testing) fn lineage(&self, class: &Term) -> Vec<Term> {
        let mut lineage = vec![class.clone()];
        let mut next = 0;
        while let Some(ancestor) = lineage.get(next).filter(|_| next < 64) {
            let bases = self.class_of(&undecorated(ancestor).0).map(|class| class.bases.clone());
            lineage.extend(bases.unwrap_or_default().into_iter().take(16));
            next += 1;
        }
        lineage
    }

    pub(in crate::testing) fn class_member(&self, class: &Term, name: &str) -> Option<Term> {
        self.lineage(class).iter().find_map(|ancestor| {
            self.class_of(&undecorated(ancestor).0)?.members.get(name).cloned()
        })
    }

    pub(super) fn assignment(&mut self, term: &Term) -> Term {
        let (target, written) = (term.kid(0), term.kid(1));
        if term.is(Kind::Update) && written.is(Kind::Empty) {
            return self.eval(&target);
        }
        let start = self.trace.body.checks.len();
        let mut value = self.eval(&written);
        let is_discarded = target.is(Kind::Wildcard) || target.text().starts_with('_');
        if is_discarded
            && self.speaks(Language::Rust)
            && matches!(written.head(), "map" | "inspect")
        {
            // An iterator that nothing consumes never runs.
            self.trace.disarm_since(start, Inert::Unawaited);
        }
        if term.is(Kind::Update) {
            value = combine("+", self.eval(&target), value);
        }
        let volatile = || {
            self.modules
                .get(self.frame.module)
                .is_some_and(|module| module.volatile.contains(target.text()))
        };
        // A collection that is written down here can be changed by whatever it is handed to.
        let is_fresh = value.is_collection()
            && !matches!(written.kind(), Kind::Name | Kind::Field)
            && !target.is_collection();
        if is_fresh || value.is_scalar() && (volatile() || !target.is(Kind::Name)) {
            value = value.in_cell();
        }
        if value.is(Kind::Cell) && value.origin().is_empty() {
            value = value.with_origin(target.text());
        }
        if term.is(Kind::Assign) && target.is(Kind::Name) && self.speaks_ecmascript() {
            // A hook's assignment to a variable of its `describe` is seen by the test.
            self.trace.fields.insert(target.text().to_owned(), value.clone());
        }
        self.bind(&target, value.clone());
        value
    }

    pub(in crate::testing) fn bind(&mut self, pattern: &Term, value: Term) {
        let is_go = self.speaks(Language::Go);
        match pattern.kind() {
            Kind::Name
                if is_go
                    && is_error_name(pattern)
                    && value.is(Kind::Call)
                    && !self.frame.is_top =>
            {
                self.define(pattern.text(), value.field(ERROR));
            }
            Kind::Name if self.speaks(Language::Rust) && value.is(Kind::Empty) => {}
            Kind::Name => self.define(pattern.text(), value),
            Kind::Marked | Kind::Spread => self.bind(&pattern.kid(0), value),
            Kind::Let => {
                let absent =
                    value.is(Kind::Empty) || value.is(Kind::Null) && self.speaks_ecmascript();
                let value = if absent { self.eval(&pattern.kid(1)) } else { value };
                self.bind(&pattern.kid(0), value);
            }
            Kind::List if is_go && value.is(Kind::Call) && pattern.kids().len() == 2 => {
                let second = if is_error_name(&pattern.kid(1)) {
                    value.clone()
                } else {
                    element(value.clone(), Term::number(1.0))
                };
                self.bind(&pattern.kid(0), value);
                self.bind(&pattern.kid(1), second);
            }
            Kind::List => {
                for (index, part) in pattern.kids().iter().enumerate() {
                    let whole = is_go && is_error_name(part) && value.is(Kind::Call);
                    let missing = value.is(Kind::List) && index >= value.kids().len();
                    let item = match (whole, missing) {
                        (true, _) => value.clone(),
                        (_, true) => Term::null(),
                        _ => element(value.clone(), Term::number(index as f64)),
                    };
                    self.bind(part, item);
                }
            }
            Kind::Map => {
                for pair in pattern.kids().iter().filter(|pair| pair.is(Kind::Pair)) {
                    let item = self.member(value.clone(), pair.kid(0).text());
                    self.bind(&pair.kid(1), item);
                }
            }
            Kind::Call => {
                let inner = if pattern.head() == "Err" { value.field(ERROR) } else { value };
                pattern.rest(1).iter().for_each(|part| self.bind(part, inner.clone()));
            }
            Kind::Field | Kind::Index => self.store(pattern, value),
            _ => {}
        }
    }

    /// Assigns to a field or an element.
    fn store(&mut self, target: &Term, value: Term) {
        let (owner, name) = (self.eval(&target.kid(0)), target.text());
        let (class, _) = undecorated(&owner);
        if owner.is(Kind::This) {
            self.trace.fields.insert(format!(".{name}"), value);
        } else if let Some(class) = class
            .origin()
            .parse()
            .ok()
            .filter(|_| class.is(Kind::Type))
            .and_then(|index: usize| self.classes.get_mut(index))
        {
            Rc::make_mut(&mut class.members).insert(name.to_owned(), value);
        } else if matches!(owner.chain().as_slice(), ["exports"] | ["module", "exports"]) {
            self.define(name, value);
        } else if owner.text() == "module" && name == "exports" {
            let entries = value.plain().kids().to_vec();
            entries
                .iter()
                .filter(|pair| pair.is(Kind::Pair))
                .for_each(|pair| self.define(pair.kid(0).text(), pair.kid(1)));
        } else if class.is(Kind::Closure) && self.frame.is_top && self.speaks(Language::Python) {
            let mark = Term::new(Kind::Keyword, name, vec![value]);
            self.define(target.kid(0).text(), Term::of(Kind::Marked, [owner, mark]));
        } else {
            let replaces_code =
                value.is(Kind::Closure) || value.is(Kind::Call) || value.is(Kind::Name);
            if replaces_code && target.is(Kind::Field) {
                Trace::note(&mut self.trace.body.patched, name);
            }
            self.trace.history = fingerprint((self.trace.history, name, value.fingerprint()));
            let place = match target.kind() {
                Kind::Field => owner.field(name),
                _ => element(owner, self.eval(&target.kid(1))),
            };
            self.trace.just_stored = Some((place, value, self.trace.history));
        }
    }

    pub(super) fn define(&mut self, name: &str, value: Term) {
        if !self.frame.is_top {
            Rc::make_mut(&mut self.frame.locals).insert(name.to_owned(), value.clone());
        }
        if let Some(module) = self.modules.get_mut(self.frame.module).filter(|_| self.frame.is_top)
        {
            // A constant that depends on which way a branch went is not a constant.
            let is_undecided = self.trace.guards().any(|guard| !guard.is_skip());
            let other = module.globals.get(name).filter(|other| {
                is_undecided && **other != value && (value.is_scalar() || other.is_scalar())
            });
            let value = other.map_or(value, |_| Term::name(name));
            module.globals.insert(name.to_owned(), value);
        }
    }
}
