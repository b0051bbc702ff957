//! Recognises the frames that are text: the modules' ASCII lines, and Modbus ASCII.

use daqwire::ascii::MAX_LINE;
use daqwire::modbus_ascii;
use daqwire::pdu::MAX_PDU;

use super::context::Context;
use super::head::{Head, Place};
use crate::event::Protocol;
use crate::explain::ascii::{MIN_LINE_LEN, REPLY_LEADS, is_lead, is_printable};

/// Decides whether an ASCII line or a Modbus ASCII frame stands at `place`.
pub(super) fn head(place: &Place<'_>, context: &Context) -> Head {
    let first = place.bytes[0];
    if is_lead(first) && context.allows(Protocol::Ascii) {
        ascii_head(place)
    } else if first == b':' && context.allows(Protocol::ModbusAscii) {
        modbus_ascii_head(place)
    } else {
        Head::Junk
    }
}

/// Looks for printable text and a CR after the lead character at `place`.
fn ascii_head(place: &Place<'_>) -> Head {
    let text = place.bytes.iter().take(MAX_LINE);
    let len = text.take_while(|&&byte| is_printable(byte)).count();

    match place.bytes.get(len) {
        None => place.too_short(),
        Some(b'\r') if line_start(&place.bytes[..len]) == Some(0) => {
            Head::Frame(Protocol::Ascii, len + 1)
        }
        Some(_) => Head::Junk,
    }
}

/// Returns whether `bytes` are a reply's lead character and more printable text.
pub(super) fn is_start_of_reply(bytes: &[u8]) -> bool {
    let is_text = bytes.iter().copied().all(is_printable);
    bytes.len() >= MIN_LINE_LEN && REPLY_LEADS.contains(&bytes[0]) && is_text
}

/// Returns where the ASCII line starts that ends with `text`.
fn line_start(text: &[u8]) -> Option<usize> {
    let possible_starts = &text[..=text.len().checked_sub(MIN_LINE_LEN)?];

    // A module's name may hold the lead character of a request, as in `!01TANK#12`, but never that
    // of a reply. So a `!` that is the last reply lead starts the line.
    let last_reply_lead = possible_starts
        .iter()
        .rposition(|byte| REPLY_LEADS.contains(byte));
    if let Some(start) = last_reply_lead
        && text[start] == b'!'
    {
        return Some(start);
    }

    // Otherwise the last lead character does, and any before it are noise.
    possible_starts.iter().rposition(|&byte| is_lead(byte))
}

/// Looks for hex digits with a correct LRC, and CR LF, after the colon at `place`.
fn modbus_ascii_head(place: &Place<'_>) -> Head {
    match modbus_ascii_len(place.bytes) {
        Some(len) if len > place.bytes.len() => place.too_short(),
        Some(len) if modbus_ascii_pdu(&place.bytes[..len]).is_some() => {
            Head::Frame(Protocol::ModbusAscii, len)
        }
        _ => Head::Junk,
    }
}

/// Returns the least length of the Modbus ASCII frame that `bytes` start with, whatever its LRC.
pub(super) fn modbus_ascii_len(bytes: &[u8]) -> Option<usize> {
    const END: &[u8] = b"\r\n";

    let after_colon = bytes.strip_prefix(b":")?;
    let digits = after_colon.iter().take(modbus_ascii::frame_len(MAX_PDU));
    let digit_count = digits.take_while(|byte| byte.is_ascii_hexdigit()).count();

    let rest = &after_colon[digit_count..];
    let has_end = rest.starts_with(END) || END.starts_with(rest);
    has_end.then_some(1 + digit_count + END.len())
}

/// Returns the address and the PDU of the Modbus ASCII frame `text`, if its LRC is right.
pub(super) fn modbus_ascii_pdu(text: &[u8]) -> Option<(u8, Vec<u8>)> {
    let mut framer = modbus_ascii::Framer::new();
    framer.handle_bytes(text);
    let frame = framer.poll_frame()?.ok()?;
    Some((frame.address(), frame.pdu().to_vec()))
}
