//! Development tasks: `cargo xtask TASK`.

#![allow(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    clippy::print_stderr,
    clippy::print_stdout,
    reason = "these tasks run programs and talk to a developer"
)]

mod arch;
mod bench;
mod corpus;
mod demo;
mod docs;
mod e2e;
mod flaky;
mod hosts;
mod support;
mod surface;

use std::process::{Command, ExitCode};

use crate::support::{Result, root, run};

const USAGE: &str = "\
usage: cargo xtask TASK

  demo    take examples/shop through a plan, a refused change and a verified one
  docs    write the reference of finding codes and the policy schemas, from the code
  corpus  run the cheats and honest look-alikes through `ambit verify`; a word picks cases by name
  flaky   count the wrong verdicts that a flaky test causes
  arch    check the crates' dependencies, purity and sources of authority
  surface write the test that pins the libraries' public items as they were at a revision
  bench   measure speed and accuracy beside other tools; name sections to run only those
  e2e     test the MCP server with the official client, and the HTML report in Chromium
  hosts   test the guard inside real coding agents, under a scripted model; words pick hosts and scenarios
  ci      run all that CI runs";

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let outcome: Result = match args.first().map(String::as_str) {
        Some("demo") => demo::run(),
        Some("corpus") => corpus::run(args.get(1).map_or("", String::as_str)),
        Some("docs") => docs::run(),
        Some("flaky") => flaky::run(),
        Some("arch") => arch::run(),
        Some("surface") => args.get(1).map_or(Err(USAGE.into()), |revision| surface::run(revision)),
        Some("bench") => bench::run(args.get(1..).unwrap_or_default()),
        Some("e2e") => e2e::run(),
        Some("hosts") => hosts::run(args.get(1..).unwrap_or_default()),
        Some("ci") => run(Command::new("bash").arg(root().join(".ci/run"))),
        _ => Err(USAGE.into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
