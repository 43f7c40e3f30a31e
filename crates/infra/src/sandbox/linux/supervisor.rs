//! A thread of Ambit's that serves one confined process from outside, for as long as it runs.
//!
//! Before it executes its program, the process hands over descriptors that only it can make. Each
//! comes with a [`Duty`], which says what to do when it has something to read.

use std::collections::BTreeSet;
use std::io::{self, IoSlice, IoSliceMut, PipeReader, PipeWriter, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixDatagram;
use std::thread::{self, JoinHandle};

use ambit_domain::Service;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};

use super::decoys::Traces;
use super::relay::Relay;
use super::{broker, refusals};
use crate::sandbox::{Confinement, Unreached};

#[derive(Clone, Copy)]
pub(super) enum Duty {
    /// A listener that stands in for a service.
    Relay,
    /// A raw socket that sees which ports answer.
    WatchIpv4,
    WatchIpv6,
    /// Seccomp's notifications.
    Broker,
}

impl Duty {
    const ALL: [Self; 4] = [Self::Relay, Self::WatchIpv4, Self::WatchIpv6, Self::Broker];
}

/// The ports on loopback that the process tried, and those that it serves itself.
#[derive(Default)]
pub(super) struct Ports {
    pub refused: BTreeSet<u16>,
    pub own: BTreeSet<u16>,
}

/// The process's end of the line to its supervisor.
pub(super) struct Handover(UnixDatagram);

impl Handover {
    /// Runs after `fork`, so it does not allocate.
    pub(super) fn give(&self, duty: Duty, handle: impl AsFd) -> io::Result<()> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut control = SendAncillaryBuffer::new(&mut space);
        let handles = [handle.as_fd()];
        control.push(SendAncillaryMessage::ScmRights(&handles));
        sendmsg(&self.0, &[IoSlice::new(&[duty as u8])], &mut control, SendFlags::NOSIGNAL)?;
        Ok(())
    }
}

/// Drop it once the process has ended. That closes its connections, and fills in [`Unreached`].
pub(crate) struct Supervisor {
    stop: PipeWriter,
    thread: Option<JoinHandle<Ports>>,
    traces: Traces,
    unreached: Option<Unreached>,
}

impl Supervisor {
    pub(super) fn start(wanted: &Confinement, traces: Traces) -> io::Result<(Self, Handover)> {
        let (open, unreached) = (wanted.open_ports(), wanted.unreached.clone());
        let (ours, theirs) = UnixDatagram::pair()?;
        let (stopped, stop) = io::pipe()?;
        let thread = thread::Builder::new().spawn(move || supervise(&ours, &stopped, &open))?;
        Ok((Self { stop, thread: Some(thread), traces, unreached }, Handover(theirs)))
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        _ = self.stop.write_all(&[1]);
        let ports = self.thread.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        if let Some(unreached) = &self.unreached {
            // A suite may well knock at its own server's port until that has started.
            let ports = ports.refused.difference(&ports.own).copied().map(Service::Port);
            unreached.extend(ports.chain(self.traces.tried()));
        }
    }
}

/// `open` are the host's ports that the process may reach.
fn supervise(line: &UnixDatagram, stopped: &PipeReader, open: &[u16]) -> Ports {
    let (mut duties, mut ports) = (Vec::<(Duty, OwnedFd)>::new(), Ports::default());
    let mut relay = Relay::default();
    loop {
        let handles = [stopped.as_fd(), line.as_fd()].into_iter();
        let handles = handles.chain(duties.iter().map(|(_, handle)| handle.as_fd()));
        let mut polled: Vec<_> =
            handles.map(|handle| PollFd::from_borrowed_fd(handle, PollFlags::IN)).collect();
        match poll(&mut polled, None) {
            Ok(_) | Err(rustix::io::Errno::INTR) => {}
            Err(_) => return ports,
        }
        let events: Vec<_> = polled.iter().map(PollFd::revents).collect();
        let [stop, given, of_duties @ ..] = events.as_slice() else { return ports };
        // What happened just before the end still counts.
        if !stop.is_empty() && given.is_empty() && of_duties.iter().all(PollFlags::is_empty) {
            return ports;
        }
        let mut of_duties = of_duties.iter();
        duties.retain(|(duty, handle)| {
            let event = of_duties.next().copied().unwrap_or(PollFlags::empty());
            if !event.contains(PollFlags::IN) {
                return event.is_empty();
            }
            match duty {
                Duty::Relay => return relay.admit(handle).is_ok(),
                Duty::WatchIpv4 => refusals::read(handle, refusals::IPV4_HEADER, &mut ports),
                Duty::WatchIpv6 => refusals::read(handle, 0, &mut ports),
                Duty::Broker => broker::answer(handle, open, &mut ports),
            }
            true
        });
        if !given.is_empty() {
            duties.extend(receive(line));
        }
    }
}

fn receive(line: &UnixDatagram) -> Option<(Duty, OwnedFd)> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    let mut duty = [0];
    recvmsg(line, &mut [IoSliceMut::new(&mut duty)], &mut control, RecvFlags::CMSG_CLOEXEC).ok()?;
    let RecvAncillaryMessage::ScmRights(mut handles) = control.drain().next()? else { return None };
    Some((*Duty::ALL.get(usize::from(duty[0]))?, handles.next()?))
}
