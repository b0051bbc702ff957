//! Finds out whether a connection carries traffic, and passes that on to a stream.
//!
//! Any port may carry Modbus, but most carry something else. In a gigabyte of encrypted data,
//! thousands of places have the shape and the CRC of an RTU frame. So only a frame that starts and
//! ends with a packet counts as proof. The latest packets before it are held, and are then decoded too.

use std::collections::VecDeque;
use std::mem;
use std::net::SocketAddr;

use daqwire::pdu::Direction;

use super::counts::{PacketCounts, PassedOver};
use super::file::Stamp;
use super::flow::Delivery;
use crate::decoder::Decoder;
use crate::event::Event;
use crate::record::{Mark, Origin, Record};
use crate::stream::{Joint, Stream, starts_with_traffic};

/// So many bytes of a connection are held until it proves to carry traffic. That is enough for the
/// longest exchange.
const MAX_HELD_LEN: usize = 600;

/// Where the results of a packet go.
pub(super) struct Output<'a> {
    pub(super) records: &'a mut Vec<Record>,
    pub(super) counts: &'a mut PacketCounts,
}

/// What is known beforehand about the second end of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prior {
    /// It has the port of a server, so the direction of each segment is certain.
    ServerPort,
    /// It has taken requests on an earlier connection.
    KnownServer,
    Nothing,
}

#[derive(Debug)]
pub(super) struct Content {
    /// The two ends. A *side* is an index into this, and stands for the bytes that come from that end.
    pub(super) ends: [SocketAddr; 2],
    is_tcp: bool,
    prior: Prior,
    server: Option<SocketAddr>,
    /// This is `None` until the connection has proved to carry traffic.
    stream: Option<Box<Stream>>,
    held: VecDeque<HeldPacket>,
    held_len: usize,
}

#[derive(Debug)]
struct HeldPacket {
    side: usize,
    bytes: Vec<u8>,
    stamp: Option<Stamp>,
}

impl Content {
    pub(super) fn new(ends: [SocketAddr; 2], is_tcp: bool, prior: Prior) -> Self {
        Self {
            ends,
            is_tcp,
            prior,
            server: (prior != Prior::Nothing).then_some(ends[1]),
            stream: None,
            held: VecDeque::new(),
            held_len: 0,
        }
    }

    pub(super) fn has_traffic(&self) -> bool {
        self.stream.is_some()
    }

    /// Returns the end that takes the requests, if that is known.
    pub(super) fn server(&self) -> Option<SocketAddr> {
        self.server
    }

    pub(super) fn handle(
        &mut self,
        decoder: &Decoder,
        side: usize,
        delivery: Delivery<'_>,
        output: &mut Output<'_>,
    ) {
        match delivery {
            Delivery::Bytes(bytes, stamp) => {
                if !self.has_traffic()
                    && (self.prior != Prior::Nothing || self.is_proof(side, bytes))
                {
                    self.start_decoding(decoder, output);
                }
                if self.has_traffic() {
                    self.decode(side, bytes, stamp, output.records);
                } else {
                    self.hold(side, bytes, stamp);
                    output.counts.pass_over(PassedOver::OtherProtocol);
                }
            }
            Delivery::Gap => {
                if self.has_traffic() {
                    output.counts.add_gap();
                }
                self.held.clear();
                self.held_len = 0;
                self.end_side(side, output.records);
            }
            Delivery::Retransmission => output.counts.pass_over(PassedOver::Retransmitted),
            Delivery::NoData => output.counts.pass_over(PassedOver::NoData),
        }
    }

    /// Declares that no frame goes on past the bytes so far on `side`.
    pub(super) fn end_side(&mut self, side: usize, records: &mut Vec<Record>) {
        self.with_stream(records, |stream, records| stream.end_lane(side, records));
    }

    pub(super) fn handle_silence(&mut self, records: &mut Vec<Record>) {
        self.with_stream(records, Stream::handle_silence);
    }

    /// Returns whether `bytes` are traffic, alone or after the latest packets from their `side`.
    fn is_proof(&self, side: usize, bytes: &[u8]) -> bool {
        if starts_with_traffic(bytes) {
            return true;
        }

        let same_side = self
            .held
            .iter()
            .rev()
            .take_while(|packet| packet.side == side);
        let first = self.held.len() - same_side.count();
        if first == self.held.len() || bytes.len() > MAX_HELD_LEN {
            return false;
        }

        let mut joined = Vec::new();
        let mut starts = Vec::new();
        for packet in self.held.range(first..) {
            starts.push(joined.len());
            joined.extend_from_slice(&packet.bytes);
        }
        joined.extend_from_slice(bytes);
        starts
            .iter()
            .any(|&start| starts_with_traffic(&joined[start..]))
    }

    fn hold(&mut self, side: usize, bytes: &[u8], stamp: Option<Stamp>) {
        while self.held_len + bytes.len() > MAX_HELD_LEN {
            let Some(oldest) = self.held.pop_front() else {
                return;
            };
            self.held_len -= oldest.bytes.len();
        }

        self.held_len += bytes.len();
        self.held.push_back(HeldPacket {
            side,
            bytes: bytes.to_vec(),
            stamp,
        });
    }

    fn start_decoding(&mut self, decoder: &Decoder, output: &mut Output<'_>) {
        self.stream = Some(Box::new(Stream::new(*decoder)));
        for packet in mem::take(&mut self.held) {
            output.counts.take_back();
            self.decode(packet.side, &packet.bytes, packet.stamp, output.records);
        }
    }

    fn decode(
        &mut self,
        side: usize,
        bytes: &[u8],
        stamp: Option<Stamp>,
        records: &mut Vec<Record>,
    ) {
        let direction = [Direction::Request, Direction::Response][side];
        let origin = Origin {
            time: stamp.and_then(Stamp::time),
            mark: Some([Mark::Sent, Mark::Received][side]),
            direction: (self.prior == Prior::ServerPort).then_some(direction),
            ..Origin::default()
        };

        let is_tcp = self.is_tcp;
        let first_new = records.len();
        self.with_stream(records, |stream, records| {
            // Sequence numbers prove that no byte of a Modbus TCP frame is missing. They prove
            // nothing about the serial line behind a device server.
            let joint = if is_tcp && stream.is_modbus_tcp() {
                Joint::Seamless
            } else {
                Joint::Boundary
            };
            stream.handle_side(side, bytes, joint, &origin, records);
        });

        // Who has opened the connection does not tell, since some device servers dial in.
        if self.server.is_none()
            && let Some(Event::Frame(frame)) =
                records[first_new..].last().map(|record| &record.event)
        {
            let is_from_server = frame.direction == Direction::Response;
            self.server = Some(self.ends[if is_from_server { side } else { 1 - side }]);
            self.name_server(&mut records[first_new..]);
        }
    }

    fn with_stream(
        &mut self,
        records: &mut Vec<Record>,
        work: impl FnOnce(&mut Stream, &mut Vec<Record>),
    ) {
        if let Some(stream) = &mut self.stream {
            let first_new = records.len();
            work(stream, records);
            self.name_server(&mut records[first_new..]);
        }
    }

    fn name_server(&self, records: &mut [Record]) {
        for record in records {
            record.server = self.server;
        }
    }
}
