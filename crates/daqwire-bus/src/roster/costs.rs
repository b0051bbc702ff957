//! How long a member's reads take, as measured.

use std::time::Duration;

/// The median of the latest three times, so that one slow read or round changes no decision.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Typical {
    latest: [Option<Duration>; 3],
}

impl Typical {
    pub(super) fn add(&mut self, time: Duration) {
        self.latest.rotate_right(1);
        self.latest[0] = Some(time);
    }

    /// Returns the typical time. Of two times that is the lesser, since a delay only ever adds.
    pub(super) fn get(&self) -> Option<Duration> {
        let mut sorted = self.latest;
        // `None` sorts first.
        sorted.sort_unstable();
        sorted[1].or(sorted[2])
    }
}

/// The times of one member's successful reads. Each is zero until there has been one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Costs {
    refresh: Typical,
    checked_read: Typical,
    /// The number of requests in the latest checked read.
    requests: u32,
}

impl Costs {
    pub(super) fn add_refresh(&mut self, time: Duration) {
        self.refresh.add(time);
    }

    pub(super) fn add_checked_read(&mut self, time: Duration, requests: u64) {
        self.checked_read.add(time);
        self.requests = u32::try_from(requests).unwrap_or(u32::MAX);
    }

    /// Returns the time of a checked read.
    pub(super) fn checked_read(&self) -> Duration {
        let measured = self.checked_read.get().unwrap_or_default();
        // On a full line the next measurement may be 10 s away. But no request takes longer than
        // the one for the values, so the refreshes soon correct a time that is far too long.
        match self.refresh.get() {
            Some(refresh) => measured.min(refresh.saturating_mul(self.requests)),
            None => measured,
        }
    }

    /// Returns the time of a refresh. Until one has been measured, that of a checked read stands
    /// in for it.
    pub(super) fn refresh(&self) -> Duration {
        let at_most = self.checked_read();
        self.refresh.get().map_or(at_most, |time| time.min(at_most))
    }

    /// Returns the time of a refresh too, but errs on the short side until one has been measured.
    pub(super) fn least_refresh(&self) -> Duration {
        match self.refresh.get() {
            Some(_) => self.refresh(),
            None => self.exchange(),
        }
    }

    /// Returns how much longer a checked read takes than a refresh.
    pub(super) fn check(&self) -> Duration {
        self.checked_read() - self.refresh()
    }

    /// Returns the mean time of one request with its reply.
    pub(super) fn exchange(&self) -> Duration {
        self.checked_read() / self.requests.max(1)
    }
}
