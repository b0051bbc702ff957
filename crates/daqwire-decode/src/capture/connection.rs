//! One TCP connection, or the datagrams between two UDP ports.
//!
//! A connection starts with its first captured segment, which need not be a SYN. It outlasts its FIN
//! or RST, so that late retransmissions are known as such. It ends when its ports are used again.

use etherparse::TcpSlice;

use super::content::{Content, Output};
use super::flow::{Delivery, Flow, SkipGap};
use super::link::Segment;
use crate::decoder::Decoder;

/// So many bytes wait behind a gap for the missing ones.
const MAX_QUEUED_BYTES: usize = 1 << 16;
/// So many do in a connection that has had no traffic so far.
const MAX_QUEUED_BYTES_OF_OTHERS: usize = 1 << 11;

#[derive(Debug)]
pub(super) struct Connection {
    pub(super) content: Content,
    /// The number of segments in the capture up to this connection's latest, which serves as a clock.
    pub(super) last_active: u64,
    flows: [Flow; 2],
    is_closed: bool,
}

impl Connection {
    pub(super) fn new(content: Content) -> Self {
        Self {
            content,
            last_active: 0,
            flows: Default::default(),
            is_closed: false,
        }
    }

    /// Returns whether `segment` belongs to a new connection between the same ports.
    pub(super) fn is_reopened_by(&self, segment: &Segment<'_>) -> bool {
        let Some(tcp) = &segment.tcp else {
            return false;
        };

        let flow = &self.flows[self.side_of(segment)];
        if !tcp.syn() {
            return self.is_closed && flow.starts_after(tcp);
        }

        // Small TCP stacks start every connection with the same sequence number. So a SYN is only
        // taken for a retransmission while nothing else has happened.
        let has_moved_on = if tcp.ack() {
            flow.has_had_data()
        } else {
            self.flows.iter().any(Flow::has_had_data)
        };
        self.is_closed || has_moved_on || flow.starts_elsewhere(tcp)
    }

    pub(super) fn handle_segment(
        &mut self,
        decoder: &Decoder,
        segment: &Segment<'_>,
        output: &mut Output<'_>,
    ) {
        let side = self.side_of(segment);
        match &segment.tcp {
            Some(tcp) => self.handle_tcp(decoder, side, tcp, segment, output),
            None if segment.bytes.is_empty() => {
                self.content.handle(decoder, side, Delivery::NoData, output)
            }
            None => {
                let delivery = Delivery::Bytes(segment.bytes, segment.stamp);
                self.content.handle(decoder, side, delivery, output);
            }
        }
    }

    /// Reports all that is still open.
    pub(super) fn end(&mut self, decoder: &Decoder, output: &mut Output<'_>) {
        for side in 0..self.flows.len() {
            self.drain(decoder, side, SkipGap::Always, output);
        }
        for side in 0..self.flows.len() {
            self.content.end_side(side, output.records);
        }
    }

    fn handle_tcp(
        &mut self,
        decoder: &Decoder,
        side: usize,
        tcp: &TcpSlice<'_>,
        segment: &Segment<'_>,
        output: &mut Output<'_>,
    ) {
        // The acknowledged bytes were sent before this segment, so their records come first.
        if tcp.ack() {
            let skip_gap = SkipGap::IfAcknowledged(tcp.acknowledgment_number());
            self.drain(decoder, 1 - side, skip_gap, output);
        }

        let content = &mut self.content;
        let mut deliver = |delivery: Delivery<'_>| content.handle(decoder, side, delivery, output);
        self.flows[side].handle_segment(tcp, segment.stamp, &mut deliver);

        let max_bytes = if self.content.has_traffic() {
            MAX_QUEUED_BYTES
        } else {
            MAX_QUEUED_BYTES_OF_OTHERS
        };
        self.drain(decoder, side, SkipGap::IfQueueExceeds(max_bytes), output);

        self.is_closed |= tcp.fin() || tcp.rst();
    }

    fn drain(
        &mut self,
        decoder: &Decoder,
        side: usize,
        skip_gap: SkipGap,
        output: &mut Output<'_>,
    ) {
        let content = &mut self.content;
        let mut deliver = |delivery: Delivery<'_>| content.handle(decoder, side, delivery, output);
        self.flows[side].drain(skip_gap, &mut deliver);
    }

    fn side_of(&self, segment: &Segment<'_>) -> usize {
        usize::from(segment.source != self.content.ends[0])
    }
}
