use daqwire_model::ascii::CommandKind;
use daqwire_model::format::Range;
use daqwire_model::{Content, Model, RangeSource, Table, models};

#[test]
fn every_model_is_consistent() {
    for &model in models::ALL {
        let id = model.id();
        assert_eq!(models::find(&id.to_uppercase()), Some(model));
        assert!(model.range(model.factory_range()).is_some(), "{id}");
        assert!(model.baud_code(model.factory_baud()).is_some(), "{id}");
        assert!(model.speaks(model.factory_protocol()), "{id}");
        assert!(model.protected().iter().all(|kind| model.has(kind)), "{id}");
        assert_eq!(
            model.has(CommandKind::ReadName),
            model.name().is_some(),
            "{id}"
        );
        assert_eq!(
            model.has(CommandKind::ReadRange),
            model.range_source() == RangeSource::Command,
            "{id}"
        );
        let thermocouples = model
            .ranges()
            .iter()
            .any(|option| option.range().thermocouple().is_some());
        assert_eq!(thermocouples, model.thermocouple_micros().is_some(), "{id}");
        assert!(
            model
                .ranges()
                .iter()
                .all(|option| model.range(option.code()) == Some(option)),
            "{id}"
        );
    }
}

#[test]
fn names_match_without_spaces_and_hyphens() {
    assert!(models::SYAD08_RJ45.is_named("SY AD 08-RJ45"));
    assert!(!models::SYAD08A.is_named("SYAD08-RJ45"));
    assert!(models::DAM_804X.is_kin_of("DAM-8804") && !models::DAM_804X.is_kin_of("ADAM4017"));
    assert!(!models::DAM_804X.is_kin_of("DA"));
}

#[test]
fn a_range_finds_its_option() {
    let code = |model: &Model, text| {
        model
            .option_for(model.parse_range(text)?)
            .map(|option| option.code())
    };
    assert_eq!(code(&models::SYAD08A, "0-20mA"), Some(0xA3));
    assert_eq!(code(&models::SYAD08A, "0-30V"), Some(0x08));
    assert_eq!(code(&models::SYAD08A, "K"), None);
    assert_eq!(code(&models::ISO_4011, "4-20mA"), Some(0x06));
    assert_eq!(code(&models::ISO_4011, "e"), Some(0x11));
    assert_eq!(code(&models::ADAM_4017, "0-30V"), None);
    assert_eq!(
        models::SYAD08A
            .option_for(Range::MA_4_20)
            .unwrap()
            .gain_reference(),
        24.into()
    );
}

#[test]
fn baud_codes_are_those_of_the_manuals() {
    assert_eq!(
        (models::DAM_804X.baud(0), models::SYAD08A.baud(9)),
        (Some(115_200), None)
    );
    assert_eq!(
        (models::ADAM_4017.baud(2), models::ADAM_4017.baud(3)),
        (None, Some(1200))
    );
    assert_eq!(models::I_7017.baud_code(115_200), Some(0x0A));
}

#[test]
fn every_address_of_a_dam_can_be_read() {
    let map = models::DAM_816X.rtu().unwrap();
    assert!((0..=u16::MAX).all(|address| map.at(Table::Holding, address).is_some()));
    assert_eq!(map.at(Table::Holding, 2004), Some((Content::Codes, 3)));
    assert_eq!(map.at(Table::Input, 2), None);
}

#[test]
fn a_model_that_contradicts_itself_is_told_so() {
    use daqwire_model::{Block, Content, Model, RangeSource, RegisterMap};
    static UNREADABLE: RegisterMap = RegisterMap::new(&[Block::input(0, 8, Content::Values)]);
    assert!(models::ALL.iter().all(|model| model.check().is_ok()));
    for (model, part) in [
        (Model::new("mute"), "neither"),
        (models::SYAD08A.with_factory_range(0), "factory range"),
        (models::SYAD08A.with_factory_baud(57_600), "baud rate"),
        (
            models::SYAD08A.with_range_source(RangeSource::Jumpers(0)),
            "jumpers",
        ),
        (
            models::ISO_4011.with_thermocouple_micros(None),
            "thermocouple",
        ),
        (models::SYAD04A.with_channels(5), "too few registers"),
        (
            models::SYAD08A.with_rtu(Some(&UNREADABLE)),
            "lacks the function",
        ),
    ] {
        assert!(
            model.check().unwrap_err().to_string().contains(part),
            "{part}"
        );
    }
}

#[test]
fn a_model_whose_parts_would_share_a_code_or_a_place_is_refused() {
    use daqwire_model::format::Format;
    use daqwire_model::{Block, Content, RangeOption, RangeSource, RegisterMap};

    const VALUES: Block = Block::holding(0, 8, Content::Values);
    let with_blocks = |blocks: Vec<Block>| {
        models::SYAD08A.with_rtu(Some(Box::leak(Box::new(RegisterMap::new(blocks.leak())))))
    };
    let with_ranges = |ranges: Vec<RangeOption>| {
        models::SYAD08A
            .with_factory_range(0)
            .with_ranges(ranges.leak())
    };
    let volts = |code| RangeOption::new(code, Range::V_0_5);
    let stored = |start, count| Block::holding(start, count, Content::Stored);

    for (model, part) in [
        (
            with_blocks(vec![VALUES, stored(10, 2), stored(20, 2)]),
            "share their storage",
        ),
        (with_blocks(vec![VALUES, stored(10, 63)]), "62 registers"),
        (with_blocks(vec![VALUES, stored(65_535, 2)]), "65535"),
        (
            with_blocks(vec![VALUES, Block::holding(7, 1, Content::Mask)]),
            "under an earlier one",
        ),
        (
            with_blocks(vec![Block::holding(0, 2, Content::VoltsAndMilliamps(8))]),
            "channel that it does not have",
        ),
        (with_ranges(vec![volts(0), volts(1), volts(0)]), "same code"),
        (
            with_ranges(vec![volts(0).with_name("U1"), volts(1).with_name("u1")]),
            "same name",
        ),
        (
            with_ranges((0..17).map(volts).collect()).with_calibrates_each_range(true),
            "16 ranges",
        ),
        (
            models::SYAD08A.with_bauds(&[(6, 9600), (6, 19_200)]),
            "same code",
        ),
        (
            models::SYAD08A.with_bauds(&[(6, 9600), (7, 0)]),
            "not a baud rate",
        ),
        (
            models::SYAD08A.with_hex_format(Format::Percent),
            "hex_format",
        ),
        (models::SYAD08A.with_stored_flags(0x40), "stored_flags"),
        (
            models::SYAD08A.with_range_source(RangeSource::Command),
            "tells its range",
        ),
        (models::AI_140_16.with_factory_address(0), "broadcast"),
    ] {
        let flaw = model.check().expect_err(part).to_string();
        assert!(flaw.contains(part), "{flaw}");
    }
    assert_eq!(
        with_blocks(vec![
            VALUES,
            stored(65_474, 62),
            Block::holding(0, 100, Content::Reserved)
        ])
        .check(),
        Ok(())
    );
}
