//! Sets up the traffic decoder and shows its events as text, for `decode` and for `--trace`.

use std::fmt;

use daqwire::pdu::Direction;
use daqwire_bus::Member;
use daqwire_decode::{Decoder, Event, Frame, Hex, Protocol};

use crate::output::{decimal_and_hex, printable};

/// The width of the columns before the bytes: protocol, direction and address, with their gaps.
const PREFIX_WIDTH: usize = 26;

/// The least width of the column of bytes. It fits the eight bytes of an RTU read request in hex.
const BYTES_WIDTH: usize = 23;

/// Returns a decoder that knows the model and the ranges of `member`.
pub fn decoder_for(member: &Member) -> Decoder {
    let mut decoder = Decoder::new();
    if let Some(model) = member.model {
        decoder = decoder.with_model(model);
    }
    if let Some(range) = member.range {
        decoder = decoder.with_range(range);
    }
    for (&number, channel) in &member.channels {
        if let Some(range) = channel.range {
            decoder = decoder.with_channel_range(number, range);
        }
    }
    decoder
}

/// Returns the word that stands for `direction` in text and in JSON.
pub fn direction_word(direction: Direction) -> &'static str {
    match direction {
        Direction::Request => "request",
        Direction::Response => "response",
    }
}

/// Displays the line of text that explains an event.
pub struct EventLine<'a>(pub &'a Event);

impl fmt::Display for EventLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Event::Frame(frame) => write_frame(f, frame),
            Event::Junk { bytes, meaning } => {
                write!(f, "{:PREFIX_WIDTH$}{}", "junk", Hex(bytes))?;
                match meaning {
                    Some(meaning) => write_meaning(f, hex_width(bytes), meaning),
                    None => Ok(()),
                }
            }
            Event::Unreadable { line, text } => {
                write!(
                    f,
                    "line {line} is neither hex nor ASCII traffic: {}",
                    printable(text)
                )
            }
            _ => Ok(()),
        }
    }
}

fn write_frame(f: &mut fmt::Formatter<'_>, frame: &Frame) -> fmt::Result {
    let protocol = frame.protocol;
    let direction = direction_word(frame.direction);
    let address = frame.address.map(decimal_and_hex).unwrap_or_default();
    write!(f, "{protocol:5} {direction:8} {address:>9}  ")?;

    let bytes_width = match protocol {
        Protocol::Ascii | Protocol::ModbusAscii => {
            let text = frame.bytes.escape_ascii().to_string();
            f.write_str(&text)?;
            text.len()
        }
        _ => {
            write!(f, "{}", Hex(&frame.bytes))?;
            hex_width(&frame.bytes)
        }
    };
    write_meaning(f, bytes_width, &frame.meaning)
}

/// Writes the last column, after bytes that have taken `bytes_width` characters.
fn write_meaning(f: &mut fmt::Formatter<'_>, bytes_width: usize, meaning: &str) -> fmt::Result {
    let padding = BYTES_WIDTH.saturating_sub(bytes_width);
    write!(f, "{:padding$}  {meaning}", "")
}

fn hex_width(bytes: &[u8]) -> usize {
    (3 * bytes.len()).saturating_sub(1)
}
