//! Pairs each response with its request, has both explained, and makes the records. This file does so
//! for Modbus in all three framings.

mod ascii;

use std::collections::VecDeque;

use daqwire::pdu::{Direction, Length, Request};
use daqwire::rtu::BROADCAST;

use self::ascii::AsciiExchanges;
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
    marks: SeenMarks,
}

#[derive(Debug)]
struct PendingRequest {
    key: Key,
    pdu: Vec<u8>,
    origin: Origin,
}

/// What a response has in common with its request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Key {
    /// The transaction id of Modbus TCP.
    transaction: [u8; 2],
    address: u8,
    function: u8,
}

/// What the marks of the frames so far are worth.
#[derive(Debug, Default)]
struct SeenMarks {
    latest: Option<Mark>,
    has_both_ways: bool,
}

impl SeenMarks {
    fn learn(&mut self, mark: Option<Mark>) {
        self.has_both_ways |= Mark::are_opposite(self.latest, mark);
        self.latest = mark.or(self.latest);
    }

    /// Returns whether two frames must have come from the same side. A sniffer marks everything as
    /// received, but nobody sends both a request and its response.
    fn show_same_side(&self, one: Option<Mark>, other: Option<Mark>) -> bool {
        one.is_some() && one == other && (self.has_both_ways || one == Some(Mark::Sent))
    }
}

impl Exchanges {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            ascii: AsciiExchanges::new(decoder),
            serial_registers: RegisterExplainer::new(decoder, Protocol::Rtu),
            tcp_registers: RegisterExplainer::new(decoder, Protocol::Tcp),
            serial_requests: VecDeque::new(),
            tcp_requests: VecDeque::new(),
            marks: SeenMarks::default(),
        }
    }

    /// Returns the record for `bytes`, which are a whole frame.
    pub(super) fn handle_frame(
        &mut self,
        protocol: Protocol,
        bytes: &[u8],
        origin: &Origin,
    ) -> Record {
        self.marks.learn(origin.mark);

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
        match self.direction_of(&frame) {
            Direction::Request => self.handle_request(&frame),
            Direction::Response => self.handle_response(&frame),
        }
    }

    fn direction_of(&self, frame: &ModbusFrame<'_>) -> Direction {
        if frame.protocol == Protocol::Tcp
            && let Some(direction) = frame.origin.direction
        {
            return direction;
        }

        let pdu = frame.pdu;
        let evidence = |direction| {
            let has_its_length = Length::of(pdu, direction) == Length::Known(pdu.len());
            (
                has_its_length,
                has_its_length && rtu::is_valid(pdu, direction),
            )
        };
        let (as_request, as_response) =
            (evidence(Direction::Request), evidence(Direction::Response));
        if as_request > as_response {
            return Direction::Request;
        }
        if as_response > as_request || is_exception(pdu) {
            return Direction::Response;
        }

        // Only the order can tell. The response to function 6, for one, is a copy of its request.
        let requests = self.requests(frame.protocol);
        let Some(request) = requests.iter().rfind(|request| request.key == frame.key) else {
            return Direction::Request;
        };
        let is_retry = self
            .marks
            .show_same_side(request.origin.mark, frame.origin.mark);
        let (_, is_valid_request) = as_request;
        if is_retry || (is_valid_request && !request.is_answered_by(pdu)) {
            Direction::Request
        } else {
            Direction::Response
        }
    }

    fn handle_request(&mut self, frame: &ModbusFrame<'_>) -> Record {
        let is_serial = frame.protocol != Protocol::Tcp;
        let address = frame.key.address;
        let meaning = modbus::explain_request(frame.pdu);
        let requests = self.requests_mut(frame.protocol);

        let is_echo = |request: &PendingRequest| {
            request.key == frame.key && request.is_echoed_by(frame.pdu, frame.origin)
        };
        if is_serial && requests.back().is_some_and(is_echo) {
            return frame.record(Direction::Request, meaning, Role::Uncounted);
        }

        let mut limit = MAX_PENDING_TCP;
        if is_serial {
            limit = MAX_PENDING_SERIAL;
            requests.retain(|request| request.key.address != address);
        }
        if requests.len() == limit {
            requests.pop_front();
        }

        let is_broadcast = is_serial && address == BROADCAST;
        if !is_broadcast {
            requests.push_back(PendingRequest {
                key: frame.key,
                pdu: frame.pdu.to_vec(),
                origin: *frame.origin,
            });
        }
        let role = Role::Request {
            address,
            is_broadcast,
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
        record.latency = request.and_then(|request| frame.origin.since(&request.origin));
        record
    }

    /// Returns the record for `bytes`, which are a Modbus frame with `damage`.
    pub(super) fn handle_damage(
        &mut self,
        damage: Damage,
        bytes: &[u8],
        origin: &Origin,
    ) -> Record {
        let role = match damage {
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

        let unit = bytes.get(mbap::HEADER_LEN - 1).copied();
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

    fn requests(&self, protocol: Protocol) -> &VecDeque<PendingRequest> {
        match protocol {
            Protocol::Tcp => &self.tcp_requests,
            _ => &self.serial_requests,
        }
    }

    fn requests_mut(&mut self, protocol: Protocol) -> &mut VecDeque<PendingRequest> {
        match protocol {
            Protocol::Tcp => &mut self.tcp_requests,
            _ => &mut self.serial_requests,
        }
    }
}

impl PendingRequest {
    fn is_answered_by(&self, pdu: &[u8]) -> bool {
        Request::parse(&self.pdu).is_ok_and(|request| request.parse_response(pdu).is_ok())
    }

    /// Returns whether `pdu` is this request on its way back from an adapter that echoes.
    fn is_echoed_by(&self, pdu: &[u8], origin: &Origin) -> bool {
        self.pdu == pdu && Mark::are_opposite(self.origin.mark, origin.mark)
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
