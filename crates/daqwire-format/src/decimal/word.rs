//! The fast path of the field encoder, which builds the usual seven characters in one `u64`.
//!
//! It puts the word together from three tables, where the general encoder divides by ten for each
//! digit. Only 64-bit processors take this path, so the 9 KiB of tables cost a small one no flash.
//! The benchmark `ascii-format-8` times this code, so measure any change.
//!
//! A word has its first character in the lowest byte. `-12.345` is made like this:
//!
//! ```text
//! FIRST_TWO[12]        '1' '2'
//! LAST_THREE[345]              '3' '4' '5'
//! before_point         '1' '2'
//! behind_point << 8                '3' '4' '5'
//! punctuation      '+'         '.'
//! PLUS_TO_MINUS     2
//! result           '-' '1' '2' '.' '3' '4' '5'
//! ```

/// The characters of each number below 100, in bytes 1 and 2 of a word.
static FIRST_TWO: [u64; 100] = digit_table(1, 2);

/// The characters of each number below 1000, in bytes 3 to 5 of a word.
static LAST_THREE: [u64; 1000] = digit_table(3, 5);

/// The layout for each number of decimals.
static LAYOUTS: [Layout; 6] = [
    Layout::with_point_at(6),
    Layout::with_point_at(5),
    Layout::with_point_at(4),
    Layout::with_point_at(3),
    Layout::with_point_at(2),
    Layout::with_point_at(1),
];

/// Adding this turns a `+` into a `-`.
const PLUS_TO_MINUS: u64 = (b'-' - b'+') as u64;

/// Returns the seven characters of a number, and 0 in the eighth byte.
///
/// Returns `None` if `digits` is above 99,999 or `decimals` is above five.
#[inline(always)]
pub(super) fn characters(negative: bool, digits: u32, decimals: u8) -> Option<u64> {
    let layout = LAYOUTS.get(usize::from(decimals))?;
    let first_two = FIRST_TWO.get((digits / 1000) as usize)?;
    let last_three = LAST_THREE.get((digits % 1000) as usize)?;

    let all_five = first_two | last_three;
    let behind_point = all_five & layout.decimals_mask;
    let before_point = all_five ^ behind_point;

    let positive = before_point | (behind_point << 8) | layout.punctuation;
    let sign_change = if negative { PLUS_TO_MINUS } else { 0 };
    Some(positive.wrapping_add(sign_change))
}

/// Where the point stands in a word.
struct Layout {
    /// Selects the digits that must move up to make room for the point.
    decimals_mask: u64,
    /// The sign `+` and the point, with zero bytes in place of the digits.
    punctuation: u64,
}

impl Layout {
    #[allow(clippy::arithmetic_side_effects, reason = "runs at compile time")]
    const fn with_point_at(byte: u32) -> Self {
        let shift = 8 * byte;
        Self {
            decimals_mask: u64::MAX << shift,
            punctuation: b'+' as u64 | ((b'.' as u64) << shift),
        }
    }
}

/// Returns a word for each number below `N`, with its digits from `first_byte` to `last_byte`.
#[allow(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "runs at compile time"
)]
const fn digit_table<const N: usize>(first_byte: usize, last_byte: usize) -> [u64; N] {
    let mut table = [0; N];
    let mut number = 0;
    while number < N {
        let mut bytes = [0; 8];
        let mut remaining = number;
        let mut byte = last_byte;
        while byte >= first_byte {
            bytes[byte] = b'0' + (remaining % 10) as u8;
            remaining /= 10;
            byte -= 1;
        }
        table[number] = u64::from_le_bytes(bytes);
        number += 1;
    }
    table
}
