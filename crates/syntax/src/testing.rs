//! What is test code, and what its tests check.

mod inline;
mod listing;
mod role;

pub use inline::{inline_test_spans, inline_tests, splice_inline_tests};
pub use listing::{TestSpan, tests};
pub use role::{Role, is_test_path, role};
