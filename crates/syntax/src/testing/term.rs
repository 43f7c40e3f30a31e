//! One small tree for the code of all four languages, and for the values that it computes.
//!
//! Invariant: no term is deeper than `limits::TERM_DEPTH`, so recursion over one is bounded.
//! Equal fingerprints ignore layout, comments, quoting and the path by which a name was imported.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use ambit_domain::limits;

/// The comments give a term's text and, in brackets, its children.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// An absent part.
    Empty,
    Number,
    Text,
    Bool,
    /// `None`, `null` or `nil`. With the text "zero", a Go field that was left out.
    Null,
    Regex,
    /// Matches anything.
    Wildcard,
    /// Its origin, if any, is the module that it was imported from.
    Name,
    /// A whole imported module, by its specifier.
    Module,
    /// Imports all of a module's names.
    Glob,
    /// `self` or `this`.
    This,
    /// field `[object]`
    Field,
    /// [object, index]
    Index,
    /// [callee, arguments...]
    Call,
    /// name `[value]`
    Keyword,
    Spread,
    List,
    /// type [pairs...]
    Map,
    /// [key, value]
    Pair,
    Not,
    /// operator [left, right]
    Binary,
    Await,
    /// name [parameters, body]. The origin is "async" for an asynchronous one.
    Function,
    /// name [bases, body]
    Class,
    /// name [body]; `Empty` for a body in another file.
    Namespace,
    /// [item, attributes or decorators...]
    Marked,
    Block,
    /// Declares: [pattern, value]
    Let,
    /// [target, value]
    Assign,
    /// Changes a variable in place, or lends it to code that may: [target, operand]
    Update,
    /// [condition, then, else]
    If,
    /// [pattern, rows, body]
    For,
    /// [condition, body]
    While,
    /// [body, else, finally, handlers...]
    Try,
    /// [types, binding, body]
    Handler,
    /// [manager, binding, body]
    With,
    Return,
    Yield,
    Break,
    Continue,
    Throw,
    Assert,
    /// A value that other code may have changed since it was written down: [initial value].
    /// Its origin is the variable that holds it.
    Cell,
    /// Any one element of a collection whose elements are unknown: [collection]
    Each,
    /// A function or class as a value: its name, with its index in the suite as the origin.
    Closure,
    Type,
    /// Any other construct, by its name in the grammar.
    Other,
}

#[derive(Debug, Clone)]
struct Data {
    kind: Kind,
    text: Box<str>,
    origin: Box<str>,
    kids: Vec<Term>,
    line: u32,
    fingerprint: u64,
    depth: usize,
    /// How many terms it would have if none were shared.
    size: usize,
    /// Kept because a loop over a table asks at each row.
    has_spread: bool,
}

#[derive(Debug, Clone)]
pub struct Term(Rc<Data>);

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.0.fingerprint == other.0.fingerprint
    }
}

pub(super) fn fingerprint(of: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    of.hash(&mut hasher);
    hasher.finish()
}

thread_local! {
    static EMPTY: Term = Term::leaf(Kind::Empty, "");
}

impl Term {
    pub(super) fn new(kind: Kind, text: &str, kids: Vec<Self>) -> Self {
        let mix =
            |sum: u64, part: u64| (sum.rotate_left(23) ^ part).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let own = text.bytes().fold(mix(1, kind as u64 + 1), |sum, byte| mix(sum, byte.into()));
        let fingerprint = match (kind, kids.first()) {
            (Kind::Cell, Some(value)) => value.fingerprint(),
            _ => kids.iter().fold(own, |sum, kid| mix(sum, kid.fingerprint())),
        };
        let depth = 1 + kids.iter().map(|kid| kid.0.depth).max().unwrap_or(0);
        let (kind, kids, depth) = if depth > limits::TERM_DEPTH {
            (Kind::Other, Vec::new(), 1)
        } else {
            (kind, kids, depth)
        };
        let size = kids.iter().fold(1, |size: usize, kid| size.saturating_add(kid.0.size));
        Self(Rc::new(Data {
            size,
            has_spread: kids.iter().any(|kid| kid.is(Kind::Spread)),
            kind,
            text: text.into(),
            origin: "".into(),
            kids,
            line: 0,
            fingerprint,
            depth,
        }))
    }

    pub(super) fn of<const N: usize>(kind: Kind, kids: [Self; N]) -> Self {
        Self::new(kind, "", kids.into())
    }

    pub(super) fn leaf(kind: Kind, text: &str) -> Self {
        Self::new(kind, text, Vec::new())
    }

    pub(super) fn empty() -> Self {
        EMPTY.with(Self::clone)
    }

    pub(super) fn name(name: &str) -> Self {
        Self::leaf(Kind::Name, name)
    }

    pub(super) fn string(text: &str) -> Self {
        Self::leaf(Kind::Text, text)
    }

    pub(super) fn number(value: f64) -> Self {
        Self::leaf(Kind::Number, &(value + 0.0).to_string())
    }

    pub(super) fn bool(value: bool) -> Self {
        Self::leaf(Kind::Bool, if value { "true" } else { "false" })
    }

    pub(super) fn null() -> Self {
        Self::leaf(Kind::Null, "")
    }

    pub(super) fn list(items: Vec<Self>) -> Self {
        Self::new(Kind::List, "", items)
    }

    pub(super) fn block(statements: Vec<Self>) -> Self {
        Self::new(Kind::Block, "", statements)
    }

    pub(super) fn binary(operator: &str, left: Self, right: Self) -> Self {
        Self::new(Kind::Binary, operator, vec![left, right])
    }

    pub(super) fn call(callee: Self, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Kind::Call, "", [callee].into_iter().chain(arguments).collect())
    }

    pub(super) fn field(self, name: &str) -> Self {
        Self::new(Kind::Field, name, vec![self])
    }

    pub(super) fn negated(self) -> Self {
        if self.is(Kind::Not) { self.kid(0) } else { Self::of(Kind::Not, [self]) }
    }

    pub(super) fn with_origin(mut self, origin: &str) -> Self {
        Rc::make_mut(&mut self.0).origin = origin.into();
        self
    }

    /// The same term, comparing equal to `other`.
    pub(super) fn standing_for(mut self, other: &Self) -> Self {
        Rc::make_mut(&mut self.0).fingerprint = other.fingerprint();
        self
    }

    pub(super) fn at(mut self, line: u32) -> Self {
        if self.0.line == 0 && !self.is(Kind::Empty) {
            Rc::make_mut(&mut self.0).line = line;
        }
        self
    }

    pub(super) fn kind(&self) -> Kind {
        self.0.kind
    }

    pub(super) fn is(&self, kind: Kind) -> bool {
        self.0.kind == kind
    }

    pub(super) fn text(&self) -> &str {
        &self.0.text
    }

    pub(super) fn origin(&self) -> &str {
        &self.0.origin
    }

    pub(super) fn kids(&self) -> &[Self] {
        &self.0.kids
    }

    /// The children from `start` on.
    pub(super) fn rest(&self, start: usize) -> &[Self] {
        self.0.kids.get(start..).unwrap_or_default()
    }

    pub(super) fn kid(&self, index: usize) -> Self {
        nth(self.kids(), index)
    }

    /// Whether taking it apart could be too much work, as values that share parts can double at each step.
    pub(super) fn is_vast(&self) -> bool {
        self.0.size > limits::TEST_STEPS
    }

    pub(super) fn size(&self) -> usize {
        self.0.size
    }

    /// Whether one of its children stands for any number of them.
    pub(super) fn has_spread(&self) -> bool {
        self.0.has_spread
    }

    pub(super) fn line(&self) -> u32 {
        self.0.line
    }

    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint
    }

    /// This term and all below it, parents first. For code only: values share parts, and so can be
    /// exponentially large; use [`Term::parts`] on those.
    pub(super) fn walk(&self) -> impl Iterator<Item = &Self> {
        self.walk_where(|_| true)
    }

    /// As [`Term::walk`], going below only the terms that `enter` accepts.
    pub(super) fn walk_where(&self, enter: impl Fn(&Self) -> bool) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if enter(next) {
                pending.extend(next.kids().iter().rev());
            }
            Some(next)
        })
    }

    /// The outermost parts of a value.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Self> {
        let (mut siblings, mut waiting) = (std::slice::from_ref(self), VecDeque::new());
        let breadth_first = std::iter::from_fn(move || {
            if siblings.is_empty() {
                siblings = waiting.pop_front()?;
            }
            let part = siblings.split_off_first()?;
            match part.kids() {
                [] => {}
                kids if siblings.is_empty() && waiting.is_empty() => siblings = kids,
                kids => waiting.push_back(kids),
            }
            Some(part)
        });
        breadth_first.take(limits::TERM_PARTS)
    }

    /// The names along a chain such as `pytest.mark.skip(...)`, from its root, module path included.
    pub(super) fn chain(&self) -> Vec<&str> {
        let mut names = Vec::new();
        let mut link = Some(self);
        while let Some(term) = link {
            match term.kind() {
                Kind::Field | Kind::This => names.push(term.text()),
                Kind::Name => {
                    names.push(term.text());
                    names.extend(term.origin().rsplit(['.', '/', ':']));
                }
                Kind::Module => names.extend(term.text().rsplit(['.', '/', ':'])),
                Kind::Call | Kind::Await | Kind::Index => {}
                _ => break,
            }
            link = term.kids().first();
        }
        names.retain(|name| !name.is_empty());
        names.reverse();
        names
    }

    /// The last name of the chain: what is called, or the field that is read.
    pub fn head(&self) -> &str {
        match (self.kind(), self.kids().first()) {
            (Kind::Name | Kind::Field | Kind::Type | Kind::Closure, _) => self.text(),
            (Kind::Call | Kind::Await | Kind::Cell, Some(inner)) => inner.head(),
            _ => "",
        }
    }

    /// What a method is called on.
    pub(super) fn receiver(&self) -> Option<Self> {
        let callee = self.kids().first().filter(|_| self.is(Kind::Call))?;
        callee.is(Kind::Field).then(|| callee.kid(0))
    }
}

pub(super) fn nth(terms: &[Term], index: usize) -> Term {
    terms.get(index).cloned().unwrap_or_else(Term::empty)
}

/// The value of the keyword argument, or of the entry in an options object, with one of `names`.
pub(super) fn option(arguments: &[Term], names: &[&str]) -> Option<Term> {
    arguments.iter().find_map(|argument| match argument.kind() {
        Kind::Keyword if names.contains(&argument.text()) => Some(argument.kid(0)),
        Kind::Map | Kind::Cell => {
            names.iter().find_map(|name| argument.plain().entry(&Term::string(name)))
        }
        _ => None,
    })
}

/// The lower-case words of an identifier or a phrase, in any casing convention.
pub fn words(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut previous = ' ';
    for c in name.chars() {
        if !c.is_alphanumeric() || c.is_uppercase() && previous.is_lowercase() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| c.is_alphanumeric()) {
            word.extend(c.to_lowercase());
        }
        previous = c;
    }
    words.retain(|word| !word.is_empty());
    words
}
