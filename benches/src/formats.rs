//! The rows for the data formats of a single field, on the range ±20 mA. They have no peers.
//!
//! The range goes through `black_box`, since a real program learns it only at run time.

use std::hint::black_box;

use daqwire::format::Field;
use daqwire::{Format, Range, Value};

use crate::row::{Row, inputs};

const FORMATS: [Format; 5] = [
    Format::Engineering,
    Format::Percent,
    Format::Hex,
    Format::Hex16,
    Format::Ohms,
];

const MAX_FIELD_LEN: usize = 7;

pub(crate) fn rows() -> Vec<Row> {
    let mut rows = Vec::new();
    for format in FORMATS {
        rows.push(encode(format));
        rows.push(decode(format));
    }
    rows
}

/// `encode-FORMAT` times turning a value into the text of a field.
fn encode(format: Format) -> Row {
    let values = inputs(random_milliamps);
    let work = move |out: &mut [u8; MAX_FIELD_LEN], value: &Value| {
        let field = black_box(Range::MA_PM_20).encode(*value, format);
        field.encode(out)
    };

    let name = format!("encode-{format}");
    Row::solo(name, format.width(), values, [0; _], work)
}

/// `decode-FORMAT` times turning the text of a field into a reading.
fn decode(format: Format) -> Row {
    let texts = inputs(|random| {
        let field = Range::MA_PM_20.encode(random_milliamps(random), format);
        field.to_string()
    });
    let work = move |(): &mut (), text: &String| {
        Field::parse(text.as_bytes(), format)
            .map(|field| field.decode(black_box(Some(Range::MA_PM_20))))
    };

    let name = format!("decode-{format}");
    Row::solo(name, format.width(), texts, (), work)
}

fn random_milliamps(random: &mut fastrand::Rng) -> Value {
    Value::new(random.i32(-20_000_000..20_000_000), 6)
}
