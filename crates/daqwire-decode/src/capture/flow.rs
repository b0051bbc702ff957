//! TCP reassembly: turns the segments of one direction into a stream that has each byte once, and in
//! order. A [`Flow`] is in one of three states:
//!
//! | State | A segment arrives | Next state |
//! |---|---|---|
//! | not started | a SYN, or more than one byte: the stream starts there | in order |
//! | | anything else is ignored | not started |
//! | in order | at or before the next byte: its new bytes are delivered | in order |
//! | | beyond the next byte: it is queued | at a gap |
//! | at a gap | that fills the gap: it is delivered, and the queue after it | in order |
//! | | anywhere else beyond the next byte: it is queued | at a gap |
//!
//! The capture may simply lack the missing bytes, so a gap is skipped under the conditions of
//! [`SkipGap`]. The next stage is told, so that it never joins the two sides of a gap into a frame.

use etherparse::TcpSlice;

use super::file::Stamp;

/// With more segments than this queued behind a gap, the gap is taken for a loss in the capture.
const MAX_QUEUED_SEGMENTS: usize = 64;

/// The condition under which a [`Flow`] stops waiting for missing bytes.
#[derive(Clone, Copy)]
pub(super) enum SkipGap {
    /// The peer has sent this acknowledgment number. If that covers bytes behind the gap, the peer
    /// has the missing bytes too. They will not be sent again, although the capture lacks them.
    IfAcknowledged(u32),
    /// More than so many bytes are queued behind the gap.
    IfQueueExceeds(usize),
    /// The connection has ended.
    Always,
}

/// What comes next in a flow.
pub(super) enum Delivery<'a> {
    /// The new bytes of one segment.
    Bytes(&'a [u8], Option<Stamp>),
    /// Bytes are missing from the capture.
    Gap,
    /// A segment has only bytes that were delivered before.
    Retransmission,
    /// A segment has no bytes of the stream.
    NoData,
}

/// One direction of a connection.
#[derive(Debug, Default)]
pub(super) struct Flow {
    /// The sequence number at which the stream has started.
    first_sequence: Option<u32>,
    /// The sequence number of the next byte to deliver, or `None` until the stream has started.
    next_sequence: Option<u32>,
    /// The segments that have not been delivered yet, in the order of their arrival.
    queue: Vec<Queued>,
}

#[derive(Debug)]
struct Queued {
    /// The sequence number of the first byte.
    sequence: u32,
    bytes: Vec<u8>,
    stamp: Option<Stamp>,
}

impl Flow {
    pub(super) fn has_had_data(&self) -> bool {
        self.next_sequence != self.first_sequence || !self.queue.is_empty()
    }

    /// Returns whether the stream has started, and elsewhere than with the SYN `segment`.
    pub(super) fn starts_elsewhere(&self, segment: &TcpSlice<'_>) -> bool {
        self.first_sequence
            .is_some_and(|first| first != payload_sequence(segment))
    }

    /// Returns whether `segment` has bytes from before the start of the stream.
    pub(super) fn starts_after(&self, segment: &TcpSlice<'_>) -> bool {
        let is_before = |first| sequence_offset(segment.sequence_number(), first) < 0;
        segment.payload().len() > 1 && self.first_sequence.is_some_and(is_before)
    }

    /// Takes the next captured segment. Its bytes are delivered now if they are next, and else queued.
    pub(super) fn handle_segment(
        &mut self,
        segment: &TcpSlice<'_>,
        stamp: Option<Stamp>,
        deliver: &mut impl FnMut(Delivery<'_>),
    ) {
        let sequence = payload_sequence(segment);
        let bytes = segment.payload();

        // A keep-alive has one meaningless byte, or none, and is numbered just before the next real
        // byte. Starting the stream there would put that byte in front of the first frame.
        let can_start_stream = segment.syn() || bytes.len() > 1;
        if self.next_sequence.is_none() && can_start_stream {
            self.first_sequence = Some(sequence);
            self.next_sequence = Some(sequence);
        }

        // The payload of a reset is not part of the stream.
        let has_stream_bytes = !bytes.is_empty() && !segment.rst();
        match self.next_sequence.filter(|_| has_stream_bytes) {
            None => deliver(Delivery::NoData),
            Some(next) if sequence_offset(sequence, next) <= 0 => {
                deliver(self.advance(next, sequence, bytes, stamp));
            }
            Some(_) => self.queue.push(Queued {
                sequence,
                bytes: bytes.to_vec(),
                stamp,
            }),
        }
    }

    /// Delivers the queued bytes in order, up to the first gap that cannot be skipped.
    pub(super) fn drain(&mut self, skip_gap: SkipGap, deliver: &mut impl FnMut(Delivery<'_>)) {
        while let Some(next) = self.next_sequence
            && let Some(index) = self.earliest_queued(next)
        {
            if sequence_offset(self.queue[index].sequence, next) > 0 {
                if !self.may_skip_gap(skip_gap) {
                    break;
                }
                deliver(Delivery::Gap);
            }

            let queued = self.queue.remove(index);
            deliver(self.advance(next, queued.sequence, &queued.bytes, queued.stamp));
        }
    }

    /// Moves on from `next` to the end of the `bytes` that start at `sequence`, and returns the new ones.
    fn advance<'a>(
        &mut self,
        next: u32,
        sequence: u32,
        bytes: &'a [u8],
        stamp: Option<Stamp>,
    ) -> Delivery<'a> {
        // A retransmission starts before the next byte, and may have new bytes at its end.
        let repeated_len = sequence_offset(sequence, next).min(0).unsigned_abs() as usize;
        if repeated_len >= bytes.len() {
            return Delivery::Retransmission;
        }

        self.next_sequence = Some(sequence.wrapping_add(bytes.len() as u32));
        Delivery::Bytes(&bytes[repeated_len..], stamp)
    }

    /// Returns the index of the queued segment that comes first in the stream.
    fn earliest_queued(&self, next_sequence: u32) -> Option<usize> {
        (0..self.queue.len())
            .min_by_key(|&index| sequence_offset(self.queue[index].sequence, next_sequence))
    }

    fn may_skip_gap(&self, skip_gap: SkipGap) -> bool {
        match skip_gap {
            SkipGap::IfAcknowledged(acknowledgment) => self
                .queue
                .iter()
                .any(|queued| sequence_offset(acknowledgment, queued.sequence) > 0),
            SkipGap::IfQueueExceeds(max_bytes) => {
                let bytes: usize = self.queue.iter().map(|queued| queued.bytes.len()).sum();
                self.queue.len() > MAX_QUEUED_SEGMENTS || bytes > max_bytes
            }
            SkipGap::Always => true,
        }
    }
}

/// Returns the sequence number of the first byte of the payload. A SYN takes up a number itself.
fn payload_sequence(segment: &TcpSlice<'_>) -> u32 {
    segment.sequence_number().wrapping_add(segment.syn().into())
}

/// Returns how far `sequence` is ahead of `base`, or behind it if negative. Sequence numbers wrap.
fn sequence_offset(sequence: u32, base: u32) -> i32 {
    sequence.wrapping_sub(base).cast_signed()
}
