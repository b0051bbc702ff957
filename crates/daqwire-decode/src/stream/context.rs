//! What the frames so far lead one to expect of the next.

use daqwire::pdu::{Direction, Length, Request};
use daqwire::rtu::resync;

use super::{mbap, rtu};
use crate::event::{Event, Protocol};

#[derive(Debug, Default)]
pub(super) struct Context {
    /// The protocol that the user has named.
    only: Option<Protocol>,
    latest: Option<Protocol>,
    latest_transaction: Option<u16>,
    has_had_rtu: bool,
    /// The latest RTU frame if it was a request, and else nothing.
    rtu_request: Vec<u8>,
}

impl Context {
    pub(super) fn new(only: Option<Protocol>) -> Self {
        Self {
            only,
            latest: only,
            ..Self::default()
        }
    }

    pub(super) fn learn(&mut self, event: &Event) {
        let Event::Frame(frame) = event else {
            return;
        };

        self.latest = Some(frame.protocol);
        match (frame.protocol, &frame.bytes[..]) {
            (Protocol::Tcp, bytes) => self.latest_transaction = Some(mbap::transaction_of(bytes)),
            (Protocol::Rtu, bytes) => {
                self.has_had_rtu = true;
                self.rtu_request.clear();
                if frame.direction == Direction::Request {
                    self.rtu_request.extend_from_slice(bytes);
                }
            }
            _ => {}
        }
    }

    pub(super) fn allows(&self, protocol: Protocol) -> bool {
        self.only.is_none_or(|only| only == protocol)
    }

    pub(super) fn is_tcp(&self) -> bool {
        self.latest == Some(Protocol::Tcp)
    }

    pub(super) fn is_ascii(&self) -> bool {
        self.latest == Some(Protocol::Ascii)
    }

    pub(super) fn has_had_rtu(&self) -> bool {
        self.has_had_rtu
    }

    pub(super) fn is_serial(&self) -> bool {
        self.latest.is_some() && !self.is_tcp()
    }

    /// Returns whether the transaction id of `frame` is near that of the latest TCP frame.
    pub(super) fn continues_transactions(&self, frame: &[u8]) -> bool {
        self.latest_transaction
            .is_some_and(|latest| mbap::is_near(latest, mbap::transaction_of(frame)))
    }

    /// Returns whether `bytes` start with a header that goes on with the transactions so far.
    pub(super) fn starts_next_tcp_frame(&self, bytes: &[u8]) -> bool {
        mbap::frame_len(bytes).is_some() && self.continues_transactions(bytes)
    }

    /// Returns whether `bytes` start with the address and the function of the latest RTU request.
    pub(super) fn starts_like_rtu_request(&self, bytes: &[u8]) -> bool {
        let address_and_function = self.rtu_request.get(..2);
        address_and_function.is_some_and(|start| bytes.starts_with(start))
    }

    /// Returns whether `line` is as long as the response that is due, and has its address or function.
    pub(super) fn is_near_rtu_response(&self, line: &[u8]) -> bool {
        let has_same_byte = |index: usize| line[index] == self.rtu_request[index];
        self.rtu_response_len() == Some(line.len()) && (has_same_byte(0) || has_same_byte(1))
    }

    /// Returns the length of the response to the latest RTU request, if the request determines it.
    pub(super) fn rtu_response_len(&self) -> Option<usize> {
        let request = Request::parse(rtu::pdu_of(&self.rtu_request)).ok()?;
        Some(request.response_len()? + rtu::OVERHEAD)
    }

    /// Returns whether `bytes` start as the response to the latest RTU request must, and are not
    /// that request again.
    pub(super) fn starts_rtu_response(&self, bytes: &[u8]) -> bool {
        // A request without data is so short that its response may start with all of it.
        let has_data = self.rtu_request.len() > rtu::OVERHEAD + 1;
        let is_retry = has_data && bytes.starts_with(&self.rtu_request);
        if !self.starts_like_rtu_request(bytes) || is_retry {
            return false;
        }

        let length = resync::pdu_length(bytes, Direction::Response);
        self.rtu_response_len()
            .is_none_or(|len| length == Length::Known(len - rtu::OVERHEAD))
    }
}
