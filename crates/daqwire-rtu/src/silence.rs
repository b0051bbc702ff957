use crate::{Error, Frame, Instant, MAX_FRAME, Timing};

/// Frames by silence, as the serial line specification does: t3.5 ends a frame, and a gap of more than t1.5
/// spoils it. This needs time stamps from the UART's interrupt; behind a USB adapter or an operating system, use
/// [`Framer`](crate::Framer).
///
/// ```
/// use daqwire_rtu::{Instant, SilenceFramer, Timing};
///
/// let mut framer = SilenceFramer::new(Timing::new(38_400, 11));
/// framer.handle_bytes(Instant::from_micros(2_000), &[0x01, 0x65, 0xC0, 0x0B]);
/// let deadline = framer.poll_deadline().expect("a frame is under way");
/// assert_eq!(deadline.micros(), 3_750);
/// assert_eq!(framer.poll_frame(deadline).expect("it has ended")?.pdu(), [0x65]);
/// # Ok::<(), daqwire_rtu::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SilenceFramer {
    buffer: [u8; MAX_FRAME],
    /// Counts on past the end of the buffer.
    len: usize,
    last_byte: Instant,
    interrupted: bool,
    timing: Timing,
}

impl SilenceFramer {
    /// A framer on a silent line.
    pub const fn new(timing: Timing) -> Self {
        Self {
            buffer: [0; MAX_FRAME],
            len: 0,
            last_byte: Instant::from_micros(0),
            interrupted: false,
            timing,
        }
    }

    /// Takes bytes that came back to back, the last of them complete at `now`, and returns how many: all, or none
    /// if an earlier frame has ended and must be polled first.
    pub fn handle_bytes(&mut self, now: Instant, bytes: &[u8]) -> usize {
        let without_gap = self
            .last_byte
            .after_micros(self.timing.characters_micros(bytes.len()));
        if bytes.is_empty()
            || (self.len > 0 && now >= without_gap.after_micros(self.timing.t35_micros()))
        {
            return 0;
        }
        self.interrupted = self.len > 0
            && (self.interrupted || now > without_gap.after_micros(self.timing.t15_micros()));
        self.buffer
            .iter_mut()
            .skip(self.len)
            .zip(bytes)
            .for_each(|(slot, &byte)| *slot = byte);
        (self.len, self.last_byte) = (self.len.saturating_add(bytes.len()), now);
        bytes.len()
    }

    /// When the frame under way ends if nothing more comes.
    pub fn poll_deadline(&self) -> Option<Instant> {
        (self.len > 0).then(|| self.last_byte.after_micros(self.timing.t35_micros()))
    }

    /// The frame that has ended by `now`, or what was wrong with it.
    pub fn poll_frame(&mut self, now: Instant) -> Option<Result<Frame<'_>, Error>> {
        self.poll_deadline().filter(|&deadline| now >= deadline)?;
        let bytes = self
            .buffer
            .get(..core::mem::take(&mut self.len))
            .ok_or(Error::Length);
        Some(if self.interrupted {
            Err(Error::Interrupted)
        } else {
            bytes.and_then(Frame::parse)
        })
    }
}
