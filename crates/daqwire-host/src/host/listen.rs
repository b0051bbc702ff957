//! The state `Awaiting`: how long to listen, and what to do when that time is up.

use daqwire_rtu::Instant;

use super::Host;
use super::attempt::{Attempt, RecordedReply};
use super::state::State;
use super::task::Script;
use crate::error::Damage;
use crate::receive::LineState;
use crate::request::Framing;

/// What an attempt needs next.
pub(super) enum ListenStep {
    /// The caller must listen until this time.
    Wait(Instant),
    /// The line has gone idle, so the receiver may look past an unfinished frame.
    NoteIdleGap,
    /// Any reply may answer a request that this host took for noise.
    Distrust,
    /// Nothing speaks against the held reply.
    Offer(RecordedReply),
    /// The deadline has passed without a reply.
    TimeOut,
}

impl Host {
    /// Decides what `attempt` needs at `now`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn next_step(&self, now: Instant, attempt: &Attempt) -> ListenStep {
        let idle_at = || self.end_of_idle_gap().min(attempt.deadline);
        // Noise that looks like the start of a long frame may hide the reply. The receiver looks past
        // it only once the line has gone idle.
        let needs_idle_gap = self.receiver.has_unfinished_rtu()
            && !attempt.has_seen_idle_gap
            && self.request.info.framing() == Some(Framing::Rtu);
        let may_accept_early = attempt.held_reply.is_some() && !self.is_other_master_active(now);

        let until = if may_accept_early {
            // A second reply may have begun right behind the held one, and would speak against it.
            let is_second_reply_coming = self.receiver.is_inside_reply(&self.request);
            if is_second_reply_coming {
                idle_at()
            } else {
                now
            }
        } else if needs_idle_gap {
            idle_at()
        } else {
            attempt.deadline
        };

        if now < until {
            ListenStep::Wait(until)
        } else if needs_idle_gap && now >= idle_at() {
            ListenStep::NoteIdleGap
        } else if self.may_have_missed_request(now) && !attempt.is_ambiguous {
            ListenStep::Distrust
        } else if let Some(reply) = attempt.held_reply {
            ListenStep::Offer(reply)
        } else {
            ListenStep::TimeOut
        }
    }

    /// Carries out `step`, after which the state must be looked at again.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn take_step(&mut self, now: Instant, step: ListenStep, script: Script<'_>) {
        let State::Awaiting(attempt) = &mut self.state else {
            return;
        };

        match step {
            ListenStep::Wait(_) => {}
            ListenStep::NoteIdleGap => {
                attempt.has_seen_idle_gap = true;
                self.process_frames(now, Framing::Rtu, LineState::Idle, script);
            }
            ListenStep::Distrust => {
                let held_reply = attempt.held_reply;
                self.handle_missed_request(held_reply);
            }
            ListenStep::Offer(reply) => self.offer_reply(now, reply, script),
            ListenStep::TimeOut => {
                let attempt = *attempt;
                self.time_out(now, attempt, script);
            }
        }
    }

    /// Discards any `held_reply`, which may answer a request that this host took for noise.
    #[cold]
    fn handle_missed_request(&mut self, held_reply: Option<RecordedReply>) {
        let damage = match held_reply {
            None => None,
            Some(_) if self.noise.has_line_error => Some(Damage::Uart),
            Some(_) => Some(Damage::AnotherMaster),
        };
        self.distrust_replies(damage);
    }
}
