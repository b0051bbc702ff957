//! What a listening server allows its clients, and the rule by which it admits them.

use std::io;
use std::time::Duration;

const DEFAULT_CONNECTIONS: usize = 256;
const DEFAULT_IDLE: Duration = Duration::from_secs(5 * 60);

/// How long a listener pauses after a failed `accept`, or to let a closed connection be noticed.
pub(crate) const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// The limits that a listening server sets its TCP clients.
///
/// ```
/// use std::time::Duration;
///
/// use daqwire::Limits;
///
/// let limits = Limits::new().with_connections(4);
/// assert_eq!(limits.idle(), Duration::from_secs(300));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Limits {
    connections: usize,
    idle: Duration,
}

impl Limits {
    /// Creates the default limits: 256 connections, and an idle timeout of 5 minutes.
    pub const fn new() -> Self {
        Self {
            connections: DEFAULT_CONNECTIONS,
            idle: DEFAULT_IDLE,
        }
    }

    /// Sets how many clients are served at once. The default is 256. The connection of any further
    /// client is accepted and closed.
    pub const fn with_connections(self, connections: usize) -> Self {
        Self {
            connections,
            ..self
        }
    }

    /// Sets the idle timeout, after which a client that has sent nothing is closed. The default is
    /// 5 minutes.
    pub const fn with_idle(self, idle: Duration) -> Self {
        Self { idle, ..self }
    }

    /// Returns the idle timeout.
    pub const fn idle(&self) -> Duration {
        self.idle
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

/// Returns the error that ends the connection of a client that has sent nothing for too long.
pub(crate) fn idle_for_too_long() -> io::Error {
    io::Error::new(io::ErrorKind::TimedOut, "the idle timeout has passed")
}

/// Decides whether a listener serves a new client or closes it.
pub(crate) struct Admission {
    max_clients: usize,
    refused_last_client: bool,
}

impl Admission {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            max_clients: limits.connections,
            refused_last_client: false,
        }
    }

    /// Returns whether to wait for [`ACCEPT_PAUSE`] before the new client is admitted or refused.
    ///
    /// A client that closes and connects again at once may still be among the `clients` that are
    /// being served. Only the first of a run of refusals waits, so that a crowd is refused quickly.
    pub(crate) fn needs_pause(&self, clients: usize) -> bool {
        clients >= self.max_clients && !self.refused_last_client
    }

    /// Returns whether there is room for a new client beside the `clients` that are being served.
    pub(crate) fn admit(&mut self, clients: usize) -> bool {
        let has_room = clients < self.max_clients;
        self.refused_last_client = !has_room;
        has_room
    }
}
