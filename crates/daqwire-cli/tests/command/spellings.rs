//! Times, models, ranges and numbers, in the ways in which people type them.

use crate::harness::Sandbox;
use crate::harness::status::USAGE;

#[test]
fn a_time_takes_a_unit() {
    let sandbox = Sandbox::new();

    sandbox
        .run("log sim://iso-4021 --count 1 --interval 2min --timeout 0.5s")
        .succeeds();
    sandbox
        .run("log sim://iso-4021 --interval 2 --timeout 1parsec")
        .fails(USAGE, "500ms");
}

#[test]
fn a_model_or_a_range_is_taken_as_a_label_prints_it() {
    let cases = [
        ("sim://SYAD04A-U2-485/232", "V"),
        ("sim://syad04a --model SYAD04A-U7", "mV"),
        ("sim://DAM-8082", "V"),
        ("sim://syad04a --range -10V~+10V", "V"),
        ("sim://syad04a --range 0-2,5V", "V"),
        ("sim://syad04a --range 0-0.075V", "mV"),
        ("sim://ai-140-16 --range 0=0-10,0V,1=4-20mA", "V"),
    ];

    let sandbox = Sandbox::new();
    for (options, unit) in cases {
        let report = sandbox.run(&format!("read {options} --json")).json();
        assert_eq!(report["channels"][0]["unit"], unit, "{options}");
    }
}

#[test]
fn a_number_takes_a_decimal_comma() {
    let alarm = Sandbox::new()
        .run("alarm sim://iso-4011-a --set high=12,5 --json")
        .json();
    assert_eq!(alarm["high"], 12.5);
}

#[test]
fn a_range_is_not_replaced_by_a_later_one() {
    let sandbox = Sandbox::new();

    sandbox
        .run("read sim://syad04a --range A4 --range U1")
        .fails(USAGE, "would replace 4-20mA");
    sandbox
        .run("read sim://ai-140-16 --range 0=0-10V,0=4-20mA")
        .fails(USAGE, "would replace 0-10V");

    // These are two names of one range.
    sandbox
        .run("read sim://syad04a --range A4 --range 4-20mA")
        .succeeds();
}

#[test]
fn a_range_that_runs_backwards_is_refused() {
    Sandbox::new()
        .run("read sim://syad04a --range 20-4mA")
        .fails(USAGE, "low end comes first");
}
