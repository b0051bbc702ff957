//! Tests the decoding of pcap and pcapng files.

use std::time::Duration;

use daqwire_decode::{Decoder, Error, Feed, Hex, PassedOver, Summary};

use crate::common::capture::{Flag, datagram, flagged, pcap, pcap_of, pcapng, segment};
use crate::common::{
    READ, REGISTERS, WRITE, feed_all, hex, outline, records, request, response, traffic, with_crc,
};

const REQUEST: &str = "00 01 00 00 00 06 01 03 00 00 00 01";
const RESPONSE: &str = "00 01 00 00 00 05 01 03 02 19 99";

const CLIENT: u16 = 4000;
const SERVER: u16 = 502;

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
        segment(4001, 80, 0, b"GET / HTTP/1.1\r\n"),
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
fn modbus_is_found_on_any_port_of_tcp_and_udp() {
    let (request, response) = (hex(REQUEST), hex(RESPONSE));
    let over_tcp = pcap(&[
        segment(CLIENT, 1502, 0, &request[..4]),
        segment(CLIENT, 1502, 4, &request[4..]),
        segment(1502, CLIENT, 0, &response),
    ]);
    let over_udp = pcap(&[
        datagram(CLIENT, 1502, &request),
        datagram(1502, CLIENT, &response),
    ]);

    for file in [over_tcp, over_udp] {
        assert_eq!(outline(Decoder::new(), &file), exchange());
        assert_eq!(outline(Decoder::new().with_port(1502), &file), exchange());
        assert!(outline(Decoder::new().with_port(1503), &file).is_empty());
    }
}

#[test]
fn a_frame_inside_other_data_does_not_make_a_connection_modbus() {
    let data = [
        b"\x17\x03\x03\x00\x20",
        &hex(READ)[..],
        &hex(REQUEST),
        b"\xC3\x91",
    ]
    .concat();
    assert!(traffic(pcap(&[segment(CLIENT, 443, 0, &data)])).is_empty());
}

#[test]
fn a_device_server_that_dials_in_is_the_server_all_the_same() {
    let registers = hex(REGISTERS);
    let file = pcap(&[
        segment(CLIENT, 7000, 0, b"unit-7"),
        segment(7000, CLIENT, 0, &hex(READ)),
        segment(CLIENT, 7000, 6, &registers[..3]),
        segment(CLIENT, 7000, 9, &registers[3..]),
        segment(7000, CLIENT, 8, b"#01\r"),
        segment(CLIENT, 7000, 15, b">+04.000\r"),
    ]);

    let expected = [
        format!("junk {}", Hex(b"unit-7")),
        request(READ),
        response(REGISTERS),
        format!("ascii Request {}", Hex(b"#01\r")),
        format!("ascii Response {}", Hex(b">+04.000\r")),
    ];
    assert_eq!(traffic(&file), expected);
    assert!(
        records(&file)
            .iter()
            .all(|record| record.server.unwrap().port() == CLIENT)
    );
}

#[test]
fn a_device_that_dials_in_to_port_502_still_gives_the_responses() {
    let file = pcap(&[
        segment(SERVER, CLIENT, 0, &hex(REQUEST)),
        segment(CLIENT, SERVER, 0, &hex(RESPONSE)),
    ]);
    assert_eq!(traffic(file), exchange());
}

#[test]
fn a_write_that_is_sent_again_is_no_response() {
    let write = hex(WRITE);
    let file = pcap(&[
        segment(CLIENT, 4001, 0, &write),
        segment(CLIENT, 4001, 8, &write),
        segment(4001, CLIENT, 0, &write),
    ]);
    assert_eq!(
        traffic(file),
        [request(WRITE), request(WRITE), response(WRITE)]
    );
}

#[test]
fn a_port_may_be_used_again_with_the_same_sequence_numbers() {
    let opening = [
        flagged(CLIENT, SERVER, u32::MAX, Flag::Syn, b""),
        // The SYN is sent again.
        flagged(CLIENT, SERVER, u32::MAX, Flag::Syn, b""),
        segment(CLIENT, SERVER, 0, &hex(REQUEST)),
        segment(SERVER, CLIENT, 0, &hex(RESPONSE)),
    ];
    let closing = [
        flagged(CLIENT, SERVER, 12, Flag::Fin, b""),
        // This retransmission comes late.
        segment(SERVER, CLIENT, 0, &hex(RESPONSE)),
    ];

    // The second connection ends without a FIN, as when the client loses its power.
    let file = pcap(&[&opening[..], &closing, &opening, &opening].concat());
    assert_eq!(traffic(file), [exchange(), exchange(), exchange()].concat());
}

#[test]
fn serial_link_types_carry_bare_frames() {
    const USER0: u32 = 147;
    const RTAC_SERIAL: u32 = 250;

    let registers = hex(REGISTERS);
    let pieces = [hex(READ), registers[..4].to_vec(), registers[4..].to_vec()];
    let with_header =
        |(event, piece): (u8, &Vec<u8>)| [&[0; 8], &[event, 0, 0, 0][..], piece].concat();
    let rtac_packets = Vec::from_iter([1, 2, 2].into_iter().zip(&pieces).map(with_header));

    for file in [pcap_of(USER0, &pieces), pcap_of(RTAC_SERIAL, &rtac_packets)] {
        assert_eq!(traffic(file), [request(READ), response(REGISTERS)]);
    }
}

#[test]
fn a_capture_of_an_unknown_link_type_is_refused_with_its_number() {
    let result = Decoder::new().decode(&pcap_of(220, &[hex(READ)])[..], |_| Ok(()));
    assert!(matches!(result, Err(Error::Capture(problem)) if problem.contains("link type 220")));
}

#[test]
fn frames_have_the_times_of_their_first_packets() {
    let response = hex(RESPONSE);
    let packets = [
        segment(CLIENT, SERVER, 0, &hex(REQUEST)),
        segment(SERVER, CLIENT, 0, &response[..5]),
        segment(SERVER, CLIENT, 5, &response[5..]),
    ];

    let in_microseconds = (pcap(&packets), "2026-03-12T09:30:00.012500Z");
    let in_nanoseconds = (pcapng(&packets), "2026-03-12T09:30:00.012500000Z");
    for (file, time) in [in_microseconds, in_nanoseconds] {
        let reply = &records(file)[1];
        assert_eq!(reply.time.unwrap().to_string(), time);
        assert_eq!(reply.latency, Some(Duration::from_micros(12_500)));
    }
}

#[test]
fn every_packet_that_is_passed_over_is_counted_with_its_reason() {
    let request = hex(REQUEST);
    let mut arp = segment(CLIENT, SERVER, 0, b"");
    arp[12..22].copy_from_slice(&hex("08 06 00 01 08 00 06 04 00 01"));
    let mut fragment = segment(CLIENT, SERVER, 12, &request);
    fragment[20..22].copy_from_slice(&[0x20, 0x00]);

    let file = pcap(&[
        flagged(CLIENT, 1502, u32::MAX, Flag::Syn, b""),
        // This packet waits for the next to prove its connection, and is not passed over.
        segment(CLIENT, 1502, 0, &request[..5]),
        segment(CLIENT, 1502, 5, &request[5..]),
        segment(CLIENT, 1502, 0, &request),
        datagram(CLIENT, 53, b"query"),
        segment(CLIENT, 80, 0, b"GET /"),
        arp,
        fragment,
        vec![0; 5],
    ]);
    let mut feed = Feed::new(Decoder::new());
    feed_all(&mut feed, &file);

    let counts = feed.packet_counts().unwrap();
    assert_eq!(counts.total(), 9);
    assert_eq!(
        Vec::from_iter(counts.passed_over()),
        [
            (PassedOver::NoData, 1),
            (PassedOver::Retransmitted, 1),
            (PassedOver::OtherProtocol, 2),
            (PassedOver::OtherTransport, 1),
            (PassedOver::Fragment, 1),
            (PassedOver::Malformed, 1),
        ]
    );
}

#[test]
fn a_flood_of_other_connections_does_not_displace_one_with_traffic() {
    let mut packets = vec![segment(CLIENT, 1502, 0, &hex(REQUEST))];
    packets.extend((10_000..15_000).map(|port| segment(port, 80, 0, b"GET /")));
    packets.push(segment(1502, CLIENT, 0, &hex(RESPONSE)));

    let records = records(pcap(&packets));
    assert_eq!(records.len(), 2);
    assert!(records[1].latency.is_some());
}

#[test]
fn the_summary_tells_apart_servers_with_the_same_unit_id() {
    let read = with_crc(&[1, 3, 0, 0, 0, 2]);
    let file = pcap(&[
        datagram(CLIENT, 4001, &read),
        datagram(4001, CLIENT, &hex(REGISTERS)),
        datagram(CLIENT, 4002, &read),
    ]);
    let mut summary = Summary::new();
    records(file).iter().for_each(|record| summary.add(record));

    let unanswered = summary
        .servers(1)
        .map(|(server, tally)| (server.port(), tally.unanswered()));
    assert_eq!(Vec::from_iter(unanswered), [(4001, 0), (4002, 1)]);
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

    let mut feed = Feed::new(Decoder::new());
    feed_all(&mut feed, &file);
    assert_eq!(feed.packet_counts().unwrap().gaps(), 1);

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
