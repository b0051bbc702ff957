//! Which turns are checked reads, and which are refreshes.
//!
//! A member without a check to rest on is always checked: see `entry.rs`. For the others:
//!
//! | If | The turn is |
//! |---|---|
//! | the check might be older than 10 s at the member's next turn | checked |
//! | the round has idle time for the check, and is not running late | checked |
//! | neither holds | a refresh |

use std::time::Duration;

use super::Roster;
use super::entry::Entry;
use super::pace::{IdleTime, Pace};

/// No reading rests on a check that is older than this.
pub(super) const LONGEST_TRUST: Duration = Duration::from_secs(10);

/// A check takes at least one part in so many of a checked read. `$AA2` and its reply are 15 of the
/// 133 bytes of a read of 16 channels.
const LEAST_CHECK_DIVISOR: u32 = 9;

/// Gives the idle time of the round that begins to the members, oldest check first.
pub(super) fn share_idle_time(entries: &mut [Entry], pace: &Pace) {
    for entry in entries.iter_mut() {
        entry.has_time_for_check = false;
    }

    let idle_time = pace.idle_time();
    let (IdleTime::InInterval(mut time_left) | IdleTime::BeforeRound(mut time_left)) = idle_time
    else {
        return;
    };

    let mut oldest_first: Vec<_> = entries
        .iter_mut()
        .filter(|entry| entry.checked_at().is_some())
        .collect();
    oldest_first.sort_by_key(|entry| entry.checked_at());

    for entry in oldest_first {
        if let Some(rest) = time_left.checked_sub(time_of_check(entry, idle_time)) {
            time_left = rest;
            entry.has_time_for_check = true;
        }
    }
}

/// Returns how much of `idle_time` a check of `entry` uses up.
fn time_of_check(entry: &Entry, idle_time: IdleTime) -> Duration {
    let costs = &entry.costs;

    // A check seems to take no time until a refresh has been measured. That is right within an
    // interval, whose idle time was then worked out from checked reads. But a caller who never rests
    // would get its checks for nothing, and so would never get to a refresh.
    match idle_time {
        IdleTime::BeforeRound(_) => costs
            .check()
            .max(costs.checked_read() / LEAST_CHECK_DIVISOR),
        _ => costs.check(),
    }
}

impl Roster {
    /// Returns whether the member at `index`, whose check began at `checked_at`, is checked again in
    /// the turn that begins at `now`.
    pub(super) fn should_check(&self, index: usize, checked_at: Duration, now: Duration) -> bool {
        let age = now.saturating_sub(checked_at);
        if age.saturating_add(self.time_to_next_turn(checked_at, now)) > LONGEST_TRUST {
            return true;
        }
        self.entries[index].has_time_for_check && !self.would_check_overrun(index, now)
    }

    /// Returns the longest time from `now` to the next turn of a member that is not checked now, and
    /// whose check began at `checked_at`.
    ///
    /// A member with a newer check will not be due before this one. To count its check too would
    /// cost a line of 32 DAMs a third more checks.
    fn time_to_next_turn(&self, checked_at: Duration, now: Duration) -> Duration {
        let may_be_checked_first = |entry: &&Entry| {
            entry.has_time_for_check || entry.checked_at().is_some_and(|at| at < checked_at)
        };
        let checks: Duration = self
            .entries
            .iter()
            .filter(may_be_checked_first)
            .map(|entry| entry.costs.check())
            .sum();

        let without_probes = self.pace.longest_plain_period().saturating_add(checks);
        let next_turn = now.saturating_add(without_probes);
        without_probes.saturating_add(self.back_off.time_wanted(&self.entries, next_turn))
    }

    /// Returns whether the round keeps its interval without a check of the member at `index`, but
    /// not with it. Retries and probes can use up the idle time that the round began with.
    fn would_check_overrun(&self, index: usize, now: Duration) -> bool {
        let Some(time_left) = self.pace.time_to_next_moment(now) else {
            return false;
        };

        let later_entries = &self.entries[index + 1..];
        let end_of_round = now.saturating_add(time_left);
        let later_probes = self.back_off.time_wanted(later_entries, end_of_round);
        let time_for_reads = time_left.saturating_sub(later_probes);

        // Where a refresh has never been measured, both sums err in favour of the interval.
        let later_reads: Duration = later_entries.iter().map(Entry::plain_time).sum();
        let with_check = self.entries[index].costs.checked_read() + later_reads;
        let without_checks: Duration = self.entries[index..]
            .iter()
            .filter(|entry| entry.absence().is_none())
            .map(|entry| entry.costs.least_refresh())
            .sum();
        without_checks <= time_for_reads && with_check > time_for_reads
    }
}
