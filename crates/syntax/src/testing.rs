//! What is test code, and what its tests check.
//!
//! [`role`] judges a path, and [`tests`] lists a file's tests. [`Suite`] goes further, in stages:
//!
//! | Module | Turns | Into |
//! | --- | --- | --- |
//! | `lower` | each language's syntax tree | one small tree of terms |
//! | `discover` | a file's terms | its tests, and what disables them |
//! | `run` | a test's terms | the checks that it would make |
//! | `vocabulary`, `claim` | each framework's assertions | claims, which `strength` compares |
//!
//! `signs` and `answers` read product code for ways of passing tests without being right.

mod answers;
mod claim;
mod discover;
mod inline;
mod listing;
mod lower;
mod model;
mod retry;
mod role;
mod run;
mod signs;
mod spelling;
mod strength;
mod suite;
mod term;
mod value;
mod vocabulary;

pub use answers::{Answer, Form};
pub use claim::{Claim, Relation};
pub use inline::{inline_test_spans, inline_tests, splice_inline_tests};
pub use listing::{TestSpan, tests};
pub use model::{Body, Check, Guard, GuardKind, Inert, Test};
pub use retry::Retry;
pub use role::{Role, is_test_path, role};
pub use signs::{Sign, SignKind};
pub use suite::Suite;
pub use term::{Term, words};
