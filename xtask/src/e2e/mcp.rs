//! Drives `ambit mcp` with the official Python client, under each way of opening a session.
//!
//! It needs `python3` with the `mcp` package, which .ci/run installs.

use std::path::Path;

use crate::support::{self, Result, commit_all, isolated, root, write_files};

/// The `initialize` handshake; `server/discover`; and no opening at all.
const MODES: [&str; 3] = ["legacy", "auto", "2026-07-28"];

const PROJECT: &[(&str, &str)] = &[
    (
        ".agent/checks.yaml",
        "checks:\n  rate:\n    kind: custom\n    run: python3 -B -c 'from shop.cart import rate; assert rate() == 10'\n",
    ),
    ("shop/__init__.py", ""),
    ("shop/cart.py", "from shop.price import rate\n"),
    ("shop/price.py", "def rate():\n    return 10\n"),
];

pub(super) fn run(ambit: &Path) -> Result {
    for mode in MODES {
        let scratch = tempfile::Builder::new().prefix("ambit-e2e-").tempdir()?;
        write_files(scratch.path(), PROJECT.iter().copied())?;
        commit_all(scratch.path())?;
        let mut client = isolated("python3", scratch.path());
        client.arg(root().join("xtask/e2e/mcp_client.py")).arg(ambit).arg(scratch.path()).arg(mode);
        support::run(&mut client)?;
    }
    Ok(())
}
