//! Parses the times in the text forms of signals and faults.

use std::time::Duration;

use daqwire::format::typed;

/// Parses a time such as `100ms` or `1.5s`. A bare number counts in `default_unit`, and may have an
/// exponent, as in `1.2e2`.
pub(crate) fn parse_duration(text: &str, default_unit: Duration) -> Result<Duration, typed::Error> {
    let error = match typed::duration(text, default_unit) {
        Ok(duration) => return Ok(duration),
        Err(error) => error,
    };

    let count: f64 = text.trim().parse().map_err(|_| error)?;
    Duration::try_from_secs_f64(count * default_unit.as_secs_f64()).map_err(|_| error)
}
