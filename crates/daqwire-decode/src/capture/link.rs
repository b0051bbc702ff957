//! Parses the headers of a packet, down to the bytes that it carries.

use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket, TcpSlice, TransportSlice};
use pcap_parser::Linktype;

use super::counts::PassedOver;
use super::file::{Packet, Stamp};
use crate::record::Mark;

/// The first link type for private use. RS-485 sniffers write bare frames under it.
const USER0: Linktype = Linktype(147);
/// The serial line of a Schweitzer RTAC, which other sniffers write too.
const RTAC_SERIAL: Linktype = Linktype(250);

pub(super) enum Payload<'a> {
    Network(Segment<'a>),
    Serial { bytes: &'a [u8], mark: Option<Mark> },
}

/// A TCP segment or a UDP datagram.
pub(super) struct Segment<'a> {
    pub(super) source: SocketAddr,
    pub(super) destination: SocketAddr,
    /// This is `None` for UDP.
    pub(super) tcp: Option<TcpSlice<'a>>,
    pub(super) bytes: &'a [u8],
    pub(super) stamp: Option<Stamp>,
}

/// Returns what `packet` carries, or the reason why it carries nothing to decode.
pub(super) fn payload_of<'a>(packet: &Packet<'a>) -> Result<Payload<'a>, PassedOver> {
    const LOOPBACK_HEADER_LEN: usize = 4;

    // The lax parser also takes a packet whose end was not captured.
    let bytes = packet.bytes;
    let headers = match packet.link_type.ok_or(PassedOver::Malformed)? {
        USER0 => return serial(bytes, None),
        RTAC_SERIAL => return rtac_serial(bytes),
        Linktype::ETHERNET => LaxSlicedPacket::from_ethernet(bytes).ok(),
        Linktype::NULL | Linktype::LOOP => {
            let ip_packet = bytes.get(LOOPBACK_HEADER_LEN..);
            ip_packet.and_then(|bytes| LaxSlicedPacket::from_ip(bytes).ok())
        }
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => LaxSlicedPacket::from_ip(bytes).ok(),
        Linktype::LINUX_SLL => CookedHeader::VERSION_1.parse(bytes),
        Linktype::LINUX_SLL2 => CookedHeader::VERSION_2.parse(bytes),
        Linktype(other) => return Err(PassedOver::LinkType(other as u16)),
    };

    let segment = segment_of(headers.ok_or(PassedOver::Malformed)?, packet.stamp)?;
    Ok(Payload::Network(segment))
}

fn serial(bytes: &[u8], mark: Option<Mark>) -> Result<Payload<'_>, PassedOver> {
    if bytes.is_empty() {
        return Err(PassedOver::NoData);
    }
    Ok(Payload::Serial { bytes, mark })
}

/// The header has 8 bytes of time, the type of event, the control lines, and 2 bytes of padding.
fn rtac_serial(packet: &[u8]) -> Result<Payload<'_>, PassedOver> {
    const START_OF_SENDING: u8 = 1;
    const START_OF_RECEIVING: u8 = 2;

    let (header, bytes) = packet
        .split_first_chunk::<12>()
        .ok_or(PassedOver::Malformed)?;
    let mark = match header[8] {
        START_OF_SENDING => Some(Mark::Sent),
        START_OF_RECEIVING => Some(Mark::Received),
        _ => None,
    };
    serial(bytes, mark)
}

fn segment_of(
    headers: LaxSlicedPacket<'_>,
    stamp: Option<Stamp>,
) -> Result<Segment<'_>, PassedOver> {
    let (source_ip, destination_ip, payload): (IpAddr, IpAddr, _) = match &headers.net {
        Some(LaxNetSlice::Ipv4(ip)) => {
            let header = ip.header();
            (
                header.source_addr().into(),
                header.destination_addr().into(),
                ip.payload(),
            )
        }
        Some(LaxNetSlice::Ipv6(ip)) => {
            let header = ip.header();
            (
                header.source_addr().into(),
                header.destination_addr().into(),
                ip.payload(),
            )
        }
        _ if headers.stop_err.is_some() => return Err(PassedOver::Malformed),
        _ => return Err(PassedOver::OtherTransport),
    };

    let (source_port, destination_port, bytes, tcp) = match headers.transport {
        Some(TransportSlice::Tcp(tcp)) => (
            tcp.source_port(),
            tcp.destination_port(),
            tcp.payload(),
            Some(tcp),
        ),
        Some(TransportSlice::Udp(udp)) => (
            udp.source_port(),
            udp.destination_port(),
            udp.payload(),
            None,
        ),
        _ if payload.fragmented => return Err(PassedOver::Fragment),
        _ if matches!(payload.ip_number, IpNumber::TCP | IpNumber::UDP) => {
            return Err(PassedOver::Malformed);
        }
        _ => return Err(PassedOver::OtherTransport),
    };

    Ok(Segment {
        source: SocketAddr::new(source_ip, source_port),
        destination: SocketAddr::new(destination_ip, destination_port),
        tcp,
        bytes,
        stamp,
    })
}

/// The layout of the header in a Linux "cooked" capture, such as `tcpdump -i any` writes.
struct CookedHeader {
    ether_type_offset: usize,
    len: usize,
}

impl CookedHeader {
    const VERSION_1: Self = Self {
        ether_type_offset: 14,
        len: 16,
    };
    const VERSION_2: Self = Self {
        ether_type_offset: 0,
        len: 20,
    };

    fn parse(self, bytes: &[u8]) -> Option<LaxSlicedPacket<'_>> {
        let (header, payload) = bytes.split_at_checked(self.len)?;
        let ether_type = header[self.ether_type_offset..].first_chunk()?;
        let ether_type = EtherType(u16::from_be_bytes(*ether_type));
        Some(LaxSlicedPacket::from_ether_type(ether_type, payload))
    }
}
