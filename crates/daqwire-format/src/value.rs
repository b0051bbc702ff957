use core::fmt::{self, Write as _};
use core::num::NonZeroU64;
use core::str::FromStr;

use crate::Error;
use crate::text::Text;

/// An exact decimal number with nine places, in the unit of the range that it belongs to.
///
/// One 24-bit step of the finest range, ±15 mV, is 1,788 of its smallest steps. It prints exactly, or rounded
/// when a precision is given.
///
/// ```
/// use daqwire_format::Value;
///
/// let value: Value = "-12.345".parse()?;
/// assert_eq!(value, Value::new(-12_345, 3));
/// assert_eq!(format!("{value} {value:.2}"), "-12.345 -12.35");
/// # Ok::<(), daqwire_format::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Value(i64);

const PLACES: u8 = 9;
const NANOS: i64 = 1_000_000_000;

/// How many billionths the last digit of a number with so many decimals is worth.
#[inline]
pub(crate) const fn last_digit_worth(decimals: u8) -> u32 {
    match decimals {
        0 => 1_000_000_000,
        1 => 100_000_000,
        2 => 10_000_000,
        3 => 1_000_000,
        4 => 100_000,
        5 => 10_000,
        6 => 1_000,
        7 => 100,
        8 => 10,
        _ => 1,
    }
}

/// Quotient and remainder. No caller divides by zero; treating it as one keeps the panic out of the binary.
#[inline]
pub(crate) fn div_rem(dividend: u64, divisor: u64) -> (u64, u64) {
    let divisor = NonZeroU64::new(divisor).unwrap_or(NonZeroU64::MIN);
    (dividend / divisor, dividend % divisor)
}

impl Value {
    /// Zero.
    pub const ZERO: Self = Self(0);

    /// `digits` with the point moved left by `decimals`: `new(125, 1)` is 12.5. Digits past the ninth
    /// decimal are dropped.
    #[inline]
    pub const fn new(digits: i32, decimals: u8) -> Self {
        if decimals <= PLACES {
            return Self::exact(digits, decimals);
        }
        match (
            (2 * PLACES).checked_sub(decimals),
            digits.checked_div(last_digit_worth((2 * PLACES).wrapping_sub(decimals)) as i32),
        ) {
            (Some(_), Some(nanos)) => Self(nanos as i64),
            _ => Self::ZERO,
        }
    }

    /// For up to nine decimals.
    #[inline(always)]
    pub(crate) const fn exact(digits: i32, decimals: u8) -> Self {
        Self((digits as i64).wrapping_mul(last_digit_worth(decimals) as i64))
    }

    /// The value of so many billionths.
    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// The value in billionths.
    pub const fn nanos(self) -> i64 {
        self.0
    }

    /// The nearest value, or `None` for NaN and beyond ±9e9.
    pub fn from_f64(number: f64) -> Option<Self> {
        (number.abs() <= 9e9)
            .then(|| Self((number * NANOS as f64 + 0.5f64.copysign(number)) as i64))
    }

    /// The value as an `f64`.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / NANOS as f64
    }

    /// The value as an `f32`.
    pub fn to_f32(self) -> f32 {
        self.to_f64() as f32
    }

    /// The sum, stopping at the ends of the type.
    #[must_use]
    pub const fn saturating_add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    /// The difference, stopping at the ends of the type.
    #[must_use]
    pub const fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    pub(crate) fn with_sign(magnitude: u64, negative: bool) -> Self {
        let nanos = magnitude.cast_signed();
        Self(if negative {
            nanos.wrapping_neg()
        } else {
            nanos
        })
    }

    /// The magnitude in steps of `step` billionths: nearest, halves away from zero.
    #[inline]
    pub(crate) fn steps(self, step: u64) -> u64 {
        div_rem(self.0.unsigned_abs().saturating_add(step / 2), step).0
    }
}

impl From<i32> for Value {
    fn from(whole: i32) -> Self {
        Self::new(whole, 0)
    }
}

impl From<Value> for f64 {
    fn from(value: Value) -> Self {
        value.to_f64()
    }
}

impl FromStr for Value {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text).as_bytes();
        let mut parts = unsigned.splitn(2, |&byte| byte == b'.');
        let (whole, fraction) = (
            parts.next().unwrap_or_default(),
            parts.next().unwrap_or_default(),
        );
        let (kept, dropped) = fraction
            .split_at_checked(PLACES.into())
            .unwrap_or((fraction, &[]));
        if (whole.is_empty() && kept.is_empty()) || dropped.iter().any(|&digit| digit != b'0') {
            return Err(Error::Number);
        }
        let digits = whole.iter().chain(kept).try_fold(0i64, |number, &digit| {
            number
                .checked_mul(10)?
                .checked_add(char::from(digit).to_digit(10)?.into())
        });
        let nanos =
            digits.and_then(|digits| digits.checked_mul(last_digit_worth(kept.len() as u8).into()));
        Ok(Self::with_sign(
            nanos.ok_or(Error::Number)?.cast_unsigned(),
            text.starts_with('-'),
        ))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_exact = |&decimals: &u8| {
            div_rem(self.0.unsigned_abs(), last_digit_worth(decimals).into()).1 == 0
        };
        let decimals = match f.precision() {
            Some(precision) => precision.min(PLACES.into()) as u8,
            None => (0..PLACES).find(is_exact).unwrap_or(PLACES),
        };
        let steps = self.steps(last_digit_worth(decimals).into());
        let (whole, fraction) = div_rem(
            steps,
            last_digit_worth(PLACES.saturating_sub(decimals)).into(),
        );
        let mut text = Text::new();
        match usize::from(decimals) {
            0 => write!(text, "{whole}")?,
            width => write!(text, "{whole}.{fraction:0width$}")?,
        }
        f.pad_integral(self.0 >= 0 || steps == 0, "", text.as_str())
    }
}
