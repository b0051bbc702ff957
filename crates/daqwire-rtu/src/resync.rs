//! Resynchronisation: finding the next RTU frame in a stream that has noise in it.
//!
//! This module is internal to the daqwire crates. It is not a stable API, and any release may
//! change it.
//!
//! # The method
//!
//! The specification ends a frame with a silence of t3.5, but USB adapters, device servers and
//! captures do not keep silences. So a receiver looks at the front of its unread bytes instead:
//!
//! 1. The function code, and for some functions a byte count, give the length that a frame would
//!    have there. A request and a response have different lengths, so both are tried ([`fit`]).
//! 2. If that many bytes have come and their CRC is good, they are a frame, and all of them are
//!    taken. Data inside a frame is therefore never mistaken for another frame.
//! 3. If fewer have come, the receiver waits. Noise can look like the start of a long frame
//!    (`05 03 F0` promises 245 bytes), so every receiver has a point at which it stops waiting.
//! 4. Otherwise the first byte is junk. The receiver drops it and starts again at the next byte.
//!
//! A vendor's function does not tell its length, so only a good CRC shows where its frame ends
//! ([`is_frame`], [`possible_lengths`]). One length in 65,536 has a good CRC by chance, and so has
//! any frame with a zero byte after it. Each receiver therefore asks for more evidence than that.
//!
//! # What differs between the receivers
//!
//! They know different things about the line, so each has its own order of cases.
//!
//! | | [`Framer`](crate::Framer) | [`Server`](crate::Server) | `daqwire-host` | `daqwire-decode` |
//! |---|---|---|---|---|
//! | Looks for | every frame | requests to its address | the reply to its request | every frame, among those of other protocols |
//! | Tries first | a response if the latest request awaits one, else a request | its own echo, then a request | its own echo, then a response | the response that is due, else a request |
//! | Stops waiting | when told that the stream has ended, as it has no clock | after t3.5 and 100 ms, or when a whole frame stands between two silences | after an idle gap, unless the bytes start as the reply must | when a line or a packet is a whole frame, or a pause follows on one |
//! | A vendor's frame | is junk, as nothing marks its end | ends at a silence | ends with the bytes so far; the reply needs an idle gap or the caller's length rule | counts if it is a whole line, or frames account for the whole run of junk |
//! | A damaged frame | is junk | is junk, and casts doubt on a request inside it | is reported if it is addressed as the reply, so that a retry can follow | is reported with both CRCs |
//! | Keeps bytes in | a [`Window`] | one frame's buffer, to save RAM ([`discard`]) | a window of two frames | a `Vec` |

use core::cell::Cell;

use daqwire_pdu::{Direction, Length, MAX_PDU};

use crate::crc::{Crc, crc};
use crate::frame::{Frame, MAX_FRAME, MIN_FRAME, OVERHEAD};

/// How the front of some bytes fits the frame that their function code promises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// The bytes start with a frame of this length, and its CRC is good.
    Whole(usize),
    /// More bytes must come before the CRC can be checked.
    Unfinished,
    /// All the bytes of the frame have come, but its CRC is wrong.
    Damaged,
    /// The function does not tell its length, or tells one that no frame can have.
    NoLength,
}

/// Returns how the front of `bytes` fits a frame that travels in `direction`.
#[inline]
pub fn fit(bytes: &[u8], direction: Direction) -> Fit {
    fit_length(bytes, pdu_length(bytes, direction))
}

/// Returns how the front of `bytes` fits a frame whose PDU has `length`.
///
/// This is [`fit`] for a caller that knows the length better than the function code tells it.
#[inline]
pub fn fit_length(bytes: &[u8], length: Length) -> Fit {
    match length {
        Length::Known(pdu_len @ 1..=MAX_PDU) => match bytes.get(..pdu_len.wrapping_add(OVERHEAD)) {
            Some(frame) if has_good_crc(frame) => Fit::Whole(frame.len()),
            Some(_) => Fit::Damaged,
            None => Fit::Unfinished,
        },
        // A device identification can list objects past the end of the longest frame.
        Length::NeedMore if bytes.len() < MAX_FRAME => Fit::Unfinished,
        _ => Fit::NoLength,
    }
}

/// Returns the length of the PDU in the frame that `bytes` start with, address first.
#[inline]
pub fn pdu_length(bytes: &[u8], direction: Direction) -> Length {
    let pdu = bytes.get(1..).unwrap_or_default();
    Length::of(pdu, direction)
}

/// Returns whether `bytes` hold at least an address and a function code, and end in their CRC.
///
/// The caller must see to it that there are no more than [`MAX_FRAME`] of them. Unlike
/// [`Frame::parse`], this has no code to tell what is wrong.
#[inline(always)]
pub fn is_frame(bytes: &[u8]) -> bool {
    // The CRC of any bytes that are followed by their own CRC is 0.
    bytes.len() >= MIN_FRAME && crc(bytes) == 0
}

/// Returns whether a frame of 4 to 256 bytes has a good CRC, in the way that suits the features.
#[inline(always)]
fn has_good_crc(frame: &[u8]) -> bool {
    if cfg!(feature = "sliced-crc") {
        // This leaves the trailer out of the CRC, so the commonest frames take its 6-byte path.
        Frame::parse(frame).is_ok()
    } else {
        // This saves 12 bytes of flash in the `rtu-minimal` image.
        is_frame(frame)
    }
}

/// Returns every length that a frame at the front of `bytes` could have, the likeliest first.
///
/// First come the lengths at which the CRC is good, shortest first. Then come those that the
/// function code gives a request and a response, whatever the CRC. These two may exceed
/// `bytes.len()`, and a length may come more than once.
pub fn possible_lengths(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let mut running_crc = Crc::new();
    let by_crc = (1..=MAX_FRAME).zip(bytes).filter_map(move |(len, &byte)| {
        running_crc.update(&[byte]);
        if len >= MIN_FRAME && running_crc.value() == 0 {
            Some(len)
        } else {
            None
        }
    });

    let directions = [Direction::Request, Direction::Response].into_iter();
    let by_function = directions.filter_map(|direction| match pdu_length(bytes, direction) {
        Length::Known(pdu_len @ ..=MAX_PDU) => Some(pdu_len.wrapping_add(OVERHEAD)),
        _ => None,
    });

    by_crc.chain(by_function)
}

/// Moves the bytes after the first `count` to the front, and returns how many they are.
pub fn discard(bytes: &mut [u8], count: usize) -> usize {
    // Cells let the two ranges overlap. `copy_within` can panic, and would link `memmove`.
    let cells = Cell::from_mut(bytes).as_slice_of_cells();
    let kept = cells.get(count..).unwrap_or_default();
    if count > 0 {
        for (to, from) in cells.iter().zip(kept) {
            to.set(from.get());
        }
    }
    kept.len()
}

/// A queue of received bytes whose unread part is always one slice.
///
/// `CAPACITY` must be twice the longest frame. A whole frame then always fits, and bytes are moved
/// at most once for each frame's worth that is taken. With [`push_byte`](Self::push_byte) alone, one
/// byte more than the longest frame is enough.
#[derive(Clone, Debug)]
#[repr(C)] // The buffer comes last, so that short offsets reach the indices on a small core.
pub struct Window<const CAPACITY: usize> {
    /// The index of the first unread byte.
    start: usize,
    /// The index after the last unread byte.
    end: usize,
    buffer: [u8; CAPACITY],
}

impl<const CAPACITY: usize> Window<CAPACITY> {
    /// Creates an empty window.
    pub const fn new() -> Self {
        Self {
            buffer: [0; CAPACITY],
            start: 0,
            end: 0,
        }
    }

    /// Returns the bytes that have been pushed and not yet taken.
    #[inline]
    pub fn unread(&self) -> &[u8] {
        self.buffer.get(self.start..self.end).unwrap_or_default()
    }

    /// Drops all unread bytes.
    #[inline]
    pub fn clear(&mut self) {
        self.start = 0;
        self.end = 0;
    }

    /// Appends as many of `bytes` as fit, and returns how many.
    #[inline]
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        if self.start >= CAPACITY / 2 || self.start == self.end {
            let filled = self.buffer.get_mut(..self.end).unwrap_or_default();
            self.end = discard(filled, self.start);
            self.start = 0;
        }

        let room = self.buffer.get_mut(self.end..).unwrap_or_default();
        let taken = room.len().min(bytes.len());
        for (slot, &byte) in room.iter_mut().zip(bytes) {
            *slot = byte;
        }
        self.end = self.end.wrapping_add(taken);
        taken
    }

    /// Moves the unread bytes to the front, and appends `byte` if there is room.
    #[inline]
    pub fn push_byte(&mut self, byte: u8) {
        if let Some(filled) = self.buffer.get_mut(..self.end) {
            self.end = discard(filled, self.start);
            self.start = 0;
        }
        if let Some(slot) = self.buffer.get_mut(self.end) {
            *slot = byte;
            self.end = self.end.wrapping_add(1);
        }
    }

    /// Takes `len` bytes from the front and returns them. At least so many must be unread.
    #[inline]
    pub fn take(&mut self, len: usize) -> &[u8] {
        let start = self.start;
        self.start = start.wrapping_add(len);
        self.buffer.get(start..self.start).unwrap_or_default()
    }
}

impl<const CAPACITY: usize> Default for Window<CAPACITY> {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const REQUEST: [u8; 8] = [0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A];

    #[test]
    fn the_front_is_whole_unfinished_damaged_or_without_a_length() {
        assert_eq!(fit(&REQUEST, Direction::Request), Fit::Whole(8));
        assert_eq!(fit(&REQUEST, Direction::Response), Fit::Damaged);
        assert_eq!(fit(&[0x01, 0x41], Direction::Request), Fit::NoLength);
        assert_eq!(fit(&[0x01, 0x03, 0xFC], Direction::Response), Fit::NoLength);
        for len in 0..REQUEST.len() {
            assert_eq!(fit(&REQUEST[..len], Direction::Request), Fit::Unfinished);
        }
    }

    #[test]
    fn a_length_that_no_frame_can_have_is_not_waited_for() {
        assert_eq!(fit_length(&REQUEST, Length::Known(0)), Fit::NoLength);
        assert_eq!(fit_length(&REQUEST, Length::Known(253)), Fit::Unfinished);
        assert_eq!(fit_length(&REQUEST, Length::Known(254)), Fit::NoLength);
        assert_eq!(fit_length(&[0; 255], Length::NeedMore), Fit::Unfinished);
        assert_eq!(fit_length(&[0; 256], Length::NeedMore), Fit::NoLength);
    }

    #[test]
    fn lengths_with_a_good_crc_come_before_those_of_the_function() {
        let vendor_frame_and_zero = [0x01, 0x65, 0xC0, 0x0B, 0x00, 0x07];
        assert!(possible_lengths(&vendor_frame_and_zero).eq([4, 5]));
        assert!(possible_lengths(&REQUEST).eq([8, 8, 5]));
        assert!(possible_lengths(&[0x01, 0x7E, 0x80]).eq([]));
    }

    #[test]
    fn a_window_makes_room_once_half_of_it_is_taken() {
        let mut window = Window::<4>::new();
        assert_eq!(window.push(&[1, 2, 3, 4, 5]), 4);
        assert_eq!(window.take(1), [1]);
        assert_eq!(window.push(&[5]), 0);

        assert_eq!(window.take(1), [2]);
        assert_eq!(window.push(&[5, 6, 7]), 2);
        assert_eq!(window.unread(), [3, 4, 5, 6]);

        window.clear();
        assert_eq!(window.unread(), []);
    }

    #[test]
    fn a_single_byte_gets_all_the_room_that_is_left() {
        let mut window = Window::<4>::new();
        (1..=5).for_each(|byte| window.push_byte(byte));
        assert_eq!(window.take(1), [1]);

        window.push_byte(6);
        assert_eq!(window.unread(), [2, 3, 4, 6]);
    }
}
