//! Tests the meanings of readings from modules that have a range for each channel.

use daqwire::models;
use daqwire_decode::{Decoder, Event};

use crate::common::{events, hex, with_crc};

/// Returns the meaning of the last frame in `traffic`.
fn last_meaning(decoder: Decoder, traffic: &[u8]) -> String {
    match events(decoder, traffic).pop() {
        Some(Event::Frame(frame)) => frame.meaning,
        other => panic!("no frame: {other:?}"),
    }
}

/// Returns the bytes of RTU frames, which are given in hex and without their CRCs.
fn rtu_traffic(frames: &[&str]) -> Vec<u8> {
    frames
        .iter()
        .flat_map(|text| with_crc(&hex(text)))
        .collect()
}

#[test]
fn ascii_readings_get_the_ranges_that_the_module_has_told_or_taken() {
    let traffic = "$01M\r!014118\r$012\r!01FF0600\r\
        $018C0\r!01C0R07\r$017C1R0F\r!01\r$017C2R0F\r?01\r\
        #01\r>+04.750+0021.6+01.000+888888+888888+888888+888888+888888\r";

    let meaning = last_meaning(Decoder::new(), traffic.as_bytes());

    let expected = "ch0 4.750 mA, ch1 21.6 °C, ch2 1.000, ch3 open";
    assert!(meaning.contains(expected), "{meaning}");
}

#[test]
fn registers_get_the_ranges_and_the_mask_that_their_own_module_has_shown() {
    let decoder = Decoder::new().with_model(&models::ADAM_4117);
    let settings = [
        "01 03 00 C8 00 02",
        "01 03 04 00 0C 00 0C",
        "01 06 00 DC 00 01",
        "01 06 00 DC 00 01",
    ];
    let meaning_at = |address: &str| {
        let request = format!("{address} 03 00 00 00 02");
        let response = format!("{address} 03 04 81 F7 00 00");
        let traffic = [rtu_traffic(&settings), rtu_traffic(&[&request, &response])];
        last_meaning(decoder, &traffic.concat())
    };

    assert_eq!(
        meaning_at("01"),
        "read holding registers: ch0 2.30 mV, ch1 disabled"
    );
    assert_eq!(
        meaning_at("02"),
        "read holding registers: ch0 50.77 % of its span, ch1 0.00 % or disabled"
    );
}

#[test]
fn an_r4dcb08_needs_no_range() {
    let decoder = Decoder::new().with_model(&models::R4DCB08);
    let traffic = rtu_traffic(&["01 03 00 00 00 03", "01 03 06 00 DB FF 90 80 00"]);

    assert_eq!(
        last_meaning(decoder, &traffic),
        "read holding registers: ch0 21.9 °C, ch1 -11.2 °C, ch2 open"
    );
}

#[test]
fn a_code_that_may_be_a_marker_is_shown_as_both() {
    let traffic = "$01M\r!014118\r$012\r!01FF0602\r$018C1\r!01C1R10\r#011\r>FFFF\r";

    let meaning = last_meaning(Decoder::new(), traffic.as_bytes());

    assert!(meaning.ends_with("ch1 -0.01 °C or open"), "{meaning}");
}
