//! What passes between a host and its caller: the running task, and the next thing to do.

use daqwire_rtu::Instant;

use crate::dialogue::{Dialogue, Step};
use crate::error::Error;
use crate::operation::Operation;

/// The next thing that the caller of a [`Host`](crate::Host) must do before it polls again.
///
/// If the port or the connection fails on the way, the caller reports that to
/// [`Host::handle_disconnect`](crate::Host::handle_disconnect), and polls again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Output<'a, T> {
    /// Send these bytes. The timeout runs from this poll on, and includes their time on the line.
    Transmit(&'a [u8]),
    /// Wait for bytes, and pass the first that come to
    /// [`Host::handle_bytes`](crate::Host::handle_bytes).
    Listen {
        /// The time at which to stop waiting. If that has passed, still pass on the bytes that are
        /// already there.
        until: Instant,
    },
    /// Set the serial port to this baud rate.
    SetBaud(u32),
    /// Close the port or the connection if it is open, and open it again at the link's own baud rate.
    /// Then call [`Host::handle_connect_at`](crate::Host::handle_connect_at).
    Connect {
        /// The earliest time at which to open it.
        at: Instant,
    },
    /// The operation has ended with this result.
    Done(Result<T, Error>),
}

/// An operation that a [`Host`](crate::Host) has started.
///
/// A task belongs to the host that has started it, and must be passed to no other. Dropping a task
/// abandons its operation, and does the next operation no harm.
#[derive(Debug)]
pub struct Task<O: Operation> {
    operation: O,
    /// The script's value, which waits here for the next poll.
    output: Option<O::Output>,
    id: u32,
}

/// A task's script without its types, so that a small processor needs the state machine only once.
pub(super) type Script<'a> = &'a mut dyn RunScript;

pub(super) trait RunScript {
    /// Runs the script. Its value stays in the task, since it may be large.
    fn run(&mut self, dialogue: &mut Dialogue<'_>) -> Step<()>;
}

impl<O: Operation> RunScript for Task<O> {
    #[inline]
    fn run(&mut self, dialogue: &mut Dialogue<'_>) -> Step<()> {
        self.operation.script_into(dialogue, &mut self.output)
    }
}

impl<O: Operation> Task<O> {
    #[inline]
    pub(super) fn new(id: u32, operation: O) -> Self {
        Self {
            operation,
            output: None,
            id,
        }
    }

    pub(super) fn id(&self) -> u32 {
        self.id
    }

    #[inline]
    pub(super) fn take_output(&mut self) -> Option<O::Output> {
        self.output.take()
    }
}
