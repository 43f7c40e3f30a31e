//! Terms and claims as findings quote them.

use std::fmt;

use super::claim::{Claim, Relation};
use super::term::{Kind, Term};

/// How much of a term is spelt out: levels, items of a list, and bytes of a string.
const LEVELS: usize = 5;
const ITEMS: usize = 4;
const STRING_BYTES: usize = 15;

impl Term {
    fn show(&self, f: &mut fmt::Formatter<'_>, room: usize) -> fmt::Result {
        let Some(room) = room.checked_sub(1) else { return f.write_str("…") };
        let several = |f: &mut fmt::Formatter<'_>, open: &str, items: &[Self], close: &str| {
            f.write_str(open)?;
            for (index, item) in items.iter().take(ITEMS).enumerate() {
                f.write_str(if index == 0 { "" } else { ", " })?;
                item.show(f, room)?;
            }
            write!(f, "{}{close}", if items.len() > ITEMS { ", …" } else { "" })
        };
        let mut around = |before: &str, after: &str| {
            f.write_str(before)?;
            self.inner().show(f, room)?;
            f.write_str(after)
        };
        match self.kind() {
            Kind::Number | Kind::Bool | Kind::Name | Kind::Module | Kind::This | Kind::Type => {
                f.write_str(self.text())
            }
            // A long string may be a credential, and findings never repeat one.
            Kind::Text if self.text().len() <= STRING_BYTES => write!(f, "{:?}", self.text()),
            Kind::Text => f.write_str("\"…\""),
            Kind::Null => f.write_str("null"),
            Kind::Wildcard => f.write_str("_"),
            Kind::Cell if !self.origin().is_empty() && self.is_blank() => {
                f.write_str(self.origin())
            }
            Kind::Cell | Kind::Await => around("", ""),
            Kind::Not if self.inner().is(Kind::Binary) => around("not (", ")"),
            Kind::Not => around("not ", ""),
            Kind::Field => around("", &format!(".{}", self.text())),
            Kind::Keyword => around(&format!("{}=", self.text()), ""),
            Kind::Pair => around("", ": ").and_then(|()| self.value().show(f, room)),
            Kind::Binary => {
                around("", &format!(" {} ", self.text())).and_then(|()| self.right().show(f, room))
            }
            Kind::Index => around("", "").and_then(|()| several(f, "[", self.arguments(), "]")),
            Kind::Call
                if let ("slice", bounds @ [_, _, step]) = (self.head(), self.arguments()) =>
            {
                self.callee().object().show(f, room)?;
                let marks: &[&str] =
                    if step.is(Kind::Empty) { &["[", ":"] } else { &["[", ":", ":"] };
                for (mark, bound) in marks.iter().zip(bounds) {
                    f.write_str(mark)?;
                    if !bound.is(Kind::Empty) {
                        bound.show(f, room)?;
                    }
                }
                f.write_str("]")
            }
            Kind::Call => around("", "").and_then(|()| several(f, "(", self.arguments(), ")")),
            Kind::List => several(f, "[", self.children(), "]"),
            Kind::Map => several(f, "{", self.children(), "}"),
            _ => f.write_str("…"),
        }
    }
}

/// An abridged spelling, the same for every language.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.show(f, LEVELS)
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = match self.relation {
            Relation::Equal if self.coerces => " loosely equals",
            Relation::Equal => " equals",
            Relation::Near => " is near",
            Relation::Contains => " matches",
            Relation::OneOf if self.expected.is_some() => " is one of",
            Relation::Below => " is below",
            Relation::Above => " is above",
            Relation::HasType => " is of type",
            Relation::Truthy => " is truthy",
            Relation::Falsy => " is falsy",
            Relation::Differs => " is not",
            Relation::Raises => " fails",
            Relation::Succeeds => " succeeds",
            Relation::Itself => " equals itself",
            Relation::OneOf | Relation::Unknown => "",
        };
        write!(f, "{}{verb}", self.subject)?;
        let joint = if self.relation == Relation::Raises { " with" } else { "" };
        self.terms().skip(1).try_for_each(|term| write!(f, "{joint} {term}"))?;
        self.tolerance.iter().try_for_each(|tolerance| write!(f, " within {tolerance:.1e}"))
    }
}
