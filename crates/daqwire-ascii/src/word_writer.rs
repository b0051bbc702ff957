//! The fast path for writing a `>` line of usual fields: seven characters each, in engineering
//! units or percent.
//!
//! Each field is stored as one 64-bit word and added to the checksum from its register, where
//! [`Writer`](crate::writer::Writer) stores it in pieces and reads the whole line back. Any other
//! line is left to `Writer`, which also reports all errors. The benchmark `ascii-format-8` times
//! this code, so measure any change.

use daqwire_format::Field;

use crate::Checksum;
use crate::checksum::{LOW_BYTE_OF_EACH_LANE, lane_total};
use crate::line::MAX_LINE;
use crate::writer::Writer;

/// The characters in a field such as `+04.000`.
const FIELD_LEN: usize = 7;

/// Writes the whole line for `fields` to the start of `out`, and returns its length.
///
/// Returns `None`, with part of the line written, if a field is not a usual one, if there are no
/// fields or more than a line holds, or if `out` is too short.
#[inline]
pub(crate) fn write_line(fields: &[Field], checksum: Checksum, out: &mut [u8]) -> Option<usize> {
    // The limit also keeps the lanes of the sum from overflowing.
    if !(1..=MAX_LINE / FIELD_LEN).contains(&fields.len()) {
        return None;
    }

    let (lead, mut free) = out.split_first_mut()?;
    *lead = b'>';
    let mut sum = WordSum::default();
    sum.add(u64::from(*lead));

    for field in fields {
        // To take the rare ohms too would cost every field three more instructions.
        let (Field::Engineering(number) | Field::Percent(number)) = field else {
            return None;
        };
        let word = number.to_word()?;
        sum.add(word);

        // The word's eighth byte is overwritten by what follows, which is at least a CR.
        *free.first_chunk_mut()? = word.to_le_bytes();
        free = free.get_mut(FIELD_LEN..)?;
    }

    let mut trailer = Writer::new(free);
    if checksum.is_on() {
        trailer.hex2(sum.checksum());
    }
    let trailer_len = trailer.finish(Checksum::Off).ok()?;

    let body_len = fields.len().wrapping_mul(FIELD_LEN).wrapping_add(1);
    Some(body_len.wrapping_add(trailer_len))
}

/// Adds up the bytes of words whose highest byte is 0, in three instructions a word.
///
/// The bytes at even places are added in 16-bit lanes, where a line's worth cannot carry. Those at
/// odd places are what the sum of the whole words has beyond that.
#[derive(Default)]
struct WordSum {
    whole_words: u64,
    even_bytes: u64,
}

impl WordSum {
    #[inline(always)]
    fn add(&mut self, word: u64) {
        self.whole_words = self.whole_words.wrapping_add(word);
        self.even_bytes = self.even_bytes.wrapping_add(word & LOW_BYTE_OF_EACH_LANE);
    }

    /// Returns the sum of all bytes, modulo 256.
    #[inline(always)]
    fn checksum(&self) -> u8 {
        let odd_bytes = self.whole_words.wrapping_sub(self.even_bytes) >> 8;
        lane_total(self.even_bytes.wrapping_add(odd_bytes))
    }
}
