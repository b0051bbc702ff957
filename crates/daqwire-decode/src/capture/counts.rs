//! Counts the packets of a capture, and those that give no traffic.

use std::collections::BTreeMap;
use std::fmt;

/// The reason why a packet of a capture gave no bytes to decode.
///
/// It is displayed as words that go after a number of packets, as in `12 without data`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum PassedOver {
    /// The packet has no data, as is usual for handshakes and acknowledgments.
    NoData,
    /// An earlier packet had the same bytes of the same TCP connection.
    Retransmitted,
    /// No frame was found in the packet's connection.
    OtherProtocol,
    /// Neither of the packet's ports is the one given to [`Decoder::with_port`](crate::Decoder::with_port).
    OtherPort,
    /// The packet is neither TCP nor UDP.
    OtherTransport,
    /// The packet is a fragment of an IP packet. Fragments are not put together.
    Fragment,
    /// The packet's headers are damaged or cut short.
    Malformed,
    /// The packet has this link type, which is neither IP nor serial.
    LinkType(u16),
}

impl fmt::Display for PassedOver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoData => "without data",
            Self::Retransmitted => "retransmitted",
            Self::OtherProtocol => "in connections without Modbus or ASCII traffic",
            Self::OtherPort => "on other ports",
            Self::OtherTransport => "neither TCP nor UDP",
            Self::Fragment => "in IP fragments",
            Self::Malformed => "with damaged headers",
            Self::LinkType(number) => return write!(f, "of the unknown link type {number}"),
        })
    }
}

/// How many packets a capture has had, and how many of them were passed over.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PacketCounts {
    total: u64,
    passed_over: BTreeMap<PassedOver, u64>,
    gaps: u64,
}

impl PacketCounts {
    /// Returns the number of all packets.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Returns each reason for which packets were passed over, with their number.
    pub fn passed_over(&self) -> impl Iterator<Item = (PassedOver, u64)> {
        let counts = self
            .passed_over
            .iter()
            .map(|(&reason, &count)| (reason, count));
        counts.filter(|&(_, count)| count > 0)
    }

    /// Returns how often the capture lacks segments of a connection with traffic. A request whose
    /// response is among them seems to be unanswered.
    pub fn gaps(&self) -> u64 {
        self.gaps
    }

    pub(super) fn add_gap(&mut self) {
        self.gaps += 1;
    }

    pub(super) fn add_packet(&mut self) {
        self.total += 1;
    }

    pub(super) fn pass_over(&mut self, reason: PassedOver) {
        *self.passed_over.entry(reason).or_default() += 1;
    }

    /// Takes back a packet that was passed over before its connection was seen to carry traffic.
    pub(super) fn take_back(&mut self) {
        if let Some(count) = self.passed_over.get_mut(&PassedOver::OtherProtocol) {
            *count = count.saturating_sub(1);
        }
    }

    /// Returns the first link type, if all packets have one that is unknown.
    pub(super) fn only_link_type(&self) -> Option<u16> {
        let (PassedOver::LinkType(link_type), _) = self.passed_over().next()? else {
            return None;
        };

        // The link types come last among the reasons.
        let count: u64 = self.passed_over().map(|(_, count)| count).sum();
        (count == self.total).then_some(link_type)
    }
}
