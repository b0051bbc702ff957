//! Fuzzes the decoder of captured traffic.
//!
//! # Properties
//!
//! - No frame or junk is empty, and no explanation has a control character.
//! - Bytes that are given as hex all come out again, in order, as frames or as junk.
//!
//! # Input
//!
//! The input is decoded three times:
//!
//! 1. as it is, so that it can be a log, a hex dump, a pcap or a pcapng file;
//! 2. as RTU frames without their CRCs, with `|` between them;
//! 3. as a Modbus TCP stream.
//!
//! If the last byte is odd, half of it also picks the model that the decoder is given.

#![no_main]

use daqwire_decode::{Decoder, Event, Hex, Protocol};
use daqwire_fuzz::{model, with_crc};

const FRAME_SEPARATOR: u8 = b'|';

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    let decoder = match input.last() {
        Some(&last) if last % 2 == 1 => Decoder::new().with_model(model(last / 2)),
        _ => Decoder::new(),
    };
    decode_and_check_events(decoder, input);

    let rtu_frames: Vec<u8> = input
        .split(|&byte| byte == FRAME_SEPARATOR)
        .flat_map(with_crc)
        .collect();
    check_no_byte_is_lost(decoder.with_protocol(Protocol::Rtu), &rtu_frames);
    check_no_byte_is_lost(decoder.with_protocol(Protocol::Tcp), input);
}

fn check_no_byte_is_lost(decoder: Decoder, traffic: &[u8]) {
    let hex_dump = Hex(traffic).to_string();
    let decoded = decode_and_check_events(decoder, hex_dump.as_bytes());
    assert_eq!(decoded, traffic);
}

/// Returns the bytes of all the frames and junk that `decoder` finds in `input`.
fn decode_and_check_events(decoder: Decoder, input: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::new();

    // The decoder may refuse the input. The events up to there are still checked.
    let _ = decoder.decode(input, |event| {
        let (bytes, meaning) = match event {
            Event::Frame(frame) => (frame.bytes, frame.meaning),
            Event::Junk { bytes, meaning } => (bytes, meaning.unwrap_or_default()),
            _ => return Ok(()),
        };
        assert!(!bytes.is_empty());
        assert!(!meaning.contains(char::is_control));

        decoded.extend(bytes);
        Ok(())
    });
    decoded
}
