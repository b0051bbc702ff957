//! A vector kernel for x86-64, which checks, sums and converts two seven-character fields at a time. Each half of
//! a vector holds the byte before a field and the field.

use core::arch::x86_64::*;

use daqwire_format::Value;

use crate::Checksum;
use crate::grammar::hex_digit_value;

#[derive(Clone, Copy)]
struct Layout {
    /// The lowest character of each place, and how far above it one may be.
    lowest: u64,
    room: u64,
    /// The digits on each side of the point.
    before: u64,
    after: u64,
    last_digit_nanos: u64,
}

/// By the number of whole digits.
#[allow(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "runs at compile time"
)]
static LAYOUTS: [Layout; 6] = {
    let (mut layouts, mut whole) = (
        [Layout {
            lowest: 0,
            room: 0,
            before: 0,
            after: 0,
            last_digit_nanos: 0,
        }; 6],
        0,
    );
    while whole < 6 {
        let point = 1u64 << (16 + 8 * whole);
        layouts[whole] = Layout {
            lowest: u64::from_le_bytes(*b"\0+000000") - point * (b'0' - b'.') as u64,
            room: u64::from_le_bytes([255, b'-' - b'+', 9, 9, 9, 9, 9, 9]) - point * 9,
            before: (point - 1) & !0xFFFF,
            after: point.wrapping_neg(),
            last_digit_nanos: 10u64.pow(4 + whole as u32),
        };
        whole += 1;
    }
    layouts
};

/// `None` for anything but an even number of fields in one layout, with nothing wrong and no marker.
#[inline]
pub(crate) fn values(line: &[u8], checksum: Checksum, values: &mut [Value]) -> Option<usize> {
    let (body, due) = match (line.strip_suffix(b"\r").unwrap_or(line), checksum) {
        (body, Checksum::Off) => (body, None),
        ([body @ .., high, low], Checksum::On) => (
            body,
            Some(hex_digit_value(*high)? << 4 | hex_digit_value(*low)?),
        ),
        _ => return None,
    };
    // SAFETY: this module is compiled only where the target has SSE2.
    let (count, sum) = unsafe { convert(body, values) }?;
    due.is_none_or(|due| due == sum).then_some(count)
}

/// The number of values, and the line's sum.
#[target_feature(enable = "sse2")]
#[inline]
fn convert(mut rest: &[u8], values: &mut [Value]) -> Option<(usize, u8)> {
    let [b'>', _, after_sign @ ..] = rest.first_chunk::<8>()? else {
        return None;
    };
    let layout = LAYOUTS.get(after_sign.iter().position(|&byte| byte == b'.')?)?;
    let both = |word: u64| _mm_set1_epi64x(word.cast_signed());
    let (zero, mut count) = (_mm_setzero_si128(), 0usize);
    let (mut sums, mut faults, mut all_places) = (zero, zero, zero);

    for slots in values.as_chunks_mut::<2>().0 {
        let Some(pair) = rest.first_chunk::<15>() else {
            break;
        };
        let words = _mm_set_epi64x(
            i64::from_le_bytes(*pair.last_chunk()?),
            i64::from_le_bytes(*pair.first_chunk()?),
        );
        let places = _mm_sub_epi8(words, both(layout.lowest));
        let digits = _mm_or_si128(
            _mm_slli_epi64::<8>(_mm_and_si128(places, both(layout.before))),
            _mm_and_si128(places, both(layout.after)),
        );
        let hundreds = _mm_srli_epi16::<8>(_mm_mullo_epi16(digits, _mm_set1_epi16(10 << 8 | 1)));
        let halves = _mm_madd_epi16(hundreds, both(1 << 48 | 100 << 32 | 10_000 << 16));
        let numbers = _mm_add_epi32(halves, _mm_srli_epi64::<32>(halves));
        // `-` is two above `+`, which puts it in bit 9.
        let signs =
            _mm_shuffle_epi32::<0b10_10_00_00>(_mm_srai_epi32::<31>(_mm_slli_epi32::<22>(places)));
        let nanos = _mm_sub_epi64(
            _mm_xor_si128(_mm_mul_epu32(numbers, both(layout.last_digit_nanos)), signs),
            signs,
        );
        *slots = [nanos, _mm_unpackhi_epi64(nanos, nanos)]
            .map(|half| Value::from_nanos(_mm_cvtsi128_si64(half)));

        let may_be_marker = _mm_cmpeq_epi32(numbers, _mm_set1_epi32(99_999));
        faults = _mm_or_si128(
            faults,
            _mm_or_si128(_mm_subs_epu8(places, both(layout.room)), may_be_marker),
        );
        (sums, all_places) = (_mm_add_epi8(sums, words), _mm_or_si128(all_places, places));
        (rest, count) = (rest.get(14..)?, count.wrapping_add(2));
    }

    // Between the two signs lies the comma.
    let faults = _mm_or_si128(faults, _mm_and_si128(all_places, both(0x100)));
    let sums = _mm_sad_epu8(_mm_srli_epi64::<8>(sums), zero);
    let sum = (_mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_unpackhi_epi64(sums, sums))) as u8)
        .wrapping_add(b'>');
    (rest.len() == 1 && _mm_movemask_epi8(_mm_cmpeq_epi8(faults, zero)) == 0xFFFF)
        .then_some((count, sum))
}

/// The portable path would give the same values, so only this shows that the kernel is taken at all.
#[test]
fn the_usual_lines_take_it() {
    let lines = [
        (b">+.98765-.00009", 5),
        (b">+9.8765-0.0009", 4),
        (b">+98.765-00.009", 3),
        (b">+987.65-000.09", 2),
        (b">+9876.5-0000.9", 1),
        (b">+98765.-00009.", 0),
    ];
    for ((body, decimals), checksum) in lines
        .into_iter()
        .flat_map(|line| [(line, Checksum::Off), (line, Checksum::On)])
    {
        let (mut line, mut found) = ([0; 18], [Value::ZERO; 2]);
        let len = checksum.seal(body, &mut line).unwrap();
        assert_eq!(values(&line[..len], checksum, &mut found), Some(2));
        assert_eq!(
            found,
            [98_765, -9].map(|digits| Value::new(digits, decimals))
        );
    }
}
