//! Two ends and their unit.

use super::number::{leading_number, unit_in};
use super::{Error, plain, strip_any, strip_word};
use crate::{Unit, Value};

/// Each mark comes before those with which it starts.
const BETWEEN_ENDS: &[&str] = &[
    "...", "..", "……", "…", "-", "~", "to", "bis", "à", "÷", "至", "到",
];
const PLUS_MINUS: &[&str] = &["±", "+-", "+/-"];
/// The most characters that the unit of the low end may have. It bounds the search for the high end.
const LONGEST_LOW_UNIT: usize = 32;

/// A span such as `4-20mA`, `-10V~+10V`, `0～1.6MPa`, `-40..120 °C`, `(0~10)MPa`, `±5 bar` or `0-±5V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span<'a> {
    /// The end that was written first.
    pub low: Value,
    /// The end that was written second.
    pub high: Value,
    /// The unit as it was typed, which may be empty.
    pub unit: &'a str,
}

impl<'a> Span<'a> {
    /// Reads a span, and takes what follows its high end for the unit.
    ///
    /// # Errors
    ///
    /// Returns an error that names the character at which `text` stops being a span.
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let text = text.trim();
        match strip_word(text, "(") {
            Some(bracketed) => Self::in_brackets(bracketed),
            None => Self::bare(text),
        }
    }

    /// Reads the text after the bracket of `(0~10)MPa`, which is how Chinese nameplates have it.
    fn in_brackets(text: &'a str) -> Result<Self, Error> {
        let (ends, unit) = text.split_once([')', '）']).ok_or(Error::Incomplete)?;
        match Self::bare(ends.trim())? {
            span @ Self { unit: "", .. } => Ok(Self {
                unit: unit_in(unit)?,
                ..span
            }),
            span => Err(Error::at(span.unit)),
        }
    }

    fn bare(text: &'a str) -> Result<Self, Error> {
        if let Some(magnitude) = strip_any(text, PLUS_MINUS) {
            return Self::symmetric(magnitude);
        }

        // The low end may repeat the unit, which is free text, so each place is tried for the mark between the ends.
        let (low, after_low) = leading_number(text)?;
        for (place, _) in after_low.char_indices().take(LONGEST_LOW_UNIT) {
            let Some((low_unit, rest)) = after_low.split_at_checked(place) else {
                continue;
            };
            let Some(high) = high_end(rest) else { continue };

            let low_unit = unit_in(low_unit)?;
            let span = Self::from_low(low, high)?;
            return match low_unit {
                "" => Ok(span),
                _ if is_same_unit(low_unit, span.unit) => Ok(span),
                // A vacuum gauge's `-100kPa~0`.
                _ if span.unit.is_empty() && span.high == Value::ZERO && is_letters(low_unit) => {
                    Ok(Self {
                        unit: low_unit,
                        ..span
                    })
                }
                _ if span.unit.is_empty() => Err(Error::at(low_unit)),
                _ => Err(Error::MixedUnits),
            };
        }
        Err(Error::at(after_low.trim_start()))
    }

    /// Reads the text after the mark between the ends.
    fn from_low(low: Value, high: &'a str) -> Result<Self, Error> {
        match strip_any(high, PLUS_MINUS) {
            // The manuals write ±5 V as `0-±5V`.
            Some(magnitude) if low == Value::ZERO => Self::symmetric(magnitude),
            _ => {
                let (high, rest) = leading_number(high)?;
                Ok(Self {
                    low,
                    high,
                    unit: unit_in(rest)?,
                })
            }
        }
    }

    /// Reads the text after a `±`.
    fn symmetric(magnitude: &'a str) -> Result<Self, Error> {
        let magnitude = magnitude.trim_start();
        if strip_any(magnitude, &["+", "-"]).is_some() {
            return Err(Error::at(magnitude));
        }
        let (high, rest) = leading_number(magnitude)?;
        Ok(Self {
            low: Value::ZERO.saturating_sub(high),
            high,
            unit: unit_in(rest)?,
        })
    }
}

/// If `text` is a mark between two ends and then a number, returns it from that number on.
fn high_end(text: &str) -> Option<&str> {
    // In `-40--10` the second hyphen is a sign. Chinese text doubles the long dash, and there neither is one.
    let high = match text.strip_prefix("——") {
        Some(high) => high,
        None => strip_any(text, BETWEEN_ENDS)?,
    };
    let high = high.trim_start();
    let unsigned = strip_any(high, PLUS_MINUS)
        .or(strip_any(high, &["+", "-"]))
        .unwrap_or(high)
        .trim_start();
    let digits = strip_word(unsigned, ".").unwrap_or(unsigned);
    digits.starts_with(char::is_numeric).then_some(high)
}

fn is_letters(text: &str) -> bool {
    text.chars().all(char::is_alphabetic)
}

fn is_same_unit(one: &str, other: &str) -> bool {
    let is_same_text = one.chars().map(plain).eq(other.chars().map(plain));
    is_same_text
        || one
            .parse::<Unit>()
            .is_ok_and(|unit| other.parse() == Ok(unit))
}
