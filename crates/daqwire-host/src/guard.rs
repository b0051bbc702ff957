//! The guard time, which keeps a late reply from passing for the answer to a later request.
//!
//! On a serial line a reply does not say which request it answers. So after a timeout the host notes
//! who may still answer. Until the guard time is over, it sends no request whose reply could be
//! confused with that late one.

use daqwire_rtu::Instant;

use crate::request::{ExpectedReply, RequestInfo, Sender};

/// The addresses that may still send a late reply, and until when.
#[derive(Clone, Debug)]
pub(crate) struct Guard {
    /// One time serves all the addresses: the latest that any of them needs.
    until: Instant,
    late_senders: AddressSet,
    /// Whether a late reply may be a `>` line, which could pass for any module's.
    may_be_anonymous: bool,
}

impl Guard {
    pub(crate) const fn new() -> Self {
        Self {
            until: Instant::from_micros(0),
            late_senders: AddressSet::EMPTY,
            may_be_anonymous: false,
        }
    }

    pub(crate) const fn until(&self) -> Instant {
        self.until
    }

    /// Notes that a late reply to `request`, or with `None` any reply at all, may come before `until`.
    pub(crate) fn start(&mut self, request: Option<&RequestInfo>, until: Instant) {
        self.until = self.until.max(until);

        let Some(request) = request else {
            self.late_senders = AddressSet::ALL;
            self.may_be_anonymous = true;
            return;
        };
        self.late_senders.insert(request.address);
        // The requests that are never retried include `$AA4`, which some modules answer with a `>`.
        self.may_be_anonymous |= request.has_anonymous_reply() || !request.may_retry;
    }

    /// Forgets the late senders if their time is over.
    pub(crate) fn handle_time(&mut self, now: Instant) {
        if now >= self.until {
            self.late_senders = AddressSet::EMPTY;
            self.may_be_anonymous = false;
        }
    }

    /// Whether `request` must wait for the end of the guard time. It must if a late reply could pass
    /// for its answer, or could spoil it as a broadcast, which nobody acknowledges.
    pub(crate) fn delays(&self, request: &RequestInfo) -> bool {
        let could_take_anothers = match request.expected {
            ExpectedReply::Nothing(_) => true,
            // Only a `>` line can pass for the reply to `#AA`. So the `$AA2` that a dead module does
            // not answer holds up no other module's readings.
            ExpectedReply::Line {
                sender: Sender::Unnamed,
                ..
            } => self.may_be_anonymous,
            _ => request.has_anonymous_reply(),
        };
        could_take_anothers || self.expects_reply(Some(request.address))
    }

    /// Whether a reply from `sender` may be a late one. `None` is a reply that names no sender.
    pub(crate) fn expects_reply(&self, sender: Option<u8>) -> bool {
        match sender {
            Some(address) => self.late_senders.contains(address),
            None => self.late_senders != AddressSet::EMPTY,
        }
    }
}

/// A bit for each of the 256 addresses.
#[derive(Clone, Debug, PartialEq, Eq)]
struct AddressSet([u32; 8]);

impl AddressSet {
    const EMPTY: Self = Self([0; 8]);
    const ALL: Self = Self([u32::MAX; 8]);

    fn insert(&mut self, address: u8) {
        if let Some(word) = self.0.get_mut(usize::from(address / 32)) {
            *word |= 1 << (address % 32);
        }
    }

    fn contains(&self, address: u8) -> bool {
        let word = self.0.get(usize::from(address / 32));
        word.is_some_and(|word| (word >> (address % 32)) & 1 == 1)
    }
}
