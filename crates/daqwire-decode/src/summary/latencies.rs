//! Keeps the median and the maximum of any number of latencies in bounded memory.

use std::collections::BTreeMap;
use std::mem;
use std::time::Duration;

/// Beyond so many different latencies, all of them are rounded to fewer digits.
const MAX_DISTINCT: usize = 4096;
/// Latencies are first rounded to so many significant digits, and then to one less each time.
const FIRST_ROUNDING: u32 = 5;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Latencies {
    /// How often each latency has been seen, in nanoseconds.
    counts: BTreeMap<u64, u64>,
    /// The number of significant digits in `counts`, or `None` while they are exact.
    digits: Option<u32>,
    max: Option<Duration>,
}

impl Latencies {
    pub(super) fn add(&mut self, latency: Duration) {
        self.max = self.max.max(Some(latency));

        *self
            .counts
            .entry(self.rounded(nanoseconds_of(latency)))
            .or_default() += 1;

        while self.counts.len() > MAX_DISTINCT {
            self.digits = Some(self.digits.map_or(FIRST_ROUNDING, |digits| digits - 1));
            for (nanoseconds, count) in mem::take(&mut self.counts) {
                *self.counts.entry(self.rounded(nanoseconds)).or_default() += count;
            }
        }
    }

    /// Takes back a `latency` that is about to be replaced with a longer one.
    pub(super) fn remove(&mut self, latency: Duration) {
        if let Some(count) = self.counts.get_mut(&self.rounded(nanoseconds_of(latency))) {
            *count = count.saturating_sub(1);
        }
    }

    pub(super) fn max(&self) -> Option<Duration> {
        self.max
    }

    /// Returns the middle latency, or the mean of the two middle ones.
    pub(super) fn median(&self) -> Option<Duration> {
        let count: u64 = self.counts.values().sum();
        let lower = self.at_rank(count.checked_sub(1)? / 2)?;
        let upper = self.at_rank(count / 2)?;

        // Rounding may have lifted it above the maximum, which is exact.
        self.max
            .min(Some(Duration::from_nanos(lower.midpoint(upper))))
    }

    /// Returns the latency that has `rank` others before it.
    fn at_rank(&self, rank: u64) -> Option<u64> {
        let mut seen = 0;
        let (&nanoseconds, _) = self.counts.iter().find(|&(_, &count)| {
            seen += count;
            seen > rank
        })?;
        Some(nanoseconds)
    }

    fn rounded(&self, nanoseconds: u64) -> u64 {
        let Some(digits) = self.digits else {
            return nanoseconds;
        };

        let all_digits = nanoseconds.checked_ilog10().unwrap_or(0) + 1;
        let step = 10_u64.pow(all_digits.saturating_sub(digits));
        nanoseconds.saturating_add(step / 2) / step * step
    }
}

fn nanoseconds_of(latency: Duration) -> u64 {
    u64::try_from(latency.as_nanos()).unwrap_or(u64::MAX)
}
