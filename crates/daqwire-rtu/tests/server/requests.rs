//! Which requests are answered and when, on a line without noise.

use daqwire_rtu::{Frame, MAX_FRAME, Timing};

use crate::common::{REQUEST, RESPONSE, hex, seal, sealed};
use crate::line::{Device, LONG_SILENCE, Line, NEIGHBOURS_EXCHANGE, T35, USB_GAP};

/// A request of the vendor's function 0x65, which the device lacks, and its exception 01.
const UNSERVED_REQUEST: &str = "01 65 C0 0B";
const UNSERVED_REFUSAL: &str = "01 E5 01 AB 50";

#[test]
fn the_response_waits_for_the_silence() {
    let mut line = Line::new();
    assert_eq!(line.send(&hex(REQUEST), T35 - 1), []);
    assert_eq!(line.wait(1), hex(RESPONSE));
    assert_eq!(line.server.response(), hex(RESPONSE));
    assert_eq!(line.server.poll_deadline(), None);

    // At 10000 baud, t3.5 is 3500 microseconds.
    line.server.set_timing(Timing::new(10_000, 10));
    line.server.set_address(2);
    assert_eq!(line.send(&sealed("02 03 00 00 00 01"), 3499), []);
    assert_eq!(line.server.response(), []);
    assert_eq!(line.wait(1), sealed("02 03 02 19 99"));
}

#[test]
fn only_its_own_requests_are_answered_however_the_bytes_are_grouped() {
    let request_as_data = "01 03 00 00 00 02 C4 0B";
    let stream = [
        hex(NEIGHBOURS_EXCHANGE),
        sealed(&format!("02 03 0A 00 {request_as_data} 00")),
        hex(REQUEST),
        hex(NEIGHBOURS_EXCHANGE),
        hex(REQUEST),
    ]
    .concat();
    let expected = hex(RESPONSE).repeat(2);

    for cut in 0..stream.len() {
        assert_eq!(Line::new().send_cut(&stream, cut), expected, "cut at {cut}");
    }
    assert_eq!(Line::new().send_bytewise(&stream, USB_GAP), expected);
}

#[test]
fn requests_without_a_silence_between_them_are_all_answered() {
    let stream = hex(&format!(
        "{REQUEST} {REQUEST} {NEIGHBOURS_EXCHANGE} {REQUEST} 00 {REQUEST} {UNSERVED_REQUEST}"
    ));
    let expected = [hex(RESPONSE).repeat(4), hex(UNSERVED_REFUSAL)].concat();
    assert_eq!(Line::new().send(&stream, LONG_SILENCE), expected);
}

#[test]
fn an_unfinished_frame_is_kept_for_100_milliseconds() {
    let request = hex(REQUEST);
    let (start, rest) = request.split_at(3);

    for (pause, expected) in [(T35 + 99_999, hex(RESPONSE)), (T35 + 100_000, Vec::new())] {
        let mut line = Line::new();
        line.send(start, pause);
        assert_eq!(line.send(rest, LONG_SILENCE), expected);
        assert_eq!(line.server.poll_deadline(), None);
    }
}

#[test]
fn a_frame_of_unknown_length_ends_at_the_silence() {
    let mut line = Line::new();
    let neighbours_request = "02 65 C0 FB";
    assert_eq!(line.send(&hex(neighbours_request), T35), []);

    let both = hex(&format!("{neighbours_request} {UNSERVED_REQUEST}"));
    assert_eq!(line.send(&both, LONG_SILENCE), hex(UNSERVED_REFUSAL));

    // A silence ends such a frame only where its CRC is good.
    let request = hex(UNSERVED_REQUEST);
    assert_eq!(line.send(&request[..2], USB_GAP), []);
    assert_eq!(line.send(&request[2..], T35), hex(UNSERVED_REFUSAL));

    let long_loopback_test = sealed("01 08 00 00 11 22 33 44");
    assert_eq!(line.send(&long_loopback_test, T35), sealed("01 08 07"));

    let longest_frame = seal([vec![0x01, 0x41], vec![7; 252]].concat());
    assert_eq!(line.send(&longest_frame, T35), sealed("01 41 FD"));
}

#[test]
fn a_vendors_request_is_not_ended_by_a_good_crc_in_its_middle() {
    let request = seal([sealed("01 41 07"), vec![1, 2, 3]].concat());

    let mut line = Line::new();
    assert_eq!(line.send_bytewise(&request, T35 - 1), []);
    // The device has seen a PDU of 7 bytes, and not one of 2.
    assert_eq!(line.wait(LONG_SILENCE), sealed("01 41 07"));
}

#[test]
fn three_bytes_with_a_good_crc_are_no_request() {
    // The CRC of 01 is 7E 80, and 0x7E could be a function code.
    assert_eq!(sealed("01"), hex("01 7E 80"));
    assert_eq!(Line::new().send(&sealed("01"), LONG_SILENCE), []);
}

#[test]
fn a_broadcast_is_carried_out_and_never_answered() {
    let good_write = hex("00 06 00 DC 00 FF 09 A1");
    let refused_write = sealed("00 06 FF FF 00 01");
    let read = sealed("00 03 00 00 00 01");
    let unserved = sealed("00 65");
    let stream = [good_write, refused_write, read, unserved].concat();

    let mut line = Line::new();
    assert_eq!(line.send(&stream, LONG_SILENCE), []);
    assert_eq!(line.device.registers[0xDC], 0xFF);
}

#[test]
fn a_frame_is_served_only_at_its_address() {
    let mut device = Device::new();
    let mut serve = |request: Vec<u8>| {
        let frame = Frame::parse(&request).unwrap();
        let mut out = [0; MAX_FRAME];
        frame.serve(1, &mut device, &mut out).map(<[u8]>::to_vec)
    };

    // A neighbour's write changes nothing.
    assert_eq!(serve(sealed("02 06 00 00 00 07")), None);
    assert_eq!(serve(hex(REQUEST)), Some(hex(RESPONSE)));

    // A broadcast does, without a response.
    assert_eq!(serve(sealed("00 06 00 00 00 07")), None);
    assert_eq!(serve(hex(REQUEST)), Some(sealed("01 03 02 00 07")));
}
