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
use crate::stream::{MIN_FRAME_LEN, Verdict};

/// Bytes that are printed later than this after the same ones were sent again.
const MAX_DELAY: Duration = Duration::from_millis(500);

/// Two layers of one program print the same request within so long.
const MAX_DELAY_IN_ONE_CALL: Duration = Duration::from_millis(2);

/// Who has printed some bytes, and when.
#[derive(Clone, Copy, Debug)]
pub(super) struct Print {
    pub(super) wording: Wording,
    pub(super) origin: Origin,
    pub(super) is_literal: bool,
    /// Whether no traffic has been taken from lines in this style so far.
    pub(super) is_new_style: bool,
}

impl Print {
    /// Returns whether this may tell once more of the bytes that `earlier` told of.
    fn may_repeat(&self, earlier: &Self) -> bool {
        let goes_other_way = match (self.origin.mark, earlier.origin.mark) {
            (Some(mark), Some(earlier_mark)) => mark.is_outward() != earlier_mark.is_outward(),
            _ => false,
        };
        let is_late = self.origin.is_later_than(&earlier.origin, MAX_DELAY);
        let is_other_print = self.wording != earlier.wording || self.is_dump_below(earlier);
        is_other_print && !goes_other_way && !is_late
    }

    /// Returns whether this is bare hex right below the literal `earlier`, as strace prints both.
    fn is_dump_below(&self, earlier: &Self) -> bool {
        let is_next_line = self.origin.line == earlier.origin.line.map(|line| line + 1);
        let is_bare = self.wording == Wording::default() && self.origin.time.is_none();
        earlier.is_literal && !self.is_literal && is_bare && is_next_line
    }
}

#[derive(Debug, Default)]
pub(super) struct Reprints {
    /// The print of the latest bytes that were taken as traffic.
    latest: Option<Print>,
    latest_bytes: Vec<u8>,
    /// The frames that those bytes have completed.
    frames: Vec<u8>,
    ends_in_request: bool,
    /// Whether the latest line has been dropped, so that more lines of its dump are too.
    has_dropped: bool,
}

/// What to do about some bytes in a log.
#[derive(PartialEq, Eq)]
pub(super) enum Action {
    Take,
    /// They only show earlier bytes again.
    Drop,
    /// The bytes that are not part of a frame so far were a first look at these.
    ReplaceUnreported,
}

impl Reprints {
    /// Remembers the `print` of the traffic `bytes`, and the frames among the `records` that they gave.
    pub(super) fn remember(&mut self, print: Print, bytes: &[u8], records: &[Record]) {
        self.latest = Some(print);
        self.latest_bytes.clear();
        self.latest_bytes.extend_from_slice(bytes);

        self.frames.clear();
        self.ends_in_request = false;
        for record in records {
            if let Event::Frame(frame) = &record.event {
                self.frames.extend_from_slice(&frame.bytes);
                self.ends_in_request = frame.direction == Direction::Request;
            }
        }
    }

    /// Declares that the next bytes have gone over the line, even if they are the same again.
    pub(super) fn forget(&mut self) {
        self.latest = None;
    }

    /// Decides about the next line of a dump, which shares the fate of the first.
    pub(super) fn action_in_dump(&mut self, bytes: &[u8]) -> Action {
        self.has_dropped &= self
            .latest_bytes
            .windows(bytes.len())
            .any(|window| window == bytes);
        if self.has_dropped {
            Action::Drop
        } else {
            Action::Take
        }
    }

    /// Decides about `bytes` with their `verdict`. They follow on `unreported`, which is no frame so far.
    pub(super) fn action(
        &mut self,
        bytes: &[u8],
        verdict: Verdict,
        print: &Print,
        unreported: &[u8],
    ) -> Action {
        let action = match self.latest {
            Some(latest) if verdict != Verdict::Completes => {
                self.compare(bytes, verdict, print, &latest, unreported)
            }
            _ => Action::Take,
        };
        self.has_dropped = action == Action::Drop;
        action
    }

    fn compare(
        &self,
        bytes: &[u8],
        verdict: Verdict,
        print: &Print,
        latest: &Print,
        unreported: &[u8],
    ) -> Action {
        let may_repeat = print.may_repeat(latest);

        // A parser prints its buffer as that grows. Under a label such as `Tx` it would be a retry.
        let has_grown = print.origin.mark.is_none()
            && print.wording != Wording::default()
            && bytes.starts_with(unreported);
        let completes_first_look = verdict == Verdict::Frames && holds(bytes, unreported);
        let may_be_other_look = may_repeat && unreported.len() >= MIN_FRAME_LEN;
        if completes_first_look && (may_be_other_look || has_grown) {
            return Action::ReplaceUnreported;
        }
        if !may_repeat {
            return Action::Take;
        }

        // A part of a frame, such as its PDU, counts only in a style that has had no traffic of its own.
        let is_part = || {
            holds(&self.frames, bytes)
                || (unreported.is_empty() && holds(&self.latest_bytes, bytes))
        };
        let is_same = [&self.latest_bytes[..], &self.frames, unreported].contains(&bytes)
            || (print.is_new_style && is_part());
        if is_same && !self.is_sent_again(print, latest) {
            Action::Drop
        } else {
            Action::Take
        }
    }

    /// Returns whether the same bytes under another label are likelier to have gone over a line again.
    fn is_sent_again(&self, print: &Print, latest: &Print) -> bool {
        let is_word = |mark: Option<Mark>| mark.is_some_and(|mark| !mark.is_arrow());
        let (mark, latest_mark) = (print.origin.mark, latest.origin.mark);

        if print.is_dump_below(latest) {
            false
        } else if is_word(mark) && is_word(latest_mark) {
            // `[boiler] Tx` and `[chiller] Tx` are two lines, unless both are printed at one moment.
            let is_at_once = print
                .origin
                .since(&latest.origin)
                .is_some_and(|delay| delay <= MAX_DELAY_IN_ONE_CALL);
            !print.is_new_style || (latest_mark == Some(Mark::Sent) && !is_at_once)
        } else {
            // After a request that was not received, a copy without a direction may be its response.
            let are_both_marked = mark.is_some() && latest_mark.is_some();
            let is_word_and_arrow = are_both_marked && is_word(mark) != is_word(latest_mark);
            let has_direction = latest_mark == Some(Mark::Received) || is_word_and_arrow;
            self.ends_in_request && !has_direction
        }
    }
}

/// Returns whether `part` stands in `whole`. A single byte would too often by chance.
fn holds(whole: &[u8], part: &[u8]) -> bool {
    part.len() > 1 && whole.windows(part.len()).any(|window| window == part)
}
