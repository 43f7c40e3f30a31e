//! Reads a shell line into the effects that running it could have. Nothing is run.
//!
//! `prepare` and `parse` make a small syntax tree. `flow` follows every path through it, with the
//! working folder and the variables that the line itself sets. `commands.txt` says what each
//! program does with its options and operands; `programs` holds the few that need code.
//!
//! Invariant: whatever cannot be worked out becomes [`Effect::Hidden`] or [`Effect::HiddenTarget`].
//! Invariant: the work is bounded by `limits::SHELL_STEPS` and `limits::SHELL_DEPTH`.
//!
//! This crate is internal: any release may change its interface.

mod ast;
mod builtins;
mod call;
mod effect;
mod expand;
mod flow;
mod inline;
mod machine;
mod parse;
mod parse_word;
pub mod patch;
pub mod path_text;
mod prepare;
pub mod program_names;
mod programs;
pub mod script;
mod table;
#[cfg(test)]
mod tests;
mod value;
pub mod words;
pub mod wrappers;

pub use effect::{
    Access, Dialect, Effect, ListedPath, Listing, NetworkPurpose, NetworkUse, SearchPatterns,
    Selection, Surroundings,
};

/// The effects of `line` when it starts in the absolute folder `cwd`, in order and without repeats.
pub fn effects(line: &str, cwd: &str, around: &dyn Surroundings) -> Vec<Effect> {
    let mut machine = machine::Machine::new(around);
    let site = machine::Site { state: machine::State::at(cwd), input: value::Stream::Empty };
    machine.run_text(&value::Value::typed(line), &site);
    machine.finish()
}
