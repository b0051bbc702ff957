//! From TCP segments to streams: in order, and each byte once.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use daqwire::pdu::Direction;
use etherparse::TcpSlice;

use crate::{Decoder, Event, Traffic};

/// Beyond so many, the connection that has been silent longest is ended.
const MAX_CONNECTIONS: usize = 1024;
/// Beyond so many segments or bytes behind a gap, the gap is taken for a loss in the capture.
const MAX_EARLY: (usize, usize) = (64, 1 << 16);

pub(crate) struct Connections {
    decoder: Decoder,
    /// By client and server.
    open: BTreeMap<(SocketAddr, SocketAddr), Connection>,
    segments: u64,
}

struct Connection {
    traffic: Traffic,
    halves: [Half; 2],
    last_segment: u64,
}

#[derive(Default)]
struct Half {
    opening: Option<u32>,
    next: Option<u32>,
    early: Vec<(u32, Vec<u8>)>,
}

const DIRECTIONS: [Direction; 2] = [Direction::Request, Direction::Response];

/// How far `one` is ahead of `other`, where the numbers wrap.
fn lead(one: u32, other: u32) -> i32 {
    one.wrapping_sub(other).cast_signed()
}

impl Connections {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            open: BTreeMap::new(),
            segments: 0,
        }
    }

    pub(crate) fn handle_segment(
        &mut self,
        from: SocketAddr,
        to: SocketAddr,
        tcp: &TcpSlice<'_>,
    ) -> Vec<Event> {
        let (key, side) = match () {
            () if self.open.contains_key(&(to, from)) => ((to, from), 1),
            () if self.decoder.is_server_port(to.port()) => ((from, to), 0),
            () if self.decoder.is_server_port(from.port()) => ((to, from), 1),
            () => return Vec::new(),
        };
        let sequence = tcp.sequence_number().wrapping_add(tcp.syn().into());
        let ended = match self.open.get(&key) {
            Some(old) => {
                (tcp.syn() && side == 0 && old.halves[0].opening != Some(sequence)).then_some(key)
            }
            None if self.open.len() >= MAX_CONNECTIONS => self
                .open
                .iter()
                .min_by_key(|open| open.1.last_segment)
                .map(|open| *open.0),
            None => None,
        };
        let mut events = ended
            .and_then(|key| self.open.remove(&key))
            .map_or(Vec::new(), Connection::end);
        self.segments += 1;
        let new = || Connection {
            traffic: Traffic::new(self.decoder),
            halves: Default::default(),
            last_segment: 0,
        };
        let connection = self.open.entry(key).or_insert_with(new);
        connection.last_segment = self.segments;
        if tcp.ack() {
            // What the peer has received will not be sent again, whether or not the capture has it.
            events.extend(connection.deliver(1 - side, |half| {
                half.early
                    .iter()
                    .any(|early| lead(tcp.acknowledgment_number(), early.0) > 0)
            }));
        }
        let half = &mut connection.halves[side];
        if tcp.syn() {
            half.opening = Some(sequence);
        }
        // A keep-alive is one stray byte, or none, just before the next.
        if tcp.syn() || tcp.payload().len() > 1 {
            half.next.get_or_insert(sequence);
        }
        if half.next.is_some() && !tcp.payload().is_empty() && !tcp.rst() {
            half.early.push((sequence, tcp.payload().to_vec()));
        }
        let is_crowded = |half: &Half| {
            half.early.len() > MAX_EARLY.0
                || half.early.iter().map(|early| early.1.len()).sum::<usize>() > MAX_EARLY.1
        };
        events.extend(connection.deliver(side, is_crowded));
        events
    }

    pub(crate) fn handle_end(self) -> Vec<Event> {
        self.open.into_values().flat_map(Connection::end).collect()
    }
}

impl Connection {
    fn deliver(&mut self, side: usize, skips_gap: impl Fn(&Half) -> bool) -> Vec<Event> {
        let (half, mut events) = (&mut self.halves[side], Vec::new());
        while let Some(next) = half.next
            && let Some(first) =
                (0..half.early.len()).min_by_key(|&index| lead(half.early[index].0, next))
        {
            let ahead = lead(half.early[first].0, next);
            if ahead > 0 && !skips_gap(half) {
                break;
            } else if ahead > 0 {
                events.extend(self.traffic.handle_gap(DIRECTIONS[side]));
            }
            let (sequence, bytes) = half.early.remove(first);
            if let Some(fresh @ [_, ..]) = bytes.get(ahead.min(0).unsigned_abs() as usize..) {
                half.next = Some(sequence.wrapping_add(bytes.len() as u32));
                events.extend(self.traffic.handle_bytes(Some(DIRECTIONS[side]), fresh));
            }
        }
        events
    }

    fn end(mut self) -> Vec<Event> {
        [
            self.deliver(0, |_| true),
            self.deliver(1, |_| true),
            self.traffic.handle_end(),
        ]
        .concat()
    }
}
