//! [`Port`], the I/O that leads to one client, and its implementation for serial ports and sockets.

use std::io;
use std::time::Duration;

use daqwire::Stream;

/// The simulator's end of a socket, serial port or pty.
pub(crate) trait Port {
    /// Returns the first bytes that arrive, or none if `timeout` passes.
    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> io::Result<&'a [u8]>;

    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Keeps the port at the first module's baud rate, which a command or a power cycle may change.
    /// By default it does nothing.
    fn follow_baud(&mut self, _baud: u32) -> io::Result<()> {
        Ok(())
    }

    /// Returns the baud rate that a module must have in order to hear the client. By default it
    /// returns `None`, and all modules hear the client.
    fn client_baud(&self) -> io::Result<Option<u32>> {
        Ok(None)
    }
}

/// A serial port or a socket.
pub(crate) struct StreamPort {
    stream: Stream,
    /// The baud rate that the stream was last set to.
    baud: Option<u32>,
}

impl StreamPort {
    /// Takes a serial port that was opened at `baud`.
    pub(crate) fn serial(stream: Stream, baud: u32) -> Self {
        Self {
            stream,
            baud: Some(baud),
        }
    }

    pub(crate) fn socket(stream: Stream) -> Self {
        Self { stream, baud: None }
    }
}

impl Port for StreamPort {
    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> io::Result<&'a [u8]> {
        self.stream.receive(buffer, timeout)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.send(bytes)
    }

    fn follow_baud(&mut self, baud: u32) -> io::Result<()> {
        if self.baud != Some(baud) {
            self.baud = Some(baud);
            self.stream.set_baud(baud)?;
        }
        Ok(())
    }
}
