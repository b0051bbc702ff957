//! The fast path of the field encoder, which builds the usual seven characters in one `u64`.
//!
//! It finds the digits side by side in the lanes of one integer (SWAR, "SIMD within a register"),
//! where the general encoder finds them one after the other. The benchmark `ascii-format-8` times
//! this code and is close to its target, so measure any change.

/// A `0` character in each of the low five bytes.
const ASCII_ZEROS: u64 = 0x30_3030_3030;

/// `n * 103 >> 10` equals `n / 10` for every `n` below 100.
const TENTH_FACTOR: u32 = 103;
const TENTH_SHIFT: u32 = 10;

/// Selects one digit at the bottom of each 16-bit lane.
const DIGIT_OF_EACH_LANE: u32 = 0x000F_000F;

/// Returns the five characters of `digits`, with the first in the lowest byte.
///
/// `digits` must be below 100,000. For 12345 the steps give these bytes, lowest first:
///
/// ```text
/// pairs       23  0 45  0       two 16-bit lanes
/// tens         2  0  4  0
/// ones         3  0  5  0
/// last_four    2  3  4  5
/// result      '1' '2' '3' '4' '5'
/// ```
#[inline(always)]
pub(super) fn five_digits(digits: u32) -> u64 {
    let first = digits / 10_000;
    let rest = digits % 10_000;
    let pairs = (rest / 100) | ((rest % 100) << 16);

    // One multiplication divides both lanes by ten. 99 × 103 fits 16 bits, so no lane carries.
    let tens = (pairs.wrapping_mul(TENTH_FACTOR) >> TENTH_SHIFT) & DIGIT_OF_EACH_LANE;
    let ones = pairs.wrapping_sub(tens.wrapping_mul(10));
    let last_four = tens | (ones << 8);

    u64::from(first) | (u64::from(last_four) << 8) | ASCII_ZEROS
}

/// Inserts a point after the first `whole_digits` (0 to 5) of five characters.
///
/// With two whole digits the steps give these bytes, lowest first:
///
/// ```text
/// characters  '1' '2' '3' '4' '5'
/// point_bit    0   0   1   0   0
/// before      '1' '2'
/// point               '.'
/// after                   '3' '4' '5'
/// ```
#[inline(always)]
pub(super) fn insert_point(characters: u64, whole_digits: u8) -> u64 {
    let point_bit = 1u64.wrapping_shl(u32::from(whole_digits) << 3);

    // A single bit minus one masks all that is below it, and its negative masks all the rest.
    let before = characters & point_bit.wrapping_sub(1);
    let point = point_bit.wrapping_mul(b'.'.into());
    let after = (characters & point_bit.wrapping_neg()) << 8;
    before | point | after
}
