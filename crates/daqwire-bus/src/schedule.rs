use std::time::{Duration, Instant};

/// Moments at a steady interval. They are counted from the start, so slow rounds cause no drift, and those that a
/// round has overrun are skipped rather than made up for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Schedule {
    start: Instant,
    interval: Duration,
}

impl Schedule {
    /// From `start` on, every `interval`.
    pub fn new(start: Instant, interval: Duration) -> Self {
        Self { start, interval }
    }

    /// The time from `now` to the next moment.
    pub fn wait(&self, now: Instant) -> Duration {
        let into_interval = now
            .saturating_duration_since(self.start)
            .as_nanos()
            .checked_rem(self.interval.as_nanos());
        into_interval.map_or(Duration::ZERO, |nanos| {
            self.interval - Duration::from_nanos(nanos as u64)
        })
    }
}
