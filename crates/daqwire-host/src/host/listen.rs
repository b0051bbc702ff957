//! The state `Awaiting`: how long to listen, and what to do when that time is up.

use daqwire_rtu::Instant;

use super::Host;
use super::attempt::Attempt;
use super::state::{Action, State};
use super::task::Script;
use crate::error::Damage;
use crate::receive::LineState;
use crate::request::Framing;

impl Host {
    /// Returns how long the caller must listen. `None` means that something has changed, and that the
    /// state must be looked at again.
    pub(super) fn advance_awaiting(
        &mut self,
        now: Instant,
        attempt: Attempt,
        script: Script<'_>,
    ) -> Option<Action> {
        let idle_at = self.end_of_idle_gap().min(attempt.deadline);
        // Noise that looks like the start of a long frame may hide the reply. The receiver looks past
        // it only once the line has gone idle.
        let needs_idle_gap = !attempt.has_seen_idle_gap
            && self.request.info.framing() == Some(Framing::Rtu)
            && self.receiver.has_unfinished_rtu();
        let may_accept_early = attempt.held_reply.is_some() && !self.is_other_master_active(now);

        let until = if may_accept_early {
            // A second reply may have begun right behind the held one, and would speak against it.
            let is_second_reply_coming = self.receiver.is_inside_reply(&self.request);
            if is_second_reply_coming { idle_at } else { now }
        } else if needs_idle_gap {
            idle_at
        } else {
            attempt.deadline
        };
        if now < until {
            return Some(Action::Listen(until));
        }

        if needs_idle_gap && now >= idle_at {
            self.handle_idle_gap(now, attempt, script);
        } else if !attempt.is_ambiguous && self.may_have_missed_request(now) {
            self.handle_missed_request(attempt);
        } else if let Some(reply) = attempt.held_reply {
            self.offer_reply(now, reply, script);
        } else {
            self.time_out(now, attempt, script);
        }
        None
    }

    fn handle_idle_gap(&mut self, now: Instant, attempt: Attempt, script: Script<'_>) {
        self.state = State::Awaiting(Attempt {
            has_seen_idle_gap: true,
            ..attempt
        });
        self.process_frames(now, Framing::Rtu, LineState::Idle, script);
    }

    /// Discards the held reply, which may answer a request that this host took for noise.
    fn handle_missed_request(&mut self, attempt: Attempt) {
        let damage = match attempt.held_reply {
            None => None,
            Some(_) if self.noise.has_line_error => Some(Damage::Uart),
            Some(_) => Some(Damage::AnotherMaster),
        };
        self.distrust_replies(damage);
    }
}
