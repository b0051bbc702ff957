//! Turns the bytes of one serial line or connection into records. Modbus RTU, Modbus TCP, Modbus
//! ASCII, the modules' ASCII lines and noise may be mixed in it.
//!
//! Bytes arrive in *pieces*: the lines of a log, the packets of a capture, or reads from a port.
//!
//! | Module | Job |
//! |---|---|
//! | [`lane`] | keeps the bytes that are not reported yet, and where each piece of them starts |
//! | [`head`], [`mbap`], [`rtu`], [`lines`] | decide what the bytes at one place are |
//! | [`context`] | remembers what the frames so far lead one to expect |
//! | [`junk`], [`damage`] | find the damaged and the cut frames among the bytes that are no frame |
//! | [`exchanges`] | pairs each response with its request, and has both explained |
//! | [`verdict`] | tells the text reader whether some bytes are traffic |
//!
//! The module `resync` of `daqwire-rtu` explains how frames are found in noise. A recording differs
//! from a live line in that it has no idle gaps. It has the starts of its pieces instead.

mod context;
mod damage;
mod exchanges;
mod head;
mod junk;
mod lane;
mod lines;
mod mbap;
mod rtu;
mod verdict;

use self::context::Context;
use self::exchanges::Exchanges;
use self::head::{Head, Place};
use self::lane::Lane;
pub(crate) use self::verdict::{
    MIN_FRAME_LEN, Verdict, are_frames, holds_binary_frame, is_one_frame, may_become_frame,
    starts_with_traffic,
};
use crate::decoder::Decoder;
use crate::event::Protocol;
use crate::record::{Mark, Origin, Record};

/// A longer run of noise is reported in parts, which bounds the memory.
const MAX_NOISE_LEN: usize = 1024;

/// How a piece follows on the bytes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Joint {
    /// The piece goes on where the last one stopped, as a read from a port does.
    Seamless,
    /// The piece is a line or a packet. A frame is likely to start with it, and a frame that
    /// reaches into it from an earlier piece needs evidence.
    Boundary,
}

/// Both directions of one serial line or connection.
#[derive(Debug)]
pub(crate) struct Stream {
    /// The second lane is for the bytes that come from the other end of a connection.
    lanes: [Lane; 2],
    context: Context,
    exchanges: Exchanges,
}

impl Stream {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            lanes: Default::default(),
            context: Context::new(decoder.protocol),
            exchanges: Exchanges::new(decoder),
        }
    }

    /// Takes a piece of a log or of a serial line, which has both directions in one sequence.
    pub(crate) fn handle_piece(
        &mut self,
        bytes: &[u8],
        joint: Joint,
        origin: &Origin,
        records: &mut Vec<Record>,
    ) {
        if Mark::are_opposite(self.lanes[0].latest_mark(), origin.mark) {
            self.end_lane(0, records);
        }
        self.push(0, bytes, joint, origin, records);
    }

    /// Takes the next bytes of one direction of a connection, of which `side` is 0 or 1.
    pub(crate) fn handle_side(
        &mut self,
        side: usize,
        bytes: &[u8],
        joint: Joint,
        origin: &Origin,
        records: &mut Vec<Record>,
    ) {
        // Behind a device server is a line on which the two sides take turns.
        let has_noise = !self.context.is_tcp() && self.lanes[1 - side].junk_len() > 0;
        if self.context.is_serial() || has_noise {
            self.end_lane(1 - side, records);
        }
        self.push(side, bytes, joint, origin, records);
    }

    /// Returns whether the latest frame was Modbus TCP, or that protocol was named.
    pub(crate) fn is_modbus_tcp(&self) -> bool {
        self.context.is_tcp()
    }

    /// Returns the bytes of a log that are not part of any frame so far.
    pub(crate) fn unreported(&self) -> &[u8] {
        self.lanes[0].bytes()
    }

    /// Drops the bytes that [`unreported`](Self::unreported) returns.
    pub(crate) fn drop_unreported(&mut self) {
        self.lanes[0] = Lane::default();
    }

    /// Judges whether `bytes` would be traffic as the next piece of a log.
    pub(crate) fn judge(&self, bytes: &[u8]) -> Verdict {
        let verdict = verdict::judge(self.lanes[0].unjudged(), bytes);
        if verdict == Verdict::Nothing && bytes.len() > 2 && self.context.starts_rtu_response(bytes)
        {
            return Verdict::Resembles;
        }
        verdict
    }

    /// Reports what only waits because a longer frame might still come of it. The start of a frame
    /// is kept, since the rest may just be late.
    pub(crate) fn handle_silence(&mut self, records: &mut Vec<Record>) {
        for side in 0..self.lanes.len() {
            if self.is_complete(&self.lanes[side]) {
                self.end_lane(side, records);
            }

            // A frame may also stand between noise and more bytes. Those may start the next, and are kept.
            while let Some(junk_len) = rtu::next_frame_start(self.lanes[side].unjudged()) {
                self.lanes[side].skip_junk(junk_len);
                self.take_frames(side, records);
            }
        }
    }

    /// Declares that no frame goes on past the bytes so far. More pieces may follow.
    pub(crate) fn handle_end(&mut self, records: &mut Vec<Record>) {
        self.end_lane(0, records);
        self.end_lane(1, records);
    }

    /// Declares that no frame goes on past the bytes so far on one `side`.
    pub(crate) fn end_lane(&mut self, side: usize, records: &mut Vec<Record>) {
        if self.lanes[side].bytes().is_empty() {
            return;
        }

        self.lanes[side].set_ended(true);
        self.take_frames(side, records);
        self.take_junk(side, records);
        self.lanes[side].set_ended(false);
    }

    fn push(
        &mut self,
        side: usize,
        bytes: &[u8],
        joint: Joint,
        origin: &Origin,
        records: &mut Vec<Record>,
    ) {
        if bytes.is_empty() {
            return;
        }

        let lane = &self.lanes[side];
        let has_unreported = !lane.bytes().is_empty();
        if joint == Joint::Boundary
            && has_unreported
            && verdict::starts_afresh(lane.unjudged(), bytes)
        {
            self.end_lane(side, records);
        }
        self.lanes[side].push(bytes, joint, origin);
        self.take_frames(side, records);
    }

    /// Returns whether the bytes in `lane` end in a whole frame, or are a damaged one.
    fn is_complete(&self, lane: &Lane) -> bool {
        let bytes = lane.bytes();

        // The data of a frame that is still coming may have the shape of a Modbus TCP frame. So what
        // follows on the start of one counts only if it goes on with the same transactions.
        let is_in_tcp_frame = mbap::starts_standard_frame(bytes);
        let is_last_frame = |start: usize| {
            let rest = &bytes[start..];
            if start > 0 && mbap::is_usual(rest) {
                return self.context.continues_transactions(rest);
            }
            !is_in_tcp_frame && is_one_frame(rest)
        };
        (0..bytes.len()).any(is_last_frame) || junk::is_complete(bytes, &self.context)
    }

    /// Reports every frame in a lane, and the junk before each.
    fn take_frames(&mut self, side: usize, records: &mut Vec<Record>) {
        while let Some(place) = self.lanes[side].place() {
            match head::of(&place, &self.context) {
                Head::Unfinished => break,
                Head::Junk => self.skip_junk(side, records),
                Head::Frame(protocol, len) => {
                    self.take_junk(side, records);
                    self.take_frame(side, protocol, len, records);
                }
            }
        }
    }

    fn skip_junk(&mut self, side: usize, records: &mut Vec<Record>) {
        let lane = &mut self.lanes[side];
        if lane.is_at_line_feed_after_cr() {
            lane.consume(1);
            return;
        }

        lane.skip_junk(1);
        if lane.junk_len() >= MAX_NOISE_LEN {
            self.take_junk(side, records);
        }
    }

    /// Reports the junk at the front of a lane.
    fn take_junk(&mut self, side: usize, records: &mut Vec<Record>) {
        while let Some(junk) = self.lanes[side].junk() {
            let (len, part) = junk::first_part(&junk, &self.context);
            if let junk::Part::Frame(protocol) = part {
                self.take_frame(side, protocol, len, records);
                continue;
            }

            let lane = &mut self.lanes[side];
            let (bytes, origin) = (&lane.bytes()[..len], lane.origin());
            records.push(match part {
                junk::Part::Damaged(damage) => self.exchanges.handle_damage(damage, bytes, origin),
                _ => self.exchanges.handle_noise(bytes, origin),
            });
            lane.consume(len);
        }
    }

    /// Reports the first `len` bytes of a lane as a frame.
    fn take_frame(&mut self, side: usize, protocol: Protocol, len: usize, out: &mut Vec<Record>) {
        let lane = &mut self.lanes[side];
        let record = self
            .exchanges
            .handle_frame(protocol, &lane.bytes()[..len], lane.origin());
        self.context.learn(&record.event);
        out.push(record);

        lane.consume(len);
        if protocol == Protocol::Ascii {
            lane.set_after_cr();
        }
    }
}
