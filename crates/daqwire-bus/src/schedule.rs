//! Timing the rounds of a poller.

use std::time::{Duration, Instant};

/// A series of moments at a steady interval.
///
/// The moments are counted from the start, so slow rounds cause no drift. Those that a round has
/// overrun are skipped, and not made up for.
///
/// ```
/// use std::time::{Duration, Instant};
///
/// use daqwire_bus::Schedule;
///
/// let start = Instant::now();
/// let schedule = Schedule::new(start, Duration::from_millis(100));
///
/// let after_a_slow_round = start + Duration::from_millis(230);
/// assert_eq!(schedule.wait(after_a_slow_round), Duration::from_millis(70));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Schedule {
    start: Instant,
    interval: Duration,
}

impl Schedule {
    /// Creates a schedule with a moment every `interval` from `start` on.
    pub fn new(start: Instant, interval: Duration) -> Self {
        Self { start, interval }
    }

    /// Returns the time from `now` to the next moment after it, or zero if the interval is zero.
    pub fn wait(&self, now: Instant) -> Duration {
        if self.interval.is_zero() {
            return Duration::ZERO;
        }

        let elapsed = now.saturating_duration_since(self.start);
        let nanos_into_interval = elapsed.as_nanos() % self.interval.as_nanos();
        self.interval - Duration::from_nanos(nanos_into_interval as u64)
    }
}
