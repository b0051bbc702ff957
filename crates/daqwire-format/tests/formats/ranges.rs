//! The names, layouts and percentages of ranges.

use daqwire_format::{Error, Format, Range, Value};
use proptest::prelude::*;

use crate::common::{RANGES, any_range, value};

#[test]
fn every_constant_has_its_name_and_layout() {
    for (range, name, layout) in RANGES {
        assert_eq!(range.to_string(), name);
        assert_eq!(name.to_lowercase().parse(), Ok(range));

        let full_scale = range.encode(range.full_scale(), Format::Engineering);
        assert_eq!(full_scale.to_string(), layout);
    }
}

#[test]
fn a_symmetric_range_can_be_typed_in_ascii() {
    for name in ["+-10V", "+/-10 v", " -10..10V", "-10-10V"] {
        assert_eq!(name.parse(), Ok(Range::V_PM_10));
    }
}

#[test]
fn a_name_without_two_ends_and_a_known_unit_is_refused() {
    for name in ["", "X", "10V", "0-10", "0-10bar", "a-10V"] {
        assert_eq!(name.parse::<Range>(), Err(Error::Range), "{name}");
    }
}

#[test]
fn a_custom_range_leaves_room_for_120_percent() {
    for (name, highest_field) in [
        ("0-8.3V", "+9.9600"),
        ("0-9V", "+10.800"),
        ("0-3000ohm", "+3600.0"),
        ("0-83000Ω", "+99600."),
    ] {
        let range: Range = name.parse().unwrap();
        let field = range.encode(value("1000000"), Format::Engineering);
        assert_eq!(field.to_string(), highest_field);
    }
}

#[test]
fn ends_that_no_layout_holds_are_refused() {
    for name in [
        "0-0.5V",
        "5-5V",
        "-6-5V",
        "0-83001ohm",
        "0.00001-5V",
        "0-5.00001V",
    ] {
        assert_eq!(name.parse::<Range>(), Err(Error::RangeEnds), "{name}");
    }
}

#[test]
fn a_name_is_padded_as_a_whole() {
    assert_eq!(format!("{:>6}", Range::V_PM_5), "   ±5V");
    assert_eq!(format!("{:^9}", Range::TYPE_K), "    K    ");
}

proptest! {
    #[test]
    fn percentages_match_128_bit_arithmetic(
        percent_nanos in -200_000_000_000..200_000_000_000i64,
        range in any_range(),
    ) {
        let full_scale_nanos = i128::from(range.full_scale().nanos());
        let expected = i128::from(percent_nanos) * full_scale_nanos / 100_000_000_000;

        let found = range.at_percent(Value::from_nanos(percent_nanos));
        prop_assert_eq!(i128::from(found.nanos()), expected);
    }
}
