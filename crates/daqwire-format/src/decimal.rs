use core::fmt;

use crate::{Error, Status, Value};

/// A signed decimal number as it was written: `+04.000` and `+4.0` are different `Decimal`s of one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decimal {
    digits: u32,
    negative: bool,
    whole: u8,
    decimals: u8,
    point: bool,
}

const MAX_DIGITS: u8 = 9;

impl Decimal {
    /// The usual seven characters: a sign, five digits, and a point with `decimals` of them behind it.
    /// `None` if `digits` has more than five digits or `decimals` is above five.
    #[inline]
    pub const fn new(negative: bool, digits: u32, decimals: u8) -> Option<Self> {
        if digits > 99_999 || decimals > 5 {
            None
        } else {
            Some(Self::saturating(negative, digits, decimals))
        }
    }

    #[inline]
    pub(crate) const fn saturating(negative: bool, digits: u32, decimals: u8) -> Self {
        let digits = if digits > 99_999 { 99_999 } else { digits };
        Self {
            digits,
            negative,
            whole: 5u8.saturating_sub(decimals),
            decimals,
            point: true,
        }
    }

    /// `value` in seven characters, rounded to `decimals` places with halves away from zero; `None` if it does
    /// not fit. Zero is `+`.
    #[inline]
    pub fn from_value(value: Value, decimals: u8) -> Option<Self> {
        let digits =
            u32::try_from(value.steps(crate::value::last_digit_worth(decimals).into())).ok()?;
        Self::new(value < Value::ZERO && digits != 0, digits, decimals)
    }

    /// Parses a sign and one to nine digits, with or without a point.
    ///
    /// # Errors
    /// [`Error::Field`] for anything else.
    pub fn parse(text: &[u8]) -> Result<Self, Error> {
        let [sign @ (b'+' | b'-'), rest @ ..] = text else {
            return Err(Error::Field);
        };
        let mut number = Self {
            digits: 0,
            negative: *sign == b'-',
            whole: 0,
            decimals: 0,
            point: false,
        };
        for &byte in rest {
            match byte {
                b'.' if !number.point => number.point = true,
                b'0'..=b'9' if number.digit_count() < MAX_DIGITS => {
                    number.digits = number
                        .digits
                        .wrapping_mul(10)
                        .wrapping_add((byte & 0x0F).into());
                    let count = if number.point {
                        &mut number.decimals
                    } else {
                        &mut number.whole
                    };
                    *count = count.wrapping_add(1);
                }
                _ => return Err(Error::Field),
            }
        }
        if number.digit_count() == 0 {
            Err(Error::Field)
        } else {
            Ok(number)
        }
    }

    /// The number, even if it is one that modules use as a marker: readings go through
    /// [`Field::decode`](crate::Field::decode).
    #[inline]
    pub const fn value(self) -> Value {
        let digits = self.digits.cast_signed();
        Value::exact(
            if self.negative {
                digits.wrapping_neg()
            } else {
                digits
            },
            self.decimals,
        )
    }

    /// The number of digits after the point.
    pub const fn decimals(self) -> u8 {
        self.decimals
    }

    /// The number of characters.
    #[inline]
    pub const fn width(self) -> usize {
        self.digit_count()
            .wrapping_add(self.point as u8)
            .wrapping_add(1) as usize
    }

    /// Writes the characters to the start of `out` and returns their number, or `None` if `out` is too short.
    #[inline(always)]
    pub fn encode(self, out: &mut [u8]) -> Option<usize> {
        if cfg!(target_pointer_width = "64") && self.point && self.digit_count() == 5 {
            let [text @ .., _] = self.as_word().to_le_bytes();
            *out.first_chunk_mut()? = text;
            return Some(text.len());
        }
        self.encode_any(out)
    }

    #[inline(never)]
    fn encode_any(self, out: &mut [u8]) -> Option<usize> {
        let (sign, text) = out.get_mut(..self.width())?.split_first_mut()?;
        *sign = if self.negative { b'-' } else { b'+' };
        let mut rest = self.digits;
        for (place, byte) in (0u8..=MAX_DIGITS).zip(text.iter_mut().rev()) {
            if self.point && place == self.decimals {
                *byte = b'.';
            } else {
                *byte = b'0' | (rest % 10) as u8;
                rest /= 10;
            }
        }
        Some(self.width())
    }

    /// The usual seven characters, with the digits found side by side rather than one after the other.
    #[inline(always)]
    fn as_word(self) -> u64 {
        let (first, rest) = (self.digits / 10_000, self.digits % 10_000);
        let pairs = (rest / 100) | ((rest % 100) << 16);
        let tens = pairs.wrapping_mul(103) >> 10 & 0x000F_000F;
        let digits = u64::from(first)
            | u64::from(tens | pairs.wrapping_sub(tens.wrapping_mul(10)) << 8) << 8
            | 0x30_3030_3030;
        let point = 1u64.wrapping_shl(u32::from(self.whole) << 3);
        let text = digits & point.wrapping_sub(1)
            | point.wrapping_mul(b'.'.into())
            | (digits & point.wrapping_neg()) << 8;
        text << 8 | u64::from(if self.negative { b'-' } else { b'+' })
    }

    #[inline]
    const fn digit_count(self) -> u8 {
        self.whole.wrapping_add(self.decimals)
    }

    pub(crate) const fn has_point(self) -> bool {
        self.point
    }

    /// The state that this spelling stands for, if it is a marker.
    #[inline]
    pub(crate) fn marker(self, percent: bool) -> Option<Status> {
        let beyond = if self.negative {
            Status::UnderRange
        } else {
            Status::OverRange
        };
        match (self.point, self.digits, self.whole, self.decimals) {
            (true, 99_999, 4, 1) => Some(beyond),
            (true, 99_999, 3, 2) if percent => Some(beyond),
            (false, 9_999, 4, _) if !self.negative => Some(beyond),
            (false, 999_999, 6, _) => Some(beyond),
            (false, 0, 4 | 6, _) if self.negative => Some(beyond),
            (false, 888_888, 6, _) => Some(Status::Open),
            _ => None,
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::Field::Engineering(*self).fmt(f)
    }
}
