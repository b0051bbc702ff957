//! The state `Awaiting`: deciding what each line or frame that comes means for the attempt.
//!
//! On a serial line a reply does not say which request it answers, and a `>` line not even who sent it. So such a
//! reply is first *held*: it is in the transcript, but the script sees it only once nothing speaks against it. On a
//! line of our own that is at once. Near another master it is at the end of the timeout.

use daqwire_rtu::Instant;
use daqwire_rtu::pdu::Exception;

use super::{Action, Host, Script, State};
use crate::dialogue::Outcome;

use crate::options::Micros;
use crate::receive::{Content, Framing, Heard};
use crate::{Damage, Stray};

/// How much longer a request stays open after exception 05, by which a device says that it is working on it.
const AFTER_ACKNOWLEDGE: Micros = Micros::from_millis(1000);

/// What has come since the latest request was sent, and has been no line or frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    bytes: usize,
    has_line_error: bool,
}

impl Noise {
    pub(super) const NONE: Self = Self {
        bytes: 0,
        has_line_error: false,
    };

    /// Whether it is as long as the shortest frame. Less is what a driver's switching leaves on the line.
    pub(super) const fn could_be_frame(self) -> bool {
        self.bytes >= 4
    }
}

/// One try at getting the reply to a request.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    pub(super) sent_at: Instant,
    pub(super) deadline: Instant,
    /// Whether the receiver has been told of the idle gap after the latest byte.
    pub(super) has_seen_gap: bool,

    pub(super) damage: Option<Damage>,
    pub(super) stray: Option<Stray>,
    pub(super) is_acknowledged: bool,
    /// Whether a reply could be another master's, so that none can be believed.
    pub(super) is_void: bool,
    /// Whether something in the shape of a reply has come, and has not fitted the request.
    pub(super) has_misfit: bool,
    pub(super) held: Option<Held>,
}

/// A reply that is in the transcript, and that the script has not seen yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Held {
    /// Where it starts in the transcript.
    pub(super) start: usize,
    /// Its bytes on the wire.
    pub(super) len: usize,
    pub(super) came_at: Instant,
}

impl Attempt {
    pub(super) const fn new(sent_at: Instant, deadline: Instant) -> Self {
        Self {
            sent_at,
            deadline,
            has_seen_gap: false,

            damage: None,
            stray: None,
            is_acknowledged: false,
            is_void: false,
            has_misfit: false,
            held: None,
        }
    }
}

impl Host {
    /// Returns how long to listen, or `None` if the state has changed.
    pub(super) fn advance_awaiting(
        &mut self,
        now: Instant,
        attempt: Attempt,
        script: Script<'_>,
    ) -> Option<Action> {
        let gap = self.end_of_idle_gap().min(attempt.deadline);
        let framing = self.question.terms.framing();
        let has_unread_frames = !attempt.has_seen_gap
            && framing == Some(Framing::Rtu)
            && self.receiver.awaits_idle_gap();

        let until = match attempt.held {
            Some(_) if !self.other_master.is_near(now, framing) => {
                // A second reply may have begun right behind it.
                if self.receiver.is_in_reply(&self.question) {
                    gap
                } else {
                    now
                }
            }
            _ if has_unread_frames => gap,
            _ => attempt.deadline,
        };
        if now < until {
            return Some(Action::Listen(until));
        }

        if has_unread_frames && now >= gap {
            self.state = State::Awaiting(Attempt {
                has_seen_gap: true,
                ..attempt
            });
            self.process_frames(now, Framing::Rtu, true, script);
        } else if !attempt.is_void && self.may_have_missed_request(now) {
            let damage = if self.noise.has_line_error {
                Damage::Uart
            } else {
                Damage::AnotherMaster
            };
            self.void_attempt(attempt.held.map(|_| damage));
        } else if let Some(held) = attempt.held {
            self.accept(now, held, script);
        } else {
            self.give_up(now, attempt, script);
        }
        None
    }

    /// Whether the noise may have been another master's request, which a module has understood and this host has not.
    pub(super) fn may_have_missed_request(&self, now: Instant) -> bool {
        let framing = self.question.terms.framing();
        let is_likely = self.noise.has_line_error || self.other_master.is_near(now, framing);
        is_likely && self.noise.could_be_frame() && !self.receiver.is_mbap()
    }

    /// Takes a parity, framing or overrun error from the UART. The line or frame that it hits counts as damaged.
    pub fn handle_line_error(&mut self, now: Instant) {
        self.note_activity(now, 1);
        self.noise.has_line_error = true;
        if let State::Awaiting(attempt) = &mut self.state
            && self.receiver.is_in_reply(&self.question)
        {
            attempt.damage = Some(Damage::Uart);
        }
        self.receiver.clear();
    }

    pub(super) fn receive(&mut self, now: Instant, bytes: &[u8], script: Script<'_>) {
        if bytes.is_empty() {
            return;
        }
        self.note_activity(now, bytes.len());
        self.counters.discarded_bytes = self
            .counters
            .discarded_bytes
            .wrapping_add(bytes.len() as u64);
        self.sample.handle_bytes(bytes);

        let framing = self.question.terms.framing();
        let framing = if self.receiver.is_mbap() {
            Framing::Mbap
        } else {
            framing.unwrap_or(Framing::Rtu)
        };
        self.feed(now, framing, bytes, script);

        // Another master may speak the line's other protocol. Bytes that were nothing but our reply need no such look.
        let was_only_reply = matches!(
            self.state,
            State::Awaiting(Attempt { held: Some(held), .. }) if held.len == bytes.len()
        );
        match framing {
            Framing::Ascii if !was_only_reply => self.feed(now, Framing::Rtu, bytes, script),
            Framing::Rtu if !was_only_reply => self.feed(now, Framing::Ascii, bytes, script),
            _ => {}
        }
    }

    fn note_activity(&mut self, now: Instant, bytes: usize) {
        self.last_byte = Some(now);
        self.noise.bytes = self.noise.bytes.saturating_add(bytes);
        match &mut self.state {
            State::Due { drained, .. } => *drained = false,
            State::Awaiting(attempt) => attempt.has_seen_gap = false,
            _ => {}
        }
    }

    fn feed(&mut self, now: Instant, framing: Framing, mut bytes: &[u8], script: Script<'_>) {
        while !bytes.is_empty() {
            let taken = self.receiver.handle_bytes(framing, bytes);
            bytes = bytes.get(taken..).unwrap_or_default();
            self.process_frames(now, framing, false, script);
        }
    }

    /// Looks at every line or frame that has come. `after_gap` says that the line has since been idle.
    pub(super) fn process_frames(
        &mut self,
        now: Instant,
        framing: Framing,
        after_gap: bool,
        script: Script<'_>,
    ) {
        loop {
            let awaited = matches!(self.state, State::Awaiting(_)).then_some(&self.question);
            let Some(Heard { len, content }) = self.receiver.poll(framing, awaited, after_gap)
            else {
                return;
            };
            if !matches!(content, Content::Damaged(_) | Content::Noise) {
                self.noise.bytes = self.noise.bytes.saturating_sub(len);
            }

            let State::Awaiting(attempt) = &mut self.state else {
                match content {
                    Content::OtherRequest(address) => self.overhear_request(now, framing, address),
                    Content::OtherReply(address) => self.overhear_reply(now, framing, address),
                    _ => {}
                }
                continue;
            };

            match content {
                Content::Echo | Content::Noise => {}
                Content::OtherRequest(address) => self.overhear_request(now, framing, address),
                Content::OtherReply(address) => self.overhear_reply(now, framing, address),
                Content::OtherTransaction(stray) => attempt.stray = Some(stray),
                // The true reply may still come.
                Content::Damaged(damage) => attempt.damage = Some(damage),
                Content::Lost(damage) => {
                    attempt.damage = Some(damage);
                    attempt.deadline = now;
                    self.connection.close(now);
                }
                Content::Reply {
                    outcome: Outcome::Exception(Exception::ACKNOWLEDGE),
                    ..
                } => {
                    if !attempt.is_acknowledged {
                        attempt.deadline = AFTER_ACKNOWLEDGE.after(attempt.deadline);
                    }
                    attempt.is_acknowledged = true;
                }
                Content::Reply { .. } if attempt.is_void => {
                    attempt.damage = Some(Damage::AnotherMaster)
                }
                // A module answers once, so one of the two was asked for by somebody else.
                Content::Reply {
                    could_be_anothers: true,
                    ..
                } if attempt.has_misfit => {
                    self.other_master.handle_sign(now, framing);
                    self.void_attempt(Some(Damage::AnotherMaster));
                }
                Content::Reply {
                    outcome,
                    could_be_anothers,
                } => {
                    if let Some(held) = attempt.held {
                        // Without the echo setting, the echo of a write is held as if it were the reply.
                        let first = self.transcript.outcome_at(held.start);
                        let first_was_echo = matches!(first, Some(Outcome::Reply(pdu)) if self.question.has_rtu_pdu(pdu));
                        if !first_was_echo {
                            if could_be_anothers
                                && !first.is_some_and(|first| first.is_same_reply(outcome))
                            {
                                self.other_master.handle_sign(now, framing);
                                self.void_attempt(Some(Damage::AnotherMaster));
                            }
                            continue;
                        }
                        self.transcript.truncate(held.start);
                    }

                    let held = Held {
                        start: self.transcript.len(),
                        len,
                        came_at: now,
                    };
                    if self.transcript.push(outcome).is_none() {
                        self.transcript.truncate(held.start);
                        attempt.held = None;
                        attempt.damage = Some(Damage::Senseless("it is too long"));
                    } else if could_be_anothers {
                        attempt.held = Some(held);
                    } else {
                        self.accept(now, held, script);
                    }
                }
            }
        }
    }

    /// Takes note of a request that this host has not sent.
    fn overhear_request(&mut self, now: Instant, framing: Framing, address: Option<u8>) {
        let answered_by = self.end_of_exchange(now);
        self.other_master
            .handle_request(now, framing, address, answered_by);

        let terms = self.question.terms;
        if terms.is_anonymous()
            || (terms.framing() == Some(framing) && address == Some(terms.address))
        {
            self.void_attempt(Some(Damage::AnotherMaster));
        }
    }

    /// Takes note of a reply that does not answer the present request.
    fn overhear_reply(&mut self, now: Instant, framing: Framing, address: Option<u8>) {
        if self.guard.awaits(address) {
            // It is probably a late reply to a request of ours.
            return;
        }
        self.other_master.handle_reply(now, framing, address);

        let terms = self.question.terms;
        if let State::Awaiting(attempt) = &mut self.state
            && (terms.is_anonymous() || terms.framing() == Some(framing))
        {
            let sender = address.filter(|&address| address != terms.address);
            attempt.stray = Some(sender.map_or(Stray::OtherRequest, Stray::Address));
            if terms.is_anonymous() {
                let damage = attempt.held.map(|_| Damage::AnotherMaster);
                self.void_attempt(damage);
            }
        }
    }

    /// Lets the attempt run out without believing any reply, be that one which has already come.
    fn void_attempt(&mut self, damage: Option<Damage>) {
        let State::Awaiting(attempt) = &mut self.state else {
            return;
        };

        attempt.is_void = true;
        attempt.damage = damage.or(attempt.damage);
        if let Some(held) = attempt.held.take() {
            self.transcript.truncate(held.start);
        }
    }
}
