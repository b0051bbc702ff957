//! Replies that the manuals allow, or that compatible modules give, and that our own device never
//! sends.

mod common;

use common::{Line, printed};
use daqwire_host::model::format::{Range, Status};
use daqwire_host::model::{Model, models};
use daqwire_host::{Error, Module, Readings};

/// An ASCII request, and the reply to it.
type Exchange = (&'static str, &'static str);

// These replies to `$012` select each of the data formats.
const ENGINEERING: Exchange = ("$012", "!01000600");
const PERCENT: Exchange = ("$012", "!01000601");
const HEX: Exchange = ("$012", "!01000602");
const OHMS: Exchange = ("$012", "!01000603");

const UNKNOWN_NAME: Exchange = ("$01M", "!01ACME");

/// Reads `module` from a peer that knows `exchanges`, and is silent on any other request.
fn read(module: Module, exchanges: &[Exchange]) -> Result<Readings, Error> {
    Line::new(exchanges.to_vec()).run(module.read())
}

#[track_caller]
fn read_printed(module: Module, exchanges: &[Exchange]) -> Vec<String> {
    printed(&read(module, exchanges).unwrap())
}

fn model_id(readings: &Readings) -> Option<&'static str> {
    readings.module().model().map(Model::id)
}

fn four_channels_in_volts() -> Module {
    Module::of(&models::SYAD04A).with_range(Range::V_0_10)
}

#[test]
fn every_value_stays_on_its_own_channel_however_those_that_are_off_print() {
    let mask = ("$016", "!0105");
    for exchanges in [
        // A whole field of spaces needs no mask.
        &[ENGINEERING, ("#01", ">+01.000       +03.000       ")][..],
        &[ENGINEERING, ("#01", ">+01.000  +03.000 "), mask],
        &[ENGINEERING, ("#01", ">+01.000+00.000+03.000+00.000"), mask],
    ] {
        let values = read_printed(four_channels_in_volts(), exchanges);
        assert_eq!(values, ["1.000 V", "disabled", "3.000 V", "disabled"]);
    }
}

#[test]
fn markers_of_any_width_are_states() {
    let exchanges = [ENGINEERING, ("#01", ">+04.750+888888+9999-0000")];

    let values = read_printed(four_channels_in_volts(), &exchanges);

    assert_eq!(values, ["4.750 V", "open", "over-range", "under-range"]);
}

#[test]
fn other_widths_negative_zero_and_padding_are_taken() {
    let exchanges = [ENGINEERING, ("#01", ">+10.0000+1.700-00.000+02.500  ")];

    let values = read_printed(four_channels_in_volts(), &exchanges);

    assert_eq!(values, ["10.000 V", "1.700 V", "0.000 V", "2.500 V"]);
}

#[test]
fn an_adams_markers_and_blanks_are_states() {
    let all_channels = ">+999999-999999-000000+888888-888888       +01.000+01.000";
    let mut line = Line::new(vec![
        ("$012", "!01080600"),
        ("#01", all_channels),
        ("#015", ">       "),
    ]);
    let adam = Module::of(&models::ADAM_4017);

    let values = printed(&line.run(adam.read()).unwrap());
    assert_eq!(values[..3], ["over-range", "under-range", "under-range"]);
    assert_eq!(values[3..7], ["open", "open", "disabled", "1.000 V"]);

    let channel_5 = line.run(adam.read_channel(5)).unwrap();
    assert_eq!(channel_5.status(), Status::Disabled);
}

#[test]
fn a_name_is_matched_whatever_its_spaces() {
    let exchanges = [
        ENGINEERING,
        ("$01M", "!01ISO 4021"),
        ("#01", ">+01.000+02.000"),
    ];

    let readings = read(Module::at(1), &exchanges).unwrap();

    assert_eq!(model_id(&readings), Some("iso-4021"));
    assert_eq!(printed(&readings), ["1.000", "2.000"]);
}

#[test]
fn a_module_of_unknown_name_is_still_read() {
    let exchanges = [ENGINEERING, UNKNOWN_NAME, ("#01", ">+01.000")];

    let readings = read(Module::at(1), &exchanges).unwrap();

    assert_eq!(model_id(&readings), None);
    assert_eq!(printed(&readings), ["1.000"]);
}

#[test]
fn a_dam_of_unknown_name_is_recognised_by_its_number_of_channels() {
    let exchanges = [
        ENGINEERING,
        ("$01M", "!01DAM8804"),
        ("$018", "!0103"),
        ("#01", ">+1.0000+2.0000+3.0000+4.0000"),
    ];

    let readings = read(Module::at(1), &exchanges).unwrap();

    assert_eq!(model_id(&readings), Some("dam-804x"));
    assert_eq!(readings[3].to_string(), "4.0000 V");
}

#[test]
fn no_unit_is_guessed() {
    let without_range = Module::of(&models::ISO_4021);

    let values = read_printed(without_range, &[PERCENT, ("#01", ">+020.00+999.99")]);
    assert_eq!(values, ["20.00 %", "over-range"]);

    let values = read_printed(without_range, &[HEX, ("#01", ">199999800000")]);
    assert_eq!(values, ["20.00 %", "-100.00 % (under-range)"]);

    let values = read_printed(without_range, &[OHMS, ("#01", ">+138.50+100.00")]);
    assert_eq!(values, ["138.50 Ω", "100.00 Ω"]);
}

#[test]
fn an_unknown_modules_hex_width_is_found_from_one_channel() {
    let exchanges = [
        HEX,
        UNKNOWN_NAME,
        ("#010", ">4000"),
        ("#01", ">400020001000"),
    ];

    let values = read_printed(Module::at(1), &exchanges);

    assert_eq!(values, ["50.00 %", "25.00 %", "12.50 %"]);
}

#[test]
fn a_blank_channel_does_not_decide_the_hex_width() {
    let exchanges = [
        ("$012", "!01080602"),
        UNKNOWN_NAME,
        ("#010", ">    "),
        ("#011", ">4000"),
        ("#01", ">    400020001000"),
    ];

    let values = read_printed(Module::at(1), &exchanges);

    assert_eq!(values, ["disabled", "50.00 %", "25.00 %", "12.50 %"]);
}

#[test]
fn without_a_single_channel_the_hex_width_is_never_guessed() {
    let read_line = |line| read(Module::at(1), &[HEX, UNKNOWN_NAME, ("#01", line)]);

    assert_eq!(printed(&read_line(">400000").unwrap()), ["50.00 %"]);
    assert_eq!(printed(&read_line(">4000").unwrap()), ["50.00 %"]);

    // Twelve digits could be two fields or three.
    assert!(matches!(read_line(">199919991999"), Err(Error::Invalid(_))));
}
