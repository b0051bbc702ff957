//! How an attempt ends: with a reply for the script, with a retry, or with the request's failure.

use daqwire_rtu::Instant;
use daqwire_rtu::pdu::Exception;

use super::listen::{Attempt, Held, Noise};
use super::{Host, Script, State};
use crate::counters::count;
use crate::dialogue::Outcome;
use crate::options::Micros;
use crate::question::Expect;
use crate::{Damage, Error, Link};

/// A busy device is left alone for the guard time, and at least for this long.
const LEAST_WAIT_WHEN_BUSY: Micros = Micros::from_millis(100);

/// What the attempts at one request have in common.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tries {
    retries_left: u8,
    pub(super) is_retry: bool,
    /// Whether a connection has been asked for since the last attempt.
    pub(super) has_dialled: bool,
    /// Whether the next attempt has already been put off because of noise.
    pub(super) has_waited_out_noise: bool,
    /// What to report if no attempt succeeds. Anything that came says more than a later silence.
    failure: Outcome<'static>,
}

impl Tries {
    pub(super) const fn new(retries: u8) -> Self {
        Self {
            retries_left: retries,
            is_retry: false,
            has_dialled: false,
            has_waited_out_noise: false,
            failure: Outcome::Silence,
        }
    }
}

impl Host {
    /// Hands a reply to the script. If the script rejects it, the attempt goes on.
    pub(super) fn accept(&mut self, now: Instant, reply: Held, script: Script<'_>) {
        let terms = self.question.terms;
        self.last_reply = Some(reply.came_at);
        self.connection.handle_reply(terms.address);

        let outcome = self.transcript.outcome_at(reply.start);
        let is_refusal = !matches!(outcome, Some(Outcome::Reply(_)));
        if let Some(Outcome::Exception(exception)) = outcome
            && exception.means_later()
        {
            self.transcript.truncate(reply.start);
            self.ask_later(now, exception, script);
        } else if let Err(damage) = self.run(now, script) {
            self.transcript.truncate(reply.start);
            if let State::Awaiting(attempt) = &mut self.state {
                attempt.has_misfit |= attempt.held.take().is_some();
                attempt.damage = Some(damage);
            }
            return;
        }

        let is_awake = if terms.rests.is_some() {
            is_refusal
        } else {
            self.is_resting(terms.address, now)
        };
        if is_awake {
            self.resting = None;
        }
        if is_refusal {
            count(&mut self.counters.refusals);
        }
        self.counters.discarded_bytes =
            self.counters.discarded_bytes.wrapping_sub(reply.len as u64);
    }

    /// Ends an attempt that a busy device or a gateway has put off.
    fn ask_later(&mut self, now: Instant, exception: Exception, script: Script<'_>) {
        // Some devices send the data after all, and it must not pass for the answer to another request.
        let later = self.options.guard().max(LEAST_WAIT_WHEN_BUSY).after(now);
        self.start_guard(Some(self.question.terms.address), later);

        self.tries.failure = Outcome::Exception(exception);
        self.retry_or_fail(now, later, script);
    }

    /// Ends an attempt whose time is up.
    pub(super) fn give_up(&mut self, now: Instant, attempt: Attempt, script: Script<'_>) {
        let terms = self.question.terms;
        if let Expect::Nothing(_) = terms.expect {
            return self.conclude(now, Some(Outcome::Reply(&[])), script);
        }

        // The reply that another master has asked for may come from any address.
        let late_sender = if attempt.is_void {
            None
        } else {
            Some(terms.address)
        };
        self.start_guard(late_sender, self.end_of_guard(attempt.deadline));

        let is_cut = self.receiver.is_in_reply(&self.question);
        if is_cut && self.link == Link::ModbusTcp {
            // The next response would be taken for the rest of this one.
            self.connection.close(now);
        }

        let failure = self.failure_of(attempt, is_cut);
        // The guard time covers this noise.
        self.noise = Noise::NONE;
        count(match failure {
            Outcome::Exception(_) => &mut self.counters.refusals,
            Outcome::Damaged(_) => &mut self.counters.damaged,
            _ => &mut self.counters.silences,
        });
        if !matches!(failure, Outcome::Silence) {
            self.tries.failure = failure;
        }

        if terms.repeatable && self.is_resting(terms.address, attempt.sent_at) {
            return self.retry(now);
        }
        // A device server's heartbeat is noise, and does not show that requests still get through.
        if matches!(failure, Outcome::Silence | Outcome::Damaged(Damage::Noise)) {
            self.connection
                .handle_silence(now, terms.address, self.options.redial_after);
        }
        self.retry_or_fail(now, now, script);
    }

    /// Says as exactly as it can why an attempt has brought no reply.
    fn failure_of(&self, attempt: Attempt, is_cut: bool) -> Outcome<'static> {
        if attempt.is_acknowledged {
            Outcome::Exception(Exception::ACKNOWLEDGE)
        } else if let Some(damage) = self
            .sample
            .other_protocol(&self.question)
            .or(attempt.damage)
        {
            Outcome::Damaged(damage)
        } else if is_cut {
            Outcome::Damaged(Damage::Cut)
        } else if self.noise.could_be_frame() {
            Outcome::Damaged(Damage::Noise)
        } else {
            attempt.stray.map_or(Outcome::Silence, Outcome::Stray)
        }
    }

    /// Ends an attempt whose connection is lost. `had_worked` says that the connection has brought replies before.
    pub(super) fn interrupt(&mut self, now: Instant, attempt: Attempt, had_worked: bool) {
        let terms = self.question.terms;
        if let Some(held) = attempt.held {
            if !self.other_master.is_near(now, terms.framing()) {
                // The reply is whole, and nothing more can come.
                self.state = State::Awaiting(Attempt {
                    deadline: now,
                    ..attempt
                });
                return;
            }
            self.transcript.truncate(held.start);
        }

        self.abandon();
        if had_worked && terms.repeatable {
            // Some servers close after each reply, or after so many. That is no fault of this request.
            self.retry(now);
        } else {
            let damaged = |damage| Error::Damaged {
                address: terms.address,
                damage,
            };
            self.state = State::Ended(Some(
                self.sample
                    .other_protocol(&self.question)
                    .map_or(Error::Disconnected, damaged),
            ));
        }
    }

    fn is_resting(&self, address: u8, at: Instant) -> bool {
        self.resting
            .is_some_and(|(resting, until)| resting == address && at < until)
    }

    fn retry_or_fail(&mut self, now: Instant, retry_at: Instant, script: Script<'_>) {
        match self.tries.retries_left.checked_sub(1) {
            Some(retries_left) => {
                self.tries.retries_left = retries_left;
                self.retry(retry_at);
            }
            None => self.conclude(now, Some(self.tries.failure), script),
        }
    }

    fn retry(&mut self, at: Instant) {
        self.tries.is_retry = true;
        self.tries.has_dialled = false;
        self.tries.has_waited_out_noise = false;
        self.state = State::Due {
            since: at,
            drained: false,
        };
    }
}
