//! Reads a typed span: two ends and their unit.
//!
//! | Form | Examples |
//! |---|---|
//! | low end, separator, high end, unit | `4-20mA`, `0～1.6MPa`, `-40..120 °C` |
//! | the same with the unit on both ends | `-10V~+10V` |
//! | the unit on the low end alone, if the high end is zero | `-100kPa~0` |
//! | symmetric about zero | `±5 bar`, `0-±5V` |
//! | the ends in brackets | `(0~10)MPa` |

use super::error::Error;
use super::number::{SIGNS, leading_number};
use super::quantity::{Quantity, starts_with_numeral, unit_after_number};
use crate::spelling::{plain, skip_any, strip_any, strip_word};
use crate::{Unit, Value};

/// What may stand between the ends. The first match is taken, so `...` comes before `..`.
const SEPARATORS: &[&str] = &[
    "...", "..", "……", "…", "-", "~", "to", "bis", "à", "÷", "至", "到",
];

/// Chinese text doubles the long dash.
const DOUBLE_DASH: &str = "——";

const PLUS_MINUS: &[&str] = &["±", "+-", "+/-"];

/// How many characters after the low end are tried for the start of the separator. This bounds the
/// search, and with it the length of the low end's unit.
const MAX_SEPARATOR_SEARCH: usize = 32;

/// Two ends and their unit, such as `4-20mA`, `-10V~+10V`, `(0~10)MPa` or `±5 bar`.
///
/// ```
/// use daqwire_format::Value;
/// use daqwire_format::typed::Span;
///
/// let span = Span::parse("-40..120 °C")?;
/// assert_eq!(span.low, Value::from(-40));
/// assert_eq!(span.high, Value::from(120));
/// assert_eq!(span.unit, "°C");
/// # Ok::<(), daqwire_format::typed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span<'a> {
    /// Holds the end that was written first, which need not be the smaller one.
    pub low: Value,
    /// Holds the end that was written second.
    pub high: Value,
    /// Holds the unit as it was typed. It may be empty.
    pub unit: &'a str,
}

impl<'a> Span<'a> {
    /// Reads a span, and takes what follows its high end for the unit.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Character`] with the character at which `text` stops being a span,
    /// [`Error::Incomplete`] if it ends too early, and [`Error::MixedUnits`] if its ends have
    /// different units. Each end can also give the errors of [`number`](super::number()).
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let text = text.trim();
        match strip_word(text, "(") {
            Some(after_bracket) => Self::parse_bracketed(after_bracket),
            None => Self::parse_unbracketed(text),
        }
    }

    /// Reads the text after the opening bracket of `(0~10)MPa`, as Chinese nameplates have it.
    fn parse_bracketed(text: &'a str) -> Result<Self, Error> {
        let (ends, after_bracket) = text.split_once([')', '）']).ok_or(Error::Incomplete)?;

        let span = Self::parse_unbracketed(ends.trim())?;
        if !span.unit.is_empty() {
            return Err(Error::unexpected(span.unit));
        }

        let unit = unit_after_number(after_bracket)?;
        Ok(Self { unit, ..span })
    }

    fn parse_unbracketed(text: &'a str) -> Result<Self, Error> {
        if let Some(magnitude) = strip_any(text, PLUS_MINUS) {
            return Self::parse_symmetric(magnitude);
        }

        let (low, after_low) = leading_number(text)?;
        let Some((before_separator, high_end)) = split_at_separator(after_low) else {
            return Err(Error::unexpected(after_low.trim_start()));
        };

        let low_unit = unit_after_number(before_separator)?;
        let span = Self::parse_high_end(low, high_end)?;
        span.merge_low_unit(low_unit)
    }

    /// Reads the text after the separator, and completes the span that starts at `low`.
    fn parse_high_end(low: Value, text: &'a str) -> Result<Self, Error> {
        // The manuals write ±5 V as `0-±5V`.
        if low == Value::ZERO
            && let Some(magnitude) = strip_any(text, PLUS_MINUS)
        {
            return Self::parse_symmetric(magnitude);
        }

        let Quantity { value: high, unit } = Quantity::parse(text)?;
        Ok(Self { low, high, unit })
    }

    /// Reads the text after a `±`, which may not have a sign of its own.
    fn parse_symmetric(magnitude: &'a str) -> Result<Self, Error> {
        let magnitude = magnitude.trim_start();
        if strip_any(magnitude, SIGNS).is_some() {
            return Err(Error::unexpected(magnitude));
        }

        let Quantity { value: high, unit } = Quantity::parse(magnitude)?;
        let low = Value::ZERO.saturating_sub(high);
        Ok(Self { low, high, unit })
    }

    /// Reconciles the unit that was written on the low end with that of the high end.
    fn merge_low_unit(self, low_unit: &'a str) -> Result<Self, Error> {
        // `4-20mA` and `4mA-20mA`.
        if low_unit.is_empty() || is_same_unit(low_unit, self.unit) {
            return Ok(self);
        }

        // `500mbar-2bar`.
        if !self.unit.is_empty() {
            return Err(Error::MixedUnits);
        }

        // A vacuum gauge's `-100kPa~0`, where zero needs no unit. `4mA-20` is refused.
        let is_word = low_unit.chars().all(char::is_alphabetic);
        if self.high == Value::ZERO && is_word {
            return Ok(Self {
                unit: low_unit,
                ..self
            });
        }
        Err(Error::unexpected(low_unit))
    }
}

/// Splits the text after the low end into what stands before and after the separator.
///
/// The low end may have a unit, which is free text, so each place is tried in turn.
fn split_at_separator(after_low: &str) -> Option<(&str, &str)> {
    for (offset, _) in after_low.char_indices().take(MAX_SEPARATOR_SEARCH) {
        let (before, rest) = after_low.split_at_checked(offset)?;
        if let Some(high_end) = strip_separator(rest)
            && starts_like_number(high_end)
        {
            return Some((before, high_end));
        }
    }
    None
}

/// Returns what follows the separator at the start of `text`, without leading spaces.
fn strip_separator(text: &str) -> Option<&str> {
    // In `-40--10` the second hyphen is a sign, but in `0——10` neither dash is one. The double dash
    // is therefore matched exactly, before any dash counts as a hyphen.
    let rest = match text.strip_prefix(DOUBLE_DASH) {
        Some(rest) => rest,
        None => strip_any(text, SEPARATORS)?,
    };
    Some(rest.trim_start())
}

/// Returns whether `text` starts as a number does: `5`, `.5`, `-5` or `± 5`.
fn starts_like_number(text: &str) -> bool {
    let unsigned = match strip_any(text, PLUS_MINUS) {
        Some(magnitude) => magnitude,
        None => skip_any(text, SIGNS),
    };
    starts_with_numeral(skip_any(unsigned.trim_start(), &["."]))
}

/// Returns whether two texts are the same but for character width, or spell the same [`Unit`].
fn is_same_unit(first: &str, second: &str) -> bool {
    if first.chars().map(plain).eq(second.chars().map(plain)) {
        return true;
    }
    match first.parse::<Unit>() {
        Ok(unit) => second.parse() == Ok(unit),
        Err(_) => false,
    }
}
