use std::fmt;

use daqwire::pdu::Direction;

/// A protocol that can be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// The modules' ASCII command set.
    Ascii,
    /// Modbus RTU.
    Rtu,
    /// Modbus TCP.
    Tcp,
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ascii => "ascii",
            Self::Rtu => "rtu",
            Self::Tcp => "tcp",
        })
    }
}

/// A piece of the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Event {
    /// A whole frame or line.
    Frame(Frame),
    /// Bytes that are none. If they are a damaged one, `meaning` says so, with the CRC or checksum that is due.
    Junk {
        bytes: Vec<u8>,
        meaning: Option<String>,
    },
    /// A line of a text, counted from 1, that is neither hex nor ASCII traffic, and its first 80 characters.
    Unreadable { line: u64, text: String },
}

/// A frame or a line, explained.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// The protocol.
    pub protocol: Protocol,
    /// Which way it went.
    pub direction: Direction,
    /// The module's address or unit id. A `>` line takes that of its request.
    pub address: Option<u8>,
    /// The Modbus function, without the exception bit.
    pub function: Option<u8>,
    /// All its bytes.
    pub bytes: Vec<u8>,
    /// What it says, in printable text.
    pub meaning: String,
}

/// Prints bytes as `01 03 FF`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hex<'a>(pub &'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, byte)| {
            write!(f, "{}{byte:02X}", if index == 0 { "" } else { " " })
        })
    }
}

pub(crate) fn joined(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}
