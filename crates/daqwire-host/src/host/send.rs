//! The state `Due`: all that must happen before a request is sent.

use daqwire_rtu::{Instant, Timing};

use super::listen::{Attempt, Noise};
use super::{Action, Host, Script, State};
use crate::counters::count;
use crate::dialogue::Outcome;
use crate::options::Micros;
use crate::question::Expect;
use crate::receive::Framing;
use crate::{Damage, Link};

/// An ADAM may be deaf for so long after a change of its settings or a calibration.
const REST: Micros = Micros::from_millis(7000);

impl Host {
    /// Returns what the caller must do next for the request that is due, or `None` if the state has changed.
    pub(super) fn advance_due(
        &mut self,
        now: Instant,
        since: Instant,
        drained: bool,
        script: Script<'_>,
    ) -> Option<Action> {
        let terms = self.question.terms;
        if let Some(at) = self.connection.poll_dial(now, terms.repeatable) {
            self.tries.has_dialled = true;
            return Some(Action::Connect(at));
        }
        if let Some(baud) = self.retune() {
            return Some(Action::SetBaud(baud));
        }

        // Another master gets the time of two whole exchanges to leave a gap.
        let own_turn = self.own_turn(now, since);
        let others_done = self.other_master.awaits_reply_until(&terms);
        if now < others_done && now >= self.end_of_exchange(self.end_of_exchange(own_turn)) {
            self.conclude(now, Some(Outcome::Damaged(Damage::AnotherMaster)), script);
            return None;
        }

        // A line that never falls silent must not hold the request up for ever. It is read at least once, though.
        let earliest = own_turn.max(others_done);
        let quiet = earliest.max(self.end_of_silence(now));
        let never_goes_quiet = self
            .last_byte
            .is_some_and(|last| last > self.options.timeout.after(earliest));
        if !never_goes_quiet && (!drained || now < quiet) {
            self.state = State::Due {
                since,
                drained: true,
            };
            return Some(Action::Listen(quiet));
        }

        // Another master's request may still be hidden behind noise, and would change whose turn it is.
        if self.receiver.awaits_idle_gap() {
            self.process_frames(now, Framing::Rtu, true, script);
            self.receiver.clear_rtu();
            return None;
        }

        if !self.tries.has_waited_out_noise && self.may_have_missed_request(now) {
            self.tries.has_waited_out_noise = true;
            self.start_guard(None, self.end_of_exchange(self.last_byte.unwrap_or(now)));
            return None;
        }

        self.begin_attempt(now);
        Some(Action::Transmit)
    }

    /// Returns the rate to set, if the port is not at that of the request.
    fn retune(&mut self) -> Option<u32> {
        let (Link::Serial { baud, .. }, Link::Serial { baud: usual, .. }) =
            (&mut self.current_link, self.link)
        else {
            return None;
        };
        let wanted = self.question.terms.baud.unwrap_or(usual);
        (core::mem::replace(baud, wanted) != wanted).then_some(wanted)
    }

    /// When the request could be sent if this host were alone on a silent line.
    fn own_turn(&mut self, now: Instant, since: Instant) -> Instant {
        let connected = self
            .options
            .connect_delay
            .after(self.connection.opened_at(now));
        let turn = since.max(connected).max(self.end_of_pause());
        if self.guard.holds_up(&self.question.terms) {
            turn.max(self.guard.until())
        } else {
            turn
        }
    }

    /// When the silence that must follow the latest reply has passed.
    pub(super) fn end_of_pause(&self) -> Instant {
        let end = |reply: Instant| {
            self.options
                .pause
                .after(reply)
                .max(reply.after_micros(self.t35_micros()))
        };
        self.last_reply.map(end).unwrap_or_default()
    }

    /// When the silence that must follow the latest byte has passed.
    fn end_of_silence(&self, now: Instant) -> Instant {
        if self
            .other_master
            .is_near(now, self.question.terms.framing())
        {
            // A USB adapter may be holding back the rest of the other master's frame.
            return self.end_of_idle_gap();
        }
        self.last_byte
            .map(|last| last.after_micros(self.t35_micros()))
            .unwrap_or_default()
    }

    fn begin_attempt(&mut self, now: Instant) {
        let terms = self.question.terms;
        let wait = match terms.expect {
            Expect::Nothing(pause) => pause.unwrap_or(self.options.turnaround),
            _ => self.options.timeout,
        };
        let deadline = wait.after(now.after_micros(self.line_micros()));
        self.state = State::Awaiting(Attempt::new(now, deadline));

        if let Some(address) = terms.rests {
            self.resting = Some((address, REST.after(deadline)));
        }
        self.guard.handle_time(now);
        self.sample.clear();
        self.noise = Noise::NONE;
        self.receiver
            .handle_request(&mut self.question, self.options.echo);

        count(&mut self.counters.requests);
        if self.tries.is_retry {
            count(&mut self.counters.retries);
        }
    }

    /// The time that the request and its reply take on the serial line, be that one behind a gateway.
    fn line_micros(&self) -> u32 {
        let (gateway_baud, gateway_bits) = self.gateway_line;
        let behind_gateway = || {
            Timing::new(
                self.question.terms.baud.unwrap_or(gateway_baud),
                gateway_bits,
            )
        };
        let timing = self.current_link.timing().unwrap_or_else(behind_gateway);
        timing.characters_micros(
            self.question
                .len
                .saturating_add(self.question.terms.reply_len),
        )
    }
}
