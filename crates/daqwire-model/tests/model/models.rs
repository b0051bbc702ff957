//! The models that come with the library, and looking things up in them.

use daqwire_model::ascii::CommandKind;
use daqwire_model::format::{Range, Value};
use daqwire_model::models::{
    self, ADAM_4017, DAM_804X, DAM_816X, I_7017, ISO_4011, SYAD08_RJ45, SYAD08A,
};
use daqwire_model::{Content, Model, RangeSource, Table};

#[test]
fn every_model_passes_its_check_and_is_found_by_its_id() {
    for &model in models::ALL {
        let id = model.id();
        assert_eq!(model.check(), Ok(()), "{id}");
        assert_eq!(models::find(&id.to_uppercase()), Some(model));
    }
}

#[test]
fn every_model_supports_its_factory_settings() {
    for model in models::ALL {
        let id = model.id();
        assert!(model.range(model.factory_range()).is_some(), "{id}");
        assert!(model.baud_code(model.factory_baud()).is_some(), "{id}");
        assert!(model.speaks(model.factory_protocol()), "{id}");
    }
}

#[test]
fn every_models_commands_fit_its_other_properties() {
    for model in models::ALL {
        let id = model.id();
        assert!(model.protected().iter().all(|kind| model.has(kind)), "{id}");

        let has_name = model.name().is_some();
        assert_eq!(model.has(CommandKind::ReadName), has_name, "{id}");

        let reports_range = model.range_source() == RangeSource::Command;
        assert_eq!(model.has(CommandKind::ReadRange), reports_range, "{id}");
    }
}

#[test]
fn every_range_has_its_own_code_and_only_thermocouples_have_their_own_pace() {
    for model in models::ALL {
        let id = model.id();
        let mut has_thermocouples = false;
        for option in model.ranges() {
            assert_eq!(model.range(option.code()), Some(option), "{id}");
            has_thermocouples |= option.range().thermocouple().is_some();
        }

        let has_thermocouple_pace = model.thermocouple_micros().is_some();
        assert_eq!(has_thermocouple_pace, has_thermocouples, "{id}");
    }
}

#[test]
fn names_match_without_spaces_and_hyphens() {
    assert!(SYAD08_RJ45.is_named("SY AD 08-RJ45"));
    assert!(!SYAD08A.is_named("SYAD08-RJ45"));
}

#[test]
fn a_name_belongs_to_a_family_if_it_starts_with_the_whole_prefix() {
    assert!(DAM_804X.is_kin_of("DAM-8804"));
    assert!(!DAM_804X.is_kin_of("ADAM4017"));
    assert!(!DAM_804X.is_kin_of("DA"));
}

/// Returns the code of the option on which `model` measures the range that `text` spells.
fn range_code(model: &Model, text: &str) -> Option<u8> {
    let range = model.parse_range(text)?;
    Some(model.option_for(range)?.code())
}

#[test]
fn a_range_finds_its_option() {
    // The model has exactly this range.
    assert_eq!(range_code(&SYAD08A, "0-20mA"), Some(0xA3));
    assert_eq!(range_code(&ISO_4011, "e"), Some(0x11));

    // ±20 mA has the same unit and full scale.
    assert_eq!(range_code(&ISO_4011, "4-20mA"), Some(0x06));

    // A SYAD can be made to order, though not for a thermocouple. An ADAM cannot.
    assert_eq!(range_code(&SYAD08A, "0-30V"), Some(0x08));
    assert_eq!(range_code(&SYAD08A, "K"), None);
    assert_eq!(range_code(&ADAM_4017, "0-30V"), None);
}

#[test]
fn a_syad_calibrates_its_gain_at_120_percent() {
    let option = SYAD08A.option_for(Range::MA_4_20).unwrap();
    assert_eq!(option.gain_reference(), Value::from(24));
}

#[test]
fn baud_codes_are_those_of_the_manuals() {
    assert_eq!(DAM_804X.baud(0), Some(115_200));
    assert_eq!(SYAD08A.baud(9), None);
    assert_eq!(ADAM_4017.baud(2), None);
    assert_eq!(ADAM_4017.baud(3), Some(1200));
    assert_eq!(I_7017.baud_code(115_200), Some(0x0A));
}

#[test]
fn every_holding_register_of_a_dam_can_be_read() {
    let map = DAM_816X.rtu().unwrap();
    assert!((0..=u16::MAX).all(|address| map.at(Table::Holding, address).is_some()));
    assert_eq!(map.at(Table::Holding, 2004), Some((Content::Codes, 3)));
    assert_eq!(map.at(Table::Input, 2), None);
}
