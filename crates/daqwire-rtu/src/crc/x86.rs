//! Vector kernels for x86-64. Each shortens the message to one with the same remainder, by tables of powers.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::sliced;
use super::table::shift;

cpufeatures::new!(has_clmul, "pclmulqdq");
cpufeatures::new!(has_avx2, "avx2", "pclmulqdq");
cpufeatures::new!(has_wide_clmul, "avx2", "pclmulqdq", "vpclmulqdq");

/// The length from which multiplying beats the tables.
pub(super) const WORTHWHILE: usize = 16;
/// The length from which XOR-folding repays the 512 bytes that it leaves to multiply.
const LONG: usize = 2048;
/// A whole RTU frame, which is multiplied in one pass.
const PASS: usize = 256;

#[inline(always)]
pub(super) fn update(state: u16, bytes: &[u8]) -> u16 {
    match bytes.len() {
        // SAFETY: the processor has the features, as just checked.
        ..24 if has_clmul::get() => unsafe { multiply_short(state, bytes) },
        // SAFETY: the processor has the features, as just checked.
        32..=PASS if has_wide_clmul::get() => unsafe { multiply_wide(state, bytes) },
        // SAFETY: the processor has the features, as just checked.
        ..=PASS if has_clmul::get() => unsafe { multiply(state, bytes) },
        _ => update_long(state, bytes),
    }
}

#[inline(never)]
fn update_long(state: u16, bytes: &[u8]) -> u16 {
    if bytes.len() >= LONG && has_avx2::get() {
        // SAFETY: the processor has the features, as just checked.
        unsafe { fold(state, bytes) }
    } else if has_clmul::get() {
        bytes.chunks(PASS).fold(state, update)
    } else {
        sliced::update(state, bytes)
    }
}

/// For each 8-byte word, the power of x that moves it to the message's end. Row `n` is for messages with `n` bytes
/// after their last whole word, and ends at that word.
#[allow(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "runs at compile time"
)]
static POWERS: [[[u8; 8]; PASS / 8]; 8] = {
    // The state 1 is x^15. A reflected product gains one more x, which makes the CRC's x^16.
    let (mut powers, mut power, mut behind) = ([[[0; 8]; PASS / 8]; 8], 1, 0);
    while behind < PASS {
        powers[behind % 8][PASS / 8 - 1 - behind / 8] = (power as u64).to_le_bytes();
        (power, behind) = (shift(power, 8), behind + 1);
    }
    powers
};

/// Zeros and then ones, to keep the end of a block.
static MASKS: [[u8; 32]; 2] = [[0; 32], [0xFF; 32]];

/// A message of `N` to 256 bytes, as blocks that each have their powers.
struct Blocks<'a, const N: usize> {
    first: [&'a [u8; N]; 2],
    others: core::iter::Zip<core::slice::Iter<'a, [u8; N]>, core::slice::Iter<'a, [u8; N]>>,
    /// The last `N` bytes, and the mask that keeps those which no whole block has.
    last: [&'a [u8; N]; 2],
    last_mask: &'a [u8; N],
}

impl<'a, const N: usize> Blocks<'a, N> {
    #[inline(always)]
    fn of(bytes: &'a [u8]) -> Option<Self> {
        let (blocks, rest) = bytes.as_chunks::<N>();
        let powers = POWERS
            .get(bytes.len() % 8)?
            .get((PASS / 8).checked_sub(bytes.len() / 8)?..)?;
        let ((first, others), (first_powers, powers)) = (
            blocks.split_first()?,
            powers.as_flattened().as_chunks().0.split_first()?,
        );
        Some(Self {
            first: [first, first_powers],
            others: others.iter().zip(powers),
            last: [
                bytes.last_chunk()?,
                POWERS.first()?.as_flattened().last_chunk()?,
            ],
            last_mask: MASKS
                .as_flattened()
                .get(..rest.len().wrapping_add(32))?
                .last_chunk()?,
        })
    }
}

#[inline(always)]
fn load(bytes: &[u8; 16]) -> __m128i {
    // SAFETY: both types are 16 bytes, and every bit pattern is valid.
    unsafe { transmute(*bytes) }
}

#[target_feature(enable = "pclmulqdq")]
#[inline]
fn times(block: __m128i, powers: &[u8; 16]) -> __m128i {
    _mm_xor_si128(
        _mm_clmulepi64_si128::<0x00>(block, load(powers)),
        _mm_clmulepi64_si128::<0x11>(block, load(powers)),
    )
}

/// Every word times its own constant, all summed, and reduced once.
#[target_feature(enable = "pclmulqdq")]
#[inline(never)]
fn multiply(state: u16, bytes: &[u8]) -> u16 {
    let Some(Blocks {
        first,
        others,
        last,
        last_mask,
    }) = Blocks::of(bytes)
    else {
        return sliced::update(state, bytes);
    };
    let first = times(
        _mm_xor_si128(load(first[0]), _mm_cvtsi32_si128(state.into())),
        first[1],
    );
    let ends = _mm_xor_si128(
        first,
        times(_mm_and_si128(load(last[0]), load(last_mask)), last[1]),
    );
    reduce(others.fold(ends, |sum, (block, powers)| {
        _mm_xor_si128(sum, times(load(block), powers))
    }))
}

/// The same for 16 to 23 bytes, which holds a response of 8 registers. The last word needs no multiplying.
#[target_feature(enable = "pclmulqdq")]
fn multiply_short(state: u16, bytes: &[u8]) -> u16 {
    let (
        16..24,
        Some(Blocks {
            first,
            last,
            last_mask,
            ..
        }),
    ) = (bytes.len(), Blocks::of(bytes))
    else {
        return multiply(state, bytes);
    };
    let last = _mm_srli_si128::<8>(_mm_and_si128(load(last[0]), load(last_mask)));
    reduce(_mm_xor_si128(
        last,
        times(
            _mm_xor_si128(load(first[0]), _mm_cvtsi32_si128(state.into())),
            first[1],
        ),
    ))
}

/// The same, 32 bytes at a time.
#[target_feature(enable = "avx2,pclmulqdq,vpclmulqdq")]
fn multiply_wide(state: u16, bytes: &[u8]) -> u16 {
    let Some(Blocks {
        first,
        others,
        last,
        last_mask,
    }) = Blocks::of(bytes)
    else {
        return multiply(state, bytes);
    };
    // SAFETY: both types are 32 bytes, and every bit pattern is valid.
    let load = |bytes: &[u8; 32]| unsafe { transmute::<[u8; 32], __m256i>(*bytes) };
    let times = |block, powers| {
        _mm256_xor_si256(
            _mm256_clmulepi64_epi128::<0x00>(block, load(powers)),
            _mm256_clmulepi64_epi128::<0x11>(block, load(powers)),
        )
    };
    let first = times(
        _mm256_xor_si256(
            load(first[0]),
            _mm256_zextsi128_si256(_mm_cvtsi32_si128(state.into())),
        ),
        first[1],
    );
    let ends = _mm256_xor_si256(
        first,
        times(_mm256_and_si256(load(last[0]), load(last_mask)), last[1]),
    );
    let sum = others.fold(ends, |sum, (block, powers)| {
        _mm256_xor_si256(sum, times(load(block), powers))
    });
    reduce(_mm_xor_si128(
        _mm256_castsi256_si128(sum),
        _mm256_extracti128_si256::<1>(sum),
    ))
}

/// The polynomial with its 17 bits reflected, and its inverse modulo x^64.
#[allow(clippy::arithmetic_side_effects, reason = "runs at compile time")]
const MONTGOMERY: [u64; 2] = {
    let (polynomial, mut inverse, mut product, mut bit) = (0x1_4003, 0, 0u64, 0);
    while bit < 64 {
        if (product ^ 1) >> bit & 1 == 1 {
            (inverse, product) = (inverse | 1 << bit, product ^ polynomial << bit);
        }
        bit += 1;
    }
    [polynomial, inverse]
};

/// The remainder of a sum of 80 bits: what is left above once a multiple of the polynomial has cleared the low 64.
#[target_feature(enable = "pclmulqdq")]
#[inline]
fn reduce(sum: __m128i) -> u16 {
    let constants = _mm_set_epi64x(MONTGOMERY[1].cast_signed(), MONTGOMERY[0].cast_signed());
    let multiple =
        _mm_clmulepi64_si128::<0x00>(_mm_clmulepi64_si128::<0x10>(sum, constants), constants);
    _mm_extract_epi16::<4>(_mm_xor_si128(sum, multiple)) as u16
}

/// Long inputs, with no multiplication. Squaring a polynomial over GF(2) only spreads its terms, so
/// x^16 + x^15 + x^2 + 1 divides the same polynomial in x^256: a 32-byte word can be dropped if it is XORed into
/// the words 1, 14 and 16 places later.
#[target_feature(enable = "avx2,pclmulqdq")]
fn fold(state: u16, bytes: &[u8]) -> u16 {
    let (head, rounds) = bytes.as_rchunks::<512>();
    let state = head
        .chunks(PASS)
        .fold(state, |state, pass| multiply(state, pass));
    let Some((last, rounds)) = rounds.split_last() else {
        return state;
    };
    // SAFETY: both types are 512 bytes, and every bit pattern is valid.
    let words = |round: &[u8; 512]| unsafe { transmute::<[u8; 512], [__m256i; 16]>(*round) };
    let zero = _mm256_setzero_si256();
    let mut previous = _mm256_setr_epi32(state.into(), 0, 0, 0, 0, 0, 0, 0);
    let mut dropped = [zero; 16];
    let at = |dropped: &[__m256i; 16], index: usize| dropped.get(index).copied().unwrap_or(zero);
    for round in rounds {
        for (index, word) in words(round).into_iter().enumerate() {
            let carried = _mm256_xor_si256(
                at(&dropped, index),
                at(&dropped, index.wrapping_add(2) % 16),
            );
            previous = _mm256_xor_si256(_mm256_xor_si256(word, carried), previous);
            if let Some(slot) = dropped.get_mut(index) {
                *slot = previous;
            }
        }
    }
    // The last round takes what was dropped before it, and drops nothing itself.
    let mut rest = words(last);
    for (index, word) in rest.iter_mut().enumerate() {
        let carried = _mm256_xor_si256(at(&dropped, index), at(&dropped, index.wrapping_add(2)));
        *word = _mm256_xor_si256(
            _mm256_xor_si256(*word, carried),
            core::mem::replace(&mut previous, zero),
        );
    }
    // SAFETY: both types are 512 bytes, and every bit pattern is valid.
    let [first, second] = unsafe { transmute::<[__m256i; 16], [[u8; PASS]; 2]>(rest) };
    multiply(multiply(0, &first), &second)
}

/// The kernels that this processor can run, each over any length.
#[cfg(test)]
pub(super) fn kernels() -> impl Iterator<Item = super::tests::Kernel> {
    let by_multiplying: super::tests::Kernel = |state, bytes| {
        // SAFETY: offered below only if the processor has the features.
        bytes
            .chunks(PASS)
            .fold(state, |state, pass| unsafe { multiply(state, pass) })
    };
    // SAFETY: offered below only if the processor has the features.
    let by_folding: super::tests::Kernel = |state, bytes| unsafe { fold(state, bytes) };
    let by_multiplying_wide: super::tests::Kernel = |state, bytes| {
        // SAFETY: offered below only if the processor has the features.
        bytes
            .chunks(PASS)
            .fold(state, |state, pass| unsafe { multiply_wide(state, pass) })
    };
    [
        has_clmul::get().then_some(by_multiplying),
        has_wide_clmul::get().then_some(by_multiplying_wide),
        has_avx2::get().then_some(by_folding),
    ]
    .into_iter()
    .flatten()
}
