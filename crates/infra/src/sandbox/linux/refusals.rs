//! Sees which ports of a private loopback a process tried, by the kernel's answers to it.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd};

use rustix::net::{AddressFamily, RecvFlags, SocketFlags, SocketType, ipproto, recv, socket_with};

use super::checked;
use super::supervisor::{Duty, Handover, Ports};

/// A raw socket gives the IP header with an IPv4 packet, and none with an IPv6 one.
pub(super) const IPV4_HEADER: u8 = 20;
/// Offsets in a TCP header.
const SEQUENCE: usize = 4;
const FLAGS: u8 = 13;
/// The two answers to a request for a connection: SYN and ACK, or RST and ACK.
const ACCEPTED: u8 = 0x12;
const RESET: u8 = 0x14;

/// Runs after `fork`, inside the namespace. Where raw sockets are forbidden, nothing is seen.
pub(super) fn watch(handover: &Handover) {
    for (family, header, duty) in [
        (AddressFamily::INET, IPV4_HEADER, Duty::WatchIpv4),
        (AddressFamily::INET6, 0, Duty::WatchIpv6),
    ] {
        _ = answers_only(family, header).and_then(|socket| handover.give(duty, socket));
    }
}

/// The kernel drops all other packets, so that a suite's own traffic costs Ambit nothing.
fn answers_only(family: AddressFamily, header: u8) -> io::Result<OwnedFd> {
    use libc::{BPF_ABS, BPF_B, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET};
    let socket = socket_with(family, SocketType::RAW, SocketFlags::CLOEXEC, Some(ipproto::TCP))?;
    let step =
        |code: u32, k: u8, jt, jf| libc::sock_filter { code: code as u16, jt, jf, k: k.into() };
    let mut steps = [
        step(BPF_LD | BPF_B | BPF_ABS, header + FLAGS, 0, 0),
        step(BPF_JMP | BPF_JEQ, ACCEPTED, 1, 0),
        step(BPF_JMP | BPF_JEQ, RESET, 0, 1),
        step(BPF_RET, u8::MAX, 0, 0),
        step(BPF_RET, 0, 0, 0),
    ];
    let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    let (value, size) = ((&raw const program).cast(), size_of_val(&program) as libc::socklen_t);
    // SAFETY: `program` and its steps live across the call, and `size` is that of `program`.
    checked(unsafe {
        libc::setsockopt(socket.as_raw_fd(), libc::SOL_SOCKET, libc::SO_ATTACH_FILTER, value, size)
    })?;
    Ok(socket)
}

/// Notes the packets that wait on `socket`, whose TCP headers start at `header`.
pub(super) fn read(socket: &OwnedFd, header: u8, ports: &mut Ports) {
    let mut packet = [0; 64];
    while let Ok((size, _)) = recv(socket, &mut packet, RecvFlags::DONTWAIT) {
        let segment = packet.get(header.into()..size).unwrap_or_default();
        let Some(port) = segment.first_chunk().copied().map(u16::from_be_bytes) else { continue };
        // A reset that ends an open connection has a sequence number.
        let never_opened = segment.get(SEQUENCE..SEQUENCE + 4) == Some(&[0; 4]);
        match segment.get(usize::from(FLAGS)) {
            Some(&ACCEPTED) => _ = ports.own.insert(port),
            Some(&RESET) if never_opened => _ = ports.refused.insert(port),
            _ => {}
        }
    }
}
