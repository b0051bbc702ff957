//! The three bytes of a module's configuration, and the settings among its flags.

use daqwire_format::Format;

use crate::Checksum;

/// The `TTCCFF` of the command `%AANNTTCCFF` and of the reply to `$AA2`.
///
/// What the codes mean depends on the model. To change one setting, read the configuration and
/// write it back through a `with_` method, so that the model's other flags stay as they are.
///
/// ```
/// use daqwire_ascii::{Checksum, Configuration};
/// use daqwire_format::Format;
///
/// let read = Configuration { type_code: 0x08, baud_code: 0x06, flags: 0x80 };
/// let changed = read.with_format(Format::Hex).with_checksum(Checksum::On);
/// assert_eq!(changed.flags, 0xC2);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Configuration {
    /// `TT` selects the input range, on models that select it here.
    pub type_code: u8,
    /// `CC` selects the baud rate. For example, 0x06 is 9600 baud.
    pub baud_code: u8,
    /// `FF` has the checksum setting in bit 6, and the data format in bits 1 and 0.
    pub flags: u8,
}

const CHECKSUM_FLAG: u8 = 0x40;

const FORMAT_MASK: u8 = 0b11;
const FORMAT_ENGINEERING: u8 = 0b00;
const FORMAT_PERCENT: u8 = 0b01;
const FORMAT_HEX: u8 = 0b10;
const FORMAT_OHMS: u8 = 0b11;

impl Configuration {
    /// Returns the data format.
    ///
    /// The flags do not tell the width of two's complement, so that is [`Format::Hex`] even for a
    /// model that sends [`Format::Hex16`].
    pub const fn format(self) -> Format {
        match self.flags & FORMAT_MASK {
            FORMAT_ENGINEERING => Format::Engineering,
            FORMAT_PERCENT => Format::Percent,
            FORMAT_HEX => Format::Hex,
            _ => Format::Ohms,
        }
    }

    /// Returns this configuration with another data format, and every other bit unchanged.
    #[must_use]
    pub const fn with_format(self, format: Format) -> Self {
        let format_bits = match format {
            Format::Percent => FORMAT_PERCENT,
            Format::Hex | Format::Hex16 => FORMAT_HEX,
            Format::Ohms => FORMAT_OHMS,
            _ => FORMAT_ENGINEERING,
        };
        let flags = (self.flags & !FORMAT_MASK) | format_bits;
        Self { flags, ..self }
    }

    /// Returns whether the module uses checksums.
    pub const fn checksum(self) -> Checksum {
        if self.flags & CHECKSUM_FLAG == 0 {
            Checksum::Off
        } else {
            Checksum::On
        }
    }

    /// Returns this configuration with another checksum setting, and every other bit unchanged.
    #[must_use]
    pub const fn with_checksum(self, checksum: Checksum) -> Self {
        let flags = match checksum {
            Checksum::On => self.flags | CHECKSUM_FLAG,
            Checksum::Off => self.flags & !CHECKSUM_FLAG,
        };
        Self { flags, ..self }
    }

    /// Returns the flags with the bits of the format and the checksum cleared.
    pub const fn other_flags(self) -> u8 {
        self.flags & !(CHECKSUM_FLAG | FORMAT_MASK)
    }
}
