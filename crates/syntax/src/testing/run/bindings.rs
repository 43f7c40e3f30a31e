//! Names: what defines them, and what they stand for.

use std::rc::Rc;

use super::{Frame, Trace, element, field_of};
use crate::Language;
use crate::testing::claim::ERROR;
use crate::testing::discover::rust::{excluded_by, test_items};
use crate::testing::model::{GuardKind, Inert};
use crate::testing::suite::{Class, Closure, Names, Suite};
use crate::testing::term::{Kind, Term};
use crate::testing::value::not;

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

    fn module_named(&mut self, specifier: &str) -> Option<usize> {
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
            value = crate::testing::value::combine("+", self.eval(&target), value);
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
            self.trace.history =
                crate::testing::term::fingerprint((self.trace.history, name, value.fingerprint()));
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
        let captured =
            if self.frame.is_class_body { Names::default() } else { self.frame.locals.clone() };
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

    pub(super) fn definition(&mut self, term: &Term) -> Term {
        let value = match term.kind() {
            Kind::Function => self.closure(term),
            Kind::Class => self.class(term),
            Kind::Marked if self.speaks(Language::Python) => return self.decorated(term),
            Kind::Marked => return self.attributed(term),
            Kind::Namespace => return self.namespace(term, false),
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
            module.fallbacks.extend(other);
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
            return self.namespace(&item, marks.iter().any(|mark| mark.head() == "macro_use"));
        }
        match excluded.truth() {
            Some(true) if self.trace.in_test => self.note_unreachable(&item),
            None if self.trace.in_test => {
                return self.within(super::Extent::Arm, |this| {
                    this.trace.guard(GuardKind::Condition, not(excluded), super::Extent::Arm);
                    let value = this.eval(&item);
                    this.trace.flow = super::Flow::Next;
                    value
                });
            }
            _ => return self.eval(&item),
        }
        Term::empty()
    }

    fn namespace(&mut self, term: &Term, shares_macros: bool) -> Term {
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
