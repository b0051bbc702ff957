//! The part of receiving that the blocking and the async drivers share: what a read of the UART
//! means.

use embedded_io::ErrorKind;

use crate::error::Error;

/// The most bytes that are read at once. The buffer is on the stack, or in the future.
pub(crate) const READ_BUFFER_LEN: usize = 16;

/// What one read of the UART has given.
pub(crate) struct Received<'a> {
    pub(crate) bytes: &'a [u8],
    /// Whether the UART reported a parity, framing or overrun error. A byte is then wrong or
    /// missing, so its frame must be discarded.
    pub(crate) has_line_error: bool,
}

impl<'a> Received<'a> {
    /// No byte has come. This is still fed to the state machine, which must see time pass.
    pub(crate) const NOTHING: Self = Self {
        bytes: &[],
        has_line_error: false,
    };

    /// Interprets the `result` of a read into `buffer`.
    pub(crate) fn from_read<E: embedded_io::Error>(
        result: Result<usize, E>,
        buffer: &'a [u8],
    ) -> Result<Self, Error<E>> {
        match result.map_err(|error| error.kind()) {
            // In `embedded-io`, a read of zero bytes is the end of the stream. After one of these
            // errors a socket would fail at every later read, so going on is of no use either.
            Ok(0)
            | Err(
                ErrorKind::BrokenPipe
                | ErrorKind::ConnectionAborted
                | ErrorKind::ConnectionReset
                | ErrorKind::NotConnected,
            ) => Err(Error::Closed),
            Ok(len) => Ok(Self {
                bytes: buffer.get(..len).unwrap_or_default(),
                has_line_error: false,
            }),
            Err(_) => Ok(Self {
                bytes: &[],
                has_line_error: true,
            }),
        }
    }
}
