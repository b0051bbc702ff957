//! The Modbus registers of each family. RTU exchanges are written without their CRCs, and TCP
//! exchanges as bare PDUs.

use daqwire_device::Mode;
use daqwire_device::model::models::*;
use daqwire_device::model::{Block, Content, Model, Protocol, RegisterMap};

use crate::bench::Bench;

#[test]
fn a_request_is_checked_for_function_then_quantity_then_address() {
    let mut bench = Bench::rtu(&SYAD04A);

    // All three are wrong, then the last two, and then only the address.
    bench.expect_rtu("01 04 FF 00 00 00", "01 84 01");
    bench.expect_rtu("01 03 FF 00 00 00", "01 83 03");
    bench.expect_rtu("01 03 00 02 00 03", "01 83 02");

    // The model word is read-only.
    bench.expect_rtu("01 06 00 D2 00 00", "01 86 02");

    // This model has neither the calibration function nor an Ethernet side.
    bench.expect_rtu("01 41 01 00", "01 C1 01");
    bench.expect_tcp("03 00 00 00 01", "83 01");
}

#[test]
fn a_dam_shows_its_codes_in_16_and_24_bits() {
    let mut bench = Bench::rtu(&DAM_802X);

    // -1 V of 5 V is trunc(-0.2 × 0x800000), which is 0xE66667.
    bench.convert("-1");
    bench.expect_rtu(
        "01 03 00 00 00 05",
        "01 03 0A 80 20 00 03 E6 66 E6 66 00 00",
    );

    // With channel 0 switched off, only channel 1 has a code.
    bench.expect_rtu("01 06 07 D0 FF FE", "01 06 07 D0 FF FE");
    bench.expect_rtu(
        "01 03 07 D0 00 05",
        "01 03 0A 00 02 00 00 00 00 00 E6 66 67",
    );

    // Reserved registers read 0, up to 18 at a time.
    let eighteen_zeros = format!("01 03 24 {}", "00 ".repeat(36));
    bench.expect_rtu("01 03 01 00 00 12", &eighteen_zeros);
    bench.expect_rtu("01 03 01 00 00 13", "01 83 03");
}

#[test]
fn channels_8_to_15_cannot_be_switched_off() {
    let mut bench = Bench::rtu(&DAM_816X);
    bench.expect_rtu("01 06 00 01 00 01", "01 06 00 01 00 01");
    bench.expect_rtu("01 03 00 01 00 01", "01 03 02 FF 01");
}

#[test]
fn an_ai_140_shows_one_fraction_in_both_units() {
    let mut bench = Bench::rtu(&AI_140_16);

    // Channel 0 takes the signal as milliamps, and channel 2 as volts.
    bench.convert("4.805");
    bench.expect_rtu("01 03 00 04 00 02", "01 03 04 00 F0 01 E1");
    bench.expect_rtu("01 03 00 0C 00 02", "01 03 04 01 E1 03 C1");

    // With the jumpers reversed, channel 0 takes volts from the next conversion.
    bench.device.set_jumpers(!0b1100);
    bench.expect_rtu("01 03 00 04 00 02", "01 83 06");
    bench.convert("4.805");
    bench.expect_rtu("01 03 00 04 00 02", "01 03 04 01 E1 03 C1");

    bench.convert("-1");
    bench.expect_rtu("01 03 00 04 00 02", "01 03 04 00 00 00 00");
}

#[test]
fn an_ai_140_refuses_an_illegal_address_or_baud_code() {
    let mut bench = Bench::rtu(&AI_140_16);
    for address_and_baud_code in ["00 06", "F8 06", "01 08", "01 00"] {
        bench.expect_rtu(&format!("01 06 00 00 {address_and_baud_code}"), "01 86 03");
    }
}

#[test]
fn the_ethernet_side_writes_all_or_nothing() {
    let mut bench = Bench::new(&SYAD08_RJ45);

    // A good address comes with the unknown baud code 9.
    bench.expect_tcp("10 00 40 00 03 06 41 35 00 39 12 34", "90 03");
    // A read-only register comes with an address in lower case.
    bench.expect_tcp("10 00 3F 00 02 04 00 00 61 35", "90 02");
    // The baud code has a high byte.
    bench.expect_tcp("06 00 41 01 37", "86 03");
    // The write runs past the last register.
    bench.expect_tcp("10 00 7F 00 02 04 00 01 00 02", "90 02");

    bench.expect_tcp("03 00 40 00 03", "03 06 30 31 00 36 00 00");
    assert_eq!(bench.device.poll_store(), None);

    // This write of address 0xA5, baud code 7 and two stored registers is good.
    bench.expect_tcp(
        "10 00 40 00 04 08 41 35 00 37 12 34 56 78",
        "10 00 40 00 04",
    );
    bench.expect_tcp("03 00 40 00 04", "03 08 41 35 00 37 12 34 56 78");
    let settings = bench.device.settings().clone();
    assert_eq!(bench.device.poll_store(), Some(settings.as_bytes()));

    assert_eq!(bench.device.address(), 1);
    bench.device.power_cycle(Mode::Normal);
    assert_eq!(bench.device.address(), 0xA5);
    assert_eq!(bench.device.baud(), 19_200);
}

#[test]
fn the_ethernet_side_calibrates_and_shows_the_coefficients() {
    let mut bench = Bench::new(&SYAD08_RJ45);

    // This signal suits the offset step of channel 7, but not its gain step.
    bench.convert("-1.25");
    bench.expect_tcp("41 01 07", "41 01 07");
    bench.expect_tcp("41 00 07", "C1 04");

    // There is no channel 8, and no step 2.
    bench.expect_tcp("41 01 08", "C1 02");
    bench.expect_tcp("41 02 00", "C1 03");

    bench.convert("17.95");
    bench.expect_tcp("41 00 07", "41 00 07");

    // The zero is a sixteenth of full scale below 0, and the gain is 24 ÷ 19.2.
    bench.expect_tcp("03 00 0E 00 04", "03 08 00 F8 00 00 00 00 00 00");
    bench.expect_tcp("03 00 2E 00 04", "03 08 00 50 00 00 00 00 00 00");
    bench.expect_tcp("04 00 07 00 02", "04 04 7F FF 00 00");
}

#[test]
fn a_gain_is_rounded_to_the_nearest_step() {
    // 0x400000 × 24 ÷ 21 is 4,793,490.29, and 0x400000 × 24 ÷ 25 is 4,026,531.84.
    for (milliamps, gain) in [("21", "49 24 92"), ("25", "3D 70 A4")] {
        let mut bench = Bench::new(&SYAD08_RJ45);
        bench.convert(milliamps);
        bench.expect_tcp("41 00 00", "41 00 00");
        bench.expect_tcp("03 00 20 00 02", &format!("03 04 00 {gain}"));
    }
}

#[test]
fn registers_beyond_the_channels_and_the_storage_read_0() {
    // The module has only one channel, and can store only 62 registers.
    const MAP: RegisterMap = RegisterMap::new(&[
        Block::holding(0, 4, Content::Zeros),
        Block::holding(0x100, 64, Content::Stored),
    ]);
    static OVERSIZED: Model = ISO_4011.with_rtu(Some(&MAP));

    let mut ascii = Bench::new(&OVERSIZED);
    ascii.play(
        "
        = -6.25  // a sixteenth of the 100 mV range below zero
        $001 -> !00
        ",
    );

    let calibrated = ascii.device.settings().clone();
    let settings = calibrated.with_protocol(Protocol::Rtu).with_address(1);
    let mut rtu = Bench::with(&OVERSIZED, Mode::Normal, settings);
    rtu.expect_rtu("01 03 00 00 00 04", "01 03 08 00 F8 00 00 00 00 00 00");
    rtu.expect_rtu("01 03 01 3E 00 02", "01 03 04 00 00 00 00");
}
