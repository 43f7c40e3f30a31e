//! Text that is written into a source file, and what it logs.

use std::cmp::Reverse;
use std::ops::Range;

use ambit_nodes::slice;
use serde::Deserialize;

use super::{Value, ValueKind};
use crate::Source;

/// Every process appends whole lines of JSON to this file, in the folder that it is given.
pub const LOG_NAME: &str = "log.jsonl";

/// Text to put before and after a range of a file. Wraps nest, and never overlap.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Wrap {
    pub range: Range<usize>,
    pub before: String,
    pub after: String,
}

impl Wrap {
    /// Stands for the number of a probe, until [`Wrap::numbered`] gives it one.
    pub const ID: &str = "\u{0}id\u{0}";

    pub fn around(
        range: Range<usize>,
        before: impl Into<String>,
        after: impl Into<String>,
    ) -> Self {
        Self { range, before: before.into(), after: after.into() }
    }

    /// It comes before any wrap that opens at the same place, and after any that closes there.
    pub fn at(offset: usize, text: impl Into<String>) -> Self {
        Self::around(offset..offset, text, "")
    }

    #[must_use]
    pub fn numbered(&self, id: usize) -> Self {
        let fill = |text: &str| text.replace(Self::ID, &id.to_string());
        Self::around(self.range.clone(), fill(&self.before), fill(&self.after))
    }
}

/// Of two wraps with the same range, the earlier goes outside, or first.
pub fn with_wraps(text: &str, wraps: &[Wrap]) -> String {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    enum Order {
        Closing(Reverse<(usize, usize)>),
        Whole(usize),
        Opening(Reverse<usize>, usize),
    }
    let mut insertions = Vec::new();
    for (index, Wrap { range, before, after }) in wraps.iter().enumerate() {
        if range.is_empty() {
            insertions.push((range.start, Order::Whole(index), format!("{before}{after}")));
        } else {
            insertions.push((
                range.start,
                Order::Opening(Reverse(range.end), index),
                before.clone(),
            ));
            insertions.push((
                range.end,
                Order::Closing(Reverse((range.start, index))),
                after.clone(),
            ));
        }
    }
    insertions.sort();
    let (mut result, mut done) = (String::new(), 0);
    for (offset, _, inserted) in insertions {
        result.push_str(slice(text, done..offset));
        result.push_str(&inserted);
        done = offset;
    }
    result + slice(text, done..)
}

/// A file that is about to get probes.
pub struct ProbedFile<'a> {
    pub source: &'a Source,
    /// The absolute path of the folder that holds the log. Tests may clear variables, and change folder.
    pub folder: &'a str,
    /// No other file of the tree has it, and no statement.
    pub load_id: usize,
    /// How many of its statements get probes. Their ids follow `load_id`.
    pub statements: usize,
}

#[derive(Debug, Clone, Default)]
pub struct ProbeSupport {
    /// They are applied first, then the functions' recorders, and then the statements' probes.
    pub wraps: Vec<Wrap>,
    /// Files to put beside the log, each with its name.
    pub beside: Vec<(&'static str, &'static str)>,
    /// A test script may run a formatter first. One that heeds no comment passes over the paths in this file.
    pub ignore_list: Option<&'static str>,
}

/// One line of the log, such as `{"ran":3}`.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ProbeRecord {
    /// A process need log each id only once.
    Ran(usize),
    /// A process logs each distinct call once, in order, and at most 300 for one function.
    Called {
        function: usize,
        receiver: Option<Value>,
        /// One for each parameter, as they were on entry. `null` is one that was left out.
        arguments: Vec<Option<Value>>,
    },
    /// A process need log each kind only once for one function.
    Answered { function: usize, kind: ValueKind },
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wraps_nest_whatever_their_order() {
        let wraps = [
            Wrap::around(0..1, "(", ")"),
            Wrap::around(1..2, "<", ">"),
            Wrap::around(1..2, "'", "'"),
            Wrap::around(0..2, "[", "]"),
            Wrap::at(1, format!("#{}", Wrap::ID)).numbered(7),
            Wrap::at(0, "^"),
        ];
        assert_eq!(with_wraps("abc", &wraps), "^[(a)#7<'b'>]c");
    }
}
