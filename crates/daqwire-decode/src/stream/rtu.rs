//! Recognises a Modbus RTU frame by its length and its CRC.

use daqwire::pdu::{Direction, Function, Length, Request, Response};
use daqwire::rtu::resync::{self, Fit};
use daqwire::rtu::{BROADCAST, MAX_FRAME};

use super::context::Context;
use super::head::{Head, Place};
use super::mbap;
use crate::event::Protocol;
use crate::explain::modbus::{function_code, is_exception};

/// The address before the PDU and the CRC after it.
pub(super) const OVERHEAD: usize = 3;
pub(super) const DIRECTIONS: [Direction; 2] = [Direction::Request, Direction::Response];

/// Decides whether an RTU frame stands at `place`.
pub(super) fn head(place: &Place<'_>, context: &Context) -> Head {
    let bytes = place.bytes;
    let is_response_due = context.starts_rtu_response(bytes);
    let [likely, unlikely] = if is_response_due {
        [Direction::Response, Direction::Request]
    } else {
        DIRECTIONS
    };

    // A frame with a zero byte after it still has a good CRC. So a response of 7 bytes can pass for
    // a request of 8, and the first 8 bytes of a response of 9 can too.
    let len = match (fit(place, likely), fit(place, unlikely)) {
        (Fit::Whole(likely_len), Fit::Whole(unlikely_len)) => {
            // A valid PDU counts first, and then an end that is also the end of a line.
            let evidence = |len, direction| {
                (
                    is_valid(pdu_of(&bytes[..len]), direction),
                    place.is_boundary(len),
                )
            };
            if evidence(unlikely_len, unlikely) > evidence(likely_len, likely) {
                unlikely_len
            } else {
                likely_len
            }
        }
        (Fit::Unfinished, Fit::Whole(len)) if is_response_due || !place.is_boundary(len) => {
            return Head::Unfinished;
        }
        (Fit::Whole(len), _) | (_, Fit::Whole(len)) => len,
        (Fit::Unfinished, _) | (_, Fit::Unfinished) => return Head::Unfinished,
        _ if is_vendor_piece(place) && !context.starts_next_tcp_frame(bytes) => place.piece_len(),
        _ => return Head::Junk,
    };
    Head::Frame(Protocol::Rtu, len)
}

/// Returns how the bytes at `place` fit a frame in `direction`, for all that is known of the place.
fn fit(place: &Place<'_>, direction: Direction) -> Fit {
    match resync::fit(place.bytes, direction) {
        Fit::Unfinished if place.has_ended => Fit::NoLength,
        Fit::Whole(len) if !place.expects_frame && !is_usual(&place.bytes[..len], direction) => {
            Fit::NoLength
        }
        fit => fit,
    }
}

/// Returns where a whole frame starts behind the first of `bytes`, unless those start Modbus TCP.
pub(super) fn next_frame_start(bytes: &[u8]) -> Option<usize> {
    if mbap::starts_standard_frame(bytes) {
        return None;
    }

    (1..bytes.len()).find(|&start| starts_usual_frame(&bytes[start..]))
}

/// Returns whether `bytes` start with a frame of a standard function that has a good CRC.
fn starts_usual_frame(bytes: &[u8]) -> bool {
    DIRECTIONS
        .into_iter()
        .any(|direction| match resync::fit(bytes, direction) {
            Fit::Whole(len) => is_usual(&bytes[..len], direction),
            _ => false,
        })
}

/// Returns whether a whole line or packet stands at `place`, and is a frame by its CRC alone.
fn is_vendor_piece(place: &Place<'_>) -> bool {
    let len = place.piece_len();
    place.is_boundary(0) && place.is_boundary(len) && is_vendor_frame(&place.bytes[..len])
}

/// Returns whether `bytes` are a frame with a good CRC, whose function does not tell this length.
pub(super) fn is_vendor_frame(bytes: &[u8]) -> bool {
    if bytes.len() > MAX_FRAME || !resync::is_frame(bytes) {
        return false;
    }

    // One line in 65,536 has a good CRC by chance, so it must not be anything else.
    let has_function = matches!(bytes[1], 0x01..=0x7F);
    if !has_function || mbap::starts_standard_frame(bytes) {
        return false;
    }

    // If a CRC ends in a zero byte, the frame has a good CRC without that byte as well.
    let lacks_last_byte = lengths(bytes).any(|len| len == bytes.len() + 1);
    !lacks_last_byte
}

/// Returns the lengths that the function in `bytes` gives a request and a response.
pub(super) fn lengths(bytes: &[u8]) -> impl Iterator<Item = usize> {
    DIRECTIONS
        .into_iter()
        .filter_map(|direction| len_in(bytes, direction))
}

/// Returns the length that the function in `bytes` gives a frame in `direction`.
pub(super) fn len_in(bytes: &[u8], direction: Direction) -> Option<usize> {
    match resync::pdu_length(bytes, direction) {
        Length::Known(pdu_len) => Some(pdu_len + OVERHEAD).filter(|&len| len <= MAX_FRAME),
        _ => None,
    }
}

/// Returns whether `frame` has the length and the fields of a standard function, whatever its CRC.
pub(super) fn is_usual(frame: &[u8], direction: Direction) -> bool {
    len_in(frame, direction) == Some(frame.len()) && is_usual_pdu(pdu_of(frame), direction)
}

/// Returns whether `frame` has the length of a standard function, and an address that may go with it.
/// Its fields may be anything.
pub(super) fn has_standard_shape(frame: &[u8]) -> bool {
    let function = function_code(&frame[1..]);

    // A broadcast is a write, but some modules also answer reads of registers at address 0.
    let goes_with_address_0 = matches!(function, 0x03..=0x06 | 0x0F | 0x10);
    is_standard_function(function)
        && (frame[0] != BROADCAST || goes_with_address_0)
        && lengths(frame).any(|len| len == frame.len())
}

pub(super) fn is_usual_either_way(frame: &[u8]) -> bool {
    DIRECTIONS
        .into_iter()
        .any(|direction| is_usual(frame, direction))
}

pub(super) fn is_usual_pdu_either_way(pdu: &[u8]) -> bool {
    DIRECTIONS
        .into_iter()
        .any(|direction| is_usual_pdu(pdu, direction))
}

/// Returns whether `pdu` is valid, and has a function and an exception code of the specification.
fn is_usual_pdu(pdu: &[u8], direction: Direction) -> bool {
    const LAST_EXCEPTION_CODE: u8 = 0x0B;

    let has_usual_code = !is_exception(pdu) || matches!(pdu, [_, 1..=LAST_EXCEPTION_CODE]);
    is_standard_function(function_code(pdu)) && has_usual_code && is_valid(pdu, direction)
}

pub(super) fn is_standard_function(code: u8) -> bool {
    Function(code).name().is_some()
}

pub(super) fn is_valid(pdu: &[u8], direction: Direction) -> bool {
    match direction {
        Direction::Request => Request::parse(pdu).is_ok(),
        Direction::Response => Response::parse(pdu).is_ok(),
    }
}

/// Returns the bytes between the address and the CRC.
pub(super) fn pdu_of(frame: &[u8]) -> &[u8] {
    match frame {
        [_address, pdu @ .., _, _] => pdu,
        _ => &[],
    }
}
