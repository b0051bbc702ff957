//! Framing by silence alone, as the serial line specification does it (section 2.5.1.1).
//!
//! | The gap before the next byte is | The frame under way |
//! |---|---|
//! | at most t1.5 | goes on |
//! | between t1.5 and t3.5 | goes on, but is spoiled: it ends as [`Error::Interrupted`] |
//! | t3.5 or more | has ended, and must be polled before that byte is taken |

use core::mem;

use crate::frame::{Error, Frame, MAX_FRAME};
use crate::time::{Instant, Timing};

/// Finds frames by silence, as the serial line specification does: t3.5 ends a frame, and a gap of
/// more than t1.5 spoils it.
///
/// This needs time stamps from the UART's interrupt. Behind a USB adapter or an operating system,
/// use [`Framer`](crate::Framer).
///
/// ```
/// use daqwire_rtu::{Instant, SilenceFramer, Timing};
///
/// let mut framer = SilenceFramer::new(Timing::new(38_400, 11));
/// framer.handle_bytes(Instant::from_micros(2_000), &[0x01, 0x65, 0xC0, 0x0B]);
///
/// let deadline = framer.poll_deadline().expect("a frame is under way");
/// assert_eq!(deadline.micros(), 3_750);
///
/// let frame = framer.poll_frame(deadline).expect("the frame has ended")?;
/// assert_eq!(frame.pdu(), [0x65]);
/// # Ok::<(), daqwire_rtu::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SilenceFramer {
    buffer: [u8; MAX_FRAME],
    /// How many bytes the frame has so far. The count goes on past the end of the buffer.
    len: usize,
    last_byte_at: Instant,
    /// Whether the frame has had a gap of more than t1.5.
    is_interrupted: bool,
    timing: Timing,
}

impl SilenceFramer {
    /// Creates a framer for a line that is silent.
    pub const fn new(timing: Timing) -> Self {
        Self {
            buffer: [0; MAX_FRAME],
            len: 0,
            last_byte_at: Instant::from_micros(0),
            is_interrupted: false,
            timing,
        }
    }

    /// Takes bytes that came back to back, the last of them complete at `now`, and returns how
    /// many it has taken.
    ///
    /// The framer takes all of them, or none if an earlier frame has ended and must be polled
    /// first.
    pub fn handle_bytes(&mut self, now: Instant, bytes: &[u8]) -> usize {
        if bytes.is_empty() {
            return 0;
        }

        if self.len == 0 {
            self.is_interrupted = false;
        } else {
            // The time that these bytes took on the line is no part of the gap before them.
            let time_on_line = self.timing.characters_micros(bytes.len());
            let end_without_gap = self.last_byte_at.after_micros(time_on_line);
            if now >= end_without_gap.after_micros(self.timing.t35_micros()) {
                return 0;
            }
            if now > end_without_gap.after_micros(self.timing.t15_micros()) {
                self.is_interrupted = true;
            }
        }

        let room = self.buffer.get_mut(self.len..).unwrap_or_default();
        for (slot, &byte) in room.iter_mut().zip(bytes) {
            *slot = byte;
        }
        self.len = self.len.saturating_add(bytes.len());
        self.last_byte_at = now;
        bytes.len()
    }

    /// Returns when the frame under way ends if nothing more comes, or `None` if there is none.
    pub fn poll_deadline(&self) -> Option<Instant> {
        if self.len == 0 {
            return None;
        }
        Some(self.last_byte_at.after_micros(self.timing.t35_micros()))
    }

    /// Returns the frame that has ended by `now` or what was wrong with it, and `None` if no frame
    /// has ended.
    pub fn poll_frame(&mut self, now: Instant) -> Option<Result<Frame<'_>, Error>> {
        let deadline = self.poll_deadline()?;
        if now < deadline {
            return None;
        }

        let len = mem::take(&mut self.len);
        if self.is_interrupted {
            return Some(Err(Error::Interrupted));
        }
        match self.buffer.get(..len) {
            Some(bytes) => Some(Frame::parse(bytes)),
            None => Some(Err(Error::Length)),
        }
    }
}
