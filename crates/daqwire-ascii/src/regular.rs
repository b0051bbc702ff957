//! The fast path for the usual `>` line: seven-character decimal fields with the point in one place. Each field
//! is checked and converted as one 64-bit word. The grammar is the definition, and takes every other line.

use daqwire_format::{Decimal, Field, Format};

/// The low bit of each of the six bytes after the sign. A word's first byte is the one before its field.
const ONES: u64 = 0x0101_0101_0101_0000;

/// Fields that all have one layout.
#[derive(Clone, Copy)]
pub(crate) struct Regular<'a> {
    /// From the byte before the first field on, so that each is the end of an 8-byte load.
    text: &'a [u8],
    decimals: u8,
    format: Format,
}

impl<'a> Regular<'a> {
    /// `line` has its lead, but neither checksum nor CR.
    #[inline(always)]
    pub(crate) fn of(line: &'a [u8], format: Format) -> Option<Self> {
        // On a small processor the grammar alone is smaller, and no slower.
        if cfg!(not(target_pointer_width = "64"))
            || !matches!(format, Format::Engineering | Format::Percent)
        {
            return None;
        }
        let [b'>', _, after_sign @ ..] = line.first_chunk::<8>()? else {
            return None;
        };
        let regular = Self {
            text: line,
            decimals: after_sign.iter().rev().position(|&byte| byte == b'.')? as u8,
            format,
        };

        // After the XOR a digit is 0 to 9 and the point is 0; the headroom carries anything more into bit 7.
        let template =
            ONES.wrapping_mul(b'0'.into()) ^ regular.point().wrapping_mul((b'0' ^ b'.').into());
        let headroom = ONES
            .wrapping_mul(0x7F - 9)
            .wrapping_add(regular.point().wrapping_mul(9));
        let (mut rest, mut beyond, mut not_signs) = (regular, 0, 0);
        while let Some(word) = rest.next_word() {
            let places = word ^ template;
            beyond |= places.wrapping_add(headroom) | places;
            not_signs |= word.wrapping_sub(u64::from(b'+') << 8);
        }
        (beyond & ONES << 7 == 0 && not_signs & 0xFD00 == 0 && rest.text.len() == 1)
            .then_some(regular)
    }

    pub(crate) fn text(self) -> &'a [u8] {
        self.text.get(1..).unwrap_or_default()
    }

    /// The low bit of the point's byte.
    #[inline(always)]
    fn point(self) -> u64 {
        (1u64 << 56).wrapping_shr(u32::from(self.decimals) << 3)
    }

    #[inline(always)]
    fn next_word(&mut self) -> Option<u64> {
        let word = u64::from_le_bytes(*self.text.first_chunk()?);
        self.text = self.text.get(7..)?;
        Some(word)
    }
}

impl Iterator for Regular<'_> {
    type Item = Field;

    #[inline(always)]
    fn next(&mut self) -> Option<Field> {
        let (word, nibbles) = (self.next_word()?, ONES.wrapping_mul(0x0F));
        let (before, after) = (
            nibbles & self.point().wrapping_sub(1),
            nibbles & self.point().wrapping_neg() << 8,
        );
        // Closing the gap puts the five digits in the top five bytes. One multiplication joins them in pairs, and
        // one more sums the pairs into 17 bits, above which its other products leave two bits clear.
        let digits = (word & before) << 8 | word & after;
        let pairs = digits.wrapping_mul(10 << 8 | 1) >> 24 & 0x00FF_00FF_00FF;
        let number = (pairs.wrapping_mul(10_000 << 32 | 100 << 16 | 1) >> 32) as u32 & 0x1_FFFF;
        // Of the two signs, only `-` has this bit.
        let decimal = Decimal::new(word & 0x0400 != 0, number, self.decimals)?;
        Some(if self.format == Format::Percent {
            Field::Percent(decimal)
        } else {
            Field::Engineering(decimal)
        })
    }
}

/// The grammar would give the same fields, so only this shows that the path is taken at all.
#[cfg(target_pointer_width = "64")]
#[test]
fn the_usual_lines_take_it() {
    for line in [
        &b">+.12345-.99999"[..],
        b">-1.2345",
        b">+19.999-00.000+08.765",
        b">+99999.-00001.",
    ] {
        let fields = Regular::of(line, Format::Percent).unwrap();
        assert!(
            fields.eq(line[1..]
                .chunks(7)
                .map(|text| Field::parse(text, Format::Percent).unwrap()))
        );
    }
}
