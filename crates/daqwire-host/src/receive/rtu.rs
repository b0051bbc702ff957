//! Sorting RTU frames into the reply, the echo and others' traffic.
//!
//! Frames are taken from the front, so that data which looks like a frame inside another one is never taken for
//! the reply. Noise can look like the start of a long frame, though; only after an idle gap is that looked past.

use daqwire_rtu::pdu::{Direction, Length};
use daqwire_rtu::{BROADCAST, Error, Frame, MAX_FRAME};

use super::window::Window;
use super::{Content, Heard, outcome_of};
use crate::Damage;
use crate::question::{Expect, Question};

#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    window: Window,
    /// Whether the request's bytes, if they come, are its echo.
    may_echo: bool,
    /// Whether the front of the window follows a request or a frame, and not noise.
    is_at_frame_start: bool,
}

/// What stands at one place in the window. The lengths are those of whole frames.
enum Head {
    Reply(usize),
    Echo(usize),
    OtherRequest(usize),
    OtherReply(usize),
    /// It has the reply's address and function, and a wrong CRC.
    Damaged(Error),
    Junk,
    /// The start of what has the reply's address, function and length.
    ReplyUnderWay,
    /// The start of any other frame, or noise that looks like one.
    Unfinished,
}

impl Receiver {
    pub(super) const fn new() -> Self {
        Self {
            window: Window::new(),
            may_echo: false,
            is_at_frame_start: true,
        }
    }

    pub(super) fn clear(&mut self) {
        self.window.clear();
    }

    pub(super) fn handle_request(&mut self, question: &Question, adapter_echoes: bool) {
        self.clear();
        self.may_echo =
            adapter_echoes || !matches!(question.terms.expect, Expect::Rtu { mirrored: true, .. });
        self.is_at_frame_start = true;
    }

    pub(super) fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        self.window.push(bytes)
    }

    pub(super) fn has_unread(&self) -> bool {
        !self.window.unread().is_empty()
    }

    pub(super) fn is_in_reply(&self, question: &Question) -> bool {
        is_addressed_as(self.window.unread(), question)
    }

    pub(super) fn poll(
        &mut self,
        awaited: Option<&Question>,
        after_gap: bool,
    ) -> Option<Heard<'_>> {
        // Bytes that are looked past stay in the window until a frame is found, as their own may still be finished.
        let mut passed = 0;
        let head = loop {
            let bytes = self
                .window
                .unread()
                .get(passed..)
                .filter(|bytes| !bytes.is_empty())?;
            match self.head(bytes, awaited, after_gap) {
                Head::Junk if passed == 0 => _ = self.window.take(1),
                Head::Junk => passed = passed.wrapping_add(1),
                Head::Unfinished if after_gap => passed = passed.wrapping_add(1),
                Head::Unfinished | Head::ReplyUnderWay => return None,
                head => break head,
            }
            self.is_at_frame_start = false;
        };

        let len = match head {
            Head::Reply(len)
            | Head::Echo(len)
            | Head::OtherRequest(len)
            | Head::OtherReply(len) => len,
            _ => 1,
        };
        self.is_at_frame_start = len > 1;
        self.window.take(passed);
        let content = match (head, self.window.take(len), awaited) {
            (Head::Reply(_), [_, pdu @ .., _, _], Some(question)) => reply_to(question, pdu),
            (Head::Echo(_), ..) => {
                self.may_echo = false;
                Content::Echo
            }
            (Head::Damaged(error), ..) => Content::Damaged(Damage::Rtu(error)),
            (Head::OtherRequest(_), &[address, ..], _) => {
                Content::OtherRequest(Some(address).filter(|&address| address != BROADCAST))
            }
            // These responses repeat their requests. Without the echo setting, the true one comes after its "reply".
            (Head::OtherReply(_), [_, 0x05 | 0x06 | 0x08 | 0x15 | 0x16, ..], None) => Content::Echo,
            (Head::OtherReply(_), &[address, ..], _) => Content::OtherReply(Some(address)),
            _ => Content::Echo,
        };
        Some(Heard { len, content })
    }

    /// Decides what `bytes` start with. The cases are tried in order.
    fn head(&self, bytes: &[u8], awaited: Option<&Question>, after_gap: bool) -> Head {
        let sent = awaited.map_or(&[][..], Question::bytes);
        let is_rtu = |question: &Question| !matches!(question.terms.expect, Expect::Line { .. });
        if self.may_echo && awaited.is_some_and(is_rtu) {
            if bytes.starts_with(sent) {
                return Head::Echo(sent.len());
            } else if sent.starts_with(bytes) && !after_gap {
                return Head::Unfinished;
            }
        }

        let pdu = bytes.get(1..).unwrap_or_default();
        let own = awaited.filter(|question| is_addressed_as(bytes, question));
        let own_data = own.filter(|_| matches!(pdu, [..0x80, ..]));
        let length = own_data.map_or_else(
            || Length::of(pdu, Direction::Response),
            |own| response_length(own, pdu),
        );
        let as_response =
            Frame::parse_prefix(bytes, length).map(|frame| frame.map(|frame| frame.bytes()));
        match as_response {
            // The start of a request can pass for a response. With more behind it, it is a damaged echo.
            Ok(Some(frame))
                if frame.len() < sent.len().min(bytes.len()) && sent.starts_with(frame) =>
            {
                return Head::Junk;
            }
            Ok(Some(frame)) if own.is_some() => return Head::Reply(frame.len()),
            Ok(Some(frame)) => return Head::OtherReply(frame.len()),
            Ok(None) if own.is_some() && own_data.is_none_or(|own| has_length(own, length)) => {
                return Head::ReplyUnderWay;
            }
            _ => {}
        }

        match (
            as_response,
            Frame::parse_prefix(bytes, Length::of(pdu, Direction::Request)),
        ) {
            (_, Ok(Some(request))) => Head::OtherRequest(request.bytes().len()),
            (Ok(None), _) => Head::Unfinished,
            (_, Ok(None)) if !after_gap => Head::Unfinished,
            (Err(error @ Error::Crc { .. }), _) if own.is_some() => Head::Damaged(error),
            _ if length != Length::Unknown || bytes.len() > MAX_FRAME => Head::Junk,
            // Nothing but the idle gap tells where a vendor's response ends.
            _ if own_data.is_some() && after_gap && Frame::parse(bytes).is_ok() => {
                Head::Reply(bytes.len())
            }
            _ if own_data.is_some() => Head::Unfinished,
            // The data of a neighbour's vendor frame may look like the reply.
            _ if self.is_at_frame_start
                && awaited.is_some_and(is_rtu)
                && Frame::parse(bytes).is_ok() =>
            {
                Head::OtherReply(bytes.len())
            }
            _ => Head::Junk,
        }
    }
}

/// Whether `question` is an RTU request, and `bytes` start with its address and its function or exception.
fn is_addressed_as(bytes: &[u8], question: &Question) -> bool {
    let [asked, function, ..] = question.buffer;
    matches!(question.terms.expect, Expect::Rtu { .. })
        && matches!(*bytes, [address, code, ..] if address == asked && code & 0x7F == function)
}

/// The length of the response to `question` that starts as `pdu` does, and is no exception.
fn response_length(question: &Question, pdu: &[u8]) -> Length {
    match question.terms.expect {
        Expect::Rtu {
            rule: Some(rule), ..
        } => rule(pdu),
        Expect::Rtu {
            pdu_len: Some(len),
            mirrored: true,
            ..
        } => Length::Known(len),
        _ => Length::of(pdu, Direction::Response),
    }
}

/// Whether the response to `question` can have a PDU of this length.
fn has_length(question: &Question, length: Length) -> bool {
    !matches!(question.terms.expect, Expect::Rtu { pdu_len: Some(len), .. } if length != Length::Known(len))
}

fn reply_to<'a>(question: &Question, pdu: &'a [u8]) -> Content<'a> {
    let [_, function, ..] = question.buffer;
    // The script will reject data of another length, so that cannot be mistaken for the reply.
    let is_exception = matches!(pdu, [0x80..=0xFF, ..]);
    let could_be_anothers = is_exception || has_length(question, Length::Known(pdu.len()));
    Content::Reply {
        outcome: outcome_of(pdu, function),
        could_be_anothers,
    }
}
