//! Fuzzes the decoder of captured traffic.
//!
//! # Properties
//!
//! - No frame or junk is empty, and no explanation or time has a control character.
//! - Every RTU frame has a good CRC, and every Modbus TCP frame has the length that its header gives.
//! - Bytes that are given as hex or as they are all come out again, in order, as frames or as junk.
//!   That holds however they are cut into reads, and wherever the input pauses.
//! - Packing the input with gzip changes nothing.
//! - A capture passes over no more packets than it has.
//! - In the summary, no more requests are unanswered than were made, and no median is above its maximum.
//!
//! # Input
//!
//! The input is decoded in these ways:
//!
//! 1. as it is, so that it can be a log, a dump, a capture or a packed file: whole, packed, and in
//!    pieces with pauses between them;
//! 2. as RTU frames without their CRCs, with `|` between them: in one line, a line each, and raw;
//! 3. as a Modbus TCP stream;
//! 4. as the packets of a capture, with `|` between them. The first byte of each picks its ports, its
//!    flags and its place in the stream.
//!
//! If the last byte is odd, half of it also picks the model that the decoder is given.

#![no_main]

use std::io::Write;

use daqwire::rtu;
use daqwire_decode::{Decoder, Event, Feed, Hex, Protocol, Record, Summary};
use daqwire_fuzz::{model, with_crc};
use etherparse::PacketBuilder;
use flate2::Compression;
use flate2::write::GzEncoder;

const SEPARATOR: u8 = b'|';

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    let last = input.last().copied().unwrap_or_default();
    let decoder = match last % 2 {
        0 => Decoder::new(),
        _ => Decoder::new().with_model(model(last / 2)),
    };
    let piece_len = usize::from(last % 23) + 1;
    let parts = || input.split(|&byte| byte == SEPARATOR);

    let records = decode(Feed::new(decoder), [input]);
    decode(Feed::new(decoder), input.chunks(piece_len));
    if !input.starts_with(b"\x1F\x8B") {
        assert_eq!(decode(Feed::new(decoder), [&gzip(input)[..]]), records);
    }

    let frames: Vec<Vec<u8>> = parts().map(with_crc).collect();
    let rtu_traffic = frames.concat();
    let lines: String = frames
        .iter()
        .map(|frame| format!("Rx: {}\n", Hex(frame)))
        .collect();

    // After an ASCII line an LF is dropped, so these keep to Modbus.
    let raw_feed = Feed::raw(decoder.with_protocol(Protocol::Rtu));
    let raw_records = decode(raw_feed, rtu_traffic.chunks(piece_len));
    assert_eq!(bytes_of(&raw_records), rtu_traffic);
    check_no_byte_is_lost(decoder.with_protocol(Protocol::Rtu), &rtu_traffic);
    check_no_byte_is_lost(decoder.with_protocol(Protocol::Tcp), input);

    decode(Feed::new(decoder), [lines.as_bytes()]);
    decode(Feed::new(decoder), [&capture(parts())[..]]);
}

fn check_no_byte_is_lost(decoder: Decoder, traffic: &[u8]) {
    // The first byte shows that the line is hex, whatever the others are.
    let traffic = [&[0x0A], traffic].concat();
    let hex_dump = Hex(&traffic).to_string();
    assert_eq!(
        bytes_of(&decode(Feed::new(decoder), [hex_dump.as_bytes()])),
        traffic
    );
}

/// Hands `pieces` to `feed` with a pause between any two, checks the records, and returns them.
fn decode<'a>(mut feed: Feed, pieces: impl IntoIterator<Item = &'a [u8]>) -> Vec<Record> {
    let mut records = Vec::new();
    let mut sink = |record| {
        records.push(record);
        Ok(())
    };

    // The decoder may refuse the input. The records up to there are still checked.
    for (index, piece) in pieces.into_iter().enumerate() {
        let is_refused = index > 0 && feed.handle_silence(&mut sink).is_err();
        if is_refused || feed.handle_bytes(piece, &mut sink).is_err() {
            break;
        }
    }
    feed.handle_end(sink).ok();

    if let Some(packets) = feed.packet_counts() {
        assert!(packets.passed_over().map(|(_, count)| count).sum::<u64>() <= packets.total());
    }
    records.iter().for_each(check_record);
    check_summary(&records);
    records
}

fn check_record(record: &Record) {
    let (bytes, meaning) = match &record.event {
        Event::Frame(frame) => (&frame.bytes, Some(&frame.meaning)),
        Event::Junk { bytes, meaning } => (bytes, meaning.as_ref()),
        _ => return,
    };
    assert!(!bytes.is_empty());
    assert!(meaning.is_none_or(|meaning| !meaning.contains(char::is_control)));

    // The command writes a time into JSON without escaping it.
    let time = record.time.map(|time| time.to_string()).unwrap_or_default();
    assert!(
        time.bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b" +,-.:".contains(&byte))
    );

    match &record.event {
        Event::Frame(frame) if frame.protocol == Protocol::Rtu => assert_eq!(rtu::crc(bytes), 0),
        Event::Frame(frame) if frame.protocol == Protocol::Tcp => {
            assert_eq!(bytes[2..6], [0, 0, 0, (bytes.len() - 6) as u8]);
        }
        _ => {}
    }
}

fn check_summary(records: &[Record]) {
    let mut summary = Summary::new();
    records.iter().for_each(|record| summary.add(record));

    for (_, tally) in summary.addresses() {
        assert!(tally.unanswered() <= tally.requests());
        assert!(tally.exceptions() <= tally.replies());
        assert!(tally.median_latency() <= tally.max_latency());
    }
}

/// Returns the bytes of all the frames and junk.
fn bytes_of(records: &[Record]) -> Vec<u8> {
    let mut all = Vec::new();
    for record in records {
        match &record.event {
            Event::Frame(frame) => all.extend(&frame.bytes),
            Event::Junk { bytes, .. } => all.extend(bytes),
            _ => {}
        }
    }
    all
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Builds a pcap file of raw IP packets. The first byte of each of `parts` shapes its headers.
fn capture<'a>(parts: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    const RAW_IP: u32 = 101;

    let words =
        |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|word| word.to_le_bytes()).collect() };
    let mut file = words(&[0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, RAW_IP]);
    let mut sequences = [0_u32; 2];

    for (second, (&shape, payload)) in (0..).zip(parts.filter_map(<[u8]>::split_first)) {
        let side = usize::from(shape & 1);
        let ports = [4000, if shape & 2 == 0 { 502 } else { 4001 }];
        let ip = PacketBuilder::ipv4([192, 0, 2, side as u8], [192, 0, 2, 1 - side as u8], 64);

        // A segment may repeat the last 8 bytes, or leave a gap of 8.
        let sequence = sequences[side].wrapping_add_signed([0, 0, -8, 8][usize::from(shape >> 6)]);
        sequences[side] = sequence.wrapping_add(payload.len() as u32);

        let mut packet = Vec::new();
        let written = if shape & 4 == 0 {
            let tcp = ip.tcp(ports[side], ports[1 - side], sequence, 1000);
            let tcp = match shape >> 3 & 7 {
                5 => tcp.syn(),
                6 => tcp.fin(),
                7 => tcp.rst(),
                _ => tcp.ack(sequences[1 - side]),
            };
            tcp.write(&mut packet, payload)
        } else {
            ip.udp(ports[side], ports[1 - side])
                .write(&mut packet, payload)
        };

        if written.is_ok() {
            file.extend(words(&[
                second,
                0,
                packet.len() as u32,
                packet.len() as u32,
            ]));
            file.extend(packet);
        }
    }
    file
}
