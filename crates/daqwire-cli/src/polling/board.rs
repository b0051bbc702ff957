//! The latest state of each polled module, shared between the thread that polls and the one that
//! shows it: the screen of `watch`, or the metrics server of `log`.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use daqwire::Counters;
use daqwire_bus::{Point, Report};

use crate::output::records::failure_word;

/// A handle to the shared [`BoardState`]. Clones refer to the same state.
#[derive(Clone, Debug, Default)]
pub struct Board {
    state: Arc<Mutex<BoardState>>,
}

/// What the polling has found so far.
#[derive(Debug, Default)]
pub struct BoardState {
    /// The latest report of each module, by address.
    pub reports: BTreeMap<u8, Report>,
    /// The number of failed reads, by address and [`failure_word`].
    pub failures: BTreeMap<(u8, &'static str), u64>,
    /// The client's counters at the end of the latest round.
    pub counters: Counters,
}

impl Board {
    /// Locks the state, even if another thread has panicked while it held the lock.
    pub fn lock(&self) -> MutexGuard<'_, BoardState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stores `report` as its module's latest, and counts its failure if it has one.
    pub fn post(&self, report: Report) {
        let mut state = self.lock();
        let address = report.module.address();

        if let Some(cause) = failure_word(&report) {
            *state.failures.entry((address, cause)).or_default() += 1;
        }
        state.reports.insert(address, report);
    }

    /// Returns whether `report`, which is not posted yet, has another model mismatch than its
    /// module's latest report.
    pub fn changes_mismatch(&self, report: &Report) -> bool {
        let state = self.lock();
        let latest = state.reports.get(&report.module.address());
        latest.and_then(|latest| latest.module.model_mismatch()) != report.module.model_mismatch()
    }

    /// Returns whether `report`, which is not posted yet, shows that its module has begun to fail,
    /// fails in another way, or answers again.
    pub fn changes_failure(&self, report: &Report) -> bool {
        let state = self.lock();
        let latest = state.reports.get(&report.module.address());
        latest.and_then(failure_word) != failure_word(report)
    }
}

impl BoardState {
    /// Returns every channel of every module, each with the report that it belongs to.
    pub fn points(&self) -> impl Iterator<Item = (&Report, &Point)> {
        self.reports
            .values()
            .flat_map(|report| report.points.iter().map(move |point| (report, point)))
    }

    /// Returns how many reads of the module at `address` have failed, whatever the cause.
    pub fn failures_at(&self, address: u8) -> u64 {
        self.failures
            .iter()
            .filter(|((failed_address, _), _)| *failed_address == address)
            .map(|(_, count)| count)
            .sum()
    }
}
