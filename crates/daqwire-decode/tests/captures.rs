mod common;

use common::{hex, outline};
use daqwire_decode::{Decoder, Error};
use etherparse::PacketBuilder;

const REQUEST: &str = "00 01 00 00 00 06 01 03 00 00 00 01";
const RESPONSE: &str = "00 01 00 00 00 05 01 03 02 19 99";

/// A segment between a client's port and a server's, where sequence numbers start just below their wrap.
fn segment(from: u16, to: u16, offset: u32, payload: &[u8]) -> Vec<u8> {
    let ip = |port: u16| [192, 0, 2, port as u8];
    let (mut packet, builder) = (
        Vec::new(),
        PacketBuilder::ethernet2([1; 6], [2; 6]).ipv4(ip(from), ip(to), 64),
    );
    builder
        .tcp(from, to, offset.wrapping_sub(5), 1000)
        .write(&mut packet, payload)
        .unwrap();
    packet
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn pcap(packets: &[Vec<u8>]) -> Vec<u8> {
    let records = packets.iter().flat_map(|packet| {
        [
            words(&[0, 0, packet.len() as u32, packet.len() as u32]),
            packet.clone(),
        ]
        .concat()
    });
    words(&[0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 1])
        .into_iter()
        .chain(records)
        .collect()
}

fn pcapng(packets: &[Vec<u8>]) -> Vec<u8> {
    let block = |kind, mut body: Vec<u8>| {
        body.resize(body.len().next_multiple_of(4), 0);
        [
            words(&[kind, body.len() as u32 + 12]),
            body.clone(),
            words(&[body.len() as u32 + 12]),
        ]
        .concat()
    };
    let head = [
        block(0x0A0D_0D0A, words(&[0x1A2B_3C4D, 1, u32::MAX, u32::MAX])),
        block(1, words(&[1, 65_535])),
    ];
    let records = packets.iter().map(|packet| {
        block(
            6,
            [
                words(&[0, 0, 0, packet.len() as u32, packet.len() as u32]),
                packet.clone(),
            ]
            .concat(),
        )
    });
    head.into_iter().chain(records).flatten().collect()
}

fn exchange() -> [String; 2] {
    [
        format!("tcp Request {REQUEST}"),
        format!("tcp Response {RESPONSE}"),
    ]
}

#[test]
fn streams_are_put_in_order_and_retransmissions_dropped() {
    let (request, response) = (hex(REQUEST), hex(RESPONSE));
    let packets = [
        segment(4000, 502, 0, &request[..4]),
        segment(4000, 502, 8, &request[8..]),
        segment(4001, 443, 0, &request),
        segment(4000, 502, 2, &request[2..8]),
        segment(4000, 502, 0, &request),
        segment(502, 4000, 0, &response[..10]),
        segment(502, 4000, 10, &response[10..]),
        segment(502, 4000, 0, &response),
    ];
    for file in [pcap(&packets), pcapng(&packets)] {
        assert_eq!(outline(Decoder::new(), &file), exchange());
    }
}

#[test]
fn another_port_must_be_named() {
    let file = pcap(&[
        segment(4000, 1502, 0, &hex(REQUEST)),
        segment(1502, 4000, 0, &hex(RESPONSE)),
    ]);
    assert_eq!(outline(Decoder::new(), &file), [""; 0]);
    assert_eq!(outline(Decoder::new().with_port(1502), &file), exchange());
}

#[test]
fn bytes_from_both_sides_of_a_gap_never_make_a_frame() {
    let request = hex(REQUEST);
    let file = pcap(&[
        segment(4000, 502, 0, &request),
        segment(4000, 502, 12, &request[..8]),
        segment(4000, 502, 24, &request),
    ]);
    let [whole, _] = exchange();
    assert_eq!(
        outline(Decoder::new(), &file),
        [&whole, "junk 00 01 00 00 00 06 01 03", &whole]
    );
}

#[test]
fn a_cut_capture_gives_what_it_has_and_then_says_so() {
    let packets = [
        segment(4000, 502, 0, &hex(REQUEST)),
        segment(502, 4000, 0, &hex(RESPONSE)),
    ];
    for file in [pcap(&packets), pcapng(&packets)] {
        let mut frames = 0;
        let result = Decoder::new().decode(&file[..file.len() - 9], |_| {
            frames += 1;
            Ok(())
        });
        assert!(
            matches!(result, Err(Error::Capture(why)) if why.contains("cut short")) && frames == 1
        );
    }
}
