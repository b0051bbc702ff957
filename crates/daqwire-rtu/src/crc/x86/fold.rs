//! The kernels for long inputs, which shorten them to 512 bytes by XOR alone.
//!
//! Squaring a polynomial over GF(2) only spreads its terms, so x^16 + x^15 + x^2 + 1 divides the
//! same polynomial in x^256. A word of 256 bits can therefore be dropped without changing the
//! remainder, if it is XORed into the words 1, 14 and 16 places later.
//!
//! The input is taken in rounds of 16 words, and `dropped` holds the latest word that was dropped
//! at each index of a round. So the word at `index` takes these three:
//!
//! | Places back | Found in |
//! |---|---|
//! | 1 | `previous` |
//! | 14 | `dropped[(index + 2) % 16]` |
//! | 16 | `dropped[index]` |
//!
//! Only the bytes that are left are multiplied, with VPCLMULQDQ if the processor has it. To
//! multiply them all would be slower: on an AMD Zen 4, VPCLMULQDQ takes in 55 GB/s even with 512-bit
//! vectors, and XOR keeps up with the 90 GB/s that the L3 cache delivers.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::update_in_passes;

const WORDS_PER_ROUND: usize = 16;
const ROUND_LEN: usize = WORDS_PER_ROUND * size_of::<__m256i>();

type Round = [__m256i; WORDS_PER_ROUND];

/// The truth table that makes AVX-512's logic instruction the XOR of its three operands.
const XOR_OF_THREE: i32 = 0b1001_0110;

/// Takes any number of bytes, with three instructions for each word.
#[target_feature(enable = "avx2")]
pub(super) fn fold_avx2(state: u16, bytes: &[u8]) -> u16 {
    fold(state, bytes, |a, b, c| {
        _mm256_xor_si256(_mm256_xor_si256(a, b), c)
    })
}

/// Takes any number of bytes, with two instructions for each word.
///
/// AVX-512 also has enough registers for all of `dropped`, and the two together save a third of the
/// time. The words keep their 256 bits, since wider ones measure no faster and leave twice as many
/// bytes to multiply.
#[target_feature(enable = "avx2,avx512f,avx512vl")]
pub(super) fn fold_avx512(state: u16, bytes: &[u8]) -> u16 {
    fold(state, bytes, |a, b, c| {
        _mm256_ternarylogic_epi64::<XOR_OF_THREE>(a, b, c)
    })
}

/// Does the work of both kernels. It is inlined into each, and so gets that kernel's instructions.
#[target_feature(enable = "avx2")]
#[inline]
fn fold(
    state: u16,
    bytes: &[u8],
    xor_of_three: impl Fn(__m256i, __m256i, __m256i) -> __m256i,
) -> u16 {
    // The bytes that fill no round go first, so that the last round ends with the input.
    let (head, rounds) = bytes.as_rchunks::<ROUND_LEN>();
    let state = update_in_passes(state, head);
    let Some((last_round, rounds)) = rounds.split_last() else {
        return state;
    };

    // SAFETY: both types are 512 bytes, and every bit pattern is valid.
    let words = |round: &[u8; ROUND_LEN]| unsafe { transmute::<[u8; ROUND_LEN], Round>(*round) };
    let zero = _mm256_setzero_si256();
    let word_or_zero = |round: &Round, index: usize| round.get(index).copied().unwrap_or(zero);

    // The state must be XORed into the first word, just as a word before it would be.
    let mut previous = _mm256_setr_epi32(state.into(), 0, 0, 0, 0, 0, 0, 0);
    let mut dropped = [zero; WORDS_PER_ROUND];
    for round in rounds {
        for (index, word) in words(round).into_iter().enumerate() {
            let back_16 = word_or_zero(&dropped, index);
            let back_14 = word_or_zero(&dropped, index.wrapping_add(2) % WORDS_PER_ROUND);
            // `previous` comes last, so that each word waits only one instruction for it.
            previous = _mm256_xor_si256(xor_of_three(word, back_16, back_14), previous);
            if let Some(slot) = dropped.get_mut(index) {
                *slot = previous;
            }
        }
    }

    // The last round takes what was dropped before it, and drops nothing itself. So the index does
    // not wrap, and only the first word has a dropped word right before it.
    let mut rest = words(last_round);
    for (index, word) in rest.iter_mut().enumerate() {
        let back_16 = word_or_zero(&dropped, index);
        let back_14 = word_or_zero(&dropped, index.wrapping_add(2));
        *word = _mm256_xor_si256(xor_of_three(*word, back_16, back_14), previous);
        previous = zero;
    }

    // SAFETY: both types are 512 bytes, and every bit pattern is valid.
    let rest = unsafe { transmute::<Round, [u8; ROUND_LEN]>(rest) };
    update_in_passes(0, &rest)
}
