//! Tells the bytes that a program prints a second time from the bytes that went over the line again.
//!
//! Programs print what they have received once more as they work on it, under another label:
//!
//! ```text
//! recv: 01 03 02 19 99 73 BE
//! Processing: 01 03 02 19 99 73 BE
//! ```
//!
//! A retry has the same label as the first try, and an echo has the opposite direction. So has the
//! response to a write, which is a copy of its request.

use std::time::Duration;

use daqwire::pdu::Direction;

use super::vocabulary::Wording;
use crate::event::Event;
use crate::record::{Mark, Origin, Record};

/// Bytes that are printed later than this after the same ones were sent again.
const MAX_DELAY: Duration = Duration::from_millis(500);

/// Who has printed some bytes, and when.
#[derive(Clone, Copy, Debug)]
pub(super) struct Print {
    pub(super) wording: Wording,
    pub(super) origin: Origin,
}

impl Print {
    /// Returns whether this may tell once more of the bytes that `earlier` told of.
    fn may_repeat(&self, earlier: &Self) -> bool {
        let goes_other_way = match (self.origin.mark, earlier.origin.mark) {
            (Some(mark), Some(earlier_mark)) => mark.is_outward() != earlier_mark.is_outward(),
            _ => false,
        };
        let is_late = self
            .origin
            .since(&earlier.origin)
            .is_some_and(|delay| delay > MAX_DELAY);
        self.wording != earlier.wording && !goes_other_way && !is_late
    }
}

#[derive(Debug, Default)]
pub(super) struct Reprints {
    /// The print of the latest bytes that were taken as traffic.
    latest: Option<Print>,
    /// The frames that those bytes have completed.
    frames: Vec<u8>,
    ends_in_response: bool,
}

impl Reprints {
    /// Remembers the `print` of some traffic, and the frames among the `records` that it gave.
    pub(super) fn remember(&mut self, print: Print, records: &[Record]) {
        self.latest = Some(print);
        self.frames.clear();
        for record in records {
            if let Event::Frame(frame) = &record.event {
                self.frames.extend_from_slice(&frame.bytes);
                self.ends_in_response = frame.direction == Direction::Response;
            }
        }
    }

    /// Declares that the next bytes have gone over the line, even if they are the same again.
    pub(super) fn forget(&mut self) {
        self.latest = None;
    }

    /// Returns whether `bytes` are the latest frames once more. They may be only a part of them,
    /// such as the PDU, if their style has never had traffic of its own.
    pub(super) fn repeats_frames(&self, bytes: &[u8], print: &Print, is_new_style: bool) -> bool {
        let Some(latest) = &self.latest else {
            return false;
        };
        let is_same = bytes == self.frames || (is_new_style && holds(&self.frames, bytes));
        if !is_same || !print.may_repeat(latest) {
            return false;
        }

        // After a request that was sent, the same bytes without a direction may be the response.
        match (latest.origin.mark, print.origin.mark) {
            _ if self.ends_in_response => true,
            (Some(Mark::Received), _) => true,
            (Some(one), Some(other)) => !one.is_arrow() || !other.is_arrow(),
            _ => false,
        }
    }

    /// Returns whether `print` may tell once more of the bytes that are not part of a frame so far.
    pub(super) fn may_repeat_unreported(&self, print: &Print) -> bool {
        self.latest.is_some_and(|latest| print.may_repeat(&latest))
    }
}

/// Returns whether `part` stands in `whole`. A single byte would too often by chance.
pub(super) fn holds(whole: &[u8], part: &[u8]) -> bool {
    part.len() > 1 && whole.windows(part.len()).any(|window| window == part)
}
