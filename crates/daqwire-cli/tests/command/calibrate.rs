//! `daqwire calibrate`.

use std::io::BufRead;

use crate::harness::status::{FAILED, REFUSED, USAGE};
use crate::harness::{Sandbox, assert_contains, assert_starts_with};

#[test]
fn names_each_signal_and_waits_for_it() {
    let sandbox = Sandbox::new();
    let mut sim = sandbox.start_sim("--model syad04a --range 0-5V --input 2=0.1V");

    // Neither of these may change the calibration: nobody presses Enter, or the signal is far off.
    sandbox
        .run("calibrate ./pty --channel 2")
        .fails(FAILED, "was not calibrated");
    sandbox
        .run("calibrate ./pty --channel 2 --step gain")
        .fails(REFUSED, "120 % of full scale");

    let mut calibrate = sandbox.start("calibrate ./pty --channel 2 --range U1");
    let mut prompts = calibrate.take_stderr().lines().map(Result::unwrap);

    let prompt = prompts.next().unwrap();
    assert_eq!(prompt, "offset: apply 0 V to channel 2, then press Enter");
    let result = calibrate.ask("");
    assert_eq!(
        result,
        "offset of channel 2: before 0.1000 V, after 0.0000 V"
    );

    let prompt = prompts.next().unwrap();
    assert_eq!(prompt, "gain: apply 6 V to channel 2, then press Enter");
    sim.control("input 2 5.1V");
    let result = calibrate.ask("");
    assert_starts_with(
        &result,
        "gain of channel 2: before 5.0000 V, after 6.0000 V",
    );
    assert_eq!(calibrate.wait(), Some(0));

    // With 0.1 V as 0 V and 5.1 V as 6 V, the middle between them reads as 3 V.
    sim.control("input 2 2.6V");
    assert_eq!(sandbox.run("send ./pty #012").succeeds(), ">+3.0000\n");
}

#[test]
fn names_the_signal_for_a_thermocouple_in_millivolts() {
    let module = "sim://iso-4011 --range K --protocol rtu --address 1";
    Sandbox::new()
        .run(&format!("calibrate {module} --channel 0 --step gain"))
        .fails(USAGE, "apply 45 mV");
}

#[test]
fn points_out_a_wrong_range_and_a_disabled_channel() {
    let sandbox = Sandbox::new();
    let _sim = sandbox.start_sim("--model syad04a --range U1 --input 0=5.5V");

    let calibrated = sandbox.run("calibrate ./pty --channel 0 --step gain --range A4");
    assert_contains(&calibrated.stderr, "check --range");

    sandbox.run("config ./pty --set channels=0").succeeds();
    sandbox
        .run("calibrate ./pty --channel 1 --step offset")
        .fails(USAGE, "channel 1 is off");
}

#[test]
fn refuses_an_endless_line_in_place_of_enter() {
    let sandbox = Sandbox::new();
    let _sim = sandbox.start_sim("--model iso-4021");

    sandbox
        .start("calibrate ./pty --channel 0")
        .refuses_endless_line(FAILED);
}
