//! What the two verbs that poll, `log` and `watch`, have in common.

mod board;
mod counters;

use daqwire::ErrorKind;
use daqwire_bus::Report;

pub use self::board::{Board, BoardState};
pub use self::counters::{NamedCounter, discarded_bytes_counter, event_counters};
use crate::failure::Outcome;

/// Fails if a report of the first round has a usage error, such as a missing `--model`.
///
/// Polling on would only repeat a mistake in the options. In later rounds such an error is reported
/// like any other, and the polling goes on.
pub fn check_first_report(report: &Report) -> Outcome {
    match report.error.as_deref() {
        Some(error) if error.kind() == ErrorKind::Usage => Err(error.into()),
        _ => Ok(()),
    }
}
