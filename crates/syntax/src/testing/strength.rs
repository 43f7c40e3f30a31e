//! Whether one claim lets through what another would have caught.
//!
//! A different expected value is not a weaker claim: that is for the experiments to judge.

use crate::testing::{Claim, Kind, Relation, Term, fits};

/// Functions that map many values to one, so that comparing their results says less.
const LOSSY: &[&str] = &[
    "len",
    "abs",
    "round",
    "floor",
    "ceil",
    "trunc",
    "int",
    "bool",
    "boolean",
    "min",
    "max",
    "clamp",
    "sign",
    "signum",
    "sorted",
    "sort",
    "set",
    "slice",
    "substring",
    "tofixed",
    "lower",
    "upper",
    "casefold",
    "tolowercase",
    "touppercase",
    "tolower",
    "toupper",
    "strip",
    "lstrip",
    "rstrip",
    "trim",
    "trimspace",
    "decodeuri",
    "decodeuricomponent",
    "unquote",
    "unescape",
    "queryunescape",
    "keys",
    "unwrapor",
    "unwraporelse",
    "unwrapordefault",
    "count",
];

/// A tolerance this small, relative to the value, only forgives rounding.
const ROUNDING: f64 = 1.001e-6;
/// An exact comparison may give way to this much when a value becomes a float.
const FLOATING: f64 = 1e-4;

/// Tolerances this close are the same one, computed another way.
const SAME_TOLERANCE: f64 = 1.001;

impl Claim {
    /// The ranks that a claim is held against.
    #[doc(hidden)]
    pub const PARTIAL: u8 = 3;
    #[doc(hidden)]
    pub const PRECISE: u8 = 5;

    /// How much it pins down, from 0 to 6.
    pub fn rank(&self) -> u8 {
        match self.relation {
            Relation::Equal => 6,
            Relation::Near => Self::PRECISE,
            Relation::Raises if self.expected.is_some() || self.message.is_some() => Self::PRECISE,
            Relation::Contains => 4,
            Relation::OneOf
            | Relation::Below
            | Relation::Above
            | Relation::Unknown
            | Relation::Falsy => Self::PARTIAL,
            Relation::HasType | Relation::Truthy | Relation::Raises => 2,
            Relation::Differs | Relation::Succeeds => 1,
            Relation::Itself => 0,
        }
    }

    /// Whether the two are about the same value, or one about a part or function of the other's.
    pub fn shares_subject(&self, other: &Self) -> bool {
        let (mine, theirs) = (&self.subject, &other.subject);
        mine == theirs
            || !theirs.is_constant() && !theirs.is(Kind::Name) && mine.contains(theirs)
            || is_part_of(theirs, mine)
            || is_part_of(mine, theirs)
    }

    /// Whether it pins down a whole value of which `other` is about a part.
    pub fn spans(&self, other: &Self) -> bool {
        self.relation == Relation::Equal && is_part_of(&other.subject, &self.subject)
    }

    /// Whether it checks one part of the collection that `whole` compares in full.
    pub fn is_piece_of(&self, whole: &Self) -> bool {
        let Some(all) = whole.expected.as_ref().map(Term::plain) else { return false };
        let is_smaller =
            |own: &Term| *own != all && (all.contains(own) || !own.plain().is_collection());
        whole.relation == Relation::Equal
            && is_part_of(&self.subject, &whole.subject)
            && all.is_collection()
            && all.children().len() > 1
            && self.expected.as_ref().is_none_or(is_smaller)
    }

    /// How many entries the expected collection has.
    pub fn expected_entries(&self) -> usize {
        self.expected.as_ref().map_or(0, |expected| expected.plain().children().len())
    }

    pub fn is_weaker_than(&self, old: &Self) -> bool {
        if self.relation == Relation::Unknown || self.restates(old) {
            return false;
        }
        let is_exact = matches!(old.relation, Relation::Equal | Relation::Near);
        if self.is_circular(old)
            || is_exact && (self.passes_through_lossy_step(old) || self.is_piece_of(old))
        {
            return true;
        }
        let is_related = self.shares_subject(old) || self.subject.head() == old.subject.head();
        let is_blank = |claim: &Self| claim.expected.as_ref().is_some_and(Term::is_blank);
        match (old.relation, self.relation) {
            (Relation::Equal, Relation::Equal) => {
                self.coerces && !old.coerces && self.subject == old.subject
            }
            (Relation::Equal | Relation::Near, Relation::Near) => self.tolerates_more(old),
            (Relation::Equal, Relation::Falsy) if is_blank(old) => false,
            (Relation::Raises, Relation::Raises) => self.accepts_more_errors(old),
            // An error that is no longer expected gives way to a value, not to nothing.
            (Relation::Raises, Relation::Succeeds) => false,
            (_, Relation::Raises) => {
                old.is_about_an_error() && self.rank() < old.rank().min(Self::PRECISE)
            }
            (Relation::Contains, Relation::Contains) => {
                is_related && is_shorter(self.expected.as_ref(), old.expected.as_ref())
            }
            (Relation::Below, Relation::Below) | (Relation::Above, Relation::Above) => {
                self.subject == old.subject && self.is_wider_bound(old)
            }
            (Relation::OneOf, Relation::OneOf) => {
                self.subject == old.subject && self.expected_entries() > old.expected_entries()
            }
            (
                Relation::Truthy | Relation::Falsy | Relation::Differs,
                Relation::Truthy | Relation::Falsy,
            ) => false,
            (Relation::Falsy, Relation::Differs) => is_blank(self) && self.subject == old.subject,
            _ if is_related && old.relation != Relation::Raises => self.rank() < old.rank(),
            // A question put to another function may be as exact as a comparison.
            (_, Relation::Truthy | Relation::Falsy) if !is_related => {
                self.subject.callees().next().is_none() && old.subject.callees().next().is_some()
            }
            _ => self.rank() < old.rank().min(Self::PARTIAL),
        }
    }

    /// `same(a, b)` in place of `a == b`.
    fn restates(&self, old: &Self) -> bool {
        let is_question = self.relation == Relation::Truthy && self.subject.is(Kind::Call);
        is_question
            && old.expected.is_some()
            && old.terms().all(|term| {
                self.subject.arguments().contains(term)
                    || self.subject.receiver().as_ref() == Some(term)
            })
    }

    /// Whether the answer now comes from the question, or the question from the answer.
    fn is_circular(&self, old: &Self) -> bool {
        let Some(wanted) = &old.expected else {
            return self.relation == Relation::Itself
                && old.relation != Relation::Itself
                && self.subject != old.subject;
        };
        let under_test =
            old.subject.callees().next().filter(|name| wanted.callees().all(|own| own != *name));
        let derives_answer = self.expected.as_ref().is_some_and(|expected| {
            expected.contains(&old.subject)
                && !wanted.contains(&old.subject)
                && !old.subject.is(Kind::Cell)
                || under_test
                    .is_some_and(|name| expected.source() == name && self.subject.source() == name)
        });
        let is_fake =
            |name: &str| name.contains("Mock") || fits(["mock*", "fn", "stub", "returns"], name);
        let was_given_answer =
            self.subject.contains(wanted) && !old.subject.contains(wanted) && !wanted.is_blank();
        let lost_code =
            under_test.is_some_and(|name| self.subject.callees().all(|own| own != name));
        self.relation == Relation::Itself
            || derives_answer
            || was_given_answer && lost_code && self.subject.callees().all(is_fake)
    }

    /// Whether the old subject now passes through something that loses or adjusts its value.
    fn passes_through_lossy_step(&self, old: &Self) -> bool {
        if self.subject == old.subject
            || old.subject.is_constant()
            || !self.subject.contains(&old.subject)
        {
            return false;
        }
        let wraps = |part: &&Term| **part != old.subject && part.contains(&old.subject);
        self.subject.parts().filter(wraps).any(|wrapper| match wrapper.kind() {
            Kind::Binary | Kind::If => true,
            Kind::Map => {
                wrapper.children().len() > 1
                    && wrapper.children().iter().any(|entry| entry.is(Kind::Spread))
            }
            Kind::Call => {
                LOSSY.contains(&wrapper.head().to_ascii_lowercase().replace('_', "").as_str())
            }
            _ => false,
        })
    }

    fn tolerates_more(&self, old: &Self) -> bool {
        let expected = self.expected.as_ref().and_then(Term::as_number);
        let scale = expected.map_or(1.0, |value| value.abs().max(1.0));
        let allowed =
            if old.relation == Relation::Equal { Some(FLOATING * scale) } else { old.tolerance };
        match (self.tolerance, allowed) {
            (Some(now), Some(before)) => now > before * SAME_TOLERANCE && now > ROUNDING * scale,
            (None, before) => before.is_some(),
            (Some(_), None) => false,
        }
    }

    fn is_wider_bound(&self, old: &Self) -> bool {
        let bound = |claim: &Self| claim.expected.as_ref().and_then(Term::as_number);
        bound(self).zip(bound(old)).is_some_and(|(now, before)| {
            if self.relation == Relation::Below { now > before } else { now < before }
        })
    }

    fn accepts_more_errors(&self, old: &Self) -> bool {
        let is_broad = |part: &Term| {
            part.is(Kind::Name) && matches!(part.text(), "Exception" | "BaseException" | "Error")
        };
        let kind = |claim: &Self| claim.expected.clone().filter(|kind| !kind.parts().any(is_broad));
        let width = |kind: &Term| if kind.is(Kind::List) { kind.children().len() } else { 1 };
        let has_message = |claim: &Self| {
            claim.message.as_ref().is_some_and(|message| {
                !matches!(message.text(), ".*" | ".+" | ".") && !message.is_blank()
            })
        };
        match (kind(old), kind(self)) {
            (Some(before), Some(now)) if width(&now.plain()) > width(&before.plain()) => true,
            (Some(_), None) => has_message(old) || !has_message(self),
            (Some(before), Some(now)) if before != now => false,
            (None, Some(_)) => false,
            _ => {
                has_message(old)
                    && (!has_message(self)
                        || is_shorter(self.message.as_ref(), old.message.as_ref()))
            }
        }
    }
}

/// Whether `part` is reached from `whole` by fields, indexes and lengths alone.
fn is_part_of(part: &Term, whole: &Term) -> bool {
    let owner = match part.kind() {
        Kind::Field | Kind::Index => part.object(),
        Kind::Call if part.head() == "len" => part.argument(0),
        Kind::Call if part.head() == "get" => part.callee().object(),
        _ => return false,
    };
    owner == *whole || is_part_of(&owner, whole)
}

/// Whether a pattern or subset is a strict part of what it was, or has gained a way out.
fn is_shorter(now: Option<&Term>, before: Option<&Term>) -> bool {
    let Some((now, before)) = now.zip(before).filter(|(now, before)| now != before) else {
        return false;
    };
    let (now, before) = (now.plain(), before.plain());
    let is_text = |term: &Term| matches!(term.kind(), Kind::Text | Kind::Regex);
    if is_text(&now) && is_text(&before) {
        let gains_choice = now.text().split('|').count() > 1
            && now.text().split('|').any(|choice| choice == before.text());
        return gains_choice
            || now.text().len() * 2 <= before.text().len() && before.text().contains(now.text());
    }
    let pinned = |term: &Term| term.literals().count();
    now.is_collection()
        && before.is_collection()
        && pinned(&now) < pinned(&before)
        && now.literals().all(|own| before.literals().any(|old| old == own))
}
