//! Systems with no sandbox. A confined process does not start, so no backend is found to work.

use std::io;
use std::process::Command;

use super::Confinement;

pub(crate) enum Supervisor {}

pub(crate) fn attach(
    _: &mut Command,
    confinement: Option<&Confinement>,
) -> io::Result<Option<Supervisor>> {
    confinement.map_or(Ok(None), |_| Err(io::Error::other("this system has no sandbox")))
}

pub(crate) fn explain_refusal(_: &io::Error) -> Option<String> {
    None
}
