//! A server on a shared line: finding its own requests among all else, and answering after t3.5.
//!
//! | State | The buffer holds | Leaves it when |
//! |---|---|---|
//! | `Idle` | nothing | a byte comes |
//! | `Receiving` | the start of a frame, or nothing | a request is whole, or t3.5 passes in silence |
//! | `Paused` | a frame that may go on after a gap | a byte comes, or the patience runs out |
//! | `Ready` | a request | it is carried out, or the bytes behind it show that it was none |
//!
//! The code is written for flash: all of it must fit the budget of the `rtu-minimal` image.

use daqwire_pdu::{Direction, Handler};

use crate::frame::{OVERHEAD, seal};
use crate::resync::{Fit, discard, fit, is_frame};
use crate::{BROADCAST, Instant, MAX_FRAME, Timing};

/// How long an unfinished frame may pause, on top of t3.5, before it is given up. USB adapters pause for 16 ms.
const PATIENCE_MICROS: u32 = 100_000;

/// Addresses from here on are reserved. They are also what a glitch on an idle line looks like: F8, FC, FE, FF.
const FIRST_RESERVED_ADDRESS: u8 = 0xF8;
/// So many stray bytes may follow a request. After more, its master has given up or its answer would collide.
const MOST_STRAY_BYTES: usize = 32;

/// One device on a shared line. Request and response use the same buffer.
///
/// It follows its neighbours' frames by length and CRC, so it answers its own requests, and only those, however
/// the bytes are grouped. A whole frame between two silences counts whatever came before, unless it happens to
/// give an unfinished one a good CRC. A request that stands inside another frame does not count. A response waits
/// for t3.5 of silence, unless the next frame has already begun.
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
///     fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
///         read.copy_from(&[self.0])
///     }
/// }
///
/// let (mut server, mut sensor) = (Server::new(1, Timing::new(9600, 10)), Sensor(0x1999));
/// let (mut received, mut sent) = (&[0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A][..], Vec::new());
/// let mut now = Instant::from_micros(0);
/// loop {
///     received = &received[server.handle_bytes(now, received)..];
///     if let Some(response) = server.poll_transmit(now, &mut sensor) {
///         sent.extend_from_slice(response);
///     }
///     // Firmware sleeps here, until a byte comes or the deadline passes.
///     let Some(deadline) = server.poll_deadline() else { break };
///     now = deadline;
/// }
/// assert_eq!(sent, [0x01, 0x03, 0x02, 0x19, 0x99, 0x73, 0xBE]);
/// ```
#[derive(Clone, Debug)]
#[repr(C)] // The buffer comes last, so that a small processor reaches the other fields with short offsets.
pub struct Server {
    state: State,
    address: u8,
    echo: bool,
    /// How many bytes have been dropped since the latest place at which a frame is known to have begun or ended.
    dropped: u8,
    /// How many more bytes may follow the request that is ready, before it is given up.
    allowance: u8,
    /// The latest byte behind the request that is ready. It may be the address of the next frame.
    trailing: Option<u8>,
    /// Whether `trailing` has turned out to be such an address.
    is_followed: bool,
    /// The response in the buffer, until bytes overwrite it.
    response_len: u16,
    /// The fingerprint of the latest response, by which its echo is known.
    sent: u32,
    len: usize,
    /// Where the bytes since the latest silence start.
    burst: usize,
    t35: u32,
    deadline: Instant,
    buffer: [u8; MAX_FRAME],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Idle,
    Receiving,
    /// The line is silent, with an unfinished frame in the buffer.
    Paused,
    /// The buffer holds a request, and nothing else.
    Ready,
}

/// What stands at one place in the buffer.
enum Head {
    /// A request of so many bytes, for this server or for all.
    Request(usize),
    /// Any other whole frame of so many bytes.
    Skip(usize),
    /// A byte with which no frame starts.
    Junk,
    /// What may still become a frame.
    Incomplete,
}

impl Server {
    /// A server at `address`, 1 to 255. At address 0 it carries out broadcasts and never answers.
    pub const fn new(address: u8, timing: Timing) -> Self {
        Self {
            state: State::Idle,
            address,
            echo: false,
            dropped: 0,
            allowance: 0,
            trailing: None,
            is_followed: false,
            response_len: 0,
            sent: 0,
            len: 0,
            burst: 0,
            t35: timing.t35_micros(),
            deadline: Instant::from_micros(0),
            buffer: [0; MAX_FRAME],
        }
    }

    /// Answers at another address from now on.
    pub const fn set_address(&mut self, address: u8) {
        self.address = address;
    }

    /// Follows a change of the line's speed.
    pub const fn set_timing(&mut self, timing: Timing) {
        self.t35 = timing.t35_micros();
    }

    /// Says whether the receiver hears what is sent. Most responses are known as echoes without this, but one that
    /// repeats its request, as those of functions 05 and 06 do, would be answered again and again.
    pub const fn set_echo(&mut self, echo: bool) {
        self.echo = echo;
    }

    /// Takes bytes up to the start of the frame that follows a request, and returns how many. If any are left, poll
    /// before offering them again: a response is then due at once, as the line is not going to be silent.
    pub fn handle_bytes(&mut self, now: Instant, bytes: &[u8]) -> usize {
        self.handle_time(now);
        for (taken, &byte) in bytes.iter().enumerate() {
            if self.state == State::Ready {
                if self.allowance == 0 {
                    self.state = State::Idle;
                    self.len = 0;
                } else if self
                    .trailing
                    .is_some_and(|address| self.starts_frame(address, byte))
                {
                    self.deadline = now;
                    self.is_followed = true;
                    return taken;
                }
            }

            self.response_len = 0;
            self.deadline = later(now, self.t35);
            if self.state == State::Ready {
                self.allowance = self.allowance.wrapping_sub(1);
                if self.trailing.replace(byte).is_some() {
                    self.dropped = self.dropped.saturating_add(1);
                }
                continue;
            }

            if let Some(address) = self.trailing.take() {
                self.push(address);
            }
            if self.state != State::Receiving {
                self.burst = self.len;
            }
            self.push(byte);
            self.scan(State::Receiving);
        }
        bytes.len()
    }

    /// Takes a parity, framing or overrun error from the UART, which spoils the frame that is being received.
    ///
    /// A request that was already whole is still answered, after t3.5 of silence.
    pub fn handle_line_error(&mut self, now: Instant) {
        self.handle_time(now);
        self.trailing = None;
        self.deadline = later(now, self.t35);
        if self.state != State::Ready {
            self.state = State::Receiving;
            self.len = 0;
            self.burst = 0;
            // What follows may be the middle of a frame.
            self.dropped = u8::MAX;
        }
    }

    /// When to call [`poll_transmit`](Self::poll_transmit) if no byte comes before.
    pub fn poll_deadline(&self) -> Option<Instant> {
        (self.state != State::Idle).then_some(self.deadline)
    }

    /// Carries out the request that is due at `now`, if any, and returns the response to send. There is none for a
    /// broadcast, or if the handler [stays silent](Handler::responds).
    #[inline(never)] // This and the other inlining here save 56 bytes of flash.
    pub fn poll_transmit(
        &mut self,
        now: Instant,
        handler: &mut (impl Handler + ?Sized),
    ) -> Option<&[u8]> {
        self.handle_time(now);
        if self.state != State::Ready || now < self.deadline {
            return None;
        }
        let request = fingerprint(self.buffer.get(..self.len)?);
        let [address, pdu @ .., _, _] = &mut self.buffer;
        let address = *address;
        let len = daqwire_pdu::serve_in_place(handler, pdu, self.len.wrapping_sub(OVERHEAD));
        self.state = State::Idle;
        self.len = 0;
        if !core::mem::take(&mut self.is_followed) {
            self.trailing = None;
            self.dropped = 0;
        }
        if address == BROADCAST || len == 0 {
            return None;
        }
        let response = seal(address, len, &mut self.buffer)?;
        let sent = fingerprint(response);
        self.response_len = response.len() as u16;

        // The next request can start with the very bytes of this response: any of functions 05 and 06, and about one
        // in 65,536 of 0Fh and 10h. Unless an echo is known to come, those bytes must not be taken for one.
        let may_be_next_request = sent == request || matches!(response, [_, 0x0F | 0x10, ..]);
        self.sent = if may_be_next_request && !self.echo {
            0
        } else {
            sent
        };
        Some(response)
    }

    /// What [`poll_transmit`](Self::poll_transmit) last returned, for a caller that had to do something else
    /// first. It is empty once more bytes have been taken.
    pub fn response(&self) -> &[u8] {
        self.buffer
            .get(..self.response_len.into())
            .unwrap_or_default()
    }

    fn handle_time(&mut self, now: Instant) {
        if self.state == State::Receiving && now >= self.deadline {
            self.scan(State::Paused);
            if self.state == State::Paused {
                self.deadline = later(self.deadline, PATIENCE_MICROS);
            }
        }
        if self.state == State::Paused && now >= self.deadline {
            self.scan(State::Idle);
        }
    }

    fn push(&mut self, byte: u8) {
        if let Some(slot) = self.buffer.get_mut(self.len) {
            *slot = byte;
            self.len = self.len.wrapping_add(1);
        }
    }

    /// Whether two bytes behind a request are the start of another frame, rather than what a driver's switching left.
    fn starts_frame(&self, address: u8, function: u8) -> bool {
        address == self.address || is_usual(function)
    }

    /// Enters `state`, and drops bytes from the front until a request or an unfinished frame stands there.
    fn scan(&mut self, state: State) {
        self.state = state;
        let mut start = 0;

        // A whole frame between two silences counts, whatever came before. One stray byte may follow it.
        if state == State::Paused
            && let Head::Request(len) | Head::Skip(len) = self.head(self.burst)
            && self.len.wrapping_sub(self.burst).wrapping_sub(len) <= 1
        {
            start = self.burst;
        }

        while start < self.len {
            let step = match self.head(start) {
                Head::Incomplete => break,
                Head::Junk => {
                    self.dropped = self.dropped.saturating_add(1);
                    1
                }
                Head::Request(len) if self.accepts(start.wrapping_add(len)) => break,
                Head::Request(len) | Head::Skip(len) => {
                    // An echo comes before any other frame or not at all.
                    self.sent = 0;
                    len
                }
            };
            start = start.wrapping_add(step);
        }

        self.len = discard(self.buffer.get_mut(..self.len).unwrap_or_default(), start);
        self.burst = self.burst.saturating_sub(start);
        if self.len == 0 && state != State::Receiving {
            self.state = State::Idle;
            self.dropped = 0;
        }
    }

    /// Makes the request that ends at `end` the one to answer, unless what is around it speaks against that.
    fn accepts(&mut self, end: usize) -> bool {
        // Behind two dropped bytes it may stand inside a damaged or unknown frame, whose CRC would then follow it.
        let allowance = if self.dropped >= 2 {
            1
        } else {
            MOST_STRAY_BYTES
        };
        let behind = self.len.wrapping_sub(end);

        // One that ended before the latest silence has been overtaken by other traffic.
        if end <= self.burst || behind > allowance {
            return false;
        }
        self.allowance = allowance.wrapping_sub(behind) as u8;
        self.state = State::Ready;
        self.len = end;
        true
    }

    /// Decides what stands at `start` in the buffer.
    fn head(&self, start: usize) -> Head {
        let Some(bytes @ [address, pdu @ ..]) = self.buffer.get(start..self.len) else {
            return Head::Junk;
        };
        let mine = *address == self.address || *address == BROADCAST;
        if let Some(echo) = bytes.get(..(self.sent >> 16) as usize)
            && fingerprint(echo) == self.sent
            && is_frame(echo)
        {
            return Head::Skip(echo.len());
        }

        let may_go_on = self.state != State::Idle && bytes.len() < MAX_FRAME;
        let as_request = fit(bytes, Direction::Request);
        match as_request {
            Fit::Whole(len) if mine => return Head::Request(len),
            Fit::Whole(len) => return Head::Skip(len),
            // The start of a long request can pass for a response.
            Fit::Unfinished if mine && may_go_on => return Head::Incomplete,
            _ => {}
        }
        let as_response = fit(bytes, Direction::Response);
        if let Fit::Whole(len) = as_response {
            return Head::Skip(len);
        }
        let mut incomplete = as_request == Fit::Unfinished || as_response == Fit::Unfinished;

        // Only the silence after it tells where a vendor's function or a long loopback test ends. A neighbour's is
        // waited for too, as its data may look like a request, but only where a frame can start: not in noise.
        let is_at_frame_start = self.dropped < 2 && *address < FIRST_RESERVED_ADDRESS;
        if let [function @ 1..0x80, ..] = *pdu
            && (mine || is_at_frame_start)
        {
            if (self.state != State::Receiving || !may_go_on) && is_frame(bytes) {
                return if mine {
                    Head::Request(bytes.len())
                } else {
                    Head::Skip(bytes.len())
                };
            }
            // The usual reads and writes are not waited for, so that a damaged one does not hold up what follows.
            incomplete |= !is_usual(function);
        }
        if may_go_on && incomplete {
            Head::Incomplete
        } else {
            Head::Junk
        }
    }
}

/// Whether `function` is one of the usual reads and writes.
#[inline(never)]
fn is_usual(function: u8) -> bool {
    matches!(function, 1..=6 | 0x0F | 0x10)
}

/// Without `after_micros`'s care for the end of time, which is half a million years away and costs flash.
fn later(moment: Instant, micros: u32) -> Instant {
    Instant::from_micros(moment.micros().wrapping_add(micros.into()))
}

/// A frame's length in the high half, and its CRC in the low.
#[inline(always)]
fn fingerprint(frame: &[u8]) -> u32 {
    (frame.len() as u32) << 16
        | frame
            .last_chunk()
            .map_or(0, |&crc| u16::from_le_bytes(crc).into())
}
