//! Conversions, thermocouples and held samples.
//!
//! The voltages are from NIST's table for type K: 1.000 mV at 25 °C, 16.397 mV at 400 °C and
//! 24.905 mV at 600 °C.

use daqwire_device::model::Model;
use daqwire_device::model::format::Value;
use daqwire_device::model::models::*;
use daqwire_device::{Instant, Mode, Sample, Settings};

use crate::bench::Bench;

// Type codes of the ISO 4011.
const TYPE_J: u8 = 0x0E;
const TYPE_K: u8 = 0x0F;

fn thermocouple(type_code: u8) -> Bench {
    let settings = Settings::factory(&ISO_4011_A).with_range(&ISO_4011_A, type_code);
    Bench::with(&ISO_4011_A, Mode::Normal, settings)
}

#[test]
fn a_thermocouple_is_compensated_and_calibrated_in_millivolts() {
    thermocouple(TYPE_K).play(
        "
        = 23.905  // 600 °C against terminals at 25 °C
        #00 -> >+0600.0
        = 0.2
        $001 -> !00
        = 50.2    // 50 mV above the offset, for a reference of 45 mV
        $000 -> !00
        = 17.308
        #00 -> >+0400.0
        ",
    );
}

#[test]
fn a_thermocouple_stops_at_the_ends_of_its_range_and_reports_when_it_is_open() {
    thermocouple(TYPE_K).play(
        "
        $009-0AD9 -> !00  // an offset that brings the cold junction to 0 °C
        $003 -> >+0000.0
        = 16.397
        #00 -> >+0400.0
        $00B -> !000

        = 60
        #00 -> >+1000.0
        $00B -> !000
        = -5
        #00 -> >+0000.0
        = open
        #00 -> >+1000.0
        $00B -> !001

        // On a voltage range an open input reads zero, and cannot be detected.
        %0000020600 -> !00
        = open
        #00 -> >+000.00
        $00B -> ?00
        ",
    );
}

#[test]
fn a_thermocouple_gives_no_number_without_its_cold_junction() {
    let mut bench = Bench::without_samples(&ISO_4011);
    bench.play(
        "
        %00000F0600 -> !00  // type K
        = 0
        #00 -> ?00
        $003 -> ?00
        ",
    );

    bench.device.handle_cold_junction(Value::from(30));
    bench.play("#00 -> >+0030.0");
}

#[test]
fn an_open_thermocouple_shows_on_its_own_channel() {
    static PAIR: Model = ISO_4011.with_channels(2).with_factory_range(TYPE_K);
    let mut bench = Bench::new(&PAIR);

    bench
        .device
        .handle_conversion(bench.now, |channel, _| match channel {
            1 => Sample::Open,
            _ => Sample::Signal(Value::ZERO),
        });
    bench.play("#00 -> >+0025.0+1000.0");
}

#[test]
fn conversions_come_at_the_models_pace() {
    let period_micros = |bench: Bench| bench.device.poll_conversion().micros();
    assert_eq!(period_micros(Bench::new(&SYAD08A)), 100_000);
    assert_eq!(period_micros(Bench::new(&DAM_808X)), 50_000);

    // An ISO 4011 converts 15 times a second, but only 3.76 times on a thermocouple range.
    let period_millis = |bench: Bench| period_micros(bench) / 1000;
    assert_eq!(period_millis(Bench::new(&ISO_4011)), 1000 / 15);
    assert_eq!(period_millis(thermocouple(TYPE_J)), 100_000 / 376);
}

#[test]
fn there_is_no_number_before_the_first_conversion_on_a_range() {
    let mut bench = Bench::without_samples(&ADAM_4017);
    bench.play(
        "
        #010 -> ?01
        = 0.5
        #010 -> >+00.500
        %01010A0600 -> !01  // another range
        #010 -> ?01
        ",
    );
    assert_eq!(bench.device.poll_conversion(), Instant::default());

    bench.play(
        "
        = 0.5
        #010 -> >+0.5000
        %01010A0601 -> !01  // another format on the same range
        #010 -> >+050.00
        ",
    );
}

#[test]
fn a_modbus_read_before_the_first_conversion_gets_server_busy() {
    let mut bench = Bench::rtu(&SYAD08A);
    bench.device.power_cycle(Mode::Normal);
    bench.expect_rtu("01 03 00 00 00 01", "01 83 06");
}

#[test]
fn a_held_sample_is_ready_after_70_milliseconds() {
    let mut bench = Bench::new(&ISO_4011);
    bench.play(
        "
        $004 -> ?00
        = 12
        #** ->
        = 34
        ",
    );

    bench.now = bench.now.after_micros(69_999);
    bench.play("$004 -> ?00");

    bench.now = bench.now.after_micros(1);
    bench.play(
        "
        $004 -> !001+012.00  // the 1 marks the first reading of this sample
        $004 -> !000+012.00
        #00 -> >+034.00
        ",
    );
}
