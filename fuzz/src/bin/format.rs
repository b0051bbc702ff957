//! Fuzzes ranges, values, the data formats and the thermocouple functions.
//!
//! # Properties
//!
//! - A range or a value prints as text that parses to the same range or value.
//! - A field that parses prints as the same text, is disabled exactly if it is blank, and decodes
//!   with its range's unit.
//! - A value within the range comes back from each data format to within one step of that format.
//! - A temperature within a thermocouple's range comes back from its voltage to within 0.002 °C.
//!
//! # Input
//!
//! The input is the text `TEXT` or `TEXT@RANGE`. `TEXT` is tried as a value, and as a field of each
//! format. The range is 4-20 mA if there is no `@`, and type T if `RANGE` does not parse.

#![no_main]

use daqwire::format::Field;
use daqwire::its90::Thermocouple;
use daqwire::{Format, Range, Status, Value};

/// How far a temperature may be off after the conversion to a voltage and back.
const TOLERANCE_MICRODEGREES: u32 = 2000;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| check(bytes));

fn check(bytes: &[u8]) {
    let input = String::from_utf8_lossy(bytes);
    let (text, range) = match input.split_once('@') {
        Some((text, range)) => (text, range.parse().unwrap_or(Range::TYPE_T)),
        None => (&*input, Range::MA_4_20),
    };
    assert_eq!(range.to_string().parse(), Ok(range));

    for (format, _) in format_steps(range) {
        check_field(text, format, range);
    }

    let Ok(value) = text.parse::<Value>() else {
        return;
    };
    assert_eq!(value.to_string().parse(), Ok(value));

    if is_within(range, value) {
        for (format, step_nanos) in format_steps(range) {
            check_value_round_trip(value, range, format, step_nanos);
        }
    }
    if let Some(thermocouple) = range.thermocouple().and_then(Thermocouple::from_letter) {
        check_temperature_round_trip(value, range, thermocouple);
    }
}

fn is_within(range: Range, value: Value) -> bool {
    (range.low()..=range.full_scale()).contains(&value)
}

/// Returns each format with its resolution on `range`, in billionths of the range's unit.
fn format_steps(range: Range) -> [(Format, i64); 4] {
    let full_scale = range.full_scale().nanos();
    let last_digit = 10i64.pow(9 - u32::from(range.decimals()));
    [
        (Format::Engineering, last_digit),
        // A percentage has two decimals.
        (Format::Percent, full_scale / 10_000),
        // Full scale is the highest signed code of 24 or 16 bits. The 1 rounds the step up.
        (Format::Hex, full_scale / 0x7F_FFFF + 1),
        (Format::Hex16, full_scale / 0x7FFF + 1),
    ]
}

fn check_field(text: &str, format: Format, range: Range) {
    let Ok(field) = Field::parse(text.as_bytes(), format) else {
        return;
    };
    assert_eq!(field.to_string(), text);

    let is_disabled = field.decode(None).status() == Status::Disabled;
    assert_eq!(is_disabled, text.starts_with(' '));
    assert_eq!(field.decode(Some(range)).unit(), Some(range.unit()));
}

fn check_value_round_trip(value: Value, range: Range, format: Format, step_nanos: i64) {
    let field = range.encode(value, format);
    let text = field.to_string();
    assert_eq!(Field::parse(text.as_bytes(), format), Ok(field));

    let decoded = field.decode(Some(range)).reported().unwrap();
    assert!((decoded.nanos() - value.nanos()).abs() <= step_nanos);
}

fn check_temperature_round_trip(celsius: Value, range: Range, thermocouple: Thermocouple) {
    let microdegrees = (celsius.nanos() / 1000) as i32;

    // A temperature that has no voltage serves as one, so that the inverse meets wild input too.
    let nanovolts = thermocouple.nanovolts(microdegrees).unwrap_or(microdegrees);
    let converted_back = thermocouple.microdegrees(nanovolts);

    if is_within(range, celsius) {
        let error = converted_back.unwrap().abs_diff(microdegrees);
        assert!(error <= TOLERANCE_MICRODEGREES);
    }
}
