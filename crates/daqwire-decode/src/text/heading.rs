//! Gives the time and the direction of a line without traffic to the traffic below it:
//!
//! ```text
//! [2026-03-12 09:30:00.125] Read data (COM3)
//!     01 03 02 19 99 73 be
//! ```

use crate::record::{Mark, Origin};
use crate::time::Time;

/// A heading counts for traffic that stands at most so many lines below it.
const MAX_DISTANCE: u64 = 3;

#[derive(Debug, Default)]
pub(super) struct Headings {
    /// The latest heading, until traffic has used it.
    latest: Option<Heading>,
}

#[derive(Clone, Copy, Debug)]
struct Heading {
    line: u64,
    time: Option<Time>,
    mark: Option<Mark>,
}

impl Headings {
    /// Takes a `line` without traffic as the heading if it has a `time`. With only a `mark` it counts
    /// too, unless it is a remark below a heading that has a time.
    pub(super) fn offer(&mut self, line: u64, time: Option<Time>, mark: Option<Mark>) {
        let time = time.filter(|time| mark.is_some() || !time.is_bare_number());
        let is_below_time = self
            .latest
            .is_some_and(|heading| heading.time.is_some() && line - heading.line < MAX_DISTANCE);

        if time.is_some() || (mark.is_some() && !is_below_time) {
            self.latest = Some(Heading { line, time, mark });
        }
    }

    /// Gives the `origin` of some traffic what it lacks, and returns the line of the heading that had it.
    pub(super) fn fill_in(&mut self, origin: &mut Origin) -> Option<u64> {
        let heading = self.latest.take()?;
        if origin.time.is_some() || origin.line? - heading.line > MAX_DISTANCE {
            return None;
        }

        origin.time = heading.time;
        origin.mark = origin.mark.or(heading.mark);
        Some(heading.line)
    }
}
