use daqwire_format::Format;

use crate::Checksum;

/// The `TTCCFF` of `%AANNTTCCFF` and of the reply to `$AA2`. What the codes mean depends on the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Configuration {
    /// `TT`, the range on models that select it here.
    pub type_code: u8,
    /// `CC`.
    pub baud_code: u8,
    /// `FF`: bit 6 is the checksum, bits 1 and 0 the format.
    pub flags: u8,
}

const CHECKSUM: u8 = 0x40;
const FORMAT: u8 = 0x03;

impl Configuration {
    /// The data format. Two's complement is [`Format::Hex`] whatever the model's width.
    pub const fn format(self) -> Format {
        match self.flags & FORMAT {
            0 => Format::Engineering,
            1 => Format::Percent,
            2 => Format::Hex,
            _ => Format::Ohms,
        }
    }

    /// With another format and every other bit as it was.
    #[must_use]
    pub const fn with_format(self, format: Format) -> Self {
        let bits = match format {
            Format::Percent => 1,
            Format::Hex | Format::Hex16 => 2,
            Format::Ohms => 3,
            _ => 0,
        };
        Self {
            flags: self.flags & !FORMAT | bits,
            ..self
        }
    }

    /// The checksum setting.
    pub const fn checksum(self) -> Checksum {
        if self.flags & CHECKSUM == 0 {
            Checksum::Off
        } else {
            Checksum::On
        }
    }

    /// With another checksum setting and every other bit as it was.
    #[must_use]
    pub const fn with_checksum(self, checksum: Checksum) -> Self {
        Self {
            flags: if checksum.is_on() {
                self.flags | CHECKSUM
            } else {
                self.flags & !CHECKSUM
            },
            ..self
        }
    }

    /// The flags that are neither format nor checksum.
    pub const fn other_flags(self) -> u8 {
        self.flags & !(CHECKSUM | FORMAT)
    }
}
