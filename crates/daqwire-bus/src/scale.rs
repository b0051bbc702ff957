//! A sensor's scale: what it measures at the two ends of a module's range.

use std::fmt::Display;
use std::str::FromStr;

use daqwire::format::typed::{self, Span};
use daqwire::{Range, Unit, Value};

use crate::error::{Error, mistake};
use crate::spelling::quoted;

/// How many digits of a scale's larger end are worth showing.
const SIGNIFICANT_DIGITS: u32 = 5;

/// The decimals of a [`Value`], which counts billionths.
const VALUE_DECIMALS: u32 = 9;

/// The signs with which people join a signal to its meaning, as in `4-20mA = 0-10 bar`.
const MAPPING_SIGNS: [char; 5] = ['=', '>', '→', '⇒', '≙'];

/// The linear scale of a sensor: what it measures at the two ends of a module's range.
///
/// A scale parses from two ends and a unit, such as `0-10 bar`, `-40..120 °C`, `0 to 5000 l/h`,
/// `0～1.6MPa` or `±5 bar`.
///
/// ```
/// use daqwire::{Range, Value};
/// use daqwire_bus::Scale;
///
/// let scale: Scale = "0-10 bar".parse()?;
/// assert_eq!(scale.apply(Range::MA_4_20, Value::from(12)), Some(Value::from(5)));
/// assert_eq!(scale.unit(), "bar");
/// # Ok::<(), daqwire_bus::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scale {
    low: Value,
    high: Value,
    unit: String,
}

impl Scale {
    /// Converts a `value` that was read on `range` to the sensor's unit. Returns `None` if the
    /// result does not fit a [`Value`].
    pub fn apply(&self, range: Range, value: Value) -> Option<Value> {
        let nanos = |value: Value| i128::from(value.nanos());
        let above_low_end = nanos(value) - nanos(range.low());
        let range_span = nanos(range.full_scale()) - nanos(range.low());
        let sensor_span = nanos(self.high) - nanos(self.low);

        // Adding half of the divisor rounds to the nearest, with halves away from zero.
        let product = above_low_end.checked_mul(sensor_span)?;
        let offset = (product + product.signum() * range_span / 2) / range_span;

        let scaled = i64::try_from(nanos(self.low) + offset).ok()?;
        Some(Value::from_nanos(scaled))
    }

    /// Returns the sensor's unit, as it was typed.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    /// Returns the decimals that show five digits of the larger end: 3 for `0-10 bar`.
    pub(crate) fn decimals(&self) -> u8 {
        let magnitude = |end: Value| end.nanos().unsigned_abs();
        let larger_end = magnitude(self.low).max(magnitude(self.high));
        let digits_in_nanos = larger_end.max(1).ilog10() + 1;

        let decimals = (VALUE_DECIMALS + SIGNIFICANT_DIGITS).saturating_sub(digits_in_nanos);
        decimals.min(VALUE_DECIMALS) as u8
    }
}

impl FromStr for Scale {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let Span { low, high, unit } =
            Span::parse(text).map_err(|cause| not_a_scale(text, cause))?;
        if low == high {
            return Err(not_a_scale(text, "its ends are the same"));
        }

        // Any text can be a unit, so `4-20mA = 0-10 bar` would pass for 4 to 20 of a strange one.
        let is_mapping_sign = |character: &char| MAPPING_SIGNS.contains(&typed::plain(*character));
        if let Some(sign) = unit.chars().find(is_mapping_sign) {
            return Err(not_a_scale(text, typed::Error::Character(sign)));
        }
        if holds_second_span(unit) {
            let cause = "it has two spans, and the first belongs in `range`";
            return Err(not_a_scale(text, cause));
        }

        Ok(Self {
            low,
            high,
            unit: unit.to_owned(),
        })
    }
}

fn not_a_scale(text: &str, cause: impl Display) -> Error {
    let shown = quoted(text);
    mistake!("{shown} is not a scale: {cause}; give two ends and a unit, as in \"0-2.5 bar\"")
}

/// Returns whether `unit` is that of a module's signal followed by the real scale, as the
/// `mA: 0-10 bar` of `4-20mA: 0-10 bar` is.
fn holds_second_span(unit: &str) -> bool {
    let name_len = unit
        .find(|character: char| !character.is_ascii_alphabetic())
        .unwrap_or(unit.len());
    let (name, rest) = unit.split_at(name_len);
    let Ok(signal_unit @ (Unit::Milliamp | Unit::Volt)) = name.parse() else {
        return false;
    };

    let from_first_digit = rest.trim_start_matches(|character: char| !character.is_numeric());
    match Span::parse(from_first_digit) {
        Ok(span) => !span.unit.is_empty() && span.unit.parse() != Ok(signal_unit),
        Err(_) => false,
    }
}
