//! The kernel for long inputs, which shortens them to 512 bytes by XOR alone.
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

use core::arch::x86_64::*;
use core::mem::transmute;

use super::multiply::{MAX_PASS_LEN, multiply};

const WORDS_PER_ROUND: usize = 16;
const ROUND_LEN: usize = WORDS_PER_ROUND * size_of::<__m256i>();

type Round = [__m256i; WORDS_PER_ROUND];

/// Takes any number of bytes.
#[target_feature(enable = "avx2,pclmulqdq")]
pub(super) fn fold(mut state: u16, bytes: &[u8]) -> u16 {
    // The bytes that fill no round go first, so that the last round ends with the input.
    let (head, rounds) = bytes.as_rchunks::<ROUND_LEN>();
    for pass in head.chunks(MAX_PASS_LEN) {
        state = multiply(state, pass);
    }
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
            let carried = _mm256_xor_si256(back_16, back_14);
            previous = _mm256_xor_si256(_mm256_xor_si256(word, carried), previous);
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
        let carried = _mm256_xor_si256(back_16, back_14);
        *word = _mm256_xor_si256(_mm256_xor_si256(*word, carried), previous);
        previous = zero;
    }

    // SAFETY: both types are 512 bytes, and every bit pattern is valid.
    let [first_half, second_half] = unsafe { transmute::<Round, [[u8; MAX_PASS_LEN]; 2]>(rest) };
    let state = multiply(0, &first_half);
    multiply(state, &second_half)
}
