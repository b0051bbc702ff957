//! A host's driver for an `embedded-io-async` socket. Its twin is in `client.rs`.

use daqwire_device::Instant;
use daqwire_host::{Host, Operation, Output};
use embassy_futures::select::{Either, select};
use embedded_io_async::{Read, Write};

use super::READ_BUFFER_LEN;
use crate::asynch::{Sleep, write_and_flush};
use crate::port::Port;

impl<U: Read + Write, B: Sleep> Port<U, B> {
    /// Does what [`run_tcp`](Self::run_tcp) does, and sleeps while it waits.
    ///
    /// A request that the socket does not take within the host's timeout counts as a lost connection.
    /// `connect` is given all the time that it takes, so put a timeout of your own inside it.
    ///
    /// The future may be dropped. If that leaves a request half sent, the next operation connects again.
    ///
    /// # Errors
    ///
    /// Returns the errors of [`run_tcp`](Self::run_tcp).
    pub async fn run_tcp_async<O: Operation>(
        &mut self,
        host: &mut Host,
        operation: O,
        mut connect: impl AsyncFnMut(&mut U) -> bool,
    ) -> Result<O::Output, daqwire_host::Error> {
        let timeout_micros =
            u32::try_from(host.options().timeout().as_micros()).unwrap_or(u32::MAX);
        let mut task = host.start(operation);
        let mut buffer = [0; READ_BUFFER_LEN];
        let mut guard = DropGuard {
            host,
            sending_since: None,
        };

        loop {
            let now = self.board.now();
            let is_connected = match guard.host.poll_output(&mut task, now) {
                Output::Transmit(request) => {
                    guard.sending_since = Some(now);
                    let deadline = now.after_micros(timeout_micros);
                    let has_sent = self.write_socket(request, deadline).await;
                    guard.sending_since = None;
                    has_sent
                }
                Output::Listen { until } => {
                    match self.read_socket_async(&mut buffer, until).await {
                        Some(bytes) => {
                            guard.host.handle_bytes(&mut task, self.board.now(), bytes);
                            true
                        }
                        None => false,
                    }
                }
                // A device server has its own setting for that.
                Output::SetBaud(_) => true,
                Output::Connect { at } => {
                    self.board.sleep_until(at).await;
                    let has_connected = connect(&mut self.uart).await;
                    if has_connected {
                        guard.host.handle_connect_at(self.board.now());
                    }
                    has_connected
                }
                Output::Done(result) => return result,
            };

            if !is_connected {
                guard.host.handle_disconnect(self.board.now());
            }
        }
    }

    /// Returns whether all of `bytes` have been sent before `deadline`.
    async fn write_socket(&mut self, bytes: &[u8], deadline: Instant) -> bool {
        let write = write_and_flush(&mut self.uart, bytes);
        let first = select(write, self.board.sleep_until(deadline)).await;
        matches!(first, Either::First(Ok(())))
    }

    /// Returns the first bytes that come before `deadline`, or `None` if the connection has ended.
    async fn read_socket_async<'a>(
        &mut self,
        buffer: &'a mut [u8],
        deadline: Instant,
    ) -> Option<&'a [u8]> {
        match select(self.uart.read(buffer), self.board.sleep_until(deadline)).await {
            Either::First(Ok(0) | Err(_)) => None,
            Either::First(Ok(len)) => buffer.get(..len),
            Either::Second(()) => Some(&[]),
        }
    }
}

/// Gives the connection up if the future is dropped in the middle of a request. The server would
/// otherwise take the start of the next request for the rest of this one, and might write it to a register.
struct DropGuard<'a> {
    host: &'a mut Host,
    sending_since: Option<Instant>,
}

impl Drop for DropGuard<'_> {
    fn drop(&mut self) {
        if let Some(since) = self.sending_since {
            self.host.handle_disconnect(since);
        }
    }
}
