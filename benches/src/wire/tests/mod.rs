//! The poller's promises, on the virtual line.

mod checks;
mod dead_modules;
mod identity;

use std::time::Duration;

use super::polling::{Timing, Turn};

const BACK_TO_BACK: Timing = Timing::Interval(Duration::ZERO);
const TEN_SECONDS: Duration = seconds(10);

const fn seconds(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

const fn millis(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// Returns the number of requests in each turn of `round`.
fn requests(round: &[Turn]) -> Vec<u64> {
    round.iter().map(|turn| turn.requests).collect()
}
