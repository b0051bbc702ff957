use std::io::{BufRead, BufReader};

use serde_json::json;

use crate::harness::Desk;

#[test]
fn scan_finds_modules_at_several_rates() {
    let bus = "[[module]]\nmodel = 'syad04a'\nchecksum = true\nbaud = 19200\n[[module]]\nmodel = 'ai-140-16'\naddress = 2\nbaud = 9600";
    let desk = Desk::new().with("bus.toml", bus);
    let _sim = desk.sim("--bus bus.toml --strict-baud");
    let expected = [
        json!({"address": 2, "baud": 9600, "protocol": "rtu", "checksum": false, "model": "ai-140-16", "name": null}),
        json!({"address": 1, "baud": 19200, "protocol": "ascii", "checksum": true, "model": "syad04a", "name": "SYAD04"}),
    ];
    assert_eq!(
        desk.run("scan ./pty --addresses 0-2 --bauds 9600,19200 --timeout 200 --json")
            .json_lines(),
        expected
    );
    desk.run("scan ./pty --addresses 3 --bauds 4800")
        .fails(3, "no module answered");
    desk.run("scan ./pty --addresses 9-3").fails(2, "backwards");
}

#[test]
fn config_changes_only_what_is_named() {
    let desk = Desk::new();
    let _sim = desk.sim("--model i-7017 --format percent");
    let mut expected = desk.run("config ./pty --json").json();
    assert_eq!(
        (&expected["range"], &expected["format"], &expected["baud"]),
        (&json!("±10V"), &json!("percent"), &json!(9600))
    );
    (expected["address"], expected["range"], expected["channels"]) =
        (json!(17), json!("±5V"), json!([0, 2, 3]));
    assert_eq!(
        desk.run("config ./pty --set address=11h --set range=+-5v --set channels=0,2-3 --json")
            .json(),
        expected
    );
    assert_eq!(desk.run("send ./pty $112").ok(), "!11090601\n");
    assert!(
        desk.run("config ./pty --address 17")
            .ok()
            .contains("17 (11h)")
    );
    desk.run("config ./pty --set adress=2")
        .fails(2, r#"did you mean "address""#);
    desk.run("config ./pty --address 17 --set channels=8")
        .fails(2, "no channel 8");
}

#[test]
fn config_leads_through_configuration_mode_to_rtu() {
    let desk = Desk::new();
    let mut sim = desk.sim("--model syad08a --address 7 --strict-baud");
    desk.run("config ./pty --address 7 --set baud=19200")
        .fails(4, "CONFIG pin to ground with a jumper");
    sim.control("power-cycle config");
    desk.run("config ./pty --address 0 --set baud=19200")
        .fails(2, "--set address=");
    let done =
        desk.run("config ./pty --address 0 --set baud=19200 --set protocol=rtu --set address=7");
    assert!(
        done.status == 0 && done.err.contains("cycle the power"),
        "{done:?}"
    );
    sim.control("power-cycle");
    let json = desk
        .run(
            "config ./pty --address 7 --baud 19200 --protocol rtu --model syad08a --set channels=none --json",
        )
        .json();
    assert_eq!(
        (&json["protocol"], &json["channels"]),
        (&json!("rtu"), &json!([]))
    );
}

#[test]
fn calibrate_names_each_signal_and_waits_for_it() {
    let desk = Desk::new();
    let mut sim = desk.sim("--model syad04a --range 0-5V --input 2=0.1V");
    desk.run("calibrate ./pty --channel 2")
        .fails(1, "was not calibrated");
    desk.run("calibrate ./pty --channel 2 --step gain")
        .fails(4, "120 % of full scale");

    let mut guide = desk.start("calibrate ./pty --channel 2 --range U1");
    let mut prompts = BufReader::new(guide.child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert_eq!(
        prompts.next().unwrap(),
        "offset: apply 0 V to channel 2, then press Enter"
    );
    assert_eq!(
        guide.tell(""),
        "offset of channel 2: before 0.1000 V, after 0.0000 V"
    );
    assert_eq!(
        prompts.next().unwrap(),
        "gain: apply 6 V to channel 2, then press Enter"
    );
    sim.control("input 2 5.1V");
    assert!(
        guide
            .tell("")
            .starts_with("gain of channel 2: before 5.0000 V, after 6.0000 V")
    );
    assert!(guide.child.wait().unwrap().success());
    sim.control("input 2 2.6V");
    assert_eq!(desk.run("send ./pty #012").ok(), ">+3.0000\n");
    desk.run(
        "calibrate sim://iso-4011 --range K --channel 0 --step gain --protocol rtu --address 1",
    )
    .fails(2, "apply 45 mV");
}

#[test]
fn alarm_sets_shows_and_clears() {
    let desk = Desk::new();
    let mut sim = desk.sim("--model iso-4011-a --address 1 --range K --input 0=300C");
    let set = desk
        .run("alarm ./pty --set high=450.5 --set low=100 --set mode=Latching --json")
        .json();
    assert_eq!(
        set,
        json!({"mode": "latching", "high": 450.5, "low": 100.0, "unit": "°C", "outputs": 0, "input": 0})
    );
    sim.control("input 0 451C");
    sim.control("input 0 300C");
    assert!(desk.run("alarm ./pty").ok().contains("DO1 (high) on"));
    assert_eq!(desk.run("alarm ./pty --clear --json").json()["outputs"], 0);
    desk.run("alarm sim://syad08a")
        .fails(2, "syad08a cannot read alarm");
}

#[test]
fn a_slip_or_a_side_effect_is_pointed_out() {
    let desk = Desk::new();
    let _sim = desk.sim("--model syad04a --range U1 --input 0=5.5V");
    assert!(
        desk.run("calibrate ./pty --channel 0 --step gain --range A4")
            .err
            .contains("check --range")
    );
    desk.run("config ./pty --set channels=0").ok();
    desk.run("calibrate ./pty --channel 1 --step offset")
        .fails(2, "channel 1 is off");
    desk.run("send ./pty 1M").fails(3, "single quotes");
    assert!(
        desk.run("config sim://iso-4011-a --address 1 --set range=J")
            .err
            .contains("resets the alarm's limits")
    );
}
