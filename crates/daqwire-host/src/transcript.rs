//! The record of how each request of an operation has ended.

use daqwire_rtu::pdu::Exception;

use crate::error::{Damage, Stray};

/// How a request has ended.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome<'a> {
    /// A reply came: a line without its checksum and CR, or a PDU. After a broadcast it is empty.
    Reply(&'a [u8]),
    /// The module answered `?AA`.
    Refused,
    /// The device answered with a Modbus exception.
    Exception(Exception),
    /// Nothing came.
    Silence,
    /// The device that was asked was silent, but a reply to something else came.
    Stray(Stray),
    /// Something came, but no good reply.
    Damaged(Damage),
}

impl Outcome<'_> {
    /// Whether both outcomes are answers from a device, and say the same.
    pub(crate) fn is_same_reply(self, other: Outcome<'_>) -> bool {
        match (self, other) {
            (Self::Reply(one), Outcome::Reply(other)) => one == other,
            (Self::Exception(one), Outcome::Exception(other)) => one == other,
            (Self::Refused, Outcome::Refused) => true,
            _ => false,
        }
    }
}

/// The bytes that the outcomes of one script may take. A script that needs more must call
/// [`Dialogue::forget`](crate::dialogue::Dialogue::forget) on the way.
const CAPACITY: usize = 640;
/// The tag and the length that start each entry.
const HEADER_LEN: usize = 2;

/// The first byte of an entry.
mod tag {
    pub(super) const REPLY: u8 = b'>';
    /// The data is the Modbus exception code, or nothing for `?AA`.
    pub(super) const REFUSAL: u8 = b'?';
    pub(super) const SILENCE: u8 = b' ';
    pub(super) const STRAY: u8 = b's';
    pub(super) const DAMAGED: u8 = b'x';
}

/// The outcomes so far, one after the other. Each is a tag, a length and so many bytes of data.
#[derive(Clone, Debug)]
pub(crate) struct Transcript {
    bytes: heapless::Vec<u8, CAPACITY>,
    // Only the latest damage and stray reply are kept. A script that goes on after such an outcome
    // does not look at its details.
    latest_damage: Damage,
    latest_stray: Stray,
}

impl Transcript {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: heapless::Vec::new(),
            latest_damage: Damage::Noise,
            latest_stray: Stray::OtherRequest,
        }
    }

    /// Returns the position at which the next outcome will be pushed.
    pub(crate) fn end(&self) -> usize {
        self.bytes.len()
    }

    /// Removes the outcome at `position`, and all that follow it.
    pub(crate) fn remove_from(&mut self, position: usize) {
        self.bytes.truncate(position);
    }

    pub(crate) fn clear(&mut self) {
        self.remove_from(0);
    }

    /// Appends `outcome`. Returns `None` if there is no room, and a part of it may then be left.
    pub(crate) fn push(&mut self, outcome: Outcome<'_>) -> Option<()> {
        let (tag, data): (u8, &[u8]) = match outcome {
            Outcome::Reply(reply) => (tag::REPLY, reply),
            Outcome::Refused => (tag::REFUSAL, &[]),
            Outcome::Exception(Exception(code)) => (tag::REFUSAL, &[code]),
            Outcome::Silence => (tag::SILENCE, &[]),
            Outcome::Stray(stray) => {
                self.latest_stray = stray;
                (tag::STRAY, &[])
            }
            Outcome::Damaged(damage) => {
                self.latest_damage = damage;
                (tag::DAMAGED, &[])
            }
        };

        let header: [u8; HEADER_LEN] = [tag, u8::try_from(data.len()).ok()?];
        let mut entry = header.iter().chain(data);
        entry.try_for_each(|&byte| self.bytes.push(byte).ok())
    }

    /// Returns the outcome at `position`.
    pub(crate) fn outcome_at(&self, position: usize) -> Option<Outcome<'_>> {
        self.entry_at(position).map(|(outcome, _)| outcome)
    }

    /// Returns the outcome at `position`, and the position of the next one.
    pub(crate) fn entry_at(&self, position: usize) -> Option<(Outcome<'_>, usize)> {
        let (&[tag, len], rest) = self.bytes.get(position..)?.split_first_chunk()?;
        let data = rest.get(..len.into())?;

        let outcome = match (tag, data) {
            (tag::REPLY, _) => Outcome::Reply(data),
            (tag::REFUSAL, [code]) => Outcome::Exception(Exception(*code)),
            (tag::REFUSAL, _) => Outcome::Refused,
            (tag::SILENCE, _) => Outcome::Silence,
            (tag::STRAY, _) => Outcome::Stray(self.latest_stray),
            _ => Outcome::Damaged(self.latest_damage),
        };
        let next = position.wrapping_add(HEADER_LEN).wrapping_add(data.len());
        Some((outcome, next))
    }
}
