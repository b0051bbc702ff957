//! With the feature `defmt`, the types of every crate below this one log their data.

#![cfg(feature = "defmt")]

use daqwire_embedded::Error;
use daqwire_embedded::host::{self, pdu};
use daqwire_embedded::model::ascii::{Checksum, Command, Reply};
use daqwire_embedded::model::format::{Format, Range, Value};

/// Asserts that defmt's frame for `value` contains `bytes`. defmt encodes numbers little-endian.
#[track_caller]
fn assert_logs(value: impl defmt::Format, bytes: &[u8]) {
    defmt::export::fmt(&value);
    let frame = defmt::export::fetch_bytes();

    let contains_bytes = frame.windows(bytes.len()).any(|window| window == bytes);
    assert!(contains_bytes, "{frame:02X?}");
}

#[test]
fn a_reading_logs_its_value() {
    let reading = Range::MA_4_20.reading(Value::new(125, 1));
    assert_logs(reading, &12_500_000_000i64.to_le_bytes());
}

#[test]
fn an_ascii_reply_logs_its_digits() {
    let line = b">+04.321";
    let reply = Reply::parse(line, Command::ReadAll, Format::Engineering, Checksum::Off);
    assert_logs(reply, &4321u32.to_le_bytes());
}

#[test]
fn a_modbus_response_logs_its_registers() {
    let response = pdu::Response::parse(&[3, 2, 0xAB, 0xCD]);
    assert_logs(response, &0xABCDu16.to_le_bytes());
}

#[test]
fn an_error_logs_its_fields() {
    let error = host::Error::NoSuchChannel {
        channel: 0xE1,
        channels: 0xE2,
    };
    assert_logs(Error::<()>::Operation(error), &[0xE1, 0xE2]);
}
