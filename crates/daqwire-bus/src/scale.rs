//! What a sensor measures at the ends of a range.

use std::fmt::Display;
use std::str::FromStr;

use daqwire::format::typed::{self, Span};
use daqwire::{Range, Unit, Value};

use crate::Error;
use crate::spelling::{mistake, quoted};

/// What a sensor measures at the two ends of a range: `0-10 bar`, `-40..120 °C`, `0 to 5000 l/h`, `0～1.6MPa`,
/// `±5 bar`.
///
/// ```
/// use daqwire::{Range, Value};
///
/// let scale: daqwire_bus::Scale = "0-10 bar".parse()?;
/// assert_eq!((scale.apply(Range::MA_4_20, Value::from(12)), scale.unit()), (Some(Value::from(5)), "bar"));
/// # Ok::<(), daqwire_bus::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scale {
    low: Value,
    high: Value,
    unit: String,
}

impl Scale {
    /// What `value` on `range` stands for; `None` if that is beyond a [`Value`].
    pub fn apply(&self, range: Range, value: Value) -> Option<Value> {
        let nanos = |value: Value| i128::from(value.nanos());
        let scaled =
            (nanos(value) - nanos(range.low())).checked_mul(nanos(self.high) - nanos(self.low))?;
        let span = nanos(range.full_scale()) - nanos(range.low());
        i64::try_from(nanos(self.low) + (scaled + scaled.signum() * span / 2) / span)
            .ok()
            .map(Value::from_nanos)
    }

    /// The sensor's unit.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    /// As many decimals as make five digits of the larger end.
    pub(crate) fn decimals(&self) -> u8 {
        let largest = self
            .low
            .nanos()
            .unsigned_abs()
            .max(self.high.nanos().unsigned_abs());
        13u32.saturating_sub(largest.max(1).ilog10()).min(9) as u8
    }
}

impl FromStr for Scale {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let wrong = |cause: &dyn Display| {
            mistake!(
                "{} is not a scale: {cause}; give two ends and a unit, as in \"0-2.5 bar\"",
                quoted(text)
            )
        };

        let Span { low, high, unit } = Span::parse(text).map_err(|cause| wrong(&cause))?;
        if low == high {
            return Err(wrong(&"its ends are the same"));
        }
        // `4-20mA = 0-10 bar` must not pass for 4 to 20 of some unit.
        if let Some(mark) = unit
            .chars()
            .find(|&mark| matches!(typed::plain(mark), '=' | '>' | '→' | '⇒' | '≙'))
        {
            return Err(wrong(&typed::Error::Character(mark)));
        }
        if is_followed_by_span(unit) {
            return Err(wrong(&"it has two spans, and the first belongs in `range`"));
        }
        Ok(Self {
            low,
            high,
            unit: unit.to_owned(),
        })
    }
}

/// Whether `unit` is that of a module's range, and then the real scale, as in `4-20mA: 0-10 bar`.
fn is_followed_by_span(unit: &str) -> bool {
    let (name, rest) = unit.split_at(
        unit.find(|mark: char| !mark.is_ascii_alphabetic())
            .unwrap_or(unit.len()),
    );
    let rest = rest.trim_start_matches(|mark: char| !mark.is_numeric());
    matches!(name.parse(), Ok(Unit::Milliamp | Unit::Volt))
        && Span::parse(rest)
            .is_ok_and(|span| !span.unit.is_empty() && span.unit.parse::<Unit>() != name.parse())
}
