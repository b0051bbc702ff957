//! The Modbus server, over real sockets on loopback.

mod connections;
mod raw_client;
mod requests;
mod silence;
mod table;

/// An address on loopback at which the system picks a free port.
const ANY_PORT: &str = "127.0.0.1:0";
