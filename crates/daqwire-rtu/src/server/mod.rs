//! A server on a shared line, which finds its own requests among all else and answers after t3.5.
//!
//! This file has the interface. `receive.rs` moves between the states, `head.rs` decides what the
//! buffer starts with, and `echo.rs` knows the server's own response when it comes back.
//! [`resync`](crate::resync) explains the method.
//!
//! | State | The buffer holds | The deadline is |
//! |---|---|---|
//! | `Idle` | nothing, or the latest response | none |
//! | `Receiving` | the start of a frame, or nothing | t3.5 after the latest byte |
//! | `Paused` | the start of a frame, which may go on after a gap | 100 ms after t3.5 |
//! | `Ready` | a request and nothing else | t3.5 after the latest byte, or at once if the next frame has begun |
//!
//! | From | When | To |
//! |---|---|---|
//! | `Idle` | exactly one request comes in one piece (a shortcut through the next two rows) | `Ready` |
//! | `Idle`, `Paused` | a byte or a UART error comes | `Receiving` |
//! | `Receiving` | a byte completes a request | `Ready` |
//! | `Receiving` | t3.5 passes, and a request is then found | `Ready` |
//! | `Receiving` | t3.5 passes with an unfinished frame in the buffer | `Paused` |
//! | `Receiving` | t3.5 passes with nothing unfinished | `Idle` |
//! | `Paused` | the deadline passes, and a request that is still answerable stands behind the unfinished frame | `Ready` |
//! | `Paused` | the deadline passes otherwise | `Idle` |
//! | `Ready` | a stray byte or a UART error comes | `Ready`, with t3.5 counted anew |
//! | `Ready` | the next frame begins | `Ready`, with the deadline now |
//! | `Ready` | too many stray bytes follow, so the request is given up | `Receiving` |
//! | `Ready` | `poll_transmit` is called at the deadline, and serves the request | `Idle` |
//!
//! `try_accept_request` says when a request is no longer answerable.
//!
//! All of this must fit the flash budget of the `rtu-minimal` firmware image, which has only a few
//! bytes to spare. Savings that the comments state were measured on that image.

mod echo;
mod head;
mod receive;

use daqwire_pdu::Handler;

use self::echo::Fingerprint;
use crate::frame::{BROADCAST, MAX_FRAME, OVERHEAD, seal};
use crate::time::{Instant, Timing};

/// One Modbus RTU server (slave) on a shared line, such as an RS-485 bus.
///
/// The server follows its neighbours' frames by length and CRC, so it answers its own requests,
/// and only those, however the bytes are grouped. Request and response use the same buffer.
///
/// - A whole frame between two silences is accepted, whatever came before it. The exception is one
///   that happens to give an unfinished frame a good CRC.
/// - A request that stands inside another frame is ignored.
/// - A response waits for t3.5 of silence, unless the next frame has already begun.
///
/// ```
/// use daqwire_rtu::pdu::{Exception, Filled, Function, Handler, RegisterRead};
/// use daqwire_rtu::{Instant, Server, Timing};
///
/// struct Sensor(u16);
///
/// impl Handler for Sensor {
///     fn serves(&self, function: Function) -> bool {
///         function == Function::READ_HOLDING_REGISTERS
///     }
///
///     fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
///         read.copy_from(&[self.0])
///     }
/// }
///
/// let mut server = Server::new(1, Timing::new(9600, 10));
/// let mut sensor = Sensor(0x1999);
///
/// let mut received = &[0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A][..];
/// let mut sent = Vec::new();
/// let mut now = Instant::from_micros(0);
/// loop {
///     let taken = server.handle_bytes(now, received);
///     received = &received[taken..];
///     if let Some(response) = server.poll_transmit(now, &mut sensor) {
///         sent.extend_from_slice(response);
///     }
///
///     // Firmware sleeps here, until a byte comes or the deadline passes.
///     let Some(deadline) = server.poll_deadline() else { break };
///     now = deadline;
/// }
/// assert_eq!(sent, [0x01, 0x03, 0x02, 0x19, 0x99, 0x73, 0xBE]);
/// ```
#[derive(Clone, Debug)]
// The buffer must come last, so that a small processor reaches the other fields with short offsets.
#[repr(C)]
pub struct Server {
    state: State,
    address: u8,
    /// Whether the receiver is known to hear what is sent.
    line_echoes: bool,
    /// How many bytes have been dropped as junk or stray. The count starts again when a silence
    /// leaves the buffer empty, or a request is served with no frame right behind it.
    dropped: u8,
    /// In `Ready`, how many more bytes may follow before the request is given up.
    stray_allowance: u8,
    /// The latest byte behind the request that is ready. It may be the address of the next frame.
    trailing_byte: Option<u8>,
    /// Whether `trailing_byte` has turned out to be such an address.
    next_frame_has_begun: bool,
    /// The length of the response in the buffer, or 0 once more bytes have come.
    response_len: u16,
    /// The latest response, for as long as its echo may come.
    expected_echo: Fingerprint,
    /// How many received bytes the buffer holds.
    len: usize,
    /// The index in the buffer of the first byte since the latest silence.
    burst_start: usize,
    t35_micros: u32,
    deadline: Instant,
    buffer: [u8; MAX_FRAME],
}

/// The tables at the top of this file give the transitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// The line is silent, and no frame is under way.
    Idle,
    /// Less than t3.5 has passed since the latest byte.
    Receiving,
    /// The line is silent, with an unfinished frame in the buffer.
    Paused,
    /// The buffer holds a request, which is served at the deadline.
    Ready,
}

impl Server {
    /// Creates a server that answers at `address` (its slave or unit id), 1 to 255.
    ///
    /// At address 0 the server carries out broadcasts and never answers.
    pub const fn new(address: u8, timing: Timing) -> Self {
        Self {
            state: State::Idle,
            address,
            line_echoes: false,
            dropped: 0,
            stray_allowance: 0,
            trailing_byte: None,
            next_frame_has_begun: false,
            response_len: 0,
            expected_echo: Fingerprint::NONE,
            len: 0,
            burst_start: 0,
            t35_micros: timing.t35_micros(),
            deadline: Instant::from_micros(0),
            buffer: [0; MAX_FRAME],
        }
    }

    /// Changes the address at which the server answers.
    pub const fn set_address(&mut self, address: u8) {
        self.address = address;
    }

    /// Changes the length of the silence between frames, after a change of baud rate.
    pub const fn set_timing(&mut self, timing: Timing) {
        self.t35_micros = timing.t35_micros();
    }

    /// Tells the server whether its receiver hears what it sends. The default is `false`.
    ///
    /// The server knows the echo of most responses without this. A response that repeats its
    /// request, as those of functions 05 and 06 do, would be answered again and again.
    pub const fn set_echo(&mut self, echo: bool) {
        self.line_echoes = echo;
    }

    /// Takes bytes that were received at `now`, and returns how many it has taken.
    ///
    /// The server stops at the start of a frame that follows a request. If bytes are left, call
    /// [`poll_transmit`](Self::poll_transmit) before offering them again: the response is then due
    /// at once, as the line is not going to be silent.
    pub fn handle_bytes(&mut self, now: Instant, bytes: &[u8]) -> usize {
        self.handle_time(now);

        // A small processor gets its bytes one at a time, and has no flash for the shortcut.
        if cfg!(target_pointer_width = "64") && self.try_receive_whole_request(now, bytes) {
            return bytes.len();
        }

        for (taken, &byte) in bytes.iter().enumerate() {
            if self.state == State::Ready {
                if self.stray_allowance == 0 {
                    self.drop_request();
                } else if self.begins_next_frame(byte) {
                    self.deadline = now;
                    self.next_frame_has_begun = true;
                    return taken;
                }
            }

            self.response_len = 0;
            self.restart_silence(now);
            if self.state == State::Ready {
                self.receive_stray_byte(byte);
            } else {
                self.receive_frame_byte(byte);
            }
        }
        bytes.len()
    }

    /// Takes a parity, framing or overrun error from the UART, which spoils the frame that is
    /// being received.
    ///
    /// A request that was already whole is still answered, after t3.5 of silence.
    pub fn handle_line_error(&mut self, now: Instant) {
        self.handle_time(now);
        self.trailing_byte = None;
        self.restart_silence(now);

        if self.state != State::Ready {
            self.state = State::Receiving;
            self.len = 0;
            self.burst_start = 0;
            // What follows may be the middle of a frame.
            self.dropped = u8::MAX;
        }
    }

    /// Returns when to call [`poll_transmit`](Self::poll_transmit) if no byte comes before, or
    /// `None` if the server has nothing to do until a byte comes.
    pub fn poll_deadline(&self) -> Option<Instant> {
        if self.state == State::Idle {
            None
        } else {
            Some(self.deadline)
        }
    }

    /// Carries out the request that is due at `now`, if any, and returns the response to send.
    ///
    /// There is no response to a broadcast, or if the handler [stays silent](Handler::responds).
    #[inline(never)] // Saves 68 bytes of flash.
    pub fn poll_transmit(
        &mut self,
        now: Instant,
        handler: &mut (impl Handler + ?Sized),
    ) -> Option<&[u8]> {
        self.handle_time(now);
        if self.state != State::Ready || now < self.deadline {
            return None;
        }

        // The response overwrites the request, so note first what is needed of that.
        let request = Fingerprint::of(self.buffer.get(..self.len)?);
        let [address, pdu @ .., _, _] = &mut self.buffer;
        let address = *address;
        let pdu_len = daqwire_pdu::serve_in_place(handler, pdu, self.len.wrapping_sub(OVERHEAD));
        self.finish_request();
        if address == BROADCAST || pdu_len == 0 {
            return None;
        }

        let response = seal(address, pdu_len, &mut self.buffer)?;
        self.response_len = response.len() as u16;
        self.expected_echo = if self.line_echoes || !echo::may_start_request(response, request) {
            Fingerprint::of(response)
        } else {
            Fingerprint::NONE
        };
        Some(response)
    }

    /// Returns the latest response again, for a caller that had to do something else before
    /// sending it. The slice is empty once the server has taken more bytes.
    pub fn response(&self) -> &[u8] {
        let len = usize::from(self.response_len);
        self.buffer.get(..len).unwrap_or_default()
    }
}
