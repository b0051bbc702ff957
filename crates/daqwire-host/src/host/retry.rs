//! How an attempt ends: with a reply for the script, with a retry, or with the request's failure.

use daqwire_rtu::Instant;
use daqwire_rtu::pdu::Exception;

use super::Host;
use super::attempt::{Attempt, RecordedReply};
use super::state::{LateReply, Noise, State};
use super::task::Script;
use crate::counters::increment;
use crate::dialogue::OnRejection;
use crate::error::{Damage, Error};
use crate::link::Link;
use crate::request::{ExpectedReply, Framing, RequestInfo};
use crate::time::Micros;
use crate::transcript::Outcome;

/// A busy device is left alone for the guard time, and at least for this long.
const SHORTEST_WAIT_WHEN_BUSY: Micros = Micros::from_millis(100);

impl Host {
    /// Hands a reply to the script. If the script rejects it, the attempt goes on.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn offer_reply(&mut self, now: Instant, reply: RecordedReply, script: Script<'_>) {
        // The script replaces the pending request with its next one.
        let answered = self.request.info;
        self.last_reply_at = Some(reply.came_at);
        self.connection.handle_reply(answered.address);
        self.has_ended_with_line = answered.framing() == Some(Framing::Ascii)
            && self.last_byte_at == self.last_reply_at
            && self.noise.bytes == 0;

        if reply.is_refusal
            && let Some(Outcome::Exception(exception)) = self.transcript.outcome_at(reply.position)
            && exception.means_later()
        {
            self.transcript.remove_from(reply.position);
            self.retry_when_not_busy(now, exception, script);
        } else if let Err(damage) = self.run_script(now, OnRejection::TryAgain, script) {
            self.reject_reply(reply, damage);
            return;
        }

        let module_is_not_deaf = match answered.deaf_afterwards {
            // A module that has refused a change has nothing to store.
            Some(_) => reply.is_refusal,
            // The module that was feared to be deaf has just answered.
            None => self.may_be_deaf(answered.address, now),
        };
        if module_is_not_deaf {
            self.deaf_module = None;
        }

        if reply.is_refusal {
            increment(&mut self.counters.refusals);
        }
        let discarded = &mut self.counters.discarded_bytes;
        *discarded = discarded.wrapping_sub(reply.wire_len as u64);
    }

    /// Takes a reply that the script has rejected out of the transcript.
    #[cold]
    fn reject_reply(&mut self, reply: RecordedReply, damage: Damage) {
        self.transcript.remove_from(reply.position);

        if let State::Awaiting(attempt) = &mut self.state {
            attempt.damage = Some(damage);
            if attempt.held_reply.is_some() {
                attempt.held_reply = None;
                attempt.has_rejected_reply = true;
            }
        }
    }

    /// Ends an attempt that a busy device or a gateway has answered with `exception`.
    #[cold]
    fn retry_when_not_busy(&mut self, now: Instant, exception: Exception, script: Script<'_>) {
        let wait = self.options.guard_micros().max(SHORTEST_WAIT_WHEN_BUSY);
        let retry_at = wait.after(now);
        // Some devices send the data after all, and it must not pass for the answer to another request.
        self.start_guard(LateReply::ToOwnRequest, retry_at);

        self.retries.failure = Outcome::Exception(exception);
        self.retry_or_fail(now, retry_at, script);
    }

    /// Ends an attempt whose deadline has passed.
    #[cold]
    pub(super) fn time_out(&mut self, now: Instant, attempt: Attempt, script: Script<'_>) {
        let info = self.request.info;
        if let ExpectedReply::Nothing(_) = info.expected {
            // For a broadcast, the end of the wait is success.
            return self.continue_script(now, Outcome::Reply(&[]), script);
        }

        // The reply that another master has asked for may come from any address.
        let late_reply = if attempt.is_ambiguous {
            LateReply::FromAnyone
        } else {
            LateReply::ToOwnRequest
        };
        self.start_guard(late_reply, self.end_of_guard(attempt.deadline));

        if self.link == Link::ModbusTcp && self.receiver.is_inside_reply(&self.request) {
            // The next response would be taken for the rest of this one.
            self.connection.close(now);
        }

        let failure = self.failure_of(attempt);
        self.note_failure(failure);
        // If the noise was another master's request, the guard time covers its reply.
        self.noise = Noise::NONE;

        if info.may_retry && self.may_be_deaf(info.address, attempt.sent_at) {
            // The module is probably still storing a change, so this attempt uses up no retry.
            return self.retry(now);
        }
        // A device server's heartbeat is noise, and does not show that requests still get through.
        if matches!(failure, Outcome::Silence | Outcome::Damaged(Damage::Noise)) {
            self.connection
                .handle_timeout(now, info.address, self.options.redial_after);
        }
        self.retry_or_fail(now, now, script);
    }

    /// Says why an attempt has brought no reply. The causes are tried from the most telling down.
    fn failure_of(&self, attempt: Attempt) -> Outcome<'static> {
        if attempt.is_acknowledged {
            Outcome::Exception(Exception::ACKNOWLEDGE)
        } else if let Some(damage) = self.first_bytes.other_protocol(&self.request) {
            Outcome::Damaged(damage)
        } else if let Some(damage) = attempt.damage {
            Outcome::Damaged(damage)
        } else if self.receiver.is_inside_reply(&self.request) {
            Outcome::Damaged(Damage::Cut)
        } else if self.noise.could_be_frame() {
            Outcome::Damaged(Damage::Noise)
        } else if let Some(stray) = attempt.stray {
            Outcome::Stray(stray)
        } else {
            Outcome::Silence
        }
    }

    /// Counts a failed attempt, and keeps its cause for the error.
    fn note_failure(&mut self, failure: Outcome<'static>) {
        increment(match failure {
            Outcome::Exception(_) => &mut self.counters.refusals,
            Outcome::Damaged(_) => &mut self.counters.damaged,
            _ => &mut self.counters.silences,
        });

        if !matches!(failure, Outcome::Silence) {
            self.retries.failure = failure;
        }
    }

    /// Ends an attempt whose connection is lost.
    pub(super) fn interrupt_attempt(
        &mut self,
        now: Instant,
        attempt: Attempt,
        had_brought_replies: bool,
    ) {
        if let Some(held) = attempt.held_reply {
            if !self.is_other_master_active(now) {
                // The reply is whole, and nothing more can come. The next poll accepts it.
                self.state = State::Awaiting(Attempt {
                    deadline: now,
                    ..attempt
                });
                return;
            }
            // A second reply could still have come, and can no longer be heard.
            self.transcript.remove_from(held.position);
        }
        self.abandon_attempt();

        let RequestInfo {
            address, may_retry, ..
        } = self.request.info;
        if had_brought_replies && may_retry {
            // Some servers close after each reply, or after so many. That is no fault of this request,
            // so it uses up no retry.
            return self.retry(now);
        }

        // A web server, for one, says what it is and then closes.
        let error = match self.first_bytes.other_protocol(&self.request) {
            Some(damage) => Error::Damaged { address, damage },
            None => Error::Disconnected,
        };
        self.state = State::Ended(Some(error));
    }

    /// Starts the guard time for the attempt that is under way, if any, before its state is left.
    #[inline]
    pub(super) fn abandon_attempt(&mut self) {
        if let State::Awaiting(attempt) = &self.state {
            // The reply may be on the line at this moment, so no other address may be asked either.
            self.start_guard(LateReply::FromAnyone, self.end_of_guard(attempt.deadline));
        }
    }

    /// Notes that `late_reply` may come before `until`.
    pub(super) fn start_guard(&mut self, late_reply: LateReply, until: Instant) {
        let request = match late_reply {
            LateReply::ToOwnRequest => Some(&self.request.info),
            LateReply::FromAnyone => None,
        };

        // Over Modbus TCP, the transaction id gives a late response away.
        if self.link != Link::ModbusTcp {
            self.guard.start(request, until);
        }
    }

    fn may_be_deaf(&self, address: u8, at: Instant) -> bool {
        self.deaf_module
            .is_some_and(|module| module.address == address && at < module.until)
    }

    /// Uses up a retry at `retry_at`. If none is left, the script gets the request's failure.
    fn retry_or_fail(&mut self, now: Instant, retry_at: Instant, script: Script<'_>) {
        match self.retries.left.checked_sub(1) {
            Some(left) => {
                self.retries.left = left;
                self.retry(retry_at);
            }
            None => self.continue_script(now, self.retries.failure, script),
        }
    }

    /// Makes the same request due again at `at`.
    fn retry(&mut self, at: Instant) {
        self.retries.is_retry = true;
        self.retries.has_reconnected = false;
        self.retries.has_waited_out_noise = false;
        self.state = State::Due {
            not_before: at,
            send_at: None,
        };
    }
}
