//! The state `Due`: all that must happen before a request is sent.

use daqwire_rtu::Instant;

use super::Host;
use super::attempt::Attempt;
use super::state::{Action, DeafModule, LateReply, Noise, State};
use super::task::Script;
use crate::counters::increment;
use crate::error::Damage;
use crate::link::Link;
use crate::receive::LineState;
use crate::request::Framing;
use crate::time::Micros;
use crate::transcript::Outcome;

/// An ADAM may be deaf for this long after a change of its settings or a calibration.
const LONGEST_DEAFNESS: Micros = Micros::from_millis(7000);

impl Host {
    /// Returns what the caller must do next for the request that is due. `None` means that something
    /// has changed, and that the state must be looked at again.
    pub(super) fn advance_due(
        &mut self,
        now: Instant,
        not_before: Instant,
        has_asked_to_drain: bool,
        script: Script<'_>,
    ) -> Option<Action> {
        let info = self.request.info;

        // 1. The port must be open, and at the request's baud rate.
        if let Some(at) = self.connection.poll_reconnect(now, info.may_retry) {
            self.retries.has_reconnected = true;
            return Some(Action::Connect(at));
        }
        if let Some(baud) = self.poll_baud_change() {
            return Some(Action::SetBaud(baud));
        }

        // 2. Another master must not be waiting for a reply like ours. It gets the time of two whole
        //    exchanges to leave a gap, and then the request fails.
        let own_turn = self.own_turn(now, not_before);
        let other_master_done = self.other_master.awaits_reply_until(&info);
        let give_up_at = || self.end_of_exchange(self.end_of_exchange(own_turn));
        if now < other_master_done && now >= give_up_at() {
            let failure = Outcome::Damaged(Damage::AnotherMaster);
            self.continue_script(now, Some(failure), script);
            return None;
        }

        // 3. The line must be silent, and the port's buffer must be empty. But a line that never goes
        //    quiet holds the request up for only one timeout.
        let earliest = own_turn.max(other_master_done);
        let quiet_at = earliest.max(self.end_of_silence(now));
        let is_quiet = has_asked_to_drain && now >= quiet_at;
        let never_goes_quiet = self
            .last_byte_at
            .is_some_and(|byte_at| byte_at > self.options.timeout.after(earliest));
        if !is_quiet && !never_goes_quiet {
            self.state = State::Due {
                not_before,
                has_asked_to_drain: true,
            };
            return Some(Action::Listen(quiet_at));
        }

        // 4. Noise may hide another master's RTU request, which would change whose turn it is.
        if self.receiver.has_unfinished_rtu() {
            self.process_frames(now, Framing::Rtu, LineState::Idle, script);
            self.receiver.clear_rtu();
            return None;
        }

        // 5. The noise itself may have been such a request. Wait for its reply, but only once.
        if !self.retries.has_waited_out_noise && self.may_have_missed_request(now) {
            self.retries.has_waited_out_noise = true;
            let noise_at = self.last_byte_at.unwrap_or(now);
            self.start_guard(LateReply::FromAnyone, self.end_of_exchange(noise_at));
            return None;
        }

        self.start_attempt(now);
        Some(Action::Transmit)
    }

    /// Returns the baud rate that the request needs if the port is at another, and notes it as set.
    fn poll_baud_change(&mut self) -> Option<u32> {
        let Link::Serial { baud: usual, .. } = self.link else {
            return None;
        };
        let Link::Serial { baud: current, .. } = &mut self.current_link else {
            return None;
        };

        let wanted = self.request.info.baud.unwrap_or(usual);
        if *current == wanted {
            return None;
        }
        *current = wanted;
        Some(wanted)
    }

    /// Returns when the request could be sent if this host were alone on a silent line.
    fn own_turn(&mut self, now: Instant, not_before: Instant) -> Instant {
        let opened_at = self.connection.opened_at(now);
        let end_of_connect_delay = self.options.connect_delay.after(opened_at);
        let turn = not_before
            .max(end_of_connect_delay)
            .max(self.end_of_pause(self.gap_micros()));

        if self.guard.delays(&self.request.info) {
            turn.max(self.guard.until())
        } else {
            turn
        }
    }

    /// Moves to `Awaiting`, as the caller is about to transmit the request.
    fn start_attempt(&mut self, now: Instant) {
        let deadline = self.deadline(now);
        self.state = State::Awaiting(Attempt::new(now, deadline));

        // The module may carry the request out even if its reply is lost, so this is noted now.
        if let Some(address) = self.request.info.deaf_afterwards {
            let until = LONGEST_DEAFNESS.after(deadline);
            self.deaf_module = Some(DeafModule { address, until });
        }

        self.guard.handle_time(now);
        self.first_bytes.clear();
        self.noise = Noise::NONE;
        self.receiver
            .handle_request(&mut self.request, &self.options);

        increment(&mut self.counters.requests);
        if self.retries.is_retry {
            increment(&mut self.counters.retries);
        }
    }
}
