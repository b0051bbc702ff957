//! Something other than the expected reply comes. It is taken, skipped or named in the error.

use daqwire_host::ErrorKind::{Damage, Silence};
use daqwire_host::{Error, Module};

use crate::common::assert_error;
use crate::common::scripted::*;

#[test]
fn a_unit_id_that_names_no_other_unit_is_taken() {
    let read_from = |unit| register(&mut tcp(&[&[(5, &mbap(1, unit, RSP_PDU))]]));

    assert_eq!(read_from(0), Ok(0x1999));
    assert_eq!(read_from(255), Ok(0x1999));
    assert_error(read_from(99), Damage, "unit 99");
}

#[test]
fn a_greeting_or_a_heartbeat_is_skipped() {
    for greeting in [
        // This is the text `REG-0042`, and then a single letter.
        "52 45 47 2D 30 30 34 32",
        "51",
        // This is a MAC address.
        "00 1A 00 00 00 20",
        // These end like the start of a header.
        "AB CD 00 00",
        "00 00 00 00 00 00 00",
    ] {
        let response = |transaction| mbap(transaction, 1, RSP_PDU);
        let mut line = tcp(&[
            &[(5, &format!("{greeting} {}", response(1)))],
            &[(5, &format!("{greeting} {}", response(2)))],
            &[(1, greeting), (5, &response(3))],
        ]);

        for _ in 0..3 {
            assert_eq!(register(&mut line), Ok(0x1999), "{greeting}");
        }
        assert_eq!(line.sent.len(), 3, "{greeting}");
        assert_eq!(line.connects, [], "{greeting}");
    }
}

#[test]
fn the_error_names_another_transaction_id_or_address() {
    let mut line = tcp(&[&[(5, &mbap(77, 1, RSP_PDU))]]);
    assert_error(register(&mut line), Silence, "transaction id 77");

    let mut line = rtu(&[&[(5, "63 03 02 19 99 +")]]);
    assert_error(register(&mut line), Silence, "address 99");

    let mut line = ascii(&[&[(5, "!63000600\r")]]);
    assert_error(line.run(Module::at(1).read()), Silence, "address 99");
}

#[test]
fn the_error_names_another_protocol() {
    let mut line = tcp(&[&[(5, RSP)]]);
    assert_error(register(&mut line), Damage, "Modbus RTU");

    // A web server says `HTTP/1.1 400`, and closes the connection.
    let http = "48 54 54 50 2F 31 2E 31 20 34 30 30 0D 0A";
    let mut line = tcp(&[&[(5, http), (6, "")]]);
    assert_error(register(&mut line), Damage, "HTTP");

    let mut line = rtu(&[&[(5, "01 03 00 00 00 03 01 83 01")]]);
    assert_error(register(&mut line), Damage, "Modbus TCP");

    // The echo is followed by `?01` and CR.
    let mut line = rtu(&[&[(1, REQ), (5, "3F 30 31 0D")]]);
    assert_error(register(&mut line), Damage, "ASCII");

    let mut line = ascii(&[&[(5, ":0183017B\r\n")]]);
    assert_error(register(&mut line), Damage, "Modbus ASCII");

    let mut line = rtu(&[&[(5, "01 83 01 +")]]);
    assert_error(line.run(Module::at(1).read()), Damage, "Modbus RTU");
}

#[test]
fn an_echo_alone_is_plain_silence() {
    let mut line = rtu(&[&[(1, REQ)]]);

    assert_eq!(register(&mut line), Err(Error::NoReply { address: 1 }));
}
