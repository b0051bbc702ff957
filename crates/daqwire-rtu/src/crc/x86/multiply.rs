//! The kernels for up to 256 bytes, by carry-less multiplication.
//!
//! The CRC is the remainder of the message, read as a polynomial over GF(2), where a sum is an
//! XOR. Each 8-byte word is multiplied by the 16-bit power of x that moves it to the message's
//! end. No product waits for another. Their sum has 80 bits and the message's remainder, and is
//! reduced once.
//!
//! A kernel that gets a length outside its range hands it to a more general one.

use core::arch::x86_64::*;
use core::iter::Zip;
use core::mem::transmute;
use core::slice::Iter;

use crate::crc::sliced;
use crate::crc::table::shift;

/// The most bytes that are multiplied in one pass. A whole RTU frame fits.
pub(super) const MAX_PASS_LEN: usize = 256;

/// [`multiply_short`] takes fewer bytes than this: one block and less than a word.
pub(super) const SHORT_LEN_LIMIT: usize = BLOCK_LEN + WORD_LEN;

/// The bytes in a 256-bit vector.
pub(super) const WIDE_BLOCK_LEN: usize = 32;

/// The bytes in a 128-bit vector.
const BLOCK_LEN: usize = 16;

/// The bytes in one factor of a multiplication.
const WORD_LEN: usize = 8;

const WORDS_PER_PASS: usize = MAX_PASS_LEN / WORD_LEN;

// These tell a multiplication which word of each vector to take.
const LOW_BY_LOW: i32 = 0x00;
const LOW_BY_HIGH: i32 = 0x10;
const HIGH_BY_HIGH: i32 = 0x11;

/// For each word of a message, the power of x that moves it to the message's end.
///
/// Row `n` is for messages with `n` bytes after their last whole word, and ends at that word.
#[allow(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "runs at compile time"
)]
static POWERS: [[[u8; WORD_LEN]; WORDS_PER_PASS]; WORD_LEN] = {
    let mut powers = [[[0; WORD_LEN]; WORDS_PER_PASS]; WORD_LEN];
    // The state 1 is x^15. A reflected product gains one more x, which makes the CRC's x^16.
    let mut power = 1;
    let mut bytes_behind = 0;
    while bytes_behind < MAX_PASS_LEN {
        let row = bytes_behind % WORD_LEN;
        let column = WORDS_PER_PASS - 1 - bytes_behind / WORD_LEN;
        powers[row][column] = (power as u64).to_le_bytes();
        power = shift(power, 8);
        bytes_behind += 1;
    }
    powers
};

/// Zeros and then ones. A block's worth from across the middle is a mask for the end of a block.
static MASKS: [[u8; WIDE_BLOCK_LEN]; 2] = [[0; WIDE_BLOCK_LEN], [0xFF; WIDE_BLOCK_LEN]];

/// The polynomial with its 17 bits reflected.
const POLYNOMIAL: u64 = 0x1_4003;

/// The inverse of [`POLYNOMIAL`] modulo x^64.
#[allow(clippy::arithmetic_side_effects, reason = "runs at compile time")]
const INVERSE: u64 = {
    let mut inverse = 0;
    let mut product = 0u64;
    let mut bit = 0;
    // From the lowest bit up, add the polynomial wherever the product differs from 1.
    while bit < 64 {
        let difference = product ^ 1;
        if (difference >> bit) & 1 == 1 {
            inverse |= 1 << bit;
            product ^= POLYNOMIAL << bit;
        }
        bit += 1;
    }
    inverse
};

/// `N` bytes of the message, and the powers for their words.
struct Block<'a, const N: usize> {
    bytes: &'a [u8; N],
    powers: &'a [u8; N],
}

/// A message of `N` to 256 bytes, cut into blocks of `N`.
struct Blocks<'a, const N: usize> {
    /// The block into which the state is XORed.
    first: Block<'a, N>,
    /// The bytes and the powers of the other whole blocks.
    others: Zip<Iter<'a, [u8; N]>, Iter<'a, [u8; N]>>,
    /// The last `N` bytes. They overlap the whole blocks, so that no load reads past the end.
    last: Block<'a, N>,
    /// The mask that keeps those bytes of `last` which no whole block has.
    last_mask: &'a [u8; N],
}

impl<'a, const N: usize> Blocks<'a, N> {
    /// Cuts `bytes` into blocks, or returns `None` if they are too few or too many.
    #[inline(always)]
    fn of(bytes: &'a [u8]) -> Option<Self> {
        // After this one comparison, the compiler drops the checks behind each `?` below.
        if !(N..=MAX_PASS_LEN).contains(&bytes.len()) {
            return None;
        }
        let (blocks, rest) = bytes.as_chunks::<N>();

        let row = POWERS.get(bytes.len() % WORD_LEN)?;
        let first_column = WORDS_PER_PASS.checked_sub(bytes.len() / WORD_LEN)?;
        let (powers, _) = row.get(first_column..)?.as_flattened().as_chunks::<N>();

        let (first_bytes, other_bytes) = blocks.split_first()?;
        let (first_powers, other_powers) = powers.split_first()?;
        let mask_end = rest.len().wrapping_add(WIDE_BLOCK_LEN);
        Some(Self {
            first: Block {
                bytes: first_bytes,
                powers: first_powers,
            },
            others: other_bytes.iter().zip(other_powers),
            last: Block {
                bytes: bytes.last_chunk()?,
                powers: POWERS.first()?.as_flattened().last_chunk()?,
            },
            last_mask: MASKS.as_flattened().get(..mask_end)?.last_chunk()?,
        })
    }
}

/// Takes 16 to 256 bytes, 16 at a time.
#[target_feature(enable = "pclmulqdq")]
#[inline(never)]
pub(super) fn multiply(state: u16, bytes: &[u8]) -> u16 {
    let Some(blocks) = Blocks::<BLOCK_LEN>::of(bytes) else {
        return sliced::update(state, bytes);
    };

    let first = _mm_xor_si128(load(blocks.first.bytes), _mm_cvtsi32_si128(state.into()));
    let last = _mm_and_si128(load(blocks.last.bytes), load(blocks.last_mask));
    let ends = _mm_xor_si128(
        product(first, blocks.first.powers),
        product(last, blocks.last.powers),
    );

    let sum = blocks.others.fold(ends, |sum, (block, powers)| {
        _mm_xor_si128(sum, product(load(block), powers))
    });
    reduce(sum)
}

/// Takes 16 to 23 bytes, which is enough for a response of 8 registers.
#[target_feature(enable = "pclmulqdq")]
pub(super) fn multiply_short(state: u16, bytes: &[u8]) -> u16 {
    if !(BLOCK_LEN..SHORT_LEN_LIMIT).contains(&bytes.len()) {
        return multiply(state, bytes);
    }
    let Some(blocks) = Blocks::<BLOCK_LEN>::of(bytes) else {
        return multiply(state, bytes);
    };

    // The bytes after the first block all stand in the last word, whose power is 1. So they need
    // no multiplying, only a move to the low half.
    let last = _mm_and_si128(load(blocks.last.bytes), load(blocks.last_mask));
    let last_word = _mm_srli_si128::<8>(last);

    let first = _mm_xor_si128(load(blocks.first.bytes), _mm_cvtsi32_si128(state.into()));
    let sum = _mm_xor_si128(last_word, product(first, blocks.first.powers));
    reduce(sum)
}

/// Takes 32 to 256 bytes, 32 at a time.
#[target_feature(enable = "avx2,pclmulqdq,vpclmulqdq")]
pub(super) fn multiply_wide(state: u16, bytes: &[u8]) -> u16 {
    let Some(blocks) = Blocks::<WIDE_BLOCK_LEN>::of(bytes) else {
        return multiply(state, bytes);
    };

    // SAFETY: both types are 32 bytes, and every bit pattern is valid.
    let load_wide = |bytes: &[u8; 32]| unsafe { transmute::<[u8; 32], __m256i>(*bytes) };
    let wide_product = |block, powers| {
        let low_words = _mm256_clmulepi64_epi128::<LOW_BY_LOW>(block, load_wide(powers));
        let high_words = _mm256_clmulepi64_epi128::<HIGH_BY_HIGH>(block, load_wide(powers));
        _mm256_xor_si256(low_words, high_words)
    };

    let state = _mm256_zextsi128_si256(_mm_cvtsi32_si128(state.into()));
    let first = _mm256_xor_si256(load_wide(blocks.first.bytes), state);
    let last = _mm256_and_si256(load_wide(blocks.last.bytes), load_wide(blocks.last_mask));
    let ends = _mm256_xor_si256(
        wide_product(first, blocks.first.powers),
        wide_product(last, blocks.last.powers),
    );

    let sum = blocks.others.fold(ends, |sum, (block, powers)| {
        _mm256_xor_si256(sum, wide_product(load_wide(block), powers))
    });
    let low_half = _mm256_castsi256_si128(sum);
    let high_half = _mm256_extracti128_si256::<1>(sum);
    reduce(_mm_xor_si128(low_half, high_half))
}

#[inline(always)]
fn load(bytes: &[u8; BLOCK_LEN]) -> __m128i {
    // SAFETY: both types are 16 bytes, and every bit pattern is valid.
    unsafe { transmute(*bytes) }
}

/// Multiplies each of the two words of `block` by its power, and returns the sum.
#[target_feature(enable = "pclmulqdq")]
#[inline]
fn product(block: __m128i, powers: &[u8; BLOCK_LEN]) -> __m128i {
    let low_word = _mm_clmulepi64_si128::<LOW_BY_LOW>(block, load(powers));
    let high_word = _mm_clmulepi64_si128::<HIGH_BY_HIGH>(block, load(powers));
    _mm_xor_si128(low_word, high_word)
}

/// Returns the remainder of a sum of 80 bits, by Montgomery reduction.
///
/// A multiple of the polynomial clears the low 64 bits, and the 16 above them are the remainder.
#[target_feature(enable = "pclmulqdq")]
#[inline]
fn reduce(sum: __m128i) -> u16 {
    // The high word is the inverse, and the low word the polynomial.
    let constants = _mm_set_epi64x(INVERSE.cast_signed(), POLYNOMIAL.cast_signed());
    let quotient = _mm_clmulepi64_si128::<LOW_BY_HIGH>(sum, constants);
    let multiple = _mm_clmulepi64_si128::<LOW_BY_LOW>(quotient, constants);
    let cleared = _mm_xor_si128(sum, multiple);
    _mm_extract_epi16::<4>(cleared) as u16
}
