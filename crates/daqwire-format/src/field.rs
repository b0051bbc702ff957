use core::{fmt, str::FromStr};

use crate::{Code, Decimal, Error};

/// How a module writes a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Format {
    /// The range's unit: `+04.000`.
    #[default]
    Engineering,
    /// Percent of full scale, counted from zero: `+020.00`.
    Percent,
    /// Two's complement in six hex digits: `199999`.
    Hex,
    /// The top 16 bits of [`Hex`](Self::Hex): four hex digits, or a Modbus register.
    Hex16,
    /// Resistance: `+138.50`.
    Ohms,
}

impl Format {
    /// The number of characters in a field as the manuals lay it out.
    pub const fn width(self) -> usize {
        match self {
            Self::Hex => 6,
            Self::Hex16 => 4,
            Self::Engineering | Self::Percent | Self::Ohms => 7,
        }
    }

    const fn name(self) -> &'static str {
        match self {
            Self::Engineering => "engineering",
            Self::Percent => "percent",
            Self::Hex => "hex",
            Self::Hex16 => "hex16",
            Self::Ohms => "ohms",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Takes the names that `Display` prints, in any letter case.
impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let all = [
            Self::Engineering,
            Self::Percent,
            Self::Hex,
            Self::Hex16,
            Self::Ohms,
        ];
        all.into_iter()
            .find(|format| format.name().eq_ignore_ascii_case(text))
            .ok_or(Error::Format)
    }
}

/// One channel's part of a reply, as it was written. A parsed field prints back unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Field {
    /// A number in the range's unit, or a marker.
    Engineering(Decimal),
    /// A percentage of full scale, or a marker.
    Percent(Decimal),
    /// A 24-bit code.
    Hex(Code),
    /// A code's top 16 bits, from four hex digits or a Modbus register.
    Hex16(i16),
    /// A resistance, or a marker.
    Ohms(Decimal),
    /// So many spaces, which stand for channels that are switched off.
    Blank(u8),
}

impl Field {
    /// Parses exactly one field. A decimal one may have any width, but needs a point unless it is a marker.
    ///
    /// # Errors
    /// [`Error::Field`] if `text` is anything else.
    pub fn parse(text: &[u8], format: Format) -> Result<Self, Error> {
        if !text.is_empty() && text.iter().all(|&byte| byte == b' ') {
            return u8::try_from(text.len())
                .map(Self::Blank)
                .map_err(|_| Error::Field);
        }
        let decimal = || {
            let number = Decimal::parse(text)?;
            if number.has_point() || number.marker(false).is_some() {
                Ok(number)
            } else {
                Err(Error::Field)
            }
        };
        let hex = || {
            let bits = text.iter().try_fold(0, |bits: u32, &digit| match digit {
                b'0'..=b'9' | b'A'..=b'F' => Some(bits << 4 | char::from(digit).to_digit(16)?),
                _ => None,
            });
            bits.filter(|_| text.len() == format.width())
                .ok_or(Error::Field)
        };
        Ok(match format {
            Format::Engineering => Self::Engineering(decimal()?),
            Format::Percent => Self::Percent(decimal()?),
            Format::Ohms => Self::Ohms(decimal()?),
            Format::Hex => Self::Hex(Code::from_bits(hex()?)),
            Format::Hex16 => Self::Hex16(hex()? as i16),
        })
    }

    /// The number of characters.
    #[inline]
    pub const fn width(self) -> usize {
        match self {
            Self::Engineering(number) | Self::Percent(number) | Self::Ohms(number) => {
                number.width()
            }
            Self::Hex(_) => Format::Hex.width(),
            Self::Hex16(_) => Format::Hex16.width(),
            Self::Blank(width) => width as usize,
        }
    }

    /// Writes the characters to the start of `out` and returns their number, or `None` if `out` is too short.
    #[inline(always)]
    pub fn encode(self, out: &mut [u8]) -> Option<usize> {
        let (bits, symbols) = match self {
            Self::Engineering(number) | Self::Percent(number) | Self::Ohms(number) => {
                return number.encode(out);
            }
            Self::Blank(_) => (0, &[b' '; 16]),
            Self::Hex(code) => (code.bits(), HEX_DIGITS),
            Self::Hex16(register) => (register.cast_unsigned().into(), HEX_DIGITS),
        };
        write_nibbles(bits, symbols, out.get_mut(..self.width())?)
    }
}

const HEX_DIGITS: &[u8; 16] = b"0123456789ABCDEF";

#[inline(never)]
fn write_nibbles(mut bits: u32, symbols: &[u8; 16], out: &mut [u8]) -> Option<usize> {
    for byte in out.iter_mut().rev() {
        *byte = *symbols.get(bits as usize & 0xF)?;
        bits >>= 4;
    }
    Some(out.len())
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = [0; u8::MAX as usize];
        let written = self.encode(&mut text).and_then(|len| text.get(..len));
        f.pad(
            written
                .and_then(|text| str::from_utf8(text).ok())
                .ok_or(fmt::Error)?,
        )
    }
}
