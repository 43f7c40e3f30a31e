//! The servers that listen on this machine. They are read from the kernel's tables, and never probed.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use ambit_domain::Service;

/// The state column of a socket that listens.
const LISTENING: &str = "0A";

/// Those of `services` that are there now.
pub fn listening<'a>(services: impl IntoIterator<Item = &'a Service>) -> Vec<Service> {
    let mut ports = None;
    let is_there = |service: &&Service| match service {
        Service::Port(port) => ports.get_or_insert_with(localhost_ports).contains(port),
        Service::Socket(path) => is_socket(Path::new(path)),
    };
    services.into_iter().filter(is_there).cloned().collect()
}

pub(super) fn is_socket(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.file_type().is_socket())
}

/// Whether a connection to `localhost` could arrive at this address.
pub(super) fn is_localhost(address: IpAddr) -> bool {
    let address = address.to_canonical();
    address.is_unspecified() || address == Ipv4Addr::LOCALHOST || address == Ipv6Addr::LOCALHOST
}

fn localhost_ports() -> BTreeSet<u16> {
    let local = tcp_listeners().into_iter().filter(|(address, _)| is_localhost(*address));
    local.map(|(_, port)| port).collect()
}

pub(super) fn tcp_listeners() -> Vec<(IpAddr, u16)> {
    let tables = ["/proc/net/tcp", "/proc/net/tcp6"].into_iter().flat_map(File::open);
    let rows = tables.flat_map(|table| BufReader::new(table).lines().map_while(Result::ok));
    rows.filter_map(|row| listener_in(&row)).collect()
}

/// Reads `0: 0100007F:1538 00000000:0000 0A`. The address is in words of the machine's byte order.
fn listener_in(row: &str) -> Option<(IpAddr, u16)> {
    let mut columns = row.split_whitespace();
    let (address, port) = columns.nth(1)?.split_once(':')?;
    if columns.nth(1)? != LISTENING {
        return None;
    }
    let mut bytes = Vec::new();
    for word in address.as_bytes().chunks(8) {
        bytes.extend(u32::from_str_radix(str::from_utf8(word).ok()?, 16).ok()?.to_ne_bytes());
    }
    let address = match <[u8; 4]>::try_from(bytes.as_slice()) {
        Ok(short) => IpAddr::from(short),
        Err(_) => IpAddr::from(<[u8; 16]>::try_from(bytes).ok()?),
    };
    Some((address, u16::from_str_radix(port, 16).ok()?))
}
