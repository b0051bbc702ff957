//! Decides when a change of the digital outputs is stored, so that the flash does not wear out.
//!
//! The outputs survive a power cycle, so they are part of the settings. But a host may switch them
//! every second, and a page of flash lasts about 10,000 writes. Their stores therefore come out of
//! a budget, which holds 12 stores at power-up and gains one every two hours.
//!
//! | Stores left | A change of the outputs is stored                |
//! |-------------|--------------------------------------------------|
//! | 9 to 12     | at once                                          |
//! | 1 to 8      | when the outputs have been steady for 10 seconds |
//! | 0           | when the budget has gained a store               |
//!
//! A store for any other reason carries the outputs along, and costs nothing from the budget.

use daqwire_rtu::Instant;

/// The number of stores in a full budget.
const FULL_BUDGET: u8 = 12;
/// The number of stores that are kept back for steady outputs.
const RESERVE: u8 = 8;
/// How long the outputs must stay unchanged to count as steady.
const STEADY_MICROS: u32 = 10_000_000;
/// The time in which the budget gains one store, which is two hours.
const REFILL_MICROS: u64 = 2 * 3600 * 1_000_000;

/// The budget for storing the digital outputs, and the change that waits for it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WearBudget {
    /// Whether every change is stored at once, because the storage does not wear.
    pub(crate) is_unlimited: bool,
    stores_left: u8,
    /// Whether the outputs have changed since the settings were last stored.
    is_change_pending: bool,
    changed_at: Instant,
    refills_at: Instant,
}

impl WearBudget {
    pub(crate) const fn new() -> Self {
        let start = Instant::from_micros(0);
        Self {
            is_unlimited: false,
            stores_left: FULL_BUDGET,
            is_change_pending: false,
            changed_at: start,
            refills_at: start,
        }
    }

    /// Notes that the outputs have changed at `now`.
    pub(crate) fn handle_change(&mut self, now: Instant) {
        self.is_change_pending = true;
        self.changed_at = now;
    }

    /// Notes that the settings are being stored for whatever reason, and the outputs with them.
    pub(crate) fn handle_store(&mut self) {
        self.is_change_pending = false;
    }

    /// Returns whether the outputs are to be stored at `now`, and takes that store from the budget.
    pub(crate) fn poll_store(&mut self, now: Instant) -> bool {
        self.refill(now);

        let is_steady = now >= self.changed_at.after_micros(STEADY_MICROS);
        let kept_back = if is_steady { 0 } else { RESERVE };
        let is_affordable = self.is_unlimited || self.stores_left > kept_back;
        if !self.is_change_pending || !is_affordable {
            return false;
        }

        self.stores_left = self.stores_left.saturating_sub(1);
        self.is_change_pending = false;
        true
    }

    fn refill(&mut self, now: Instant) {
        // A full budget keeps restarting the timer, so the two hours count from the first store.
        if self.stores_left == FULL_BUDGET || now >= self.refills_at {
            self.stores_left = self.stores_left.saturating_add(1).min(FULL_BUDGET);
            self.refills_at = Instant::from_micros(now.micros().saturating_add(REFILL_MICROS));
        }
    }
}
