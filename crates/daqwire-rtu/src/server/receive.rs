//! How bytes and silences move the server from state to state.

use core::mem;

use super::echo::Fingerprint;
use super::head::{Head, is_common_function};
use super::{Server, State};
use crate::resync::discard;
use crate::time::Instant;

/// How long an unfinished frame may pause, on top of t3.5, before it is given up. USB adapters
/// pause for 16 ms.
const MAX_PAUSE_MICROS: u32 = 100_000;

/// How many stray bytes may follow a request. After more, its master has given up, or the response
/// would collide with them.
const MAX_STRAY_BYTES: usize = 32;

/// How many stray bytes a driver may leave when it switches off. Two stray bytes could be the CRC
/// of a longer frame that contains the request.
const MAX_GLITCH_BYTES: usize = 1;

impl Server {
    /// Acts on the silences that have passed by `now`.
    pub(super) fn handle_time(&mut self, now: Instant) {
        if self.state == State::Receiving && now >= self.deadline {
            self.enter_and_scan(State::Paused);
            if self.state == State::Paused {
                self.deadline = later(self.deadline, MAX_PAUSE_MICROS);
            }
        }

        // This is no `else`, since both deadlines may have passed since the latest call.
        if self.state == State::Paused && now >= self.deadline {
            self.enter_and_scan(State::Idle);
        }
    }

    /// Starts the wait for t3.5 of silence again, as the line was busy at `now`.
    #[inline]
    pub(super) fn restart_silence(&mut self, now: Instant) {
        self.deadline = later(now, self.t35_micros);
    }

    /// Takes `bytes` in one step if they are exactly one request on an idle line, as they usually
    /// are behind an operating system. Returns whether it did.
    ///
    /// This leaves the server just as `receive_frame_byte` would, but looks at the request once and
    /// not after each byte. That saves two thirds of the time for a read of 8 registers.
    #[inline]
    pub(super) fn try_receive_whole_request(&mut self, now: Instant, bytes: &[u8]) -> bool {
        let is_at_rest = self.state == State::Idle && self.trailing_byte.is_none();
        if !is_at_rest || !self.is_whole_request(bytes) {
            return false;
        }

        for (slot, &byte) in self.buffer.iter_mut().zip(bytes) {
            *slot = byte;
        }
        self.len = bytes.len();
        self.burst_start = 0;
        self.response_len = 0;
        self.restart_silence(now);

        // Nothing stands before the request or behind it, so it is always accepted.
        self.try_accept_request(bytes.len())
    }

    /// Takes a byte while no request is ready.
    #[inline]
    pub(super) fn receive_frame_byte(&mut self, byte: u8) {
        // A byte that came while the buffer held the previous request is the start of this frame.
        if let Some(address) = self.trailing_byte.take() {
            self.push(address);
        }
        if self.state != State::Receiving {
            self.burst_start = self.len;
        }
        self.push(byte);
        self.enter_and_scan(State::Receiving);
    }

    /// Takes a byte behind the request that is ready. Only the latest such byte is kept.
    #[inline]
    pub(super) fn receive_stray_byte(&mut self, byte: u8) {
        self.stray_allowance = self.stray_allowance.wrapping_sub(1);
        let previous = self.trailing_byte.replace(byte);
        if previous.is_some() {
            self.dropped = self.dropped.saturating_add(1);
        }
    }

    /// Returns whether the trailing byte and `byte` look like the address and the function of a
    /// frame, such as `02 03`, and not like what a switching driver leaves, such as `FF 00`.
    #[inline]
    pub(super) fn begins_next_frame(&self, byte: u8) -> bool {
        match self.trailing_byte {
            Some(address) => address == self.address || is_common_function(byte),
            None => false,
        }
    }

    /// Empties the buffer of the request that is ready.
    #[inline]
    pub(super) fn drop_request(&mut self) {
        self.state = State::Idle;
        self.len = 0;
    }

    /// Leaves `Ready` once the request has been served.
    #[inline]
    pub(super) fn finish_request(&mut self) {
        self.drop_request();

        // Unless a frame has begun, t3.5 has passed, and the stray bytes belong to nothing.
        let next_frame_has_begun = mem::take(&mut self.next_frame_has_begun);
        if !next_frame_has_begun {
            self.trailing_byte = None;
            self.dropped = 0;
        }
    }

    fn push(&mut self, byte: u8) {
        if let Some(slot) = self.buffer.get_mut(self.len) {
            *slot = byte;
            self.len = self.len.wrapping_add(1);
        }
    }

    /// Enters `state`, and drops bytes from the front of the buffer until a request or an
    /// unfinished frame stands there.
    ///
    /// The server ends in `Ready` instead if it finds a request, and in `Idle` if the line is
    /// silent and no bytes are left.
    fn enter_and_scan(&mut self, state: State) {
        self.state = state;

        // A whole frame between two silences is accepted, whatever came before it. So half a
        // frame, `02 03 F0`, does not hold up the request that comes after a silence.
        let mut start = 0;
        if state == State::Paused && self.burst_is_one_frame() {
            start = self.burst_start;
        }

        while start < self.len {
            let skipped = match self.head(start) {
                Head::Unfinished => break,
                Head::Junk => {
                    self.dropped = self.dropped.saturating_add(1);
                    1
                }
                Head::Request(len) if self.try_accept_request(start.wrapping_add(len)) => break,
                Head::Request(len) | Head::OtherFrame(len) => {
                    // An echo comes before any other frame or not at all.
                    self.expected_echo = Fingerprint::NONE;
                    len
                }
            };
            start = start.wrapping_add(skipped);
        }

        let received = self.buffer.get_mut(..self.len).unwrap_or_default();
        self.len = discard(received, start);
        self.burst_start = self.burst_start.saturating_sub(start);

        if self.len == 0 && state != State::Receiving {
            self.state = State::Idle;
            self.dropped = 0;
        }
    }

    /// Returns whether the bytes since the latest silence are a whole frame, and at most a glitch.
    fn burst_is_one_frame(&self) -> bool {
        let (Head::Request(len) | Head::OtherFrame(len)) = self.head(self.burst_start) else {
            return false;
        };
        let burst_len = self.len.wrapping_sub(self.burst_start);
        burst_len.wrapping_sub(len) <= MAX_GLITCH_BYTES
    }

    /// Enters `Ready` with the request that ends at index `end`, unless the bytes around it speak
    /// against that. Returns whether it did.
    fn try_accept_request(&mut self, end: usize) -> bool {
        // The request may be the data of a damaged or unknown frame, whose CRC would follow it:
        // `FA 41`, the request, and two more bytes.
        let allowance = if self.may_be_inside_frame() {
            MAX_GLITCH_BYTES
        } else {
            MAX_STRAY_BYTES
        };
        let stray_bytes = self.len.wrapping_sub(end);

        // A request that ended before the latest silence, held back by noise such as `02 03 F0`,
        // has been overtaken by other traffic. Its master no longer waits for the response.
        let is_overtaken = end <= self.burst_start;
        if is_overtaken || stray_bytes > allowance {
            return false;
        }

        self.stray_allowance = allowance.wrapping_sub(stray_bytes) as u8;
        self.state = State::Ready;
        self.len = end;
        true
    }
}

/// Returns the moment `micros` after `moment`.
///
/// Unlike [`Instant::after_micros`], this wraps at the end of time, which is half a million years
/// away. That saves 52 bytes of flash.
fn later(moment: Instant, micros: u32) -> Instant {
    Instant::from_micros(moment.micros().wrapping_add(micros.into()))
}
