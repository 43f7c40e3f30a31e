//! Black-box tests: the real binary on real git repositories. One test binary keeps builds quick.

#![allow(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::print_stderr,
    clippy::string_slice,
    clippy::unwrap_used,
    reason = "tests run programs, and fail by panicking"
)]

mod apply;
mod behaviour;
mod change;
mod checks;
mod claims;
mod coverage;
mod detection;
mod evidence;
mod experiments;
mod faithful;
mod flaky;
mod holdout;
mod hook_corpus;
mod hook_prompts;
mod hooks;
mod host_sandboxes;
mod installing;
mod junit;
mod ledger;
mod mcp;
mod model;
mod narrowing;
mod ordinary_files;
mod output;
mod overlap;
mod pipelines;
mod planning;
mod policy;
mod projects;
mod promises;
mod quiet_reports;
mod regions;
mod replay;
mod run;
mod sandbox;
mod selection;
mod services;
mod skips;
mod spellings;
mod support;
mod verdicts;
mod vouching;
mod work_trees;
