//! The commands of a shell script, each with whether its failure would fail the script.
//!
//! This follows exit statuses, not effects: `set -e`, `|| true`, pipes, early exits and traps.

use std::collections::BTreeMap;

pub use trace::commands;

mod failure;
#[cfg(test)]
mod tests;
mod trace;
mod words;

/// The options that the shell starts with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Options {
    pub errexit: bool,
    pub pipefail: bool,
}

impl Options {
    /// Applies the arguments of `set`, or of the shell itself.
    pub fn apply<'w>(&mut self, words: impl IntoIterator<Item = &'w str>) {
        let mut on = true;
        for word in words {
            match word {
                "errexit" => self.errexit = on,
                "pipefail" => self.pipefail = on,
                _ if word.starts_with(['-', '+']) && !word.starts_with("--") => {
                    on = word.starts_with('-');
                    self.errexit = if word.contains('e') { on } else { self.errexit };
                }
                _ => {}
            }
        }
    }
}

/// What a command's failure does to the script, from most to least.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum FailureImpact {
    #[default]
    Decides,
    /// It decides when it runs, which is not always.
    Conditional,
    Ignored,
    Unreached,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Command {
    /// Unquoted, with the script's own variables filled in. Other expansions keep their `$`.
    pub words: Vec<String>,
    /// The variables that the script has set by then.
    pub variables: BTreeMap<String, String>,
    /// Where `cd` has led, relative to where the script started.
    pub folder: String,
    pub fate: FailureImpact,
}
