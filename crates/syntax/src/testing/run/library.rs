//! The parts of the standard libraries that tests use to hold and walk their tables.

use super::control::is_narrowing;
use super::rows_of;
use crate::Language;
use crate::testing::claim::{Claim, ERROR, Relation, length_of};
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term, nth};

/// Rust's methods that change how a value is held, not what it is.
const SAME_VALUE: &[&str] = &[
    "clone",
    "cloned",
    "copied",
    "to_string",
    "to_owned",
    "to_vec",
    "into",
    "as_str",
    "as_ref",
    "as_slice",
    "as_deref",
    "iter",
    "into_iter",
    "collect",
    "borrow",
];

impl Suite<'_> {
    /// The value of `call`, if it is one of these. `written` is its callee as it stands in the source.
    pub(super) fn library(&mut self, written: &Term, call: &Term) -> Option<Term> {
        let is_static = |owner: &Term| {
            owner.is(Kind::Name) && matches!(owner.text(), "Object" | "String" | "Vec")
        };
        let receiver = call.receiver().filter(|owner| !is_static(owner));
        let operands: Vec<_> = receiver.iter().chain(call.rest(1)).cloned().collect();
        let (first, second) = (nth(&operands, 0), nth(&operands, 1));
        let (table, is_rust) = (first.plain(), self.speaks(Language::Rust));
        let is_table = table.is_collection() && !(table.is_blank() && first.is(Kind::Cell));
        let pairs = |pair: fn(usize, &Term) -> Term| {
            Term::list(
                table.kids().iter().enumerate().map(|(index, item)| pair(index, item)).collect(),
            )
        };
        // Rust's `map` is also a method of `Option` and `Result`, which are not tables.
        let may_be_option = is_rust && call.head() == "map" && !table.is(Kind::List);
        self.trace.steps += if is_table { table.kids().len() / 8 } else { 0 };
        Some(match call.head() {
            "len" if operands.len() == 1 => length_of(first),
            "callCount" if first.text() == "mock" => length_of(first.kid(0)),
            "getattr" if second.is(Kind::Text) && operands.len() == 2 => {
                self.member(first, second.text())
            }
            "map" if first.is(Kind::Name) && second.plain().is(Kind::List) => {
                self.apply_to_rows(&first, &second)
            }
            "map" if matches!(second.kind(), Kind::Name | Kind::Field) && table.is(Kind::List) => {
                self.apply_to_rows(&second, &first)
            }
            "unwrap" | "expect" if is_rust && receiver.is_some() => {
                if first.parts().any(|part| matches!(part.head(), "join" | "spawn")) {
                    self.trace.rejoin();
                }
                self.trace.record([Claim::about(Relation::Succeeds, first.clone())]);
                first
            }
            "unwrap_err" | "expect_err" if is_rust => {
                self.trace.record([Claim::about(Relation::Raises, first.clone())]);
                first.field(ERROR)
            }
            "Ok" if first.is(Kind::List) && first.is_blank() => call.clone(),
            "Some" | "Ok" | "black_box" if is_rust && operands.len() == 1 => first,
            "from" if is_rust && receiver.is_none() && operands.len() == 1 => first,
            name if is_rust && operands.len() == 1 && SAME_VALUE.contains(&name) => first,
            "list" | "tuple" | "reversed" | "rev" | "freeze" if is_table && operands.len() == 1 => {
                first
            }
            "items" | "entries" | "enumerate" if is_table && table.is(Kind::Map) => {
                pairs(|_, pair| Term::list(pair.kids().to_vec()))
            }
            "entries" | "enumerate" if is_table => {
                pairs(|index, item| Term::list(vec![Term::number(index as f64), item.clone()]))
            }
            "entries" | "enumerate" if operands.len() == 1 => {
                let rows =
                    rows_of(&first).into_iter().enumerate().map(|(index, (row, condition))| {
                        let index = if row.is(Kind::Each) {
                            Term::of(Kind::Each, [length_of(first.clone())])
                        } else {
                            Term::number(index as f64)
                        };
                        let row = Term::list(vec![index, row]);
                        condition.map_or(row.clone(), |condition| {
                            Term::of(Kind::If, [condition, row, Term::empty()])
                        })
                    });
                Term::list(rows.collect())
            }
            "keys" if is_table && table.is(Kind::Map) => pairs(|_, pair| pair.kid(0)),
            "values" if is_table && table.is(Kind::Map) => pairs(|_, pair| pair.kid(1)),
            "zip"
                if operands
                    .iter()
                    .all(|column| column.plain().is(Kind::List) && !column.is_blank()) =>
            {
                let height = operands.iter().map(|column| column.plain().kids().len()).min()?;
                let row = |index| {
                    Term::list(operands.iter().map(|column| column.plain().kid(index)).collect())
                };
                Term::list((0..height).map(row).collect())
            }
            "forEach" | "for_each" | "map" | "every" | "all"
                if second.is(Kind::Closure) && !may_be_option =>
            {
                let mut promised = false;
                let results = self.each(&first, |this, row| {
                    let value = this.invoke(&second, vec![row]);
                    promised |= this.trace.promised;
                    value
                });
                self.trace.promised = promised;
                if matches!(call.head(), "every" | "all") {
                    Term::call(Term::name("all"), [results])
                } else {
                    results
                }
            }
            "append" | "push" if table.is(Kind::List) && table.kids().len() < 1024 => {
                let longer =
                    Term::list(table.kids().iter().chain(operands.get(1..)?).cloned().collect())
                        .in_cell();
                self.replace_receiver(written, longer.clone());
                longer
            }
            name if is_narrowing(name)
                && is_table
                && !matches!(name, "slice" | "filter" | "take" | "skip") =>
            {
                self.replace_receiver(written, call.clone());
                return None;
            }
            _ => return None,
        })
    }

    /// A function outside test code, mapped over a table.
    fn apply_to_rows(&mut self, function: &Term, rows: &Term) -> Term {
        self.each(rows, |this, row| {
            this.foreign(&Term::call(function.clone(), [row]), this.trace.body.checks.len())
        })
    }

    fn replace_receiver(&mut self, written: &Term, value: Term) {
        if written.is(Kind::Field) && written.kid(0).is(Kind::Name) {
            self.define(written.kid(0).text(), value);
        }
    }
}
