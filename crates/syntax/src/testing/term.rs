//! Terms: one small tree for the code of every language, and for the values that it computes.
//!
//! Invariant: no term is deeper than `limits::TERM_DEPTH`, so recursion over one is bounded.
//! Equal fingerprints ignore layout, comments, quoting and the path by which a name was imported.

mod children;

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use ambit_domain::limits;

/// The origin of an asynchronous function.
pub(crate) const ASYNC: &str = "async";
/// The origin of a parameter that is given the test's context.
pub(crate) const TAKES_CONTEXT: &str = "context";
/// The type of a map with fixed fields, and the text of the null that stands for one that was left out.
pub(crate) const RECORD: &str = "struct";
pub(crate) const ZERO: &str = "zero";
/// The field under which a call's error is known, in every language.
pub(crate) const ERROR: &str = "error";

/// The comments give a term's text and, in brackets, its children.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// An absent part.
    Empty,
    Number,
    Text,
    Bool,
    /// `None`, `null` or `nil`.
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
    /// `self`, `this`, or the context that a runner hands to a test.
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
    /// name [parameters, body]. A method that is declared outside its type is named `.name`.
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
    children: Vec<Term>,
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

pub(crate) fn fingerprint(of: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    of.hash(&mut hasher);
    hasher.finish()
}

#[doc(hidden)]
impl Default for Term {
    fn default() -> Self {
        EMPTY.with(Self::clone)
    }
}

thread_local! {
    static EMPTY: Term = Term::leaf(Kind::Empty, "");
}

impl Term {
    pub(crate) fn new(kind: Kind, text: &str, children: Vec<Self>) -> Self {
        let mix =
            |sum: u64, part: u64| (sum.rotate_left(23) ^ part).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let own = text.bytes().fold(mix(1, kind as u64 + 1), |sum, byte| mix(sum, byte.into()));
        let fingerprint = match (kind, children.first()) {
            (Kind::Cell, Some(value)) => value.fingerprint(),
            _ => children.iter().fold(own, |sum, child| mix(sum, child.fingerprint())),
        };
        let depth = 1 + children.iter().map(|child| child.0.depth).max().unwrap_or(0);
        let (kind, children, depth) = if depth > limits::TERM_DEPTH {
            (Kind::Other, Vec::new(), 1)
        } else {
            (kind, children, depth)
        };
        let size = children.iter().fold(1, |size: usize, child| size.saturating_add(child.0.size));
        let has_spread = children.iter().any(|child| child.is(Kind::Spread));
        let (text, origin, line) = (text.into(), "".into(), 0);
        let data =
            Data { kind, text, origin, children, line, fingerprint, depth, size, has_spread };
        Self(Rc::new(data))
    }

    pub(crate) fn of<const N: usize>(kind: Kind, children: [Self; N]) -> Self {
        Self::new(kind, "", children.into())
    }

    pub(crate) fn leaf(kind: Kind, text: &str) -> Self {
        Self::new(kind, text, Vec::new())
    }

    pub(crate) fn empty() -> Self {
        Self::default()
    }

    pub(crate) fn unknown() -> Self {
        Self::leaf(Kind::Other, "unknown")
    }

    pub(crate) fn wildcard() -> Self {
        Self::of(Kind::Wildcard, [])
    }

    pub(crate) fn context() -> Self {
        Self::leaf(Kind::This, "t")
    }

    pub(crate) fn instance() -> Self {
        Self::leaf(Kind::This, "self")
    }

    pub(crate) fn position(index: usize) -> Self {
        Self::number(index as f64)
    }

    pub(crate) fn name(name: &str) -> Self {
        Self::leaf(Kind::Name, name)
    }

    pub(crate) fn string(text: &str) -> Self {
        Self::leaf(Kind::Text, text)
    }

    pub(crate) fn number(value: f64) -> Self {
        Self::leaf(Kind::Number, &(value + 0.0).to_string())
    }

    pub(crate) fn bool(value: bool) -> Self {
        Self::leaf(Kind::Bool, if value { "true" } else { "false" })
    }

    pub(crate) fn null() -> Self {
        Self::leaf(Kind::Null, "")
    }

    pub(crate) fn list(items: Vec<Self>) -> Self {
        Self::new(Kind::List, "", items)
    }

    pub(crate) fn block(statements: Vec<Self>) -> Self {
        Self::new(Kind::Block, "", statements)
    }

    pub(crate) fn binary(operator: &str, left: Self, right: Self) -> Self {
        Self::new(Kind::Binary, operator, vec![left, right])
    }

    pub(crate) fn call(callee: Self, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Kind::Call, "", [callee].into_iter().chain(arguments).collect())
    }

    pub(crate) fn call_to(name: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::call(Self::name(name), arguments)
    }

    pub(crate) fn keyword(name: &str, value: Self) -> Self {
        Self::new(Kind::Keyword, name, vec![value])
    }

    pub(crate) fn marked(item: Self, marks: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Kind::Marked, "", [item].into_iter().chain(marks).collect())
    }

    pub(crate) fn field(self, name: &str) -> Self {
        Self::new(Kind::Field, name, vec![self])
    }

    pub(crate) fn error(&self) -> Self {
        self.clone().field(ERROR)
    }

    /// The condition that this call gave an error.
    pub(crate) fn has_failed(&self) -> Self {
        Self::binary("==", self.error(), Self::null()).negated()
    }

    pub(crate) fn negated(self) -> Self {
        if self.is(Kind::Not) { self.inner() } else { Self::of(Kind::Not, [self]) }
    }

    pub(crate) fn with_origin(mut self, origin: &str) -> Self {
        Rc::make_mut(&mut self.0).origin = origin.into();
        self
    }

    /// The same term, comparing equal to `other`.
    pub(crate) fn standing_for(mut self, other: &Self) -> Self {
        Rc::make_mut(&mut self.0).fingerprint = other.fingerprint();
        self
    }

    pub(crate) fn at(mut self, line: u32) -> Self {
        if self.0.line == 0 && !self.is(Kind::Empty) {
            Rc::make_mut(&mut self.0).line = line;
        }
        self
    }

    pub(crate) fn kind(&self) -> Kind {
        self.0.kind
    }

    pub(crate) fn is(&self, kind: Kind) -> bool {
        self.0.kind == kind
    }

    pub(crate) fn text(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn origin(&self) -> &str {
        &self.0.origin
    }

    pub(crate) fn children(&self) -> &[Self] {
        &self.0.children
    }

    /// Whether taking it apart could be too much work, as values that share parts can double at each step.
    pub(crate) fn is_vast(&self) -> bool {
        self.0.size > limits::TEST_STEPS
    }

    pub(crate) fn size(&self) -> usize {
        self.0.size
    }

    /// Whether one of its children stands for any number of them.
    pub(crate) fn has_spread(&self) -> bool {
        self.0.has_spread
    }

    pub(crate) fn line(&self) -> u32 {
        self.0.line
    }

    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint
    }

    /// This term and all below it, parents first. For code only: values share parts, and so can be
    /// exponentially large; use [`Term::parts`] on those.
    pub(crate) fn walk(&self) -> impl Iterator<Item = &Self> {
        self.walk_where(|_| true)
    }

    /// As [`Term::walk`], going below only the terms that `enter` accepts.
    pub(crate) fn walk_where(&self, enter: impl Fn(&Self) -> bool) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if enter(next) {
                pending.extend(next.children().iter().rev());
            }
            Some(next)
        })
    }

    pub(crate) fn walk_outside_functions(&self) -> impl Iterator<Item = &Self> {
        self.walk_where(|part| !part.is(Kind::Function))
    }

    pub(crate) fn walk_kind(&self, kind: Kind) -> impl Iterator<Item = &Self> {
        self.walk().filter(move |part| part.is(kind))
    }

    pub(crate) fn parts_of_kind(&self, kind: Kind) -> impl Iterator<Item = &Self> {
        self.parts().filter(move |part| part.is(kind))
    }

    /// The outermost parts of a value.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Self> {
        let (mut siblings, mut waiting) = (std::slice::from_ref(self), VecDeque::new());
        let breadth_first = std::iter::from_fn(move || {
            if siblings.is_empty() {
                siblings = waiting.pop_front()?;
            }
            let part = siblings.split_off_first()?;
            match part.children() {
                [] => {}
                children if siblings.is_empty() && waiting.is_empty() => siblings = children,
                children => waiting.push_back(children),
            }
            Some(part)
        });
        breadth_first.take(limits::TERM_PARTS)
    }

    /// The names along a chain such as `pytest.mark.skip(...)`, from its root, module path included.
    pub(crate) fn chain(&self) -> Vec<&str> {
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
            link = term.children().first();
        }
        names.retain(|name| !name.is_empty());
        names.reverse();
        names
    }

    /// The last name of the chain: what is called, or the field that is read.
    pub fn head(&self) -> &str {
        match (self.kind(), self.children().first()) {
            (Kind::Name | Kind::Field | Kind::Type | Kind::Closure, _) => self.text(),
            (Kind::Call | Kind::Await | Kind::Cell, Some(inner)) => inner.head(),
            _ => "",
        }
    }

    pub(crate) fn has_link(&self, names: &[&str]) -> bool {
        self.chain().iter().any(|link| names.contains(link))
    }
}

pub(crate) fn nth(terms: &[Term], index: usize) -> Term {
    terms.get(index).cloned().unwrap_or_default()
}

/// The value of the keyword argument, or of the entry in an options object, with one of `names`.
pub(crate) fn option(arguments: &[Term], names: &[&str]) -> Option<Term> {
    arguments.iter().find_map(|argument| match argument.kind() {
        Kind::Keyword if names.contains(&argument.text()) => Some(argument.inner()),
        Kind::Map | Kind::Cell => {
            names.iter().find_map(|name| argument.plain().entry(&Term::string(name)))
        }
        _ => None,
    })
}

pub(crate) fn is_switched_on(arguments: &[Term], name: &str) -> bool {
    option(arguments, &[name]).is_some_and(|value| value.truth() != Some(false))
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
