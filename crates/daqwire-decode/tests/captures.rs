//! Tests the decoding of pcap and pcapng files, which are built here packet by packet.

mod common;

use common::{hex, outline};
use daqwire_decode::{Decoder, Error};
use etherparse::PacketBuilder;

const REQUEST: &str = "00 01 00 00 00 06 01 03 00 00 00 01";
const RESPONSE: &str = "00 01 00 00 00 05 01 03 02 19 99";

const CLIENT: u16 = 4000;
const SERVER: u16 = 502;

const SNAPSHOT_LEN: u32 = 65_535;
const LINK_TYPE_ETHERNET: u32 = 1;

/// Builds an Ethernet packet whose TCP payload stands at `offset` in the stream between two ports.
fn segment(source_port: u16, destination_port: u16, offset: u32, payload: &[u8]) -> Vec<u8> {
    // The sequence numbers wrap in the middle of the first frame.
    const FIRST_SEQUENCE: u32 = u32::MAX - 4;
    const TIME_TO_LIVE: u8 = 64;
    const WINDOW: u16 = 1000;

    let ip_of = |port: u16| [192, 0, 2, port as u8];
    let sequence = FIRST_SEQUENCE.wrapping_add(offset);

    let mut packet = Vec::new();
    PacketBuilder::ethernet2([1; 6], [2; 6])
        .ipv4(ip_of(source_port), ip_of(destination_port), TIME_TO_LIVE)
        .tcp(source_port, destination_port, sequence, WINDOW)
        .write(&mut packet, payload)
        .unwrap();
    packet
}

fn little_endian(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn pcap(packets: &[Vec<u8>]) -> Vec<u8> {
    const MAGIC: u32 = 0xA1B2_C3D4;
    const VERSION_2_4: u32 = 0x0004_0002;

    let mut file = little_endian(&[MAGIC, VERSION_2_4, 0, 0, SNAPSHOT_LEN, LINK_TYPE_ETHERNET]);
    for packet in packets {
        // A record starts with two words of time, the captured length and the original length.
        let len = packet.len() as u32;
        file.extend(little_endian(&[0, 0, len, len]));
        file.extend(packet);
    }
    file
}

fn pcapng(packets: &[Vec<u8>]) -> Vec<u8> {
    const SECTION_HEADER: u32 = 0x0A0D_0D0A;
    const INTERFACE_DESCRIPTION: u32 = 1;
    const ENHANCED_PACKET: u32 = 6;
    const BYTE_ORDER_MAGIC: u32 = 0x1A2B_3C4D;
    const VERSION_1_0: u32 = 1;

    // The last two words say that the length of the section is unknown.
    let section = little_endian(&[BYTE_ORDER_MAGIC, VERSION_1_0, u32::MAX, u32::MAX]);
    let interface = little_endian(&[LINK_TYPE_ETHERNET, SNAPSHOT_LEN]);
    let mut file = pcapng_block(SECTION_HEADER, section);
    file.extend(pcapng_block(INTERFACE_DESCRIPTION, interface));

    for packet in packets {
        // The body starts with the interface, two words of time, and the two lengths.
        let len = packet.len() as u32;
        let mut body = little_endian(&[0, 0, 0, len, len]);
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

/// Returns the outline of [`REQUEST`] and [`RESPONSE`].
fn exchange() -> [String; 2] {
    [
        format!("tcp Request {REQUEST}"),
        format!("tcp Response {RESPONSE}"),
    ]
}

#[test]
fn streams_are_put_in_order_and_retransmissions_dropped() {
    let request = hex(REQUEST);
    let response = hex(RESPONSE);
    let packets = [
        segment(CLIENT, SERVER, 0, &request[..4]),
        // The end of the request overtakes its middle.
        segment(CLIENT, SERVER, 8, &request[8..]),
        // This connection is not Modbus.
        segment(4001, 443, 0, &request),
        // The middle overlaps the start, and then the whole request is sent again.
        segment(CLIENT, SERVER, 2, &request[2..8]),
        segment(CLIENT, SERVER, 0, &request),
        // The response comes in two pieces, and then again in one.
        segment(SERVER, CLIENT, 0, &response[..10]),
        segment(SERVER, CLIENT, 10, &response[10..]),
        segment(SERVER, CLIENT, 0, &response),
    ];

    for file in [pcap(&packets), pcapng(&packets)] {
        assert_eq!(outline(Decoder::new(), &file), exchange());
    }
}

#[test]
fn a_server_at_another_port_is_decoded_only_if_the_port_is_named() {
    let file = pcap(&[
        segment(CLIENT, 1502, 0, &hex(REQUEST)),
        segment(1502, CLIENT, 0, &hex(RESPONSE)),
    ]);

    assert!(outline(Decoder::new(), &file).is_empty());
    assert_eq!(outline(Decoder::new().with_port(1502), &file), exchange());
}

#[test]
fn bytes_from_both_sides_of_a_gap_never_make_a_frame() {
    // The capture lacks the last four bytes of the second request.
    let request = hex(REQUEST);
    let file = pcap(&[
        segment(CLIENT, SERVER, 0, &request),
        segment(CLIENT, SERVER, 12, &request[..8]),
        segment(CLIENT, SERVER, 24, &request),
    ]);

    let [whole_request, _] = exchange();
    assert_eq!(
        outline(Decoder::new(), &file),
        [
            &whole_request,
            "junk 00 01 00 00 00 06 01 03",
            &whole_request
        ]
    );
}

#[test]
fn a_truncated_capture_gives_its_whole_packets_and_then_an_error() {
    let packets = [
        segment(CLIENT, SERVER, 0, &hex(REQUEST)),
        segment(SERVER, CLIENT, 0, &hex(RESPONSE)),
    ];

    for file in [pcap(&packets), pcapng(&packets)] {
        let truncated = &file[..file.len() - 9];
        let mut event_count = 0;
        let result = Decoder::new().decode(truncated, |_| {
            event_count += 1;
            Ok(())
        });

        assert!(matches!(result, Err(Error::Capture(problem)) if problem.contains("cut short")));
        assert_eq!(event_count, 1);
    }
}
