//! Sorting Modbus RTU frames into the reply, the echo and the traffic of others.
//!
//! The method is that of `daqwire_rtu::resync`: frames are found by length and CRC, and are taken from
//! the front, so that data inside a frame is never taken for the reply. The host's advantage is that it
//! knows the address, the function and mostly the length of the reply.
//!
//! Besides the bytes that it has not sorted yet, the receiver keeps two flags:
//!
//! | Flag | Is set | Is cleared | While it is set |
//! |---|---|---|---|
//! | `may_echo` | when a request is sent, unless its response could be taken for the echo | by the echo | the request's own bytes are its echo |
//! | `is_at_frame_start` | when a request is sent, and after each frame | by any byte that is passed over | a neighbour's vendor frame is recognised by its CRC alone |
//!
//! The examples in this file answer the request `01 03 00 00 00 01 84 0A`.

use daqwire_rtu::pdu::{Direction, Length};
use daqwire_rtu::resync::{self, Fit, Window};
use daqwire_rtu::{Frame, MAX_FRAME};

use super::received::{Content, EXCEPTION_BIT, LineState, Received};
use super::serial_modbus::{FrameKind, can_have_length, content_of, is_exception, may_skip_echo};
use crate::error::Damage;
use crate::request::{Awaited, ExpectedReply, Framing, PendingRequest};

/// The receiver keeps up to `WINDOW_LEN` bytes, which must be twice the longest frame. If it is
/// only given single bytes, one more than the longest frame is enough.
#[derive(Clone, Debug)]
#[repr(C)] // The window comes last, so that short offsets reach the flags on a small core.
pub(crate) struct Receiver<const WINDOW_LEN: usize> {
    may_echo: bool,
    is_at_frame_start: bool,
    window: Window<WINDOW_LEN>,
}

/// What some bytes start with.
enum Front {
    /// A frame of this kind and length, with a good CRC.
    Frame(FrameKind, usize),
    /// The reply's address and function, with a wrong CRC.
    Damaged(daqwire_rtu::Error),
    /// A byte that starts no frame.
    Junk,
    /// The start of a frame with the reply's address, function and length.
    UnfinishedReply,
    /// The start of any other frame, or noise that looks like one.
    Unfinished,
}

impl<const WINDOW_LEN: usize> Receiver<WINDOW_LEN> {
    pub(crate) const fn new() -> Self {
        Self {
            window: Window::new(),
            may_echo: false,
            is_at_frame_start: false,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.window.clear();
    }

    pub(crate) fn handle_request(&mut self, request: &impl Awaited, has_echo: bool) {
        self.clear();
        self.may_echo = may_skip_echo(request, has_echo);
        self.is_at_frame_start = true;
    }

    pub(super) fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        self.window.push(bytes)
    }

    /// Takes one byte, which always fits after a [`poll`](Self::poll) that has given `None`.
    pub(crate) fn handle_byte(&mut self, byte: u8) {
        self.window.push_byte(byte);
    }

    pub(super) fn has_unread(&self) -> bool {
        !self.window.unread().is_empty()
    }

    pub(crate) fn is_inside_reply(&self, request: &impl Awaited) -> bool {
        starts_like_reply(self.window.unread(), request)
    }

    /// Returns the PDU if `bytes` are a normal response of the length that `request` asks for.
    #[inline(always)]
    pub(super) fn take_whole_response<'a>(
        &mut self,
        request: &PendingRequest,
        bytes: &'a [u8],
    ) -> Option<&'a [u8]> {
        let ExpectedReply::Frame {
            pdu_len: Some(pdu_len),
            rule: None,
            may_equal_request: false,
            is_modbus_ascii: false,
        } = request.info.expected
        else {
            return None;
        };
        let [address, function, data_0, data_1] = *bytes.first_chunk()?;
        let [sent_address, sent_function, sent_0, sent_1, ..] = request.buffer;

        let is_ours = address == sent_address && function == sent_function;
        let could_be_echo = [data_0, data_1] == [sent_0, sent_1];
        let tells_length = resync::pdu_length(bytes, Direction::Response) == Length::Known(pdu_len);
        if self.has_unread() || !is_ours || could_be_echo || !tells_length {
            return None;
        }

        let pdu = Frame::parse(bytes).ok()?.pdu();
        if pdu.len() != pdu_len {
            return None;
        }
        self.is_at_frame_start = true;
        Some(pdu)
    }

    /// Drops junk until a frame or a damaged reply is at the front, and returns that.
    pub(crate) fn poll(
        &mut self,
        awaited: Option<&impl Awaited>,
        line_state: LineState,
    ) -> Option<Received<'_>> {
        // On an idle line, an unfinished frame is probably noise, and the search looks past it. Its
        // bytes stay in the window until a frame is found behind them, as they may yet be finished.
        let mut looked_past: usize = 0;
        loop {
            let bytes = self.window.unread().get(looked_past..)?;
            if bytes.is_empty() {
                return None;
            }

            match self.classify(bytes, awaited, line_state) {
                Front::Frame(kind, len) => {
                    self.window.take(looked_past);
                    return Some(self.take_frame(kind, len, awaited));
                }
                Front::Damaged(error) => {
                    self.window.take(looked_past);
                    return Some(self.take_damaged(error));
                }
                Front::Junk if looked_past == 0 => _ = self.window.take(1),
                Front::Junk => looked_past = looked_past.wrapping_add(1),
                Front::Unfinished if line_state == LineState::Idle => {
                    looked_past = looked_past.wrapping_add(1);
                }
                // The reply is waited for through any gap, as a device server may cut it anywhere.
                Front::Unfinished | Front::UnfinishedReply => return None,
            }
            self.is_at_frame_start = false;
        }
    }

    fn take_frame(
        &mut self,
        kind: FrameKind,
        wire_len: usize,
        awaited: Option<&impl Awaited>,
    ) -> Received<'_> {
        self.is_at_frame_start = true;
        if let FrameKind::Echo = kind {
            self.may_echo = false;
        }

        let content = match self.window.take(wire_len) {
            [address, pdu @ .., _crc_low, _crc_high] => content_of(kind, *address, pdu, awaited),
            _ => Content::Noise,
        };
        Received { wire_len, content }
    }

    /// Takes only the first byte, since the true reply may start inside what seemed to be a frame.
    fn take_damaged(&mut self, error: daqwire_rtu::Error) -> Received<'static> {
        self.is_at_frame_start = false;
        self.window.take(1);
        Received {
            wire_len: 1,
            content: Content::Damaged(Damage::Rtu(error)),
        }
    }

    /// Decides what `bytes` start with. The order of the cases matters.
    fn classify(
        &self,
        bytes: &[u8],
        awaited: Option<&impl Awaited>,
        line_state: LineState,
    ) -> Front {
        let is_idle = line_state == LineState::Idle;
        let sent = awaited.map_or(&[][..], Awaited::bytes);

        // 1. The echo comes first, since its start also looks like a response: `01 03 00` promises
        //    one without data.
        if self.may_echo && may_have_sent_rtu(awaited) {
            if bytes.starts_with(sent) {
                return Front::Frame(FrameKind::Echo, sent.len());
            }
            if sent.starts_with(bytes) && !is_idle {
                return Front::Unfinished;
            }
        }

        // 2. A response with a good CRC is ours if it has our address and function.
        let start = ResponseStart::of(bytes, awaited);
        let as_response = resync::fit_length(bytes, start.length);
        match as_response {
            Fit::Whole(len) if is_start_of_damaged_echo(bytes, len, sent) => return Front::Junk,
            Fit::Whole(len) if start.is_ours => return Front::Frame(FrameKind::Reply, len),
            Fit::Whole(len) => return Front::Frame(FrameKind::OtherReply, len),
            // `01 03 02 19`. But `01 03 F0` promises a length that we have not asked for.
            Fit::Unfinished if start.is_ours && start.has_expected_length => {
                return Front::UnfinishedReply;
            }
            _ => {}
        }

        // 3. A request with a good CRC is another master's: `02 03 00 00 00 01 84 39`.
        let as_request = resync::fit(bytes, Direction::Request);
        if let Fit::Whole(len) = as_request {
            return Front::Frame(FrameKind::OtherRequest, len);
        }

        // 4. More bytes could still make either of those. Only while the line is active does a
        //    possible request keep a damaged reply from being reported.
        if as_response == Fit::Unfinished || (as_request == Fit::Unfinished && !is_idle) {
            return Front::Unfinished;
        }

        // 5. Our address and function with a wrong CRC: `01 03 02 19 98 73 BE`.
        if as_response == Fit::Damaged
            && start.is_ours
            && let Err(error) = Frame::parse_prefix(bytes, start.length)
        {
            return Front::Damaged(error);
        }

        // 6. Only a vendor's function is left, which does not tell its length.
        if start.length == Length::Unknown && bytes.len() <= MAX_FRAME {
            self.classify_vendor_frame(bytes, start, awaited, line_state)
        } else {
            Front::Junk
        }
    }

    /// Decides whether all of `bytes` are a frame whose function does not tell its length.
    fn classify_vendor_frame<R: Awaited>(
        &self,
        bytes: &[u8],
        start: ResponseStart,
        awaited: Option<&R>,
        line_state: LineState,
    ) -> Front {
        if R::MAY_BE_ANY_FUNCTION && start.is_ours && !start.is_exception {
            // A part of the response may have a good CRC by chance, so only an idle gap ends it.
            return if line_state == LineState::Idle && resync::is_frame(bytes) {
                Front::Frame(FrameKind::Reply, bytes.len())
            } else {
                Front::Unfinished
            };
        }

        // A neighbour's vendor frame is taken whole, since its data may look like the reply.
        if self.is_at_frame_start && may_have_sent_rtu(awaited) && resync::is_frame(bytes) {
            Front::Frame(FrameKind::OtherReply, bytes.len())
        } else {
            Front::Junk
        }
    }
}

/// What the first bytes of a possible response tell.
#[derive(Clone, Copy)]
struct ResponseStart {
    /// The length of its PDU.
    length: Length,
    /// Whether it has the address and the function of the awaited request.
    is_ours: bool,
    is_exception: bool,
    /// Whether the response to the awaited request can have that length.
    has_expected_length: bool,
}

impl ResponseStart {
    fn of(bytes: &[u8], awaited: Option<&impl Awaited>) -> Self {
        let pdu = bytes.get(1..).unwrap_or_default();
        let mut start = Self {
            length: resync::pdu_length(bytes, Direction::Response),
            is_ours: false,
            is_exception: is_exception(pdu),
            has_expected_length: true,
        };

        if let Some(request) = awaited
            && starts_like_reply(bytes, request)
        {
            start.is_ours = true;
            if !start.is_exception {
                start.length = length_known_to_host(request, pdu).unwrap_or(start.length);
                start.has_expected_length = can_have_length(request, start.length);
            }
        }
        start
    }
}

/// Whether the host has sent something that may be an RTU frame: a request, or a broadcast.
fn may_have_sent_rtu(awaited: Option<&impl Awaited>) -> bool {
    awaited.is_some_and(|request| request.expected().framing() != Some(Framing::Ascii))
}

/// Whether `request` is an RTU request, and `bytes` start with its address and with its function or
/// that function's exception.
fn starts_like_reply(bytes: &[u8], request: &impl Awaited) -> bool {
    let [asked_address, asked_function] = request.first_two_bytes();
    let [address, function, ..] = *bytes else {
        return false;
    };

    request.expected().framing() == Some(Framing::Rtu)
        && address == asked_address
        && function & !EXCEPTION_BIT == asked_function
}

/// Whether the `len` bytes that pass for a response are the start of the request that was `sent`.
///
/// The first bytes of some requests have a good CRC by chance. If more bytes follow them, and they are
/// not the whole echo, then they are an echo that was damaged further on.
fn is_start_of_damaged_echo(bytes: &[u8], len: usize, sent: &[u8]) -> bool {
    let has_more_behind = len < sent.len() && len < bytes.len();
    has_more_behind && bytes.get(..len) == sent.get(..len)
}

/// Returns the length of the normal response that starts with `pdu`, where the host knows it better
/// than the function code tells it.
fn length_known_to_host<R: Awaited>(request: &R, pdu: &[u8]) -> Option<Length> {
    match request.expected() {
        _ if !R::MAY_BE_ANY_FUNCTION => None,
        ExpectedReply::Frame {
            rule: Some(rule), ..
        } => Some(rule(pdu)),
        // A response to function 8, for one, is as long as its request.
        ExpectedReply::Frame {
            pdu_len: Some(len),
            may_equal_request: true,
            ..
        } => Some(Length::Known(len)),
        _ => None,
    }
}
