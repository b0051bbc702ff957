//! The contradictions that `Model::check` finds. Each case breaks a good model in one way.

use daqwire_model::format::{Format, Range};
use daqwire_model::models::{AI_140_16, ISO_4011, SYAD04A, SYAD08A};
use daqwire_model::{Block, Content, Model, RangeOption, RangeSource, RegisterMap};

/// The readings of a SYAD08A, in holding registers 0 to 7.
const VALUES: Block = Block::holding(0, 8, Content::Values);

/// Checks that `model` is refused with a message that contains `reason`.
#[track_caller]
fn assert_refused(model: Model, reason: &str) {
    let message = model.check().expect_err(reason).to_string();
    assert!(message.contains(reason), "{message}");
}

/// Returns a SYAD08A with another RTU map. The map is leaked, because a model needs it for good.
fn with_blocks(blocks: &[Block]) -> Model {
    let map = RegisterMap::new(blocks.to_vec().leak());
    SYAD08A.with_rtu(Some(Box::leak(Box::new(map))))
}

/// Returns a SYAD08A with other ranges, which leaves the factory on code 0.
fn with_ranges(ranges: Vec<RangeOption>) -> Model {
    SYAD08A.with_factory_range(0).with_ranges(ranges.leak())
}

fn volts(code: u8) -> RangeOption {
    RangeOption::new(code, Range::V_0_5)
}

fn stored(start: u16, count: u16) -> Block {
    Block::holding(start, count, Content::Stored)
}

#[test]
fn a_model_that_no_host_could_reach_is_refused() {
    assert_refused(Model::new("mute"), "neither");
    assert_refused(AI_140_16.with_factory_address(0), "broadcast");
}

#[test]
fn contradictory_baud_rates_are_refused() {
    assert_refused(SYAD08A.with_factory_baud(57_600), "baud rate");
    assert_refused(SYAD08A.with_bauds(&[(6, 9600), (6, 19_200)]), "same code");
    assert_refused(SYAD08A.with_bauds(&[(6, 9600), (7, 0)]), "not a baud rate");
}

#[test]
fn contradictory_formats_and_flags_are_refused() {
    assert_refused(SYAD08A.with_hex_format(Format::Percent), "hex_format");
    assert_refused(SYAD08A.with_stored_flags(0x40), "stored_flags");
}

#[test]
fn ranges_that_cannot_be_told_apart_are_refused() {
    assert_refused(with_ranges(vec![volts(0), volts(1), volts(0)]), "same code");

    let same_but_for_case = vec![volts(0).with_name("U1"), volts(1).with_name("u1")];
    assert_refused(with_ranges(same_but_for_case), "same name");
}

#[test]
fn ranges_that_do_not_fit_the_other_properties_are_refused() {
    assert_refused(SYAD08A.with_factory_range(0), "factory range");
    assert_refused(ISO_4011.with_thermocouple_micros(None), "thermocouple");

    let with_jumpers = SYAD08A.with_range_source(RangeSource::Jumpers(0));
    assert_refused(with_jumpers, "jumpers");

    let without_range_command = SYAD08A.with_range_source(RangeSource::Command);
    assert_refused(without_range_command, "tells its range");

    let with_17_ranges = with_ranges((0..17).map(volts).collect());
    assert_refused(with_17_ranges.with_calibrates_each_range(true), "16 ranges");
}

#[test]
fn a_block_that_does_not_fit_the_model_is_refused() {
    assert_refused(SYAD04A.with_channels(5), "too few registers");

    let needs_function_04 = Block::input(0, 8, Content::Values);
    assert_refused(with_blocks(&[needs_function_04]), "lacks the function");

    let ninth_channel = Block::holding(0, 2, Content::VoltsAndMilliamps(8));
    assert_refused(
        with_blocks(&[ninth_channel]),
        "channel that it does not have",
    );

    assert_refused(with_blocks(&[VALUES, stored(10, 63)]), "62 registers");
    assert_refused(with_blocks(&[VALUES, stored(65_535, 2)]), "65535");
}

#[test]
fn blocks_that_would_share_addresses_or_storage_are_refused() {
    let hidden_mask = Block::holding(7, 1, Content::Mask);
    assert_refused(with_blocks(&[VALUES, hidden_mask]), "under an earlier one");

    let two_stored = with_blocks(&[VALUES, stored(10, 2), stored(20, 2)]);
    assert_refused(two_stored, "share their storage");
}

#[test]
fn a_block_may_end_at_65535_and_reserved_registers_may_lie_under_others() {
    let filler = Block::holding(0, 100, Content::Reserved);
    let model = with_blocks(&[VALUES, stored(65_474, 62), filler]);
    assert_eq!(model.check(), Ok(()));
}
