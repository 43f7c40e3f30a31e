//! The parts of the standard libraries that tests use to hold and walk their tables.

use super::COPIES_PER_STEP;
use super::rows::{SHRINKING, rows_of};
use crate::testing::{Feature, Kind, Suite, Term, length_of, nth};

/// A list that is built up an element at a time is followed to this length.
const APPENDED_ROWS: usize = 1024;

/// A call's receiver, unless that is only a built-in type, and then its arguments.
pub(crate) fn operands_of(call: &Term) -> Vec<Term> {
    let is_static =
        |owner: &Term| owner.is(Kind::Name) && matches!(owner.text(), "Object" | "String" | "Vec");
    let receiver = call.receiver().filter(|owner| !is_static(owner));
    receiver.iter().chain(call.arguments()).cloned().collect()
}

impl Suite<'_> {
    /// The value of `call`, if it is one of these. `written` is its callee as it stands in the source.
    pub(super) fn library_call(&mut self, written: &Term, call: &Term) -> Option<Term> {
        let operands = operands_of(call);
        let (name, first, second) = (call.head(), nth(&operands, 0), nth(&operands, 1));
        let (table, is_table) = (first.plain(), first.is_table());
        let (rows, is_map) = (table.children().iter(), is_table && table.is(Kind::Map));
        let numbered = |(index, row)| Term::list(vec![Term::position(index), row]);
        let may_be_optional =
            name == "map" && !table.is(Kind::List) && self.has(Feature::OptionalMap);
        self.trace.steps += if is_table { rows.len() / COPIES_PER_STEP } else { 0 };
        Some(match name {
            "len" if operands.len() == 1 => length_of(first),
            "callCount" if first.text() == "mock" => length_of(first.object()),
            "getattr" if second.is(Kind::Text) && operands.len() == 2 => {
                self.member(first, second.text())
            }
            "map" if first.is(Kind::Name) && second.plain().is(Kind::List) => {
                self.apply_to_rows(&first, &second)
            }
            "map" if second.is_reference() && table.is(Kind::List) => {
                self.apply_to_rows(&second, &first)
            }
            "list" | "tuple" | "reversed" | "rev" | "freeze" if is_table && operands.len() == 1 => {
                first
            }
            "items" | "entries" | "enumerate" if is_map => {
                Term::list(rows.map(|pair| Term::list(pair.children().to_vec())).collect())
            }
            "entries" | "enumerate" if is_table => {
                Term::list(rows.cloned().enumerate().map(numbered).collect())
            }
            "entries" | "enumerate" if operands.len() == 1 => {
                let rows = rows_of(&first).into_iter().enumerate().map(|(index, (row, when))| {
                    let row = if row.is(Kind::Each) {
                        Term::list(vec![Term::of(Kind::Each, [length_of(first.clone())]), row])
                    } else {
                        numbered((index, row))
                    };
                    when.map_or(row.clone(), |when| Term::of(Kind::If, [when, row, Term::empty()]))
                });
                Term::list(rows.collect())
            }
            "keys" if is_map => Term::list(rows.map(Term::key).collect()),
            "values" if is_map => Term::list(rows.map(Term::value).collect()),
            "zip" if operands.iter().all(Term::is_filled_list) => {
                let columns: Vec<_> = operands.iter().map(Term::plain).collect();
                let height = columns.iter().map(|column| column.children().len()).min()?;
                let row = |at| columns.iter().map(|column| nth(column.children(), at)).collect();
                Term::list((0..height).map(row).map(Term::list).collect())
            }
            "forEach" | "for_each" | "map" | "every" | "all"
                if second.is(Kind::Closure) && !may_be_optional =>
            {
                let mut promised = false;
                let results = self.each(&first, |this, row| {
                    let value = this.invoke(&second, vec![row]);
                    promised |= this.trace.promised;
                    value
                });
                self.trace.promised = promised;
                if matches!(name, "every" | "all") {
                    Term::call_to("all", [results])
                } else {
                    results
                }
            }
            "append" | "push" if table.is(Kind::List) && rows.len() < APPENDED_ROWS => {
                let longer =
                    Term::list(rows.chain(operands.get(1..)?).cloned().collect()).in_cell();
                self.replace_receiver(written, longer.clone());
                longer
            }
            _ if is_table && SHRINKING.contains(&name) => {
                self.replace_receiver(written, call.clone());
                return None;
            }
            _ => return None,
        })
    }

    /// A function outside test code, mapped over a table.
    fn apply_to_rows(&mut self, function: &Term, rows: &Term) -> Term {
        self.each(rows, |this, row| {
            this.unfollowed_call(&Term::call(function.clone(), [row]), this.trace.check_count())
        })
    }

    fn replace_receiver(&mut self, written: &Term, value: Term) {
        if written.is(Kind::Field) && written.object().is(Kind::Name) {
            self.define(written.object().text(), value);
        }
    }
}
