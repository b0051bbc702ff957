//! When a checked read also finds out the model again.
//!
//! A module's first read asks for its name, or compares its model word. Later reads rely on that,
//! until another module may have been put in its place:
//!
//! | After | The model is found out again |
//! |---|---|
//! | an error, which includes silence | always |
//! | a lost connection, or 3 s without a reading | unless the module ignores the model check |
//! | a model check that a fault has left in doubt | the same |

use std::time::Duration;

use daqwire::Module;

/// Nobody replaces a module in less time, so a swap between closer readings shows as silence.
const SHORTEST_SWAP: Duration = Duration::from_secs(3);

/// Some modules are silent about a model word that they lack, and each check then costs all the
/// retries. After so many in a row, that silence is put down to the module and not to the line.
const MOST_DOUBTFUL_CHECKS: u8 = 3;

/// Whether a member is still the module that its last read has found.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Identity {
    is_known: bool,
    read_at: Duration,
    doubtful_checks: u8,
}

impl Identity {
    /// Returns whether a read may rely on the model that has been found.
    pub(super) fn is_settled(self) -> bool {
        self.is_known || self.doubtful_checks >= MOST_DOUBTFUL_CHECKS
    }

    /// Notes that a read begins at `now`.
    pub(super) fn handle_time(&mut self, now: Duration) {
        if now.saturating_sub(self.read_at) >= SHORTEST_SWAP {
            self.is_known = false;
        }
    }

    pub(super) fn handle_disconnect(&mut self) {
        self.is_known = false;
    }

    pub(super) fn handle_error(&mut self) {
        *self = Self::default();
    }

    /// Notes a refresh that has ended at `now`.
    pub(super) fn handle_refresh(&mut self, now: Duration) {
        self.read_at = now;
    }

    /// Notes a checked read that has ended at `now`, and has found `module`.
    pub(super) fn handle_checked_read(&mut self, now: Duration, module: Module, had_fault: bool) {
        self.read_at = now;
        if self.is_settled() {
            return;
        }

        if had_fault && module.model_mismatch().is_some() {
            self.doubtful_checks += 1;
        } else {
            self.is_known = true;
            self.doubtful_checks = 0;
        }
    }
}
