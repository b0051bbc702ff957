//! The alarm and the digital outputs.
//!
//! The reply to `@AADI` is `!AASOOII`: the address, the alarm mode (0 off, 1 momentary, 2
//! latching), the outputs (01 low alarm, 02 high alarm) and the input.

use daqwire_device::Mode;
use daqwire_device::model::models::{ISO_4011, ISO_4011_A};

use crate::bench::{Action, Bench};

#[test]
fn a_momentary_alarm_follows_the_reading_until_the_host_takes_the_outputs() {
    let mut bench = Bench::new(&ISO_4011_A);
    bench.play(
        "
        @00RH -> !00+100.00
        @00RL -> !00-100.00
        @00HI+050.00 -> !00
        @00LO-010.00 -> !00
        @00EAM -> !00
        ",
    );

    // The first signal is shown as +050.00, which is not above the limit.
    assert_eq!(bench.convert("50.004"), []);
    assert_eq!(bench.convert("50.01"), [Action::SetOutputs(2)]);
    assert_eq!(bench.convert("-10.01"), [Action::SetOutputs(1)]);
    assert_eq!(bench.convert("-10"), [Action::SetOutputs(0)]);

    bench.play(
        "
        @00DO01 -> ?00  // the alarm drives the outputs
        @00DA -> !00
        = 99
        @00DI -> !0000000
        @00DO04 -> ?00  // no such output
        @00DO03 -> !00
        ",
    );

    bench.device.power_cycle(Mode::Normal);
    bench.device.handle_digital_input(true);
    bench.play(
        "
        @00DI -> !0000301    // the outputs have survived
        @00EAM -> !00
        @00DI -> !0010001    // a new mode switches them off
        %0000050600 -> !00
        @00RH -> !00+2.5000  // a new range resets the limits
        ",
    );
}

#[test]
fn a_model_without_an_alarm_refuses_its_commands() {
    Bench::new(&ISO_4011).play(
        "
        @00DI -> ?00
        @00EAM -> ?00
        ",
    );
}

#[test]
fn a_latching_alarm_stays_until_it_is_cleared_or_reversed() {
    Bench::new(&ISO_4011_A).play(
        "
        @00HI+050.00 -> !00
        @00LO-010.00 -> !00
        @00EAL -> !00

        = 60
        = 0
        @00DI -> !0020200
        = -20
        @00DI -> !0020100

        @00CA -> !00
        @00DI -> !0020000
        = -20  // the cause remains
        @00DI -> !0020100
        ",
    );
}
