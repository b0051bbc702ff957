//! Replies that the manuals allow, or that compatible modules give, and that our own device never sends.

mod common;

use common::Line;
use daqwire_host::model::format::Range;
use daqwire_host::model::{Model, models};
use daqwire_host::{Error, Module};

fn read(
    module: Module,
    replies: &[(&'static str, &'static str)],
) -> (Option<&'static str>, Vec<String>) {
    let readings = Line::new(
        [
            replies,
            &[("$012", "!01000600")][..usize::from(replies[0].0 != "$012")],
        ]
        .concat(),
    )
    .run(module.read())
    .unwrap();
    (
        readings.module().model().map(Model::id),
        readings.iter().map(ToString::to_string).collect(),
    )
}

#[test]
fn every_value_stays_on_its_own_channel() {
    let syad = Module::of(&models::SYAD04A).with_range(Range::V_0_10);
    let expected = ["1.000 V", "disabled", "3.000 V", "disabled"];
    assert_eq!(
        read(syad, &[("#01", ">+01.000       +03.000       ")]).1,
        expected
    );
    assert_eq!(
        read(syad, &[("#01", ">+01.000  +03.000 "), ("$016", "!0105")]).1,
        expected
    );
    assert_eq!(
        read(
            syad,
            &[("#01", ">+01.000+00.000+03.000+00.000"), ("$016", "!0105")]
        )
        .1,
        expected
    );
    assert_eq!(
        read(syad, &[("#01", ">+04.750+888888+9999-0000")]).1,
        ["4.750 V", "open", "over-range", "under-range"]
    );
    assert_eq!(
        read(syad, &[("#01", ">+10.0000+1.700-00.000+02.500  ")]).1,
        ["10.000 V", "1.700 V", "0.000 V", "2.500 V"]
    );
}

#[test]
fn names_are_matched_loosely_and_an_unknown_one_is_still_read() {
    assert_eq!(
        read(
            Module::at(1),
            &[("$01M", "!01ISO 4021"), ("#01", ">+01.000+02.000")]
        ),
        (Some("iso-4021"), vec!["1.000".into(), "2.000".into()])
    );
    assert_eq!(
        read(Module::at(1), &[("$01M", "!01ACME"), ("#01", ">+01.000")]),
        (None, vec!["1.000".into()])
    );
    let dam = read(
        Module::at(1),
        &[
            ("$01M", "!01DAM8804"),
            ("$018", "!0103"),
            ("#01", ">+1.0000+2.0000+3.0000+4.0000"),
        ],
    );
    assert_eq!((dam.0, &dam.1[3][..]), (Some("dam-804x"), "4.0000 V"));
}

#[test]
fn no_unit_is_guessed() {
    let syad = Module::of(&models::ISO_4021);
    assert_eq!(
        read(syad, &[("$012", "!01000601"), ("#01", ">+020.00+999.99")]).1,
        ["20.00 %", "over-range"]
    );
    assert_eq!(
        read(syad, &[("$012", "!01000602"), ("#01", ">199999800000")]).1,
        ["20.00 %", "-100.00 % (under-range)"]
    );
    assert_eq!(
        read(syad, &[("$012", "!01000603"), ("#01", ">+138.50+100.00")]).1,
        ["138.50 Ω", "100.00 Ω"]
    );
}

#[test]
fn an_unknown_modules_hex_width_is_found_from_one_channel() {
    let replies = [
        ("$012", "!01000602"),
        ("$01M", "!01ACME"),
        ("#010", ">4000"),
        ("#01", ">400020001000"),
    ];
    assert_eq!(
        read(Module::at(1), &replies).1,
        ["50.00 %", "25.00 %", "12.50 %"]
    );
}

#[test]
fn without_a_single_channel_the_hex_width_is_never_guessed() {
    let replies = |line| [("$012", "!01000602"), ("$01M", "!01ACME"), ("#01", line)];
    assert_eq!(
        [">400000", ">4000"].map(|line| read(Module::at(1), &replies(line)).1),
        [["50.00 %"]; 2]
    );
    assert!(matches!(
        Line::new(replies(">199919991999").to_vec()).run(Module::at(1).read()),
        Err(Error::Invalid(_))
    ));
}

#[test]
fn a_range_that_the_module_contradicts_is_an_error() {
    let result = Line::new(vec![
        ("$012", "!01080600"),
        (
            "#01",
            ">+01.000+01.000+01.000+01.000+01.000+01.000+01.000+01.000",
        ),
    ])
    .run(
        Module::of(&models::ADAM_4017)
            .with_range(Range::MA_4_20)
            .read(),
    );
    assert_eq!(
        result.unwrap_err(),
        Error::WrongRange {
            given: Range::MA_4_20,
            found: Range::V_PM_10
        }
    );
}
