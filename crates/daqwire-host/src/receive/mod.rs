//! Finding the reply among whatever else the line brings.

mod ascii;
mod mbap;
mod rtu;
mod sample;
mod window;

use daqwire_rtu::pdu::Exception;
pub(crate) use sample::Sample;

use crate::dialogue::Outcome;
use crate::question::Question;
use crate::{Damage, Link, Stray};

/// How bytes are made into lines or frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    Ascii,
    Rtu,
    Mbap,
}

/// A line or a frame that has been received.
pub(crate) struct Heard<'a> {
    /// Its bytes on the wire.
    pub(crate) len: usize,
    pub(crate) content: Content<'a>,
}

/// What a line or a frame is to the host.
pub(crate) enum Content<'a> {
    /// It answers the awaited request, as far as its framing tells.
    Reply {
        outcome: Outcome<'a>,
        /// Whether the reply to another master's request could look just like it.
        could_be_anothers: bool,
    },
    /// It was meant to be the reply, but fails its check.
    Damaged(Damage),
    /// The stream cannot be followed any further.
    Lost(Damage),
    /// A request that this host has not sent, with the address that is to answer it.
    OtherRequest(Option<u8>),
    /// The reply to another request, with its sender if it names one.
    OtherReply(Option<u8>),
    /// A Modbus TCP response with another transaction id.
    OtherTransaction(Stray),
    /// The echo of the request, or a second copy of its reply.
    Echo,
    /// Bytes that only look like a line.
    Noise,
}

/// Returns the outcome that `pdu` is for a request of `function`.
fn outcome_of(pdu: &[u8], function: u8) -> Outcome<'_> {
    match *pdu {
        [code, exception] if code == function | 0x80 => Outcome::Exception(Exception(exception)),
        _ => Outcome::Reply(pdu),
    }
}

/// The framers of one link. A serial line has both of its own at all times, to overhear another master in either.
#[derive(Clone, Debug)]
pub(crate) enum Receiver {
    Serial {
        lines: ascii::Receiver,
        frames: rtu::Receiver,
    },
    Mbap(mbap::Receiver),
}

impl Receiver {
    pub(crate) const fn new(link: Link) -> Self {
        match link {
            Link::ModbusTcp => Self::Mbap(mbap::Receiver::new()),
            Link::Serial { .. } => Self::Serial {
                lines: ascii::Receiver::new(),
                frames: rtu::Receiver::new(),
            },
        }
    }

    pub(crate) fn is_mbap(&self) -> bool {
        matches!(self, Self::Mbap(_))
    }

    /// Drops every unfinished line or frame.
    pub(crate) fn clear(&mut self) {
        match self {
            Self::Serial { lines, frames } => {
                lines.clear();
                frames.clear();
            }
            Self::Mbap(receiver) => receiver.clear(),
        }
    }

    /// Drops the unfinished RTU frame.
    pub(crate) fn clear_rtu(&mut self) {
        if let Self::Serial { frames, .. } = self {
            frames.clear();
        }
    }

    /// Gets ready for the reply to `question`, which is about to be sent. Over Modbus TCP it gets its transaction id.
    pub(crate) fn handle_request(&mut self, question: &mut Question, adapter_echoes: bool) {
        match self {
            Self::Serial { lines, frames } => {
                lines.handle_request();
                frames.handle_request(question, adapter_echoes);
            }
            Self::Mbap(receiver) => receiver.handle_request(question),
        }
    }

    /// Returns how many of the bytes it has taken, which is at least one after being polled until `None`.
    pub(crate) fn handle_bytes(&mut self, framing: Framing, bytes: &[u8]) -> usize {
        match self {
            Self::Serial { lines, .. } if framing == Framing::Ascii => lines.handle_bytes(bytes),
            Self::Serial { frames, .. } => frames.handle_bytes(bytes),
            Self::Mbap(receiver) => receiver.handle_bytes(bytes),
        }
    }

    /// Returns the next line or frame. `awaited` is the request that is waiting for its reply, if any. `after_gap`
    /// says that the line has been silent for longer than any pause inside a frame.
    pub(crate) fn poll(
        &mut self,
        framing: Framing,
        awaited: Option<&Question>,
        after_gap: bool,
    ) -> Option<Heard<'_>> {
        match self {
            Self::Serial { lines, .. } if framing == Framing::Ascii => lines.poll(awaited),
            Self::Serial { frames, .. } => frames.poll(awaited, after_gap),
            Self::Mbap(receiver) => receiver.poll(awaited),
        }
    }

    /// Whether an idle gap could still bring out an RTU frame.
    pub(crate) fn awaits_idle_gap(&self) -> bool {
        matches!(self, Self::Serial { frames, .. } if frames.has_unread())
    }

    /// Whether a reply to `question` has begun and not ended.
    pub(crate) fn is_in_reply(&self, question: &Question) -> bool {
        match (self, question.terms.framing()) {
            (Self::Serial { lines, .. }, Some(Framing::Ascii)) => lines.is_in_reply(),
            (Self::Serial { frames, .. }, _) => frames.is_in_reply(question),
            (Self::Mbap(receiver), _) => receiver.is_in_reply(),
        }
    }
}
