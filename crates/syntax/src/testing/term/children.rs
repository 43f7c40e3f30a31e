//! A term's children by name. [`Kind`] says which children each kind has. An absent one is empty.

use super::{Kind, Term, nth};

macro_rules! named_children {
    ($($name:ident: $position:literal,)*) => {
        $(pub(crate) fn $name(&self) -> Self {
            nth(self.children(), $position)
        })*
    };
}

impl Term {
    named_children! {
        inner: 0,
        callee: 0,
        condition: 0,
        object: 0, index: 1,
        left: 0, right: 1,
        key: 0, target: 0, value: 1,
        body: 1,
    }

    /// The first children, to be named where they are used.
    pub(crate) fn unpack<const N: usize>(&self) -> [Self; N] {
        std::array::from_fn(|position| nth(self.children(), position))
    }

    /// What follows a callee, or the item of a `Marked`, or the condition of an `If`.
    pub(crate) fn arguments(&self) -> &[Self] {
        self.children().get(1..).unwrap_or_default()
    }

    pub(crate) fn argument(&self, position: usize) -> Self {
        nth(self.arguments(), position)
    }

    pub(crate) fn arguments_from(&self, position: usize) -> &[Self] {
        self.arguments().get(position..).unwrap_or_default()
    }

    pub(crate) fn parameters(&self) -> &[Self] {
        self.children().first().map_or(&[], Self::children)
    }

    /// What a method is called on.
    pub(crate) fn receiver(&self) -> Option<Self> {
        let callee = self.callee();
        (self.is(Kind::Call) && callee.is(Kind::Field)).then(|| callee.object())
    }

    pub(crate) fn pairs(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.children().iter().filter(|pair| pair.is(Kind::Pair))
    }

    /// The name of a field, or the index of an element.
    pub(crate) fn member_name(&self) -> &str {
        self.arguments().first().unwrap_or(self).text()
    }

    /// A value without its decorators or attributes.
    pub(crate) fn unmarked(&self) -> Self {
        if self.is(Kind::Marked) { self.inner().unmarked() } else { self.clone() }
    }

    /// Its decorators or attributes, outermost first.
    pub(crate) fn marks(&self) -> Vec<Self> {
        if self.is(Kind::Marked) {
            [self.arguments(), &self.inner().marks()].concat()
        } else {
            Vec::new()
        }
    }
}
