//! The SSE2 kernel of [`parse_values`](crate::parse_values), which checks, sums and converts two
//! fields at a time.
//!
//! It takes lines with an even number of seven-character fields that all have their point in the
//! same place. It reports no errors: any other line goes to the portable path.
//!
//! Each 64-bit half of a vector holds one field and the byte before it, as a word does in
//! `regular.rs`. The examples follow one half through the steps:
//!
//! ```text
//! byte       0     1     2     3     4     5     6     7
//! words     '>'   '-'   '1'   '2'   '.'   '3'   '4'   '5'
//! lowest     0    '+'   '0'   '0'   '.'   '0'   '0'   '0'
//! offsets   '>'    2     1     2     0     3     4     5     words - lowest
//! allowed   255    2     9     9     0     9     9     9     the highest valid offsets
//! ```
//!
//! The benchmark `ascii-parse-8` times this code, so measure any change.

use core::arch::x86_64::*;

use daqwire_format::Value;

use crate::Checksum;
use crate::line::DECIMAL_WIDTH;

const HEX_DIGITS: &[u8; 16] = b"0123456789ABCDEF";

/// The characters of two fields.
const PAIR_WIDTH: usize = 2 * DECIMAL_WIDTH;

/// The bytes of a half that hold neither a digit nor the point: the ignored one and the sign.
const FIRST_TWO_BYTES: u64 = 0xFFFF;

/// The bit that is set if the sign's offset is 1. That is a comma, which lies between `+` and `-`.
const COMMA_BIT: u64 = 0x0100;
/// The position of the bit that is set if the sign's offset is 2, which is a `-`.
const MINUS_BIT_INDEX: i32 = 9;

/// Multiplying a 16-bit lane by this adds ten times its low byte to its high byte.
const JOIN_DIGITS: i16 = (10 << 8) | 1;
/// The weights of the four 16-bit lanes of a half, lowest first: 0, 10,000, 100 and 1.
const PAIR_WEIGHTS: u64 = (1 << 48) | (100 << 32) | (10_000 << 16);

/// The digits of the only markers that have a point, such as `+9999.9`.
const MARKER_DIGITS: i32 = 99_999;

/// What `_mm_movemask_epi8` gives when a comparison holds for all sixteen bytes.
const ALL_BYTES: i32 = 0xFFFF;

/// The constants for one position of the point. Each applies to one half of a vector.
#[derive(Clone, Copy)]
struct Layout {
    /// The lowest valid character of each byte.
    lowest: u64,
    /// How far above that each byte may be.
    allowed: u64,
    /// Selects the digits before the point.
    before_point: u64,
    /// Selects the digits after the point, and the point, whose offset is zero.
    after_point: u64,
    /// What the last digit is worth, in billionths. It is 10^9 at most, so it fits 32 bits.
    last_digit_nanos: u64,
}

impl Layout {
    /// Returns the layout with so many digits, from 0 to 5, before the point.
    #[allow(clippy::arithmetic_side_effects, reason = "runs at compile time")]
    const fn new(whole_digits: u32) -> Self {
        let point_bit = 1u64 << (8 * (2 + whole_digits));
        let decimals = 5 - whole_digits;

        // Both start out with a digit in each of the six bytes, and are then lowered for the point.
        let lowest = u64::from_le_bytes(*b"\0+000000");
        let allowed = u64::from_le_bytes([255, b'-' - b'+', 9, 9, 9, 9, 9, 9]);
        Self {
            lowest: lowest - point_bit * (b'0' - b'.') as u64,
            allowed: allowed - point_bit * 9,
            before_point: (point_bit - 1) & !FIRST_TWO_BYTES,
            after_point: point_bit.wrapping_neg(),
            last_digit_nanos: 10u64.pow(9 - decimals),
        }
    }
}

/// The layouts by their number of digits before the point.
static LAYOUTS: [Layout; 6] = [
    Layout::new(0),
    Layout::new(1),
    Layout::new(2),
    Layout::new(3),
    Layout::new(4),
    Layout::new(5),
];

/// Writes the values of `line` to the start of `values`, and returns how many.
///
/// Returns `None` unless the line has an even number of fields in one layout, with nothing wrong
/// and no marker, and `values` has room for them. `values` may then have been overwritten.
#[inline(always)]
pub(crate) fn parse_values(line: &[u8], checksum: Checksum, values: &mut [Value]) -> Option<usize> {
    let line = line.strip_suffix(b"\r").unwrap_or(line);
    let (body, stated_sum) = match (line, checksum) {
        (body, Checksum::Off) => (body, None),
        ([body @ .., high, low], Checksum::On) => (body, Some([*high, *low])),
        (_, Checksum::On) => return None,
    };

    // SAFETY: this module is compiled only where the target has SSE2.
    let (count, sum) = unsafe { convert(body, values) }?;

    // To parse the stated digits would take two branches that no processor can predict.
    let hex_digit = |nibble: u8| HEX_DIGITS.get(usize::from(nibble)).copied();
    let digits = [hex_digit(sum >> 4)?, hex_digit(sum & 0x0F)?];
    if stated_sum.is_none_or(|stated_sum| stated_sum == digits) {
        Some(count)
    } else {
        None
    }
}

/// Converts a line without checksum and CR. Returns the number of values and the line's checksum.
#[target_feature(enable = "sse2")]
#[inline]
fn convert(body: &[u8], values: &mut [Value]) -> Option<(usize, u8)> {
    // The first field sets the layout.
    let [b'>', _sign, first_unsigned @ ..] = body.first_chunk::<8>()? else {
        return None;
    };
    let whole_digits = first_unsigned.iter().position(|&byte| byte == b'.')?;
    let layout = LAYOUTS.get(whole_digits)?;

    let both_halves = |word: u64| _mm_set1_epi64x(word.cast_signed());
    let zero = _mm_setzero_si128();

    // The loop converts whatever it finds and gathers the faults, which are tested once after it.
    let mut rest = body;
    let mut count = 0usize;
    let mut byte_sums = zero;
    let mut faults = zero;
    let mut all_offsets = zero;
    let (value_pairs, _) = values.as_chunks_mut::<2>();
    for value_pair in value_pairs {
        // Step 1: load two fields. The halves overlap in the last byte of the first field.
        let Some(text) = rest.first_chunk::<{ 1 + PAIR_WIDTH }>() else {
            break;
        };
        let second_word = i64::from_le_bytes(*text.last_chunk()?);
        let first_word = i64::from_le_bytes(*text.first_chunk()?);
        let words = _mm_set_epi64x(second_word, first_word);
        let offsets = _mm_sub_epi8(words, both_halves(layout.lowest));

        // Step 2: close the point's gap. The bytes are then 0 0 0 1 2 3 4 5.
        let before_point = _mm_and_si128(offsets, both_halves(layout.before_point));
        let moved_up = _mm_slli_epi64::<8>(before_point);
        let after_point = _mm_and_si128(offsets, both_halves(layout.after_point));
        let digits = _mm_or_si128(moved_up, after_point);

        // Step 3: join the digits. The 16-bit lanes become 0, 1, 23 and 45. Weighted and added in
        // twos, they give the 32-bit lanes 10,000 and 2345. The low lane of `numbers` is 12,345.
        let joined = _mm_mullo_epi16(digits, _mm_set1_epi16(JOIN_DIGITS));
        let pairs = _mm_srli_epi16::<8>(joined);
        let parts = _mm_madd_epi16(pairs, both_halves(PAIR_WEIGHTS));
        let numbers = _mm_add_epi32(parts, _mm_srli_epi64::<32>(parts));

        // Step 4: make a half all ones for `-`, and all zeros for `+`. SSE2 has no signed shift of
        // 64 bits, so the bit is spread over the low 32, and the shuffle copies those upward.
        let minus_on_top = _mm_slli_epi32::<{ 31 - MINUS_BIT_INDEX }>(offsets);
        let minus_spread = _mm_srai_epi32::<31>(minus_on_top);
        let minus_mask = _mm_shuffle_epi32::<0b10_10_00_00>(minus_spread);

        // Step 5: scale to billionths, and negate where the mask is all ones, as (x ^ -1) - -1 is
        // -x. That gives -12,345,000,000.
        let magnitudes = _mm_mul_epu32(numbers, both_halves(layout.last_digit_nanos));
        let nanos = _mm_sub_epi64(_mm_xor_si128(magnitudes, minus_mask), minus_mask);
        let second_nanos = _mm_unpackhi_epi64(nanos, nanos);
        *value_pair = [nanos, second_nanos].map(|low| Value::from_nanos(_mm_cvtsi128_si64(low)));

        // Step 6: note the faults. The saturating subtraction leaves zero for every valid offset. A
        // character below the lowest has wrapped to a large offset, so it is caught as well.
        let may_be_marker = _mm_cmpeq_epi32(numbers, _mm_set1_epi32(MARKER_DIGITS));
        let excess = _mm_subs_epu8(offsets, both_halves(layout.allowed));
        faults = _mm_or_si128(faults, _mm_or_si128(excess, may_be_marker));
        byte_sums = _mm_add_epi8(byte_sums, words);
        all_offsets = _mm_or_si128(all_offsets, offsets);

        rest = rest.get(PAIR_WIDTH..)?;
        count = count.wrapping_add(2);
    }

    let commas = _mm_and_si128(all_offsets, both_halves(COMMA_BIT));
    let faults = _mm_or_si128(faults, commas);

    // The checksum. The shift drops byte 0 of each half, which is the lead or has been counted with
    // the field before. Summing the distances from zero then adds up the other seven.
    let half_sums = _mm_sad_epu8(_mm_srli_epi64::<8>(byte_sums), zero);
    let field_sum = _mm_add_epi32(half_sums, _mm_unpackhi_epi64(half_sums, half_sums));
    let sum = (_mm_cvtsi128_si32(field_sum) as u8).wrapping_add(b'>');

    // After whole pairs, only the last field's last byte is left.
    let is_all_converted = rest.len() == 1;
    if is_all_converted && _mm_movemask_epi8(_mm_cmpeq_epi8(faults, zero)) == ALL_BYTES {
        Some((count, sum))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The portable path would give the same values, so only this test shows that the kernel is
    /// taken.
    #[test]
    fn every_layout_takes_the_kernel() {
        for (body, decimals) in [
            (b">+.98765-.00009", 5),
            (b">+9.8765-0.0009", 4),
            (b">+98.765-00.009", 3),
            (b">+987.65-000.09", 2),
            (b">+9876.5-0000.9", 1),
            (b">+98765.-00009.", 0),
        ] {
            let expected = [Value::new(98_765, decimals), Value::new(-9, decimals)];

            for checksum in [Checksum::Off, Checksum::On] {
                let mut line = [0; 18];
                let len = checksum.seal(body, &mut line).unwrap();

                let mut values = [Value::ZERO; 2];
                assert_eq!(parse_values(&line[..len], checksum, &mut values), Some(2));
                assert_eq!(values, expected);
            }
        }
    }
}
