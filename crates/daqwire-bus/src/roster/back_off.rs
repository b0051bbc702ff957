//! When a dead module is probed, and with what timeout.
//!
//! A *probe* is a checked read without retries. Two promises pull against each other: all probes
//! together take at most a tenth of the time, and a module that comes back is read within 10 s.
//!
//! | A probe is | When | If the credit covers |
//! |---|---|---|
//! | early | twice the module's silence so far has passed since its latest probe | a probe of every dead module |
//! | due | the module's next turn might be too late for the 10 s | the modules that have waited longer |
//!
//! If the credit cannot pay for the due probes at the user's timeout, they are shortened. Now and
//! then one of them has the full length, so that a slow module is found too. If even the shortest
//! probes cost too much, the 10 s give way, and the tenth holds.
//!
//! While every module is dead, there is nobody to yield to, and each round probes them all.

use std::sync::Arc;
use std::time::Duration;

use daqwire::{Error, Options};

use super::entry::Entry;
use super::pace::Pace;

/// A module that comes back is read within this time.
const LONGEST_UNNOTICED: Duration = Duration::from_secs(10);

/// Probes earn their credit at one part in 12 of the time, and the full-length probes among
/// shortened ones at one part in 80. Together that is 9.6 %.
const CREDIT_DIVISOR: u32 = 12;
const FULL_PROBE_DIVISOR: u32 = 80;

/// While every module is dead, the probes of a round take at most this long. The rest of the 10 s
/// is for a guard time, a full-length probe and the read itself.
const LONGEST_ROUND_OF_PROBES: Duration = Duration::from_secs(8);

/// No timeout is shortened below this, since a USB adapter alone may hold a reply back for 16 ms.
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(30);

/// What a probe takes besides its timeout until that is measured: 20 bytes at 9600 baud.
const USUAL_TIME_ON_LINE: Duration = Duration::from_millis(21);

/// The record of a dead module's silence.
#[derive(Clone, Debug)]
pub(super) struct Absence {
    /// The latest error, which is reported again in each turn without a probe.
    pub(super) error: Arc<Error>,
    /// When the read ended that found the module dead.
    since: Duration,
    /// When the timeout of the latest request to it began, and when that ended.
    asked_at: Duration,
    given_up_at: Duration,
    /// When it last had the user's whole timeout to answer.
    asked_in_full_at: Duration,
}

impl Absence {
    /// Creates the record for a module whose read has failed with `error` at `now`.
    pub(super) fn new(error: Arc<Error>, now: Duration, options: Options) -> Self {
        Self {
            error,
            since: now,
            asked_at: now.saturating_sub(options.timeout()),
            given_up_at: now,
            asked_in_full_at: now,
        }
    }
}

/// One probe that is to be sent.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub(super) options: Options,
    timeout: Duration,
    /// Whether it has the full length although the others of this round are shortened.
    is_lengthened: bool,
}

/// What the probes have cost so far, and the terms for those of this round.
#[derive(Clone, Debug, Default)]
pub(super) struct BackOff {
    /// When the credit will be full again.
    repaid_at: Duration,
    next_full_probe_at: Duration,
    /// The least that a probe has taken besides its timeout.
    time_on_line: Option<Duration>,
    terms: Terms,
}

/// What holds for all probes of one round.
#[derive(Clone, Debug, Default)]
struct Terms {
    is_anyone_alive: bool,
    timeout: Duration,
    /// How long one probe takes.
    cost: Duration,
    /// The most that the probes of a round can take together while a module is alive.
    most_time_in_round: Duration,
    /// A probe is due once the module has not been asked for this long.
    due_after: Duration,
    /// For so long after a request, another to the same module would only wait for the guard time.
    reply_window: Duration,
    /// The credit is capped at what is earned in this time.
    credit_window: Duration,
}

impl BackOff {
    /// Works out the terms for the round that begins.
    pub(super) fn begin_round(&mut self, entries: &[Entry], pace: &Pace, options: Options) {
        let dead = count(absences(entries));
        let is_anyone_alive = dead < count(entries.iter());
        let time_on_line = self.time_on_line.unwrap_or(USUAL_TIME_ON_LINE);
        let full_cost = options.timeout().saturating_add(time_on_line);

        // A round can spend all the credit, and may go into debt for one more probe.
        let credit_window = LONGEST_UNNOTICED.max(pace.shortest_period());
        let most_credit = (credit_window / CREDIT_DIVISOR).saturating_add(full_cost);
        let most_time_in_round = full_cost.saturating_mul(dead).min(most_credit);

        // A module's first read after its return may ask for its name, and twice for its values.
        let slowest_read = entries.iter().map(|entry| entry.costs.checked_read()).max();
        let due_after = LONGEST_UNNOTICED
            .saturating_sub(pace.longest_period())
            .saturating_sub(most_time_in_round)
            .saturating_sub(2 * slowest_read.unwrap_or_default());

        let time_for_all = if is_anyone_alive {
            due_after.max(pace.shortest_period()) / CREDIT_DIVISOR
        } else {
            time_for_round_of_probes(pace, options)
        };
        let timeout = (time_for_all / dead.max(1))
            .saturating_sub(time_on_line)
            .max(shortest_timeout(entries))
            .min(options.timeout());

        self.terms = Terms {
            is_anyone_alive,
            timeout,
            cost: timeout.saturating_add(time_on_line),
            most_time_in_round,
            due_after,
            reply_window: reply_window(options),
            credit_window,
        };
    }

    /// Returns the time of the probes that `entries` will want by `moment`, as far as one round
    /// can pay for them.
    pub(super) fn time_wanted(&self, entries: &[Entry], moment: Duration) -> Duration {
        let wanting = absences(entries)
            .filter(|absence| self.is_due(absence, moment) || wants_early_probe(absence, moment));
        let wanted = self.terms.cost.saturating_mul(count(wanting));
        wanted.min(self.terms.most_time_in_round)
    }

    /// Returns the probe for the dead module with `absence`, if it gets one in the turn at `now`.
    pub(super) fn poll_probe(
        &self,
        absence: &Absence,
        entries: &[Entry],
        now: Duration,
        options: Options,
    ) -> Option<Probe> {
        if self.terms.is_anyone_alive && !self.may_probe(absence, entries, now) {
            return None;
        }

        let is_lengthened = self.terms.timeout < options.timeout()
            && now >= self.next_full_probe_at
            && absences(entries).all(|other| other.asked_in_full_at >= absence.asked_in_full_at);
        let timeout = if is_lengthened {
            options.timeout()
        } else {
            self.terms.timeout
        };

        let mut options = one_attempt(options, timeout);
        if entries.iter().any(|entry| entry.checked_at().is_some()) {
            // The live modules show whether the connection is mute. A new one would only delay them.
            options = options.with_redial_after(0);
        }
        Some(Probe {
            options,
            timeout,
            is_lengthened,
        })
    }

    fn may_probe(&self, absence: &Absence, entries: &[Entry], now: Duration) -> bool {
        if now.saturating_sub(absence.asked_at) < self.terms.reply_window {
            return false;
        }

        // Without this order of precedence, the first members of a round would take all the credit.
        let probes_with_precedence = if self.is_due(absence, now) {
            count(absences(entries).filter(|other| other.asked_at < absence.asked_at))
        } else if wants_early_probe(absence, now) {
            count(absences(entries))
        } else {
            return false;
        };

        let reserved = self.terms.cost.saturating_mul(probes_with_precedence);
        let time_to_repay = self.repaid_at.saturating_sub(now);
        let time_to_earn = reserved.saturating_mul(CREDIT_DIVISOR);
        time_to_repay.saturating_add(time_to_earn) <= self.terms.credit_window
    }

    fn is_due(&self, absence: &Absence, now: Duration) -> bool {
        now.saturating_sub(absence.asked_at) >= self.terms.due_after
    }

    /// Pays for a turn that began with `probe`, took the time `spent`, and left the module dead at
    /// `now`.
    pub(super) fn handle_vain_probe(
        &mut self,
        absence: &mut Absence,
        probe: Probe,
        spent: Duration,
        now: Duration,
    ) {
        absence.asked_at = now.saturating_sub(probe.timeout);
        absence.given_up_at = now;

        let on_line = spent.saturating_sub(probe.timeout);
        self.time_on_line = Some(self.time_on_line.unwrap_or(on_line).min(on_line));

        let began_at = now.saturating_sub(spent);
        if probe.is_lengthened {
            absence.asked_in_full_at = now;
            self.next_full_probe_at = began_at + spent * FULL_PROBE_DIVISOR;
        } else if self.terms.is_anyone_alive {
            self.repaid_at = self.repaid_at.max(began_at) + spent * CREDIT_DIVISOR;
        }
    }
}

/// Returns for how long after a request its reply may come: the timeout and the guard time together.
fn reply_window(options: Options) -> Duration {
    options.timeout().saturating_add(options.guard())
}

/// Returns the options for one attempt with `timeout`, which may be shorter than that of `usual`.
fn one_attempt(usual: Options, timeout: Duration) -> Options {
    // The guard time grows by what the timeout loses, so a slow reply is still discarded.
    let guard = reply_window(usual).saturating_sub(timeout);
    usual
        .with_retries(0)
        .with_timeout(timeout)
        .with_guard(guard)
}

/// Returns whether twice the module's silence so far has passed since it was last given up.
fn wants_early_probe(absence: &Absence, now: Duration) -> bool {
    let silence = absence.given_up_at.saturating_sub(absence.since);
    now.saturating_sub(absence.given_up_at) >= 2 * silence
}

/// Returns how long a round may take while every module is dead.
fn time_for_round_of_probes(pace: &Pace, options: Options) -> Duration {
    let wait = pace.longest_wait();
    let beside_wait = LONGEST_ROUND_OF_PROBES.saturating_sub(wait);
    let within_interval = wait - wait / 5;

    // A shorter round than the reply window gains nothing, as the next would wait for its end.
    beside_wait.max(within_interval).max(reply_window(options))
}

/// Returns the timeout that a module like the slowest one so far would still meet with ease.
fn shortest_timeout(entries: &[Entry]) -> Duration {
    let slowest = entries.iter().map(|entry| entry.costs.exchange()).max();
    (slowest.unwrap_or_default() * 3 / 2).max(SHORTEST_TIMEOUT)
}

fn absences(entries: &[Entry]) -> impl Iterator<Item = &Absence> {
    entries.iter().filter_map(Entry::absence)
}

/// Counts `items` in the type by which a `Duration` is multiplied.
fn count(items: impl Iterator) -> u32 {
    u32::try_from(items.count()).unwrap_or(u32::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shortened_attempt_waits_as_long_for_a_late_reply() {
        let millis = Duration::from_millis;
        let usual = Options::new()
            .with_timeout(millis(400))
            .with_guard(millis(900));

        let shortened = one_attempt(usual, millis(50));
        assert_eq!(shortened.timeout(), millis(50));
        assert_eq!(shortened.guard(), millis(1250));
        assert_eq!(shortened.retries(), 0);
    }
}
