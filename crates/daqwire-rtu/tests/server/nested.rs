//! Requests that are only the data of another frame, and must not be carried out.

use crate::common::{REQUEST, RESPONSE, hex, seal, sealed};
use crate::line::{LONG_SILENCE, Line, T35, UNWRITTEN, USB_GAP, WRITE};

/// The register that [`WRITE`] would change.
const TARGET: usize = 9;

/// Returns a frame with a good CRC that has `inner` between the hex bytes `before` and `after`.
fn frame_around(before: &str, inner: &[u8], after: &str) -> Vec<u8> {
    seal([&hex(before), inner, &hex(after)].concat())
}

/// Checks that `frame` is ignored when it is cut at any place, and when it comes byte by byte.
fn assert_ignored_in_every_grouping(frame: &[u8]) {
    for cut in 0..frame.len() {
        let mut line = Line::new();
        let case = format!("{frame:02X?} cut at {cut}");
        assert_eq!(line.send_cut(frame, cut), [], "{case}");
        assert_eq!(line.device.registers[TARGET], UNWRITTEN, "{case}");
    }

    let mut line = Line::new();
    let case = format!("{frame:02X?} byte by byte");
    assert_eq!(line.send_bytewise(frame, USB_GAP), [], "{case}");
    assert_eq!(line.wait(LONG_SILENCE), [], "{case}");
    assert_eq!(line.device.registers[TARGET], UNWRITTEN, "{case}");
}

#[test]
fn a_write_inside_a_neighbours_vendor_frame_is_never_carried_out() {
    let write = sealed(WRITE);
    let broadcast = sealed("00 06 00 09 00 07");
    let frames = [
        frame_around("02 41", &write, ""),
        frame_around("02 65 08", &write, "AA BB CC"),
        frame_around("02 41", &broadcast, "00"),
        frame_around("02 08 00 00", &write, ""),
        frame_around("F7 41", &write.repeat(2), ""),
    ];

    for frame in frames {
        assert_ignored_in_every_grouping(&frame);

        // A true request right behind the frame is still found.
        let mut line = Line::new();
        let stream = [frame, hex(REQUEST)].concat();
        assert_eq!(line.send(&stream, LONG_SILENCE), hex(RESPONSE));
        assert_eq!(line.device.registers[TARGET], UNWRITTEN);
    }
}

#[test]
fn a_write_inside_a_damaged_frame_is_never_carried_out() {
    let starts = [
        "02 41",
        "FA 41",
        "02 10 00 00 00 04 08",
        "01 10 00 00 00 04 08",
        "02 03 08",
    ];
    for before in starts {
        let mut frame = frame_around(before, &sealed(WRITE), "");
        *frame.last_mut().unwrap() ^= 0x40;

        let mut line = Line::new();
        assert_eq!(line.send(&frame, LONG_SILENCE), [], "{before}");
        assert_eq!(line.device.registers[TARGET], UNWRITTEN, "{before}");
        assert_eq!(line.send(&hex(REQUEST), T35), hex(RESPONSE), "{before}");
    }
}

#[test]
fn a_write_inside_a_frame_that_follows_a_request_is_not_carried_out() {
    let stream = [hex(REQUEST), frame_around("02 41", &sealed(WRITE), "")].concat();

    let mut line = Line::new();
    assert_eq!(line.send(&stream, LONG_SILENCE), hex(RESPONSE));
    assert_eq!(line.device.registers[TARGET], UNWRITTEN);
}

#[test]
fn one_stray_byte_may_follow_a_request_that_was_found_inside_an_unfinished_frame() {
    // The start of a long write holds the request back until the server stops waiting for its rest.
    let stream = |stray: &str| hex(&format!("02 10 00 00 00 40 80 {REQUEST} {stray}"));

    assert_eq!(Line::new().send(&stream("00"), LONG_SILENCE), hex(RESPONSE));
    // Two bytes could be the CRC of a frame around the request.
    assert_eq!(Line::new().send(&stream("00 00"), LONG_SILENCE), []);
}
