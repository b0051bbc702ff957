//! The events that decoding produces.

use std::fmt;

use daqwire::pdu::Direction;

/// A protocol that can be decoded. It is displayed as `ascii`, `rtu`, `tcp` or `modbus-ascii`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// The traffic is in the modules' ASCII command set, such as `#01`. This is not Modbus ASCII.
    Ascii,
    /// The traffic is Modbus RTU.
    Rtu,
    /// The traffic is Modbus TCP.
    Tcp,
    /// The traffic is Modbus ASCII, whose frames run from a colon to CR LF.
    ModbusAscii,
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ascii => "ascii",
            Self::Rtu => "rtu",
            Self::Tcp => "tcp",
            Self::ModbusAscii => "modbus-ascii",
        })
    }
}

/// A piece of the input, and what the decoder has made of it.
///
/// ```
/// use daqwire_decode::{Decoder, Event, Traffic};
///
/// // The last byte of the CRC should be 0x0A.
/// let mut traffic = Traffic::new(Decoder::new());
/// let mut events = traffic.handle_bytes(None, &[0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0B]);
/// events.extend(traffic.handle_end());
///
/// let [Event::Junk { meaning: Some(meaning), .. }] = &events[..] else {
///     panic!("{events:?}");
/// };
/// assert!(meaning.ends_with("expected CRC 84 0A, found 84 0B"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A whole Modbus frame or ASCII line was found.
    Frame(Frame),
    /// Some bytes are neither a valid frame nor a valid line.
    Junk {
        /// These are the bytes. A long run of noise may be reported as several events.
        bytes: Vec<u8>,
        /// If the bytes look like a damaged frame or line, this says what is wrong, with the CRC or
        /// checksum that was expected. It is `None` for mere noise.
        meaning: Option<String>,
    },
    /// No traffic was found in a line of a text input.
    Unreadable {
        /// This is the number of the line, counted from 1.
        line: u64,
        /// This is the text that could not be read, cut to 80 characters.
        text: String,
    },
}

impl Event {
    /// Creates the event for junk that cannot be explained.
    pub(crate) fn noise(bytes: Vec<u8>) -> Self {
        Self::Junk {
            bytes,
            meaning: None,
        }
    }

    /// Creates the event for a damaged frame or line.
    pub(crate) fn damaged(bytes: Vec<u8>, meaning: String) -> Self {
        Self::Junk {
            bytes,
            meaning: Some(meaning),
        }
    }
}

/// A Modbus frame or an ASCII line, with its explanation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// The frame belongs to this protocol.
    pub protocol: Protocol,
    /// This says whether the frame is a request or a response.
    pub direction: Direction,
    /// This is the module's address or unit id. An ASCII reply that starts with `>` carries none
    /// and takes that of its request. It is `None` if that request was not seen, and for the ASCII
    /// broadcasts `#**` and `~**`.
    pub address: Option<u8>,
    /// This is the Modbus function code without the exception bit (0x80), or `None` for ASCII.
    pub function: Option<u8>,
    /// These are all the bytes of the frame, with its header, CRC, checksum or CR.
    pub bytes: Vec<u8>,
    /// This says in printable text what the frame means. The wording may change between releases.
    pub meaning: String,
}
