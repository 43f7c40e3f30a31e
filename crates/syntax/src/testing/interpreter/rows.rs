//! The rows of the tables that tests loop over.

use crate::testing::{Extent, Flow, Kind, SKIPPED, Suite, Term};

/// Methods that give a part of a collection, and those that also leave only that part in it.
const SELECTING: &[&str] = &["slice", "filter", "take", "skip"];
pub(super) const SHRINKING: &[&str] = &[
    "step_by",
    "splice",
    "take_while",
    "skip_while",
    "islice",
    "pop",
    "shift",
    "remove",
    "truncate",
    "retain",
    "clear",
    "drain",
];

/// The values of `range(start, len(table), step)`, for a table that is written down.
pub(super) fn indexes(range: &Term) -> Option<impl Iterator<Item = Term> + use<>> {
    let whole = |term: &Term| term.as_number().and(term.plain().text().parse::<usize>().ok());
    let (start, end, step) = match range.arguments() {
        [end] => (0, end, 1),
        [start, end] => (whole(start)?, end, 1),
        [start, end, step, ..] => (whole(start)?, end, whole(step)?),
        [] => return None,
    };
    let table = end.argument(0).plain();
    if range.head() != "range" || end.head() != "len" || !table.is_filled_list() || step == 0 {
        return None;
    }
    Some((start..table.children().len()).step_by(step).map(Term::position))
}

/// The elements of a collection, each with the condition under which it is one of them.
pub(super) fn rows_of(collection: &Term) -> Vec<(Term, Option<Term>)> {
    let plain = collection.plain();
    let unknown = |condition| vec![(Term::of(Kind::Each, [collection.clone()]), condition)];
    match plain.kind() {
        // Unless something fills it, a loop over it never runs.
        Kind::List | Kind::Map if !collection.is_table() => unknown(Some(collection.clone())),
        Kind::List => {
            let row = |item: &Term| match (item.kind(), item.unpack()) {
                (Kind::If, [when, row, otherwise]) if otherwise.is(Kind::Empty) => {
                    (row, Some(when))
                }
                (Kind::Spread, _) => (Term::of(Kind::Each, [item.inner()]), None),
                _ => (item.clone(), None),
            };
            plain.children().iter().map(row).collect()
        }
        Kind::Map => plain.children().iter().map(|pair| (pair.key(), None)).collect(),
        Kind::Text | Kind::Null if plain.is_blank() => Vec::new(),
        Kind::Call if let Some(indexes) = indexes(&plain) => {
            indexes.map(|index| (index, None)).collect()
        }
        Kind::Call if plain.head() == "range" => {
            match *plain.arguments().iter().map(Term::as_number).collect::<Vec<_>>() {
                [Some(end)] if end <= 0.0 => Vec::new(),
                [Some(start), Some(end)] if end <= start => Vec::new(),
                _ => unknown(None),
            }
        }
        Kind::Call if SELECTING.contains(&plain.head()) || SHRINKING.contains(&plain.head()) => {
            let listed = plain.arguments().iter().find(|argument| argument.plain().is(Kind::List));
            match plain.receiver().or(listed.cloned()).filter(Term::is_filled_list) {
                Some(whole) => {
                    rows_of(&whole).into_iter().map(|(row, _)| (row, Some(plain.clone()))).collect()
                }
                None => unknown(None),
            }
        }
        _ => unknown(None),
    }
}

impl Suite<'_> {
    /// Follows `work` once for each row, and gives the list of its values.
    pub(super) fn each(
        &mut self,
        table: &Term,
        mut work: impl FnMut(&mut Self, Term) -> Term,
    ) -> Term {
        let mut values = Vec::new();
        self.within(Extent::Loop, |this| {
            for (row, condition) in rows_of(table) {
                if this.trace.flow != Flow::Next || this.is_out_of_steps() {
                    this.trace.body.partial |= this.is_out_of_steps();
                    break;
                }
                this.trace.steps += 1;
                let is_open = row.is(Kind::Each);
                let value = this.within(Extent::Iteration, |this| match condition {
                    Some(when) => this.either(when, |this| work(this, row), |_| Term::empty()),
                    None => work(this, row),
                });
                if is_open {
                    this.trace.continue_after_failure();
                }
                if !value.is(Kind::Empty) {
                    values.push(if is_open { Term::of(Kind::Spread, [value]) } else { value });
                }
            }
        });
        Term::list(values)
    }

    /// Follows `work` as a test of its own for each row. With no rows, the runner skips it.
    pub(crate) fn each_case(&mut self, table: &Term, mut work: impl FnMut(&mut Self, Term)) {
        if rows_of(table).is_empty() {
            self.trace.skip_rest(SKIPPED);
        }
        self.each(table, |this, row| {
            this.within(Extent::Test, |this| work(this, row));
            Term::empty()
        });
    }
}
