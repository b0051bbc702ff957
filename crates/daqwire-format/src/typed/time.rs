//! A length of time.

use core::time::Duration;

use super::number::leading_number;
use super::{Error, is_word};
use crate::Value;

/// The spellings of each unit, with its length in microseconds.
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

/// Reads a time such as `500ms`, `0.5s`, `2min` or `1min 30s`. A bare number counts in units of `bare`.
///
/// # Errors
///
/// Returns an error if the time is negative, a unit is unknown, or the units do not get smaller from left to right.
pub fn duration(text: &str, bare: Duration) -> Result<Duration, Error> {
    let mut total = Duration::ZERO;
    let mut previous_unit = None;
    let mut rest = text.trim();
    loop {
        let (count, after_count) = leading_number(rest)?;
        if count < Value::ZERO {
            return Err(Error::at(rest));
        }

        let after_count = after_count.trim_start();
        let end = after_count
            .find(|character: char| !character.is_alphabetic())
            .unwrap_or(after_count.len());
        let (name, after_name) = after_count.split_at_checked(end).unwrap_or_default();
        let unit = match name {
            "" if after_name.is_empty() && previous_unit.is_none() => bare,
            "" => return Err(Error::at(after_name)),
            _ => unit(name).ok_or(Error::Unit)?,
        };
        if previous_unit.is_some_and(|previous| previous <= unit) {
            return Err(Error::UnitOrder);
        }

        total = total.saturating_add(times(unit, count).ok_or(Error::Precision)?);
        previous_unit = Some(unit);
        rest = after_name.trim_start();
        if rest.is_empty() {
            return Ok(total);
        }
        if !rest.starts_with(char::is_numeric) {
            return Err(Error::at(rest));
        }
    }
}

fn unit(name: &str) -> Option<Duration> {
    let (_, micros) = UNITS
        .iter()
        .find(|(spellings, _)| spellings.iter().any(|word| is_word(name, word)))?;
    Some(Duration::from_micros(*micros))
}

fn times(unit: Duration, count: Value) -> Option<Duration> {
    let nanos = unit
        .as_nanos()
        .checked_mul(count.nanos().unsigned_abs().into())?
        / 1_000_000_000;
    u64::try_from(nanos).ok().map(Duration::from_nanos)
}
