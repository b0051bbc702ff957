//! Explains the bytes in which no frame was found.
//!
//! A host or a server drops a damaged frame. Someone who reads a recording is looking for just that
//! frame, so here the length that a function gives counts even though the CRC is wrong. A vendor's
//! function gives no length, so only the CRC shows where its frame ends.
//!
//! Both are weak evidence: any noise has the shape of a frame somewhere. So such frames count only
//! if they account for every byte up to the end of a line, or of the junk.

use daqwire::modbus_ascii;
use daqwire::rtu::resync;

use super::context::Context;
use super::damage::Damage;
use super::head::Place;
use super::{lines, mbap, rtu};
use crate::event::Protocol;
use crate::hex;

/// A line is split into at most so many frames, which bounds the search for a split.
const MAX_FRAMES: usize = 4;
/// The one ASCII request that needs no CR: modules act on its third character.
const SAMPLE_ALL: &[u8] = b"#**";

/// What a part of the junk has turned out to be.
pub(super) enum Part {
    /// A whole frame after all.
    Frame(Protocol),
    Damaged(Damage),
    Noise,
}

/// Returns the length of the first part of `junk`, and what it is.
pub(super) fn first_part(junk: &Place<'_>, context: &Context) -> (usize, Part) {
    let line = &junk.bytes[..junk.piece_len()];

    if line == SAMPLE_ALL && context.allows(Protocol::Ascii) {
        return (line.len(), Part::Frame(Protocol::Ascii));
    }
    if context.allows(Protocol::ModbusAscii)
        && let Some(damage) = wrong_lrc(line)
    {
        return (line.len(), Part::Damaged(damage));
    }

    if context.is_ascii() && lines::is_start_of_reply(junk.bytes) {
        return (junk.bytes.len(), Part::Damaged(Damage::CutAscii));
    }

    // The start of a TCP frame often has the shape of an RTU frame: `00 01 00 00 00 06 01 03`.
    let may_be_tcp = context.allows(Protocol::Tcp) && is_cut_tcp_frame(line);
    let is_likely_tcp = context.starts_next_tcp_frame(line)
        || (!context.is_serial() && mbap::starts_standard_frame(line));
    if may_be_tcp && is_likely_tcp {
        return (line.len(), Part::Damaged(Damage::CutTcp));
    }
    if context.allows(Protocol::Rtu)
        && let Some(part) = first_rtu_part(junk, line, context)
    {
        return part;
    }
    if may_be_tcp && (context.is_tcp() || mbap::starts_standard_frame(line)) {
        return (line.len(), Part::Damaged(Damage::CutTcp));
    }

    (noise_len(junk), Part::Noise)
}

/// Looks for a damaged, cut or vendor's RTU frame at the start of `junk`, whose first line is `line`.
fn first_rtu_part(junk: &Place<'_>, line: &[u8], context: &Context) -> Option<(usize, Part)> {
    let bytes = junk.bytes;
    let part_of_len = |len| {
        if resync::is_frame(&bytes[..len]) {
            Some((len, Part::Frame(Protocol::Rtu)))
        } else {
            Some((len, Part::Damaged(Damage::WrongCrc)))
        }
    };
    let ends_line = |len| len == bytes.len() || (len < bytes.len() && junk.is_boundary(len));

    if context.starts_rtu_response(bytes)
        && let Some(len) = context.rtu_response_len()
    {
        if ends_line(len) && (len <= line.len() || !holds_frame_start(junk, len, context)) {
            return part_of_len(len);
        }
        if line.len() < len {
            return Some((line.len(), Part::Damaged(Damage::CutRtu)));
        }
    }

    if let Some(len) = first_of_split(line, MAX_FRAMES) {
        return part_of_len(len);
    }

    // A frame may go on over several lines.
    for direction in rtu::DIRECTIONS {
        if let Some(len) = rtu::len_in(bytes, direction)
            && ends_line(len)
            && rtu::is_usual(&bytes[..len], direction)
            && !holds_frame_start(junk, len, context)
        {
            return part_of_len(len);
        }
    }
    if rtu::is_vendor_frame(bytes) {
        return part_of_len(bytes.len());
    }

    // The damage may have hit the address, the function or the byte count.
    if context.is_near_rtu_response(line) {
        return part_of_len(line.len());
    }
    if context.starts_like_rtu_request(line) && rtu::lengths(line).any(|len| len > line.len()) {
        return Some((line.len(), Part::Damaged(Damage::CutRtu)));
    }
    None
}

/// Returns whether a later line in the first `len` bytes starts like another try at the exchange.
fn holds_frame_start(junk: &Place<'_>, len: usize, context: &Context) -> bool {
    let mut starts = junk.boundaries_within(len);
    starts.any(|start| context.starts_like_rtu_request(&junk.bytes[start..]))
}

/// Splits all of `bytes` into at most `max_frames` RTU frames, whose CRCs may be wrong, and returns
/// the length of the first.
fn first_of_split(bytes: &[u8], max_frames: usize) -> Option<usize> {
    let has_function = matches!(bytes, [_address, 1..=u8::MAX, ..]);
    if !has_function || max_frames == 0 {
        return None;
    }

    resync::possible_lengths(bytes).find(|&len| {
        let Some((frame, rest)) = bytes.split_at_checked(len) else {
            return false;
        };
        (rtu::is_vendor_frame(frame) || rtu::has_standard_shape(frame))
            && (rest.is_empty() || first_of_split(rest, max_frames - 1).is_some())
    })
}

/// Returns whether `bytes` are wholly damaged or vendors' frames, and not the start of a longer one.
pub(super) fn is_complete(bytes: &[u8], context: &Context) -> bool {
    let may_grow_to_rtu = rtu::lengths(bytes).any(|len| len > bytes.len());
    let may_grow_to_tcp = is_cut_tcp_frame(bytes) && mbap::starts_standard_frame(bytes);
    let is_due_response = context.rtu_response_len() == Some(bytes.len());

    if may_grow_to_tcp || (may_grow_to_rtu && !is_due_response) {
        return false;
    }
    bytes == SAMPLE_ALL || wrong_lrc(bytes).is_some() || first_of_split(bytes, MAX_FRAMES).is_some()
}

fn is_cut_tcp_frame(bytes: &[u8]) -> bool {
    mbap::frame_len(bytes).is_some_and(|len| len > bytes.len())
}

/// Returns the damage, if `line` is a Modbus ASCII frame but for its LRC.
fn wrong_lrc(line: &[u8]) -> Option<Damage> {
    if lines::modbus_ascii_len(line)? != line.len() {
        return None;
    }

    let bytes = hex::parse(line[1..].trim_ascii_end())?;
    let (&found, checked @ &[address, _function, ..]) = bytes.split_last()? else {
        return None;
    };
    Some(Damage::WrongLrc {
        address,
        expected: modbus_ascii::lrc(checked),
        found,
    })
}

/// Returns the length of the first line of `junk`. Lines of a single byte are taken together, up to
/// one that starts a damaged frame.
fn noise_len(junk: &Place<'_>) -> usize {
    let mut len = junk.piece_len();
    if len > 1 {
        return len;
    }

    while len < junk.bytes.len()
        && junk.is_boundary(len + 1)
        && !rtu::is_usual_either_way(&junk.bytes[len..])
    {
        len += 1;
    }
    len
}
