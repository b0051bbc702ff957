//! Recognises a Modbus TCP frame, which starts with the MBAP header:
//!
//! ```text
//! 00 01        00 00     00 06   01       03 00 00 00 01
//! transaction  protocol  length  unit id  PDU
//! ```
//!
//! The length counts the unit id and the PDU. Such a frame has no CRC, and three zero bytes are
//! common in other data. So the header needs support: the function must give the same length, or the
//! frame must end just where a line ends or the next header starts.

use daqwire::pdu::Length;

use super::context::Context;
use super::head::{Head, Place};
use super::rtu::{self, DIRECTIONS};
use crate::event::Protocol;

/// The length of the header up to and including its length field.
const PREFIX_LEN: usize = 6;
/// The length of the whole header, with the unit id.
pub(super) const HEADER_LEN: usize = 7;
/// The length of the commonest RTU requests, and of a TCP frame whose PDU is only a function code.
const SHORTEST_LEN: usize = 8;

/// Decides whether a Modbus TCP frame stands at `place`.
pub(super) fn head(place: &Place<'_>, context: &Context) -> Head {
    let bytes = place.bytes;

    // The data of a damaged RTU frame is no place to look for a header.
    if !may_start_header(bytes) || (context.is_serial() && !place.expects_frame) {
        return Head::Junk;
    }
    let Some(len) = frame_len(bytes) else {
        return place.too_short();
    };
    if bytes.len() < len {
        if !is_likely_start(bytes) && (context.is_serial() || !place.expects_frame) {
            return Head::Junk;
        }
        return place.too_short();
    }

    // If the frame is made of several lines, the first of them may just have been cut.
    let is_joined = place.boundaries_within(len).next().is_some();
    let starts_well = place.expects_frame || place.is_boundary(0);
    if is_joined && (!starts_well || takes_from_next_frame(place, len, context)) {
        return Head::Junk;
    }

    if is_credible(place, len, context) && (!is_joined || is_end_confirmed(place, len)) {
        Head::Frame(Protocol::Tcp, len)
    } else if is_before_unfinished_header(place, len) {
        place.too_short()
    } else {
        Head::Junk
    }
}

/// Returns whether there is enough evidence that the first `len` bytes at `place` are a frame.
fn is_credible(place: &Place<'_>, len: usize, context: &Context) -> bool {
    let frame = &place.bytes[..len];
    let is_end_confirmed = is_end_confirmed(place, len);

    // A frame that was cut within a stream is filled up with the start of the next one.
    let holds_header = || (1..len).any(|start| starts_standard_frame(&place.bytes[start..]));
    if !is_end_confirmed && holds_header() {
        return false;
    }

    // Registers with small values often have the shape of a frame.
    let is_followed_by_header = frame_len(&place.bytes[len..]).is_some();
    let may_be_data =
        place.is_in_damaged_frame && !is_whole_line(place, len) && !is_followed_by_header;
    if may_be_data && !context.continues_transactions(frame) {
        return false;
    }

    // Within junk, only a frame that is right in every field counts.
    if !place.expects_frame {
        return is_usual(frame);
    }

    // Among Modbus TCP frames, the header is enough, so that a malformed frame is explained too.
    let is_in_tcp_stream = context.is_tcp() && !place.is_boundary(0);
    if is_in_tcp_stream || !context.allows(Protocol::Rtu) || context.continues_transactions(frame) {
        return true;
    }

    if starts_like_rtu(frame) {
        return outweighs_damaged_rtu(place, len, context);
    }

    let has_function = frame[HEADER_LEN] != 0;
    starts_standard_frame(frame) || (is_end_confirmed && has_function)
}

/// Returns whether the first `len` bytes at `place` are likelier Modbus TCP than an RTU frame with a
/// wrong CRC. The damaged request `01 03 00 00 00 02 C4 0C`, for one, also fits a header.
fn outweighs_damaged_rtu(place: &Place<'_>, len: usize, context: &Context) -> bool {
    let frame = &place.bytes[..len];

    // Both readings have the same length, so only the frames before can speak for TCP.
    if len == SHORTEST_LEN {
        let (checked, crc) = frame.split_at(SHORTEST_LEN - 2);
        let has_half_of_crc = daqwire::rtu::crc(checked).to_le_bytes()[0] == crc[0];
        let is_among_tcp = context.is_tcp() && !context.has_had_rtu();
        let has_usual_pdu = rtu::is_usual_pdu_either_way(&frame[HEADER_LEN..]);
        return is_among_tcp && !has_half_of_crc && has_usual_pdu;
    }

    // Two signs speak for TCP: the frame fills its line, and its PDU is valid. Together they decide.
    let is_whole_line = is_whole_line(place, len);
    let is_usual = is_usual(frame);
    if is_whole_line && is_usual {
        return true;
    }

    // An RTU write is longer than 8 bytes, so what follows on those proves nothing.
    if is_rtu_write_of_registers(frame) {
        return false;
    }

    // One sign is enough unless the latest frame was serial. Then the PDU must be valid, and the end
    // of the frame confirmed.
    if is_usual {
        is_end_confirmed(place, len) || !context.is_serial()
    } else {
        is_whole_line && !context.is_serial()
    }
}

/// Returns whether the first `len` bytes at `place` start and end with a line or a packet.
fn is_whole_line(place: &Place<'_>, len: usize) -> bool {
    place.is_telling_boundary(0) && place.is_boundary(len)
}

/// Returns whether the frame in the first `len` bytes at `place` is likelier than the RTU frame with
/// a good CRC that starts there too.
pub(super) fn outweighs_crc(place: &Place<'_>, len: usize, context: &Context) -> bool {
    is_usual(&place.bytes[..len]) && (context.is_tcp() || is_end_confirmed(place, len))
}

/// Returns whether the bytes end after `len`, or a line or another header starts there.
fn is_end_confirmed(place: &Place<'_>, len: usize) -> bool {
    let rest = &place.bytes[len..];
    rest.is_empty() || place.is_boundary(len) || frame_len(rest).is_some()
}

/// Returns whether the bytes after the first `len` are too few to tell if they are a header.
fn is_before_unfinished_header(place: &Place<'_>, len: usize) -> bool {
    let rest = &place.bytes[len..];
    !is_end_confirmed(place, len) && rest.len() < PREFIX_LEN && may_start_header(rest)
}

/// Returns whether one of the later lines in the first `len` bytes starts like a frame of its own.
fn takes_from_next_frame(place: &Place<'_>, len: usize, context: &Context) -> bool {
    // Registers often have the shape of a damaged RTU frame, so that counts only beside RTU traffic.
    let rest = &place.bytes[place.piece_len()..len];
    let is_damaged_rtu = context.has_had_rtu() && rtu::is_usual_either_way(rest);

    let starts_frame = |start: usize| {
        let line = &place.bytes[start..];
        let has_two_bytes = line.len() >= 2 && !place.is_boundary(start + 1);
        let has_near_id = || is_near(transaction_of(place.bytes), transaction_of(line));
        (place.is_telling_boundary(start) && starts_standard_frame(line) && has_near_id())
            || (has_two_bytes && starts_same_or_next_transaction(place.bytes, line))
    };
    is_damaged_rtu || place.boundaries_within(len).any(starts_frame)
}

/// Returns whether `line` starts like the header of the response to `frame`, or of the next request.
fn starts_same_or_next_transaction(frame: &[u8], line: &[u8]) -> bool {
    /// A smaller id and a zero are as likely to be two registers.
    const LEAST_TELLING_ID: u16 = 16;

    let id = transaction_of(line);
    let is_telling = match line.len() {
        ..PREFIX_LEN => id >= LEAST_TELLING_ID,
        PREFIX_LEN..=SHORTEST_LEN => true,
        _ => is_likely_start(line),
    };
    id.wrapping_sub(transaction_of(frame)) <= 1 && may_start_header(line) && is_telling
}

/// Returns the transaction id in the first two of `bytes`.
pub(super) fn transaction_of(bytes: &[u8]) -> u16 {
    u16::from_be_bytes([bytes[0], bytes[1]])
}

/// Returns whether one client may have used both ids at about the same time.
pub(super) fn is_near(one: u16, other: u16) -> bool {
    /// Clients count their transactions up, and have at most about so many open at once.
    const MAX_STEP: u16 = 16;

    one.wrapping_sub(other).cast_signed().unsigned_abs() <= MAX_STEP
}

pub(super) fn unit_of(bytes: &[u8]) -> Option<u8> {
    bytes.get(HEADER_LEN - 1).copied()
}

/// Returns whether the transaction id of `frame` could be the address and function of an RTU frame.
fn starts_like_rtu(frame: &[u8]) -> bool {
    rtu::has_standard_shape(&frame[..SHORTEST_LEN])
}

/// Returns whether `frame` starts like a write from register 0, as `01 10 00 00 00 06 0C` does.
fn is_rtu_write_of_registers(frame: &[u8]) -> bool {
    matches!(*frame, [_, 0x10, _, _, _, count, byte_count, ..] if count.checked_mul(2) == Some(byte_count))
}

/// Returns whether `bytes` are a valid header as far as they go.
fn may_start_header(bytes: &[u8]) -> bool {
    if bytes.len() >= PREFIX_LEN {
        return frame_len(bytes).is_some();
    }
    bytes.iter().skip(2).all(|&byte| byte == 0)
}

/// Returns the length of the whole frame, if `bytes` start with a valid header. That has the
/// protocol id 0, and a length that covers the unit id and a PDU of 1 to 253 bytes.
pub(super) fn frame_len(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [_, _, 0, 0, 0, length @ 2..=254, ..] => Some(PREFIX_LEN + usize::from(length)),
        _ => None,
    }
}

/// Returns whether `bytes` start with a header and a function that gives the header's length. The
/// rest of the frame may be missing. Frames with no data are left out, as they are too easily met.
pub(super) fn starts_standard_frame(bytes: &[u8]) -> bool {
    let Some(len) = frame_len(bytes).filter(|&len| len > SHORTEST_LEN) else {
        return false;
    };

    let pdu = bytes.get(HEADER_LEN..).unwrap_or_default();
    let gives_len = |direction| Length::of(pdu, direction) == Length::Known(len - HEADER_LEN);
    DIRECTIONS.into_iter().any(gives_len)
}

/// Returns whether the function in `bytes` gives the header's length, or may still do so.
fn is_likely_start(bytes: &[u8]) -> bool {
    let pdu = bytes.get(HEADER_LEN..).unwrap_or_default();
    let is_undecided = |direction| Length::of(pdu, direction) == Length::NeedMore;
    starts_standard_frame(bytes) || DIRECTIONS.into_iter().any(is_undecided)
}

/// Returns whether `frame` is exactly one frame, with the valid data of a standard function.
pub(super) fn is_usual(frame: &[u8]) -> bool {
    frame_len(frame) == Some(frame.len())
        && starts_standard_frame(frame)
        && rtu::is_usual_pdu_either_way(&frame[HEADER_LEN..])
}
