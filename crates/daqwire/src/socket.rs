//! Setting up a TCP socket, for blocking and tokio code alike.

use std::io;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};

/// How long connecting may take.
pub(crate) const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// After this long without traffic, the system asks whether the peer is still there.
const KEEP_ALIVE_TIME: Duration = Duration::from_secs(15);

/// Makes `socket` send each frame at once, and notice a peer that has vanished without closing.
pub(crate) fn set_up_socket(socket: SockRef<'_>) -> io::Result<()> {
    let keep_alive = TcpKeepalive::new().with_time(KEEP_ALIVE_TIME);
    // Not every system lets a program choose the time between two probes.
    #[cfg(any(target_os = "linux", target_os = "macos", windows))]
    let keep_alive = keep_alive.with_interval(Duration::from_secs(5));

    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&keep_alive)
}

/// Lets 1024 connections wait to be accepted.
///
/// With the standard library's backlog of 128, some of a crowd of clients would wait a second.
#[cfg(unix)]
pub(crate) fn raise_backlog(listener: impl std::os::fd::AsFd) -> io::Result<()> {
    const BACKLOG: i32 = 1024;
    Ok(rustix::net::listen(listener, BACKLOG)?)
}
