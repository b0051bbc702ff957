//! The ways in which numbers stand for bytes, and which of them a run may be in.

use super::line::Line;
use super::runs::Run;
use super::words::Number;
use crate::hex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Notation {
    Hex,
    /// From 0 to 255, or from -128 to 127.
    Decimal,
    /// Three digits each, as from `od -b`.
    Octal,
    /// Four hex digits each with the second byte first, as from a plain `hexdump`.
    SwappedHex,
    /// The same in six octal digits, as from a plain `od`.
    SwappedOctal,
}

impl Notation {
    /// Returns the notations that `run` may be in, the likeliest first. Earlier lines may have
    /// `proved` one.
    pub(super) fn of(run: &Run<'_>, proved: Option<Self>) -> &'static [Self] {
        use Notation::{Decimal, Hex, Octal, SwappedHex, SwappedOctal};

        if run.starts_unix_dump() && run.has_width(6) {
            return &[SwappedOctal];
        }

        if !run.is_of_single_bytes {
            return if run.starts_unix_dump() {
                &[SwappedHex, Hex]
            } else {
                &[Hex]
            };
        }
        if run.is_plainly_hex() {
            return &[Hex];
        }
        if run.is_list() && run.numbers().any(|number| number.is_negative) {
            return &[Decimal];
        }
        if run.has_width(3) {
            let is_octal = proved == Some(Octal) || run.starts_unix_dump();
            return if is_octal {
                &[Octal, Decimal]
            } else {
                &[Decimal, Octal]
            };
        }

        match proved {
            Some(Decimal) => &[Decimal, Hex],
            _ if run.has_width(2) && run.words.len() > 1 && !run.separator().contains(&b',') => {
                &[Hex]
            }
            Some(Hex) if !run.is_list() => &[Hex, Decimal],
            _ => &[Decimal, Hex],
        }
    }

    /// Returns whether `bytes` were read as decimal numbers below 10, which are the same in hex.
    pub(super) fn is_also_hex(self, bytes: &[u8]) -> bool {
        self == Self::Decimal && bytes.iter().all(|&byte| byte < 10)
    }

    /// Returns the bytes that the numbers of `run` stand for, if they can be in this notation.
    pub(super) fn read(self, run: &Run<'_>) -> Option<Vec<u8>> {
        let mut bytes = Vec::with_capacity(run.words.len());
        for number in run.numbers() {
            self.read_number(run.line, number, &mut bytes)?;
        }
        Some(bytes)
    }

    fn read_number(self, line: &Line<'_>, number: &Number, bytes: &mut Vec<u8>) -> Option<()> {
        let digits = line.digits(number);
        match (self, digits.len()) {
            (Self::Hex, 1 | 2) | (Self::SwappedHex, 2) => bytes.push(hex::parse_byte(digits)?),
            // There is no telling whether `103` is `01 03` or `10 03`, so this refuses it.
            (Self::Hex, _) => bytes.extend(hex::parse(digits)?),
            (Self::SwappedHex, 4) => bytes.extend(hex::parse(digits)?.iter().rev()),
            (Self::Decimal, 1..=3) if !number.is_marked_hex => {
                let value = u8::try_from(hex::parse_number(digits, 10)?).ok()?;
                bytes.push(if number.is_negative {
                    value.wrapping_neg()
                } else {
                    value
                });
            }
            (Self::Octal, 3) => bytes.push(hex::parse_number(digits, 8)?.try_into().ok()?),
            (Self::SwappedOctal, 6) => {
                let word = u16::try_from(hex::parse_number(digits, 8)?).ok()?;
                bytes.extend(word.to_le_bytes());
            }
            _ => return None,
        }
        Some(())
    }
}
