//! Computes and verifies the checksum of a line. [`Checksum::seal`] is in `writer.rs`.

use crate::Error;
use crate::line::{MAX_LINE, hex_digit_value};

/// Says whether lines end in a checksum.
///
/// The checksum is the sum of all bytes before it, modulo 256, written as two hex digits.
///
/// ```
/// use daqwire_ascii::Checksum;
///
/// // 0x24 + 0x30 + 0x32 + 0x32 = 0xB8
/// assert_eq!(Checksum::of(b"$022"), 0xB8);
/// assert_eq!(Checksum::On.verify(b"$022B8\r"), Ok(&b"$022"[..]));
/// assert!(Checksum::On.verify(b"$032B8\r").is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Checksum {
    /// Lines have no checksum, so damage that leaves a line well formed goes unnoticed.
    #[default]
    Off,
    /// Requests and replies both carry a checksum.
    On,
}

/// Selects the low byte of each of the four 16-bit lanes of a word.
pub(crate) const LOW_BYTE_OF_EACH_LANE: u64 = 0x00FF_00FF_00FF_00FF;
/// Multiplying by this adds all four lanes up in the top one.
const ONE_IN_EACH_LANE: u64 = 0x0001_0001_0001_0001;
const TOP_LANE_SHIFT: u32 = 48;

impl Checksum {
    /// Returns the sum of `bytes`, modulo 256.
    #[inline]
    pub fn of(bytes: &[u8]) -> u8 {
        let sum_bytewise =
            |bytes: &[u8]| bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
        if cfg!(not(target_pointer_width = "64")) || bytes.len() > MAX_LINE {
            return sum_bytewise(bytes);
        }
        let Some(last_word) = bytes.last_chunk() else {
            return sum_bytewise(bytes);
        };

        // Lines are too short for the compiler's own vector loop, so each word of eight bytes is
        // added to four 16-bit lanes. `MAX_LINE` bytes sum to 40,800 at most, so no lane carries.
        let (words, tail) = bytes.as_chunks::<8>();

        // The tail is loaded as the line's last eight bytes, without those that a whole word has.
        // Of 11 bytes, the one word has bytes 0 to 7, and the mask keeps 8 to 10 out of 3 to 10.
        let tail_mask = !u64::MAX.wrapping_shr((tail.len() as u32) << 3);
        let tail_word = u64::from_le_bytes(*last_word) & tail_mask;

        let lanes = words.iter().fold(pair_sums(tail_word), |lanes, &word| {
            lanes.wrapping_add(pair_sums(u64::from_le_bytes(word)))
        });
        lane_total(lanes)
    }

    /// Returns whether this is [`On`](Self::On).
    pub const fn is_on(self) -> bool {
        matches!(self, Self::On)
    }

    /// Checks the checksum, if it is on, and returns `line` without the checksum and the CR.
    ///
    /// The CR may be absent. Spaces between the checksum and the CR are dropped.
    ///
    /// # Errors
    ///
    /// Returns [`Error::NoChecksum`] if the line does not end in two upper-case hex digits, and
    /// [`Error::Checksum`] if they are not its sum. With the checksum off it cannot fail.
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

        let expected = Self::of(body);
        let found = (high << 4) | low;
        if expected == found {
            Ok(body)
        } else {
            Err(Error::Checksum { expected, found })
        }
    }
}

/// Converts `true` to [`Checksum::On`] and `false` to [`Checksum::Off`].
impl From<bool> for Checksum {
    fn from(on: bool) -> Self {
        if on { Self::On } else { Self::Off }
    }
}

/// Adds the two bytes of each 16-bit lane: the bytes 1 to 8 give the lanes 3, 7, 11 and 15.
#[inline(always)]
fn pair_sums(word: u64) -> u64 {
    let low_bytes = word & LOW_BYTE_OF_EACH_LANE;
    let high_bytes = (word >> 8) & LOW_BYTE_OF_EACH_LANE;
    low_bytes.wrapping_add(high_bytes)
}

/// Returns the sum of the four 16-bit lanes, modulo 256. The whole sum must fit 16 bits.
#[inline(always)]
pub(crate) fn lane_total(lanes: u64) -> u8 {
    (lanes.wrapping_mul(ONE_IN_EACH_LANE) >> TOP_LANE_SHIFT) as u8
}
