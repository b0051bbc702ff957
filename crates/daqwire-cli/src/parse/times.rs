//! Parses timeouts, pauses and intervals, within the command's limits.

use std::time::Duration;

use daqwire_bus::parse_time;

const MAX_DURATION: Duration = Duration::from_secs(24 * 60 * 60);
const MIN_TIMEOUT: Duration = Duration::from_millis(1);

/// Parses a time of up to 24 hours, such as `500ms` or `2min`. A bare number is milliseconds.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let duration = parse_time(text).map_err(|error| error.to_string())?;
    if duration > MAX_DURATION {
        return Err("a time is at most 24h".to_owned());
    }
    Ok(duration)
}

/// Parses a time as [`parse_duration`] does, but refuses less than a millisecond. That catches a
/// bare `0.5` that was meant as seconds.
pub fn parse_timeout(text: &str) -> Result<Duration, String> {
    let timeout = parse_duration(text)?;
    if timeout < MIN_TIMEOUT {
        return Err("a timeout is at least 1ms; a bare number is milliseconds".to_owned());
    }
    Ok(timeout)
}
