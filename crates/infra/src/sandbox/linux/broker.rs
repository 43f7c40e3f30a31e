//! A loopback for a process that has no network namespace: seccomp hands its TCP calls to Ambit.
//!
//! Ambit makes each of its sockets, tied to the loopback device, and connects one only to a port that
//! the process listens on itself or that is a declared service.
//!
//! Invariant: Landlock refuses every TCP connection that the process makes itself. So a call that is
//! left to the kernel reaches no port, even if its arguments have changed since Ambit read them.

use std::fs::{self, File};
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::thread;

use rustix::io::Errno;
use rustix::net::{self, AddressFamily, SocketFlags, SocketType};
use rustix::process::{Pid, PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
use seccompiler::{BackendError, BpfProgram, SeccompAction, SeccompCmpOp, SeccompFilter};

use super::checked;
use super::filter::{argument, rule};
use super::supervisor::{Duty, Handover, Ports};
use crate::sandbox::servers::{is_localhost, tcp_listeners};

/// The part of a socket's type that is not flags.
const TYPE_MASK: u64 = 0xf;

/// Whether this system lets Ambit make a socket for a child, and act on one of the child's.
pub(super) fn is_permitted() -> bool {
    let tracing = fs::read_to_string("/proc/sys/kernel/yama/ptrace_scope").unwrap_or_default();
    let borrowed = loopback_socket(AddressFamily::INET, SocketFlags::empty())
        .and_then(|socket| borrow(getpid(), socket.as_raw_fd()));
    !matches!(tracing.trim(), "2" | "3") && borrowed.is_ok()
}

/// Selects the calls that Ambit answers.
pub(super) fn filter() -> Result<BpfProgram, BackendError> {
    let of_family = |family| rule([argument(0, SeccompCmpOp::Eq, family)]);
    let calls = [
        (libc::SYS_socket, vec![of_family(libc::AF_INET)?, of_family(libc::AF_INET6)?]),
        (libc::SYS_connect, Vec::new()),
        (libc::SYS_listen, Vec::new()),
    ];
    // Seccompiler has no action that notifies, so another holds its place.
    let (held, architecture) = (SeccompAction::Trace(0), std::env::consts::ARCH.try_into()?);
    let mut program: BpfProgram =
        SeccompFilter::new(calls.into(), SeccompAction::Allow, held, architecture)?.try_into()?;
    for step in &mut program {
        if u32::from(step.code) == libc::BPF_RET && step.k == libc::SECCOMP_RET_TRACE {
            step.k = libc::SECCOMP_RET_USER_NOTIF;
        }
    }
    Ok(program)
}

/// Runs after `fork`.
pub(super) fn submit_to(filter: &BpfProgram, handover: &Handover) -> io::Result<()> {
    let program =
        libc::sock_fprog { len: filter.len() as u16, filter: filter.as_ptr().cast_mut().cast() };
    // A signal must not restart a call that Ambit is already carrying out.
    let flags =
        libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV;
    // SAFETY: the kernel only reads `program`, whose steps have the layout that it expects.
    let listener =
        unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program) };
    checked(listener)?;
    // SAFETY: the call returned a new descriptor.
    handover.give(Duty::Broker, unsafe { OwnedFd::from_raw_fd(listener as i32) })
}

/// Answers the call that waits on `listener`. `open` are the host's ports that may be reached.
pub(super) fn answer(listener: &OwnedFd, open: &[u16], ports: &mut Ports) {
    // SAFETY: all zeroes is a valid notice, and the kernel asks for just that.
    let mut notice: libc::seccomp_notif = unsafe { std::mem::zeroed() };
    if control(listener, libc::SECCOMP_IOCTL_NOTIF_RECV, &mut notice).is_err() {
        return;
    }
    let call = Call { listener, notice };
    let outcome = match libc::c_long::from(notice.data.nr) {
        libc::SYS_socket => call.socket(),
        libc::SYS_listen => call.listen(ports),
        _ => call.connect(open, ports),
    };
    if let Err(cause) = outcome {
        call.finish(Err(cause));
    }
}

/// A system call that waits for its answer. A method that returns `Ok` has seen to that answer.
struct Call<'a> {
    listener: &'a OwnedFd,
    notice: libc::seccomp_notif,
}

impl Call<'_> {
    fn socket(&self) -> io::Result<()> {
        let [family, kind, protocol, ..] = self.notice.data.args;
        let is_tcp = (kind & TYPE_MASK) as i32 == libc::SOCK_STREAM
            && matches!(protocol as i32, 0 | libc::IPPROTO_TCP);
        if !is_tcp {
            return Err(Errno::NETUNREACH.into());
        }
        let flags = SocketFlags::from_bits_truncate(kind as u32);
        let socket =
            loopback_socket(AddressFamily::from_raw(family as u16), flags & SocketFlags::NONBLOCK)?;
        let mut request = libc::seccomp_notif_addfd {
            id: self.notice.id,
            flags: libc::SECCOMP_ADDFD_FLAG_SEND as u32,
            srcfd: socket.as_raw_fd().unsigned_abs(),
            newfd: 0,
            newfd_flags: (flags & SocketFlags::CLOEXEC).bits(),
        };
        control(self.listener, libc::SECCOMP_IOCTL_NOTIF_ADDFD, &mut request)
    }

    fn listen(&self, ports: &mut Ports) -> io::Result<()> {
        let port_of = |socket: &OwnedFd| {
            Some(SocketAddr::try_from(net::getsockname(socket).ok()?).ok()?.port())
        };
        let Ok(socket) = self.its_socket() else { return self.leave_to_kernel() };
        let Some(port) = port_of(&socket) else { return self.leave_to_kernel() };
        // Listening on one address must not open the host's server on the same port of another.
        let is_shared = tcp_listeners().iter().any(|(_, taken)| *taken == port);
        net::listen(&socket, self.notice.data.args[1] as i32)?;
        if !is_shared {
            ports.own.extend(port_of(&socket));
        }
        self.finish(Ok(()));
        Ok(())
    }

    fn connect(&self, open: &[u16], ports: &mut Ports) -> io::Result<()> {
        let Some(address) = self.its_address() else { return self.leave_to_kernel() };
        let (ip, port) = (address.ip().to_canonical(), address.port());
        if !ip.is_loopback() && !ip.is_unspecified() {
            return Err(Errno::NETUNREACH.into());
        }
        let is_service = open.contains(&port) && is_localhost(ip);
        if !is_service && !ports.own.contains(&port) {
            ports.refused.insert(port);
            return Err(Errno::CONNREFUSED.into());
        }
        let (socket, listener, notice) =
            (self.its_socket()?, self.listener.try_clone()?, self.notice);
        // The server's queue may be full, and other calls must not wait for it.
        thread::Builder::new().spawn(move || {
            let outcome = net::connect(socket, &address).map_err(Into::into);
            Call { listener: &listener, notice }.finish(outcome);
        })?;
        Ok(())
    }

    /// The socket in the call's first argument.
    fn its_socket(&self) -> io::Result<OwnedFd> {
        // The notice names a thread, and descriptors are borrowed from a process.
        let status = fs::read_to_string(format!("/proc/{}/status", self.notice.pid))?;
        let process = status.lines().find_map(|line| line.strip_prefix("Tgid:"));
        let process = process.and_then(|id| Pid::from_raw(id.trim().parse().ok()?));
        let socket = borrow(process.ok_or(Errno::SRCH)?, self.notice.data.args[0] as i32)?;
        // Had the caller died meanwhile, its id might be another's by now.
        control(self.listener, libc::SECCOMP_IOCTL_NOTIF_ID_VALID, &mut { self.notice.id })?;
        Ok(socket)
    }

    /// The address in the call's second argument, if it is one of IPv4 or IPv6.
    fn its_address(&self) -> Option<SocketAddr> {
        let [_, pointer, length, ..] = self.notice.data.args;
        let mut bytes = vec![0; size_of::<libc::sockaddr_in6>().min(length as u32 as usize)];
        let memory = File::open(format!("/proc/{}/mem", self.notice.pid)).ok()?;
        memory.read_exact_at(&mut bytes, pointer).ok()?;
        let (family, rest) = bytes.split_first_chunk()?;
        let (port, rest) = rest.split_first_chunk()?;
        let ip = match i32::from(u16::from_ne_bytes(*family)) {
            libc::AF_INET => IpAddr::from(*rest.first_chunk::<4>()?),
            // A flow label comes first.
            libc::AF_INET6 => IpAddr::from(*rest.get(4..)?.first_chunk::<16>()?),
            _ => return None,
        };
        Some(SocketAddr::new(ip, u16::from_be_bytes(*port)))
    }

    fn leave_to_kernel(&self) -> io::Result<()> {
        self.reply(0, libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32)
    }

    /// It fails only if the caller has died.
    fn finish(&self, outcome: io::Result<()>) {
        let error = outcome.err().map_or(0, |cause| cause.raw_os_error().unwrap_or(libc::EPERM));
        _ = self.reply(-error, 0);
    }

    fn reply(&self, error: i32, flags: u32) -> io::Result<()> {
        let mut reply = libc::seccomp_notif_resp { id: self.notice.id, val: 0, error, flags };
        control(self.listener, libc::SECCOMP_IOCTL_NOTIF_SEND, &mut reply)
    }
}

/// Whatever address it is bound to, it hears only from this machine. Only root could untie it.
fn loopback_socket(family: AddressFamily, flags: SocketFlags) -> io::Result<OwnedFd> {
    let socket = net::socket_with(family, SocketType::STREAM, flags | SocketFlags::CLOEXEC, None)?;
    let (handle, device) = (socket.as_raw_fd(), c"lo".as_ptr().cast());
    // SAFETY: the name is static, and has the length that is given.
    checked(unsafe {
        libc::setsockopt(handle, libc::SOL_SOCKET, libc::SO_BINDTODEVICE, device, 3)
    })?;
    Ok(socket)
}

fn borrow(process: Pid, handle: i32) -> io::Result<OwnedFd> {
    Ok(pidfd_getfd(pidfd_open(process, PidfdFlags::empty())?, handle, PidfdGetfdFlags::empty())?)
}

fn control<T>(listener: &OwnedFd, request: libc::Ioctl, value: &mut T) -> io::Result<()> {
    // SAFETY: each caller in this file passes the type that its request is defined with.
    checked(unsafe { libc::ioctl(listener.as_raw_fd(), request, std::ptr::from_mut(value)) })
}
