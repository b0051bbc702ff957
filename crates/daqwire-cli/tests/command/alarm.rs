//! `daqwire alarm`.

use serde_json::json;

use crate::harness::status::USAGE;
use crate::harness::{Sandbox, assert_contains};

#[test]
fn sets_shows_and_clears_a_latching_alarm() {
    let sandbox = Sandbox::new();
    let mut sim = sandbox.start_sim("--model iso-4011-a --address 1 --range K --input 0=300C");

    let alarm = sandbox
        .run("alarm ./pty --set high=450.5 --set low=100 --set mode=Latching --json")
        .json();
    let expected = json!({
        "mode": "latching", "high": 450.5, "low": 100.0, "unit": "°C", "outputs": 0, "input": 0,
    });
    assert_eq!(alarm, expected);

    // The alarm stays on after the temperature has fallen again.
    sim.control("input 0 451C");
    sim.control("input 0 300C");
    assert_contains(&sandbox.run("alarm ./pty").succeeds(), "DO1 (high) on");

    let cleared = sandbox.run("alarm ./pty --clear --json").json();
    assert_eq!(cleared["outputs"], 0);
}

#[test]
fn refuses_a_model_without_an_alarm() {
    Sandbox::new()
        .run("alarm sim://syad08a")
        .fails(USAGE, "syad08a cannot read alarm");
}
