//! Pairs each response with its request, has both explained, and makes the records. This file does so
//! for Modbus in all three framings.

mod ascii;
mod direction;

use std::collections::VecDeque;
use std::time::Duration;

use daqwire::pdu::Direction;
use daqwire::rtu::BROADCAST;

use self::ascii::AsciiExchanges;
use self::direction::Directions;
use super::damage::Damage;
use super::{lines, mbap, rtu};
use crate::decoder::Decoder;
use crate::event::{Event, Frame, Protocol};
use crate::explain::modbus::{self, function_code, is_exception};
use crate::explain::registers::RegisterExplainer;
use crate::record::{Mark, Origin, Record, Role};

/// So many Modbus TCP requests are remembered until their responses come.
const MAX_PENDING_TCP: usize = 64;
/// So many requests on a serial line are. A slow device may answer after the next has been asked.
const MAX_PENDING_SERIAL: usize = 3;

/// The exchanges on one line or connection.
#[derive(Debug)]
pub(super) struct Exchanges {
    ascii: AsciiExchanges,
    serial_registers: RegisterExplainer,
    tcp_registers: RegisterExplainer,
    /// The Modbus requests that await a response, oldest first.
    serial_requests: VecDeque<PendingRequest>,
    tcp_requests: VecDeque<PendingRequest>,
    /// The request, if the latest frame was a copy of it that may have been only its echo.
    copied_request: Option<CopiedRequest>,
    directions: Directions,
}

#[derive(Debug)]
struct PendingRequest {
    key: Key,
    pdu: Vec<u8>,
    origin: Origin,
    has_been_echoed: bool,
}

#[derive(Debug)]
struct CopiedRequest {
    request: PendingRequest,
    latency_of_copy: Option<Duration>,
}

/// What a response has in common with its request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Key {
    /// The transaction id of Modbus TCP.
    transaction: [u8; 2],
    address: u8,
    function: u8,
}

impl Exchanges {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            ascii: AsciiExchanges::new(decoder),
            serial_registers: RegisterExplainer::new(decoder, Protocol::Rtu),
            tcp_registers: RegisterExplainer::new(decoder, Protocol::Tcp),
            serial_requests: VecDeque::new(),
            tcp_requests: VecDeque::new(),
            copied_request: None,
            directions: Directions::default(),
        }
    }

    /// Returns the record for `bytes`, which are a whole frame.
    pub(super) fn handle_frame(
        &mut self,
        protocol: Protocol,
        bytes: &[u8],
        origin: &Origin,
    ) -> Record {
        let unpacked;
        let (transaction, address, pdu) = match protocol {
            Protocol::Ascii => return self.ascii.handle_line(bytes, origin),
            Protocol::Rtu => ([0; 2], bytes[0], rtu::pdu_of(bytes)),
            Protocol::Tcp => {
                let (header, pdu) = bytes.split_at(mbap::HEADER_LEN);
                ([header[0], header[1]], header[mbap::HEADER_LEN - 1], pdu)
            }
            Protocol::ModbusAscii => {
                let Some(address_and_pdu) = lines::modbus_ascii_pdu(bytes) else {
                    return self.handle_noise(bytes, origin);
                };
                unpacked = address_and_pdu;
                ([0; 2], unpacked.0, &unpacked.1[..])
            }
        };

        let key = Key {
            transaction,
            address,
            function: function_code(pdu),
        };
        let frame = ModbusFrame {
            protocol,
            key,
            pdu,
            bytes,
            origin,
        };
        if let Some(copied) = self.copied_request.take()
            && copied.request.is_echoed_by(&frame)
        {
            return self.handle_response_after_echo(&frame, &copied);
        }

        let pending = match protocol {
            Protocol::Tcp => self.tcp_requests.iter().rfind(|request| request.key == key),
            _ => self
                .serial_requests
                .back()
                .filter(|request| request.key == key),
        };
        match self.directions.of(&frame, pending) {
            Direction::Request => self.handle_request(&frame),
            Direction::Response => self.handle_response(&frame),
        }
    }

    fn handle_request(&mut self, frame: &ModbusFrame<'_>) -> Record {
        let is_serial = frame.protocol != Protocol::Tcp;
        let address = frame.key.address;
        let meaning = modbus::explain_request(frame.pdu);

        if let Some(request) = self.serial_requests.back_mut()
            && request.is_echoed_by(frame)
        {
            request.has_been_echoed = true;
            self.directions
                .learn_echo(frame.origin.since(&request.origin));
            return frame.record(Direction::Request, meaning, Role::Uncounted);
        }

        let requests = self.requests_mut(frame.protocol);
        let mut limit = MAX_PENDING_TCP;
        if is_serial {
            limit = MAX_PENDING_SERIAL;
            requests.retain(|request| request.key.address != address);
        }
        if requests.len() == limit {
            requests.pop_front();
        }

        requests.push_back(PendingRequest {
            key: frame.key,
            pdu: frame.pdu.to_vec(),
            origin: *frame.origin,
            has_been_echoed: false,
        });
        let role = Role::Request {
            address,
            is_broadcast: frame.is_broadcast(),
        };
        frame.record(Direction::Request, meaning, role)
    }

    fn handle_response(&mut self, frame: &ModbusFrame<'_>) -> Record {
        let requests = self.requests_mut(frame.protocol);
        let index = requests
            .iter()
            .rposition(|request| request.key == frame.key);
        let request = index.and_then(|index| requests.remove(index));

        let registers = match frame.protocol {
            Protocol::Tcp => &mut self.tcp_registers,
            _ => &mut self.serial_registers,
        };
        let address = frame.key.address;
        let request_pdu = request.as_ref().map(|request| &request.pdu[..]);
        let meaning = modbus::explain_response(registers, address, frame.pdu, request_pdu);

        let role = Role::Reply {
            address,
            is_exception: is_exception(frame.pdu),
            answers_request: request.is_some(),
        };
        let mut record = frame.record(Direction::Response, meaning, role);
        if let Some(request) = request {
            record.latency = frame.origin.since(&request.origin);
            if !request.has_been_echoed && request.is_echoed_by(frame) {
                self.copied_request = Some(CopiedRequest {
                    request,
                    latency_of_copy: record.latency,
                });
            }
        }
        record
    }

    /// Returns the record for a second copy of a write, which shows that the first was an echo.
    fn handle_response_after_echo(
        &mut self,
        frame: &ModbusFrame<'_>,
        copied: &CopiedRequest,
    ) -> Record {
        self.directions.learn_echo(copied.latency_of_copy);

        let address = frame.key.address;
        let meaning =
            modbus::explain_response(&mut self.serial_registers, address, frame.pdu, None);
        let role = Role::ReplyAfterEcho {
            address,
            echo_latency: copied.latency_of_copy,
        };
        let mut record = frame.record(Direction::Response, meaning, role);
        record.latency = frame.origin.since(&copied.request.origin);
        record
    }

    /// Returns the record for `bytes`, which are a frame with `damage`.
    pub(super) fn handle_damage(
        &mut self,
        damage: Damage,
        bytes: &[u8],
        origin: &Origin,
    ) -> Record {
        let role = match damage {
            Damage::CutAscii => self.ascii.handle_cut_reply(),
            Damage::CutTcp => self.handle_cut_tcp_frame(bytes),
            Damage::WrongLrc { address, .. } => self.handle_serial_damage(address, false),
            Damage::CutRtu => self.handle_serial_damage(bytes[0], false),
            Damage::WrongCrc => {
                let is_request = rtu::is_usual(bytes, Direction::Request)
                    && !rtu::is_usual(bytes, Direction::Response);
                self.handle_serial_damage(bytes[0], is_request)
            }
        };

        let event = Event::damaged(bytes.to_vec(), damage.describe(bytes));
        Record::new(event, origin, role)
    }

    fn handle_serial_damage(&mut self, address: u8, is_request: bool) -> Role {
        let latest = self.serial_requests.back();
        let was_asked = latest.is_some_and(|request| request.key.address == address);

        // The frame may have been a new request, so the old ones explain no later response.
        self.serial_requests.clear();
        Role::Damage {
            address,
            answers_request: was_asked && !is_request,
        }
    }

    fn handle_cut_tcp_frame(&mut self, bytes: &[u8]) -> Role {
        let has_same_id = |request: &PendingRequest| bytes.starts_with(&request.key.transaction);
        let index = self.tcp_requests.iter().rposition(has_same_id);
        let request = index.and_then(|index| self.tcp_requests.remove(index));

        let unit = mbap::unit_of(bytes);
        match unit.or(request.as_ref().map(|request| request.key.address)) {
            Some(address) => Role::Damage {
                address,
                answers_request: request.is_some_and(|request| request.key.address == address),
            },
            None => Role::Uncounted,
        }
    }

    /// Returns the record for `bytes`, which are nothing that can be explained.
    pub(super) fn handle_noise(&mut self, bytes: &[u8], origin: &Origin) -> Record {
        // The noise may have been a new request to any of the devices that were asked earlier.
        let earlier = self.serial_requests.len().saturating_sub(1);
        self.serial_requests.drain(..earlier);

        Record::new(Event::noise(bytes.to_vec()), origin, Role::Uncounted)
    }

    fn requests_mut(&mut self, protocol: Protocol) -> &mut VecDeque<PendingRequest> {
        match protocol {
            Protocol::Tcp => &mut self.tcp_requests,
            _ => &mut self.serial_requests,
        }
    }
}

impl PendingRequest {
    /// Returns whether `frame` may be this request on its way back from an adapter that echoes.
    fn is_echoed_by(&self, frame: &ModbusFrame<'_>) -> bool {
        let is_same =
            frame.protocol != Protocol::Tcp && self.key == frame.key && self.pdu == frame.pdu;
        let was_sent = self.origin.mark.is_some_and(Mark::is_outward);
        is_same && was_sent && Mark::are_opposite(self.origin.mark, frame.origin.mark)
    }
}

/// A whole Modbus frame in any of the three framings.
struct ModbusFrame<'a> {
    protocol: Protocol,
    key: Key,
    pdu: &'a [u8],
    bytes: &'a [u8],
    origin: &'a Origin,
}

impl ModbusFrame<'_> {
    fn is_broadcast(&self) -> bool {
        self.protocol != Protocol::Tcp && self.key.address == BROADCAST
    }

    fn record(&self, direction: Direction, meaning: String, role: Role) -> Record {
        let frame = Frame {
            protocol: self.protocol,
            direction,
            address: Some(self.key.address),
            function: Some(self.key.function),
            bytes: self.bytes.to_vec(),
            meaning,
        };
        Record::new(Event::Frame(frame), self.origin, role)
    }
}
