//! A module that is not what it was said to be.

mod common;

use common::{Line, Rig};
use daqwire_device::Mode;
use daqwire_host::model::format::{Range, Status};
use daqwire_host::model::{Model, Protocol, models};
use daqwire_host::{Config, ErrorKind, Module};

const EIGHT_VOLTS: &str = ">+01.000+01.000+01.000+01.000+01.000+01.000+01.000+01.000";

fn over_rtu(model: &'static Model) -> Line<Rig> {
    Line::new(Rig::new(model, Mode::Normal, |settings| {
        settings.with_address(1).with_protocol(Protocol::Rtu)
    }))
}

fn taken_for(model: &'static Model) -> Module {
    Module::of(model)
        .with_address(1)
        .with_protocol(Protocol::Rtu)
}

#[test]
fn another_model_word_than_a_confirmed_one_is_an_error() {
    for (real, given, part) in [
        (&models::SYAD08A, &models::ISO_4011, "4021h"),
        (&models::DAM_808X, &models::SYAD08A, "0000h"),
        (&models::DAM_808X, &models::ISO_4021, "0000h"),
    ] {
        let (mut line, module) = (over_rtu(real), taken_for(given));
        let settings = line.peer.device.settings().clone();
        for error in [
            line.run(module.read()).unwrap_err(),
            line.run(module.read_channel(0)).unwrap_err(),
            line.run(module.config()).unwrap_err(),
            line.run(module.configure(Config::new().with_mask(1)))
                .unwrap_err(),
        ] {
            assert!(
                error.kind() == ErrorKind::Usage && error.to_string().contains(part),
                "{error}"
            );
        }
        assert_eq!(line.peer.device.settings(), &settings);
    }
}

#[test]
fn a_type_or_range_code_that_the_model_lacks_gives_no_unit() {
    let adam = || {
        Line::new(vec![
            ("$012", "!01770600"),
            ("$01M", "!014017"),
            ("#01", EIGHT_VOLTS),
        ])
    };
    let dam = || {
        Line::new(vec![
            ("$012", "!01000600"),
            ("$018", "!0177"),
            ("#01", EIGHT_VOLTS),
        ])
    };
    for (mut line, module) in [
        (adam(), Module::of(&models::ADAM_4017)),
        (adam(), Module::at(1)),
        (dam(), Module::of(&models::DAM_808X)),
        (adam(), Module::of(&models::SYAD08A)),
    ] {
        assert_eq!(line.run(module.read()).unwrap()[0].unit(), None);
        let error = line
            .run(module.with_range(Range::V_PM_10).read())
            .unwrap_err();
        assert!(
            error.kind() == ErrorKind::Usage && error.to_string().contains("77h"),
            "{error}"
        );
    }
}

#[test]
fn a_syad_with_the_type_code_of_the_manuals_example_is_still_read() {
    let mut line = Line::new(vec![
        ("$012", "!010F0600"),
        ("$01M", "!01SYAD08"),
        ("#01", EIGHT_VOLTS),
    ]);
    let readings = line
        .run(
            Module::of(&models::SYAD08A)
                .with_range(Range::V_0_10)
                .read(),
        )
        .unwrap();
    assert_eq!(readings[0].to_string(), "1.000 V");
}

#[test]
fn an_adams_markers_and_blanks_are_states() {
    let mut line = Line::new(vec![
        ("$012", "!01080600"),
        (
            "#01",
            ">+999999-999999-000000+888888-888888       +01.000+01.000",
        ),
        ("#015", ">       "),
    ]);
    let adam = Module::of(&models::ADAM_4017);
    let states: Vec<_> = line
        .run(adam.read())
        .unwrap()
        .iter()
        .map(ToString::to_string)
        .collect();
    assert_eq!(
        states[..7],
        [
            "over-range",
            "under-range",
            "under-range",
            "open",
            "open",
            "disabled",
            "1.000 V"
        ]
    );
    assert_eq!(
        line.run(adam.read_channel(5)).unwrap().status(),
        Status::Disabled
    );
}

#[test]
fn a_blank_channel_does_not_decide_the_width_of_hex_fields() {
    let mut line = Line::new(vec![
        ("$012", "!01080602"),
        ("$01M", "!01ACME"),
        ("#010", ">    "),
        ("#011", ">4000"),
        ("#01", ">    400020001000"),
    ]);
    let readings: Vec<_> = line
        .run(Module::at(1).read())
        .unwrap()
        .iter()
        .map(ToString::to_string)
        .collect();
    assert_eq!(readings, ["disabled", "50.00 %", "25.00 %", "12.50 %"]);
}

mod assumed {
    use super::*;

    #[test]
    fn another_word_than_an_assumed_one_is_noted_and_not_asked_for_again() {
        for (real, given, found) in [
            (&models::DAM_808X, &models::DAM_804X, Some(0x8080)),
            (&models::AI_140_16, &models::ISO_4011, None),
            (&models::DAM_816X, &models::AI_140_16, Some(0x8160)),
        ] {
            let mut line = over_rtu(real);
            let module = line.run(taken_for(given).read()).unwrap().module();
            assert_eq!(
                module.model_mismatch().map(|mismatch| mismatch.found),
                Some(found)
            );

            let first = std::mem::take(&mut line.sent).len();
            assert_eq!(line.run(module.read()).unwrap().module(), module);
            assert_eq!(line.sent.len(), first - 1);
        }
    }

    #[test]
    fn every_model_passes_for_itself() {
        for model in models::ALL
            .iter()
            .filter(|model| model.speaks(Protocol::Rtu))
        {
            assert_eq!(
                over_rtu(model)
                    .run(taken_for(model).read())
                    .unwrap()
                    .module()
                    .model_mismatch(),
                None
            );
        }
    }
}
