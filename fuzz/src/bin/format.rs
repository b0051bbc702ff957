//! What parses prints back, and a value comes back from each format and each thermocouple within a step.
#![no_main]

use daqwire::format::Field;
use daqwire::its90::Thermocouple;
use daqwire::{Format, Range, Value};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let (text, range) = text
        .split_once('@')
        .map_or((&*text, Range::MA_4_20), |(text, range)| {
            (text, range.parse().unwrap_or(Range::TYPE_T))
        });
    assert_eq!(range.to_string().parse(), Ok(range));
    let value = text
        .parse::<Value>()
        .inspect(|value| assert_eq!(value.to_string().parse(), Ok(*value)));

    let (full_scale, last_digit) = (
        range.full_scale().nanos(),
        10i64.pow(9 - u32::from(range.decimals())),
    );
    let steps = [
        (Format::Engineering, last_digit),
        (Format::Percent, full_scale / 10_000),
        (Format::Hex, full_scale / 0x7F_FFFF + 1),
        (Format::Hex16, full_scale / 0x7FFF + 1),
    ];
    for (format, step) in steps {
        if let Ok(field) = Field::parse(text.as_bytes(), format) {
            assert_eq!(field.to_string(), text);
            assert_eq!(
                field.decode(None).status() == daqwire::Status::Disabled,
                text.starts_with(' ')
            );
            assert_eq!(field.decode(Some(range)).unit(), Some(range.unit()));
        }
        if let Some(value) = value
            .ok()
            .filter(|value| (range.low()..=range.full_scale()).contains(value))
        {
            let field = range.encode(value, format);
            assert_eq!(
                Field::parse(field.to_string().as_bytes(), format),
                Ok(field)
            );
            assert!(
                (field.decode(Some(range)).reported().unwrap().nanos() - value.nanos()).abs()
                    <= step
            );
        }
    }

    if let (Some(kind), Ok(value)) = (
        range.thermocouple().and_then(Thermocouple::from_letter),
        value,
    ) {
        let microdegrees = (value.nanos() / 1000) as i32;
        let back = kind.microdegrees(kind.nanovolts(microdegrees).unwrap_or(microdegrees));
        assert!(
            !(range.low()..=range.full_scale()).contains(&value)
                || back.unwrap().abs_diff(microdegrees) <= 2000
        );
    }
});
