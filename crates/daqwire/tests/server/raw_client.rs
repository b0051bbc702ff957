//! A client made of a bare socket, for sending what the real clients never would.

use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

/// A Modbus TCP request for holding register 7 of unit 1.
pub const READ_REGISTER_7: [u8; 12] = [0, 1, 0, 0, 0, 6, 1, 3, 0, 7, 0, 1];

/// The response to [`READ_REGISTER_7`] from a device whose register 7 holds 7.
const REGISTER_7_HOLDS_7: [u8; 11] = [0, 1, 0, 0, 0, 5, 1, 3, 2, 0, 7];

pub fn connect(address: SocketAddr) -> TcpStream {
    let socket = TcpStream::connect(address).unwrap();
    let timeout = Duration::from_secs(20);
    socket.set_read_timeout(Some(timeout)).unwrap();
    socket
}

/// Sends [`READ_REGISTER_7`], and returns whether the right response comes.
pub fn is_served(mut socket: &TcpStream) -> bool {
    socket.write_all(&READ_REGISTER_7).is_ok() && gets_register_7(socket)
}

/// Returns whether the next bytes to come are the response to [`READ_REGISTER_7`].
pub fn gets_register_7(mut socket: &TcpStream) -> bool {
    let mut response = [0; REGISTER_7_HOLDS_7.len()];
    socket.read_exact(&mut response).is_ok() && response == REGISTER_7_HOLDS_7
}

/// Waits for the server to close the connection, and returns whether it does.
pub fn is_closed(mut socket: &TcpStream) -> bool {
    match socket.read(&mut [0]) {
        Ok(len) => len == 0,
        Err(error) => error.kind() == ErrorKind::ConnectionReset,
    }
}
