//! From fields to readings and their statuses.

use daqwire_format::Format::{Engineering, Hex, Hex16, Ohms, Percent};
use daqwire_format::{Format, Range, Status, Unit, Value};

use crate::common::{read, value};

const CURRENT: Option<Range> = Some(Range::MA_4_20);
const VOLTS: Option<Range> = Some(Range::V_PM_10);
const TYPE_K: Option<Range> = Some(Range::TYPE_K);

/// Checks that each field, in its format and on its range, prints as the last column says.
#[track_caller]
fn assert_readings(rows: &[(&str, Format, Option<Range>, &str)]) {
    for &(text, format, range, expected) in rows {
        assert_eq!(read(text, format, range).to_string(), expected, "{text}");
    }
}

#[test]
fn ordinary_fields_are_measurements() {
    assert_readings(&[
        ("+10.0000", Engineering, VOLTS, "10.000 V"),
        ("-00.000", Engineering, VOLTS, "0.000 V"),
        ("-050.00", Percent, VOLTS, "-5.000 V"),
        ("+138.50", Ohms, VOLTS, "138.50 Ω"),
    ]);

    let reading = read("+05.000", Engineering, VOLTS);
    assert_eq!(reading.value(), Some(value("5")));
}

#[test]
fn without_a_range_no_unit_is_guessed() {
    assert_readings(&[
        ("+1.700", Engineering, None, "1.700"),
        ("+020.00", Percent, None, "20.00 %"),
        ("C000", Hex16, None, "-50.00 %"),
    ]);
}

#[test]
fn a_current_loop_reports_the_fault_currents_of_namur_ne_43() {
    assert_readings(&[
        ("+03.600", Engineering, CURRENT, "3.600 mA"),
        ("+03.599", Engineering, CURRENT, "3.599 mA (under-range)"),
        ("+20.999", Engineering, CURRENT, "20.999 mA"),
        ("+21.000", Engineering, CURRENT, "21.000 mA (over-range)"),
        ("+105.00", Percent, CURRENT, "21.000 mA (over-range)"),
    ]);

    // The same loop across 250 Ω.
    let shunted = "1-5V".parse().ok();
    assert_readings(&[
        ("+0.8999", Engineering, shunted, "0.8999 V (under-range)"),
        ("+0.9000", Engineering, shunted, "0.9000 V"),
        ("+5.2499", Engineering, shunted, "5.2499 V"),
        ("+5.2500", Engineering, shunted, "5.2500 V (over-range)"),
    ]);
}

#[test]
fn a_range_that_is_no_current_loop_has_no_fault_currents() {
    assert_readings(&[
        ("+22.000", Engineering, Some(Range::MA_0_20), "22.000 mA"),
        ("+010.00", Engineering, "20-100°C".parse().ok(), "10.00 °C"),
    ]);
}

#[test]
fn a_saturated_field_is_out_of_range_and_keeps_its_number() {
    assert_readings(&[
        ("+24.000", Engineering, CURRENT, "24.000 mA (over-range)"),
        ("-120.00", Percent, VOLTS, "-12.000 V (under-range)"),
        ("7FFFFF", Hex, VOLTS, "10.000 V (over-range)"),
        ("800000", Hex, VOLTS, "-10.000 V (under-range)"),
        ("7FFF", Hex16, VOLTS, "10.000 V (over-range)"),
        ("8000", Hex16, VOLTS, "-10.000 V (under-range)"),
        ("+1000.0", Engineering, TYPE_K, "1000.0 °C (over-range)"),
    ]);
}

#[test]
fn a_marker_is_a_status_without_a_number() {
    assert_readings(&[
        ("+9999", Engineering, VOLTS, "over-range"),
        ("+9999.9", Ohms, None, "over-range"),
        ("+999999", Engineering, VOLTS, "over-range"),
        ("+999999", Percent, None, "over-range"),
        ("-0000", Engineering, None, "under-range"),
        ("-9999.9", Engineering, VOLTS, "under-range"),
        ("-999999", Engineering, None, "under-range"),
        ("-000000", Engineering, VOLTS, "under-range"),
        ("+888888", Engineering, VOLTS, "open"),
        ("-888888", Percent, VOLTS, "open"),
    ]);
}

#[test]
fn five_nines_with_two_decimals_are_a_marker_only_in_percent() {
    assert_readings(&[
        ("+999.99", Engineering, None, "999.99"),
        ("+999.99", Engineering, TYPE_K, "1000.0 °C"),
        ("+999.99", Engineering, Some(Range::PERCENT), "over-range"),
        ("+999.99", Percent, VOLTS, "over-range"),
        ("-999.99", Percent, None, "under-range"),
    ]);
}

#[test]
fn a_blank_is_disabled_and_has_the_unit_of_its_range() {
    assert_readings(&[("   ", Hex, VOLTS, "disabled")]);

    let blank = read(" ", Percent, VOLTS);
    assert_eq!(blank.unit(), Some(Unit::Volt));
    assert_eq!(blank.decimals(), 3);
    assert_eq!(read(" ", Percent, None).unit(), None);
}

#[test]
fn marking_a_reading_open_removes_its_number() {
    let reading = read("+05.000", Engineering, VOLTS);
    assert_eq!(reading.with_status(Status::Open).reported(), None);
}

#[test]
fn the_thermocouple_low_ends_in_the_manuals_are_under_range() {
    for (text, format, range, low_end, tolerance) in [
        ("DFFFFF", Hex, Range::TYPE_T, -100.0, 0.001),
        ("24924A", Hex, Range::TYPE_R, 500.0, 0.001),
        ("238E39", Hex, Range::TYPE_B, 500.0, 0.001),
        ("+027.77", Percent, Range::TYPE_B, 500.0, 0.18),
        ("+027.78", Percent, Range::TYPE_B, 500.0, 0.18),
    ] {
        let reading = read(text, format, Some(range));

        let degrees = reading.reported().unwrap().to_f64();
        assert!((degrees - low_end).abs() <= tolerance, "{text}");
        assert_eq!(reading.status(), Status::UnderRange, "{text}");
        assert_eq!(reading.value(), None, "{text}");
    }
}

#[test]
fn only_a_thermocouple_is_under_range_at_its_low_end() {
    let status_at = |range: Range, value| range.encode(value, Hex).decode(Some(range)).status();

    for (range, expected) in [
        (Range::MA_4_20, Status::Ok),
        (Range::V_0_10, Status::Ok),
        (Range::TYPE_R, Status::UnderRange),
    ] {
        assert_eq!(status_at(range, range.low()), expected, "{range}");
    }
    assert_eq!(status_at(Range::TYPE_K, Value::from(600)), Status::Ok);
}

#[test]
fn a_reading_is_padded_as_a_whole_and_never_cut() {
    let reading = Range::TYPE_K.reading(Value::from(600));
    assert_eq!(format!("{reading:>10}"), "  600.0 °C");
    assert_eq!(format!("{reading:10.0}"), "600 °C    ");
    assert_eq!(format!("{reading:2}"), "600.0 °C");

    let open = Range::TYPE_K.reading(Value::ZERO).with_status(Status::Open);
    assert_eq!(format!("{open:*^7.1}"), "*open**");

    let longest = Range::TYPE_K.reading(Value::from_nanos(i64::MIN));
    assert_eq!(
        format!("{longest:.9}"),
        "-9223372036.854775808 °C (under-range)"
    );
}
