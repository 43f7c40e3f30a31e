//! The system calls that seccomp refuses to a process that shares the host's network.

use libc::c_int;
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule,
};

/// Marks a call made through the x32 interface, which shares its architecture with x86-64.
const X32: i64 = 0x4000_0000;
/// These two have numbers of their own there.
const X32_SENDMSG: i64 = X32 | 518;
const X32_SENDMMSG: i64 = X32 | 538;

/// Refuses every socket that could leave the machine, but for those that a broker will judge.
pub(super) fn sockets(is_brokered: bool) -> Result<BpfProgram, BackendError> {
    let other_than = |families: &[c_int]| {
        rule(families.iter().map(|family| argument(0, SeccompCmpOp::Ne, *family)))
    };
    let remote = other_than(&[libc::AF_UNIX, libc::AF_NETLINK])?;
    let unjudged = other_than(&[libc::AF_UNIX, libc::AF_NETLINK, libc::AF_INET, libc::AF_INET6])?;
    // With this flag, sending also connects.
    let fast_open = |flags| {
        let is_set = SeccompCmpOp::MaskedEq(libc::MSG_FASTOPEN.unsigned_abs().into());
        rule([argument(flags, is_set, libc::MSG_FASTOPEN)]).map(|rule| vec![rule])
    };
    let calls = [
        (libc::SYS_socket, vec![if is_brokered { unjudged } else { remote.clone() }]),
        (X32 | libc::SYS_socket, vec![remote]),
        // io_uring opens sockets without the system call.
        (libc::SYS_io_uring_setup, Vec::new()),
        (X32 | libc::SYS_io_uring_setup, Vec::new()),
        (libc::SYS_sendto, fast_open(3)?),
        (X32 | libc::SYS_sendto, fast_open(3)?),
        (libc::SYS_sendmsg, fast_open(2)?),
        (X32_SENDMSG, fast_open(2)?),
        (libc::SYS_sendmmsg, fast_open(3)?),
        (X32_SENDMMSG, fast_open(3)?),
    ];
    let refuse = SeccompAction::Errno(libc::ENETUNREACH.unsigned_abs());
    let architecture = std::env::consts::ARCH.try_into()?;
    SeccompFilter::new(calls.into(), SeccompAction::Allow, refuse, architecture)?.try_into()
}

pub(super) fn argument(
    index: u8,
    test: SeccompCmpOp,
    value: c_int,
) -> Result<SeccompCondition, BackendError> {
    SeccompCondition::new(index, SeccompCmpArgLen::Dword, test, value.unsigned_abs().into())
}

/// Matches a call for which all of `conditions` hold.
pub(super) fn rule(
    conditions: impl IntoIterator<Item = Result<SeccompCondition, BackendError>>,
) -> Result<SeccompRule, BackendError> {
    SeccompRule::new(conditions.into_iter().collect::<Result<_, _>>()?)
}
