#![cfg(feature = "defmt")]

use daqwire_embedded::host::{Error, pdu};
use daqwire_embedded::model::ascii::{Checksum, Command, Reply};
use daqwire_embedded::model::format::{Format, Range, Value};

/// Whether defmt's frame for `value` carries `bytes`.
fn carries(value: impl defmt::Format, bytes: &[u8]) -> bool {
    defmt::export::fmt(&value);
    defmt::export::fetch_bytes()
        .windows(bytes.len())
        .any(|window| window == bytes)
}

#[test]
fn readings_replies_and_errors_carry_their_data() {
    assert!(carries(
        Range::MA_4_20.reading(Value::new(125, 1)),
        &12_500_000_000i64.to_le_bytes()
    ));
    assert!(carries(
        Reply::parse(
            b">+04.321",
            Command::ReadAll,
            Format::Engineering,
            Checksum::Off
        ),
        &4321u32.to_le_bytes()
    ));
    assert!(carries(
        pdu::Response::parse(&[3, 2, 0xAB, 0xCD]),
        &0xABCDu16.to_le_bytes()
    ));
    assert!(carries(
        daqwire_embedded::Error::<()>::Operation(Error::NoSuchChannel {
            channel: 0xE1,
            channels: 0xE2
        }),
        &[0xE1, 0xE2]
    ));
}
