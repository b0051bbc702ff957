use crate::grammar::hex_digit_value;
use crate::{Error, MAX_LINE};

/// Whether lines end in a checksum: the sum of the bytes before it, modulo 256, as two hex digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Checksum {
    /// No checksum. Damage that leaves a line well formed cannot be seen.
    #[default]
    Off,
    /// Commands and replies carry one.
    On,
}

const LANES: u64 = 0x00FF_00FF_00FF_00FF;

impl Checksum {
    /// The checksum of `bytes`.
    #[inline]
    pub fn of(bytes: &[u8]) -> u8 {
        let sum = |bytes: &[u8]| bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
        if cfg!(not(target_pointer_width = "64")) || bytes.len() > MAX_LINE {
            return sum(bytes);
        }
        let Some(last) = bytes.last_chunk() else {
            return sum(bytes);
        };
        // Lines are too short for the compiler's own vector loop. Each word adds its bytes to four 16-bit lanes.
        let lanes = |word: u64| (word & LANES).wrapping_add(word >> 8 & LANES);
        let (words, tail) = bytes.as_chunks::<8>();
        let tail = u64::from_le_bytes(*last) & !u64::MAX.wrapping_shr((tail.len() as u32) << 3);
        let total = words.iter().fold(lanes(tail), |total, &word| {
            total.wrapping_add(lanes(u64::from_le_bytes(word)))
        });
        (total.wrapping_mul(0x0001_0001_0001_0001) >> 48) as u8
    }

    /// Whether this is [`On`](Self::On).
    pub const fn is_on(self) -> bool {
        matches!(self, Self::On)
    }

    /// `line` without its CR, if it has one, and without its checksum, if that is on. Spaces between the two
    /// are dropped.
    ///
    /// # Errors
    /// [`Error::NoChecksum`] or [`Error::Checksum`].
    #[inline]
    pub fn verify(self, line: &[u8]) -> Result<&[u8], Error> {
        let mut line = line.strip_suffix(b"\r").unwrap_or(line);
        if self == Self::Off {
            return Ok(line);
        }
        while let [rest @ .., b' '] = line {
            line = rest;
        }
        let [body @ .., high, low] = line else {
            return Err(Error::NoChecksum);
        };
        let (Some(high), Some(low)) = (hex_digit_value(*high), hex_digit_value(*low)) else {
            return Err(Error::NoChecksum);
        };
        let (expected, found) = (Self::of(body), high << 4 | low);
        if expected == found {
            Ok(body)
        } else {
            Err(Error::Checksum { expected, found })
        }
    }

    /// Writes `body`, the checksum if it is on, and CR to the start of `out`, and returns their length.
    ///
    /// # Errors
    /// [`Error::TooLong`] if `out` is too short.
    pub fn seal(self, body: &[u8], out: &mut [u8]) -> Result<usize, Error> {
        let mut writer = crate::writer::Writer::new(out);
        writer.bytes(body);
        writer.finish(self)
    }
}

impl From<bool> for Checksum {
    fn from(on: bool) -> Self {
        if on { Self::On } else { Self::Off }
    }
}
