//! Tells a Modbus request from a response.
//!
//! Mostly the frame fits only one of the two. But the response to a write of one register or coil is a
//! copy of its request, and a vendor's function has no known layout. Then the first of these rules
//! decides:
//!
//! | What is known | The frame is |
//! |---|---|
//! | the direction on a connection | what that says |
//! | no such request is pending, or on a serial line another has followed it | a request |
//! | it comes from the same side as the pending request, or the log tells of a retry | a request |
//! | it comes from the other side, through an adapter that echoes, and is the first copy | a request |
//! | it comes from the other side | a response |
//! | it comes later than hosts wait | a request |
//! | nothing else | a response |

use std::time::Duration;

use daqwire::pdu::{Direction, Length, Request};

use super::{ModbusFrame, PendingRequest};
use crate::event::Protocol;
use crate::explain::modbus::is_exception;
use crate::record::Mark;
use crate::stream::rtu;

/// Hosts commonly ask again after a second.
const LONGEST_LATENCY: Duration = Duration::from_millis(900);

/// What the frames so far have shown about their directions.
#[derive(Debug, Default)]
pub(super) struct Directions {
    latest_mark: Option<Mark>,
    has_marks_of_both_ways: bool,
    /// Whether the end with the server's port makes the requests, as it does when a device dials in.
    is_reversed: bool,
    /// If an adapter returns each request that it sends, the time within which it does.
    echo_limit: Option<Duration>,
}

impl Directions {
    /// Learns that an adapter has echoed a request, and after what `delay` if the stamps tell.
    pub(super) fn learn_echo(&mut self, delay: Option<Duration>) {
        const LEEWAY: Duration = Duration::from_millis(10);

        self.echo_limit = Some(
            delay
                .unwrap_or_default()
                .saturating_mul(2)
                .saturating_add(LEEWAY),
        );
    }

    /// Returns the direction of `frame`, which may be the response to the `pending` request.
    pub(super) fn of(
        &mut self,
        frame: &ModbusFrame<'_>,
        pending: Option<&PendingRequest>,
    ) -> Direction {
        self.has_marks_of_both_ways |= Mark::are_opposite(self.latest_mark, frame.origin.mark);
        self.latest_mark = frame.origin.mark.or(self.latest_mark);

        let as_request = Fit::of(frame.pdu, Direction::Request);
        let as_response = Fit::of(frame.pdu, Direction::Response);
        if let Some(direction) = frame
            .origin
            .direction
            .filter(|_| frame.protocol == Protocol::Tcp)
        {
            return self.on_connection(direction, as_request, as_response);
        }

        if as_request > as_response {
            return Direction::Request;
        }
        if as_response > as_request || is_exception(frame.pdu) {
            return Direction::Response;
        }
        match pending {
            Some(request) if self.is_answer(frame, request, as_request) => Direction::Response,
            _ => Direction::Request,
        }
    }

    /// Returns the direction of a frame on a connection whose ports say `by_port`.
    fn on_connection(
        &mut self,
        by_port: Direction,
        as_request: Fit,
        as_response: Fit,
    ) -> Direction {
        match (as_request, as_response) {
            (Fit::Valid, Fit::Not) => self.is_reversed = by_port == Direction::Response,
            (Fit::Not, Fit::Valid) => self.is_reversed = by_port == Direction::Request,
            _ => {}
        }

        match (by_port, self.is_reversed) {
            (_, false) => by_port,
            (Direction::Request, true) => Direction::Response,
            (Direction::Response, true) => Direction::Request,
        }
    }

    fn is_answer(
        &self,
        frame: &ModbusFrame<'_>,
        request: &PendingRequest,
        as_request: Fit,
    ) -> bool {
        let answers = || {
            Request::parse(&request.pdu)
                .is_ok_and(|request| request.parse_response(frame.pdu).is_ok())
        };
        if as_request == Fit::Valid && (frame.is_broadcast() || !answers()) {
            return false;
        }

        let (mark, request_mark) = (frame.origin.mark, request.origin.mark);
        if Mark::are_opposite(mark, request_mark) {
            let is_first_copy = !request.has_been_echoed && request.is_echoed_by(frame);
            let is_in_time = |limit| !frame.origin.is_later_than(&request.origin, limit);
            return !(is_first_copy && self.echo_limit.is_some_and(is_in_time));
        }

        // A sniffer marks everything as received, but nobody sends both a request and its response.
        let do_marks_tell = self.has_marks_of_both_ways || mark == Some(Mark::Sent);
        let is_from_same_side = mark.is_some() && mark == request_mark && do_marks_tell;
        let is_late = frame.origin.is_later_than(&request.origin, LONGEST_LATENCY);
        let is_same_again = request.pdu == frame.pdu && (is_late || frame.origin.is_after_timeout);
        !is_from_same_side && !is_same_again
    }
}

/// How well a PDU fits one direction, from the worst to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Not,
    /// It has the right length, but a field has an impossible value.
    ByLength,
    Valid,
}

impl Fit {
    fn of(pdu: &[u8], direction: Direction) -> Self {
        if Length::of(pdu, direction) != Length::Known(pdu.len()) {
            Self::Not
        } else if rtu::is_valid(pdu, direction) {
            Self::Valid
        } else {
            Self::ByLength
        }
    }
}
