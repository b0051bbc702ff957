//! Calibration by ASCII commands. `$AA1N` and `$AA1` are the offset step, and `$AA0N` and `$AA0`
//! are the gain step.

use daqwire_device::model::format::{Range, Unit, Value};
use daqwire_device::model::models::*;
use daqwire_device::model::{Model, RangeOption};

use crate::bench::Bench;

#[test]
fn calibration_corrects_one_channel_within_its_tolerances() {
    // On 4-20 mA the gain reference is 24 mA.
    Bench::new(&ISO_4021).play(
        "
        // The offset may be up to 10 % of the reference.
        = 2.401
        $0110 -> ?01
        = -2.401
        $0110 -> ?01
        = 2.4
        $0110 -> !01
        = 0.5
        $0110 -> !01
        $0112 -> ?01  // no such channel

        // Less the offset of 0.5 mA, the gain signal must be within 25 % of the reference.
        = 18.499
        $0100 -> ?01
        = 30.501
        $0100 -> ?01
        = -24
        $0100 -> ?01
        = open
        $0110 -> ?01
        = 20.5
        $0100 -> !01

        // Channel 0 is corrected, and channel 1 is not.
        = 10.5
        #01 -> >+12.000+10.500
        = -9.5
        #010 -> >-12.000

        // A huge signal saturates, and does not wrap around.
        = 9000000
        #010 -> >+24.000
        = -9000000
        #010 -> >-24.000
        ",
    );
}

#[test]
fn the_gain_signal_may_be_exactly_25_percent_off() {
    Bench::new(&ISO_4021).play(
        "
        = 30
        $0100 -> !01
        = 18
        $0101 -> !01
        = 9
        #01 -> >+07.200+12.000
        ",
    );
}

#[test]
fn an_adam_calibrates_all_channels_at_once() {
    Bench::new(&ADAM_4017).play(
        "
        = 1
        $011 -> !01
        = 9
        $010 -> !01
        = 5
        #010 -> >+05.000
        #017 -> >+05.000
        ",
    );
}

#[test]
fn a_range_of_tens_of_thousands_is_calibrated_without_overflow() {
    const WIDE: Range = match Range::new(Value::ZERO, Value::new(50_000, 0), Unit::Millivolt) {
        Ok(range) => range,
        Err(_) => panic!("0-50000 mV is a valid range"),
    };
    static METER: Model = ISO_4021.with_ranges(&[RangeOption::new(0xA4, WIDE)]);

    Bench::new(&METER).play(
        "
        = 40000
        $0100 -> !01
        = 20000
        #010 -> >+25000.
        ",
    );
}
