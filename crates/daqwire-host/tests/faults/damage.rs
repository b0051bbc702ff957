//! Damaged replies: which requests are retried, and what the error says.

use daqwire_host::model::ascii::Checksum;
use daqwire_host::model::format::Format;
use daqwire_host::model::models;
use daqwire_host::{CalibrationStep, Damage, Module, Node};

use crate::common::scripted::*;

#[test]
fn the_error_names_the_damage_to_an_rtu_response() {
    let damage_of = |response| {
        let mut line = rtu(&[&[(5, response)][..]; 3]);
        damage(register(&mut line))
    };

    let wrong_crc = damage_of("01 03 02 19 99 73 BF");
    assert!(matches!(wrong_crc, Damage::Rtu(_)));

    let too_many_registers = damage_of("01 03 04 19 99 00 00 +");
    assert!(matches!(too_many_registers, Damage::Pdu(_)));

    assert_eq!(damage_of("01 03 02 19"), Damage::Cut);
    assert_eq!(damage_of("F8 80 F8 80 80"), Damage::Noise);
}

#[test]
fn the_error_names_the_damage_to_an_ascii_reply() {
    let mut wrong_checksum = ascii(&[&[(5, ">+04.0008C\r")]]);
    let result = reading(&mut wrong_checksum, meter(1).with_checksum(Checksum::On));
    assert!(matches!(damage(result), Damage::Line(_)));

    let mut cut_short = ascii(&[&[(5, ">+04.0")]]);
    assert_eq!(damage(reading(&mut cut_short, meter(1))), Damage::Cut);
}

#[test]
fn a_read_is_retried_after_damage_and_after_silence() {
    let mut line = rtu(&[&[(5, "01 03 02 19 98 73 BE")], &[], &[(5, RSP)]]);

    assert_eq!(register(&mut line), Ok(0x1999));

    let counters = line.host.counters();
    assert_eq!(counters.requests, 3);
    assert_eq!(counters.retries, 2);
    assert_eq!(counters.damaged, 1);
    assert_eq!(counters.silences, 1);
}

#[test]
fn writes_and_calibrations_are_never_retried() {
    let mut line = rtu(&[]);

    let write = Node::new(1).write_multiple_registers(0, &[1]);
    assert!(line.run(write).is_err());
    let calibration = Module::of(&models::SYAD08A).calibrate(0, CalibrationStep::Gain);
    assert!(line.run(calibration).is_err());

    assert_eq!(line.sent.len(), 2);
}

#[test]
fn seven_fields_from_eight_channels_are_no_reading() {
    let seven_fields = format!(">{}\r", "+04.000".repeat(7));
    let mut line = ascii(&[&[(5, seven_fields.as_str())][..]; 4]);
    let module = Module::of(&models::SYAD08A).assuming_format(Format::Engineering);

    let one_too_few = Damage::FieldCount {
        expected: 8,
        found: 7,
    };
    assert_eq!(damage(reading(&mut line, module)), one_too_few);
}

#[test]
fn a_response_to_another_read_gives_no_registers() {
    for (pdu, cause) in [
        ("04 02 19 99", "function"),
        ("03 04 19 99 00 00", "of 2, got 4"),
        ("03 04 19 99", "of 2, got 4"),
        ("03 02 19", "of 2, got 1"),
        ("03 00", "of 2, got 0"),
    ] {
        let mut line = tcp(&[&[(5, &mbap(1, 1, pdu))]]);

        let error = register(&mut line).unwrap_err();

        assert!(error.to_string().contains(cause), "{pdu}: {error}");
    }
}
