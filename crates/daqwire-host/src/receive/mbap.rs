//! Finding Modbus TCP responses in a stream that may also carry a greeting or a heartbeat.

use daqwire_mbap::Error;

use super::window::Window;
use super::{Content, Heard, outcome_of};
use crate::question::Question;
use crate::{Damage, Stray};

/// The bytes up to the end of the length field, which counts all that follows.
const UNCOUNTED: usize = 6;
/// A response with one of so many earlier transaction ids is a late one.
const RECENT_TRANSACTIONS: u16 = 256;
/// The unit ids that name no device behind a gateway. A server that ignores the unit id may answer with either.
const NO_UNIT: [u8; 2] = [0, 255];

#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    window: Window,
    /// The transaction id and the function of the latest request.
    transaction: u16,
    function: u8,
}

/// What stands at the front of the window.
enum Head {
    /// The header of a frame of so many bytes, with its transaction id.
    Header(usize, u16),
    /// The reply's transaction id, with an impossible length.
    BadLength(u16),
    Junk,
    /// Too few bytes to tell.
    Unfinished,
}

impl Receiver {
    pub(super) const fn new() -> Self {
        Self {
            window: Window::new(),
            transaction: 0,
            function: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.window.clear();
    }

    pub(super) fn handle_request(&mut self, question: &mut Question) {
        let [high, low, _, _, _, _, _, function, ..] = &mut question.buffer;
        self.transaction = self.transaction.wrapping_add(1);
        self.function = *function;
        [*high, *low] = self.transaction.to_be_bytes();
    }

    pub(super) fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        self.window.push(bytes)
    }

    pub(super) fn is_in_reply(&self) -> bool {
        matches!(self.head(), Head::Header(..))
            || self
                .window
                .unread()
                .starts_with(&self.transaction.to_be_bytes())
    }

    pub(super) fn poll(&mut self, awaited: Option<&Question>) -> Option<Heard<'_>> {
        let (len, transaction) = loop {
            match self.head() {
                Head::Header(len, transaction) if len <= self.window.unread().len() => {
                    break (len, transaction);
                }
                Head::BadLength(length) if awaited.is_some() => {
                    self.clear();
                    return Some(Heard {
                        len: 0,
                        content: Content::Lost(Damage::Mbap(Error::Length(length))),
                    });
                }
                Head::Junk | Head::BadLength(_) => _ = self.window.take(1),
                Head::Header(..) | Head::Unfinished => return None,
            }
        };

        let content = match (self.window.take(len), awaited) {
            _ if transaction != self.transaction => Content::OtherTransaction(Stray::Transaction {
                expected: self.transaction,
                found: transaction,
            }),
            ([_, _, _, _, _, _, unit, pdu @ ..], Some(question)) => {
                if *unit == question.terms.address || NO_UNIT.contains(unit) {
                    Content::Reply {
                        outcome: outcome_of(pdu, self.function),
                        could_be_anothers: false,
                    }
                } else {
                    Content::Damaged(Damage::OtherUnit(*unit))
                }
            }
            _ => Content::Echo,
        };
        Some(Heard { len, content })
    }

    fn head(&self) -> Head {
        let bytes = self.window.unread();
        let &[high, low, ref rest @ ..] = bytes else {
            return Head::Unfinished;
        };
        let transaction = u16::from_be_bytes([high, low]);

        match *rest {
            // Junk that ends in zeros can pass for a header, and would swallow the start of the reply.
            [0, 0, 0, length @ 2..=254, unit, function, ..] => {
                let is_recent = self.transaction.wrapping_sub(transaction) <= RECENT_TRANSACTIONS;
                let leads_to_reply = transaction != self.transaction
                    && [unit, function] == self.transaction.to_be_bytes();
                if function != 0
                    && !leads_to_reply
                    && (is_recent || function & 0x7F == self.function)
                {
                    Head::Header(UNCOUNTED.wrapping_add(length.into()), transaction)
                } else {
                    Head::Junk
                }
            }
            [] | [0] | [0, 0] | [0, 0, _] | [0, 0, 0, 2..=254, ..] => Head::Unfinished,
            [0, 0, high, low, ..] if transaction == self.transaction => {
                Head::BadLength(u16::from_be_bytes([high, low]))
            }
            _ => Head::Junk,
        }
    }
}
