//! Builds pcap and pcapng files, packet by packet.

use etherparse::PacketBuilder;

pub const ETHERNET: u32 = 1;
/// 2026-03-12 09:30:00 UTC. The packets of a file follow at intervals of 12.5 ms.
const START_SECONDS: u64 = 1_773_307_800;
const INTERVAL_MICROSECONDS: u64 = 12_500;

const SNAPSHOT_LEN: u32 = 65_535;
const TIME_TO_LIVE: u8 = 64;

/// The control flag of a TCP segment.
#[derive(Clone, Copy)]
pub enum Flag {
    None,
    Syn,
    Fin,
}

/// Builds an Ethernet packet whose TCP payload stands at `offset` in the stream between two ports.
pub fn segment(source_port: u16, destination_port: u16, offset: u32, payload: &[u8]) -> Vec<u8> {
    flagged(source_port, destination_port, offset, Flag::None, payload)
}

/// Builds a segment as [`segment`] does. A SYN belongs at the offset -1.
pub fn flagged(
    source_port: u16,
    destination_port: u16,
    offset: u32,
    flag: Flag,
    payload: &[u8],
) -> Vec<u8> {
    // The sequence numbers wrap in the middle of the first frame.
    const FIRST_SEQUENCE: u32 = u32::MAX - 4;
    const WINDOW: u16 = 1000;

    let builder = PacketBuilder::ethernet2([1; 6], [2; 6])
        .ipv4(ip_of(source_port), ip_of(destination_port), TIME_TO_LIVE)
        .tcp(
            source_port,
            destination_port,
            FIRST_SEQUENCE.wrapping_add(offset),
            WINDOW,
        );
    let builder = match flag {
        Flag::None => builder,
        Flag::Syn => builder.syn(),
        Flag::Fin => builder.fin(),
    };

    let mut packet = Vec::new();
    builder.write(&mut packet, payload).unwrap();
    packet
}

pub fn datagram(source_port: u16, destination_port: u16, payload: &[u8]) -> Vec<u8> {
    let mut packet = Vec::new();
    PacketBuilder::ethernet2([1; 6], [2; 6])
        .ipv4(ip_of(source_port), ip_of(destination_port), TIME_TO_LIVE)
        .udp(source_port, destination_port)
        .write(&mut packet, payload)
        .unwrap();
    packet
}

fn ip_of(port: u16) -> [u8; 4] {
    [192, 0, 2, port as u8]
}

pub fn pcap(packets: &[Vec<u8>]) -> Vec<u8> {
    pcap_of(ETHERNET, packets)
}

pub fn pcap_of(link_type: u32, packets: &[Vec<u8>]) -> Vec<u8> {
    const MAGIC: u32 = 0xA1B2_C3D4;
    const VERSION_2_4: u32 = 0x0004_0002;

    let mut file = little_endian(&[MAGIC, VERSION_2_4, 0, 0, SNAPSHOT_LEN, link_type]);
    for (index, packet) in packets.iter().enumerate() {
        // A record starts with two words of time, the captured length and the original length.
        let time = microseconds_of(index);
        let (seconds, microseconds) = ((time / 1_000_000) as u32, (time % 1_000_000) as u32);
        let len = packet.len() as u32;
        file.extend(little_endian(&[seconds, microseconds, len, len]));
        file.extend(packet);
    }
    file
}

/// Builds a pcapng file whose clock counts nanoseconds.
pub fn pcapng(packets: &[Vec<u8>]) -> Vec<u8> {
    const SECTION_HEADER: u32 = 0x0A0D_0D0A;
    const INTERFACE_DESCRIPTION: u32 = 1;
    const ENHANCED_PACKET: u32 = 6;
    const BYTE_ORDER_MAGIC: u32 = 0x1A2B_3C4D;
    const VERSION_1_0: u32 = 1;
    /// The option with the code 9 and a length of 1.
    const RESOLUTION_OPTION: u32 = 0x0001_0009;

    // The last two words say that the length of the section is unknown.
    let section = little_endian(&[BYTE_ORDER_MAGIC, VERSION_1_0, u32::MAX, u32::MAX]);
    let interface = little_endian(&[ETHERNET, SNAPSHOT_LEN, RESOLUTION_OPTION, 9, 0]);
    let mut file = pcapng_block(SECTION_HEADER, section);
    file.extend(pcapng_block(INTERFACE_DESCRIPTION, interface));

    for (index, packet) in packets.iter().enumerate() {
        // The body starts with the interface, two words of time, and the two lengths.
        let time = microseconds_of(index) * 1000;
        let len = packet.len() as u32;
        let mut body = little_endian(&[0, (time >> 32) as u32, time as u32, len, len]);
        body.extend(packet);
        file.extend(pcapng_block(ENHANCED_PACKET, body));
    }
    file
}

/// Pads `body` to whole words, and puts the block's type and length before it and its length after.
fn pcapng_block(block_type: u32, mut body: Vec<u8>) -> Vec<u8> {
    const FRAMING_LEN: u32 = 12;

    body.resize(body.len().next_multiple_of(4), 0);
    let len = body.len() as u32 + FRAMING_LEN;
    [
        little_endian(&[block_type, len]),
        body,
        little_endian(&[len]),
    ]
    .concat()
}

fn microseconds_of(packet_index: usize) -> u64 {
    START_SECONDS * 1_000_000 + packet_index as u64 * INTERVAL_MICROSECONDS
}

fn little_endian(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}
