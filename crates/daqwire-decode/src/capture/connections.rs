//! Keeps the connections of a capture apart, and limits their number.

use std::collections::{HashMap, HashSet};
use std::net::SocketAddr;

use super::connection::Connection;
use super::content::{Content, Output, Prior};
use super::counts::PassedOver;
use super::link::Segment;
use crate::decoder::Decoder;

/// So many connections are followed at once. A further one ends a quarter of them: first those
/// without traffic, and then those that have been idle longest.
const MAX_CONNECTIONS: usize = 2048;
/// So many servers that were found by their traffic are remembered.
const MAX_KNOWN_SERVERS: usize = 4096;

#[derive(Debug)]
pub(super) struct Connections {
    decoder: Decoder,
    open: HashMap<ConnectionId, Connection>,
    /// With these, a later connection is decoded even if its only frame is damaged.
    known_servers: HashSet<SocketAddr>,
    segment_count: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct ConnectionId {
    /// The lesser end comes first, so that both directions have the same id.
    ends: [SocketAddr; 2],
    is_tcp: bool,
}

impl ConnectionId {
    fn of(segment: &Segment<'_>) -> Self {
        let (source, destination) = (segment.source, segment.destination);
        Self {
            ends: [source.min(destination), source.max(destination)],
            is_tcp: segment.tcp.is_some(),
        }
    }
}

impl Connections {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            open: HashMap::new(),
            known_servers: HashSet::new(),
            segment_count: 0,
        }
    }

    pub(super) fn handle_segment(&mut self, segment: &Segment<'_>, output: &mut Output<'_>) {
        let ports = [segment.source.port(), segment.destination.port()];
        if self.decoder.port.is_some_and(|port| !ports.contains(&port)) {
            output.counts.pass_over(PassedOver::OtherPort);
            return;
        }

        let id = ConnectionId::of(segment);
        let connection = match self.open.get_mut(&id) {
            Some(connection) if !connection.is_reopened_by(segment) => connection,
            _ => {
                self.make_room_for(id, output);
                let connection = Connection::new(self.content_for(segment));
                self.open.entry(id).or_insert(connection)
            }
        };

        let had_server = connection.content.server().is_some();
        self.segment_count += 1;
        connection.last_active = self.segment_count;
        connection.handle_segment(&self.decoder, segment, output);

        if !had_server && self.known_servers.len() < MAX_KNOWN_SERVERS {
            self.known_servers.extend(connection.content.server());
        }
    }

    pub(super) fn handle_silence(&mut self, output: &mut Output<'_>) {
        let mut connections: Vec<_> = self.open.values_mut().collect();
        connections.sort_by_key(|connection| connection.last_active);
        for connection in connections {
            connection.content.handle_silence(output.records);
        }
    }

    /// Ends every connection.
    pub(super) fn handle_end(&mut self, output: &mut Output<'_>) {
        self.end_least_wanted(self.open.len(), output);
    }

    /// Returns the content for the connection that `segment` starts. A server is its second end.
    fn content_for(&self, segment: &Segment<'_>) -> Content {
        let prior_of = |end: SocketAddr| {
            if self.decoder.is_server_port(end.port()) {
                Prior::ServerPort
            } else if self.known_servers.contains(&end) {
                Prior::KnownServer
            } else {
                Prior::Nothing
            }
        };

        let mut ends = [segment.source, segment.destination];
        if prior_of(segment.destination) == Prior::Nothing
            && prior_of(segment.source) != Prior::Nothing
        {
            ends.reverse();
        }
        Content::new(ends, segment.tcp.is_some(), prior_of(ends[1]))
    }

    fn make_room_for(&mut self, id: ConnectionId, output: &mut Output<'_>) {
        if let Some(mut earlier) = self.open.remove(&id) {
            earlier.end(&self.decoder, output);
        } else if self.open.len() >= MAX_CONNECTIONS {
            self.end_least_wanted(MAX_CONNECTIONS / 4, output);
        }
    }

    fn end_least_wanted(&mut self, count: usize, output: &mut Output<'_>) {
        let worth =
            |connection: &Connection| (connection.content.has_traffic(), connection.last_active);
        let mut ids: Vec<_> = self
            .open
            .iter()
            .map(|(&id, connection)| (worth(connection), id))
            .collect();
        ids.sort_unstable_by_key(|&(worth, _)| worth);

        for (_, id) in &ids[..count] {
            if let Some(mut connection) = self.open.remove(id) {
                connection.end(&self.decoder, output);
            }
        }
    }
}
