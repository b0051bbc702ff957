//! Pairs each reply of the ASCII command set with the request just before it.

use crate::decoder::Decoder;
use crate::event::Event;
use crate::explain::ascii::{AsciiExplainer, REPLY_LEADS};
use crate::hex;
use crate::record::{Mark, Origin, Record, Role};

#[derive(Debug)]
pub(super) struct AsciiExchanges {
    explainer: AsciiExplainer,
    /// The latest line, if it was a request to one module.
    request: Option<PendingRequest>,
}

#[derive(Debug)]
struct PendingRequest {
    address: u8,
    bytes: Vec<u8>,
    origin: Origin,
}

impl AsciiExchanges {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            explainer: AsciiExplainer::new(decoder),
            request: None,
        }
    }

    /// Returns what a reply counts as that has stopped before its CR.
    pub(super) fn handle_cut_reply(&mut self) -> Role {
        match self.request.take() {
            Some(request) => Role::Damage {
                address: request.address,
                answers_request: true,
            },
            None => Role::Uncounted,
        }
    }

    /// Returns the record for `line`, which has a lead character and at least two more.
    pub(super) fn handle_line(&mut self, line: &[u8], origin: &Origin) -> Record {
        let event = self.explainer.explain(line.to_vec());
        let request = self.request.take();

        if REPLY_LEADS.contains(&line[0]) {
            return reply_record(event, line, origin, request);
        }
        let is_echoed = |request: &PendingRequest| {
            request.bytes == line && Mark::are_opposite(request.origin.mark, origin.mark)
        };
        if let Some(request) = request.filter(is_echoed) {
            self.request = Some(request);
            return Record::new(event, origin, Role::Uncounted);
        }

        let role = match (&event, address_of(line)) {
            (Event::Frame(_), Some(address)) => {
                self.request = Some(PendingRequest {
                    address,
                    bytes: line.to_vec(),
                    origin: *origin,
                });
                Role::Request {
                    address,
                    is_broadcast: false,
                }
            }
            (_, Some(address)) => Role::Damage {
                address,
                answers_request: false,
            },
            (_, None) => Role::Uncounted,
        };
        Record::new(event, origin, role)
    }
}

/// Returns the record for the `event` of an ASCII reply, whose bytes are `line`.
fn reply_record(
    event: Event,
    line: &[u8],
    origin: &Origin,
    request: Option<PendingRequest>,
) -> Record {
    // Readings carry no address, and `%AANN…` is answered from the new one.
    let own_address = address_of(line).filter(|_| line[0] != b'>');
    let request = request.filter(|request| {
        request.bytes[0] == b'%' || own_address.is_none_or(|own| own == request.address)
    });

    let answers_request = request.is_some();
    let requested_address = request.as_ref().map(|request| request.address);
    let role = match (&event, requested_address.or(own_address)) {
        (Event::Frame(_), Some(address)) => Role::Reply {
            address,
            is_exception: line[0] == b'?',
            answers_request,
        },
        (_, Some(address)) => Role::Damage {
            address,
            answers_request,
        },
        (_, None) => Role::Uncounted,
    };

    let mut record = Record::new(event, origin, role);
    if let (Role::Reply { .. }, Some(request)) = (role, request) {
        record.latency = origin.since(&request.origin);
    }
    record
}

/// Returns the address after the lead character of `line`.
fn address_of(line: &[u8]) -> Option<u8> {
    hex::parse_byte(line.get(1..3)?)
}
