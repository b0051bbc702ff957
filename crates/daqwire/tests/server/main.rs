//! The blocking and the tokio Modbus server, over sockets on loopback and over ptys.

mod any_server;
mod connections;
mod lines;
#[cfg(unix)]
mod null_modem;
mod on_tokio;
mod raw_client;
mod requests;
mod silence;
mod table;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

/// An address on loopback at which the system picks a free port.
const ANY_PORT: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 0);
