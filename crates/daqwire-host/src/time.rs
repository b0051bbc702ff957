//! Lengths of time, in a form that is cheap on a small processor.

use core::time::Duration;

use daqwire_rtu::Instant;

/// A length of time in microseconds.
///
/// Adding a `Duration` to an instant takes 128-bit arithmetic, which costs a small processor flash.
/// So each `Duration` is converted once, when it is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Micros(u64);

impl Micros {
    pub(crate) const ZERO: Self = Self(0);

    pub(crate) const fn from_millis(millis: u32) -> Self {
        Self((millis as u64).wrapping_mul(1000))
    }

    pub(crate) const fn from_duration(duration: Duration) -> Self {
        let whole_seconds = duration.as_secs().saturating_mul(1_000_000);
        Self(whole_seconds.saturating_add(duration.subsec_micros() as u64))
    }

    pub(crate) const fn to_duration(self) -> Duration {
        Duration::from_micros(self.0)
    }

    /// Returns the instant that is this long after `start`.
    // A 64-bit sum is many instructions on a small processor, so there it is kept in one place.
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))]
    pub(crate) const fn after(self, start: Instant) -> Instant {
        Instant::from_micros(start.micros().saturating_add(self.0))
    }
}
