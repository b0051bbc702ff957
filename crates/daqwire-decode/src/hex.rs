//! Writes and reads bytes in hex.

use std::fmt;

/// Displays bytes as upper-case hex, with a space between them.
///
/// ```
/// assert_eq!(daqwire_decode::Hex(&[1, 3, 255]).to_string(), "01 03 FF");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hex<'a>(
    /// These are the bytes to display.
    pub &'a [u8],
);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
        const BYTES_AT_ONCE: usize = 32;

        // This runs for every frame that is printed, so it calls the formatter once for many bytes.
        let mut skipped_spaces = 1;
        for bytes in self.0.chunks(BYTES_AT_ONCE) {
            let mut cells = [[b' '; 3]; BYTES_AT_ONCE];
            for (cell, &byte) in cells.iter_mut().zip(bytes) {
                cell[1] = DIGITS[usize::from(byte >> 4)];
                cell[2] = DIGITS[usize::from(byte & 0x0F)];
            }

            let text = &cells[..bytes.len()].as_flattened()[skipped_spaces..];
            f.write_str(str::from_utf8(text).map_err(|_| fmt::Error)?)?;
            skipped_spaces = 0;
        }
        Ok(())
    }
}

/// Parses pairs of hex digits that have nothing between them.
pub(crate) fn parse(digits: &[u8]) -> Option<Vec<u8>> {
    if !digits.len().is_multiple_of(2) {
        return None;
    }
    digits.chunks(2).map(parse_byte).collect()
}

/// Parses one or two hex digits.
pub(crate) fn parse_byte(digits: &[u8]) -> Option<u8> {
    let value = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    match *digits {
        [digit] => value(digit),
        [high, low] => Some(value(high)? << 4 | value(low)?),
        _ => None,
    }
}

/// Parses `digits` in any `radix`. Returns `None` if there are none, or the number is too large.
pub(crate) fn parse_number(digits: &[u8], radix: u32) -> Option<u64> {
    if digits.is_empty() {
        return None;
    }

    let mut number = 0_u64;
    for &digit in digits {
        let value = char::from(digit).to_digit(radix)?;
        number = number
            .checked_mul(radix.into())?
            .checked_add(value.into())?;
    }
    Some(number)
}
