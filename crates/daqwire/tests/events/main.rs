//! The `tracing` events of the blocking and the tokio clients and servers.

#[expect(dead_code, reason = "the server tests use the rest of it")]
#[path = "../server/any_server.rs"]
mod any_server;
mod clients;
mod collector;
mod servers;

/// An address on loopback at which the system picks a free port.
const ANY_PORT: &str = "127.0.0.1:0";

/// An RTU request for holding register 7 of slave 1.
const READ_REGISTER_7: [u8; 8] = [1, 3, 0, 7, 0, 1, 0x35, 0xCB];

/// The RTU response by which slave 1 refuses that read with exception 1, illegal function.
const REFUSAL: [u8; 5] = [1, 0x83, 1, 0x80, 0xF0];
