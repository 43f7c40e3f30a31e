//! Holds one check against another: whether the new one does all that the old one did.

use std::collections::BTreeMap;

use ambit_syntax::testing::{Check, Claim, Guard, GuardKind, Inert, Relation, Term};

/// What became of a check that is not made as before.
#[derive(Clone, Copy)]
pub(super) enum Shortfall<'t> {
    Dropped,
    Inert(Inert),
    Guarded(&'t Guard),
    Loosened(&'t Claim),
}

/// The skip among `new` that disables a test in more cases than `old` did.
pub(super) fn wider_skip<'g>(old: &[Guard], new: &'g [Guard]) -> Option<&'g Guard> {
    let cases = |guards: &[Guard]| -> BTreeMap<u64, Term> {
        let cases = guards.iter().filter(|guard| guard.is_skip()).flat_map(Guard::cases);
        cases.map(|case| (case.fingerprint(), case)).collect()
    };
    if old.iter().any(|guard| guard.is_skip() && guard.is_certain()) {
        return None;
    }
    let (before, now) = (cases(old), cases(new));
    // A case that replaces another is taken to be the same, unless it asks the opposite, or less.
    let is_turned = |case: &Term| {
        let names = |term: &Term| term.tokens().count() - term.literals().count();
        let is_word = |literal: &&str| literal.parse::<f64>().is_err();
        let mut replaced = before.values().filter(|old| !now.contains_key(&old.fingerprint()));
        replaced.any(|old| {
            let other_words = !old.literals().filter(is_word).eq(case.literals().filter(is_word));
            let same_question = old.tokens().take(names(old)).eq(case.tokens().take(names(case)));
            case.opposes(old) || old.contains(case) || same_question && other_words
        })
    };
    let is_wider = |case: &Term| {
        !before.contains_key(&case.fingerprint()) && (now.len() > before.len() || is_turned(case))
    };
    let mut skips = new.iter().filter(|guard| guard.is_skip());
    skips.find(|guard| guard.is_certain() || guard.cases().iter().any(is_wider))
}

/// How `new` falls short of `old`, if it does.
pub(super) fn shortfall<'t>(old: &Check, new: &'t Check) -> Option<Shortfall<'t>> {
    let compares_them = |condition: &Term| {
        let expected = new.claim.expected.as_ref().filter(|expected| !expected.is_blank());
        expected.is_some_and(|expected| condition.contains(expected))
            && condition.contains(&new.claim.subject)
    };
    let escapes = |guard: &&Guard| match guard.kind {
        GuardKind::Condition => true,
        GuardKind::Alternative => compares_them(&guard.condition),
        GuardKind::Skip(_) => false,
    };
    let before = old.guards.iter().filter(|guard| !guard.is_skip()).count();
    let now: Vec<_> = new.guards.iter().filter(escapes).collect();
    let added = now.iter().copied().find(|guard| {
        now.len() > before && old.guards.iter().all(|old| old.condition != guard.condition)
    });
    if let Some(why) = new.inert {
        Some(Shortfall::Inert(why))
    } else if let Some(guard) = wider_skip(&old.guards, &new.guards).or(added) {
        Some(Shortfall::Guarded(guard))
    } else {
        let differs = new.claim.fingerprint() != old.claim.fingerprint();
        (differs && new.claim.is_weaker_than(&old.claim)).then_some(Shortfall::Loosened(&new.claim))
    }
}

/// Whether `new` cannot hold unless `old` does, or settles the matter that `old` only touched on.
pub(super) fn implies(new: &Claim, old: &Claim) -> bool {
    let pins_it = new.relation == Relation::Equal && new.subject == old.subject;
    let uses_it = new.rank() > Claim::PARTIAL
        && new.subject != old.subject
        && new.subject.contains(&old.subject);
    // `raises(match="a")` says that "a" is in the error's message.
    let matches_error = new.relation == Relation::Raises
        && old.is_about_an_error()
        && old.subject.contains(&new.subject)
        && new.message.is_some()
        && new.message == old.expected;
    new.spans(old)
        || match old.relation {
            Relation::Differs | Relation::Truthy | Relation::HasType => pins_it || uses_it,
            Relation::Contains => pins_it || matches_error,
            Relation::Below | Relation::Above => pins_it,
            _ => false,
        }
}
