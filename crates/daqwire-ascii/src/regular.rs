//! The portable fast path for a *regular* `>` line, whose fields are all seven-character decimals
//! with the point in the same place. The grammar is the definition, and takes every other line.
//!
//! Each field is checked and converted as one little-endian `u64` (SWAR, "SIMD within a register").
//! A field has seven bytes, so its word starts one byte early, and that byte is ignored. No load
//! then reaches past the end of the line. The examples here follow the word of `>-12.345`:
//!
//! ```text
//! byte     0    1    2    3    4    5    6    7
//! word    '>'  '-'  '1'  '2'  '.'  '3'  '4'  '5'
//! ```
//!
//! Bytes 2 to 7, the five digits and the point, are called the *places*.

use daqwire_format::{Decimal, Field, Format};

use crate::line::DECIMAL_WIDTH;

/// The lowest bit of each place. Multiplying by a byte repeats that byte in every place.
const EACH_PLACE: u64 = 0x0101_0101_0101_0000;
/// The highest bit of each place.
const TOP_BIT_OF_EACH_PLACE: u64 = EACH_PLACE << 7;
/// The lowest bit of the last place.
const LAST_PLACE: u64 = 1 << 56;

/// A `+` in the byte of the sign.
const PLUS: u64 = (b'+' as u64) << 8;
/// After [`PLUS`] is subtracted, `+` is 0 and `-` is 2. These are the bits that neither has.
const NEITHER_SIGN: u64 = 0xFD00;
/// The bit that `-` (0x2D) has and `+` (0x2B) lacks.
const MINUS_BIT: u64 = 0x0400;

/// Multiplying by this adds ten times each byte to the byte above it.
const JOIN_DIGITS: u64 = (10 << 8) | 1;
/// Selects the low byte of three 16-bit lanes.
const THREE_PAIRS: u64 = 0x00FF_00FF_00FF;
/// Multiplying by this sums three 16-bit lanes at bit 32, with the weights 10,000, 100 and 1.
const JOIN_PAIRS: u64 = (10_000 << 32) | (100 << 16) | 1;
/// Selects the 17 bits that five decimal digits need.
const NUMBER_MASK: u32 = 0x1_FFFF;

/// The fields of a line that has been checked to be regular.
#[derive(Clone, Copy)]
pub(crate) struct RegularFields<'a> {
    /// The remaining fields, from the byte before the first of them on.
    text: &'a [u8],
    /// The number of digits after the point, in every field.
    decimals: u8,
    format: Format,
}

impl<'a> RegularFields<'a> {
    /// Returns the fields of `line` if it is regular. `line` has its lead, but no checksum or CR.
    ///
    /// ```text
    /// place                     2     3     4     5     6     7
    /// word                     '1'   '2'   '.'   '3'   '4'   '5'
    /// template                 '0'   '0'   '.'   '0'   '0'   '0'
    /// places = word ^ template  1     2     0     3     4     5
    /// headroom                 0x76  0x76  0x7F  0x76  0x76  0x76
    /// places + headroom        0x77  0x78  0x7F  0x79  0x7A  0x7B
    /// ```
    ///
    /// A wrong character gives more than 9 for a digit, or more than 0 for the point, so its sum
    /// reaches 0x80.
    #[inline(always)]
    pub(crate) fn check(line: &'a [u8], format: Format) -> Option<Self> {
        // On a small processor the grammar alone is smaller, and no slower.
        if cfg!(not(target_pointer_width = "64")) {
            return None;
        }
        if !matches!(format, Format::Engineering | Format::Percent) {
            return None;
        }

        // The first field sets the layout.
        let [b'>', _sign, first_places @ ..] = line.first_chunk::<8>()? else {
            return None;
        };
        let decimals = first_places.iter().rev().position(|&byte| byte == b'.')?;
        let fields = Self {
            text: line,
            decimals: decimals as u8,
            format,
        };

        let point_bit = fields.point_bit();
        let zero_to_point = point_bit.wrapping_mul((b'0' ^ b'.').into());
        let template = EACH_PLACE.wrapping_mul(b'0'.into()) ^ zero_to_point;
        let digit_headroom = EACH_PLACE.wrapping_mul(0x7F - 9);
        let headroom = digit_headroom.wrapping_add(point_bit.wrapping_mul(9));

        // The faults of all fields are gathered and tested once, after the loop.
        let mut rest = fields;
        let mut place_faults = 0;
        let mut sign_faults = 0;
        while let Some(word) = rest.next_word() {
            let places = word ^ template;
            // A place from 0x80 up could wrap in the sum, so it also counts as it is.
            place_faults |= places.wrapping_add(headroom) | places;
            sign_faults |= word.wrapping_sub(PLUS);
        }

        let is_well_formed =
            place_faults & TOP_BIT_OF_EACH_PLACE == 0 && sign_faults & NEITHER_SIGN == 0;
        // After whole fields, only the last field's last byte is left.
        if is_well_formed && rest.text.len() == 1 {
            Some(fields)
        } else {
            None
        }
    }

    /// Returns the characters of the remaining fields.
    pub(crate) fn text(self) -> &'a [u8] {
        self.text.get(1..).unwrap_or_default()
    }

    /// Returns the lowest bit of the point's byte.
    #[inline(always)]
    fn point_bit(self) -> u64 {
        LAST_PLACE.wrapping_shr(u32::from(self.decimals) << 3)
    }

    /// Loads the next field with the byte before it, and moves on by one field.
    #[inline(always)]
    fn next_word(&mut self) -> Option<u64> {
        let word = u64::from_le_bytes(*self.text.first_chunk()?);
        self.text = self.text.get(DECIMAL_WIDTH..)?;
        Some(word)
    }

    /// Returns the five digits of a checked word as one number.
    ///
    /// ```text
    /// byte       0    1    2    3    4    5    6    7
    /// word      '>'  '-'  '1'  '2'  '.'  '3'  '4'  '5'
    /// digits     0    0    0    1    2    3    4    5     the point's gap is closed
    /// joined     0    0    0    1   12   23   34   45     each with ten times the one before
    /// pairs      1    0   23    0   45    0    0    0     every other one, in 16-bit lanes
    /// result     1 × 10,000 + 23 × 100 + 45 = 12,345
    /// ```
    #[inline(always)]
    fn number(self, word: u64) -> u32 {
        // The low four bits of an ASCII digit are its value. A single bit minus one masks all that
        // is below it, and its negative masks all the rest.
        let digit_bits = EACH_PLACE.wrapping_mul(0x0F);
        let before_point = digit_bits & self.point_bit().wrapping_sub(1);
        let after_point = digit_bits & (self.point_bit().wrapping_neg() << 8);
        let digits = ((word & before_point) << 8) | (word & after_point);

        let joined = digits.wrapping_mul(JOIN_DIGITS);
        let pairs = (joined >> 24) & THREE_PAIRS;

        // The sum takes bits 32 to 48. The unwanted products start at bit 48 too, but they are
        // multiples of 100, so their two lowest bits are clear.
        (pairs.wrapping_mul(JOIN_PAIRS) >> 32) as u32 & NUMBER_MASK
    }
}

impl Iterator for RegularFields<'_> {
    type Item = Field;

    #[inline(always)]
    fn next(&mut self) -> Option<Field> {
        let word = self.next_word()?;
        let digits = self.number(word);
        let negative = word & MINUS_BIT != 0;
        let decimal = Decimal::new(negative, digits, self.decimals)?;

        Some(if self.format == Format::Percent {
            Field::Percent(decimal)
        } else {
            Field::Engineering(decimal)
        })
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::*;

    /// The grammar would give the same fields, so only this test shows that the path is taken.
    #[test]
    fn regular_lines_take_the_fast_path() {
        for line in [
            &b">+.12345-.99999"[..],
            b">-1.2345",
            b">+19.999-00.000+08.765",
            b">+99999.-00001.",
        ] {
            let fields = RegularFields::check(line, Format::Percent).unwrap();

            let texts = line[1..].chunks(DECIMAL_WIDTH);
            let expected = texts.map(|text| Field::parse(text, Format::Percent).unwrap());
            assert!(fields.eq(expected));
        }
    }
}
