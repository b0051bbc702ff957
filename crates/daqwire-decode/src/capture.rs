//! Reads pcap and pcapng files, and passes the TCP segments in them on for reassembly.

use std::io::{self, Read};
use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_parser::traits::{PcapNGPacketBlock, PcapReaderIterator};
use pcap_parser::{Block, LegacyPcapReader, Linktype, PcapBlockOwned, PcapError, PcapNGReader};

use crate::decoder::Decoder;
use crate::error::Error;
use crate::event::{Event, Sink, emit};
use crate::reassembly::Connections;

/// The size of the read buffer, and so of the largest block. It is four times the largest packet
/// that tcpdump writes.
const MAX_BLOCK_LEN: usize = 1 << 20;
/// Interfaces beyond so many in a pcapng section are ignored, which bounds the memory.
const MAX_INTERFACES: usize = 4096;

const PCAP_MICROSECOND_MAGIC: u32 = 0xA1B2_C3D4;
const PCAP_NANOSECOND_MAGIC: u32 = 0xA1B2_3C4D;
const PCAP_HEADER_LEN: u64 = 24;
/// The type of the section header block, which starts a pcapng file in either byte order.
const PCAPNG_MAGIC: [u8; 4] = [0x0A, 0x0D, 0x0D, 0x0A];

/// Returns whether `start`, which must be at least four bytes, is the start of a pcap or pcapng
/// capture.
pub fn is_capture(start: &[u8]) -> bool {
    let Some(&magic) = start.first_chunk() else {
        return false;
    };

    let is_pcap_magic = |magic| matches!(magic, PCAP_MICROSECOND_MAGIC | PCAP_NANOSECOND_MAGIC);
    let is_pcap =
        is_pcap_magic(u32::from_le_bytes(magic)) || is_pcap_magic(u32::from_be_bytes(magic));
    is_pcap || magic == PCAPNG_MAGIC
}

/// Decodes a whole capture, which [`is_capture`] has recognised.
pub(crate) fn decode(decoder: &Decoder, mut input: impl Read, sink: Sink<'_>) -> Result<(), Error> {
    // pcap-parser needs the whole header from its first read, which a pipe may not give.
    let header = read_file_header(&mut input)?;
    let whole_input = header.chain(input);
    let damaged_header = |_| Error::Capture("has a damaged header".to_owned());

    let mut connections = Connections::new(*decoder);
    let outcome = if header.starts_with(&PCAPNG_MAGIC) {
        let reader = PcapNGReader::new(MAX_BLOCK_LEN, whole_input).map_err(damaged_header)?;
        read_blocks(reader, &mut connections, sink)
    } else {
        let reader = LegacyPcapReader::new(MAX_BLOCK_LEN, whole_input).map_err(damaged_header)?;
        read_blocks(reader, &mut connections, sink)
    };

    // A capture that is cut short still gives everything that came before the cut.
    emit(connections.handle_end(), sink)?;
    outcome
}

/// Reads the header of a pcap file, or the first block of a pcapng file.
fn read_file_header(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut header = Vec::new();
    input.take(PCAP_HEADER_LEN).read_to_end(&mut header)?;

    if let Some(block_len) = pcapng_header_len(&header) {
        let block_len = u64::from(block_len).min(MAX_BLOCK_LEN as u64);
        let remaining = block_len.saturating_sub(PCAP_HEADER_LEN);
        input.take(remaining).read_to_end(&mut header)?;
    }
    Ok(header)
}

/// Returns the length of the section header block, if `start` is the start of a pcapng file.
fn pcapng_header_len(start: &[u8]) -> Option<u32> {
    // The block's type is followed by its length, and then by 0x1A2B3C4D in the file's byte order.
    const LITTLE_ENDIAN_FIRST_BYTE: u8 = 0x4D;

    let (&len, byte_order_magic) = start.strip_prefix(&PCAPNG_MAGIC)?.split_first_chunk()?;
    if *byte_order_magic.first()? == LITTLE_ENDIAN_FIRST_BYTE {
        Some(u32::from_le_bytes(len))
    } else {
        Some(u32::from_be_bytes(len))
    }
}

/// Reads the blocks of the file to its end, and reports the events of the packets among them.
fn read_blocks(
    mut reader: impl PcapReaderIterator,
    connections: &mut Connections,
    sink: Sink<'_>,
) -> Result<(), Error> {
    let mut packets = Packets::default();
    loop {
        match reader.next() {
            Ok((block_len, block)) => {
                if let Some(packet) = packets.handle_block(&block) {
                    emit(handle_packet(&packet, connections), sink)?;
                }
                reader.consume(block_len);
            }
            Err(PcapError::Incomplete(_)) => {
                if reader.refill().is_err() {
                    return Err(Error::Capture("cannot be read".to_owned()));
                }
            }
            Err(PcapError::Eof) => return packets.check_any_was_readable(),
            Err(PcapError::UnexpectedEof) => {
                let problem = format!("is cut short after {} packets", packets.count);
                return Err(Error::Capture(problem));
            }
            Err(_) => {
                return Err(Error::Capture(format!(
                    "is damaged, or has a block above 1 MiB, after {} packets",
                    packets.count
                )));
            }
        }
    }
}

/// Picks the packets out of a file's blocks, and counts them for the error messages.
#[derive(Default)]
struct Packets {
    /// The link type of each interface, by its number. A pcap file has only interface 0.
    link_types: Vec<Linktype>,
    count: u64,
    is_any_readable: bool,
}

impl Packets {
    /// Returns the packet in `block`, if it has one whose link layer can be parsed.
    fn handle_block<'a>(&mut self, block: &'a PcapBlockOwned<'_>) -> Option<LaxSlicedPacket<'a>> {
        match block {
            PcapBlockOwned::Legacy(packet) => return self.parse(0, packet.data),
            PcapBlockOwned::NG(Block::SimplePacket(packet)) => {
                return self.parse(0, packet.packet_data());
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                return self.parse(packet.if_id as usize, packet.packet_data());
            }

            PcapBlockOwned::LegacyHeader(header) => self.link_types = vec![header.network],
            // Each section numbers its interfaces from 0.
            PcapBlockOwned::NG(Block::SectionHeader(_)) => self.link_types.clear(),
            PcapBlockOwned::NG(Block::InterfaceDescription(interface))
                if self.link_types.len() < MAX_INTERFACES =>
            {
                self.link_types.push(interface.linktype);
            }
            _ => {}
        }
        None
    }

    fn parse<'a>(&mut self, interface: usize, bytes: &'a [u8]) -> Option<LaxSlicedPacket<'a>> {
        self.count += 1;
        let link_type = *self.link_types.get(interface)?;
        let packet = parse_link_layer(link_type, bytes)?;
        self.is_any_readable = true;
        Some(packet)
    }

    /// Fails if all packets were skipped, which would otherwise pass for a capture without traffic.
    fn check_any_was_readable(&self) -> Result<(), Error> {
        if self.count > 0 && !self.is_any_readable {
            let problem = "holds no IP packets of a link type that is known here";
            return Err(Error::Capture(problem.to_owned()));
        }
        Ok(())
    }
}

/// Parses the headers of a packet. The lax parser also takes a packet whose end was not captured.
fn parse_link_layer(link_type: Linktype, bytes: &[u8]) -> Option<LaxSlicedPacket<'_>> {
    const LOOPBACK_HEADER_LEN: usize = 4;

    match link_type {
        Linktype::ETHERNET => LaxSlicedPacket::from_ethernet(bytes).ok(),
        Linktype::NULL | Linktype::LOOP => {
            LaxSlicedPacket::from_ip(bytes.get(LOOPBACK_HEADER_LEN..)?).ok()
        }
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => LaxSlicedPacket::from_ip(bytes).ok(),
        Linktype::LINUX_SLL => CookedHeader::VERSION_1.parse(bytes),
        Linktype::LINUX_SLL2 => CookedHeader::VERSION_2.parse(bytes),
        _ => None,
    }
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

/// Passes a TCP segment on to its connection. Other packets are ignored.
fn handle_packet(packet: &LaxSlicedPacket<'_>, connections: &mut Connections) -> Vec<Event> {
    let Some(TransportSlice::Tcp(segment)) = &packet.transport else {
        return Vec::new();
    };
    let (source_ip, destination_ip): (IpAddr, IpAddr) = match &packet.net {
        Some(LaxNetSlice::Ipv4(ip)) => {
            let header = ip.header();
            (
                header.source_addr().into(),
                header.destination_addr().into(),
            )
        }
        Some(LaxNetSlice::Ipv6(ip)) => {
            let header = ip.header();
            (
                header.source_addr().into(),
                header.destination_addr().into(),
            )
        }
        _ => return Vec::new(),
    };

    let source = SocketAddr::new(source_ip, segment.source_port());
    let destination = SocketAddr::new(destination_ip, segment.destination_port());
    connections.handle_segment(source, destination, segment)
}
