//! TCP reassembly: turns captured segments into streams that have each byte once, and in order.
//!
//! A connection starts with its first captured segment, which need not be a SYN. FIN and RST do not
//! end it. It ends when the client opens a new connection from the same port, when it is the
//! longest idle of too many connections, or with the capture.
//!
//! Each direction of a connection is a [`Flow`], which is in one of three states:
//!
//! | State | A segment arrives | Next state |
//! |---|---|---|
//! | not started | a SYN, or more than one byte: the stream starts there | in order |
//! | | anything else is ignored | not started |
//! | in order | at or before the next byte: its new bytes are delivered | in order |
//! | | beyond the next byte: it is queued | at a gap |
//! | at a gap | that fills the gap: it is delivered, and the queue after it | in order |
//! | | anywhere else beyond the next byte: it is queued | at a gap |
//!
//! The capture may simply lack the missing bytes, so a gap is skipped under the conditions of
//! [`SkipGap`]. The next stage is told, so that it never joins the two sides of a gap into a frame.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use daqwire::pdu::Direction;
use etherparse::TcpSlice;

use crate::decoder::Decoder;
use crate::event::Event;
use crate::traffic::Traffic;

/// A new connection beyond so many ends the one that has been idle longest.
const MAX_CONNECTIONS: usize = 1024;
/// With more segments than this queued behind a gap, the gap is taken for a loss in the capture.
const MAX_QUEUED_SEGMENTS: usize = 64;
/// With more bytes than this queued behind a gap, the gap is taken for a loss in the capture.
const MAX_QUEUED_BYTES: usize = 1 << 16;

/// All the connections of a capture that lead to a server's port.
pub(crate) struct Connections {
    decoder: Decoder,
    open: BTreeMap<ConnectionId, Connection>,
    /// The number of segments so far, which serves as a clock.
    segment_count: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ConnectionId {
    client: SocketAddr,
    server: SocketAddr,
}

impl Connections {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            open: BTreeMap::new(),
            segment_count: 0,
        }
    }

    /// Takes the next captured segment, and returns the events that it completes.
    pub(crate) fn handle_segment(
        &mut self,
        source: SocketAddr,
        destination: SocketAddr,
        segment: &TcpSlice<'_>,
    ) -> Vec<Event> {
        let Some((id, direction)) = self.identify(source, destination) else {
            return Vec::new();
        };

        let mut events = Vec::new();
        if let Some(displaced) = self.displaced_by(id, direction, segment)
            && let Some(connection) = self.open.remove(&displaced)
        {
            events = connection.end();
        }

        self.segment_count += 1;
        let connection = self
            .open
            .entry(id)
            .or_insert_with(|| Connection::new(self.decoder));
        connection.last_active = self.segment_count;
        events.extend(connection.handle_segment(direction, segment));
        events
    }

    /// Ends every connection, and returns the events that were still open.
    pub(crate) fn handle_end(self) -> Vec<Event> {
        self.open.into_values().flat_map(Connection::end).collect()
    }

    /// Returns the connection and direction of a segment, or `None` if neither end is a server.
    fn identify(
        &self,
        source: SocketAddr,
        destination: SocketAddr,
    ) -> Option<(ConnectionId, Direction)> {
        let as_request = ConnectionId {
            client: source,
            server: destination,
        };
        let as_response = ConnectionId {
            client: destination,
            server: source,
        };

        // A known connection goes before the ports, because a client may use a server's port too.
        if self.open.contains_key(&as_response) {
            Some((as_response, Direction::Response))
        } else if self.decoder.is_server_port(destination.port()) {
            Some((as_request, Direction::Request))
        } else if self.decoder.is_server_port(source.port()) {
            Some((as_response, Direction::Response))
        } else {
            None
        }
    }

    /// Returns the connection that must end before `segment` of the connection `id` is taken.
    fn displaced_by(
        &self,
        id: ConnectionId,
        direction: Direction,
        segment: &TcpSlice<'_>,
    ) -> Option<ConnectionId> {
        match self.open.get(&id) {
            Some(connection) if connection.is_reopened_by(direction, segment) => Some(id),
            None if self.open.len() >= MAX_CONNECTIONS => self.longest_idle(),
            _ => None,
        }
    }

    fn longest_idle(&self) -> Option<ConnectionId> {
        let (&id, _) = self
            .open
            .iter()
            .min_by_key(|(_, connection)| connection.last_active)?;
        Some(id)
    }
}

struct Connection {
    /// The next stage, which receives the bytes of both directions.
    traffic: Traffic,
    requests: Flow,
    responses: Flow,
    /// The value of [`Connections::segment_count`] at this connection's latest segment.
    last_active: u64,
}

impl Connection {
    fn new(decoder: Decoder) -> Self {
        Self {
            traffic: Traffic::new(decoder),
            requests: Flow::new(Direction::Request),
            responses: Flow::new(Direction::Response),
            last_active: 0,
        }
    }

    /// Returns whether `segment` opens a new connection between the same ports. A SYN with the
    /// sequence number of the last one is taken for a retransmission.
    fn is_reopened_by(&self, direction: Direction, segment: &TcpSlice<'_>) -> bool {
        let is_client_syn = segment.syn() && direction == Direction::Request;
        is_client_syn && self.requests.first_sequence != Some(payload_sequence(segment))
    }

    fn handle_segment(&mut self, direction: Direction, segment: &TcpSlice<'_>) -> Vec<Event> {
        let (flow, opposite_flow) = match direction {
            Direction::Request => (&mut self.requests, &mut self.responses),
            Direction::Response => (&mut self.responses, &mut self.requests),
        };

        // The acknowledged bytes were sent before this segment, so their events come first.
        let mut events = Vec::new();
        if segment.ack() {
            let skip_gap = SkipGap::IfAcknowledged(segment.acknowledgment_number());
            events = opposite_flow.deliver(&mut self.traffic, skip_gap);
        }

        flow.enqueue(segment);
        events.extend(flow.deliver(&mut self.traffic, SkipGap::IfQueueIsFull));
        events
    }

    fn end(mut self) -> Vec<Event> {
        let mut events = self.requests.deliver(&mut self.traffic, SkipGap::Always);
        events.extend(self.responses.deliver(&mut self.traffic, SkipGap::Always));
        events.extend(self.traffic.handle_end());
        events
    }
}

/// The condition under which a [`Flow`] stops waiting for missing bytes.
#[derive(Clone, Copy)]
enum SkipGap {
    /// The peer has sent this acknowledgment number. If that covers bytes behind the gap, the peer
    /// has the missing bytes too. They will not be sent again, although the capture lacks them.
    IfAcknowledged(u32),
    /// Too much is queued behind the gap.
    IfQueueIsFull,
    /// The connection has ended.
    Always,
}

/// One direction of a connection.
struct Flow {
    direction: Direction,
    /// The sequence number of the stream's first byte, if the SYN was captured.
    first_sequence: Option<u32>,
    /// The sequence number of the next byte to deliver, or `None` until the stream has started.
    next_sequence: Option<u32>,
    /// The payloads that have not been delivered yet, in the order of their arrival.
    queue: Vec<Payload>,
}

struct Payload {
    /// The sequence number of the first byte.
    sequence: u32,
    bytes: Vec<u8>,
}

impl Flow {
    fn new(direction: Direction) -> Self {
        Self {
            direction,
            first_sequence: None,
            next_sequence: None,
            queue: Vec::new(),
        }
    }

    fn enqueue(&mut self, segment: &TcpSlice<'_>) {
        let sequence = payload_sequence(segment);
        let bytes = segment.payload();

        if segment.syn() {
            self.first_sequence = Some(sequence);
        }

        // A keep-alive has one meaningless byte, or none, and is numbered just before the next real
        // byte. Starting the stream there would put that byte in front of the first frame.
        let can_start_stream = segment.syn() || bytes.len() > 1;
        if self.next_sequence.is_none() && can_start_stream {
            self.next_sequence = Some(sequence);
        }

        // The payload of a reset is not part of the stream.
        let has_stream_bytes = !bytes.is_empty() && !segment.rst();
        if self.next_sequence.is_some() && has_stream_bytes {
            self.queue.push(Payload {
                sequence,
                bytes: bytes.to_vec(),
            });
        }
    }

    /// Hands the queued bytes to `traffic` in order, up to the first gap that cannot be skipped.
    fn deliver(&mut self, traffic: &mut Traffic, skip_gap: SkipGap) -> Vec<Event> {
        let mut events = Vec::new();
        while let Some(next_sequence) = self.next_sequence
            && let Some(index) = self.earliest_queued(next_sequence)
        {
            let offset = sequence_offset(self.queue[index].sequence, next_sequence);
            if offset > 0 {
                if !self.may_skip_gap(skip_gap) {
                    break;
                }
                events.extend(traffic.handle_gap(self.direction));
            }

            // A retransmission starts before the next byte, and may have new bytes at its end.
            let Payload { sequence, bytes } = self.queue.remove(index);
            let repeated_len = offset.min(0).unsigned_abs() as usize;
            if repeated_len < bytes.len() {
                self.next_sequence = Some(sequence.wrapping_add(bytes.len() as u32));
                events.extend(traffic.handle_bytes(Some(self.direction), &bytes[repeated_len..]));
            }
        }
        events
    }

    /// Returns the index of the queued payload that comes first in the stream.
    fn earliest_queued(&self, next_sequence: u32) -> Option<usize> {
        (0..self.queue.len())
            .min_by_key(|&index| sequence_offset(self.queue[index].sequence, next_sequence))
    }

    fn may_skip_gap(&self, skip_gap: SkipGap) -> bool {
        match skip_gap {
            SkipGap::IfAcknowledged(acknowledgment) => self
                .queue
                .iter()
                .any(|payload| sequence_offset(acknowledgment, payload.sequence) > 0),
            SkipGap::IfQueueIsFull => {
                let bytes: usize = self.queue.iter().map(|payload| payload.bytes.len()).sum();
                self.queue.len() > MAX_QUEUED_SEGMENTS || bytes > MAX_QUEUED_BYTES
            }
            SkipGap::Always => true,
        }
    }
}

/// Returns the sequence number of the first byte of the payload. A SYN takes up a number itself.
fn payload_sequence(segment: &TcpSlice<'_>) -> u32 {
    segment.sequence_number().wrapping_add(segment.syn().into())
}

/// Returns how far `sequence` is ahead of `base`, or behind it if negative. Sequence numbers wrap.
fn sequence_offset(sequence: u32, base: u32) -> i32 {
    sequence.wrapping_sub(base).cast_signed()
}
