//! How long the rest of a scan will take.
//!
//! Places differ: one at 300 baud takes nine times as long as one at 115200, and some must wait
//! for a guard time first. So an average of those that are done says little about those to come.
//! Instead, a [`SilentLine`] gives each place its expected time, and the [`Pace`] corrects their
//! sum by how the scan has really gone.

use std::time::Duration;

use daqwire::host::{Host, Instant, Link, Output};
use daqwire::{Module, Options};

/// The expected times count as if this share of the scan had been measured to agree with them.
/// Otherwise one slow place at the start would double the time left.
const HEAD_START: f64 = 0.05;

/// A host on a virtual clock, which nobody answers. It follows the same rules as the client's own
/// host, so the rules for timeouts and guard times need not be repeated here.
pub(super) struct SilentLine {
    host: Host,
    now: Instant,
}

impl SilentLine {
    pub(super) fn new(link: Link) -> Self {
        Self {
            host: Host::new(link, Options::new()),
            now: Instant::from_micros(0),
        }
    }

    /// Asks at `place`, and returns how long it takes to give up.
    pub(super) fn time_to_try(&mut self, place: Module, options: Options) -> Duration {
        // The client's port is open already.
        let options = options.with_connect_delay(Duration::ZERO);
        self.host.set_options(options);

        let start = self.now;
        let mut task = self.host.start(place.identify());
        loop {
            match self.host.poll_output(&mut task, self.now) {
                Output::Transmit(_) | Output::SetBaud(_) => {}
                Output::Listen { until } => self.now = self.now.max(until),
                Output::Connect { .. } => self.host.handle_connect_at(self.now),
                Output::Done(_) => return self.now.since(start),
            }
        }
    }
}

/// The time that the places so far were expected to take, and the time that they took.
#[derive(Debug, Default)]
pub(super) struct Pace {
    expected: Duration,
    measured: Duration,
}

impl Pace {
    /// Adds a place that has been tried.
    pub(super) fn record(&mut self, expected: Duration, measured: Duration) {
        self.expected += expected;
        self.measured += measured;
    }

    /// Returns how long places that are expected to take `expected_left` will take at this pace.
    pub(super) fn correct(&self, expected_left: Duration) -> Duration {
        let head_start = (self.expected + expected_left).mul_f64(HEAD_START);
        let measured = self.measured + head_start;
        let expected = self.expected + head_start;

        if expected.is_zero() {
            return expected_left;
        }
        expected_left.mul_f64(measured.div_duration_f64(expected))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the seconds left of a scan of 1000 s, after its first `expected` seconds took
    /// `measured`.
    fn seconds_left(expected: u64, measured: u64) -> f64 {
        let mut pace = Pace::default();
        pace.record(Duration::from_secs(expected), Duration::from_secs(measured));

        let left = pace.correct(Duration::from_secs(1000 - expected));
        left.as_secs_f64().round()
    }

    #[test]
    fn one_slow_place_changes_little_and_a_slow_line_changes_much() {
        assert_eq!(seconds_left(0, 0), 1000.0);
        assert_eq!(seconds_left(400, 400), 600.0);
        // 999 × (3 + 50) / (1 + 50)
        assert_eq!(seconds_left(1, 3), 1038.0);
        // 550 × (900 + 50) / (450 + 50)
        assert_eq!(seconds_left(450, 900), 1045.0);
        // 550 × (0 + 50) / (450 + 50), as behind a gateway that knows at once who is absent.
        assert_eq!(seconds_left(450, 0), 55.0);
    }
}
