//! The bytes of one direction that have not been reported yet, and the pieces that they came in.
//!
//! ```text
//!  reported | junk | not judged yet
//!           ^      ^
//!         front    front + junk_len, the place that is looked at next
//! ```

use std::collections::VecDeque;

use super::{Joint, Place, mbap, rtu};
use crate::record::{Mark, Origin};

#[derive(Debug, Default)]
pub(super) struct Lane {
    buffer: Vec<u8>,
    front: usize,
    junk_len: usize,
    /// The index in `buffer` of the first byte of each piece that has a [`Joint::Boundary`].
    boundaries: Vec<usize>,
    /// The index after each piece, with its origin. The first is the piece at `front`.
    origins: VecDeque<(usize, Origin)>,
    /// Whether the latest piece was a line or a packet.
    ends_at_boundary: bool,
    has_ended: bool,
    /// Whether the byte before `front` was the CR of an ASCII line.
    is_after_cr: bool,
}

impl Lane {
    /// Returns the junk and the bytes after it.
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.front..]
    }

    /// Returns the bytes after the junk, which may be the start of a frame.
    pub(super) fn unjudged(&self) -> &[u8] {
        &self.bytes()[self.junk_len..]
    }

    pub(super) fn junk_len(&self) -> usize {
        self.junk_len
    }

    /// Returns the origin of the first of [`bytes`](Self::bytes), of which there must be some.
    pub(super) fn origin(&self) -> &Origin {
        &self.origins[0].1
    }

    /// Returns the last mark that the unreported bytes have.
    pub(super) fn latest_mark(&self) -> Option<Mark> {
        self.origins.back().and_then(|(_, origin)| origin.mark)
    }

    pub(super) fn push(&mut self, bytes: &[u8], joint: Joint, origin: &Origin) {
        self.drop_reported();

        self.ends_at_boundary = joint == Joint::Boundary;
        if self.ends_at_boundary {
            self.boundaries.push(self.buffer.len());
        }
        self.buffer.extend_from_slice(bytes);
        self.origins.push_back((self.buffer.len(), *origin));
    }

    fn drop_reported(&mut self) {
        let reported = self.front;
        if reported == 0 {
            return;
        }

        self.front = 0;
        self.buffer.drain(..reported);
        self.boundaries.retain(|&start| start >= reported);
        for start in &mut self.boundaries {
            *start -= reported;
        }
        for (end, _) in &mut self.origins {
            *end -= reported;
        }
    }

    /// Says whether more bytes may still be joined to the present ones.
    pub(super) fn set_ended(&mut self, has_ended: bool) {
        self.has_ended = has_ended;
    }

    /// Returns the place that is to be judged next, or `None` if all bytes are judged.
    pub(super) fn place(&self) -> Option<Place<'_>> {
        let mut place = self.place_in(self.front + self.junk_len, self.buffer.len())?;
        if self.junk_len > 0 {
            place.expects_frame = place.is_telling_boundary(0);
            place.is_in_damaged_frame = self.is_in_damaged_frame();
        }
        Some(place)
    }

    fn is_in_damaged_frame(&self) -> bool {
        let bytes = self.bytes();
        let is_in_tcp =
            mbap::starts_standard_frame(bytes) && mbap::frame_len(bytes) > Some(self.junk_len);
        is_in_tcp || rtu::is_usual_either_way(bytes)
    }

    /// Returns the junk, if there is any.
    pub(super) fn junk(&self) -> Option<Place<'_>> {
        self.place_in(self.front, self.front + self.junk_len)
    }

    fn place_in(&self, start: usize, end: usize) -> Option<Place<'_>> {
        if start == end {
            return None;
        }

        let first = self.boundaries.partition_point(|&at| at < start);
        let last = self.boundaries.partition_point(|&at| at < end);
        Some(Place {
            bytes: &self.buffer[start..end],
            start,
            boundaries: &self.boundaries[first..last],
            expects_frame: true,
            is_in_damaged_frame: false,
            ends_at_boundary: self.ends_at_boundary,
            has_ended: self.has_ended,
        })
    }

    /// Adds `len` bytes from [`place`](Self::place) on to the junk.
    pub(super) fn skip_junk(&mut self, len: usize) {
        self.junk_len += len;
    }

    /// Removes `len` bytes from the front.
    pub(super) fn consume(&mut self, len: usize) {
        self.front += len;
        self.junk_len = self.junk_len.saturating_sub(len);
        self.is_after_cr = false;

        while self
            .origins
            .front()
            .is_some_and(|&(end, _)| end <= self.front)
        {
            self.origins.pop_front();
        }
    }

    pub(super) fn set_after_cr(&mut self) {
        self.is_after_cr = true;
    }

    /// Returns whether the next byte is the LF that some terminals send after a line's CR.
    pub(super) fn is_at_line_feed_after_cr(&self) -> bool {
        self.is_after_cr && self.junk_len == 0 && self.bytes().starts_with(b"\n")
    }
}
