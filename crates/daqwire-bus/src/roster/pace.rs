//! How the rounds are timed: how long one takes, and how much time it leaves idle.

use std::time::Duration;

use super::costs::Typical;
use super::entry::Entry;

/// One part in so many of the interval is left idle, because reads and timers vary a little.
const MARGIN_DIVISOR: u32 = 10;

/// The time that a round has for checks.
#[derive(Clone, Copy, Debug)]
pub(super) enum IdleTime {
    /// Even a round of refreshes fills the interval.
    None,
    /// A round of refreshes leaves so much of the interval.
    InInterval(Duration),
    /// The interval is unknown, and the caller let so much time pass before this round.
    BeforeRound(Duration),
}

/// The timing of the rounds, as given and as measured.
#[derive(Clone, Debug, Default)]
pub(super) struct Pace {
    interval: Option<Duration>,
    round_began_at: Duration,
    /// The time between the previous round and this one.
    rest: Duration,
    /// How long this round takes if no module is checked without need, and none is probed.
    plain_round: Duration,
    /// How long this round takes if every module is checked, and none is probed.
    checked_round: Duration,

    turn_ended_at: Option<Duration>,
    /// The time that this round has spent on reads and probes so far.
    reading_time: Duration,
    /// The rest of a round's time: its alarms, and whatever the caller does between the turns.
    overhead: Typical,
}

impl Pace {
    pub(super) fn set_interval(&mut self, interval: Duration) {
        self.interval = Some(interval);
    }

    pub(super) fn begin_round(&mut self, now: Duration, entries: &[Entry]) {
        if let Some(ended_at) = self.turn_ended_at {
            self.rest = now.saturating_sub(ended_at);
            let round = ended_at.saturating_sub(self.round_began_at);
            self.overhead.add(round.saturating_sub(self.reading_time));
        }
        self.round_began_at = now;
        self.reading_time = Duration::ZERO;

        self.plain_round = self.overhead.get().unwrap_or_default();
        self.checked_round = self.plain_round;
        for entry in entries.iter().filter(|entry| entry.absence().is_none()) {
            self.plain_round += entry.plain_time();
            self.checked_round += entry.costs.checked_read();
        }
    }

    pub(super) fn add_reading_time(&mut self, time: Duration) {
        self.reading_time += time;
    }

    pub(super) fn end_turn(&mut self, now: Duration) {
        self.turn_ended_at = Some(now);
    }

    /// Returns how much time this round may spend on checks that are not due.
    pub(super) fn idle_time(&self) -> IdleTime {
        let Some(interval) = self.interval else {
            return IdleTime::BeforeRound(self.rest);
        };

        let usable = interval - interval / MARGIN_DIVISOR;
        match usable.checked_sub(self.plain_round) {
            Some(idle) if !idle.is_zero() => IdleTime::InInterval(idle),
            _ => IdleTime::None,
        }
    }

    /// Returns the time from `now` to the next moment at which a round could begin, if the interval
    /// is known and not zero.
    pub(super) fn time_to_next_moment(&self, now: Duration) -> Option<Duration> {
        let interval = self.interval?;
        let elapsed = now.saturating_sub(self.round_began_at);
        let nanos_into_interval = elapsed.as_nanos().checked_rem(interval.as_nanos())?;
        Some(interval - Duration::from_nanos(nanos_into_interval as u64))
    }

    /// Returns the longest wait that is to be expected between two rounds.
    pub(super) fn longest_wait(&self) -> Duration {
        self.interval.unwrap_or(self.rest)
    }

    /// Returns the shortest time from one round to the next.
    pub(super) fn shortest_period(&self) -> Duration {
        self.longest_wait().max(self.plain_round)
    }

    /// Returns the longest time from a member's turn to its next, without checks and probes.
    pub(super) fn longest_plain_period(&self) -> Duration {
        self.longest_wait().saturating_add(self.plain_round)
    }

    /// Returns the longest time from a member's turn to its next, with checks but without probes.
    pub(super) fn longest_period(&self) -> Duration {
        self.longest_wait().saturating_add(self.checked_round)
    }
}
