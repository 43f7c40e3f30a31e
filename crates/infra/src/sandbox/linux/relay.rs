//! Carries connections from a private loopback to the same port on the host's.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Weak};
use std::thread;

use rustix::io::Errno;
use rustix::net::{SocketFlags, accept_with};

use super::supervisor::{Duty, Handover};

const LOCALHOST: [IpAddr; 2] = [IpAddr::V4(Ipv4Addr::LOCALHOST), IpAddr::V6(Ipv6Addr::LOCALHOST)];

/// Listens in the place of the service at `port`. Runs after `fork`, inside the namespace.
pub(super) fn stand_in(port: u16, handover: &Handover) -> io::Result<()> {
    for address in LOCALHOST {
        match TcpListener::bind(SocketAddr::new(address, port)) {
            Ok(listener) => {
                listener.set_nonblocking(true)?;
                handover.give(Duty::Relay, listener)?;
            }
            // Many systems have no IPv6.
            Err(_) if address.is_ipv6() => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}

/// The connections that are open. They end when it is dropped.
#[derive(Default)]
pub(super) struct Relay(Vec<Weak<TcpStream>>);

impl Relay {
    /// Takes one connection from `listener`. An error means that it can take no more.
    pub(super) fn admit(&mut self, listener: &OwnedFd) -> io::Result<()> {
        let inside = match accept_with(listener, SocketFlags::CLOEXEC) {
            Ok(handle) => Arc::new(TcpStream::from(handle)),
            Err(Errno::AGAIN | Errno::CONNABORTED | Errno::INTR) => return Ok(()),
            Err(cause) => return Err(cause.into()),
        };
        self.0.retain(|stream| stream.strong_count() > 0);
        self.0.push(Arc::downgrade(&inside));
        // A failure closes the connection, which is how its client learns of it.
        _ = thread::Builder::new().spawn(move || carry(&inside));
        Ok(())
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.0.iter().filter_map(Weak::upgrade).for_each(|one| _ = one.shutdown(Shutdown::Both));
    }
}

fn carry(inside: &TcpStream) -> io::Result<()> {
    let asked = inside.local_addr()?;
    // A server often listens in one family, and `localhost` may have led its client to the other.
    let mut addresses = LOCALHOST.map(|address| SocketAddr::new(address, asked.port()));
    addresses.sort_by_key(|address| address.ip() != asked.ip());
    let outside = TcpStream::connect(addresses.as_slice())?;
    thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, || pour(inside, &outside))?;
        pour(&outside, inside);
        Ok(())
    })
}

fn pour(mut from: &TcpStream, mut to: &TcpStream) {
    _ = to.set_nodelay(true);
    // A side that has only finished speaking may still wait for its answer.
    let ended = if io::copy(&mut from, &mut to).is_ok() { Shutdown::Write } else { Shutdown::Both };
    _ = to.shutdown(ended);
}
