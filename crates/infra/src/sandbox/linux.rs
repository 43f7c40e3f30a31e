//! Confinement on Linux. Everything is prepared in Ambit, and applied between `fork` and `exec`.

#![allow(unsafe_code, reason = "system calls between fork and exec")]

mod broker;
mod decoys;
mod filter;
mod namespaces;
mod reaper;
mod refusals;
mod relay;
mod restrictions;
mod supervisor;

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;

use super::{Backend, Confinement};
use namespaces::Namespaces;
use restrictions::Restrictions;
pub(crate) use supervisor::Supervisor;

/// Only an error number passes from a failed child to its parent. This bit tells a failure to
/// confine from a failure to execute.
const REFUSED: i32 = 1 << 16;

/// Has `command` start below a reaper, and under `confinement`. The supervisor must outlive the process.
pub(crate) fn attach(
    command: &mut Command,
    confinement: Option<&Confinement>,
) -> io::Result<Option<Supervisor>> {
    let dir = command.get_current_dir().map_or_else(std::env::current_dir, std::path::absolute);
    let namespaces = confinement
        .filter(|wanted| wanted.backend == Backend::Namespaces)
        .map(|wanted| Namespaces::prepare(wanted, &dir?))
        .transpose()?;
    let (namespaces, traces) = namespaces.unzip();
    let restrictions = confinement.map(Restrictions::prepare).transpose()?;
    let supervised = confinement.filter(|wanted| wanted.needs_supervisor());
    let supervisor = supervised.map(|wanted| Supervisor::start(wanted, traces.unwrap_or_default()));
    let (supervisor, handover) = supervisor.transpose()?.unzip();
    let start = move || {
        let handshake = namespaces.as_ref().map(Namespaces::handshake).transpose()?;
        if let Some(program) = reaper::split()? {
            if let Some(handshake) = handshake {
                handshake.map_ids_of(program);
            }
            reaper::reap(program);
        }
        let handover = handover.as_ref();
        handshake
            .map_or(Ok(()), |handshake| handshake.enter(handover))
            .and_then(|()| restrictions.as_ref().map_or(Ok(()), |all| all.apply(handover)))
            .map_err(|cause| {
                io::Error::from_raw_os_error(REFUSED | cause.raw_os_error().unwrap_or(libc::EPERM))
            })
    };
    // SAFETY: `start` makes system calls on what was prepared above. It neither allocates nor locks.
    unsafe { command.pre_exec(start) };
    Ok(supervisor)
}

pub(crate) fn explain_refusal(cause: &io::Error) -> Option<String> {
    let number = cause.raw_os_error().filter(|number| number & REFUSED != 0)? & !REFUSED;
    Some(format!("the sandbox could not be set up: {}", io::Error::from_raw_os_error(number)))
}

/// The outcome of a system call that returns -1 on failure.
fn checked(returned: impl Into<i64>) -> io::Result<()> {
    if returned.into() < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
