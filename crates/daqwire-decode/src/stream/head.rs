//! Decides what stands at one place in a stream, by asking each protocol.

use super::context::Context;
use super::{lines, mbap, rtu};
use crate::event::Protocol;

/// What the bytes at a place start with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    /// A whole frame of so many bytes.
    Frame(Protocol, usize),
    /// Bytes that may still become a frame.
    Unfinished,
    /// A byte with which no frame starts.
    Junk,
}

/// The bytes from one place in a lane on, with the boundaries of their pieces.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place<'a> {
    pub(super) bytes: &'a [u8],
    /// The index that `bytes` start at in their lane, from which `boundaries` count.
    pub(super) start: usize,
    pub(super) boundaries: &'a [usize],
    /// Whether a frame is to be expected here, as after another frame or at the start of a line.
    /// Inside junk a frame needs more evidence, because every byte is one more chance of a false one.
    pub(super) expects_frame: bool,
    /// Whether the junk before this place starts like a frame that would reach past it.
    pub(super) is_in_damaged_frame: bool,
    /// Whether `bytes` end with a line or a packet.
    pub(super) ends_at_boundary: bool,
    /// Whether no more bytes will be joined to these.
    pub(super) has_ended: bool,
}

impl<'a> Place<'a> {
    /// Returns the start of `bytes`, which are a piece that stands alone.
    pub(super) fn alone(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            start: 0,
            boundaries: &[0],
            expects_frame: true,
            is_in_damaged_frame: false,
            ends_at_boundary: true,
            has_ended: true,
        }
    }

    /// Returns whether a line or a packet starts or ends after `offset` bytes.
    pub(super) fn is_boundary(&self, offset: usize) -> bool {
        if offset == self.bytes.len() {
            return self.ends_at_boundary;
        }
        self.boundaries
            .binary_search(&(self.start + offset))
            .is_ok()
    }

    /// Returns the offsets at which pieces start within the first `len` bytes, other than 0.
    pub(super) fn boundaries_within(&self, len: usize) -> impl Iterator<Item = usize> {
        let offsets = self.boundaries.iter().map(|at| at - self.start);
        offsets
            .skip_while(|&offset| offset == 0)
            .take_while(move |&offset| offset < len)
    }

    /// Returns whether a piece starts at `offset`, and is long enough to say something about where
    /// frames start. A line with one byte is not.
    pub(super) fn is_telling_boundary(&self, offset: usize) -> bool {
        const MIN_LEN: usize = 4;

        let is_inside_piece = |offset| offset < self.bytes.len() && !self.is_boundary(offset);
        self.is_boundary(offset) && (offset + 1..offset + MIN_LEN).all(is_inside_piece)
    }

    /// Returns the number of bytes before the next piece.
    pub(super) fn piece_len(&self) -> usize {
        let len = self.bytes.len();
        self.boundaries_within(len).next().unwrap_or(len)
    }

    /// Returns the head for bytes that are too few to judge.
    pub(super) fn too_short(&self) -> Head {
        if self.has_ended {
            Head::Junk
        } else {
            Head::Unfinished
        }
    }
}

/// Decides what stands at `place`.
pub(super) fn of(place: &Place<'_>, context: &Context) -> Head {
    // The data of a cut Modbus TCP frame is no place to look for frames of a serial line.
    let may_be_serial = place.expects_frame || !context.is_tcp();

    let mut rtu = Head::Junk;
    if may_be_serial && context.allows(Protocol::Rtu) {
        rtu = rtu::head(place, context);
    }
    let mut tcp = Head::Junk;
    if context.allows(Protocol::Tcp) {
        tcp = mbap::head(place, context);
    }

    match (rtu, tcp) {
        // A CRC is better evidence than a header, but some transaction ids give a good CRC:
        // `FF FF 00 00 00` is an RTU exception.
        (Head::Frame(..), Head::Frame(_, len)) if mbap::outweighs_crc(place, len, context) => tcp,
        // For that reason a good CRC waits for the rest of a TCP frame, if it stands among TCP frames
        // or has a function or a code that is not in the specification.
        (Head::Frame(_, len), Head::Unfinished) if context.is_tcp() && !place.is_boundary(len) => {
            Head::Unfinished
        }
        (Head::Frame(_, len), Head::Unfinished)
            if !rtu::is_usual_either_way(&place.bytes[..len]) =>
        {
            Head::Unfinished
        }
        (Head::Frame(..), _) => rtu,
        (_, Head::Frame(..)) => tcp,
        (Head::Unfinished, _) | (_, Head::Unfinished) => Head::Unfinished,
        _ if may_be_serial => lines::head(place, context),
        _ => Head::Junk,
    }
}
