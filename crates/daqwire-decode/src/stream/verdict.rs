//! Judges whether some bytes are traffic at all. The text reader asks this about each way of reading
//! a line, and the capture reader about each connection.

use daqwire::rtu::resync::{self, Fit};

use super::context::Context;
use super::head::{self, Head, Place};
use super::{lines, mbap, rtu};
use crate::event::Protocol;
use crate::explain::ascii::{is_lead, is_valid_line};
use crate::explain::modbus::function_code;

/// No frame is shorter than `#01` with its CR.
pub(crate) const MIN_FRAME_LEN: usize = 4;

/// How much speaks for some bytes being traffic, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Nothing,
    /// They look like a damaged, cut or vendor's frame, as other numbers may by chance.
    Resembles,
    /// They hold a frame among other bytes.
    Holds,
    /// They are the rest of an RTU frame that has started before them. A single byte does not count,
    /// since one number in 256 would fit.
    Completes,
    /// They are frames from the first byte to the last.
    Frames,
}

/// Judges `bytes`, which follow on the bytes `unfinished` that may be the start of a frame.
pub(super) fn judge(unfinished: &[u8], bytes: &[u8]) -> Verdict {
    if bytes.len() < MIN_FRAME_LEN && unfinished.is_empty() {
        Verdict::Nothing
    } else if are_frames(bytes) {
        Verdict::Frames
    } else if bytes.len() > 1 && completes_rtu_frame(unfinished, bytes) {
        Verdict::Completes
    } else if (0..bytes.len()).any(|start| first_frame_len(&bytes[start..]).is_some()) {
        Verdict::Holds
    } else if resembles_frame(bytes) {
        Verdict::Resembles
    } else {
        Verdict::Nothing
    }
}

/// Returns whether `bytes` are one frame, or start with two in a row.
///
/// One frame with other bytes after it is not enough, since this is asked about every packet of
/// every connection.
pub(crate) fn starts_with_traffic(bytes: &[u8]) -> bool {
    first_frame_len(bytes).is_some_and(|len| {
        let rest = &bytes[len..];
        matches!(rest, [] | b"\n")
            || first_frame_len(rest).is_some()
            || starts_like_first(bytes, rest)
    })
}

/// Returns whether `rest` is the start of a further Modbus TCP frame after the first of `bytes`.
fn starts_like_first(bytes: &[u8], rest: &[u8]) -> bool {
    mbap::frame_len(bytes).is_some() && mbap::frame_len(rest).is_some()
}

/// Returns whether `bytes` are exactly one frame.
pub(crate) fn is_one_frame(bytes: &[u8]) -> bool {
    // This is asked about many ends of a buffer, and the length rules out nearly all of them.
    let has_frame_len = rtu::lengths(bytes).any(|len| len == bytes.len())
        || mbap::frame_len(bytes) == Some(bytes.len())
        || matches!(bytes.last(), Some(b'\r' | b'\n'));
    has_frame_len && first_frame_len(bytes) == Some(bytes.len())
}

/// Returns whether an RTU or Modbus TCP frame stands anywhere in `bytes`.
pub(crate) fn holds_binary_frame(bytes: &[u8]) -> bool {
    (0..bytes.len()).any(|start| {
        let frame = first_frame_len(&bytes[start..]).map(|len| &bytes[start..start + len]);
        frame.is_some_and(|frame| rtu::is_usual_either_way(frame) || mbap::is_usual(frame))
    })
}

/// Returns whether more bytes after `bytes` could make them a frame.
pub(crate) fn may_become_frame(bytes: &[u8]) -> bool {
    let place = Place {
        has_ended: false,
        ends_at_boundary: false,
        ..Place::alone(bytes)
    };
    !bytes.is_empty() && head::of(&place, &Context::default()) == Head::Unfinished
}

/// Returns whether `piece` is traffic by itself, so that it must not fill up the bytes `unfinished`.
pub(super) fn starts_afresh(unfinished: &[u8], piece: &[u8]) -> bool {
    if starts_with_traffic(piece) {
        return !completes_rtu_frame(unfinished, piece);
    }

    // If a frame lacks only its last byte, the address of the next fits one time in 256.
    resembles_frame(piece) && completes_rtu_frame(unfinished, &piece[..1])
}

/// Returns whether `unfinished` and `rest` together are an RTU frame with a good CRC.
fn completes_rtu_frame(unfinished: &[u8], rest: &[u8]) -> bool {
    if unfinished.is_empty() {
        return false;
    }

    let joined = [unfinished, rest].concat();
    let is_whole = |direction| resync::fit(&joined, direction) == Fit::Whole(joined.len());
    rtu::DIRECTIONS.into_iter().any(is_whole)
}

/// Returns whether `bytes` are frames from the first byte to the last.
pub(crate) fn are_frames(mut bytes: &[u8]) -> bool {
    while let Some(len) = first_frame_len(bytes) {
        bytes = &bytes[len..];
        if matches!(bytes, [] | b"\n") {
            return true;
        }
    }
    false
}

/// Returns the length of the frame that `bytes` start with, if it is one beyond reasonable doubt.
fn first_frame_len(bytes: &[u8]) -> Option<usize> {
    // This is asked about every place in a line, and nearly all fail here.
    let &[first, second, third, fourth, ..] = bytes else {
        return None;
    };
    let may_be_rtu = rtu::is_standard_function(function_code(&[second]));
    let may_be_tcp = third == 0 && fourth == 0;
    if !(may_be_rtu || may_be_tcp || is_lead(first) || first == b':') {
        return None;
    }
    let Head::Frame(protocol, len) = head::of(&Place::alone(bytes), &Context::default()) else {
        return None;
    };

    let frame = &bytes[..len];
    let is_beyond_doubt = match protocol {
        Protocol::Rtu => rtu::is_usual_either_way(frame),
        Protocol::Tcp => mbap::is_usual(frame),
        Protocol::Ascii => is_valid_line(&frame[..len - 1]),
        Protocol::ModbusAscii => lines::modbus_ascii_pdu(frame)
            .is_some_and(|(_, pdu)| rtu::is_usual_pdu_either_way(&pdu)),
    };
    is_beyond_doubt.then_some(len)
}

fn resembles_frame(bytes: &[u8]) -> bool {
    // A list of small numbers, such as the states of coils, has the shape of an RTU frame too.
    let may_end_in_crc = matches!(bytes, [.., low, high] if low | high >= 0x10);

    mbap::starts_standard_frame(bytes)
        || (may_end_in_crc && rtu::is_usual_either_way(bytes))
        || rtu::is_vendor_frame(bytes)
}
