//! The kinds of line that a host can use.

/// The kind of line that carries a host's bytes. It decides the framing and the timing.
///
/// ```
/// use daqwire_host::Link;
///
/// // 8N1 has a start bit, eight data bits and a stop bit. A parity bit makes that 11.
/// assert_eq!(Link::serial(9600), Link::Serial { baud: 9600, bits: 10 });
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Link {
    /// A serial line such as RS-485, reached directly or through a device server. It carries the
    /// modules' ASCII protocol and Modbus RTU.
    Serial {
        /// The baud rate in bits per second. A module or a node may name another one for itself.
        baud: u32,
        /// The number of bits in a character, with its start, parity and stop bits.
        bits: u8,
    },
    /// A Modbus TCP connection.
    ModbusTcp,
}

impl Link {
    /// Returns a serial line at `baud` bits per second, with 8 data bits, no parity and 1 stop bit.
    pub const fn serial(baud: u32) -> Self {
        Self::Serial { baud, bits: 10 }
    }
}
