//! Terms and claims as findings quote them.

use std::fmt;

use super::claim::{Claim, Relation};
use super::term::{Kind, Term};

impl Term {
    fn show(&self, f: &mut fmt::Formatter<'_>, room: usize) -> fmt::Result {
        let Some(room) = room.checked_sub(1) else { return f.write_str("…") };
        let several = |f: &mut fmt::Formatter<'_>, open: &str, items: &[Self], close: &str| {
            f.write_str(open)?;
            for (index, item) in items.iter().take(4).enumerate() {
                f.write_str(if index == 0 { "" } else { ", " })?;
                item.show(f, room)?;
            }
            write!(f, "{}{close}", if items.len() > 4 { ", …" } else { "" })
        };
        let mut around = |before: &str, after: &str| {
            f.write_str(before)?;
            self.kid(0).show(f, room)?;
            f.write_str(after)
        };
        match self.kind() {
            Kind::Number | Kind::Bool | Kind::Name | Kind::Module | Kind::This | Kind::Type => {
                f.write_str(self.text())
            }
            // A long string may be a credential, and findings never repeat one.
            Kind::Text if self.text().len() < 16 => write!(f, "{:?}", self.text()),
            Kind::Text => f.write_str("\"…\""),
            Kind::Null => f.write_str("null"),
            Kind::Wildcard => f.write_str("_"),
            Kind::Cell if !self.origin().is_empty() && self.is_blank() => {
                f.write_str(self.origin())
            }
            Kind::Cell | Kind::Await => around("", ""),
            Kind::Not if self.kid(0).is(Kind::Binary) => around("not (", ")"),
            Kind::Not => around("not ", ""),
            Kind::Field => around("", &format!(".{}", self.text())),
            Kind::Keyword => around(&format!("{}=", self.text()), ""),
            Kind::Pair => around("", ": ").and_then(|()| self.kid(1).show(f, room)),
            Kind::Binary => {
                around("", &format!(" {} ", self.text())).and_then(|()| self.kid(1).show(f, room))
            }
            Kind::Index => around("", "").and_then(|()| several(f, "[", self.rest(1), "]")),
            Kind::Call if self.head() == "slice" && self.kids().len() == 4 => {
                self.kid(0).kid(0).show(f, room)?;
                let bounds =
                    self.rest(1).iter().take(if self.kid(3).is(Kind::Empty) { 2 } else { 3 });
                for (mark, bound) in ["[", ":", ":"].iter().zip(bounds) {
                    f.write_str(mark)?;
                    if !bound.is(Kind::Empty) {
                        bound.show(f, room)?;
                    }
                }
                f.write_str("]")
            }
            Kind::Call => around("", "").and_then(|()| several(f, "(", self.rest(1), ")")),
            Kind::List => several(f, "[", self.kids(), "]"),
            Kind::Map => several(f, "{", self.kids(), "}"),
            _ => f.write_str("…"),
        }
    }
}

/// An abridged spelling, the same for every language.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.show(f, 5)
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
