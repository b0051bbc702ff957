//! Requests among noise, stray bytes, halves of frames and UART errors.

use proptest::collection::vec;
use proptest::prelude::*;

use crate::common::{REQUEST, RESPONSE, hex, sealed};
use crate::line::{LONG_SILENCE, Line, T35, USB_GAP, WRITE};

/// A command of the modules' ASCII protocol, which may share the line.
const ASCII_COMMAND: &[u8] = b"#02\r";

/// Returns random bytes, half of them low enough to be this server's address or a read's function.
fn noise() -> impl Strategy<Value = Vec<u8>> {
    vec(prop_oneof![0..4u8, any::<u8>()], 0..700)
}

proptest! {
    #[test]
    fn the_first_request_after_noise_is_answered(noise in noise()) {
        let mut line = Line::new();
        line.send(&noise, T35);
        prop_assert_eq!(line.send(&sealed(WRITE), T35), sealed(WRITE));
    }
}

#[test]
fn a_request_that_completes_another_frames_crc_costs_only_a_retry() {
    // From its second byte on, this noise and the request are a good frame for address 0xFF.
    let noise = hex("FF FF 0F 27 0F 0F 0F 0F 0F 0F FF 00 05 55 11 66 B2");
    let request = sealed("01 03 00 07 00 01");

    let mut line = Line::new();
    assert_eq!(line.send(&noise, 2 * T35), []);
    assert_eq!(line.send(&request, LONG_SILENCE), []);
    assert_eq!(line.send(&request, LONG_SILENCE), hex(RESPONSE));
}

#[test]
fn a_request_is_found_behind_an_unfinished_frame() {
    for half in ["01 03 00", "01 10 00 00 00 7B F6", "02 03 F0", "01 65"] {
        // After a silence, the request is answered without delay.
        let mut line = Line::new();
        assert_eq!(line.send(&hex(half), T35), [], "{half}");
        assert_eq!(line.send(&hex(REQUEST), T35), hex(RESPONSE), "{half}");

        // Without one, it may have to wait until the unfinished frame is given up.
        let joined = hex(&format!("{half} {REQUEST}"));
        assert_eq!(line.send(&joined, LONG_SILENCE), hex(RESPONSE), "{half}");
    }
}

#[test]
fn a_request_that_was_overtaken_is_not_answered_late() {
    let mut line = Line::new();
    let held_back = hex(&format!("02 03 F0 {REQUEST}"));
    assert_eq!(line.send(&held_back, USB_GAP), []);
    assert_eq!(line.send(ASCII_COMMAND, LONG_SILENCE), []);

    // Nor is one whose last byte comes after the server has given it up.
    let request = hex(REQUEST);
    assert_eq!(line.send(&request[..7], LONG_SILENCE), []);
    assert_eq!(line.send(&request[7..], LONG_SILENCE), []);
}

#[test]
fn stray_bytes_around_a_request_do_not_bring_the_response_forward() {
    let most_stray_bytes = "00 ".repeat(32);
    let cases = [
        ("", "00"),
        ("", "FF 00"),
        ("FF", "55 AA"),
        ("", "0D 0A"),
        ("FF FF", "00"),
        ("", &most_stray_bytes),
    ];
    for (before, after) in cases {
        // The rounds show that the stray bytes of one request do not count against the next.
        let mut line = Line::new();
        for _ in 0..3 {
            assert_eq!(line.send(&hex(&format!("{before} {REQUEST}")), T35 - 1), []);
            assert_eq!(line.send(&hex(after), T35 - 1), [], "{after}");
            assert_eq!(line.wait(1), hex(RESPONSE), "{after}");
        }
    }

    let one_too_many = hex(&format!("{REQUEST} {most_stray_bytes} 00"));
    assert_eq!(Line::new().send(&one_too_many, LONG_SILENCE), []);
}

#[test]
fn a_request_after_other_protocols_traffic_is_answered_at_the_silence() {
    let mut line = Line::new();
    for stray in ["", "00"] {
        assert_eq!(line.send(ASCII_COMMAND, T35), []);
        let request = hex(&format!("{REQUEST} {stray}"));
        assert_eq!(line.send(&request, T35), hex(RESPONSE));
    }

    // A glitch and the address 0x20 must not pass for an address and a vendor's function.
    line.server.set_address(0x20);
    let glitch_and_request = [vec![0xF8], sealed("20 03 00 00 00 01")].concat();
    let sent = line.send(&glitch_and_request, T35);
    assert_eq!(sent, sealed("20 03 02 19 99"));
}

#[test]
fn noise_that_looks_like_a_vendors_frame_does_not_hold_up_a_request() {
    let stream = hex(&format!("FF FF 7F 41 {REQUEST}"));
    assert_eq!(Line::new().send(&stream, T35), hex(RESPONSE));
}

#[test]
fn the_server_goes_idle_and_forgets_noise() {
    let mut line = Line::new();
    assert_eq!(line.server.poll_deadline(), None);
    assert_eq!(line.send(&hex("FF FF FF FF 7F 00 00"), LONG_SILENCE), []);
    assert_eq!(line.server.poll_deadline(), None);

    // Right after noise, two stray bytes would have made the server give the request up.
    let request = hex(&format!("{REQUEST} 00 00"));
    assert_eq!(line.send(&request, T35), hex(RESPONSE));

    // A whole frame leaves nothing to wait for, be its length known or not.
    for frame in [sealed("02 03 00 00 00 01"), sealed("02 41 07")] {
        line.send(&frame, T35);
        assert_eq!(line.server.poll_deadline(), None);
    }
}

#[test]
fn a_uart_error_spoils_the_request_that_it_hits() {
    let request = hex(REQUEST);
    for place in 0..=request.len() {
        let (before, after) = request.split_at(place);
        let is_spoiled = !before.is_empty() && !after.is_empty();
        let expected = if is_spoiled { vec![] } else { hex(RESPONSE) };

        let mut line = Line::new();
        line.send(before, 1);
        line.server.handle_line_error(line.now);
        assert_eq!(line.send(after, LONG_SILENCE), expected, "{place}");
        assert_eq!(line.send(&request, T35), hex(RESPONSE));
    }

    // What follows an error may be the inside of another frame.
    let mut line = Line::new();
    line.server.handle_line_error(line.now);
    let end_of_a_frame = [sealed(WRITE), hex("12 34")].concat();
    assert_eq!(line.send(&end_of_a_frame, LONG_SILENCE), []);
}
