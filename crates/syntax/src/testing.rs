//! What is test code, and what its tests check.
//!
//! [`role`] judges a path, and [`tests`] lists a file's tests. [`Suite`] goes further, in stages:
//!
//! | Stage | Turns | Into |
//! | --- | --- | --- |
//! | `lower` | a language's syntax tree | terms: one small tree that all languages share |
//! | a language's `discover` | a file's terms | its tests, and what disables them |
//! | `interpreter` | a test's terms | the assertions that it would make |
//! | `vocabulary`, `claim` | each framework's assertions | claims: what they say, in one form |
//! | `strength` | two claims | whether one is weaker |
//!
//! `signs` and `answers` read product code for ways of passing tests without being right.
//! `skip_points` finds where tests skip, in any language, parsed or not.
//! `support` has all that these modules ask of a language.

mod answers;
mod claim;
mod inline;
mod interpreter;
mod listing;
pub(crate) mod lower;
mod model;
pub(crate) mod role;
mod signs;
#[doc(hidden)]
pub mod skip_points;
mod spelling;
mod strength;
mod suite;
mod support;
mod term;
mod value;
mod vocabulary;

pub use answers::{Answer, Form};
pub use claim::{Claim, Relation};
pub use inline::{inline_test_spans, inline_tests, splice_inline_tests};
pub use listing::{TestSpan, tests};
pub use model::{Body, Check, Guard, GuardKind, Inert, Retry, Test};
pub use role::{Role, is_test_path, role};
pub use signs::{Sign, SignKind};
pub use suite::Suite;
#[doc(hidden)]
pub use support::{Feature, TestConventions, TestSupport, fits};
pub use term::{Term, words};

// What a language's folder builds on.
pub(crate) use {
    claim::*, inline::*, interpreter::*, listing::*, model::*, role::*, signs::*, suite::*,
    term::*, value::*, vocabulary::*,
};
