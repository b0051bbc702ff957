//! From pcap and pcapng files to TCP segments.

use std::io::Read;
use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_parser::traits::{PcapNGPacketBlock, PcapReaderIterator};
use pcap_parser::{Block, LegacyPcapReader, Linktype, PcapBlockOwned, PcapError, PcapNGReader};

use crate::decoder::Sink;
use crate::reassembly::Connections;
use crate::{Decoder, Error};

/// Four times the largest packet that tcpdump writes.
const MAX_BLOCK: usize = 1 << 20;
const PCAPNG: [u8; 4] = [0x0A, 0x0D, 0x0D, 0x0A];

/// Returns whether `start`, which must be at least four bytes, is the start of a pcap or pcapng capture.
pub fn is_capture(start: &[u8]) -> bool {
    let is_pcap = |magic| matches!(magic, 0xA1B2_C3D4 | 0xA1B2_3C4D);
    start.first_chunk().is_some_and(|&magic| {
        magic == PCAPNG || is_pcap(u32::from_le_bytes(magic)) || is_pcap(u32::from_be_bytes(magic))
    })
}

pub(crate) fn decode(decoder: &Decoder, mut input: impl Read, sink: Sink<'_>) -> Result<(), Error> {
    // The readers want the whole header from their first read, which a pipe may not give.
    let mut start = Vec::new();
    input.by_ref().take(24).read_to_end(&mut start)?;
    let is_pcapng = start.starts_with(&PCAPNG);
    if let (true, Some(&[a, b, c, d, order, ..])) = (is_pcapng, start.get(4..)) {
        let len = if order == 0x4D {
            u32::from_le_bytes([a, b, c, d])
        } else {
            u32::from_be_bytes([a, b, c, d])
        };
        input
            .by_ref()
            .take(u64::from(len).min(MAX_BLOCK as u64).saturating_sub(24))
            .read_to_end(&mut start)?;
    }
    let (input, damaged) = (start.chain(input), |_| {
        Error::Capture("has a damaged header".to_owned())
    });
    let mut connections = Connections::new(*decoder);
    let read = match is_pcapng {
        true => read_packets(
            PcapNGReader::new(MAX_BLOCK, input).map_err(damaged)?,
            &mut connections,
            sink,
        ),
        false => read_packets(
            LegacyPcapReader::new(MAX_BLOCK, input).map_err(damaged)?,
            &mut connections,
            sink,
        ),
    };
    connections.handle_end().into_iter().try_for_each(sink)?;
    read
}

fn read_packets(
    mut reader: impl PcapReaderIterator,
    connections: &mut Connections,
    sink: Sink<'_>,
) -> Result<(), Error> {
    let (mut links, mut packets, mut readable) = (Vec::new(), 0u64, 0u64);
    loop {
        let (len, block) = match reader.next() {
            Ok(next) => next,
            Err(PcapError::Eof) if packets > 0 && readable == 0 => {
                return Err(Error::Capture(
                    "holds no IP packets of a link type that is known here".to_owned(),
                ));
            }
            Err(PcapError::Eof) => return Ok(()),
            Err(PcapError::Incomplete(_)) => {
                reader
                    .refill()
                    .map_err(|_| Error::Capture("cannot be read".to_owned()))?;
                continue;
            }
            Err(PcapError::UnexpectedEof) => {
                return Err(Error::Capture(format!(
                    "is cut short after {packets} packets"
                )));
            }
            Err(_) => {
                return Err(Error::Capture(format!(
                    "is damaged, or has a block above 1 MiB, after {packets} packets"
                )));
            }
        };
        let packet = match &block {
            PcapBlockOwned::Legacy(packet) => Some((0, packet.data)),
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                Some((packet.if_id as usize, packet.packet_data()))
            }
            PcapBlockOwned::NG(Block::SimplePacket(packet)) => Some((0, packet.packet_data())),
            _ => None,
        };
        match &block {
            PcapBlockOwned::LegacyHeader(header) => links = vec![header.network],
            PcapBlockOwned::NG(Block::SectionHeader(_)) => links.clear(),
            PcapBlockOwned::NG(Block::InterfaceDescription(interface)) if links.len() < 4096 => {
                links.push(interface.linktype)
            }
            _ => {}
        }
        packets += u64::from(packet.is_some());
        if let Some(packet) =
            packet.and_then(|(interface, bytes)| slice(*links.get(interface)?, bytes))
        {
            readable += 1;
            if let (Some([from, to]), Some(TransportSlice::Tcp(tcp))) =
                (packet.net.as_ref().and_then(addresses), &packet.transport)
            {
                let (from, to) = (
                    SocketAddr::new(from, tcp.source_port()),
                    SocketAddr::new(to, tcp.destination_port()),
                );
                connections
                    .handle_segment(from, to, tcp)
                    .into_iter()
                    .try_for_each(&mut *sink)?;
            }
        }
        reader.consume(len);
    }
}

fn slice(link: Linktype, bytes: &[u8]) -> Option<LaxSlicedPacket<'_>> {
    let cooked = |type_at: usize, header: usize| {
        let ether_type = EtherType(u16::from_be_bytes(*bytes.get(type_at..)?.first_chunk()?));
        Some(LaxSlicedPacket::from_ether_type(
            ether_type,
            bytes.get(header..)?,
        ))
    };
    match link {
        Linktype::ETHERNET => LaxSlicedPacket::from_ethernet(bytes).ok(),
        Linktype::NULL | Linktype::LOOP => LaxSlicedPacket::from_ip(bytes.get(4..)?).ok(),
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => LaxSlicedPacket::from_ip(bytes).ok(),
        Linktype::LINUX_SLL => cooked(14, 16),
        Linktype::LINUX_SLL2 => cooked(0, 20),
        _ => None,
    }
}

fn addresses(net: &LaxNetSlice<'_>) -> Option<[IpAddr; 2]> {
    match net {
        LaxNetSlice::Ipv4(ip) => Some([
            ip.header().source_addr().into(),
            ip.header().destination_addr().into(),
        ]),
        LaxNetSlice::Ipv6(ip) => Some([
            ip.header().source_addr().into(),
            ip.header().destination_addr().into(),
        ]),
        _ => None,
    }
}
