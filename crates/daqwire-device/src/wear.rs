//! When the digital outputs are stored.
//!
//! Outputs survive a power cycle, so they are settings. But a host may switch them every second, and a page of flash
//! lasts about 10,000 writes. So their stores come out of a budget that fills slowly.

use daqwire_rtu::Instant;

/// The budget when it is full, which it is at power-up.
const BUDGET: u8 = 12;
/// The part of the budget that is kept for outputs that have come to rest.
const RESERVE: u8 = 8;
/// How long outputs must be unchanged to count as being at rest.
const STEADY_MICROS: u32 = 10_000_000;
/// The budget gains one store in this time, two hours.
const REFILL_MICROS: u64 = 2 * 3600 * 1_000_000;

/// Decides when a change of the outputs is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OutputStores {
    pub(crate) is_unlimited: bool,
    /// How many stores are left.
    budget: u8,
    /// Whether the outputs have changed since the settings were last stored.
    is_pending: bool,
    changed_at: Instant,
    refills_at: Instant,
}

impl OutputStores {
    pub(crate) const fn new() -> Self {
        let start = Instant::from_micros(0);
        Self {
            is_unlimited: false,
            budget: BUDGET,
            is_pending: false,
            changed_at: start,
            refills_at: start,
        }
    }

    pub(crate) fn handle_change(&mut self, now: Instant) {
        self.is_pending = true;
        self.changed_at = now;
    }

    /// Notes that the settings are being stored for whatever reason, and the outputs with them.
    pub(crate) fn handle_store(&mut self) {
        self.is_pending = false;
    }

    /// Returns whether the outputs are to be stored now, and takes that store out of the budget.
    pub(crate) fn poll_store(&mut self, now: Instant) -> bool {
        if self.budget == BUDGET || now >= self.refills_at {
            self.budget = self.budget.saturating_add(1).min(BUDGET);
            self.refills_at = Instant::from_micros(now.micros().saturating_add(REFILL_MICROS));
        }

        let is_steady = now >= self.changed_at.after_micros(STEADY_MICROS);
        let kept_back = if is_steady { 0 } else { RESERVE };
        let is_due = self.is_pending && (self.is_unlimited || self.budget > kept_back);
        if is_due {
            self.budget = self.budget.saturating_sub(1);
            self.is_pending = false;
        }
        is_due
    }
}
