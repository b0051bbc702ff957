//! A module that is not of the model, or not on the range, that it was said to be.

mod common;

use common::{Line, Rig, assert_error};
use daqwire_host::ErrorKind::Usage;
use daqwire_host::model::format::Range;
use daqwire_host::model::models::{self, *};
use daqwire_host::model::{Model, Protocol};
use daqwire_host::{Config, Error, Module};

const EIGHT_CHANNELS_AT_1: &str = ">+01.000+01.000+01.000+01.000+01.000+01.000+01.000+01.000";

/// Describes the device of [`Rig::over_rtu`] as being of `model`.
fn taken_for(model: &'static Model) -> Module {
    Module::of(model)
        .with_address(1)
        .with_protocol(Protocol::Rtu)
}

#[test]
fn a_model_word_that_proves_another_model_is_an_error() {
    for (real, given, word) in [
        (&SYAD08A, &ISO_4011, "4021h"),
        (&DAM_808X, &SYAD08A, "0000h"),
        (&DAM_808X, &ISO_4021, "0000h"),
    ] {
        let mut line = Line::new(Rig::over_rtu(real));
        let settings_before = line.peer.device.settings().clone();
        let module = taken_for(given);
        let changes = Config::new().with_mask(1);

        assert_error(line.run(module.read()), Usage, word);
        assert_error(line.run(module.read_channel(0)), Usage, word);
        assert_error(line.run(module.config()), Usage, word);
        assert_error(line.run(module.configure(changes)), Usage, word);

        assert_eq!(line.peer.device.settings(), &settings_before);
    }
}

#[test]
fn a_difference_from_an_assumed_word_is_noted_and_not_checked_again() {
    for (real, given, found) in [
        (&DAM_808X, &DAM_804X, Some(0x8080)),
        (&AI_140_16, &ISO_4011, None),
        (&DAM_816X, &AI_140_16, Some(0x8160)),
    ] {
        let mut line = Line::new(Rig::over_rtu(real));

        let module = line.run(taken_for(given).read()).unwrap().module();
        assert_eq!(module.model_mismatch().unwrap().found, found);
        let requests_with_check = line.sent.len();

        line.sent.clear();
        assert_eq!(line.run(module.read()).unwrap().module(), module);
        assert_eq!(line.sent.len(), requests_with_check - 1);
    }
}

#[test]
fn every_model_passes_for_itself() {
    for model in models::ALL {
        if !model.speaks(Protocol::Rtu) {
            continue;
        }
        let mut line = Line::new(Rig::over_rtu(model));

        let readings = line.run(taken_for(model).read()).unwrap();

        assert_eq!(readings.module().model_mismatch(), None);
    }
}

#[test]
fn a_type_or_range_code_that_the_model_lacks_gives_no_unit() {
    let adam = [
        ("$012", "!01770600"),
        ("$01M", "!014017"),
        ("#01", EIGHT_CHANNELS_AT_1),
    ];
    let dam = [
        ("$012", "!01000600"),
        ("$018", "!0177"),
        ("#01", EIGHT_CHANNELS_AT_1),
    ];

    for (exchanges, module) in [
        (adam, Module::of(&ADAM_4017)),
        (adam, Module::at(1)),
        (dam, Module::of(&DAM_808X)),
        (adam, Module::of(&SYAD08A)),
    ] {
        let mut line = Line::new(exchanges.to_vec());

        let readings = line.run(module.read()).unwrap();
        assert_eq!(readings[0].unit(), None);

        let with_range = module.with_range(Range::V_PM_10);
        assert_error(line.run(with_range.read()), Usage, "77h");
    }
}

#[test]
fn a_syad_with_the_type_code_of_the_manuals_example_is_still_read() {
    let mut line = Line::new(vec![
        ("$012", "!010F0600"),
        ("$01M", "!01SYAD08"),
        ("#01", EIGHT_CHANNELS_AT_1),
    ]);
    let module = Module::of(&SYAD08A).with_range(Range::V_0_10);

    let readings = line.run(module.read()).unwrap();

    assert_eq!(readings[0].to_string(), "1.000 V");
}

#[test]
fn a_range_that_the_module_contradicts_is_an_error() {
    let mut line = Line::new(vec![("$012", "!01080600"), ("#01", EIGHT_CHANNELS_AT_1)]);
    let module = Module::of(&ADAM_4017).with_range(Range::MA_4_20);

    let wrong_range = Error::WrongRange {
        given: Range::MA_4_20,
        found: Range::V_PM_10,
    };
    assert_eq!(line.run(module.read()), Err(wrong_range));
}
