//! The clock that gives the sans-IO state machines their time.

use std::time::Duration;

use daqwire_host::Instant;

/// The system's monotonic clock, counted from the moment at which it was started.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    started: std::time::Instant,
}

impl Clock {
    pub(crate) fn start() -> Self {
        Self {
            started: std::time::Instant::now(),
        }
    }

    pub(crate) fn now(self) -> Instant {
        Instant::default() + self.started.elapsed()
    }

    /// Returns the time that is left until `moment`, which is zero once it has passed.
    pub(crate) fn until(self, moment: Instant) -> Duration {
        moment.since(self.now())
    }
}
