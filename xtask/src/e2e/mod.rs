//! `cargo xtask e2e`: the built binary against real outside programs.

mod page;

use crate::support::{Result, build_ambit};

pub(crate) fn run() -> Result {
    let ambit = build_ambit("dev")?;
    page::run(&ambit)
}
