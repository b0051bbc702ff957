//! No frame waits for later input, and the result does not depend on how the input is cut up.

use std::time::{Duration, SystemTime};

use daqwire_decode::{Decoder, Feed, Hex};

use crate::common::capture::{pcap, segment};
use crate::common::{READ, REGISTERS, hex, into, records, request, response, summarize};

/// Returns what `feed` gives for `bytes` at once, and what it gives after a silence.
fn push(feed: &mut Feed, bytes: impl AsRef<[u8]>) -> [Vec<String>; 2] {
    let (mut at_once, mut later) = (Vec::new(), Vec::new());
    feed.handle_bytes(bytes.as_ref(), into(&mut at_once))
        .unwrap();
    feed.handle_silence(into(&mut later)).unwrap();
    [at_once, later]
        .map(|records| Vec::from_iter(records.iter().map(|record| summarize(&record.event))))
}

fn at_once(line: String) -> [Vec<String>; 2] {
    [vec![line], Vec::new()]
}

#[test]
fn the_very_first_frame_comes_at_once() {
    let ascii = format!("ascii Request {}", Hex(b"#01\r"));
    let cases = [
        (hex(READ), request(READ)),
        (hex("01 83 02 C0 F1"), response("01 83 02 C0 F1")),
        (format!("{READ}\n").into_bytes(), request(READ)),
        (b"#01\r".to_vec(), ascii.clone()),
        (b"#01\n".to_vec(), ascii),
        (pcap(&[segment(4000, 4001, 0, &hex(READ))]), request(READ)),
    ];

    for (input, frame) in cases {
        assert_eq!(push(&mut Feed::new(Decoder::new()), input), at_once(frame));
    }
}

#[test]
fn a_frame_behind_a_cut_line_comes_at_once() {
    let mut feed = Feed::new(Decoder::new());
    assert_eq!(push(&mut feed, "01 03 F0 19 99\n"), [[""; 0]; 2]);

    let [found, _] = push(&mut feed, format!("{READ}\n"));
    assert_eq!(found, ["junk 01 03 F0 19 99".to_owned(), request(READ)]);
}

#[test]
fn a_silence_brings_out_what_only_might_have_gone_on() {
    let damaged = "01 03 00 00 00 02 C4 0C";
    let cases = [
        (hex(&format!("05 03 F0 {READ}")), request(READ)),
        (hex(&format!("05 03 F0 {READ} 01 03")), request(READ)),
        (hex(damaged), format!("junk {damaged}")),
        (
            format!("{damaged}\n").into_bytes(),
            format!("junk {damaged}"),
        ),
        (format!("Tx: {READ}").into_bytes(), request(READ)),
    ];

    for (input, last) in cases {
        let found = push(&mut Feed::new(Decoder::new()), input).concat();
        assert_eq!(found.last(), Some(&last));
    }
}

#[test]
fn a_silence_at_any_place_changes_nothing() {
    let tcp = "00 01 00 00 00 06 01 03 00 00 00 12";
    let inputs = [
        hex(&format!("{READ} {REGISTERS} 23 30 31 0D {READ}")),
        hex(&format!("{tcp} {tcp}")),
        // The registers of the response have the shape of a frame.
        hex(&format!("{tcp} 00 01 00 00 00 11 01 03 0E 55 66 00 00 00 06 01 03 00 00 00 01 00 07")),
        [b"#01\r>+04.000\r".to_vec(), hex(READ)].concat(),
        format!("09:30:00.100 Tx: {READ} (8)\r\n09:30:00.125 Rx: {REGISTERS}\r\n{tcp}\n").into_bytes(),
        b"[0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 112]\n0x0 0x2 0x0 0x0 0x0 0x6 0x1 0x3 0x0 0x0 0x0 0x12\n#012\n".to_vec(),
        pcap(&[segment(4000, 502, 0, &hex(tcp))]),
    ];

    for input in inputs {
        let frames = |mut lines: Vec<String>| {
            lines.retain(|line| !line.starts_with("Unreadable"));
            lines
        };
        let whole = frames(Vec::from_iter(
            records(&input)
                .iter()
                .map(|record| summarize(&record.event)),
        ));

        for place in 1..input.len() {
            let mut feed = Feed::new(Decoder::new());
            let found = [
                push(&mut feed, &input[..place]),
                push(&mut feed, &input[place..]),
            ];
            assert_eq!(
                frames(found.concat().concat()),
                whole,
                "after {place} bytes"
            );
        }
    }
}

#[test]
fn raw_bytes_get_the_time_at_which_they_came() {
    let start = SystemTime::UNIX_EPOCH + Duration::from_secs(1_773_307_800);
    let registers = hex(REGISTERS);
    let reads = [
        (0, &hex(READ)[..]),
        (20, &registers[..2]),
        (30, &registers[2..]),
    ];

    let mut feed = Feed::raw(Decoder::new());
    let mut records = Vec::new();
    for (milliseconds, bytes) in reads {
        feed.set_time(start + Duration::from_millis(milliseconds));
        feed.handle_bytes(bytes, into(&mut records)).unwrap();
    }

    assert_eq!(
        records[0].time.unwrap().to_string(),
        "2026-03-12T09:30:00.000000Z"
    );
    assert_eq!(records[0].time.unwrap().to_system_time(), Some(start));
    assert_eq!(records[1].latency, Some(Duration::from_millis(20)));
}
