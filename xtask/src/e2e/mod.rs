//! `cargo xtask e2e`: the built binary against real outside programs.

mod mcp;
mod page;

use crate::support::{Result, build_ambit};

pub(crate) fn run() -> Result {
    let ambit = build_ambit("dev")?;
    mcp::run(&ambit)?;
    page::run(&ambit)
}
