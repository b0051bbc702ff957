//! Reads a typed length of time, such as a timeout or a polling interval.

use core::time::Duration;

use super::error::Error;
use super::number::leading_number;
use super::quantity::starts_with_numeral;
use crate::Value;
use crate::spelling::{is_any_word, split_while};

/// The spellings of each unit, with its length in microseconds. The two `µs` differ: one has the
/// micro sign, and the other the Greek letter.
const UNITS: &[(&[&str], u64)] = &[
    (&["us", "µs", "μs", "usec", "微秒"], 1),
    (&["ms", "msec", "millisecond", "milliseconds", "毫秒"], 1000),
    (&["s", "sec", "secs", "second", "seconds", "秒"], 1_000_000),
    (
        &["m", "min", "mins", "minute", "minutes", "分", "分钟"],
        60_000_000,
    ),
    (&["h", "hr", "hrs", "hour", "hours", "小时"], 3_600_000_000),
    (&["d", "day", "days", "天"], 86_400_000_000),
];

/// Reads a time such as `500ms`, `0.5s`, `2min` or `1min 30s`.
///
/// A number that stands alone counts in units of `bare`.
///
/// ```
/// use core::time::Duration;
/// use daqwire_format::typed::duration;
///
/// let millisecond = Duration::from_millis(1);
/// assert_eq!(duration("1min 30s", millisecond), Ok(Duration::from_secs(90)));
/// assert_eq!(duration("250", millisecond), Ok(Duration::from_millis(250)));
/// ```
///
/// # Errors
///
/// Returns [`Error::Unit`] if a unit is unknown, [`Error::UnitOrder`] if the units do not get
/// smaller from left to right, and [`Error::Precision`] if a part is longer than about 584 years. A
/// negative time gives [`Error::Character`], and each number can give the errors of
/// [`number`](super::number()).
pub fn duration(text: &str, bare: Duration) -> Result<Duration, Error> {
    let mut total = Duration::ZERO;
    let mut previous_unit = None;
    let mut rest = text.trim();

    // Each turn reads one part: a count and its unit.
    loop {
        let (count, after_count) = leading_number(rest)?;
        if count < Value::ZERO {
            return Err(Error::unexpected(rest));
        }

        let (unit_name, after_unit) = split_while(after_count.trim_start(), char::is_alphabetic);
        let is_only_part = previous_unit.is_none() && after_unit.is_empty();
        let unit = match unit_name {
            "" if is_only_part => bare,
            // `1:30` and `1s 30` do not say what they count.
            "" => return Err(Error::unexpected(after_unit)),
            _ => unit_length(unit_name).ok_or(Error::Unit)?,
        };
        if previous_unit.is_some_and(|previous| previous <= unit) {
            return Err(Error::UnitOrder);
        }

        let part = multiply(unit, count).ok_or(Error::Precision)?;
        total = total.saturating_add(part);
        previous_unit = Some(unit);

        rest = after_unit.trim_start();
        if rest.is_empty() {
            return Ok(total);
        }
        // A further part has no sign: `1s-5ms` is refused.
        if !starts_with_numeral(rest) {
            return Err(Error::unexpected(rest));
        }
    }
}

/// Returns the length of the unit that is spelled `name`.
fn unit_length(name: &str) -> Option<Duration> {
    for &(spellings, micros) in UNITS {
        if is_any_word(name, spellings) {
            return Some(Duration::from_micros(micros));
        }
    }
    None
}

/// Returns `count` times `unit`, cut to whole nanoseconds, or `None` if those do not fit a `u64`.
fn multiply(unit: Duration, count: Value) -> Option<Duration> {
    let count_billionths = u128::from(count.nanos().unsigned_abs());
    let product = unit.as_nanos().checked_mul(count_billionths)?;

    let nanoseconds = u64::try_from(product / 1_000_000_000).ok()?;
    Some(Duration::from_nanos(nanoseconds))
}
